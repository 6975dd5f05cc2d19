"""The commands, put together. Each module of `commands` brings its own as `app`."""

from copy import copy
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from zinsfuss.cli.commands import bases, formulas, funding, interest, papers, values

_SUBJECTS = (formulas, values, interest, funding, papers, bases)


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for subject in _SUBJECTS:
            helps = {name: self.commands[name].help or "" for name in _names_in(subject.app)}
            rows = [(name.ljust(width), text.partition("\n\n")[0]) for name, text in helps.items()]
            with formatter.section(subject.__doc__):
                formatter.write_dl(rows)


def _names_in(app: typer.Typer) -> list[str]:
    entries: list[Any] = [*app.registered_commands, *app.registered_groups]
    return [each.name or each.callback.__name__.replace("_", "-") for each in entries]


def _only(name: str, app: typer.Typer) -> typer.Typer:
    alone, names = copy(app), _names_in(app)
    commands = zip(names, app.registered_commands, strict=False)
    alone.registered_commands = [command for own, command in commands if own == name]
    return alone


def application(first_word: str = "") -> typer.Typer:
    """Building a command takes time, so where the first word names one, only that one is."""
    root = typer.Typer(
        cls=_Grouped,
        callback=_workbench,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    named = [each.app for each in _SUBJECTS if first_word in _names_in(each.app)]
    for app in [_only(first_word, *named)] if named else [each.app for each in _SUBJECTS]:
        root.add_typer(app)
    return root


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print("zinsfuss", version("zinsfuss"))
        raise typer.Exit


def _workbench(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A symbolic-numeric workbench for pension mathematics.

    Each command's --help has an example. The exit status is 0 for success, 1 for refuted or
    failed, 2 for bad input, and 3 for neither proved nor refuted.
    """
