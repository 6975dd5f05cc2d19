"""The command line. Commands import the mathematics only when they run, so help is instant."""

import gc
import os
import signal
import sys

from zinsfuss.cli.output import BAD_INPUT, FAILED, INTERRUPTED, choose_encoding, note
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import notes_to
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError


def main() -> None:
    """The whole process."""
    # SymPy makes many objects and little garbage, so frequent collections only cost time.
    gc.set_threshold(100_000, 20, 100)
    os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        choose_encoding(stream)
    try:
        run(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        # Nothing is gained by collecting it all on the way out.
        gc.freeze()


@with_own_decimals
def run(arguments: list[str]) -> None:
    from typer.main import get_command

    from zinsfuss.cli.application import application
    from zinsfuss.cli.unused import watching

    command = get_command(application(*arguments[:1]))
    try:
        with notes_to(note), watching(command, arguments):
            command(arguments, prog_name="zinsfuss")
    except (FormulaError, BasisError) as error:
        note(str(error), "error")
        sys.exit(BAD_INPUT)
    except ChildProcessError as error:
        note(str(error), "failed")
        sys.exit(FAILED)
    except MemoryError:
        note("there is not enough memory", "failed")
        sys.exit(FAILED)
