"""Columns of dates, and the whole years between dates.

A date is a number such as 19801220 here, so that a million are compared at once. Where only the
year is known, month and day are 0.
"""

import re
from collections.abc import Iterable
from datetime import date
from itertools import islice

import numpy as np

from zinsfuss.tables.files.cells import BLANKS
from zinsfuss.tables.files.dates import (
    CERTAIN,
    DAY_FIRST,
    MONTH_FIRST,
    ORDERS,
    SERIAL,
    YEAR_FIRST,
    Day,
    date_readings,
    is_date,
)
from zinsfuss.tables.members.columns import MemberColumns
from zinsfuss.tables.members.guide import CALENDAR_YEAR, LAST, NEAREST, NEXT
from zinsfuss.tables.members.people import UNKNOWN, BadCell, Mask, Wholes
from zinsfuss.tables.records import RecordColumn

YEAR = 10_000
"""What a year adds to the number of a date."""
CENTURY = 100
GIVE_DATE = "give the date of the valuation, as in --date 2025-12-31"

_MID_MONTH = 15
_MONTHS_AHEAD = {NEAREST: 6, LAST: 0, NEXT: 12}
_DAYS = np.array([31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_NO_DATE = re.compile(r"0[0./-]*")
_SPELLED = {
    YEAR_FIRST: re.compile(r"(yy|jj)\W?mm\W?(dd|tt)"),
    DAY_FIRST: re.compile(r"(dd|tt)\W?mm\W?(yy|jj|ccyy)"),
    MONTH_FIRST: re.compile(r"mm\W?(dd|tt)\W?(yy|jj|ccyy)"),
}
_SAMPLE = 2000

_Readings = dict[str, dict[str, Day]]


def as_number(day: Day | date) -> int:
    return day.year * YEAR + day.month * 100 + day.day


def has_day(dates: Wholes) -> Mask:
    return (dates != UNKNOWN) & (dates % YEAR > 0)


def is_short(dates: Wholes) -> Mask:
    """Where the year has two digits."""
    return (dates != UNKNOWN) & (dates < CENTURY * YEAR)


def in_century(dates: Wholes, first: Wholes | int) -> Wholes:
    """With each year of two digits put among the hundred years from `first` on."""
    year = first + (dates // YEAR - first) % CENTURY
    return np.where(is_short(dates), year * YEAR + dates % YEAR, dates)


def years_between(start: Wholes, end: Wholes | int, rule: str) -> Wholes:
    """The age at `end` of someone born at `start`.

    A month is complete on the day of the same number, or on the last day of a shorter month.
    Half a year past a birthday, the next one is the nearest.

    >>> years_between(np.array([19800630, 19800701, 19801231]), 20251231, "nearest-birthday")
    array([46, 45, 45])
    """
    year, month, day = end // YEAR, end // 100 % 100, end % 100
    if rule == CALENDAR_YEAR:
        return year - start // YEAR
    is_leap = (year % 4 == 0) & ((year % 100 > 0) | (year % 400 == 0))
    last_day = _DAYS[np.minimum(month, 12)] + (is_leap & (month == 2))
    is_incomplete = day < np.minimum(start % 100, last_day)
    months = 12 * (year - start // YEAR) + month - start // 100 % 100 - is_incomplete
    return (months + _MONTHS_AHEAD[rule]) // 12


def read_dates(
    columns: MemberColumns, column: RecordColumn, name: str, where: Mask | None = None
) -> Wholes:
    """UNKNOWN for an empty cell. A year of two digits is left so. Only `where` can be at fault."""
    readings = {cell: date_readings(cell) for cell in column.distinct}
    order = _order(columns, column, readings)
    if any(day.month and not day.day for each in readings.values() for day in each.values()):
        columns.note(f"in {column.label}, a month without a day stands for its {_MID_MONTH}th")

    other_field = columns.option(column, "entry_age" if name == "date of entry" else "ignore")

    def read(cell: str) -> float:
        if cell.lower() in BLANKS or _NO_DATE.fullmatch(cell):
            return UNKNOWN
        found = readings[cell]
        day = found.get(CERTAIN) or found.get(order)
        if day is None and len(found) == 1 and cell.isdecimal() and SERIAL not in found:
            (day,) = found.values()
        if day is None and SERIAL in found:
            if not columns.guide.format_among([SERIAL]):
                advice = f"if these are a spreadsheet's day numbers, give --members-format {SERIAL}"
                raise BadCell("is not a date", advice)
            columns.used.add("format")
            day = found[SERIAL]
        if day is None:
            for other in found:
                advice = f"if the dates are {other}, give --members-format {other}"
                raise BadCell(f"is not a date that is {order}", advice)
            raise BadCell("is not a date", f"if the column has no dates, give {other_field}")
        return as_number(day._replace(day=day.day or _MID_MONTH * bool(day.month)))

    return columns.faults.parsed(column, name, read, where).astype(np.int64)


def _order(columns: MemberColumns, column: RecordColumn, readings: _Readings) -> str:
    """Whether day, month or year comes first: by the user, the heading, or the dates themselves."""
    written = {
        cell: found for cell, found in readings.items() if not found.keys().isdisjoint(ORDERS)
    }
    if not written:
        return CERTAIN
    if told := columns.guide.format_among(ORDERS):
        columns.used.add("format")
        return told
    _refuse_half_converted(columns, column, readings, written)
    for order, pattern in _SPELLED.items():
        if pattern.search(column.heading.lower()):
            return order
    fitting = _fitting_orders(written)
    # With points between its parts, a date has the day first wherever they are in use.
    if DAY_FIRST in fitting and all("." in cell[:3] for cell in written):
        return DAY_FIRST
    open_cells = (
        cell for cell, found in written.items() if len({found.get(each) for each in fitting}) > 1
    )
    if (cell := next(open_cells, None)) is None:
        return fitting[0]
    for other in columns.records.columns:
        shown = _fitting_orders(_spelled_alike(other.cells, cell))
        if other is not column and len(shown) == 1 and shown[0] in fitting:
            columns.note(
                f"the dates of {column.label} are {shown[0]}, as those of {other.label} are"
            )
            return shown[0]
    options = " or ".join(f"--members-format {each}" for each in fitting)
    raise columns.refusal(
        f"in column {column.label}, {cell[:40]} and all other dates can be read in more than one "
        f"order of day, month and year; say which with {options}"
    )


def _fitting_orders(written: _Readings) -> list[str]:
    """Those under which the most cells are dates. The other cells are faults."""
    counts = {order: sum(order in found for found in written.values()) for order in ORDERS}
    # Nobody puts a year of two digits first, but between dashes or without any sign.
    if any(re.search("[./]", cell) for cell in written):
        counts[YEAR_FIRST] = 0
    return [order for order in ORDERS if counts[order] == max(counts.values())]


def _spelled_alike(cells: Iterable[str], model: str) -> _Readings:
    """The dates among the first cells that have the same sign between their parts."""
    sign = re.search(r"\D", model)
    distinct = dict.fromkeys(islice(cells, _SAMPLE)) if sign else ()
    found = {
        cell: date_readings(cell) for cell in distinct if sign and sign[0] in cell and is_date(cell)
    }
    return {cell: each for cell, each in found.items() if CERTAIN not in each}


def _refuse_half_converted(
    columns: MemberColumns, column: RecordColumn, readings: _Readings, written: _Readings
) -> None:
    """A spreadsheet that opens dates in the wrong order swaps those that it can."""
    stored = [f[CERTAIN] for cell, f in readings.items() if CERTAIN in f and cell[4:5] == "-"]
    could_be_swapped = all(day.day <= 12 for day in stored) and any(
        d.day != d.month for d in stored
    )
    if could_be_swapped and all(len(found) == 1 for found in written.values()):
        cell, (order,) = next(iter(written.items()))
        raise columns.refusal(
            f"column {column.label} has dates with days up to 12, and text such as {cell[:40]} for "
            "later days, as when a spreadsheet has swapped day and month; export it again, or if "
            f"its dates are right, give --members-format {order}"
        )
