"""Small random tables, whose entries come into being when they are read."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice, product
from random import Random

from zinsfuss.formulas.core.columns import ix, qaa, sx
from zinsfuss.formulas.core.nodes import Column, Formula

# Each style is tried in turn, so the first counterexample is the easiest to check by hand.
HALVES = tuple(map(Fraction, ("1/2", "1/2", "1/4")))
EDGES = tuple(map(Fraction, ("0", "1", "1/2", "1/3", "3/4", "1/10")))
GENERIC = tuple(Fraction(count, 101) for count in range(1, 101))
NOBODY, EVERYBODY = (Fraction(0),), (Fraction(1),)
EXTREME = tuple(map(Fraction, ("1/1000", "999/1000", "1/50", "0", "1/2")))

_MOST_HALVINGS, _MOST_CORNERS = 6, 8

Place = tuple[Column, int]


@dataclass
class RandomTable:
    """A valid table that ends at `last_age`. `assumed` gives the entries that assumptions fix."""

    random: Random
    shares: tuple[Fraction, ...]
    last_age: int
    length: int
    assumed: Callable[[Column, int], Fraction | None]
    goes_on: bool = False
    """Whether it has entries past that age too, where nobody is left."""
    in_the_end: Mapping[Formula, int] = field(default_factory=dict)
    """The columns besides mortality that have a given value from the last age on."""
    trends: Mapping[Formula, int] = field(default_factory=dict)
    """1 for each column that is assumed to rise with the age, and −1 for each that falls."""
    entries: dict[Place, Fraction] = field(default_factory=dict)
    read: set[Place] = field(default_factory=set)
    is_mended: bool = False
    """Whether entries have changed since they were read."""
    _fixed: set[Place] = field(default_factory=set)
    _sorted: dict[Column, list[Fraction]] = field(default_factory=dict)

    def lookup(self, column: Column, age: int) -> Fraction:
        is_past_end = age > self.last_age and not self.goes_on
        if is_past_end and column.is_spouse:
            return Fraction(1)
        if age < 0 or (is_past_end and (column.is_probability or column.is_age)):
            raise LookupError(column.id, age)
        self.read.add((column, age))
        return self._entry(column, age)

    def _entry(self, column: Column, age: int) -> Fraction:
        if (column, age) not in self.entries:
            value = self.assumed(column, age)
            if value is not None:
                self._fixed.add((column, age))
            elif age > self.last_age + 1:
                # A table does not change for ever, so that sums to infinity can be computed.
                value = self._entry(column, self.last_age + 1)
            else:
                value = self._drawn(column, age)
            self.entries[column, age] = value
        return self.entries[column, age]

    def mend(self, is_fit: Callable[[], bool]) -> bool:
        """Change the entries that a test reads until it is met, as chances that are too high."""
        self.is_mended, self.read = True, set()

        def is_fit_with(changes: Mapping[Place, Fraction]) -> bool:
            self.entries = {at: e for at, e in self.entries.items() if at not in self._fixed}
            self.entries |= changes
            return is_fit()

        if is_fit_with({}):
            return True
        places = sorted(self.read - self._fixed, key=lambda place: (place[0].id, place[1]))
        free = {at: self.entries[at] for at in places if self._last(*at) is None}
        free = {at: entry for at, entry in free.items() if not at[0].is_age}
        # Sparing the largest at times lets one move take nearly all of the chance.
        others = dict(sorted(free.items(), key=lambda item: item[1])[:-1])
        sparing = _changes(others) if self.random.randrange(2) else ()
        return any(map(is_fit_with, chain(sparing, _changes(free))))

    def _last(self, column: Column, age: int) -> int | None:
        """The entry, if the table's end decides it."""
        if age < self.last_age:
            return None
        return 1 if column.is_mortality else self.in_the_end.get(column)

    def _drawn(self, column: Column, age: int) -> Fraction:
        if (last := self._last(column, age)) is not None:
            return Fraction(last)
        if column.is_age:
            return Fraction(max(self.last_age - self.random.randrange(max(self.length, 2)), 0))
        if column in self.trends:
            return self._in_order(column, age)
        if not column.is_probability:
            return Fraction(self.random.randint(-1, 3))
        return self._most(column, age) * self.random.choice(self.shares)

    def _in_order(self, column: Column, age: int) -> Fraction:
        """Random entries would hardly ever be in order, so they are drawn together and sorted."""
        if column not in self._sorted:
            drawn = self.random.choices(self.shares, k=self.length)
            self._sorted[column] = sorted(drawn, reverse=self.trends[column] > 0)
        return self._sorted[column][min(max(self.last_age - 1 - age, 0), self.length - 1)]

    def _most(self, column: Column, age: int) -> Fraction:
        if column == sx:
            return 1 - (self._entry(ix, age) + self._entry(qaa, age)) / 2
        other = {ix: qaa, qaa: ix}.get(column)
        return 1 - self.entries.get((other, age), Fraction(0))  # type: ignore[arg-type]

    @property
    def is_valid(self) -> bool:
        """Whether the entries that assumptions fixed are those of a table."""
        for (column, age), value in list(self.entries.items()):
            if column.is_probability and not 0 <= value <= self._most(column, age):
                return False
            if self._last(column, age) not in (None, value):
                return False
            if column.is_age and (value < 0 or value.denominator != 1):
                return False
        return True


def _changes(entries: Mapping[Place, Fraction]) -> Iterator[dict[Place, Fraction]]:
    """Ever smaller entries, and then each at 0 or 1."""
    if not entries:
        return
    for halvings in range(1, _MOST_HALVINGS):
        yield {place: entry / 2**halvings for place, entry in entries.items()}
    for corner in islice(product(map(Fraction, (0, 1)), repeat=len(entries)), _MOST_CORNERS):
        yield dict(zip(entries, corner, strict=True))
