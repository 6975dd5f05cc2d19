"""The examples in the README and the manual are run, and must print what they show."""

import re
import runpy

import openpyxl
import pytest
from matplotlib import pyplot

from pages import PAGES, TUTORIALS, follow, pictures_of
from support import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_example_prints_what_the_page_shows(page, tmp_path):
    follow(page, tmp_path)
    pyplot.close("all")
    if page in TUTORIALS:
        assert {each.name for each in tmp_path.glob("*.png")} == {*pictures_of(page)}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```\nzinsfuss list\n```", "nothing runs"),
        ("Indented:\n\n    zinsfuss list\n", "nothing runs"),
        ("- In a list:\n\n  ```bash\n  zinsfuss list\n  ```", "nothing runs"),
        ("```sh\nzinsfuss list\n```", "nothing runs"),
        ("```console\nzinsfuss list\n```", "nothing runs"),
        ("```console\n$ ls\n```", "nothing runs"),
        ("```pycon\n1 + 1\n```", "nothing runs"),
        ("```toml file=plan.toml\nformat = 1\n```", "nothing reads"),
        ("```text file=examples/curve.csv\n1,2%\n```", "differs"),
        ("```console\n$ zinsfuss value v --age 40 --rate 0%\n2\n```", "The example prints"),
        ("```console\n$ zinsfuss value nothing --rate 0%\n...\n```", "error"),
        ("```pycon\n>>> 1 + 1\n3\n```", "Expected"),
        ("```python\nprint(2)\n```", "The example prints"),
    ],
)
def test_an_example_that_is_wrong_or_not_run_fails(text, complaint, write, tmp_path):
    with pytest.raises(AssertionError, match=complaint):
        follow(write(text, "page.md"), tmp_path)


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def test_links_lead_somewhere():
    """The site's build checks their anchors too."""
    targets = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"(?<!\")\]\((?!http)([^)#]+)", prose_of(page))
    ]
    assert [target for target in targets if not target.exists()] == []


def test_the_readme_links_every_page():
    assert [page for page in PAGES[1:] if f"]({page.relative_to(ROOT)})" not in README] == []


def test_the_readme_has_its_two_commands():
    assert re.findall(r"^python3 -m venv .*/(.*)", README, re.MULTILINE) == [
        "zinsfuss verify",
        "pytest",
    ]


def test_in_the_picture_of_the_readme_our_errors_keep_below_their_bounds():
    (axes,) = runpy.run_path(ROOT / "docs" / "errors.py")["figure"]().axes
    highest = {line.get_label(): max(line.get_ydata()) for line in axes.lines}
    for terms in (2, 3):
        assert 0.9 < highest[f"{terms} terms"] / highest[f"bound of {terms} terms"] <= 1


def test_the_invented_workbook_is_what_its_script_writes(tmp_path):
    path = ROOT / "examples" / "invented_fund.xlsx"
    runpy.run_path(path.with_suffix(".py"))["workbook"]().save(tmp_path / path.name)
    stored, written = (
        [[*sheet.values] for sheet in openpyxl.load_workbook(each)]
        for each in (path, tmp_path / path.name)
    )
    assert stored == written


def test_the_catalogue_page_says_nothing_that_the_code_does_not():
    """A new formula may be missing from it for a while; a changed one may not stay."""
    generated = "\n".join(runpy.run_path(ROOT / "docs" / "catalogue.py")["lines"]()).splitlines()
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8").splitlines()
    assert [line for line in page if line not in generated] == []
