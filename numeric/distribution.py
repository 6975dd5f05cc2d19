"""The distribution of the amount that meets an obligation."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, S

from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.formulas.core.nodes import Node, index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, t, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.pensions.obligations import OBLIGATIONS, Obligation
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.framing import frame

Evaluate = Callable[..., Fraction]

# What a sum of probabilities may fall short of a level that it reaches exactly.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Distribution:
    """Each amount that can occur, rising, with its probability."""

    amounts: Doubles
    probabilities: Doubles

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.amounts)

    @property
    def variance(self) -> float:
        return float(self.probabilities @ (self.amounts - self.mean) ** 2)

    def to_frame(self) -> Any:
        return frame({"amount": self.amounts, "probability": self.probabilities})

    def quantile(self, level: ArrayLike) -> Doubles:
        """The least amount that suffices with at least this probability."""
        levels = np.asarray(level, dtype=float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise FormulaError(f"a quantile's level lies between 0 and 100%, not {levels}")
        at = np.searchsorted(np.cumsum(self.probabilities), levels - _ROUNDING)
        last = len(self.amounts) - 1
        return self.amounts[np.where(levels == 1, last, np.minimum(at, last))]


def distribution_of(
    valuation: Valuation, age: int, rate: Fraction, spouse_age: int | None = None
) -> Distribution:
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

    chances: dict[float, float] = defaultdict(float)
    for amount, chance in _outcomes(obligation, {}, {}, evaluate):
        chances[amount] += chance
    amounts = sorted(amount for amount, chance in chances.items() if chance > 0)
    return Distribution(np.array(amounts), np.array([chances[amount] for amount in amounts]))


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
) -> Iterator[tuple[float, float]]:
    """Each way to end, as amount and probability. Ages stay symbolic, to tell the birth year."""
    value, year = obligation.value, _YEARS[len(years)]
    ages = {age: start.get(age, age) + year for age in value.ages}
    discount, paid, weight, reached = float(evaluate(v, {})), 0.0, 1.0, 1.0
    for passed in count():
        now = years | {year: passed}
        if value.until is not None and evaluate(substitute(value.years_left, ages), now) <= 0:
            yield paid, reached
            return
        paid += weight * float(obligation.paid)
        weight *= discount
        stays = evaluate(substitute(value.stays, ages), now)
        lapses = 1 - stays
        for claim in obligation.claims:
            chance = evaluate(substitute(claim.probability, ages), now)
            lapses -= chance
            later: Iterator[tuple[float, float]] = iter([(1.0, 1.0)])
            if chance and claim.pension is not None:
                later = _outcomes(claim.pension, {x: substitute(claim.age, ages)}, now, evaluate)
            yield from ((paid + weight * each, reached * float(chance) * p) for each, p in later)
        yield paid, reached * float(lapses)
        if not stays:
            return
        reached *= float(stays)


_YEARS = index("year"), index("later")
