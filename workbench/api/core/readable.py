"""Numbers as people read them: money in cents, rates in percent, and factors to a few digits."""

import math
from collections.abc import Callable, Collection, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from enum import Enum, auto

from zinsfuss.api.core.printing import Cell, Row, aligned, printable
from zinsfuss.tables.decimals import decimal_context

USUAL_PRECISION, HIGHEST_PRECISION = 6, 17

# A printed bound must still be one.
_OUTWARDS = {"lower": ROUND_FLOOR}
_OUTWARDS |= dict.fromkeys(("upper", "bound", "error_bound", "exact_error_bound"), ROUND_CEILING)
# Amounts that all lie below this are for a pension or salary of 1, and so factors.
_LEAST_MONEY = 100
# A number this large gets grouped digits and cents, whatever it is.
_LARGE = 1000
_SMALLEST_FIXED, _LARGEST_FIXED = Decimal("1e-4"), Decimal("1e15")
_CENT = Decimal("0.01")


class NumberKind(Enum):
    MONEY = auto()
    PERCENT = auto()
    NUMBER = auto()


KindOf = Callable[[Row, str], NumberKind]
"""The kind of the cell in a row and a column."""


def kinds_in(
    rows: Sequence[Row], money: Collection[str], percent: Collection[str], label: str | None
) -> KindOf:
    """A cell goes by the name of its column; or of its row, where a `label` column names those."""

    def name_of(row: Row, column: str) -> object:
        is_by_row = label in row and isinstance(row[column], float) and column not in percent
        return row[str(label)] if is_by_row else column

    amounts = (row[name] for row in rows for name in row if name_of(row, name) in money)
    is_money = any(isinstance(each, float) and abs(each) >= _LEAST_MONEY for each in amounts)
    kinds: dict[object, NumberKind] = dict.fromkeys(percent, NumberKind.PERCENT)
    kinds |= dict.fromkeys(money if is_money else (), NumberKind.MONEY)
    return lambda row, column: kinds.get(name_of(row, column), NumberKind.NUMBER)


def as_readable_table(rows: Sequence[Row], kind_of: KindOf, precision: int) -> str:
    """Numbers stand with their decimal points in line.

    >>> rows = [{"rate": 0.04, "reserve": 21358.0712, "annuity": 11.5562282}]
    >>> print(as_readable_table(rows, kinds_in(rows, ["reserve"], ["rate"], None), 6))
    rate    reserve  annuity
      4%  21,358.07  11.5562
    """
    columns = {}
    for name in rows[0] if rows else ():
        rounding = _OUTWARDS.get(name, ROUND_HALF_EVEN)
        texts = [readable(row[name], kind_of(row, name), precision, rounding) for row in rows]
        is_text = any(isinstance(row[name], str) for row in rows)
        columns[name] = (texts if is_text else _in_line(texts), is_text)
    return aligned(columns)


def readable(cell: Cell, kind: NumberKind, precision: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """Money keeps two decimals, unless more than the usual precision is asked for.

    >>> readable(1234.5, NumberKind.MONEY, 6), readable(1 / 3, NumberKind.PERCENT, 6)
    ('1,234.50', '33.3333%')
    """
    if isinstance(cell, int) and not isinstance(cell, bool):
        # A year has no separator.
        return f"{cell:,}" if abs(cell) >= 10 * _LARGE else str(cell)
    if not isinstance(cell, float) or not math.isfinite(cell):
        return "" if cell is None else printable(str(cell))
    context = decimal_context(precision).copy()
    context.rounding = rounding
    exact = Decimal(repr(float(cell)))
    if kind is NumberKind.PERCENT:
        return f"{_plain(exact.scaleb(2, context).normalize(context))}%"
    rounded = exact.normalize(context)
    if abs(cell) >= _LARGEST_FIXED or (kind is not NumberKind.MONEY and abs(cell) < _LARGE):
        return _plain(rounded)
    if precision > USUAL_PRECISION and int(rounded.as_tuple().exponent) < -2:
        return f"{rounded:,f}"
    return f"{exact.quantize(_CENT, rounding, decimal_context()):z,f}"


def _plain(number: Decimal) -> str:
    is_fixed = not number or _SMALLEST_FIXED <= number.copy_abs() < _LARGEST_FIXED
    return f"{number:z,f}" if is_fixed else f"{number:e}"


def _in_line(texts: list[str]) -> list[str]:
    """With spaces after each number, so that all have as much behind their whole part."""
    tails = [len(text.lstrip("-0123456789,")) for text in texts]
    longest = max(tails)
    return [text + " " * (longest - tail) for text, tail in zip(texts, tails, strict=True)]
