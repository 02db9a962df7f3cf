"""The report in headless Chromium. All data is simulated."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report

from helpers import ROOT, awkward_result

pytestmark = pytest.mark.integration
LONG = "/scratch/projects/connectome_fits/with_a_long_name_and_no_spaces/" * 2


def many_models(count, conditions=(None,)):
    """One model's numbers under many long names, with every column that a table can have."""
    results = awkward_result().results
    c = results.entries[0].comparison
    options = c.options | {"min_match": 1.5, "max_scale": 1.01}
    entries = []
    for i in range(count):
        own = replace(
            c,
            options=options,
            null=c.null + i / 1e3,
            ceiling=c.ceiling + i / 1e3,
            scale=1.234,
            scale_interval=(1.111, 1.357),
        )
        for condition in conditions:
            entries.append(
                replace(results.entries[0], model=f"{LONG}{i}", condition=condition, comparison=own)
            )
    parameters = {entry.model: {"coupling": 0.25, "solver": "implicit Runge-Kutta"} for entry in entries}
    return replace(results, entries=tuple(entries), model_parameters=parameters)


def groups():
    rng = np.random.default_rng(0)
    return sv.separability({f"{LONG}{i}": rng.normal(size=(4, 6, 6)) for i in range(5)})


RESULTS = {
    "errors and awkward names": awkward_result,
    "one model": lambda: many_models(1),
    "fifty models": lambda: many_models(50),
    "sixteen conditions": lambda: many_models(1, [f"grating at {22.5 * i} degrees" for i in range(16)]),
    "a scan of version 0.2": lambda: report.load(ROOT / "tests/data/released_0.2/scan.json"),
    "groups": groups,
}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.parametrize("name", RESULTS)
def test_the_report_fits_saves_its_figures_and_asks_for_nothing(name, browser, tmp_path):
    path, asked = report.write_html(RESULTS[name](), tmp_path / "report.html"), []
    assert path.stat().st_size < 2e6
    page = browser.new_page(viewport={"width": 1300, "height": 800})
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())

    assert page.inner_text("body").count(page.inner_text("h1") + "\n") == 1
    for in_sight in (".headline", ".facts", "figure"):
        assert page.locator(in_sight).first.bounding_box()["y"] < 600
    if "model" in name:
        assert page.get_by_text("coupling=0.25, solver=implicit Runge-Kutta").first.is_visible()

    page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
    hidden = page.evaluate(
        "[...document.querySelectorAll('.scroll')].map(x => x.scrollWidth - x.clientWidth)"
    )
    assert set(hidden) == {0}
    assert set(page.evaluate("[...document.images].map(x => x.naturalWidth > 0 && x.width > 300)")) == {True}
    for width in (1300, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    for kind, start in (("SVG", b"<?xml"), ("PDF", b"%PDF")):
        with page.expect_download() as download:
            page.get_by_role("link", name=kind).first.click()
        assert download.value.suggested_filename.endswith(kind.lower())
        assert download.value.path().read_bytes().startswith(start)
    assert [address for address in asked if not address.startswith("data:")] == [path.as_uri()]
