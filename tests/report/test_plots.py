import matplotlib.pyplot as plt
import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation._utils.drawing import short_labels
from sas_validation.scores import SASScore

from helpers import signal

OF_ONE = [report.plot_distributions, report.plot_components, report.plot_vectors]


@pytest.mark.parametrize("plot", [*OF_ONE, report.plot_ranking])
def test_plots_take_and_return_labelled_axes_and_change_no_style(plot, result):
    before, (figure, ax) = dict(plt.rcParams), plt.subplots()
    assert plot(result.values[0, 0], ax=ax) is ax
    figure.canvas.draw()  # it would fail on a name taken for mathematics
    assert ax.get_xlabel() and ax.get_ylabel()
    assert dict(plt.rcParams) == before


@pytest.mark.parametrize("plot", [*OF_ONE, report.plot_matrices])
def test_one_matrix_a_side(plot):
    c = sv.compare(signal([[1, 2, 4]]), signal([[2, 1, 4]]), n_null=3)
    ax = np.ravel(plot(c))[0]
    ax.figure.canvas.draw()
    assert ax.has_data()


def test_ranking_shows_the_scores_best_first(result):
    ax = report.plot_ranking(result)
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"E<b>I \$x_\$", "=A1", " _odd"]
    dots = [line.get_xydata()[0].tolist() for line in ax.lines if len(line.get_xdata()) == 1]
    assert dots[:2] == [[score.match, y] for y, score in enumerate(result.values[:2, 0])]
    assert [y for _, y in dots[2:]] == [0, 1]  # the first model beats the second
    assert "under SAS" in ax.get_xlabel()


def test_matrices_share_a_scale_with_units(result):
    score = result.values[0, 0]
    for ax in (None, plt.subplots()[1], plt.subplots(1, 3)[1]):
        images = [one.images[0] for one in report.plot_matrices(score, ax=ax)]
        assert len({image.get_clim() for image in images}) == 1
        assert images[2].colorbar.ax.get_ylabel() == "weight (nS)"
        assert any(np.array_equal(images[0].get_array(), matrix) for matrix in score.observation)


def test_pairs_and_components_show_the_numbers(rng):
    groups = {"$a_$": rng.normal(size=(3, 4, 5)), "b": rng.normal(size=(2, 4, 5))}
    ax = report.plot_pairs(groups)
    ax.figure.canvas.draw()
    a, b = groups["$a_$"][0], groups["b"][1]
    assert ax.images[0].get_array()[0, 4] == pytest.approx(sv.sas(a, b))
    parts = sv.singular_angles(a, b)
    for ax in (
        report.plot_components(parts),
        SASScore.plot(a, b, palette=["r", "b"], sample_names=["x", "y"], bin_size=2),
    ):
        assert ax.figure.axes[1].lines[0].get_ydata() == pytest.approx(np.degrees(parts.angle))
    assert report.plot_vectors(parts, 2, "right").lines[1].get_ydata() == pytest.approx(parts.right_b[:, 1])


def test_a_plot_of_one_comparison_asks_which(result):
    with pytest.raises(sv.InputError, match="there are 2"):
        report.plot_distributions(result)


def test_the_overview_of_groups_shows_theta_and_marks_what_differs(rng):
    a = 1 + rng.normal(size=(6, 5, 5))
    groups = sv.separability(
        {"a": a, "b": a + 0.01, "c": 1 + 9 * np.eye(5) + rng.normal(size=(6, 5, 5))}, "cosine"
    )
    pairs, theta = report.plot_groups(groups)
    assert pairs.images[0].get_array()[0, 17] == groups.scores[0, 17]
    texts = {text.get_position()[::-1]: text.get_text() for text in theta.texts}
    assert texts[0, 2] == f"{groups.theta.loc['a', 'c']:.1f}*" != texts[2, 0]
    assert {place for place, text in texts.items() if "*" not in text} == {(0, 1), (1, 0)}


def test_long_names_keep_what_tells_them_apart():
    names = [f"drifting grating of {angle} degrees at full contrast" for angle in (0, 22.5, 45)]
    assert short_labels(names, 20) == ["…0…", "…22.5…", "…45…"]
    assert short_labels(["run 1", "run 2"], 20) == ["run 1", "run 2"]
    assert short_labels(["x" * 30 + "1", "x" * 30], 9) == ["xxxx…xxx1", "xxxx…xxxx"]
