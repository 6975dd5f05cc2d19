"""Columns that stay the array of floats that they came as: of one table, or of a stack of tables.

As everywhere, a float counts as the decimal that it prints as. These columns make that decimal only
when it is asked for.
"""

from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import refuse_stack
from zinsfuss.tables.rates import Landmarks, Rates
from zinsfuss.tables.stacking import ByAge, turned
from zinsfuss.tables.stacking import Doubles as Doubles

NEAR_ONE = 1 / 64
"""Within this of 1, the float 1 − q has lost too many digits, and is computed in decimals."""


class Zone(IntEnum):
    """Where a number lies. NaN counts as infinite."""

    MINUS_INFINITY, NEGATIVE, ZERO, ORDINARY, BELOW_ONE, ONE, ABOVE_ONE, LARGE, INFINITE = range(9)


_STARTS = np.array(
    [np.finfo(float).min, 0, 5e-324, 1 - NEAR_ONE, 1, 1 + 2**-52, 1 + NEAR_ONE, np.inf]
)
_EXACT = decimal_context(40)


@dataclass(frozen=True, eq=False)
class Survey:
    """What checks and plans need to know of a column. A place counts from its first age."""

    least: Zone
    most: Zone
    landmarks: Landmarks
    """Those that all tables have."""
    zeros: Landmarks
    """Where at least one table has a 0."""
    near_one: frozenset[int]
    """The places at which some table may be near 1."""


@lru_cache(maxsize=1000)
def _survey(lowest: bytes, highest: bytes) -> Survey:
    """From the zone of the lowest and of the highest entry at each age."""
    lows, highs = (np.frombuffer(each, np.intp).tolist() for each in (lowest, highest))
    pairs = list(enumerate(zip(lows, highs, strict=True)))
    fixed = {(Zone.ZERO,) * 2: 0, (Zone.ONE,) * 2: 1}
    return Survey(
        Zone(min(lows)),
        Zone(max(highs)),
        tuple((place, fixed[pair]) for place, pair in pairs if pair in fixed),
        tuple((place, 0) for place, (low, _) in pairs if low == Zone.ZERO),
        frozenset(
            place
            for place, (low, high) in pairs
            if low <= Zone.ABOVE_ONE and high >= Zone.BELOW_ONE and (low, high) not in fixed
        ),
    )


def as_decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)).removesuffix(".0"))


def _one_less(value: float) -> float:
    return float(_EXACT.subtract(1, Decimal(repr(value))))


@dataclass(frozen=True, eq=False)
class Floats(Rates):
    """One table's column.

    >>> rates = Floats.starting_at(60, np.array([0.1, 0.999999999999]))
    >>> rates.at(60), rates.complements().tolist()
    (Decimal('0.1'), [0.9, 1e-12])
    """

    doubles: Doubles
    highest: Doubles
    """At each age, over all tables."""
    survey: Survey
    by_birth_year = False

    @staticmethod
    def starting_at(age: int, doubles: Doubles) -> "Floats":
        """It keeps the array, which nobody else may change. A second axis makes it a stack."""
        ages = range(age, age + len(doubles))
        if doubles.ndim == 1:
            zones = _STARTS.searchsorted(doubles, "right").tobytes()
            return Floats(ages, doubles, doubles, _survey(zones, zones))
        return _stack_from(age, ByAge.of(doubles))

    @staticmethod
    def copied_from(age: int, rows: Doubles) -> "Floats":
        """From a caller's array: one table, or a row for each table."""
        if rows.ndim == 1:
            return Floats.starting_at(age, rows.copy())
        return _stack_from(age, turned(rows))

    def __eq__(self, other: Any) -> bool:
        is_alike = type(other) is type(self) and other.ages == self.ages
        return is_alike and np.array_equal(self.doubles, other.doubles)

    def __hash__(self) -> int:
        return hash(self.ages)

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return as_decimal(self.doubles[age - self.ages.start])

    def complements(self) -> Doubles:
        """1 less each entry, with all the digits that the decimals would give."""
        found = 1.0 - self.doubles
        for place in self.survey.near_one:
            found[place] = _one_less(self.doubles.item(place))
        return found

    @property
    def ends_with_one(self) -> bool:
        return self.survey.landmarks[-1:] == ((len(self.ages) - 1, 1),)

    def continued(self, stop: int, value: Decimal | None = None, step: int = 0) -> Rates:
        if step:
            return super().continued(stop, value, step)
        more = np.empty((stop - self.ages.stop, *self.doubles.shape[1:]))
        more[:] = self.doubles[-1] if value is None else float(value)
        return Floats.starting_at(self.ages.start, np.concatenate([self.doubles, more]))

    def first_improbable(self) -> tuple[str, object] | None:
        if self.survey.least >= Zone.ZERO and self.survey.most <= Zone.ONE:
            return None
        return self.first_where(~((self.doubles >= 0) & (self.doubles <= 1)))

    def first_where(self, is_meant: NDArray[np.bool_]) -> tuple[str, object]:
        """The first of some entries: where it stands, in words, and its value."""
        *table, place = np.argwhere(is_meant.T)[0].tolist()
        where = f"age {self.ages[place]}" + "".join(f" of table {each}" for each in table)
        return where, self.doubles.item(place, *table)


class StackedFloats(Floats):
    """The same column of several tables. `doubles` has a row for each age."""

    @property
    def table_count(self) -> int:
        return self.doubles.shape[1]

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        refuse_stack("this basis", self.table_count)

    def of_table(self, number: int) -> Floats:
        return Floats.starting_at(self.ages.start, self.doubles[:, number].copy())

    def complements_at(self, place: int, tables: slice) -> Doubles:
        """The `complements` of some tables at one age."""
        entries = self.doubles[place, tables]
        found = 1.0 - entries
        if place in self.survey.near_one:
            near = np.flatnonzero((abs(found) <= NEAR_ONE) & (found != 0))
            found[near] = [*map(_one_less, entries[near].tolist())]
        return found


def _stack_from(age: int, entries: ByAge) -> StackedFloats:
    doubles, lowest, highest = entries
    zones = (_STARTS.searchsorted(each, "right").tobytes() for each in (lowest, highest))
    return StackedFloats(range(age, age + len(doubles)), doubles, highest, _survey(*zones))


def stacked(columns: list[Rates]) -> Rates:
    """One column from those of several tables with the same ages, rounded to doubles."""
    first = columns[0]
    if all(each is first for each in columns):
        return first
    rows = [e.doubles if isinstance(e, Floats) else [*map(float, e.over(e.ages))] for e in columns]
    return Floats.starting_at(first.ages.start, np.array(rows).T.copy())


def tables_near_the_limit(stages: list[list[Rates]], age: int) -> list[int]:
    """Those that floats cannot clear, from their ix, qaa and sx. Of equal ones, the first."""

    def entries(rates: Rates) -> Any:
        if isinstance(rates, Floats):
            return rates.doubles[age - rates.ages.start]
        return float(rates.at(age))

    highest = (
        reduce(np.maximum, (entries(rates) for rates in each if age in rates.ages), np.zeros(1))
        for each in stages
    )
    invalid, dies, leaves = table = np.array(np.broadcast_arrays(*highest))
    near = np.flatnonzero(np.maximum(invalid + dies, leaves + (invalid + dies) / 2) > 1 - 1e-15)
    return sorted(near[np.unique(table[:, near], axis=1, return_index=True)[1]].tolist())
