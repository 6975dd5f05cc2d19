"""When members were born, and whether they are still alive."""

from datetime import date
from itertools import islice

import numpy as np

from zinsfuss.tables.basis import YEARS
from zinsfuss.tables.files import cells
from zinsfuss.tables.members.columns import MemberColumns
from zinsfuss.tables.members.dating import (
    CENTURY,
    GIVE_DATE,
    YEAR,
    as_number,
    in_century,
    is_short,
    read_dates,
)
from zinsfuss.tables.members.people import UNKNOWN, Mask, Status, Wholes
from zinsfuss.tables.records import RecordColumn

_LONGEST_LIFE, _YOUNGEST_IN_SERVICE = 120, 14


def read_births(
    columns: MemberColumns, status: Wholes, year: int | None, reads_dates: bool
) -> Wholes:
    """The dates of birth, or else the years. `year` is that of the valuation."""
    born = np.full(len(columns), UNKNOWN)
    if reads_dates and (column := columns.take("birth_date")):
        born = read_dates(columns, column, "date of birth")
    # A heading such as `Born` may stand over years.
    of_years = [each for each in columns.candidates("birth_date") if has_years(each)]
    column = columns.take("birth_year") or columns.take("birth_year", of_years[:1])
    if column is not None:
        years = columns.faults.parsed(column, "birth_year", _year, born == UNKNOWN)
        years = np.where(years == UNKNOWN, UNKNOWN, years * YEAR).astype(np.int64)
        born = np.where(born == UNKNOWN, years, born)
    return _with_century(columns, born, status, year)


def _with_century(columns: MemberColumns, born: Wholes, status: Wholes, year: int | None) -> Wholes:
    """Of two centuries, one must make the member too old, or too old to be in service."""
    has_two_digits = is_short(born)
    if not has_two_digits.any():
        return born
    if (first := columns.guide.first_year) is not None:
        columns.used.add("format")
        return in_century(born, first)
    if year is None:
        raise columns.refusal(f"years of birth have two digits, so {GIVE_DATE}")
    latest = in_century(born, year - CENTURY + 1)
    years = latest // YEAR
    age = year - years
    could_be_older = np.where(
        status > Status.VESTED, age + CENTURY <= _LONGEST_LIFE, age < _YOUNGEST_IN_SERVICE
    )
    first = year - CENTURY - _YOUNGEST_IN_SERVICE
    columns.faults.add(
        has_two_digits & could_be_older,
        lambda at: f"the year of birth could be {years[at] - CENTURY} or {years[at]}",
        f"say where the hundred years begin, as in --members-format from-{first}",
    )
    columns.note(f"a year of birth with two digits is the last such up to {year}")
    return latest


def living(columns: MemberColumns, status: Wholes, day: date) -> Mask:
    """Those who died before the day are left out if the user names the column, or else refused."""
    is_member = status != Status.WIDOW
    if (column := columns.take("death_date")) is None:
        return np.ones(len(status), dtype=bool)
    # In a widow's row, it is the day on which the member died.
    died = in_century(read_dates(columns, column, "date of death", is_member), day.year - 90)
    is_dead = is_member & (died != UNKNOWN) & (died <= as_number(day))
    if not columns.is_told(column):
        advice = (
            f"leave such rows out with {columns.option(column, 'death_date')}, "
            f"or value them with {columns.option(column, 'ignore')}"
        )
        columns.faults.add(is_dead, "this member has died", advice)
        return np.ones(len(status), dtype=bool)
    columns.faults.refuse()
    if is_dead.all():
        raise columns.refusal("no member is left, since all have died")
    columns.note(f"members who have died are left out: {is_dead.sum():,}")
    columns.keep(~is_dead)
    return ~is_dead


def _year(cell: str) -> float:
    if cell.lower() in cells.BLANKS:
        return UNKNOWN
    if len(cell) == 2 and cell.isdecimal():
        return int(cell)
    fitting = [each for each in cells.readings(cell).values() if YEARS[0] <= each <= YEARS[-1]]
    if not fitting or fitting[0] % 1 or cells.has_unit(cell):
        raise ValueError(f"is not a whole number from {YEARS[0]} to {YEARS[-1]}")
    return int(fitting[0])


def has_years(column: RecordColumn) -> bool:
    first = [*islice((cell for cell in column.cells if cell.lower() not in cells.BLANKS), 200)]
    years = (cells.readings(cell).values() for cell in first)
    return bool(first) and all(any(1800 < each < 2200 for each in found) for found in years)
