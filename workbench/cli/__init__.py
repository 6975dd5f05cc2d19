"""The command line. Commands import the mathematics only when they run, so help is instant."""

import gc
import io
import sys

from zinsfuss.cli.application import application
from zinsfuss.cli.output import BAD_INPUT, note
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.errors import BasisError


def main(arguments: list[str] | None = None) -> None:
    # SymPy makes many objects and little garbage, so frequent collections only cost time.
    gc.set_threshold(100_000, 20, 100)
    for stream in (sys.stdout, sys.stderr):
        # A legacy code page has no ä with a hat; an escape is better than a crash.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        application()(arguments, prog_name="zinsfuss")
    except (FormulaError, BasisError) as error:
        note(str(error), "error")
        sys.exit(BAD_INPUT)
