"""Run the examples of a page of the manual, as its reader would: in order, in one folder.

`python tests/pages.py` draws the tutorials' pictures anew. What a fenced block is for depends on
its first line:

    console          Commands after "$ ", each with its output. Three dots stand for any text.
    pycon            A Python session. A page has one, so later blocks know the names of earlier.
    python           A program in that session. What it prints is the `text` block after it.
    toml file=NAME   A file, in any language. One in examples/ must be there as it is shown.
                     Any other is written, for a later example to use.
    sh               Commands that CI runs itself.

A tutorial shows what a terminal shows, notes included. The other pages show standard output as it
goes into a pipe.
"""

import doctest
import io
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from markdown_it import MarkdownIt

from support import ROOT
from zinsfuss.cli import run
from zinsfuss.cli.output import BAD_INPUT

TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "examples" / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]
# These install the package anew, and then take minutes.
LEFT_TO_THE_READER = {
    "python3 -m venv .venv && .venv/bin/pip install -q . && .venv/bin/zinsfuss verify",
    '.venv/bin/pip install ".[benchmarks]" && .venv/bin/python benchmarks/run.py',
}


class Block(NamedTuple):
    language: str
    file: str | None
    text: str


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Beside(io.StringIO):
    """Standard error, on the screen of standard output."""

    def __init__(self, screen):
        super().__init__()
        self.screen = screen

    def write(self, text):
        self.screen.write(text)
        return super().write(text)


def blocks_of(page):
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type in ("fence", "code_block"):
            language, _, file = token.info.partition(" file=")
            yield Block(language, file or None, token.content)


def pictures_of(page):
    return re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text(encoding="utf-8"))


def follow(page, folder):
    """Raise an AssertionError at the first example that is wrong, or that cannot be run."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    waiting, names = [*blocks_of(page)], {}
    with chdir(folder):
        while waiting:
            match block := waiting.pop(0):
                case Block(file=str(name)) if name.startswith("examples/"):
                    assert block.text == Path(name).read_text(encoding="utf-8"), f"{name} differs"
                case Block(file=str(name)):
                    assert any(name in later.text for later in waiting), f"nothing reads {name}"
                    Path(name).write_text(block.text, encoding="utf-8")
                case Block("console"):
                    _run_commands(block.text, on_a_terminal=page in TUTORIALS)
                case Block("pycon"):
                    _run_session(block.text, names)
                case Block("python"):
                    prints = waiting and waiting[0][:2] == ("text", None)
                    with redirect_stdout(io.StringIO()) as printed:
                        exec(block.text, names)
                    _compare(waiting.pop(0).text if prints else "", printed.getvalue())
                case Block("sh"):
                    lines = {*block.text.splitlines()} - LEFT_TO_THE_READER
                    others = _steps(lines) - _steps((ROOT / ".ci" / "run").read_text().splitlines())
                    assert not others, f"nothing runs {others}"
                case _:
                    raise AssertionError(f"nothing runs this example:\n{block.text}")


def _steps(lines):
    """The single commands in some lines of a shell script."""
    return {step.strip() for line in lines for step in re.split(r"&&|\|\|", line)}


def _run_commands(text, on_a_terminal):
    before, *sessions = re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)
    assert not before, f"nothing runs {before}"
    for session in sessions:
        command, _, shown = session.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "zinsfuss", f"nothing runs {command}"
        out = Terminal() if on_a_terminal else io.StringIO()
        err = Beside(out) if on_a_terminal else io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            try:
                run(arguments)
            except SystemExit as exit:
                assert exit.code != BAD_INPUT or "error: " in shown, err.getvalue()
        _compare(shown, out.getvalue())
        assert "no effect" not in err.getvalue()


def _run_session(text, names):
    session, report = doctest.DocTestParser().get_doctest(text, names, "page", None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    result = runner.run(session, out=report.append, clear_globs=False)
    assert result.attempted, f"nothing runs {text}"
    assert not result.failed, "".join(report)
    names.update(session.globs)


def _compare(shown, printed):
    is_same = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
    assert is_same, f"The page shows:\n{shown}\nThe example prints:\n{printed}"


if __name__ == "__main__":
    for tutorial in TUTORIALS:
        with TemporaryDirectory() as scratch:
            follow(tutorial, Path(scratch))
            for picture in pictures_of(tutorial):
                shutil.copyfile(Path(scratch, picture), tutorial.with_name(picture))
