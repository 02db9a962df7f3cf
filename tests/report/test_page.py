"""The report and its figures. All data is simulated."""

import base64
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.inference import Results
from sas_validation.report.inputs import as_results
from sas_validation.report.page_of_models import gather_models

from helpers import ROOT


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.downloads, self.text = [], [], {}, ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append(tag)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if "download" in attributes:
            self.downloads[attributes["download"]] = base64.b64decode(attributes["href"].split(",")[1])

    def handle_data(self, data):
        self.text += data


def texts_of(svg):
    """It fails unless the file is well-formed."""
    elements = list(ElementTree.fromstring(svg).iter())
    assert not [element for element in elements if element.tag.endswith(("}script", "}b", "}foreignObject"))]
    return ["".join(element.itertext()) for element in elements if element.tag.endswith("}text")]


@pytest.fixture(scope="module")
def page(result, tmp_path_factory):
    return Page(report.write_html(result, tmp_path_factory.mktemp("page") / "r.html"))


def test_the_page_is_self_contained_and_in_order(page, result):
    assert not {"b", "script"} & set(page.tags)
    assert all(link.startswith("data:") for link in page.links)
    order = [
        "<script>simulated</script>",
        "1 at null, 1 with an error",
        "5 connectivity matrices of 18 x 18",
        "30 surrogates of the reference",
        "The models between the null and the data",
        "E<b>I $x_$ has ",
        "p differs",
        "How to read this",
        report.methods(result),
        "rng=0",
        result.values[0, 0].comparison.digests["reference"],
    ]
    assert sorted(order, key=page.text.index) == order
    assert page.text.count("<script>simulated</script>") == 2  # in the browser's tab, and as the heading


def test_each_figure_saves_as_svg_and_pdf(page):
    assert len(page.downloads) == 2 * page.tags.count("img") == 16
    assert {"E<b>I $x_$", "=A1"} <= set(texts_of(page.downloads["ranking.svg"]))
    assert any("$r_{" in text for text in texts_of(page.downloads["e-b-i-x_-vectors.svg"]))
    assert (
        page.downloads["ranking.pdf"].startswith(b"%PDF") and b"/Type3" not in page.downloads["ranking.pdf"]
    )


@pytest.fixture
def groups(rng):
    names = ["<script>模型</script>", "a\x1b & $x$"]
    return sv.separability({name: rng.normal(size=(4, 5, 5)) for name in names})


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_page_of_groups_and_its_figure_as_a_file(groups, tmp_path):
    page = Page(report.write_html(groups, tmp_path / "r.html", title="Mine"))
    assert "script" not in page.tags and "Mine" in page.text
    assert f"{groups.p_differs.iloc[0, 1]:.2g}" in page.text and "We compared 2 groups" in page.text
    assert {"<script>模型</script>", "a\ufffd & $x$"} <= set(texts_of(page.downloads["groups.svg"]))
    (path,) = report.write_figures(groups, tmp_path / "figures")
    assert path == tmp_path / "figures/groups.svg" and path.read_bytes() == page.downloads["groups.svg"]


def test_an_edited_figure_is_kept(groups, tmp_path):
    (path,) = report.write_figures(groups, tmp_path, format="pdf")
    assert report.write_figures(groups, tmp_path, format="pdf") == [path]
    path.write_bytes(edited := path.read_bytes() + b"% edited")
    with pytest.raises(sv.InputError, match="overwrite=True"):
        report.write_figures(groups, tmp_path, format="pdf")
    assert path.read_bytes() == edited
    report.write_figures(groups, tmp_path, format="pdf", overwrite=True)
    assert path.read_bytes() != edited


def renamed(result, name="SAS validation", **changes):
    return Results(name, tuple(replace(entry, **changes) for entry in result.results.entries))


def test_the_title_is_the_users_or_says_what_was_compared(result):
    def title_and_headings(results):
        contents = gather_models(results)
        return contents.title, [part.heading for part in contents.parts]

    usual = renamed(result, test="ConnectivityTest")
    assert title_and_headings(usual) == ("3 models against OneCluster (simulated)", [None])
    old = report.load(ROOT / "tests/data/released_0.2/pooled_score.json")
    assert title_and_headings(old) == ("true against reference connectivity", [None])
    assert title_and_headings(renamed(result, test="cortex")) == ("cortex", [None])
    assert title_and_headings(renamed(result, "nightly", test="cortex")) == ("nightly", ["cortex"])
    both = replace(usual, entries=usual.entries + renamed(result, test="cortex").entries)
    assert title_and_headings(both) == ("3 models in 2 tests", ["ConnectivityTest", "cortex"])


def test_the_table_has_each_models_numbers_and_parameters(result):
    results = replace(result.results, model_parameters={"=A1": {"p": 0.2, "rule": "flat"}})
    (table,) = gather_models(results).parts[0].tables
    rows = [dict(zip(table.header, row, strict=True)) for row in table.rows]
    c = result.values[1, 0].comparison
    assert (rows[1]["model"].text, rows[1]["model"].beneath) == ("=A1", "p=0.2, rule=flat")
    assert rows[1]["matrices"] == "5" and float(rows[1]["SAS"]) == pytest.approx(c.sas, abs=5e-5)
    shown = [float(word.strip("()")) for word in rows[1]["match"].split() if word != "to"]
    assert shown == pytest.approx([c.match, *c.match_interval], abs=0.005)
    assert f"null: {c.null:.4f}" in table.caption and "scale" not in table.header
    assert rows[2]["match"] == "-" and rows[2]["verdict"].text == "error"


def test_many_cautions_leave_the_result_in_sight_and_none_is_lost(result):
    first = result.results.entries[0]
    entries = []
    for i in range(30):
        own = (f"Caution {i}.",)
        entries.append(
            replace(first, model=f"m{i}", comparison=replace(first.comparison, cautions=own, notes=own))
        )
    (part,) = gather_models(Results("many", tuple(entries))).parts
    assert part.cautions[4:] == ["26 more cautions begin the notes below."]
    assert part.cautions[:4] + part.notes + part.folds[0].notes == [f"m{i}: Caution {i}." for i in range(30)]


def test_without_sas_and_with_distances_and_a_scale(rng):
    places = rng.random((12, 2))
    data = np.exp(-3 * np.linalg.norm(places - places[:, None], axis=2)) + 0.05 * rng.random((8, 12, 12))
    options = {"measure": "pearson", "with_sas": False, "max_scale": 1.5, "distances": places, "n_null": 9}
    c = sv.compare(data[:4], 2 * data[4:], **options)
    contents = gather_models(as_results(c))
    assert contents.compared == [f"{c.compared}."]
    pictures = {picture.name.removeprefix("prediction "): picture for picture in contents.pictures()}
    assert list(pictures) == ["ranking", "matrices", "distance", "scores"]
    assert "Pearson with the reference" in texts_of(pictures["scores"].render(["svg"])["svg"])
    (table,) = contents.parts[0].tables
    assert float(table.rows[0][table.header.index("scale")].split()[0]) == pytest.approx(2, rel=0.02)
    for plot in (report.plot_components, report.plot_vectors):
        with pytest.raises(sv.InputError, match="with_sas"):
            plot(c)


def test_a_page_of_nothing_but_errors(result, tmp_path):
    errors = Results("SAS validation", result.results.entries[2:])
    page = Page(report.write_html(errors, tmp_path / "r.html"))
    assert "_odd could not be scored" in page.text and "No model could be scored." in page.text
