"""A model of states in numbers: everywhere that a person can get to, and the ways between.

The distribution of a value, and the projection of people in a model, both run on it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from sympy import Dummy, Expr, S, Symbol

from zinsfuss.derivations.arguments import canonical
from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.formulas.core.columns import birth_year, born
from zinsfuss.formulas.core.states import Cover, YearEnd
from zinsfuss.formulas.core.symbols import is_life, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.valuation import Valuation

MOST_POSITIONS = 500_000

YEAR = Dummy("year", integer=True)
"""Among the values of a start, it counts the years, and so keeps their positions apart."""
TIME = Dummy("time", real=True)
"""The same for the time since the start. It falls behind where a year is cut short."""

Start = tuple[str, Mapping[Symbol, Any]]
"""A state, with the value of each parameter and birth year."""


class Position(NamedTuple):
    """A state, with the values that a `Start` has. It has none where nothing more can happen."""

    state: str | None
    values: tuple[Any, ...] = ()


ENDED = Position(None)


class Way(NamedTuple):
    """From one position to next year's. The amount is due at the end of the year."""

    target: Position
    chance: float
    amount: float = 0


class _Leads(Protocol):
    @property
    def target(self) -> Any: ...


Point = TypeVar("Point")
Link = TypeVar("Link", bound=_Leads)


def explored(
    arrivals: Sequence[Iterable[Point]],
    links_from: Callable[[Point], Iterable[Link]],
    years: int | None,
    beyond: Link,
) -> dict[Point, list[Link]]:
    """The links out of each point that can be reached, where `arrivals` has the starts by year.

    What is first reached after so many `years` is not followed, and has only the link `beyond`.
    """
    found: dict[Point, list[Link]] = {beyond.target: [beyond]}
    waiting: list[Point] = []
    for year in count():
        joining = arrivals[year] if year < len(arrivals) else ()
        new = [point for point in dict.fromkeys((*waiting, *joining)) if point not in found]
        if not new and year >= len(arrivals):
            break
        if len(found) + len(new) > MOST_POSITIONS:
            raise FormulaError(
                f"states, ages and generations make more than the limit of {MOST_POSITIONS:,} "
                "classes; give fewer entry ages or years"
            )
        is_followed = years is None or year < years
        found |= {point: [*links_from(point)] if is_followed else [beyond] for point in new}
        waiting = [link.target for point in new for link in found[point]]
    return found


def evaluator_for(valuation: Valuation) -> ExactEvaluator:
    """In fractions, the chance of staying is exactly 0 where a table ends."""
    return ExactEvaluator(
        lambda *at: Fraction(valuation.entry(*at)),
        valuation.last_entry,
        valuation.birth_year is not None,
    )


class Lattice:
    """The positions that some starts lead to under a cover, within so many years or at all.

    Only the `followed` states are told apart, and all others count as `ENDED`. `paid` has what is
    due at once in each position. `source`, `target`, `chance` and `amount` have an entry for each
    way, and the first two are places in `positions`.
    """

    def __init__(
        self,
        cover: Cover,
        valuation: Valuation,
        arrivals: Sequence[Sequence[Start]],
        followed: Collection[str],
        years: int | None = None,
    ) -> None:
        self.cover, self._evaluator = cover, evaluator_for(valuation)
        self.names = tuple(next(values for year in arrivals for _, values in year))
        self._lives = [*filter(is_life, cover.parameters)]
        self._years_left = None if cover.until is None else cover.until - self._lives[0]
        self._by_birth_year = valuation.birth_year is not None
        self._outcomes = {state: cover.outcomes(state, followed) for state in followed}
        starts = [[self._position(*start) for start in year] for year in arrivals]
        self.ways = explored(starts, self._ways_from, years, Way(ENDED, 1))
        self.positions = [*self.ways]
        self.place = {position: place for place, position in enumerate(self.positions)}
        self.starts = [np.array([self.place[each] for each in year], np.intp) for year in starts]
        """The places of the arrivals."""
        listed = [way for own in self.ways.values() for way in own]
        self.source = np.arange(len(self.ways)).repeat([*map(len, self.ways.values())])
        self.target = np.array([self.place[way.target] for way in listed])
        self.chance = np.array([way.chance for way in listed], dtype=float)
        self.amount = np.array([way.amount for way in listed], dtype=float)
        self.paid = np.array([self._paid(each) for each in self.positions], dtype=float)

    def values_at(self, position: Position) -> dict[Symbol, Any]:
        return dict(zip(self.names, position.values, strict=True))

    def is_at_the_end(self, position: Position) -> bool:
        """Whether the cover has just run out, so that only its final amount is left."""
        if self._years_left is None or not position.values:
            return False
        return self.value(self._years_left, self.values_at(position)) <= 0

    def value(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        try:
            return self._evaluator.value(expression, dict(values))
        except ZeroDivisionError:
            age = values[self._lives[0]]
            raise FormulaError(
                f"in {self.cover.name}, {expression} is undefined at {age}"
            ) from None

    def length_at(self, position: Position) -> Fraction | int:
        """That of the year which starts there. It is 1 unless an end cuts it short."""
        if position.state is None or not position.values or self.is_at_the_end(position):
            return 1
        return self._length(position.state, self.values_at(position))

    def _length(self, state: str, values: Mapping[Symbol, Any]) -> Fraction | int:
        return 1

    def _number(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        """That of a chance or an amount, which need not be exact."""
        return self.value(expression, values)

    def _year_in(self, state: str, values: dict[Symbol, Any]) -> tuple[Expr, list[YearEnd]]:
        """What is due at its start, and how it can end. It adds to the values what these need."""
        return self.cover.pays.get(state, S.Zero), self._outcomes[state]

    def _position(self, state: str | None, values: Mapping[Symbol, Any]) -> Position:
        chain = self.cover.chain
        while state in chain.change_of and state in self._outcomes:
            later, age = chain.change_of[state]
            if values[x] < self.value(age, values):
                return Position(state, tuple(values[name] for name in self.names))
            state = later
        if state not in self._outcomes:
            return ENDED
        if not chain.exits(state) and state not in self.cover.paying:
            return Position(state)
        return Position(state, tuple(values[name] for name in self.names))

    def _paid(self, position: Position) -> float:
        if position.state is None or not position.values:
            return 0
        values, final = self.values_at(position), self.cover.final.get(position.state, S.Zero)
        amount = final if self.is_at_the_end(position) else self._year_in(position.state, values)[0]
        return float(self._number(amount, values))

    def _ways_from(self, position: Position) -> Iterator[Way]:
        state = position.state
        if state is None or not position.values or self.is_at_the_end(position):
            yield Way(ENDED if position.values else position, 1)
            return
        values = self.values_at(position)
        years, (_, outcomes) = self._length(state, values), self._year_in(state, values)
        chances = [(each, self._number(each.chance, values)) for each in outcomes]
        exits = [chance for each, chance in chances if each.state != state and each.chance != 0]
        self.cover.chain.check_exits(state, exits, [values[life] for life in self._lives])
        for outcome, chance in chances:
            if chance > 0:
                target = self._position(outcome.state, self._moved_on(values, outcome, years))
                yield Way(target, float(chance), float(self._number(outcome.amount, values)))

    def _moved_on(
        self, values: dict[Symbol, Any], outcome: YearEnd, years: Fraction | int
    ) -> dict[Symbol, Any]:
        later = values | {life: values[life] + years for life in self._lives}
        if YEAR in values:
            later[YEAR] += 1
        if TIME in values:
            later[TIME] += years
        if self._years_left in values:
            later[self._years_left] -= years
        if outcome.state is not None and outcome.age != x + 1:
            later[x] = canonical(self.value(outcome.age, values) - 1 + years)
            if self._by_birth_year:
                later[born(x)] = int(self.value(birth_year(outcome.age), values))
        return later
