"""Where the maturities of a curve stand in a sheet, and what a tenor such as `6M` says."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice, pairwise, takewhile, zip_longest
from typing import NamedTuple

from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import BLANKS, Row, is_number, letters, number
from zinsfuss.tables.layout.bands import cell_at, is_remark
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.layout.table_size import MOST_ROWS
from zinsfuss.tables.layout.turning import turned
from zinsfuss.tables.sheet import Sheet

IN_A_YEAR = {"years": Decimal(1), "months": Decimal(12), "days": Decimal(365)}
IN_A_YEAR["weeks"] = decimal_context().divide(IN_A_YEAR["days"], 7)
UNNAMED = "(maturity)"
"""The heading of maturities that have no known one."""

_UNITS = {
    "years": "y|yrs?|years?|j|jahren?|jahr|a|ans?",
    "months": "m|mos?|mths?|months?|monaten?|monat|mois",
    "weeks": "w|wks?|weeks?|wochen?",
    "days": "d|days?|t|tagen?|tag",
}
_TENOR = re.compile(
    rf"(?P<length>\d{{1,5}}(?:[.,]\d{{1,20}})?)[ -]?"
    rf"(?:{'|'.join(f'(?P<{unit}>{words})' for unit, words in _UNITS.items())})?\.?"
)
# The parts of `1Y6M` and `2 years and 3 months`.
_JOINT = re.compile(r"(?<=[a-z])(?:,? (?:and |und )?)?(?=\d)")
_OVERNIGHT = ("on", "o/n", "overnight")
_HEADER_ROWS = 60
_FIRST_YEAR = 1900


class Tenor(NamedTuple):
    length: Decimal
    unit: str | None
    """None for a bare number."""


def tenor_in(cell: str) -> Tenor | None:
    """From `6M`, `1 Yr`, `10 Jahre`, `1Y6M`, ISO's `P6M` and the like.

    >>> tenor_in("6M"), tenor_in("1Y6M").length
    (Tenor(length=Decimal('6'), unit='months'), Decimal('18'))
    """
    text = cell[:60].lower().removesuffix("e0")
    if text in _OVERNIGHT:
        return Tenor(Decimal(1), "days")
    if text[-1:].isalpha():
        text = text.removeprefix("p")
    match [*map(_simple_tenor, _JOINT.split(text))]:
        case [tenor]:
            return tenor
        case [Tenor(years, "years"), Tenor(months, "months")]:
            return Tenor(12 * years + months, "months")
    return None


def _simple_tenor(text: str) -> Tenor | None:
    if (match := _TENOR.fullmatch(text)) is None or (length := number(match["length"])) is None:
        return None
    return Tenor(length, next((unit for unit in _UNITS if match[unit]), None))


def with_maturities_headed(sheet: Sheet) -> Sheet:
    """The sheet with one row of headings, and the maturities down the page under one of them.

    Publishers head them with anything or nothing, put rows of parameters between the headings
    and the rates, or list them across the page. A sheet without maturities is left as it is.
    """
    rows = [*islice(sheet.rows, MOST_ROWS + 1)]
    if len(rows) > MOST_ROWS:
        raise BasisError(f"{sheet.name} has over {MOST_ROWS:,} rows, which is too many for a curve")
    sheet = replace(sheet, rows=rows)
    if (across := _row_of_maturities(rows[:_HEADER_ROWS])) is not None:
        sheet = turned(sheet, [across])
        rows = [*sheet.rows]
    if _has_plain_header(rows[:_HEADER_ROWS]):
        return sheet
    for at, place in _starts(rows):
        return replace(sheet, rows=[*_header(rows[:at], place, rows[at]), *rows[at:]])
    return sheet


def _row_of_maturities(rows: list[Row]) -> int | None:
    """One of tenors with their units, or of numbers that follow a heading such as `Maturity`."""
    for at, ((_, cells), (_, below)) in enumerate(pairwise(rows)):
        first = next((place for place, cell in enumerate(cells) if tenor_in(cell)), 0)
        across = [cell for cell in cells[first:] if cell]
        has_units = all((tenor := tenor_in(cell)) and tenor.unit for cell in across)
        is_named = first and _is_heading(cells[first - 1])
        heads_a_column = tenor_in(cell_at(below, first - 1))
        if len(across) > 1 and _rise(across) and (has_units or (is_named and not heads_a_column)):
            return at
    return None


def _is_heading(cell: str) -> bool:
    return lexicon("curves").read(cell).meaning == "maturity"


def _has_plain_header(rows: list[Row]) -> bool:
    """Whether the heading of the maturities stands beside one of rates."""
    meanings = ({lexicon("curves").read(cell).meaning for cell in cells} for _, cells in rows)
    return any(each >= {"maturity", "rate"} for each in meanings)


def _rise(cells: list[str]) -> bool:
    tenors = [*map(tenor_in, cells)]
    years = [each.length / IN_A_YEAR[each.unit or "years"] for each in tenors if each]
    is_rising = len(years) == len(cells) and all(a < b for a, b in pairwise(years))
    return is_rising and years[0] < _FIRST_YEAR


def _starts(rows: list[Row]) -> Iterator[tuple[int, int]]:
    """The row and place of the first maturity: under its heading, or else first in its row."""
    named = [
        (at, place)
        for at, (_, cells) in enumerate(rows[:_HEADER_ROWS])
        for place, cell in enumerate(cells)
        if _is_heading(cell) and any(tenor_in(cell_at(c, place)) for _, c in rows[at + 1 : at + 9])
    ]
    for at, (_, cells) in enumerate(rows[:_HEADER_ROWS]):
        place = named[0][1] if named else next(p for p, cell in enumerate(cells) if cell)
        run = [*takewhile(tenor_in, (cell_at(each, place) for _, each in rows[at:]))]
        has_rates = any(map(is_number, cells[:place] + cells[place + 1 :]))
        is_enough = at > named[0][0] if named else len(run) > 1 and _rise(run)
        if run and has_rates and is_enough:
            yield at, place


def _are_parameters(cells: list[str]) -> bool:
    return all(is_number(cell) or cell.lower() in BLANKS for cell in cells)


def _header(above: list[Row], place: int, first: Row) -> list[Row]:
    """The titles, and one row with all that heads each column. Rows of parameters are dropped."""
    titles: list[str] = []
    header: list[list[str]] = []
    for _, cells in above:
        own, others = cell_at(cells, place), [c for at, c in enumerate(cells) if c and at != place]
        if not _is_heading(own) and (not others or is_remark(cells)):
            titles.append(" ".join(filter(None, cells)))
        elif _is_heading(own) or not own or not header or not _are_parameters(others):
            header.append(cells)
    paths = [[*filter(None, cells)] for cells in zip_longest(*header, [""] * len(first[1]))]
    headings = [" / ".join(path) for path in paths]
    for at, cell in enumerate(first[1]):
        headings[at] = headings[at] or f"column {letters(at)}" * bool(cell)
    headings[place] = " ".join(filter(_is_heading, paths[place])) or UNNAMED
    # Whatever else stands above the maturities may give a unit.
    titles += [cell for cell in paths[place] if not _is_heading(cell)]
    return [*((0, [title]) for title in titles), (first[0] - 1, headings)]
