"""The ages of members: as the file gives them, or from dates and years of service."""

import math
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from zinsfuss.tables.files import cells
from zinsfuss.tables.files.dates import date_readings
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.members import unread
from zinsfuss.tables.members.columns import MemberColumns, is_of_spouse, labels, wording_of
from zinsfuss.tables.members.dating import (
    CENTURY,
    GIVE_DATE,
    YEAR,
    as_number,
    has_day,
    in_century,
    read_dates,
    years_between,
)
from zinsfuss.tables.members.guide import CALENDAR_YEAR, LAST, NEAREST, NEXT
from zinsfuss.tables.members.lifetimes import has_years, read_births
from zinsfuss.tables.members.people import OLDEST, UNKNOWN, BadCell, Mask, Status, Wholes
from zinsfuss.tables.members.service import read_service, years_in
from zinsfuss.tables.records import RecordColumn

_ROUNDING: dict[str, Callable[[Decimal], int]] = {
    NEAREST: lambda age: math.floor(age + Decimal("0.5")),
    LAST: math.floor,
    NEXT: lambda age: math.floor(age) + 1,
}


class Ages(NamedTuple):
    """UNKNOWN where the file does not give one."""

    age: Wholes
    birth_year: Wholes
    entry_age: Wholes
    exit_age: Wholes | None
    from_year: frozenset[str]


class AgeReader:
    """Reads a file's ages at the time of the valuation: its `day`, its `year`, or neither."""

    def __init__(
        self, columns: MemberColumns, status: Wholes, year: int | None, day: date | None
    ) -> None:
        self._columns, self._faults = columns, columns.faults
        self._year = day.year if day else year
        self._today = as_number(day) if day else None
        self._unknown = np.full(len(columns), UNKNOWN)
        self._born = read_births(columns, status, self._year, day is not None)

    def has_left(self, status: Wholes) -> Mask:
        """Whose date of exit lies before the valuation."""
        left = self._exits(status == Status.ACTIVE)
        return (status == Status.ACTIVE) & (left != UNKNOWN) & self._is_past(left)

    def read(self, status: Wholes, lacks_pension: Mask) -> Ages:
        """A vested member who `lacks_pension` needs the ages at entry and at exit."""
        age, birth_year, from_year = self._ages()
        is_leaver = (status == Status.VESTED) & lacks_pension
        entry_age = self._entry_ages(age, birth_year, (status == Status.ACTIVE), is_leaver)
        exit_age = self._exit_ages(age, status, is_leaver)
        self._faults.add(
            (status != Status.WIDOW) & (entry_age > age),
            lambda at: f"the entry age {entry_age[at]} is above the age {age[at]}",
        )
        is_timed = bool(self._columns.read_as("entry_date", "exit_date"))
        from_year |= {"service"} if is_timed else set()
        return Ages(age, birth_year, entry_age, exit_age, from_year)

    def _rule(self) -> str:
        self._columns.used.add("age_rule")
        return self._columns.guide.age_rule or NEAREST

    def _ages(self) -> tuple[Wholes, Wholes, frozenset[str]]:
        columns, faults, year, born = self._columns, self._faults, self._year, self._born
        has_birth, is_dated = born != UNKNOWN, has_day(born)
        birth_year = np.where(has_birth, born // YEAR, UNKNOWN)
        age = self._unknown if is_dated.all() else self._whole_years("age", ~is_dated)
        if not columns.read_as("age", "birth_year", "birth_date"):
            raise columns.refusal(self._why_no_age())
        has_age = (age != UNKNOWN) & ~is_dated
        is_unread = bool(columns.candidates("birth_date")) and self._today is None
        faults.add(
            ~has_age & ~has_birth, "it has neither an age nor a birth year", GIVE_DATE * is_unread
        )
        if year is None:
            advice = "give the year of the valuation with --year, or its date with --date"
            if not columns.read_as("age"):
                raise columns.refusal(f"it has birth years, so {advice}")
            faults.add(~has_age, "it has only a birth year", advice)
            return age, birth_year, frozenset()
        faults.add(birth_year > year, f"the birth year is after {year}")
        faults.add(
            has_age & has_birth & (abs(year - birth_year - age) > 1),
            lambda at: f"someone born in {birth_year[at]} is not {age[at]} in {year}",
        )
        age = np.where(has_age, age, year - birth_year)
        if self._today is not None:
            age = self._at_the_date(age, is_dated, ~has_age & ~is_dated)
        given = {"age": has_age, "birth_year": has_birth}
        filled = frozenset(name for name in given if not given[name].all())
        return age, np.where(has_birth, birth_year, year - age), filled

    def _at_the_date(self, age: Wholes, is_dated: Mask, is_by_year: Mask) -> Wholes:
        assert self._today is not None
        if is_by_year.any():
            self._columns.note(
                f"without a day of birth, an age is {self._year} less the birth year"
            )
        if not is_dated.any():
            return age
        self._faults.add(self._born > self._today, "the date of birth is after the valuation")
        self._columns.note(f"ages follow from the dates of birth, by the rule {self._rule()}")
        return np.where(is_dated, years_between(self._born, self._today, self._rule()), age)

    def _why_no_age(self) -> str:
        columns = self._columns
        if dated := columns.candidates("birth_date"):
            return f"column {dated[0].label} has dates of birth, so {GIVE_DATE}"
        for each in filter(is_of_spouse, columns.unread()):
            if (field := wording_of(each).meaning) in ("age", "birth_year", "birth_date"):
                option = columns.option(each, field)
                return f"column {each.label} could be a spouse's; if it is not, give {option}"
        options = [
            columns.option(each, field)
            for field in ("birth_date", "birth_year", "age")
            for each in columns.unread()
            if unread.could_be_time(each, field)
        ]
        how = " or ".join(options[:4]) or '--members-column "HEADING=birth_date"'
        return (
            f"it needs a column age, birth_year or birth_date; name it with {how} "
            f"(not read: {labels(columns.unread()) or 'none'})"
        )

    def _whole_years(self, field: str, where: Mask | None = None) -> Wholes:
        """A column of ages. One of exact ages, such as 45.3, is rounded by the rule."""
        columns = self._columns
        if (column := columns.take(field)) is None:
            return self._unknown
        if field == "age":
            self._check_time_of(column)
        exact = {cell: years_in(cell) for cell in column.distinct}
        broken = sum(age % 1 > 0 for age in exact.values() if age)
        is_exact = broken > 1 and 2 * broken > len(exact)
        is_rounded = broken and (is_exact or columns.guide.age_rule) and self._rule() in _ROUNDING
        if is_rounded:
            columns.note(f"the ages in {column.label} are made whole by the rule {self._rule()}")

        def read(cell: str) -> float:
            if cell.lower() in cells.BLANKS:
                return UNKNOWN
            if (age := exact[cell]) is None or (age % 1 and not is_rounded):
                advice = f"to round ages, give --age-rule {NEAREST}" * (age is not None)
                raise BadCell(f"is not a whole number from 0 to {OLDEST}", advice)
            return _ROUNDING[self._rule()](age) if is_rounded else int(age)

        return self._faults.parsed(column, field, read, where).astype(np.int64)

    def _check_time_of(self, ages: RecordColumn) -> None:
        """Ages are taken as they stand, though the file may give them for another time."""
        columns = self._columns
        if self._is_of_another_time(ages.heading) and not columns.is_told(ages):
            raise columns.refusal(
                f"column {ages.label} may not have the ages at the valuation; to take them as "
                f"they stand, give {columns.option(ages, 'age')}"
            )
        for text in columns.records.remarks:
            if lexicon("members").read(text).has("valuation") and self._is_of_another_time(text):
                columns.note(f"it says {text[:60]!r}, but its ages count as those at the valuation")

    def _is_of_another_time(self, text: str) -> bool:
        """Whether its date is over a month from the valuation, or its year not next to it."""
        days = (day for word in text.split() for day in date_readings(word.strip("():,")).values())
        times = [day for day in days if day.year > CENTURY]
        if self._year is None or not times:
            return False
        month = self._today // 100 % 100 if self._today else 0
        return all(
            abs(12 * (day.year - self._year) + day.month - month) > 1
            if month and day.month
            else abs(day.year - self._year) > 1
            for day in times
        )

    def _entry_ages(
        self, age: Wholes, birth_year: Wholes, is_active: Mask, is_leaver: Mask
    ) -> Wholes:
        """Each from the first that the row has of entry age, date of entry and years of service."""
        columns, entry_age = self._columns, self._whole_years("entry_age")
        is_open = (is_active | is_leaver) & (entry_age == UNKNOWN)
        dated = columns.candidates("entry_date")
        can_date = self._today is not None or (self._year and all(map(has_years, dated)))
        if is_open.any() and can_date and (column := columns.take("entry_date")):
            entered = read_dates(columns, column, "date of entry", is_open)
            entered = in_century(entered, birth_year + 1)
            is_given = is_open & (entered != UNKNOWN)
            self._faults.add(
                is_given & self._is_future(entered),
                "the date of entry is after the valuation",
            )
            found = self._age_on(entered, age)
            self._faults.add(is_given & (found < 0), "the date of entry is before the birth")
            entry_age = np.where(is_given, found, entry_age)
        is_open = is_active & (entry_age == UNKNOWN)
        if is_open.any() and columns.candidates("service"):
            served = read_service(columns, is_open)
            is_given = is_open & (served != UNKNOWN)
            self._faults.add(is_given & (served > age), "the years of service exceed the age")
            entry_age = np.where(is_given, age - served, entry_age)
        lacking = is_active & (entry_age == UNKNOWN)
        if lacking.any():
            self._faults.add(
                lacking, "an active member needs an entry age", self._how_to_enter(dated)
            )
        return entry_age

    def _how_to_enter(self, dated: list[RecordColumn]) -> str:
        columns = self._columns
        if dated and not columns.read_as("entry_date"):
            return f"column {dated[0].label} has dates of entry, so {GIVE_DATE}"
        options = [
            columns.option(each, field)
            for field in ("entry_date", "entry_age", "service")
            for each in columns.unread()
            if unread.could_be_time(each, field)
        ]
        if not options and columns.read_as("entry_age", "entry_date", "service"):
            return ""
        how = " or ".join(options[:4]) or '--members-column "HEADING=entry_date"'
        return f"name a column of entry_age, entry_date or service, as in {how}"

    def _exits(self, where: Mask) -> Wholes:
        if (
            self._today is None
            or not where.any()
            or not (column := self._columns.take("exit_date"))
        ):
            return self._unknown
        left = read_dates(self._columns, column, "date of exit", where)
        first = np.where(self._born == UNKNOWN, self._today // YEAR - 70, self._born // YEAR + 1)
        return in_century(left, first)

    def _exit_ages(self, age: Wholes, status: Wholes, is_leaver: Mask) -> Wholes | None:
        columns, left = self._columns, self._exits(status <= Status.VESTED)
        if not (has_exit := left != UNKNOWN).any():
            return None
        ignoring = columns.option(columns.read_as("exit_date")[0], "ignore")
        advice = f"to go by the status alone, give {ignoring}"
        is_past, is_future = has_exit & self._is_past(left), has_exit & self._is_future(left)
        self._faults.add(
            is_past & (status == Status.ACTIVE),
            "it is active, but left before the valuation",
            advice,
        )
        # A year such as 9999 stands for no date.
        is_real = left // YEAR < (self._year or 0) + CENTURY
        self._faults.add(
            is_future & is_real & (status == Status.VESTED),
            "it is vested, but leaves after the valuation",
            advice,
        )
        is_given = is_leaver & has_exit & ~is_future
        return np.where(is_given, self._age_on(left, age), UNKNOWN) if is_given.any() else None

    def _age_on(self, dates: Wholes, age: Wholes) -> Wholes:
        """By the rule from the date of birth; without one, the age less the years since."""
        assert self._year is not None
        by_years = age - (self._year - dates // YEAR)
        if self._today is None:
            return by_years
        since = CALENDAR_YEAR if self._columns.guide.age_rule == CALENDAR_YEAR else NEAREST
        by_days = age - years_between(dates, self._today, since)
        if has_day(self._born).any():
            by_rule = years_between(self._born, np.maximum(dates, 0), self._rule())
            by_days = np.where(has_day(self._born), by_rule, by_days)
        return np.where(has_day(dates), by_days, by_years)

    def _is_past(self, dates: Wholes) -> Mask:
        """Someone who leaves on the day of the valuation is still in service."""
        return np.where(
            has_day(dates), dates < (self._today or 0), dates // YEAR < (self._year or 0)
        )

    def _is_future(self, dates: Wholes) -> Mask:
        return np.where(
            has_day(dates), dates > (self._today or 0), dates // YEAR > (self._year or 0)
        )
