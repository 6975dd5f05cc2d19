"""The distribution of the amount that meets an obligation."""

from dataclasses import dataclass
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from sympy import Dummy, Expr

from zinsfuss.derivations.arguments import canonical
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i, n
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.pensions.obligations import amount
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.contracts import contracts_of, joined
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.lattice import YEAR, Lattice, evaluator_for
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.sampling import SEEDS, Sampler
from zinsfuss.numeric.valuation import Valuation

MOST_OUTCOMES = 100_000
USUAL_LIVES, MOST_LIVES = 100_000, 10_000_000
# Those of all positions together, which are held at once.
_MOST_HELD = 10_000_000

_PAID, _LATER = Dummy("paid", real=True), Dummy("B", real=True)
_AMOUNT, _DISCOUNTED = amount(_PAID, _LATER), v**n * _PAID

# What a sum of probabilities may fall short of a level that it reaches exactly.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes:
    """Amounts, rising, with their probabilities."""

    amounts: Doubles
    probabilities: Doubles
    mean: float
    variance: float
    is_exact: bool
    """If not, the amounts are those of simulated lives. Mean and variance are exact anyway."""

    def quantile(self, level: ArrayLike) -> Doubles:
        """The least amount that suffices with at least this probability."""
        levels = np.asarray(level, dtype=float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise FormulaError(f"a quantile's level lies between 0 and 100%, not {levels}")
        at = np.searchsorted(np.cumsum(self.probabilities), levels - _ROUNDING)
        last = len(self.amounts) - 1
        return self.amounts[np.where(levels == 1, last, np.minimum(at, last))]


def outcomes_of(
    valuation: Valuation,
    age: int,
    rate: Fraction | Curve,
    spouse_age: int | None = None,
    lives: int = USUAL_LIVES,
    seed: int = 0,
) -> Outcomes:
    """Every amount that an obligation can come to, or if they are too many, those of some lives."""
    whole(lives, "the number of runs", range(2, MOST_LIVES + 1))
    whole(seed, "the seed", SEEDS)
    terms, certain = contracts_of(valuation)
    # Whatever is wrong with the age, the rate or the basis is said here, as for a value.
    CompiledFunction(valuation)(age, rate if isinstance(rate, Curve) else float(rate), spouse_age)
    flat = Fraction(0) if isinstance(rate, Curve) else rate
    scope, evaluator = valuation.scope(age, spouse_age) | {i: flat}, evaluator_for(valuation)
    cover, state, values = joined(
        terms, lambda each: canonical(evaluator.value(each, scope)), valuation.name
    )
    curve = None
    if isinstance(rate, Curve):
        amounts = [certain, *(each.weight for each in terms)]
        if any(each.node.has_free(i) for each in terms):
            curve, values[YEAR] = rate, 0
            amounts += [*cover.pays.values(), *cover.final.values()]
        _refuse_amounts_in_the_rate(amounts)
        if len({each.node.arguments[i] for each in terms}) > 1:
            raise FormulaError(f"the terms of {valuation.name} must all be valued on the curve")
    lattice = Lattice(cover, valuation, [[(state, values)]], cover.paying)
    costs = _Costs(lattice, float(evaluator.value(v, values)), curve)
    listed = costs.listed()
    found, chances = costs.simulated(lives, seed) if listed is None else listed
    (mean, variance), besides = costs.moments(), float(evaluator.value(certain, scope))
    return Outcomes(found + besides, chances, mean + besides, variance, listed is not None)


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
    must then count the years.
    """

    def __init__(self, lattice: Lattice, discount: float, curve: Curve | None = None) -> None:
        self._lattice, self._discount, self._start = lattice, discount, int(lattice.starts[0][0])
        self._curve = curve
        self._yearly = np.full(len(lattice.positions), discount)
        if curve is not None:
            years = [lattice.values_at(at)[YEAR] if at.values else 0 for at in lattice.positions]
            self._yearly *= curve.discount(np.add(years, 1)) / curve.discount(years)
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
        places, totals, due = np.full(lives, self._start), np.zeros(lives), np.zeros(lives)
        for year in count():
            due += lattice.paid.take(places)
            worth = due if self._curve is None else due * self._curve.discount(year)
            totals += calculate(_DISCOUNTED, {_PAID: worth, v: self._discount, n: year})
            if not places.any():
                break
            ways = sampler.draw(places, lives, random)
            places, due = lattice.target.take(ways), lattice.amount.take(ways)
        amounts, counts = np.unique(totals, return_counts=True)
        return amounts, counts / lives
