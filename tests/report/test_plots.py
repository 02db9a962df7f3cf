from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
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


def test_the_page_is_self_contained_and_names_stay_text(result, tmp_path):
    tags, links, words = set(), [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            words.append(data)

    Reader().feed(report.write_html(result, tmp_path / "r.html").read_text("utf-8"))
    text = "".join(words)
    assert not tags & {"b", "script"}
    assert len(links) > 5 and all(link.startswith("data:") for link in links)
    order = [
        "1 at null, 1 with an error",
        "The models between the null and the data",
        "E<b>I $x_$ has ",
        "p differs",
        "How to read this",
        "rng=0",
        result.values[0, 0].comparison.digests["reference"],
    ]
    assert sorted(order, key=text.index) == order
