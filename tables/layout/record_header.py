"""Which rows of a file of records are its header, and which are footnotes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from zinsfuss.tables.files.cells import Row, is_number
from zinsfuss.tables.files.dates import is_date
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.units import is_yearly, period_in
from zinsfuss.tables.layout.vocabulary import is_unit

_NAMED_REMARK = re.compile(
    r"# |[-_=]{3}|(source|quelle|notes?|stand|anmerkung|hinweis)(:|\s+\w.*\s)", re.IGNORECASE
)
_FOOTNOTE_MARK = re.compile(r"[*†©¹²³]|\(?\w\) ")
_SETTING = re.compile(r"[^:]+: +\d")
_ANY_DELIMITER = re.compile(r"[,;|\t]| {2,}")
_DATE_SPELLING = re.compile(r"[dtmyj]{2,4}([./-][dtmyj]{2,4}){2}", re.IGNORECASE)


class Heading(NamedTuple):
    """The heading of one column, which may stand in several rows."""

    written: str
    """All its rows, from the top down."""
    forms: tuple[str, ...]
    """That, and then the parts of it that may name the column on their own."""


@dataclass(frozen=True)
class Header:
    cells: list[str]
    """Its main row."""
    headings: dict[int, Heading]
    """By place; spacer and flag columns have none."""
    known: int
    """How many of the headings have a meaning."""
    height: int
    """How many rows come before the first record."""
    last_row: int
    titles: list[Row]


def find_header(sample: list[Row], is_known: Callable[[str], bool]) -> Header:
    """Of the rows above the first numbers, the one with the most known headings, or the fullest."""

    def count_known(cells: list[str]) -> int:
        return sum(map(is_known, filter(None, cells)))

    rows = [cells for _, cells in sample]
    main = max(
        range(_first_numbers(rows)), key=lambda at: (count_known(rows[at]), _filled(rows[at]))
    )
    last = main
    while last + 1 < len(rows) and _continues_header(rows[last + 1], rows[main], count_known):
        last += 1
    is_adjoined = main > 0 and sample[main - 1][0] + 1 == sample[main][0]
    has_groups = is_adjoined and _heads_groups(rows[main - 1], rows[main], count_known)
    above = rows[main - 1] if has_groups else []
    paths = _paths(above, rows[main : last + 1])
    repeats = Counter(own for _, own, _ in paths.values())
    headings = {}
    for place, (group, own, below) in paths.items():
        written = " ".join(filter(None, (group, own, below)))
        forms = written, f"{own} {below}".strip(), *[own, below] * (repeats[own] == 1)
        headings[place] = Heading(written, tuple(filter(None, dict.fromkeys(forms))))
    return Header(
        rows[main],
        headings,
        sum(any(map(is_known, heading.forms)) for heading in headings.values()),
        last + 1,
        sample[last][0],
        # A row that begins in the first cell may be a title that is cut at its commas.
        sample[: main - (has_groups and not above[0])],
    )


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_marked(cells: list[str]) -> bool:
    return bool(_NAMED_REMARK.match(cells[0]) or _FOOTNOTE_MARK.match(cells[0]))


def is_broken_record(cells: list[str], columns: int) -> bool:
    """Whether other delimiters, or fewer quotation marks, would cut it into most of a record."""
    parts = [part.strip() for cell in cells if cell for part in _ANY_DELIMITER.split(cell)]
    if _NAMED_REMARK.match(cells[0]) or len(parts) <= columns // 2:
        return False
    return (any if len(parts) > 2 else all)(map(is_value, parts))


def is_footnote(cells: list[str], columns: int) -> bool:
    """A marked remark, or words alone in the first cell of a row that should have more."""
    if is_marked(cells):
        return True
    is_prose = " " in cells[0] and not is_number(cells[0])
    return columns > 1 and is_prose and not any(cells[1:])


def _first_numbers(rows: list[list[str]]) -> int:
    """The first full row with a number that has a full row above it; or 1, if all is text."""
    enough = max(2 * max(map(_filled, rows)) // 3, min(2, max(map(_filled, rows))))
    full = [at for at, cells in enumerate(rows) if _filled(cells) >= enough]
    full = [at for at in full if not is_footnote(rows[at], 1) and not rows[at][0].endswith(":")]
    first = next((at for at in full[1:] if any(map(is_value, rows[at]))), None)
    return first or (full[0] + 1 if full else 1)


def _heads_groups(
    cells: list[str], main: list[str], count_known: Callable[[list[str]], int]
) -> bool:
    """Not so a row such as `Client: 100`. One text alone does if it completes a heading."""
    if all(_SETTING.match(cell) for cell in cells if cell):
        return False
    joined = [f"{cell} {own}" for cell, own in zip_longest(cells, main, fillvalue="")]
    return _filled(cells) > 1 or (not cells[0] and count_known(joined) > count_known(main))


def _continues_header(
    cells: list[str], main: list[str], count_known: Callable[[list[str]], int]
) -> bool:
    """A row of units, of the parts of a merged heading, or of the rest of wrapped headings."""
    if any(map(is_value, cells)) or any(map(defect_in, cells)):
        return False
    first = next(place for place, cell in enumerate(main) if cell)
    fills_gaps = any(cell and not own for cell, own in zip(cells, main, strict=False))
    joined = [f"{own} {cell}" for own, cell in zip_longest(main, cells, fillvalue="")]
    return (
        all(_is_unit(cell) for cell in cells if cell.strip("-–"))
        or (fills_gaps and not any(cells[: first + 1]))
        or count_known(joined) + any(own.endswith("-") for own in main) > count_known(main)
    )


def _is_unit(cell: str) -> bool:
    return bool(is_unit(cell) or period_in(cell) or is_yearly(cell) or _DATE_SPELLING.match(cell))


def _paths(above: list[str], rows: list[list[str]]) -> dict[int, tuple[str, str, str]]:
    """For each column with a heading: its group, its own heading, and what stands below that."""
    paths, group, spanning = {}, "", ""
    for place in range(max(map(len, rows))):
        upper, own, *lower = (
            cells[place] if place < len(cells) else "" for cells in (above, *rows)
        )
        below = " ".join(filter(None, lower))
        group = upper or (group if own else "")
        spanning = own or (spanning if below else "")
        if spanning or below:
            paths[place] = group, spanning or below, below if spanning else ""
        elif upper:
            paths[place], group = ("", upper, ""), ""
    return paths


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")
