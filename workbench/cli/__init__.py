"""The command line. Commands import the mathematics only when they run, so help is instant."""

import gc
import os
import signal
import sys
from functools import lru_cache
from typing import Any

from zinsfuss.api.core.errors import INPUT_ERRORS
from zinsfuss.api.core.notes import Console, at_the_command_line
from zinsfuss.cli.output import (
    BAD_INPUT,
    FAILED,
    INTERRUPTED,
    choose_encoding,
    print_note,
    with_progress_bar,
)
from zinsfuss.cli.typed import typed_flags


def main() -> None:
    """The whole process."""
    # SymPy makes many objects and little garbage, so frequent collections only cost time.
    gc.set_threshold(500_000, 20, 100)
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


@lru_cache(maxsize=100)
def _command(*first_word: str) -> Any:
    from typer.main import get_command

    from zinsfuss.cli.application import application

    return get_command(application(*first_word))


def run(arguments: list[str]) -> None:
    command = _command(*arguments[:1])
    try:
        with at_the_command_line(
            Console(print_note, with_progress_bar), typed_flags(command, arguments)
        ):
            command(arguments, prog_name="zinsfuss")
    except INPUT_ERRORS as error:
        print_note(str(error), "error")
        sys.exit(BAD_INPUT)
    except ChildProcessError as error:
        print_note(str(error), "failed")
        sys.exit(FAILED)
    except MemoryError:
        print_note("there is not enough memory", "failed")
        sys.exit(FAILED)
