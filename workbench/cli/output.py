"""Results go to standard output; notes and progress go to standard error."""

import io
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum
from typing import TextIO, TypeVar

from zinsfuss.cli.spreadsheets import expression_field, text_field

FAILED, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130
TABLE_DIGITS = 12

# A Decimal is a number with more digits than JSON's readers keep, so there it is a string.
Cell = str | int | float | Decimal | None
Row = Mapping[str, Cell]
Item = TypeVar("Item")


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def choose_encoding(stream: TextIO) -> None:
    """A file or a pipe gets Unicode. A terminal keeps its code page, and escapes what it lacks."""
    if isinstance(stream, io.TextIOWrapper):
        is_kept = stream.isatty() or stream.encoding.lower().startswith("utf")
        stream.reconfigure(encoding=None if is_kept else "utf-8", errors="backslashreplace")


def note(message: str, kind: str = "note") -> None:
    print(f"{kind}: {_printable(message)}", file=sys.stderr)


def print_rows(
    rows: Sequence[Row],
    format: Format,
    percent: Iterable[str] = ("rate",),
    file: TextIO | None = None,
    expressions: Iterable[str] = (),
) -> None:
    """Rows with the same keys. In a table, the `percent` columns are shown as such.

    In CSV, text is guarded against spreadsheets, but for the columns of our own `expressions`.
    """
    if format == Format.JSON:
        print_json(rows, file)
    elif format == Format.CSV:
        (file or sys.stdout).writelines(_csv(rows, set(expressions)))
    else:
        print("\n".join(_table(rows, set(percent))), file=file)


def print_json(content: object, file: TextIO | None = None) -> None:
    print(json.dumps(content, indent=2, default=str), file=file)


def progress(items: Iterable[Item], total: int, description: str) -> Iterable[Item]:
    """The items, with a bar if someone is watching."""
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, total, console=Console(stderr=True), transient=True)


def _csv(rows: Sequence[Row], expressions: set[str]) -> Iterator[str]:
    def field(name: str, cell: Cell) -> str:
        if isinstance(cell, str):
            return expression_field(cell) if name in expressions else text_field(cell)
        return "" if cell is None else str(cell)

    yield from (",".join(map(text_field, first)) + "\n" for first in rows[:1])
    yield from (",".join(map(field, row, row.values())) + "\n" for row in rows)


def _table(rows: Sequence[Row], percent: set[str]) -> Iterator[str]:
    columns = []
    for name in rows[0] if rows else ():
        cells = [name, *(_shown(row[name], name in percent) for row in rows)]
        align = str.ljust if any(isinstance(row[name], str) for row in rows) else str.rjust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    return ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def _shown(cell: Cell, is_percent: bool) -> str:
    if isinstance(cell, float):
        return f"{cell * 100:.10g}%" if is_percent else f"{cell:.{TABLE_DIGITS}g}"
    return "" if cell is None else _printable(str(cell))


def _printable(text: str) -> str:
    """A user's control characters must not reach the terminal."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)
