"""The examples in the README and the manual are run, and must print what they show."""

import doctest
import re
import runpy
import shlex

import pytest

import zinsfuss as zf
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        )
    ]


@pytest.mark.parametrize("block", blocks("console"))
def test_commands(cli, block, monkeypatch, tmp_path):
    """A line of three dots stands for any lines."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for session in re.split(r"^\$ zinsfuss ", block, flags=re.MULTILINE)[1:]:
        command, _, shown = session.partition("\n")
        run = cli("", *shlex.split(command))
        assert doctest.OutputChecker().check_output(shown, run.out, doctest.ELLIPSIS), run.out
        assert "no effect" not in run.err


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python(block):
    examples = doctest.DocTestParser().get_doctest(block, {}, "page", None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert (result.failed, result.attempted > 0) == (0, True)


def test_the_derivation_file_of_the_manual():
    page = (ROOT / "docs" / "proving.md").read_text(encoding="utf-8")
    assert zf.prove(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]).verdicts == ["proved"] * 2


def test_links_lead_somewhere():
    targets = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"(?<!\")\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert [target for target in targets if not target.exists()] == []


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [
        line for line in PAGES[0].read_text(encoding="utf-8").splitlines() if "bin/pytest" in line
    ]
    assert command in (ROOT / ".ci" / "run").read_text()


def test_the_catalogue_page_says_nothing_that_the_code_does_not():
    """A new formula may be missing from it for a while; a changed one may not stay."""
    generated = "\n".join(runpy.run_path(ROOT / "docs" / "catalogue.py")["lines"]()).splitlines()
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8").splitlines()
    assert [line for line in page if line not in generated] == []
