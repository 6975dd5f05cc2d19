"""Tables as an xlsx workbook, in which numbers are numbers and text is never a formula."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from zinsfuss.api.core.printing import Cell, Row
from zinsfuss.api.core.readable import KindOf, NumberKind
from zinsfuss.formulas.errors import FormulaError

# A spreadsheet's limits, less the row of headings.
MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767

_FORMATS = {NumberKind.MONEY: "#,##0.00", NumberKind.PERCENT: "0.00####%"}
_TEXT = "@"
_DOUBLE_DIGITS = 17
_SAMPLE, _NUMBER_WIDTH, _WIDEST = 200, 16, 100
# XML cannot hold these signs, so a workbook spells them as _x0001_, and must guard that spelling.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class SheetContent(NamedTuple):
    rows: Sequence[Row]
    kind_of: KindOf


def write_workbook(path: Path, sheets: Mapping[str, SheetContent]) -> None:
    """A table with more rows than a sheet has goes on in further sheets."""
    # Checked first, since a workbook that is left half written cannot be closed cleanly.
    tables = {title: _checked(_with_all_digits(each.rows)) for title, each in sheets.items()}
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        for title, rows in tables.items():
            for page, start in zip(count(1), range(0, max(len(rows), 1), MOST_ROWS)):
                sheet = book.create_sheet(title if page == 1 else f"{title} {page}")
                _fill(sheet, rows[start : start + MOST_ROWS], sheets[title].kind_of)
        book.save(file)


def _checked(rows: Sequence[Row]) -> Sequence[Row]:
    texts = (cell for row in rows for cell in row.values() if isinstance(cell, str))
    if max(map(len, texts), default=0) > _LONGEST_TEXT or (rows and len(rows[0]) > _MOST_COLUMNS):
        raise FormulaError(
            f"a workbook holds {_LONGEST_TEXT:,} characters in a cell and {_MOST_COLUMNS:,} "
            "columns, which is too little here; write .csv or .json"
        )
    return rows


def _with_all_digits(rows: Sequence[Row]) -> Sequence[Row]:
    """A cell holds a double, so a column with more digits is given again, as text."""
    decimals = ((n, c) for row in rows for n, c in row.items() if isinstance(c, Decimal))
    long = dict.fromkeys(n for n, c in decimals if len(c.as_tuple().digits) > _DOUBLE_DIGITS)
    if not long:
        return rows
    return [
        {
            **row,
            **{f"{name}_digits": None if row[name] is None else str(row[name]) for name in long},
        }
        for row in rows
    ]


def _fill(sheet: Any, rows: Sequence[Row], kind_of: KindOf) -> None:
    names = [*rows[0]] if rows else []
    for place, name in enumerate(names, 1):
        widths = (_width(row[name]) for row in rows[:_SAMPLE])
        sheet.column_dimensions[get_column_letter(place)].width = max(len(name), *widths) + 2
    sheet.freeze_panes = "A2"
    headings = [_put(_styled(sheet, _TEXT), name) for name in names]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    # A style is slow to set, and a row is written at once, so each column uses its cells again.
    styled: dict[tuple[str, str], Any] = {}

    def cells(row: Row) -> Iterator[Any]:
        for name, value in row.items():
            if isinstance(value, float | Decimal) and not math.isfinite(value):
                value = str(value)
            form = _TEXT if isinstance(value, str) else _FORMATS.get(kind_of(row, name), "General")
            if (name, form) not in styled:
                styled[name, form] = _styled(sheet, form)
            yield None if value is None else _put(styled[name, form], value)

    for row in rows:
        sheet.append([*cells(row)])


def _styled(sheet: Any, form: str) -> Any:
    cell = WriteOnlyCell(sheet)
    cell.number_format = form
    return cell


def _put(cell: Any, value: Cell) -> Any:
    """The type is set last, since openpyxl takes `=1+1` for a formula and `#N/A` for an error."""
    if isinstance(value, bool):
        cell.value = value
    elif isinstance(value, str):
        cell.value = _NEEDS_ESCAPE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", value)
        cell.data_type = "s"
    else:
        # As text, because openpyxl would cut a double to 16 digits.
        cell.value = repr(float(value or 0)).removesuffix(".0")
        cell.data_type = "n"
    return cell


def _width(value: Cell) -> int:
    return _NUMBER_WIDTH if isinstance(value, float | Decimal) else min(len(str(value)), _WIDEST)
