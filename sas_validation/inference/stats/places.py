"""Whether the two sides' means differ in each of some places, such as rows, by a permutation test.

It is a one-way analysis of variance for each place, summed over the place's entries, with the correction of
Westfall and Young (1993) for the number of places. It needs only the subjects' inner products in each place.
"""

from __future__ import annotations

import numpy as np

from ..._utils.matrix import Array
from .effects import RESOLUTION
from .permutation import permutations, standardised

#: For a group up to this size, adding up its pairs costs less than a product with all subjects.
_SMALL_GROUP = 8


class SumsOfSquares:
    """Each place's sum of squares, in all and between the two groups of each permutation.

    The first permutation is the observed split.
    """

    def __init__(self, products: Array, n_reference: int, n_resamples: int, seed: int) -> None:
        """`products` is places x matrices x matrices.

        The matrices are the reference's subjects, the model's, and last a matrix of ones. The subjects' mean
        has been taken off.
        """
        n_subjects = products.shape[1] - 1
        n_model = n_subjects - n_reference
        #: The number of entries in each place.
        self.sizes = products[:, -1, -1]
        entry_sums = products[:, -1, :-1]
        products = products[:, :-1, :-1]
        self.totals = np.einsum("kii->k", products)
        #: 1 / n_reference + 1 / n_model, by which a group's squared sum becomes the sum between the groups.
        self.factor = n_subjects / (n_reference * n_model)

        # Permutations x subjects, and 1 for those that count as the reference's.
        splits = np.concatenate(list(permutations(n_reference, n_subjects, n_resamples, seed, "locate")))
        self._squared_sums = _square_sums_of_groups(products, splits, n_reference)

        # How a constant that is added to the model's matrices moves each subject, and each group's sum.
        moves = (np.arange(n_subjects) >= n_reference) - n_model / n_subjects
        self._group_moves = (splits @ moves)[:, None]
        self._group_sums = splits @ entry_sums.T
        self._moved_sums = entry_sums @ moves

    def shares_between(self, shift: float = 0.0) -> Array:
        """Return the share of each total that lies between the groups, as permutations x places.

        `shift` is added to every entry of the model's first.
        """
        moved = shift * self._group_moves
        squared_sums = self._squared_sums + moved * (2 * self._group_sums + moved * self.sizes)
        totals = self.totals + shift * (2 * self._moved_sums + shift * self.sizes / self.factor)
        totals = np.where(totals > RESOLUTION**2, totals, np.inf)
        return (self.factor * squared_sums / totals).clip(0.0, 1.0)


def _square_sums_of_groups(products: Array, splits: Array, n_reference: int) -> Array:
    """The squared norm of one group's sum, as permutations x places.

    All subjects add up to zero, so both groups have the same.
    """
    by_pair = np.ascontiguousarray(products.transpose(1, 2, 0))
    squared = np.zeros((len(splits), len(products)))
    reference_is_smaller = 2 * n_reference <= splits.shape[1]
    _, positions = np.nonzero(splits == reference_is_smaller)
    members = positions.reshape(len(splits), -1).T  # the smaller group's members x permutations
    if len(members) <= _SMALL_GROUP:
        for k, member in enumerate(members):
            with_earlier = sum(by_pair[member, earlier] for earlier in members[:k])
            squared += by_pair[member, member] + 2 * with_earlier
    else:
        for is_member, pairs in zip(splits.T, by_pair):
            squared += is_member[:, None] * (splits @ pairs)
    return squared


def correct_over_places(shares: Array) -> Array:
    """Return each place's p-value: how often a permutation's most extreme place is as extreme as it is."""
    z = standardised(shares.T).T
    most_extreme = z.max(axis=1)
    return np.asarray((most_extreme[:, None] >= z[0] - RESOLUTION).mean(axis=0))
