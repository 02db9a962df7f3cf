"""Angles between unit vectors, accurate at 0, pi/2 and pi alike.

The code works with the *elevation* pi/2 - angle, the arcsine of the cosine. The folded mean of two angles
is then pi/2 - |sum of elevations| / 2. The equivalent arccos(cos(a + b)) / 2 saves a call but loses half
its digits where a + b is near pi, as it is for half the components of two symmetric matrices.
"""

from __future__ import annotations

import numpy as np

from .._utils.matrix import Array

#: Beyond this cosine, its rounding error would show in the angle, and the vectors are asked instead.
NEARLY_PARALLEL = 1 - 1e-7


def elevation_between(x: Array, y: Array) -> Array:
    """From the chord between unit vectors along the last axis."""
    apart, together = x - y, x + y
    chords = (np.sqrt(np.einsum("...i,...i->...", z, z)) for z in (apart, together))
    return np.pi / 2 - 2 * np.arctan2(*chords)


def elevation_of(cosines: Array) -> Array:
    return np.arcsin(np.clip(cosines, -1.0, 1.0))


def folded_angle(left: Array, right: Array) -> Array:
    """The singular angle, from the elevations of the left and of the right vectors."""
    return (np.pi - np.abs(left + right)) / 2
