"""Rows as text: an aligned table, CSV, JSON, or HTML for a notebook."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum
from html import escape

from zinsfuss.api.core.spreadsheets import expression_field, text_field

TABLE_DIGITS = 12

# A Decimal is a number with more digits than JSON's readers keep, so there it is a string.
Cell = str | int | float | Decimal | None
Row = Mapping[str, Cell]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def as_json(content: object) -> str:
    return json.dumps(content, indent=2, default=str)


def as_csv(rows: Sequence[Row], expressions: Collection[str] = ()) -> Iterator[str]:
    """The lines. Text is guarded against spreadsheets, but for the columns of our `expressions`."""

    def field(name: str, cell: Cell) -> str:
        if isinstance(cell, str):
            return expression_field(cell) if name in expressions else text_field(cell)
        return "" if cell is None else str(cell)

    yield from (",".join(map(text_field, first)) + "\n" for first in rows[:1])
    yield from (",".join(map(field, row, row.values())) + "\n" for row in rows)


def as_table(rows: Sequence[Row], percent: Collection[str] = ("rate",)) -> str:
    """Text stands left and numbers right. The `percent` columns are shown as such.

    >>> print(as_table([{"age": 65, "rate": 0.04, "value": 14.5}]))
    age  rate  value
     65    4%   14.5
    """
    columns = {}
    for name in rows[0] if rows else ():
        is_text = any(isinstance(row[name], str) for row in rows)
        columns[name] = ([_shown(row[name], name in percent) for row in rows], is_text)
    return aligned(columns)


def aligned(columns: Mapping[str, tuple[list[str], bool]]) -> str:
    """From the cells under each heading, and whether they are text."""
    padded = []
    for name, (cells, is_text) in columns.items():
        width, align = max(len(name), *map(len, cells)), str.ljust if is_text else str.rjust
        padded.append([align(cell, width) for cell in (name, *cells)])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))


def as_html(rows: Sequence[Row], percent: Collection[str] = ("rate",)) -> str:
    """A notebook would take text between two dollar signs for LaTeX, so the table opts out."""
    head = "".join(f"<th>{escape(name)}</th>" for first in rows[:1] for name in first)
    body = (
        "".join(f"<td>{escape(_shown(cell, name in percent))}</td>" for name, cell in row.items())
        for row in rows
    )
    lines = "".join(f"<tr>{cells}</tr>" for cells in (head, *body))
    return f'<table class="tex2jax_ignore mathjax_ignore">{lines}</table>'


def printable(text: str) -> str:
    """A user's control characters must not reach the terminal."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)


def _shown(cell: Cell, is_percent: bool) -> str:
    if isinstance(cell, float):
        return f"{cell * 100:.10g}%" if is_percent else f"{cell:.{TABLE_DIGITS}g}"
    return "" if cell is None else printable(str(cell))
