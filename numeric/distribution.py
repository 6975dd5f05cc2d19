"""The distribution of the amount that meets an obligation."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sympy import Dummy, Expr, Symbol

from zinsfuss.derivations.arguments import canonical
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.pensions.obligations import amount
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.contracts import Contracts, contracts_of, joined, no_distribution
from zinsfuss.numeric.curves.curve import Curve, at_forward_rates
from zinsfuss.numeric.exact_ages.lattice import ExactAgeLattice, ExactAgeReader, exact_scope
from zinsfuss.numeric.exact_ages.lifetimes import (
    AmountByDeath,
    Survivors,
    is_by_time_of_death,
    level_amounts,
)
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.lattice import TIME, Lattice, evaluator_for
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.sampling import SEEDS, Sampler
from zinsfuss.numeric.valuation import Valuation

MOST_OUTCOMES = 100_000
USUAL_LIVES, MOST_LIVES = 100_000, 10_000_000
# Those of all positions together, which are held at once.
_MOST_HELD = 10_000_000

_PAID, _LATER, _YEARS = (Dummy(name, real=True) for name in ("paid", "B", "years"))
_AMOUNT, _DISCOUNTED = amount(_PAID, _LATER), v**_YEARS * _PAID

# What a sum of probabilities may fall short of a level that it reaches exactly.
_ROUNDING = 1e-13
_MOST_APART = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes:
    """Amounts, rising, with their probabilities."""

    amounts: Doubles
    probabilities: Doubles
    mean: float
    variance: float
    is_exact: bool
    """If not, the amounts are those of simulated lives. Mean and variance are exact anyway."""
    _continuum: AmountByDeath | None = field(default=None, kw_only=True)

    @property
    def is_continuous(self) -> bool:
        """If so, any amount in some range can occur, and only a few have a chance of their own."""
        return self._continuum is not None

    def quantile(self, level: ArrayLike) -> Doubles:
        """The least amount that suffices with at least this probability."""
        levels = np.asarray(level, dtype=float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise FormulaError(f"a quantile's level lies between 0 and 100%, not {levels}")
        if self._continuum is not None:
            return np.vectorize(self._continuum.quantile, otypes=[float])(levels)[()]
        at = np.searchsorted(np.cumsum(self.probabilities), levels - _ROUNDING)
        last = len(self.amounts) - 1
        return self.amounts[np.where(levels == 1, last, np.minimum(at, last))]


def outcomes_of(
    valuation: Valuation,
    age: float,
    rate: Fraction | Curve,
    spouse_age: float | None = None,
    lives: int = USUAL_LIVES,
    seed: int = 0,
) -> Outcomes:
    """Every amount that an obligation can come to, or if they are too many, those of some lives."""
    whole(lives, "the number of runs", range(2, MOST_LIVES + 1))
    whole(seed, "the seed", SEEDS)
    contracts = contracts_of(valuation)
    # Whatever is wrong with the age, the rate or the basis is said here, as for a value.
    interest = rate if isinstance(rate, Curve) else float(rate)
    value = CompiledFunction(valuation)(age, interest, spouse_age)
    flat, curve = (Fraction(0), rate) if isinstance(rate, Curve) else (rate, None)
    if curve is not None:
        _refuse_other_rates(contracts, valuation.name)
        curve = curve if contracts.terms[0].node.has_free(i) else None
    scope = exact_scope(valuation, age, spouse_age) | {i: flat}
    if is_by_time_of_death(contracts.terms):
        alive = Survivors(contracts.terms, valuation, age, spouse_age)
        found = _by_time_of_death(contracts, valuation, scope, curve, alive)
    else:
        found = _by_years(contracts, valuation, scope, curve, lives, seed)
    # The value has its own rules for a year that is cut short, which a model may read otherwise.
    is_apart = abs(found.mean - value) > _MOST_APART * (abs(value) + found.variance**0.5 + 1)
    if is_apart and valuation.question is not None and valuation.question.needs_the_rule:
        raise no_distribution(
            valuation.name, "between whole ages, its form does not tell what each outcome pays"
        )
    return found


def _by_years(
    contracts: Contracts,
    valuation: Valuation,
    scope: dict[Symbol, Any],
    curve: Curve | None,
    lives: int,
    seed: int,
) -> Outcomes:
    is_exact_age = valuation.question is not None and valuation.question.needs_the_rule
    evaluator = ExactAgeReader(valuation) if is_exact_age else evaluator_for(valuation)
    cover, state, values = joined(
        contracts.terms, lambda each: canonical(evaluator.value(each, scope)), valuation.name
    )
    if curve is not None:
        values[TIME] = 0
        _refuse_amounts_in_the_rate([*cover.pays.values(), *cover.final.values()])
    kind = ExactAgeLattice if is_exact_age else Lattice
    lattice = kind(cover, valuation, [[(state, values)]], cover.paying)
    costs = _Costs(lattice, float(evaluator.value(v, values)), curve)
    listed = costs.listed()
    found, chances = costs.simulated(lives, seed) if listed is None else listed
    (mean, variance), besides = costs.moments(), float(evaluator.value(contracts.certain, scope))
    return Outcomes(found + besides, chances, mean + besides, variance, listed is not None)


def _by_time_of_death(
    contracts: Contracts,
    valuation: Valuation,
    scope: dict[Symbol, Any],
    curve: Curve | None,
    alive: Survivors,
) -> Outcomes:
    number = partial(ExactAgeReader(valuation).number, values=scope)
    terms = [level_amounts(each, number, valuation.name) for each in contracts.terms]
    rate, *others = {number(each.node.arguments[i]) for each in contracts.terms}
    if others:
        raise no_distribution(valuation.name, "its terms are not valued at the same rate")
    if curve is not None:
        covers = (each.cover for each in contracts.terms)
        _refuse_amounts_in_the_rate(
            [e for c in covers for e in (*c.pays.values(), *c.final.values())]
        )
    # On a curve, the scope has a rate of 0, so any other is one net of growth.
    found = AmountByDeath(terms, number(contracts.certain), alive, _further(curve, rate))
    continuum = found if found.is_continuous else None
    return Outcomes(*found.atoms(), *found.moments(), True, _continuum=continuum)


def _further(curve: Curve | None, rate: float) -> Curve:
    """The curve that discounts as this one does, and by a rate too."""
    return Curve.of([0], [rate]) if curve is None else curve.shifted(rate * (1 + curve.rates))


def _refuse_other_rates(contracts: Contracts, name: str) -> None:
    _refuse_amounts_in_the_rate([contracts.certain, *(each.weight for each in contracts.terms)])
    if len({each.node.arguments[i] for each in contracts.terms}) > 1:
        raise FormulaError(f"the terms of {name} must all be valued on the curve")


def _refuse_amounts_in_the_rate(amounts: list[Expr]) -> None:
    for each in amounts:
        if each.has_free(i):
            raise FormulaError(
                f"a distribution on a curve needs amounts that do not depend on the rate, as "
                f"{each} does; write it as the payments of a further state"
            )


class _Costs:
    """The present value of what is paid from the lattice's one start on.

    Each year is discounted by `discount`, and further by a `curve` if there is one. The lattice
    must then have the time among its values.
    """

    def __init__(self, lattice: Lattice, discount: float, curve: Curve | None = None) -> None:
        self._lattice, self._start = lattice, int(lattice.starts[0][0])
        lengths = np.array([*map(lattice.length_at, lattice.positions)], dtype=float)
        self._yearly = calculate(_DISCOUNTED, {_PAID: 1, v: discount, _YEARS: lengths})
        if curve is not None:
            known = (lattice.values_at(at)[TIME] if at.values else 0 for at in lattice.positions)
            times = np.array([*known], dtype=float)
            self._yearly *= at_forward_rates(curve, times + lengths)
            self._yearly /= at_forward_rates(curve, times)
        firsts = lattice.source.searchsorted(np.arange(1, len(lattice.positions)))
        self._ways = np.split(np.arange(len(lattice.source)), firsts)
        # Place 0 is the end. People can return to a state, but never to a position.
        later = {at: lattice.target[ways].tolist() for at, ways in enumerate(self._ways) if at}
        self._backwards = [at for at in TopologicalSorter(later).static_order() if at]

    def _from_next(self, place: int, later: ArrayLike) -> Doubles:
        values = {_PAID: self._lattice.paid[place], _LATER: later, v: self._yearly[place]}
        return calculate(_AMOUNT, values)

    def listed(self) -> tuple[Doubles, Doubles] | None:
        """Each amount with its probability, or None if they are too many."""
        lattice, held = self._lattice, 0
        amounts: dict[int, Doubles] = {0: np.zeros(1)}
        chances: dict[int, Doubles] = {0: np.ones(1)}
        for place in self._backwards:
            ways = [(way, lattice.target[way]) for way in self._ways[place]]
            later = np.concatenate([lattice.amount[way] + amounts[to] for way, to in ways])
            weights = np.concatenate([lattice.chance[way] * chances[to] for way, to in ways])
            amounts[place], at = np.unique(self._from_next(place, later), return_inverse=True)
            chances[place] = np.bincount(at, weights).astype(float)
            held += len(amounts[place])
            if len(amounts[place]) > MOST_OUTCOMES or held > _MOST_HELD:
                return None
        occurs = chances[self._start] > 0
        return amounts[self._start][occurs], chances[self._start][occurs]

    def moments(self) -> tuple[float, float]:
        """The mean, and the variance within each year's outcomes plus that between them."""
        lattice = self._lattice
        means, variances = np.zeros((2, len(lattice.positions)))
        for place in self._backwards:
            ways = self._ways[place]
            chances, targets = lattice.chance[ways], lattice.target[ways]
            each = self._from_next(place, lattice.amount[ways] + means[targets])
            # Measured from the first outcome, a certain amount has a variance of exactly 0.
            apart = each - each[0]
            means[place] = chances @ each
            within = self._yearly[place] ** 2 * variances[targets]
            variances[place] = chances @ (within + (apart - chances @ apart) ** 2)
        return float(means[self._start]), float(variances[self._start])

    def simulated(self, lives: int, seed: int) -> tuple[Doubles, Doubles]:
        """The amounts of so many lives, each with the share of them that come to it."""
        lattice, random = self._lattice, np.random.default_rng(seed)
        sampler = Sampler([(ways, lattice.chance[ways]) for ways in self._ways])
        places, (totals, due) = np.full(lives, self._start), np.zeros((2, lives))
        discounts = np.ones(lives)
        while True:
            due += lattice.paid.take(places)
            totals += discounts * due
            if not places.any():
                break
            discounts *= self._yearly.take(places)
            ways = sampler.draw(places, lives, random)
            places, due = lattice.target.take(ways), lattice.amount.take(ways)
        amounts, counts = np.unique(totals, return_counts=True)
        return amounts, counts / lives
