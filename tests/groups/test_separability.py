"""Whether groups differ. All data is simulated."""

import pickle
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.inference.separation.permutation import Design, permute_subjects

from helpers import ROOT


def draw(rng, count, pattern=0.0, size=6):
    return 1 + pattern + rng.normal(size=(count, size, size))


def cosine(a, b):
    return (a * b).sum() / np.linalg.norm(a) / np.linalg.norm(b)


def textbook_statistics(first, second):
    """Each side is a list of (subject, its matrices). Pairs within a subject are left out."""

    def mean(pairs):
        return np.mean(
            [np.mean([cosine(x, y) for x in xs for y in ys]) for (s, xs), (t, ys) in pairs if s != t]
        )

    a, b, across = mean(combinations(first, 2)), mean(combinations(second, 2)), mean(product(first, second))
    return a + b - 2 * across, a - b


def textbook_p(observed, every):
    every = np.array(every)
    largest = np.abs(stats.zscore(every)).max(axis=1)
    own = np.abs((observed - every.mean(axis=0)) / every.std(axis=0)).max()
    return np.mean(largest >= own - 1e-9)


@pytest.mark.parametrize(("kind", "sizes"), [("independent", (4, 5)), ("samples", (6, 6))])
@pytest.mark.parametrize("contrast", [0.0, 0.7])
def test_p_agrees_with_scipys_regroupings(kind, sizes, contrast, rng):
    """SciPy's "samples" swaps within pairs."""
    a, b = sizes
    matrices = np.concatenate([draw(rng, a), draw(rng, b, contrast * rng.normal(size=(6, 6)))])
    names = [f"s{i}" for i in range(a + b)]
    if kind == "samples":
        names = names[:a] * 2

    def statistics(x, y):
        return textbook_statistics(*([(names[i], [matrices[i]]) for i in side] for side in (x, y)))

    sides = np.arange(a), np.arange(a, a + b)
    every = [
        stats.permutation_test(
            sides, lambda x, y, i=i: statistics(x, y)[i], permutation_type=kind, n_resamples=np.inf
        ).null_distribution
        for i in (0, 1)
    ]
    result = sv.separability(
        {"a": matrices[:a], "b": matrices[a:]}, "cosine", subjects={"a": names[:a], "b": names[a:]}
    )
    expected = textbook_p(statistics(*sides), np.transpose(every))
    assert result.p_differs.loc["a", "b"] == result.p_differs.loc["b", "a"] == pytest.approx(expected)
    assert ("is paired" in " ".join(result.notes)) == (kind == "samples")


@pytest.mark.parametrize("seed", range(3))
def test_partly_paired_subjects_with_two_matrices_each(seed):
    rng = np.random.default_rng(seed)
    first = [(name, draw(rng, 2)) for name in "pqrst"]
    second = [(name, draw(rng, 2, 0.6 * np.eye(6))) for name in "pqruvw"]
    others, every = first[3:] + second[3:], []
    for swaps, chosen in product(product((0, 1), repeat=3), combinations(range(5), 2)):
        x = [(first, second)[swap][i] for i, swap in enumerate(swaps)] + [others[i] for i in chosen]
        y = [(second, first)[swap][i] for i, swap in enumerate(swaps)]
        every.append(textbook_statistics(x, y + [others[i] for i in range(5) if i not in chosen]))
    groups = {}
    for name, side in (("a", first), ("b", second)):
        group = sv.Ensemble(
            np.concatenate([xs for _, xs in side]), subjects=np.repeat([s for s, _ in side], 2)
        )
        groups[name] = group[rng.permutation(len(group))]
    p = sv.separability(groups, "cosine").p_differs.loc["a", "b"]
    assert p == pytest.approx(textbook_p(every[0], every))


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [("abcdefghijklm", "abcdefghijxyz", 2**10 * 20), ("abcdefgh", "astuvwxyz", 2 * 6435)],
)
def test_random_regroupings_approach_all_of_them(first, second, count, rng):
    vectors = rng.normal(size=(len(first + second), 8))
    design = Design(tuple(first), tuple(second))
    exact = permute_subjects(vectors @ vectors.T, design, 30_000, 0)
    assert design.n_regroupings == count and 0.05 < exact < 0.95
    drawn = permute_subjects(vectors @ vectors.T, design, 9999, 0)
    assert drawn != exact and drawn == pytest.approx(exact, abs=4 * 0.5 / 100)


def test_a_paired_subject_brings_equally_many_matrices_to_both_groups(rng):
    before, after, names = draw(rng, 7), draw(rng, 21), list("abcdefg")
    whole = sv.separability({0: before, 1: after}, "cosine", subjects=names * 4)
    first_of_each = sv.separability({0: before, 1: after[:7]}, "cosine", subjects=names * 2)
    assert whole.p_differs.loc[0, 1] == first_of_each.p_differs.loc[0, 1]
    assert "as few as 1" in whole.notes[-1]


@pytest.mark.parametrize(
    ("first", "second"),
    [("abcd", "efghijklmn" * 5), ("abcdefg", "abcdefg" * 4), ("abcdefgh", "efghijklmn" * 4)],
    ids=["unequal numbers", "paired", "partly paired"],
)
def test_the_level_holds(first, second, rng):
    """Means over unequal numbers of matrices would give the first case about 40%."""
    design, p_values = Design(tuple(first), tuple(second)), []
    for seed in range(300):
        own = {subject: 0.3 * rng.normal(size=40) for subject in sorted({*first, *second})}
        vectors = np.array([1 + own[subject] + rng.normal(size=40) for subject in first + second])
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        p_values.append(permute_subjects(vectors @ vectors.T, design, 199, seed))
    assert stats.binomtest(int(np.sum(np.array(p_values) <= 0.05)), 300, 0.05).pvalue > 0.001


def test_subjects_that_differ_do_not_make_groups_differ(rng):
    groups = {
        name: np.concatenate([draw(rng, 5, 2 * rng.normal(size=(6, 6))) for _ in range(4)]) for name in "ab"
    }
    subjects = {name: np.repeat([f"{name}{i}" for i in range(4)], 5) for name in "ab"}
    naive, careful = sv.separability(groups, "cosine"), sv.separability(groups, "cosine", subjects=subjects)
    assert naive.p_differs.loc["a", "b"] < 0.01 < 2 / 70 < careful.p_differs.loc["a", "b"]
    assert careful.theta.equals(naive.theta) and "Go by p_differs" in careful.cautions[0]


@pytest.mark.parametrize("measure", ["sas", "pearson"])
@pytest.mark.parametrize("options", [{}, {"mask": "diagonal", "transform": ["rank", "center"]}])
def test_two_groups_agree_with_compare(measure, options, rng):
    a, b = draw(rng, 6), draw(rng, 7, 0.3 * rng.normal(size=(6, 6)))
    a, b = a + a.swapaxes(1, 2), b + b.swapaxes(1, 2)
    options = {"n_resamples": 499, "rng": 3, **options}
    c = sv.compare(a, b, measure=measure, n_null=5, baselines=None, **options)
    result = sv.separability({"a": a, "b": b}, measure, **options)
    assert result.p_differs.loc["a", "b"] == c.p_differs
    assert result.mean.loc["a"].tolist() == pytest.approx([c.ceiling, c.value])


def test_holm_over_the_pairs(rng):
    a = draw(rng, 6)
    groups = {"a": a, "b": a + 0.01, "c": draw(rng, 6, 9 * np.eye(6))}
    result = sv.separability(groups, "cosine")
    alone = {
        pair: sv.separability({name: groups[name] for name in pair}, "cosine").p_differs.loc[pair]
        for pair in combinations(groups, 2)
    }
    assert alone["a", "c"] == alone["b", "c"] == 2 / 924
    assert result.table().p_uncorrected.tolist() == list(alone.values())
    assert result.table().p_differs.tolist() == pytest.approx([alone["a", "b"], 6 / 924, 6 / 924])
    assert result.table().differs.tolist() == [False, True, True]
    assert np.isnan(np.diag(result.p_differs)).all() and not result.cautions
    assert result.summary().startswith("2 of the 3 pairs of groups differ")


def test_a_mask_and_a_transform_equal_doing_it_by_hand(rng):
    groups = {name: np.exp(draw(rng, 3)) for name in "ab"}
    measured = rng.random((6, 6)) < 0.8
    values = np.concatenate(list(groups.values()))[:, measured]
    expected = np.corrcoef(np.log10(1 + values / np.quantile(values, 0.01, method="lower")))
    gaps = {name: np.where(measured, group, np.nan) for name, group in groups.items()}
    for given, options in (
        (groups, {"mask": measured}),
        (gaps, {"mask": measured}),
        (gaps, {"missing": "ignore"}),
    ):
        result = sv.separability(given, "pearson", transform="log", **options)
        assert result.scores == pytest.approx(expected)
        assert f"{(~measured).sum()} of 36 entries" in result.notes[-1]


def test_the_unit_of_a_measure_does_not_matter(rng):
    groups = {"a": draw(rng, 5), "b": draw(rng, 5, 3 * np.eye(6))}
    assert sv.separability(groups, lambda x, y: 1e-15 * cosine(x, y)).p_differs.loc["a", "b"] == 2 / 252


@pytest.mark.parametrize(
    ("sizes", "options", "least", "advice"),
    [
        ((3, 3), {}, 2 / 20, "more subjects"),
        ((4, 4, 4), {}, 3 * 2 / 70, "fewer groups"),
        ((5, 5), {"subjects": {0: list("abcde"), 1: list("abcde")}}, 2 / 32, "more subjects"),
        ((9, 9, 9), {"n_resamples": 39}, 3 / 40, "Raise n_resamples"),
        ((4, 4), {}, 2 / 70, None),
        ((3, 4), {}, 1 / 35, None),
    ],
)
def test_groups_too_small_to_differ(sizes, options, least, advice, rng):
    groups = {i: draw(rng, size, 9 * rng.normal(size=(6, 6))) for i, size in enumerate(sizes)}
    result = sv.separability(groups, "cosine", **options)
    assert result.p_differs.min().min() == pytest.approx(least)
    if advice is None:
        assert not result.cautions
    else:
        assert f"below {least:.2g}" in result.cautions[0] and advice in result.cautions[0]
        assert result.cautions[0] in repr(result)


def test_one_subject_or_copies_give_no_test(rng):
    groups = {"a": draw(rng, 5), "b": draw(rng, 5), "copies": [draw(rng, 1)[0]] * 5}
    result = sv.separability(groups, "cosine")
    assert result.p_differs["copies"].isna().all() and "no test for 'copies'" in result.cautions[0]
    assert result.p_differs.loc["a", "b"] == result.table().p_uncorrected[0]
    result = sv.separability(groups, "cosine", subjects=dict.fromkeys(groups, ["monkey"] * 5))
    assert result.p_differs.isna().all().all() and result.summary() == "No pair of groups could be tested."


def test_a_result_of_version_0_2_gets_a_test():
    old = pickle.loads((ROOT / "tests/data/released_0.2/separability.pickle").read_bytes())
    assert 0 < old.p_differs.loc["a", "b"] <= 1
    assert pickle.loads(pickle.dumps(old)).table().equals(old.table())
