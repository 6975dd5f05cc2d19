"""What the site adds to the pages while it is built: the navigation and the two references."""

import inspect
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from typer.main import get_command

import zinsfuss as zf
from zinsfuss.cli.application import application

_ROOT = Path(__file__).parents[2]
_ROW_OF_A_PAGE = re.compile(r"^\|([^|]*)\| \[(.+?)\]\((.+?)\.md\) \|", re.MULTILINE)


def navigation(readme: str) -> Iterator[str]:
    """A table of contents for each part of the README's table of pages."""
    parts: list[tuple[str, list[str]]] = []
    for part, title, page in _ROW_OF_A_PAGE.findall(readme):
        if part.strip():
            parts.append((part.strip(), []))
        parts[-1][1].append(f"{title} <{page}>")
    for part, pages in parts:
        yield "\n".join(["```{toctree}", ":hidden:", f":caption: {part}", "", *pages, "```"])


def commands(group: Any, *words: str) -> Iterator[str]:
    """Each command with its help, and a table of its arguments and options."""
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from commands(command, *words, name)
            continue
        yield f"## {' '.join([*words, name])}"
        text, _, example = inspect.cleandoc(command.help).partition("Example:")
        yield _as_markdown(text)
        yield f"```sh\n{example.strip()}\n```"
        yield "\n".join(["| Option | Meaning |", "|---|---|", *_option_rows(command)])


def _option_rows(command: Any) -> Iterator[str]:
    context = command.context_class(command)
    for typed, meaning in filter(None, (each.get_help_record(context) for each in command.params)):
        typed = typed.replace("|", r"\|")
        yield f"| `{typed}` | {_as_markdown(meaning)} |"


def _as_markdown(text: str) -> str:
    """Code stays code, a flag becomes code, and no other sign is taken for markup."""
    parts = re.split(r"(`[^`]+`|--[a-z][a-z-]*)", text)
    parts[1::2] = [f"`{code.strip('`')}`" for code in parts[1::2]]
    parts[::2] = [re.sub(r"([\\`*_<>|\[\]])", r"\\\1", prose) for prose in parts[::2]]
    return "".join(parts)


def python_interface() -> Iterator[str]:
    """Each public name, the functions first."""
    for name in sorted(zf.__all__, key=lambda name: (name[0].isupper(), name)):
        kind = getattr(zf, name)
        if inspect.isclass(kind):
            members = ", ".join(_public_members(kind))
            directive = f"autoclass:: zinsfuss.{name}" + f"\n   :members: {members}" * bool(members)
        else:
            directive = f"autofunction:: zinsfuss.{name}"
        yield f"## {name}\n\n```{{eval-rst}}\n.. {directive}\n```"


def _public_members(kind: type) -> list[str]:
    """Those that the manual or the class's docstring shows. All others may change."""
    pages = [page.read_text(encoding="utf-8") for page in (_ROOT / "docs").rglob("*.md")]
    shown = set(re.findall(r"[`.]([a-z]\w*)(?=[`(])", " ".join([kind.__doc__ or "", *pages])))
    return [name for name in vars(kind) if name in shown]


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    added: Iterator[str] = iter(())
    if page == app.config.root_doc:
        added = navigation(source[0])
    elif page == "docs/reference/commands":
        added = commands(get_command(application()))
    elif page == "docs/reference/python":
        added = python_interface()
    elif page.startswith(("tests/", "verify/")):
        # Pages link to the notes that lie beside data, but the navigation leaves them out.
        source[0] = f"---\norphan: true\n---\n{source[0]}"
    source[0] = "\n\n".join([source[0], *added])


def _add_front_page(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        shutil.copyfile(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("build-finished", _add_front_page)
