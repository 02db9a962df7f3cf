"""SAS of one pair, component by component: the plain path that the fast one is held to."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._utils.matrix import Array
from .geometry import elevation_between, folded_angle
from .options import Options, weighted_mean
from .stack import Stack
from .windows import align_windows, find_windows


@dataclass(frozen=True, eq=False)
class SingularAngles:
    """What each pair of singular vectors adds to SAS. Arrays have one entry, or column, per component.

    Attributes
    ----------
    sas
        The score: the sum of `contribution`.
    angle
        The singular angle in radians, from 0 to pi/2.
    weight
        The component's share of the total weight.
    contribution
        `weight` times the similarity of `angle`.
    window
        The number of the window of ties that the component lies in, or -1.
    values_a, values_b
        The singular values.
    left_a, left_b, right_a, right_b
        The vectors between which the angles are taken, aligned in windows and matched in sign.
    """

    sas: float
    angle: Array = field(repr=False)
    weight: Array = field(repr=False)
    contribution: Array = field(repr=False)
    window: Array = field(repr=False)
    values_a: Array = field(repr=False)
    values_b: Array = field(repr=False)
    left_a: Array = field(repr=False)
    left_b: Array = field(repr=False)
    right_a: Array = field(repr=False)
    right_b: Array = field(repr=False)

    def __len__(self) -> int:
        return len(self.angle)


def pair_angles(a: Stack, b: Stack, options: Options) -> SingularAngles:
    """The singular angles between two stacks of one matrix each. See "SAS" and "Ties" in docs/method.md."""
    a, b = a.with_right_vectors(), b.with_right_vectors()
    rank_a, rank_b = int(np.count_nonzero(a.s[0])), int(np.count_nonzero(b.s[0]))
    shared = min(rank_a, rank_b)
    kept = min(shared, options.rank or shared)
    weights = np.zeros(shared)
    weights[:kept] = options.weigh(a.s[0, :kept], b.s[0, :kept])
    # Each is components x entries.
    ua, va, ub, vb = (vectors[0, :shared].copy() for vectors in (a.u, a.v, b.u, b.v))

    window = np.full(shared, -1)
    _, starts, stops = find_windows(joint_ties(a, b)[0, 0])
    for number, (start, stop) in enumerate(zip(starts[starts < kept], stops)):
        in_a, in_b = slice(start, min(stop, rank_a)), slice(start, min(stop, rank_b))
        paired = slice(start, min(stop, shared))
        _, (rotation_a,), (rotation_b,) = align_windows(
            a.u[:, in_a], a.v[:, in_a], b.u[:, in_b], b.v[:, in_b], weights[None, paired], options
        )
        ua[paired] = rotation_a.T @ a.u[0, in_a]
        va[paired] = rotation_a.T @ a.v[0, in_a]
        ub[paired] = rotation_b.T @ b.u[0, in_b]
        vb[paired] = rotation_b.T @ b.v[0, in_b]
        window[paired] = number

    ua, va, ub, vb, weights = ua[:kept], va[:kept], ub[:kept], vb[:kept], weights[:kept]
    left, right = elevation_between(ua, ub), elevation_between(va, vb)
    angles = folded_angle(left, right)
    terms = weights * options.similarity_of(angles)
    total = weights.sum()
    sign_a = np.where(ua.sum(axis=1) < 0, -1.0, 1.0)
    sign_b = np.where(left + right < 0, -sign_a, sign_a)
    return SingularAngles(
        sas=float(weighted_mean(terms.sum(), total)),
        angle=angles,
        weight=weights / total,
        contribution=terms / total,
        window=window[:kept],
        values_a=a.s[0, :kept].copy(),
        values_b=b.s[0, :kept].copy(),
        left_a=ua.T * sign_a,
        left_b=ub.T * sign_b,
        right_a=va.T * sign_a,
        right_b=vb.T * sign_b,
    )


def joint_ties(a: Stack, b: Stack) -> Array:
    """Where either matrix of a pair has a tie, as (a, b, components)."""
    tied = np.zeros((len(a), len(b), max(a.s.shape[1], b.s.shape[1])), dtype=bool)
    tied[:, :, : a.s.shape[1]] = a.tied[:, None]
    tied[:, :, : b.s.shape[1]] |= b.tied[None]
    return tied
