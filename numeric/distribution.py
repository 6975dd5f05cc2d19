"""The distribution of the amount that meets an obligation."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from sympy import Dummy, Expr, S

from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.formulas.core.nodes import Node, index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, t, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.pensions.obligations import OBLIGATIONS, Obligation, amount, lapsing
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.valuation import Valuation

# The value of an expression, given how many years have passed.
Evaluate = Callable[[Expr, dict[Expr, int]], Fraction]

# The years that an obligation has run, and those of a pension that it has turned into.
_YEARS = index("year"), index("later")
_NEXT_AMOUNT = Dummy("B", real=True)

# What a sum of probabilities may fall short of a level that it reaches exactly.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each amount that can occur, rising, with its probability."""

    amounts: Doubles
    probabilities: Doubles

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.amounts)

    @property
    def variance(self) -> float:
        return float(self.probabilities @ (self.amounts - self.mean) ** 2)

    def quantile(self, level: ArrayLike) -> Doubles:
        """The least amount that suffices with at least this probability."""
        levels = np.asarray(level, dtype=float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise FormulaError(f"a quantile's level lies between 0 and 100%, not {levels}")
        at = np.searchsorted(np.cumsum(self.probabilities), levels - _ROUNDING)
        last = len(self.amounts) - 1
        return self.amounts[np.where(levels == 1, last, np.minimum(at, last))]


def outcomes_of(
    valuation: Valuation, age: int, rate: Fraction, spouse_age: int | None = None
) -> Outcomes:
    """Every amount that an obligation can come to at one age and rate, with its probability."""
    obligation = _obligation(valuation)
    # Whatever is wrong with the age, the rate or the basis is said here, as for a value.
    CompiledFunction(valuation)(age, float(rate), spouse_age)
    scope = valuation.scope(age, spouse_age) | {i: rate}
    evaluator = ExactEvaluator(
        lambda *at: Fraction(valuation.entry(*at)),
        valuation.last_entry,
        valuation.birth_year is not None,
    )

    def evaluate(expression: Expr, years: dict[Expr, int]) -> Fraction:
        return evaluator.value(expression, scope | years)

    amounts, chances = _outcomes(obligation, {}, {}, evaluate)
    distinct, places = np.unique(amounts[chances > 0], return_inverse=True)
    return Outcomes(distinct, np.bincount(places, chances[chances > 0]).astype(float))


def _obligation(valuation: Valuation) -> Obligation:
    node = valuation.quantity
    known = OBLIGATIONS.get(node.formula.id) if isinstance(node, Node) else None
    if known is None or valuation.order:
        raise FormulaError(
            f"a distribution is known for {', '.join(OBLIGATIONS)}; not for {valuation.name}"
        )
    if node != known.value.general.at({t: S.One}):
        raise FormulaError(f"the distribution is that of {known.value()}, paid yearly")
    return known


def _outcomes(
    obligation: Obligation, start: dict[Expr, Expr], years: dict[Expr, int], evaluate: Evaluate
) -> Doubles:
    """Two rows: the amount of each way in which the obligation can end, and its probability.

    For a pension that another obligation has turned into, `start` gives the age at which it starts
    and `years` how long the other has run. Ages stay expressions in x and y, because these tell
    whose birth year applies.
    """
    value, year = obligation.value, _YEARS[len(years)]
    ages = {age: start.get(age, age) + year for age in value.ages}

    def at(expression: Expr, now: dict[Expr, int]) -> Fraction:
        return evaluate(substitute(expression, ages), now)

    # Forward: for each year the chance of staying, and the outcomes of the other ways to end it.
    course: list[tuple[Fraction, list[Doubles]]] = []
    for passed in count():
        now = years | {year: passed}
        if value.until is not None and at(value.years_left, now) <= 0:
            break
        stays, endings = at(value.stays, now), []
        chances = [at(claim.probability, now) for claim in obligation.claims]
        for claim, chance in zip(obligation.claims, chances, strict=True):
            claimed = _certainly(1)
            if chance and claim.pension is not None:
                claimed = _outcomes(claim.pension, {x: substitute(claim.age, ages)}, now, evaluate)
            endings.append(_with_chance(chance, claimed))
        endings.append(_with_chance(lapsing([stays, *chances]), _certainly(0)))
        course.append((stays, endings))
        if not stays:
            break

    # Backward: each year's amounts follow from those of the next.
    outcomes, discount = _certainly(0), float(evaluate(v, {}))
    from_next = amount(obligation.paid, _NEXT_AMOUNT)
    for stays, endings in reversed(course):
        outcomes = np.hstack([_with_chance(stays, outcomes), *endings])
        outcomes[0] = calculate(from_next, {_NEXT_AMOUNT: outcomes[0], v: discount})
    return outcomes


def _certainly(cost: float) -> Doubles:
    return np.array([[cost], [1.0]])


def _with_chance(chance: Fraction, outcomes: Doubles) -> Doubles:
    return outcomes * [[1], [float(chance)]]
