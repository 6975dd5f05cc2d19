"""Exit statuses, and the notes and progress that go to standard error."""

import io
import sys
from collections.abc import Iterable
from typing import TextIO, TypeVar

from zinsfuss.api.core.printing import printable

FAILED, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130

Item = TypeVar("Item")


def choose_encoding(stream: TextIO) -> None:
    """A file or a pipe gets Unicode. A terminal keeps its code page, and escapes what it lacks."""
    if isinstance(stream, io.TextIOWrapper):
        is_kept = stream.isatty() or stream.encoding.lower().startswith("utf")
        stream.reconfigure(encoding=None if is_kept else "utf-8", errors="backslashreplace")


def print_note(message: str, kind: str = "note") -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def with_progress_bar(items: Iterable[Item], total: int, description: str) -> Iterable[Item]:
    """The items, with a bar if someone is watching."""
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, total, console=Console(stderr=True), transient=True)
