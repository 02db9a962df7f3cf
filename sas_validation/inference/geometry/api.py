"""`compare_geometry`: a geometry without SciUnit."""

from __future__ import annotations

from typing import Literal

from ..._utils.keywords import takes
from ..outcomes.comparison import Comparison
from .settings import GEOMETRY_OPTIONS


@takes(*GEOMETRY_OPTIONS)
def compare_geometry(
    reference: object,
    prediction: object,
    *,
    null: Literal["shuffle", "condition_shuffle"] = "shuffle",
    baselines: Literal["auto", "condition_shuffle"] | None = "auto",
    # From options.py, by tools/write_options.py:
) -> Comparison:
    """Say how much of a recorded population's geometry a model has, where their neurons do not correspond.

    Each neuron's response over all conditions and bins is one sample. The sides may have any numbers of
    neurons, but their conditions and bins must correspond. This is not SAS: see docs/geometry.md.

    Parameters
    ----------
    reference
        By condition, its trials x neurons x bins, with at least 4 trials of each: a dict, what `load_trials`
        returns, or a recording that it takes. A list or dict of those holds sessions with different neurons.
    prediction
        The same, with at least 4 runs of one network. Without noise, one response of neurons x bins for each
        condition will do. A list or dict of those holds different networks. A recording is prepared as the
        reference was, but keeps all its neurons.
    null
        What earns no credit. ``"shuffle"`` permutes each neuron's conditions and shifts its time.
        ``"condition_shuffle"`` leaves time alone, so that a time course common to all conditions earns none.
    baselines
        ``"auto"`` also tests whether the model beats ``"condition_shuffle"``. None saves that time.
    n_resamples
        How often to draw for the test of a difference from the data.

    Returns
    -------
    Comparison
        One verdict, match and interval for all conditions together.

    Raises
    ------
    InputError
        If conditions or bins do not correspond, or there are too few trials or neurons.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> patterns = rng.normal(size=(6, 3, 10))  # simulated: 3 time courses in each of 6 conditions
    >>> recorded, units = rng.normal(size=(40, 3)), rng.normal(size=(200, 3))
    >>> trials = {c: recorded @ patterns[c] + rng.normal(size=(8, 40, 10)) for c in range(6)}
    >>> compare_geometry(trials, {c: units @ patterns[c] for c in range(6)}, min_match=0.8).passed
    True
    """
    keywords = dict(locals())
    from .engine import GeometryEngine  # it needs the readers of recordings, which are slow to import
    from .reader import GeometryReader

    engine = GeometryEngine(GeometryReader(reference, keywords))
    return engine.compare_one(engine.read(prediction, "the prediction")[None])
