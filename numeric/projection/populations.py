"""People in a model of the user's, year by year: expected, simulated, and in the steady state.

A stock has the number of people in each position of a lattice. Someone has *gone* who is in a
state that nobody leaves and that pays nothing, or whose cover has ended.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import compress, count, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zinsfuss.formulas.core.columns import born
from zinsfuss.formulas.core.continuous import ContinuousCover
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.states import Cover
from zinsfuss.formulas.core.symbols import i, is_life, x, y
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.funding.steady_state import entrants_needed, fund_size, mean_service
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.exact_ages.lattice import ContinuousLattice
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.lattice import Lattice, Start
from zinsfuss.numeric.projection.funds import whole_people
from zinsfuss.numeric.projection.rolling import Series, check_finite
from zinsfuss.numeric.projection.sampling import Places
from zinsfuss.numeric.projection.steady import LONGEST_APPROACH, is_settled, years_to_settle
from zinsfuss.numeric.valuation import Valuation

People = Mapping[tuple[str, int], float]
"""How many there are, or which share, by state and age."""

ENDED_COLUMN = "ended"
_OWN_COLUMNS = ("year", "entrants", ENDED_COLUMN, "payments", "reserves", "years_to_reach")
# The share of a year's entrants at which they count as having all gone.
_NOBODY = 1e-17


@dataclass(frozen=True)
class Enrolment:
    """A cover on a basis, and who joins it. A model alone is a cover that pays nothing."""

    cover: Cover
    valuation: Valuation
    """That of the cover in any state. Its quantity is that node, also in continuous time."""
    rate: Fraction | None
    joining: People
    """The shares of the entrants. A closed enrolment has none."""
    entrants: float | None = None
    """Their number in each year, unless they replace those who have gone."""
    spouse_age: int | None = None
    """The age y at which everyone starts, in a model on two lives."""
    year: int | None = None
    """The calendar year of year 0, if the basis has an improvement scale."""

    def starts(self, people: People, years_on: int = 0) -> list[Start]:
        found: list[Start] = []
        for state, age in people:
            birth_year = None if self.year is None else self.year + years_on - age
            scope = replace(self.valuation, birth_year=birth_year).scope(age, self.spouse_age)
            given = dict(zip(self.cover.parameters, self.valuation.quantity.args[1:], strict=True))
            fixed = {name: int(value) for name, value in given.items() if value.is_Integer}
            # Without a spouse, y must not set apart people who are alike.
            alone = {y: 0, born(y): 0} if self.spouse_age is None else {}
            found.append((state, scope | fixed | alone | {i: self.rate or 0}))
        return found

    def steady_people(self) -> tuple[list[Start], Doubles]:
        """Who is there in the steady state, and their shares.

        With an improvement scale it is the steady state on the table of year 0.
        """
        table = self.valuation
        if self.year is not None:
            table = replace(table, basis=table.basis.in_year(self.year), birth_year=None)
        period = replace(self, valuation=table, year=None)
        lattice = _lattice_of(
            self.cover, table, [period.starts(self.joining)], [*self.cover], LONGEST_APPROACH
        )
        ways = _Traffic(lattice)
        stock = ways.built_up(ways.spread(lattice.starts[0], [*self.joining.values()]))
        places = np.flatnonzero(stock * ~ways.has_gone)
        starts: list[Start] = []
        for position in (lattice.positions[place] for place in places):
            values = lattice.values_at(position)
            if self.year is not None:
                lives = filter(is_life, self.cover.parameters)
                values |= {born(life): self.year - values[life] for life in lives}
            starts.append((str(position.state), values))
        return starts, stock[places] / stock[places].sum()


def _lattice_of(cover: Cover, *others: Any) -> Lattice:
    return (ContinuousLattice if isinstance(cover, ContinuousCover) else Lattice)(cover, *others)


class _Traffic:
    """The ways of a lattice. It keeps only numbers, so it can go to a worker."""

    def __init__(self, lattice: Lattice) -> None:
        self._source, self._target, self._chance = lattice.source, lattice.target, lattice.chance
        self.amount = lattice.amount
        self.is_over = np.array([lattice.is_at_the_end(each) for each in lattice.positions])
        self.has_gone = self.is_over | [not each.values for each in lattice.positions]
        self.goes = self.has_gone[self._target] & ~self.has_gone[self._source]
        # A row for each position. Its ways stand last, since a draw gives the rest to the last.
        ends = self._source.searchsorted(self._source, side="right")
        self._cells = self._source, np.arange(len(ends)) - ends
        self._odds = np.zeros((len(self.is_over), np.bincount(self._source).max()))
        self._odds[self._cells] = self._chance
        self._odds /= self._odds.sum(axis=1, keepdims=True)

    def spread(self, places: Places, people: ArrayLike) -> Doubles:
        """The stock of so many people in these places."""
        return np.bincount(places, people, len(self.is_over)).astype(float)

    def expected(self, stock: Doubles) -> Doubles:
        """How many take each way."""
        return self._chance * stock[self._source]

    def drawn(self, random: np.random.Generator, stock: Doubles) -> Doubles:
        taken, occupied = np.zeros(self._odds.shape), np.flatnonzero(stock)
        taken[occupied] = random.multinomial(stock[occupied].astype(int), self._odds[occupied])
        return taken[self._cells]

    def arrived(self, taken: Doubles) -> Doubles:
        return self.spread(self._target, taken)

    def built_up(self, cohort: Doubles) -> Doubles:
        """The stock if this cohort comes every year. Of those who have gone it has one year's."""
        total = np.zeros(len(cohort))
        for _ in range(LONGEST_APPROACH):
            total, cohort = total + cohort, cohort * ~self.has_gone
            if (left := cohort.sum()) <= _NOBODY:
                return total
            cohort = self.arrived(self.expected(cohort))
        raise FormulaError(
            f"there is no steady state: a share of {left:.3g} of the entrants is still there "
            f"after {LONGEST_APPROACH:,} years"
        )


class Population:
    """An enrolment and the people in each of its first starts, followed for some years."""

    def __init__(
        self, enrolment: Enrolment, starts: list[Start], people: ArrayLike, years: int
    ) -> None:
        cover = enrolment.cover
        for state in (state for state in cover if state in _OWN_COLUMNS):
            raise FormulaError(f"the result has a column {state} of its own; rename that state")
        cohorts = range(1, 2 if enrolment.year is None else years + 1)
        arrivals = [starts, *(enrolment.starts(enrolment.joining, k) for k in cohorts)]
        lattice = _lattice_of(cover, enrolment.valuation, arrivals, [*cover], years)
        self.years, self._entrants, self._ways = years, enrolment.entrants, _Traffic(lattice)
        self._joining, self._shares = lattice.starts[1:], np.array([*enrolment.joining.values()])
        self.stock, is_over = self._ways.spread(lattice.starts[0], people), self._ways.is_over
        for place, (state, age) in zip(lattice.starts[1], enrolment.joining, strict=True):
            if self._ways.has_gone[place]:
                raise FormulaError(f"for an entrant who is {state} at {age}, all is over at once")
        self.states = [*cover, *[ENDED_COLUMN] * (cover.until is not None)]
        columns = {state: place for place, state in enumerate((*cover, None))}
        self._column = np.where(is_over, len(cover), [columns[e.state] for e in lattice.positions])
        self._weights = {"payments": lattice.paid} if cover.paying else {}
        if enrolment.rate is not None:
            self._weights["reserves"] = np.where(
                is_over, lattice.paid, _reserves(enrolment, lattice)
            )
        self.measures = ("entrants", *self.states, *self._weights)

    def expected(self) -> Series:
        rows = np.array([row for row, _ in islice(self.rolled(), self.years + 1)])
        check_finite(rows)
        return dict(zip(self.measures, rows.T, strict=True))

    def rolled(self) -> Iterator[tuple[Doubles, Doubles]]:
        """The expected measures and stock, for each year from 0 on."""
        return self._course(self._ways.expected, lambda entrants: entrants * self._shares)

    def make_whole(self) -> bool:
        """A simulation needs whole people. Gives whether any number had to be rounded."""
        given = self.stock
        self.stock = whole_people(round(given.sum()), given).astype(float)
        return not np.allclose(given, self.stock, rtol=1e-12, atol=0)

    def run(self, seed: int, number: int) -> Doubles:
        """Measures × years. Each run has its own stream, so it is the same wherever it is made."""
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
        course = self._course(
            partial(self._ways.drawn, random),
            lambda entrants: random.multinomial(int(entrants), self._shares),
        )
        return np.transpose([row for row, _ in islice(course, self.years + 1)])

    def steady_state(self, tolerance: float) -> tuple[dict[str, float], Series, int | None]:
        """Its measures, their course from year 0 on, and the year from which they stay near."""
        ways, is_present = self._ways, ~self._ways.has_gone
        of_one = ways.built_up(ways.spread(self._joining[0], self._shares))
        sizes = {fund_size: self.stock[is_present].sum(), mean_service: of_one[is_present].sum()}
        entrants = self._entrants or float(calculate(entrants_needed(), sizes))
        stock = entrants * of_one
        # Those who have gone only ever grow in number.
        present = np.bincount(self._column[is_present], minlength=len(self.states))
        kept = np.array([True, *(present > 0), *[True] * len(self._weights)])
        goal = self._measured(entrants, stock, ways.expected(stock) @ ways.amount)[kept]
        check_finite(goal)
        steps = (
            (row[kept], is_settled(now[None, is_present], stock[None, is_present], tolerance))
            for row, now in self.rolled()
        )
        path, years = years_to_settle(steps, goal, tolerance)
        names = [*compress(self.measures, kept)]
        course = dict(zip(names, path.T, strict=True))
        return dict(zip(names, goal.tolist(), strict=True)), course, years

    def _course(
        self, taken_from: Callable[[Doubles], Doubles], by_age: Callable[[float], ArrayLike]
    ) -> Iterator[tuple[Doubles, Doubles]]:
        ways, stock, entrants, on_moves = self._ways, self.stock, 0.0, 0.0
        for year in count():
            yield self._measured(entrants, stock, on_moves), stock
            taken = taken_from(stock)
            stock, on_moves = ways.arrived(taken), float(taken @ ways.amount)
            if len(self._shares):
                entrants = self._entrants or taken[ways.goes].sum()
                places = self._joining[min(year, len(self._joining) - 1)]
                stock += ways.spread(places, by_age(entrants))

    def _measured(self, entrants: float, stock: Doubles, on_moves: Any) -> Doubles:
        people = np.bincount(self._column, stock, len(self.states) + 1)[: len(self.states)]
        amounts = {name: weight @ stock for name, weight in self._weights.items()}
        if amounts:
            amounts["payments"] += on_moves
        return np.array([entrants, *people, *amounts.values()])


def _reserves(enrolment: Enrolment, lattice: Lattice) -> Doubles:
    """The cover's value in each position that has years left. Like positions share a function."""
    valuation, cover, groups = enrolment.valuation, enrolment.cover, defaultdict(list)
    found = np.zeros(len(lattice.positions))
    for place, position in enumerate(lattice.positions):
        if position.state in cover.paying and not lattice.is_at_the_end(position):
            values = lattice.values_at(position)
            if values[x] not in valuation.table_ages:
                # A second life has outlived the first, whose age no function takes any more.
                found[place] = lattice.value(cover[position.state].general, values)
                continue
            settings = tuple(Fraction(values[name]) for name in valuation.settings)
            groups[position.state, values[born(x)], settings].append((place, values[x], values[y]))
    for (state, birth_year, settings), members in groups.items():
        own = replace(
            valuation,
            quantity=Node(cover[state], *valuation.quantity.args[1:]),
            settings=dict(zip(valuation.settings, settings, strict=True)),
            birth_year=None if enrolment.year is None else birth_year,
        )
        if isinstance(cover, ContinuousCover) and own.question is not None:
            asked = replace(own.question, quantity=own.quantity, payments=1)
            own = replace(own, quantity=asked.on(own.basis), question=asked)
        places, ages, spouse_ages = np.transpose(members)
        spouses = spouse_ages if own.has_spouse else None
        found[places] = CompiledFunction(own)(ages, float(enrolment.rate or 0), spouses)
    return found
