"""The formula book, in a real browser."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from zinsfuss.cli import run

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
NAME = "<img src=x onerror=alert(1)>&amp;{{7*7}}"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    table = folder / f"{NAME}.csv"
    table.write_text(
        "age,q\n" + "".join(f"{age},{(age - 59) ** 2 / 900:.6f}\n" for age in range(60, 90))
    )
    topics = ["instalments", "insurances", "classical", "deprez_table_B", "faults"]
    with pytest.raises(SystemExit) as exit:
        run(["report", *topics, "--basis", str(table), "--output", str(folder / "book.html")])
    assert exit.value.code == 0
    return folder / "book.html"


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome on the PATH")
def test_the_book_wide_and_narrow(book):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page()
        requests, problems = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        for width in (1300, 360):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(book.as_uri())
            assert Path(page.locator("#basis").inner_text()).stem == NAME
            expect(page.locator("#A .verdict")).to_have_text("checked")
            expect(page.locator("#A")).to_contain_text("worst error")
            assert page.locator("#k mfrac").first.bounding_box()["height"] > 20
            assert page.evaluate("[...document.fonts].map(font => font.status)") == ["loaded"]
            recursion = page.locator("#A .statement").first
            assert recursion.get_by_text("(", exact=True).bounding_box()["height"] < 24
            assert page.locator("#A_term .angle").first.bounding_box()["width"] > 5
            # It is too long for a telephone, and must wrap there instead of scrolling.
            long = page.locator("#hyperbolic .statement").first
            assert long.evaluate("each => each.scrollWidth <= each.clientWidth")
            assert (long.bounding_box()["height"] > 90) == (width == 360)
            assert page.locator("#the-study img").evaluate("image => image.naturalWidth") > 500
            expect(page.locator("tr.misprint")).to_contain_text("17.376")
            expect(page.locator("#all-faults")).to_contain_text("saxer_two_years_as_printed")

            step = page.locator("#A_from_annuity").get_by_text("Step: write out one year.")
            expect(step).to_be_hidden()
            page.locator("#A_from_annuity summary").click()
            expect(step).to_be_visible()
            page.evaluate(
                "document.querySelectorAll('main details').forEach(each => each.open = true)"
            )
            assert page.evaluate("document.documentElement.scrollWidth") <= width

            page.fill("#search", "Pure endowment")
            expect(page.locator("#E_from_survival")).to_be_visible()
            expect(page.locator("#k")).to_be_hidden()
            if width < 900:
                page.locator("nav summary").click()
            page.locator("nav").get_by_text("Instalments").click()
            expect(page.locator("#k")).to_be_in_viewport()
        assert problems == []
        assert {url.partition("#")[0] for url in requests if not url.startswith("data:")} == {
            book.as_uri()
        }


def test_a_path_that_cannot_be_written(cli, tmp_path):
    assert "cannot write" in cli("report k --output", tmp_path / "missing" / "book.html").error
    assert list(tmp_path.iterdir()) == []
