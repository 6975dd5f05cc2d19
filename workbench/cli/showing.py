"""Where the result of a command goes, and how it looks there.

Every command that has --format gets --output and --precision here, and ends in `print_result`.
"""

import inspect
import sys
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Option, Typer

from zinsfuss.api.core.files import check_output, format_of
from zinsfuss.api.core.notes import is_given, note_unused
from zinsfuss.api.core.printing import Format
from zinsfuss.api.core.readable import HIGHEST_PRECISION, USUAL_PRECISION
from zinsfuss.api.core.results import Result

_ADDED = {
    "output": Annotated[
        Path | None,
        Option(metavar="FILE", help="Write to this file; .xlsx, .csv and .json set the format."),
    ],
    "precision": Annotated[
        int | None,
        Option(
            min=1,
            max=HIGHEST_PRECISION,
            metavar="DIGITS",
            help=f"Of a table for people; {USUAL_PRECISION} on a terminal.",
        ),
    ],
}


class _Destination(NamedTuple):
    output: Path | None = None
    precision: int | None = None


_NOWHERE = _Destination()
_destination = ContextVar("destination", default=_NOWHERE)


class Commands(Typer):
    """The commands of one subject."""

    def command(self, *arguments: Any, **settings: Any) -> Callable[[Any], Any]:
        register = super().command(*arguments, **settings)
        return lambda command: register(_with_destination(command))


def print_result(result: Result, format: Format = Format.TABLE) -> None:
    """To the file of --output, or else to standard output."""
    if save_result(result, format):
        note_unused("no table is printed", "precision")
    else:
        show_result(result, format)


def save_result(result: Result, format: Format = Format.TABLE) -> bool:
    """Whether there is a file to write. The format counts before its name, but for a workbook."""
    if (path := _destination.get().output) is None:
        return False
    is_by_name = format == Format.TABLE or path.suffix.lower() == ".xlsx"
    if is_by_name and format_of(path) != format:
        note_unused(f"the name {path.name} sets the format", "format")
    result.save(path, None if is_by_name else format)
    return True


def show_result(result: Result, format: Format = Format.TABLE) -> None:
    """A table is for people on a terminal, or where --precision is given."""
    precision = _destination.get().precision
    if precision is None and sys.stdout.isatty():
        precision = USUAL_PRECISION
    if is_given("precision") and (format != Format.TABLE or not result._is_rounded()):
        note_unused("it is for the numbers of a printed table", "precision")
    result.write(sys.stdout, format, precision)


def _with_destination(command: Callable[..., None]) -> Callable[..., None]:
    own = inspect.signature(command)
    if "format" not in own.parameters:
        return command

    @wraps(command)
    def run(output: Path | None, precision: int | None, **arguments: Any) -> None:
        check_output(output, *arguments.values())
        token = _destination.set(_Destination(output, precision))
        try:
            command(**arguments)
        finally:
            _destination.reset(token)

    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _ADDED.items()
    ]
    whole = own.replace(parameters=[*own.parameters.values(), *added])
    run.__signature__ = whole  # type: ignore[attr-defined]
    run.__annotations__ = {name: each.annotation for name, each in whole.parameters.items()}
    return run
