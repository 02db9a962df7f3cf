"""What all SAS tests share."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import sciunit
from sciunit.errors import CapabilityNotProvidedError
from sciunit.scores import NAScore

from .._utils.errors import InputError, Option, SASWarning, some
from .._utils.keywords import check_known, takes_as_params
from .._utils.labels import label_key
from .._utils.portable import Portable
from .._utils.progress import counted
from .._utils.random import to_seed
from .._utils.types import (
    Align,
    Baselines,
    Blank,
    By,
    DecimalMark,
    Distances,
    Executor,
    FileName,
    Files,
    Flattened,
    FormatName,
    Ids,
    Keywords,
    Label,
    LabelAxes,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Model,
    NodeSets,
    Null,
    Places,
    Renaming,
    Repeats,
    Requirement,
    RowPopulations,
    Seed,
    Similarity,
    StackAxis,
    Subjects,
    Transforms,
    Units,
    Weight,
)
from ..ensemble import Ensemble
from ..inference.engine import Engine, Outcome
from ..inference.sides.readers import ByCondition, ConnectivityReader, Snapshot
from ..inputs import is_path
from ..nulls import describe_null
from ..options import OPTIONS, Aligning, FileReading, Judging, MatrixReading, Measuring, Running, Testing
from ..scores import SASScore, ScanResult, SuiteResult
from ..scores.score import FailedScore, NoDataScore
from .rereading import are_same, check_files_unchanged, must_read_again
from .scanning import scan_grid

if TYPE_CHECKING:
    import pandas as pd

#: The options of every test.
TEST_OPTIONS = (
    Testing.only("n_realizations", "require"),
    Judging,
    Aligning,
    Measuring,
    Running,
    FileReading,
    MatrixReading,
)


class SASTest(Portable, sciunit.Test):
    """The base of all SAS tests. The null, the ceiling and the baselines are worked out once, for all models.

    Parameters
    ----------
    observation
        The reference: matrices in any form that `Ensemble` takes, or files.
    name
        For tables and reports.

    Other Parameters
    ----------------
    n_realizations
        How often to ask a model that returns one realisation at a time. An executor runs these too.
    require
        The verdict that passes: ``"above null"`` or ``"indistinguishable"``.
    measure
        What to judge by: ``"sas"``, ``"pearson"``, ``"cosine"``, ``"cka"`` or ``"procrustes"``. SAS is
        singular angle similarity, and CKA centred kernel alignment.
    with_sas
        Under another measure, whether to give SAS beside it. Without it, nothing is decomposed.
    null
        What earns no credit, such as ``"shuffle"`` or ``"degree"``. The others are ``"strength"``,
        ``"distance"``, ``"relabel"``, ``"rates"``, ``"channel_shuffle"``, ``"time_shift"``, ``"phase"``,
        ``"trial_shuffle"`` and Elephant's surrogates. It may also be matrices, files, a function ``(matrix,
        rng)``, a generator ``(rng)``, or a SciUnit model.
    n_null
        How many null matrices to make.
    null_options
        Keywords for one of Elephant's surrogates, such as its ``dt``.
    distances
        The distances between the nodes: a matrix, one position for each node, or a file of either. They give
        the null ``"distance"``, and that baseline.
    baselines
        Names of nulls to judge as if they were models, or none. ``"auto"`` chooses them for dense matrices.
    min_match
        Pass only if the match is surely this share. That is, the lower end of its interval must reach it.
    max_scale
        Pass only if the model's size is surely within this factor of the data's, up or down.
    transform
        Score the ``"log"``, ``"center"``, ``"binary"`` or ``"rank"`` of the values. It may also be a function
        of a matrix, or several of these in turn.
    mask
        Leave out the ``"diagonal"``, or what was not measured. For that, give an array or a file, laid out as
        the reference is, that is 1 or True where measured.
    pool
        For neurons that do not correspond: compare the means of so many bins of each population.
    locate
        Whether a result names the worst of each ``"row"``, ``"column"`` or ``"block"`` of populations, or
        none.
    match_scale
        Scale the model to the reference's mean norm, as is always done if units cannot be converted.
    alpha
        The level of all tests and intervals.
    n_resamples
        The most permutations for one test.
    rng
        A seed, or a NumPy generator. A seed gives the same numbers wherever the work runs.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.
    weight
        How two singular values make a weight: their ``"arithmetic"``, ``"quadratic"`` or ``"geometric"``
        mean, or a function of the two.
    similarity
        How an angle becomes a similarity: ``"angular"``, ``"cosine"``, or a function from radians to [0, 1].
    rank
        Use only this many leading components. Large sparse matrices then stay sparse.
    decimals
        Round the singular values to this many decimals first.
    rtol
        Neighbouring singular values count as tied if they lie within this share of the largest.
    n_jobs
        Local threads. By default one for each core.
    executor
        A ``concurrent.futures`` executor or a Dask client to run on instead.
    progress
        Force the progress bar on or off. By default long work shows one in terminals and notebooks.
    format
        What a table holds: a ``"matrix"``, an ``"edgelist"`` or ``"spikes"``. It may also be a type of file,
        to overrule what the content suggests.
    key
        The variable or data set, where there are several.
    sheet
        The worksheet, by name or by number from 0.
    stack_axis
        The axis of a 3-D array that counts its matrices or trials: the ``"first"`` or the ``"last"``.
    labels
        Which of a table's axes have labels: ``"both"``, ``"rows"``, ``"columns"`` or ``"none"``.
    blank
        Whether to ``"skip"`` or to ``"keep"`` wholly empty rows and columns of a table without labels.
    cells
        The range that holds the table with its labels, such as ``"C3:K11"`` or ``"A3:A11,D3:K11"``.
    skip_rows
        Lines to skip at the top of a table.
    delimiter
        The character between cells, for text that is not recognised by itself.
    decimal
        The decimal mark: a point or a comma.
    encoding
        The encoding of text, such as ``"cp1251"``.
    transpose
        The numbers are target x source, or time x channel. By default, as a header, the format or named
        dimensions tell, and otherwise the other way round.
    where
        Keep only the edges or trials that have these values, by the name of a column or an annotation. A list
        or a range allows several values.
    subjects
        Whom each matrix or trial is from, since those of one subject are not independent. Give a list with an
        entry for each or for each file, a dict by file name, a file of either, or the name of a column, field
        or annotation. In a comparison they are the reference's.
    populations
        The population of each row. Give a list, a dict by label, a file of either, or the name of a column,
        variable or annotation. The reference's also serve models that bring none.
    units
        The units of the values, such as ``"nS"``. Values that state others are converted.
    source
        An edge list's column of sources, by name or by number from 0.
    target
        An edge list's column of targets.
    weight_column
        An edge list's column of weights, or False to count each edge as 1. For SONATA the weight is
        ``syn_weight`` times ``nsyns``, and naming either takes it alone.
    repeats
        Edges that are listed more than once give their ``"sum"``, the default, or their ``"mean"``.
    nodes
        All nodes, isolated ones too: a count, a list of labels, or a ``(sources, targets)`` tuple of those.
        The flag takes a file of labels too.
    ids
        Numeric node ids count from ``0`` or from ``1``, or are mere ``"labels"``.
    rectangular
        Sources and targets are different sets of nodes.
    symmetric
        The network is undirected. Edges are entered both ways, and a triangular matrix is mirrored.
    flattened
        Each row is a matrix: a ``"square"``, or its ``"lower"`` or ``"upper"`` triangle, listed row by row.
        Rows that all fold into symmetric squares are read so by default, and False keeps them a table.
    label_file
        A file with the label of each row, in order or beside its number.
    rename
        New labels by old ones: a dict, or a file of two columns.
    """

    __test__ = False
    score_type = SASScore
    observation: Any
    default_params: dict[str, Any] = {
        "null": "shuffle",
        "n_realizations": 20,
        "require": "above null",
        "rng": 0,
    }
    _reader: type[ConnectivityReader] = ConnectivityReader
    #: The observation and the parameters that the engine was made from.
    _made_from: tuple[Any, dict[str, Any]] | None = None
    _snapshot: Snapshot | None = None
    _references: ByCondition
    #: The names of a subclass's own parameters.
    _own_params: tuple[str, ...] = ()
    #: In a test between models, that of the model which is being run.
    _position = 0

    @takes_as_params(*TEST_OPTIONS)
    def __init__(
        self,
        observation: Matrices | Files | None = None,
        name: str | None = None,
        # From options.py, by tools/write_options.py:
        *,
        n_realizations: int = 20,
        require: Requirement = "above null",
        measure: MeasureName = "sas",
        with_sas: bool = True,
        null: Null = "shuffle",
        n_null: int = 100,
        null_options: Keywords | None = None,
        distances: Distances | None = None,
        baselines: Baselines | None = "auto",
        min_match: float | None = None,
        max_scale: float | None = None,
        transform: Transforms | None = None,
        mask: Mask | None = None,
        pool: int | None = None,
        locate: Places | None = "auto",
        match_scale: bool = False,
        alpha: float = 0.05,
        n_resamples: int = 9999,
        rng: Seed = 0,
        align: Align = "exact",
        pad: bool = False,
        missing: Missing = "error",
        weight: Weight = "arithmetic",
        similarity: Similarity = "angular",
        rank: int | None = None,
        decimals: int | None = None,
        rtol: float = 1e-10,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
        format: FormatName | None = None,
        key: str | None = None,
        sheet: str | int | None = None,
        stack_axis: StackAxis | None = None,
        labels: LabelAxes | None = None,
        blank: Blank | None = None,
        cells: str | None = None,
        skip_rows: int = 0,
        delimiter: str | None = None,
        decimal: DecimalMark | None = None,
        encoding: str | None = None,
        transpose: bool | None = None,
        where: Keywords | None = None,
        subjects: Subjects | None = None,
        populations: RowPopulations | None = None,
        units: Units | None = None,
        source: Label | None = None,
        target: Label | None = None,
        weight_column: Label | bool | None = None,
        repeats: Repeats | None = None,
        nodes: NodeSets | None = None,
        ids: Ids | None = None,
        rectangular: bool | None = None,
        symmetric: bool | None = None,
        flattened: Flattened | None = None,
        label_file: FileName | None = None,
        rename: Renaming | None = None,
    ) -> None:
        self._set_up(observation, name)

    def _set_up(self, observation: object, name: str | None) -> None:
        """``self.params`` holds the keywords that were passed, which overrule the ``default_params``."""
        if observation is None and not isinstance(self, sciunit.TestM2M):
            raise InputError(f"{type(self).__name__} needs a reference: matrices, or their files.")
        defaults: dict[str, Any] = {}
        options: list[str] = []
        for base in reversed(type(self).__mro__):
            defaults |= vars(base).get("default_params", {})
            if declarations := getattr(vars(base).get("__init__"), "options", None):
                options = [declaration.name for declaration in declarations]
        defaults |= self.default_params
        known = [*options, *defaults, *_names_in_schema(self.params_schema), "verbose"]
        check_known(self.params, list(dict.fromkeys(known)), type(self).__name__)
        for own in set(defaults) - set(OPTIONS):
            if close := get_close_matches(own, options, n=1, cutoff=0.85):
                message = f"default_params has {own!r}, which is no option. Did you mean {close[0]!r}?"
                warnings.warn(message, SASWarning, stacklevel=4)

        params = defaults | self.params
        params["rng"] = to_seed(params["rng"])
        super().__init__(observation, name, **params)
        self._own_params = tuple(name for name in self.params if name not in OPTIONS)
        self._refresh()

    def _refresh(self) -> None:
        """Follow `observation` and `params`, which SciUnit lets users replace between runs."""
        if self._made_from is None or self._made_from[0] is not self.observation:
            self._given, self._snapshot = self.observation, None
        else:
            _, params = self._made_from
            if "_engine" in vars(self) and are_same(params, self.params):
                return
            if must_read_again(params, self.params):
                self._snapshot = None
            if self._snapshot is None and _names_files(self._given):
                check_files_unchanged(self._references.values())
        check_known(self.params, [*OPTIONS, *self._own_params], type(self).__name__)
        self._engine = self._make_engine(self._given, self.params, self._snapshot)
        self._snapshot = self._engine.reader.snapshot
        self._references = self._engine.references
        self._options = self._engine.settings.record()
        if self._given is not None:
            self.observation = self._one_or_all(self._references)
        self._made_from = self.observation, dict(self.params)

    def _make_engine(
        self, observation: object, params: Mapping[str, Any], snapshot: Snapshot | None
    ) -> Engine:
        return Engine(self._reader(observation, params, snapshot), runs_models=True)

    @staticmethod
    def _one_or_all(matrices: ByCondition) -> Ensemble | ByCondition:
        if len(matrices) == 1:
            return next(iter(matrices.values()))
        return dict(matrices)

    @property
    def conditions(self) -> list[str | None]:
        """The conditions that are judged, or ``[None]``."""
        return list(self._references)

    def validate_observation(self, observation: object) -> object:
        return observation

    def check_capabilities(
        self, model: Model, skip_incapable: bool = False, require_extra: bool = False
    ) -> bool:
        """Whether the model has all of `required_capabilities`."""
        if not isinstance(model, sciunit.Model):
            raise InputError(
                f"A test judges SciUnit models, not a {type(model).__name__}. Wrap matrices, files or a "
                "function in ConnectivityModel or ActivityModel."
            )
        lacking = self._find_lacking(model, require_extra)
        if lacking and not skip_incapable:
            raise CapabilityNotProvidedError(model, lacking[0], self._say_what_lacks(model))
        return not lacking

    def _find_lacking(self, model: Model, require_extra: bool = False) -> list[type]:
        return [
            x for x in self.required_capabilities if not self.check_capability(model, x, True, require_extra)
        ]

    def _say_what_lacks(self, model: Model) -> str:
        names = [getattr(x, "_method", x.__name__) for x in self._find_lacking(model)]
        return f"{model.name} has no {', and no '.join(names) or 'capability for this test'}"

    def generate_prediction(self, model: Model, position: int = 0) -> Ensemble | ByCondition:
        """The model's Ensemble, or a dict of them by condition. Each `position` draws differently."""
        self._refresh()
        return self._one_or_all(self._engine.predict(model, model.name, position or self._position))

    def compute_score(self, observation: object, prediction: object) -> sciunit.Score:
        self._refresh()
        engine = self._engine
        predictions = engine.by_condition(prediction, "the prediction")
        if observation is self.observation:
            return self._score(engine.compare(predictions))
        references = engine.by_condition(observation, "the reference")
        return self._score(
            engine.over_conditions(
                lambda c: engine.examine(engine.make_judge(references[c], c), predictions[c], c)
            )
        )

    def _score(self, outcome: Outcome) -> sciunit.Score:
        comparisons, unscored = outcome
        if not comparisons:
            return NoDataScore(next(iter(unscored.values())))
        mean = float(np.mean([comparison.score for comparison in comparisons.values()]))
        return SASScore(mean, comparisons=comparisons, unscored=unscored, require=self.params["require"])

    @overload
    def judge(  # type: ignore[overload-overlap]
        self,
        model: Model,
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> SASScore: ...

    @overload
    def judge(
        self,
        model: Sequence[Model] | set[Model],
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> SuiteResult: ...

    def judge(
        self,
        model: Model | Sequence[Model] | set[Model],
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> SASScore | SuiteResult:
        """Judge a model, or rank a list of them.

        Returns
        -------
        SASScore or SuiteResult
            In place of a score, a model without the capability gets SciUnit's N/A, a silent one its
            InsufficientDataScore, and with ``stop_on_error=False`` one that fails its ErrorScore.
        """
        self._refresh()
        if isinstance(model, list | tuple | set) and (models := list(model)):
            scores = [
                [self.judge(one, skip_incapable, stop_on_error, deep_error)]
                for one in counted(models, "Models", self._engine.settings.workers.progress)
            ]
            return SuiteResult([self], models, scores, name=self.name)
        return self._judged(
            model,
            lambda: sciunit.Test._judge(self, model, cached_prediction=cached_prediction),
            stop_on_error or deep_error,
        )

    def _judged(self, model: Any, work: Callable[[], Any], stop: bool) -> Any:
        if not self.check_capabilities(model, skip_incapable=True):
            score = NAScore(self._say_what_lacks(model))
        else:
            try:
                return work()
            except Exception as error:  # whatever a model raises is its result
                if stop:
                    raise
                score = FailedScore(error)
        score.model, score.test = model, self
        return score

    def scan(
        self,
        simulate: Callable[..., object],
        grid: Mapping[str, Iterable[object]],
        *,
        keep: FileName | None = None,
    ) -> ScanResult:
        """Judge a model at every point of a grid of parameters. A simulation that fails loses no other point.

        Parameters
        ----------
        simulate
            A model's function, as for `ConnectivityModel` or `ActivityModel`, that also takes the parameters
            by name. With an executor, the points run side by side.
        grid
            The values of each parameter, as in ``{"coupling": [0.1, 0.2, 0.4]}``.
        keep
            A folder for each finished run, from which a scan that was broken off or widened goes on.

        Returns
        -------
        ScanResult
            A suite's result, whose ``best`` has the parameters with the lowest distance.
        """
        self._refresh()
        if self.observation is None:
            raise InputError("A scan needs a reference to judge against. Give the test an observation.")
        return scan_grid(self, simulate, grid, keep)

    def _score_prediction(self, model: Model, prediction: object) -> sciunit.Score:
        """What ``judge`` does once it has a prediction, with every hook of SciUnit's."""
        self.check_prediction(prediction)
        self.last_model = model
        score = self.compute_score(self.observation, prediction)
        if self.converter:
            score = self.converter.convert(score)
        self.check_score_type(score)
        self._bind_score(score, model, self.observation, prediction)
        return score

    def locate(self, model: Model, by: By = "row", condition: str | None = None) -> pd.DataFrame:
        """Run a model and say where it is wrong, with this test's options.

        Returns
        -------
        pandas.DataFrame
            As from `sas_validation.locate`.
        """
        self._refresh()
        self.check_capabilities(model)
        wanted = [x for x in self.conditions if condition is None or x == label_key(condition)]
        if len(wanted) != 1 or self.observation is None:
            raise InputError(
                "Locating needs a reference, and ",
                Option("condition"),
                f" one of {some(self.conditions, 12)}.",
            )
        (own,) = wanted
        predictions = self._engine.predict(model, model.name, conditions=wanted)
        return self._engine.locate(predictions[own], own, by)

    def _kept(self) -> dict[str, Any]:
        """Without the engine, which is built again when needed, and the executor, which cannot be pickled."""
        state = {key: value for key, value in vars(self).items() if key != "_engine"}
        state |= {"params": _without_executor(self.params), "last_model": None}
        if self._made_from is not None:
            observation, params = self._made_from
            state["_made_from"] = observation, _without_executor(params)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_options" not in state:  # version 0.1
            self._options = state["_settings"].record()
        if "_snapshot" not in state:  # versions 0.1 and 0.2, which kept no trials behind correlations
            self._made_from = self.observation, dict(self.params)
            if self._reader.kind != "correlation":
                self._snapshot = Snapshot(self._references, self.params.get("mask"))

    def _facts(self) -> dict[str, Any]:
        options = {
            **self._options,
            "null": describe_null(self.params["null"]),
            "require": self.params["require"],
        }
        digests = {str(condition): x.digest() for condition, x in self._references.items() if x is not None}
        return {"name": self.name, "params": options, "observation": digests}


def _names_files(observation: object) -> bool:
    if isinstance(observation, Mapping):
        return any(map(is_path, observation.values()))
    return is_path(observation)


def _without_executor(params: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in params.items() if name != "executor"}


def _names_in_schema(schema: object) -> list[str]:
    """SciUnit's ``params_schema`` is a dict by parameter, or a list of such."""
    if isinstance(schema, list):
        return [name for part in schema for name in _names_in_schema(part)]
    if isinstance(schema, Mapping):
        return list(schema)
    return []
