"""The command line. Commands import the mathematics only when they run, so help is instant."""

import io
import sys

from zinsfuss.cli.application import application
from zinsfuss.cli.output import BAD_INPUT, note
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.errors import BasisError


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy code page has no ä with a hat; an escape is better than a crash.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        application()(arguments, prog_name="zinsfuss")
    except (FormulaError, BasisError) as error:
        note(str(error), "error")
        sys.exit(BAD_INPUT)
