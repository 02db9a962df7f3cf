"""A simulated session in the layout of the macaque V1 data set. It is no evidence about the recordings."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._utils.errors import InputError, check_choice, check_count
from .._utils.matrix import Array
from .._utils.random import Seed, to_generator

if TYPE_CHECKING:
    import neo

DIRECTIONS = ("rightward", "upward", "leftward", "downward")
#: In samples of 1 ms: the part of a trial before the bar appears, the bar's sweep, and the whole trial.
BEFORE, SWEEP, TRIAL = 300, 1000, 1600
_SIDE, _GAP, _SPEED, _LATENCY = 8, 100, 8.0, 0.05
_ARRAY = 11


@dataclass(frozen=True)
class SimulatedV1:
    """Simulated multi-unit activity of 8 x 8 electrodes while a bar sweeps over their receptive fields.

    Receptive fields lie on a jittered grid, and each electrode prefers one orientation.

    Parameters
    ----------
    n_trials
        For each of the four directions.
    field_size, field_spacing
        The standard deviation of a receptive field, and the step between neighbours, in degrees. The bar
        moves 8 degrees a second.
    tuning
        From 0, for no orientation tuning, to 1.
    jitter
        The standard deviation of a trial's latency, in seconds.
    baseline, amplitude, noise
        In microvolts.
    layout_seed
        Fixes the receptive fields and preferences, as one animal would.

    Examples
    --------
    >>> SimulatedV1().trial("upward", rng=0).shape
    (1600, 64)
    """

    n_trials: int = 120
    field_size: float = 0.35
    field_spacing: float = 0.2
    tuning: float = 0.6
    jitter: float = 0.02
    baseline: float = 5.0
    amplitude: float = 4.0
    noise: float = 0.5
    layout_seed: int = 0

    def __post_init__(self) -> None:
        check_count("n_trials", self.n_trials)
        if not (self.field_size > 0 and 0 <= self.tuning <= 1 and min(self.jitter, self.noise) >= 0):
            raise InputError(
                "field_size must be positive, tuning from 0 to 1, and jitter and noise not negative."
            )

    def _response(self, direction: str, rng: np.random.Generator) -> Array:
        """Time x electrode, without baseline or noise."""
        check_choice("direction", direction, DIRECTIONS)
        layout = np.random.default_rng(self.layout_seed)
        grid = np.indices((_SIDE, _SIDE)).reshape(2, -1) - (_SIDE - 1) / 2
        centres = self.field_spacing * (grid + layout.normal(0, 0.3, grid.shape))
        preferred, gain = layout.uniform(0, np.pi, _SIDE**2), layout.uniform(0.6, 1.4, _SIDE**2)
        angle = DIRECTIONS.index(direction) * np.pi / 2
        crossing = (np.cos(angle) * centres[0] + np.sin(angle) * centres[1]) / _SPEED
        times = (
            (np.arange(TRIAL)[:, None] - BEFORE - SWEEP / 2) / 1000 - _LATENCY - rng.normal(0, self.jitter)
        )
        strength = (
            self.amplitude
            * gain
            * (1 + self.tuning * np.cos(2 * (angle - preferred)))
            * rng.lognormal(0, 0.1)
        )
        return strength * np.exp(-(((times - crossing) * _SPEED / self.field_size) ** 2) / 2)

    def _background(self, samples: int, rng: np.random.Generator) -> Array:
        return self.baseline + self.noise * rng.standard_normal((samples, _SIDE**2), dtype=np.float32)

    def trial(self, condition: str, rng: Seed = None) -> neo.AnalogSignal:
        """One simulated trial of a direction. It serves as an `ActivityModel`'s function.

        Returns
        -------
        neo.AnalogSignal
            1.6 s at 1 kHz, in electrode order.
        """
        generator = to_generator(rng)
        return _signal(
            self._background(TRIAL, generator) + self._response(condition, generator), np.arange(_SIDE**2)
        )

    def session(self, rng: Seed = None) -> neo.Block:
        """One continuous simulated recording, as in the data set.

        Returns
        -------
        neo.Block
            One Segment, with an Epoch for each direction.
        """
        import neo
        import quantities as pq

        generator = to_generator(rng)
        order = generator.permutation(np.repeat(DIRECTIONS, self.n_trials))
        starts = _GAP + np.arange(len(order)) * (TRIAL + _GAP)
        values = self._background(starts[-1] + TRIAL + _GAP, generator)
        columns = np.roll(np.arange(_SIDE**2), _SIDE**2 // 2)  # the data set's array 11 runs 33..64, 1..32
        for start, direction in zip(starts, order):
            values[start : start + TRIAL] += self._response(str(direction), generator)[:, columns]
        segment = neo.Segment(name="simulated")
        segment.analogsignals.append(_signal(values, columns))
        for direction in DIRECTIONS:
            times = starts[order == direction] / 1000 * pq.s
            segment.epochs.append(neo.Epoch(times, np.full(len(times), float(TRIAL)) * pq.ms, name=direction))
        block = neo.Block(name="simulated V1 session", simulated=True)
        block.segments.append(segment)
        return block

    def save(self, folder: str | PathLike[str], rng: Seed = None, *, mat: bool = False) -> Path:
        """Write the session ``SIMULATED`` under `folder`, in the data set's layout.

        With `mat`, the MAT file is written too.

        Returns
        -------
        Path
            The NIX file.

        Raises
        ------
        InputError
            If one of the files exists. None is ever replaced.
        """
        from neo.io import NixIO

        nix = Path(folder) / f"data/SIMULATED/MUAe/NSP{(_ARRAY + 1) // 2}_array{_ARRAY}_MUAe.nix"
        table = Path(folder) / "metadata/epochs/epochs_SIMULATED.csv"
        for path in (nix, nix.with_suffix(".mat"), table):
            if path.exists():
                raise InputError(f"{path} exists already. Choose another folder, or remove it.")
        for path in (nix, table):
            path.parent.mkdir(parents=True, exist_ok=True)
        block = self.session(rng)
        segment = block.segments[0]
        with NixIO(str(nix), "ow") as io:
            io.write_block(block)
        if mat:
            from scipy.io import savemat

            signal = segment.analogsignals[0]
            savemat(
                nix.with_suffix(".mat"),
                {"data": signal.magnitude, "simulated": 1, **signal.array_annotations},
            )
        rows = sorted(
            (t + BEFORE / 1000, epoch.name) for epoch in segment.epochs for t in epoch.times.magnitude
        )
        with table.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["t_stim_on", "success", "t_rew", "cond"])
            writer.writerows(
                [f"{onset:.3f}", True, f"{onset + SWEEP / 1000:.3f}", name] for onset, name in rows
            )
        return nix


def _signal(values: Array, electrodes: Array) -> neo.AnalogSignal:
    import neo
    import quantities as pq

    count = len(electrodes)
    annotations = {
        "Electrode_ID": (_ARRAY - 1) * count + electrodes + 1,
        "NSP_ID": np.full(count, (_ARRAY + 1) // 2),
        "within_NSP_electrode_ID": electrodes + 1,
        "Array_ID": np.full(count, _ARRAY),
        "within_array_electrode_ID": electrodes + 1,
        "cortical_area": np.full(count, "V1"),
        "schematic_X_position": electrodes // _SIDE,
        "schematic_Y_position": electrodes % _SIDE,
    }
    return neo.AnalogSignal(
        values, units="uV", sampling_rate=1 * pq.kHz, name="simulated MUAe", array_annotations=annotations
    )
