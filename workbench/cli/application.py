"""The commands, put together. Each module of `commands` brings its own as `app`."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from zinsfuss.cli import commands


def application() -> typer.Typer:
    root = typer.Typer(
        callback=_workbench,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in iter_modules(commands.__path__, f"{commands.__name__}."):
        root.add_typer(import_module(module.name).app)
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

    Exit status: 0 success, 1 refuted or failed, 2 bad input, 3 neither proved nor refuted.
    """
