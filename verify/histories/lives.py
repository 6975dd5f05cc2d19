"""Person histories under the axioms of the model.

A path is the letters of the states that a life has passed through: `ea` is an employee who has
left, and `aidw` an active who became invalid, died and left a widow.

    e employee   a active    i invalid   r retiree   w widow   y spouse   d dead
    g anyone in the whole population     p the same, but retiring at z
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

SmallTable = Mapping[tuple[str, int], Fraction]

HALF, WHOLE = Fraction(1, 2), Fraction(1)
FOREVER = Fraction(10**6)
_MORTALITY = {"i": "qi", "r": "qr", "g": "qg", "p": "qg", "w": "qw", "y": "qy"}


@dataclass(frozen=True)
class Person:
    """Someone at the start of a year."""

    path: str
    age: int
    spouse_age: int | None = None
    """The age of a known spouse who lives."""
    is_widower: bool = False
    """A known spouse has died; with neither this nor an age, the table tells of the spouse."""


class Spell(NamedTuple):
    """A stretch of time in one state: from `start`, up to but not including `end`."""

    path: str
    is_widower: bool
    start: Fraction
    end: Fraction


History = tuple[Fraction, tuple[Spell, ...]]
_Outcomes = Iterator[tuple[Fraction, Person]]


@dataclass(frozen=True)
class HistoryTree:
    """A table, with the year cut at the due dates of `payments` instalments."""

    table: SmallTable
    payments: int = 1
    retirement_age: int | None = None
    has_recovery: bool = False

    def histories(
        self, life: Person, year: int = 0, since: Fraction = 0 * HALF
    ) -> Iterator[History]:
        """All that can follow, each with its probability."""
        if life.path[-1] == "d":
            yield WHOLE, (Spell(life.path, life.is_widower, since, FOREVER),)
            return
        for chance, after, next_year, instant in self._changes(life, year):
            ended = () if instant is None else (Spell(life.path, life.is_widower, since, instant),)
            start = since if instant is None else instant
            for later_chance, later in self.histories(after, next_year, start):
                yield chance * later_chance, ended + later

    def _changes(
        self, life: Person, year: int
    ) -> Iterator[tuple[Fraction, Person, int, Fraction | None]]:
        """What comes next, with its first year and the instant of the change, if any."""
        if life.path[-1] in "eap" and life.age == self.retirement_age:
            yield WHOLE, _entering("r", life), year, Fraction(year)
            return
        for chance, after in self._year(life):
            if chance and (after.path, after.is_widower) == (life.path, life.is_widower):
                yield chance, after, year + 1, None
            elif chance:
                # A year's transitions share one uniform instant. Only its place among the due
                # dates matters.
                for slot in range(self.payments):
                    instant = year + (slot + HALF) / self.payments
                    yield chance / self.payments, after, year + 1, instant

    def _year(self, life: Person) -> _Outcomes:
        exits = self._exits(life)
        for state, chance in exits.items():
            yield from _weighted(chance, self._after_transition(_entering(state, life)))
        # Recovery is only ever the first transition of a year, and nothing follows it in that year.
        recovers = self._rate("rx", life.age) if self._can_recover(life) else 0 * HALF
        yield from _weighted(recovers, self._year_end(_entering("a", life)))
        yield from _weighted(WHOLE - sum(exits.values()) - recovers, self._year_end(life))

    def _can_recover(self, life: Person) -> bool:
        return self.has_recovery and life.path[-1] == "i" and life.age < (self.retirement_age or 0)

    def _exits(self, life: Person) -> dict[str, Fraction]:
        """The chance of each first transition in a year."""
        state = life.path[-1]
        if state in _MORTALITY:
            return {"d": self._rate(_MORTALITY[state], life.age)}
        exits = {"i": self._rate("ix", life.age), "d": self._rate("qaa", life.age)}
        if state == "a":
            return exits
        # The table's invalids and dead include those who left earlier in the year.
        leaves, later = self._rate("sx", life.age), self._later_exits(_entering("a", life))
        return {"a": leaves} | {to: exits[to] - leaves * later[to] for to in exits}

    def _later_exits(self, life: Person) -> dict[str, Fraction]:
        """Exits are uniform, so half of each falls after mid-year: these, given no earlier one."""
        exits = self._exits(life)
        still_there = 1 - sum(exits.values()) * HALF
        return {state: chance * HALF / still_there for state, chance in exits.items()}

    def _after_transition(self, life: Person) -> _Outcomes:
        if life.path[-1] == "d":
            yield from self._after_death(life)
            return
        exits = self._later_exits(life)
        for state, chance in exits.items():
            yield from _weighted(chance, self._after_transition(_entering(state, life)))
        yield from _weighted(WHOLE - sum(exits.values()), self._year_end(life))

    def _after_death(self, life: Person) -> _Outcomes:
        if life.is_widower or life.path[-2] in "wy":
            yield WHOLE, life
            return
        if life.spouse_age is None:
            married, her_age = self._rate("hx", life.age), int(self._rate("yx", life.age))
        else:
            married, her_age = 1 - self._rate("qy", life.spouse_age) * HALF, life.spouse_age
        yield from _weighted(married, self._after_transition(Person(life.path + "w", her_age)))
        yield 1 - married, life

    def _year_end(self, life: Person) -> _Outcomes:
        if life.spouse_age is None:
            yield WHOLE, replace(life, age=life.age + 1)
            return
        dies = self._rate("qy", life.spouse_age)
        yield 1 - dies, Person(life.path, life.age + 1, life.spouse_age + 1)
        yield dies, Person(life.path, life.age + 1, is_widower=True)

    def _rate(self, column: str, age: int) -> Fraction:
        return self.table[column, age]


def _entering(state: str, life: Person) -> Person:
    return replace(life, path=life.path + state)


def _weighted(weight: Fraction, outcomes: _Outcomes) -> _Outcomes:
    return ((weight * chance, life) for chance, life in outcomes)
