"""The report in headless Chromium."""

import shutil

import pytest

from sas_validation import report

from helpers import awkward_result

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("width", [1366, 375], ids=["laptop", "phone"])
def test_the_report_fits_and_asks_for_nothing(width, tmp_path):
    from playwright.sync_api import sync_playwright

    url, asked = report.write_html(awkward_result(), tmp_path / "report.html").as_uri(), []
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page(
            viewport={"width": width, "height": 800}
        )
        page.on("request", lambda request: asked.append(request.url))
        page.goto(url)
        page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].filter(x => x.naturalWidth && x.width > 300).length") == 11
        assert page.locator(".verdicts li").first.inner_text().startswith("E<b>I $x_$ has ")
        ranking = page.get_by_alt_text("between the null and the data").bounding_box()
        assert page.locator(".headline").bounding_box()["y"] < ranking["y"] < 400
    assert [address for address in asked if not address.startswith("data:")] == [url]
