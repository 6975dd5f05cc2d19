"""The commands, put together. Each module of `commands` brings its own as `app`."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from zinsfuss.cli import commands

# A command that is in no group stands under the last.
_GROUPS = {
    "Formulas": ("list", "show", "prove", "replay", "verify", "report"),
    "Values": ("value", "distribution", "cashflows", "duration", "implied-rate", "gradient"),
    "The interest-rate problem": ("approximate", "bounds", "interpolate", "methods", "study"),
    "Funding": ("reserve", "project", "steady-state", "prudent-reserve"),
    "The papers": ("saxer", "thalmann", "deprez"),
    "Bases": ("basis",),
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        grouped = {name for names in _GROUPS.values() for name in names}
        others = [name for name in self.commands if name not in grouped]
        width = max(map(len, self.commands))
        for title, names in _GROUPS.items():
            listed = [*names, *others] if title == [*_GROUPS][-1] else names
            helps = {
                name: self.commands[name].help or "" for name in listed if name in self.commands
            }
            rows = [(name.ljust(width), text.partition("\n\n")[0]) for name, text in helps.items()]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def application(first_word: str = "") -> typer.Typer:
    """Building a command takes time, so where the first word names one, only that is built."""
    root = typer.Typer(
        cls=_Grouped,
        callback=_workbench,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    modules = [module.name for module in iter_modules(commands.__path__)]
    for name in [first_word] if first_word in modules else modules:
        root.add_typer(import_module(f"{commands.__name__}.{name}").app)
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
