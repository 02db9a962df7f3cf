"""The match from docs/method.md, with loops and nothing shared with the package.

It is for square matrices without ties, so small that all their relabellings can be tried.
"""

from functools import cache
from itertools import combinations, permutations

import numpy as np
from scipy import optimize, stats

#: The model's noise, where the data's is 0.5, and its number of runs.
MODELS = {"noisier": (0.9, 5), "quieter": (0.3, 5), "much quieter": (0.04, 4), "fixed": (0.0, 1)}


@cache
def sides(model):
    """Simulated. The null has a part of the reference's pattern, and the model most of it."""
    rng = np.random.default_rng(0)
    coarse, fine, wrong = rng.normal(size=(3, 4, 4)) * np.array([8, 4, 2, 1]) / 3
    reference = 1 + coarse + fine + 0.5 * rng.normal(size=(7, 4, 4))
    null = 1 + coarse + 0.5 * rng.normal(size=(8, 4, 4))
    noise, runs = MODELS[model]
    return reference, 1 + coarse + fine + 0.2 * wrong + noise * rng.normal(size=(runs, 4, 4)), null


def overlaps(a, many, measure):
    if measure == "sas":
        (ua, sa, va), (ub, sb, vb) = np.linalg.svd(a), np.linalg.svd(many)
        cosines = (ua * ub).sum(axis=1), (va * vb).sum(axis=2)
        angle = np.arccos(np.clip(cosines, -1, 1)).mean(axis=0)
        similarity = 1 - np.minimum(angle, np.pi - angle) / (np.pi / 2)
        return (np.minimum(sa / sa.sum(), sb / sb.sum(axis=1, keepdims=True)) * similarity).sum(axis=1)
    vectors = np.array([a, *many]).reshape(len(many) + 1, -1)
    if measure == "pearson":
        vectors -= vectors.mean(axis=1, keepdims=True)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors[1:] @ vectors[0]


def excess(a, b, measure):
    return _excess(a.tobytes(), b.tobytes(), len(a), measure)


@cache
def _excess(first, second, size, measure):
    a, b = (np.frombuffer(x).reshape(size, size) for x in (first, second))
    scores = overlaps(
        a, np.array([b[np.ix_(order, order)] for order in permutations(range(len(b)))]), measure
    )
    if measure == "sas" and np.array_equal(a, b):
        scores[0] = 1.0  # which the arccosine misses by 1e-8
    return scores[0] - scores.mean()


def table(first, second, measure):
    return np.array([[excess(a, b, measure) for b in second] for a in first])


def among(matrices, measure):
    pairs = list(combinations(matrices, 2)) or [(matrices[0], matrices[0])]
    return np.mean([excess(a, b, measure) for a, b in pairs])


def consistency(matrices, measure):
    if measure != "sas":
        return among(matrices, measure)
    return np.clip(among(matrices, measure) / np.mean([excess(a, a, measure) for a in matrices]), 0, 1)


def mean(matrices):
    return sum(a / np.linalg.norm(a) for a in matrices)


def ladder(matrices, reference, is_reference):
    """Under SAS, for groups of 2, 4, ... and all: their size, consistency, and excess with each subject."""
    n, size, rungs = len(reference), 2, []
    while len(matrices) // size >= 2:
        groups = [range(start, start + size) for start in range(0, len(matrices) - size + 1, size)]
        means = [mean(matrices[list(group)]) for group in groups]
        by_subject = [
            np.mean(
                [
                    excess(reference[i], x, "sas")
                    for x, own in zip(means, groups)
                    if not is_reference or i not in own
                ]
            )
            for i in range(n)
        ]
        rungs.append((size, consistency(means, "sas"), np.array(by_subject)))
        size *= 2
    others = [np.delete(matrices, i, axis=0) if is_reference else matrices for i in range(n)]
    by_subject = [excess(a, mean(own), "sas") for a, own in zip(reference, others)]
    return [*rungs, (len(others[0]), 1.0, np.array(by_subject))]


def level(s, own_consistency, own_excess, rungs, subjects):
    """`rungs` is None for an inner product. `subjects` are the reference's that are used."""
    if rungs is None:
        return max(own_excess, own_excess * np.sqrt(max(s, own_consistency) / own_consistency))
    consistencies = [own_consistency, *(rung[1] for rung in rungs)]
    excesses = [own_excess, *(rung[2][subjects].mean() for rung in rungs)]
    return np.interp(
        np.sqrt(s), np.sqrt(np.maximum.accumulate(consistencies)), np.maximum.accumulate(excesses)
    )


class Match:
    """For a null of given matrices. Its terms can be worked out again without a subject or a run."""

    def __init__(self, reference, model, null, measure):
        self.reference, self.model, self.measure = reference, model, measure
        self.cross, self.of_null = table(reference, model, measure), table(reference, null, measure)
        self.null_consistency = consistency(null, measure)
        self.rungs = self.null_rungs = None
        if measure == "sas":
            self.rungs, self.null_rungs = ladder(reference, reference, True), ladder(null, reference, False)
        self.s = consistency(model, measure)
        self.x, self.z, self.c = self.terms()
        self.match = (self.x - self.z) / (self.c - self.z)
        self.by_subject = [self.terms(subject=i) for i in range(len(reference))]
        self.by_run = [self.terms(run=j) for j in range(len(model)) if len(model) > 1]

    def terms(self, subject=None, run=None):
        """The model's excess, the null's level and the reference's."""
        subjects = [i for i in range(len(self.reference)) if i != subject]
        runs = [j for j in range(len(self.model)) if j != run]
        s, data = consistency(self.model[runs], self.measure), self.reference[subjects]
        z = level(s, self.null_consistency, self.of_null[subjects].mean(), self.null_rungs, subjects)
        c = level(s, consistency(data, self.measure), among(data, self.measure), self.rungs, subjects)
        return np.array([self.cross[np.ix_(subjects, runs)].mean(), z, c])

    def null_variance(self):
        means = self.of_null.mean(axis=0)
        least = 1 / len(means) if self.measure == "sas" else 0
        return max(1, self.s / max(self.null_consistency, least)) * stats.sem(means) ** 2, len(means) - 1

    def doubt(self):
        """What the last rung lacks, if the cost of noise falls as 1 / size."""
        if self.rungs is None or self.s <= self.rungs[-2][1]:
            return 0.0
        (before, _, _), (last, _, _) = self.rungs[-2:]
        earlier = max(among(self.reference, "sas"), *(rung[2].mean() for rung in self.rungs[:-1]))
        return (self.c - earlier) * before / (last - before)

    def variances(self, weights):
        """Of a weighted sum of the three terms."""
        of_null, df = self.null_variance()
        listed = [(weights[1] ** 2 * of_null, df), ((weights[2] * self.doubt() / 2) ** 2, 1e9)]
        return listed + [jackknife(np.array(x) @ weights) for x in (self.by_subject, self.by_run) if x]

    def interval(self, alpha=0.05):
        """All r for which x - z - r (c - z) = 0 is not rejected."""
        return not_rejected(self.match, lambda r: self.variances(self.weights(r)), alpha)

    def weights(self, r):
        """Of the three terms in match - r."""
        return np.array([1, r - 1, -r]) / (self.c - self.z)


def variances_of_difference(a, b, difference):
    """Of a's match less b's less `difference`. They share the subjects, the null and the ceiling."""
    ours, theirs = a.weights(b.match + difference), b.weights(b.match)
    of_null = np.sqrt(a.null_variance()[0]) * ours[1] - np.sqrt(b.null_variance()[0]) * theirs[1]
    of_ceiling = (a.doubt() * ours[2] - b.doubt() * theirs[2]) / 2
    return [
        jackknife(np.array(a.by_subject) @ ours - np.array(b.by_subject) @ theirs),
        *(jackknife(np.array(x.by_run) @ weights) for x, weights in ((a, ours), (b, theirs)) if x.by_run),
        (of_null**2, a.null_variance()[1]),
        (of_ceiling**2, 1e9),
    ]


def not_rejected(estimate, variances_at, alpha):
    """The values that Welch's test keeps, with the degrees of freedom that it has at the estimate."""
    critical = stats.t.ppf(1 - alpha / 2, welch(variances_at(estimate))[1])

    def beyond(value):
        variance, _ = welch(variances_at(value))
        return abs(estimate - value) - critical * np.sqrt(variance)

    return tuple(optimize.brentq(beyond, estimate, end) for end in (-50, 50))


def jackknife(left_out):
    return (len(left_out) - 1) * np.var(left_out), len(left_out) - 1


def welch(variances):
    total = sum(variance for variance, _ in variances)
    return total, total**2 / sum(variance**2 / df for variance, df in variances)
