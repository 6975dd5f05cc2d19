"""Expected cash flows, found by running a value's recursions with v as an unknown.

A value is then a polynomial in v, and the coefficient of vᵏ is the expected payment of year k.
A payment within a year has a further factor that depends on i, such as (1 + i)^(−1/2).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import floor
from typing import Any

from flint import arb, arb_poly
from sympy import Expr, Rational, S

from zinsfuss.derivations.arguments import Names, Term
from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.derivations.exact_ages.equations import Horizon, Provided, is_a_solution
from zinsfuss.formulas.basics.conventions import alpha, beta, woolhouse_three
from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.basics.instalments import by_due_dates, instalments, k
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i, t
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ONE, ZERO, ball, ball_arithmetic, midpoint
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import Varying, Walker, exact_table

_CONTINUOUS = (mean_discount, force_of_interest)
_DEDUCTIONS = (k, alpha, beta, woolhouse_three)


class NoCashFlows(FormulaError):
    """A quantity that is not a sum of discounted payments."""


@dataclass(frozen=True, eq=False)
class Flows(Varying):
    """For each factor, the amounts of the years from `first` on, as a polynomial in v.

    The first year can be negative: i = 1/v − 1 is 1 in the year −1, and −1 in the year 0.
    """

    first: int
    amounts: dict[Expr, arb_poly]

    @staticmethod
    def single(amount: arb, year: int = 0, factor: Expr = S.One) -> Flows:
        if not amount.is_finite():
            raise NoCashFlows
        return Flows(year, {factor: arb_poly([amount])})

    @staticmethod
    def of(value: Flows | Fraction | int) -> Flows:
        return value if isinstance(value, Flows) else Flows.single(ball(value))

    def __iter__(self) -> Iterator[tuple[int, Expr, arb]]:
        """Each year, factor and amount. A ball around 0 is what is left of terms that cancel."""
        for factor, amounts in self.amounts.items():
            for year, amount in enumerate(amounts.coeffs(), self.first):
                if not amount.contains(0):
                    yield year, factor, amount

    def __bool__(self) -> bool:
        return any(self)

    def __add__(self, other: Flows | Fraction | int) -> Flows:
        other = Flows.of(other)
        first, totals = min(self.first, other.first), dict[Expr, arb_poly]()
        for part in (self, other):
            for factor, amounts in part.amounts.items():
                totals[factor] = amounts.left_shift(part.first - first) + totals.get(factor, ZERO)
        return Flows(first, totals)

    def times(self, other: Flows | Fraction | int) -> Flows:
        other, totals = Flows.of(other), dict[Expr, arb_poly]()
        for (ours, left), (theirs, right) in product(self.amounts.items(), other.amounts.items()):
            totals[ours * theirs] = left * right + totals.get(ours * theirs, ZERO)
        return Flows(self.first + other.first, totals)

    def __pow__(self, exponent: int | Fraction) -> Flows:
        terms = list(self)
        if len(terms) == 1 and terms[0][1] == 1:
            year, _, amount = terms[0]
            whole, part = floor(year * exponent), Rational(year * exponent % 1)
            return Flows.single(amount ** ball(exponent), whole, (1 + i) ** -part)
        if exponent == -1 and [term[:2] for term in terms] == [(-1, 1), (0, 1)]:
            # With i = 1/v − 1, this is a multiple of 1 + f·i: simple interest for a part of a year.
            total = terms[0][2] + terms[1][2]
            if 0 < (share := terms[0][2] / total) < 1:
                part = Rational(midpoint(share).limit_denominator(10**12))
                return Flows.single(1 / total, 0, 1 / (1 + part * i))
        if exponent < 0 or exponent % 1:
            raise NoCashFlows
        return (self ** (exponent - 1)).times(self) if exponent else Flows.of(1)

    def log(self) -> Flows:
        return Flows.single(self._constant().log())

    def exp(self) -> Flows:
        return Flows.single(self._constant().exp())

    def is_negative(self) -> bool:
        return self._constant() < 0

    def _constant(self) -> arb:
        if any(term[:2] != (0, 1) for term in self):
            raise NoCashFlows
        return sum((amount for _, _, amount in self), ZERO)


class FlowWalker(Walker):
    """Does not write out the `kept` functions of the rate, but keeps them as factors."""

    def __init__(self, table: tuple[Lookup, int, bool], kept: tuple[Formula, ...]) -> None:
        super().__init__(*table)
        self.rate, self._kept = Flows.single(ONE, year=-1) - 1, kept

    def varying(self, value: Any) -> Flows:
        return Flows.of(value)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if is_a_solution(expression) or isinstance(expression, Horizon | Provided):
            return self._integral
        return super()._build_term(expression, names)

    def _integral(self, *_: Any) -> Any:
        raise NoCashFlows

    def _build_function(self, formula: Formula) -> Term:
        written_out = super()._build_function(formula)

        def as_factor(scope: tuple[Any, ...]) -> Any:
            values = dict(zip(formula.parameters, scope, strict=True))
            if values.pop(i) is not self.rate or values.get(t) == 1:
                return written_out(scope)
            return Flows.single(ONE, 0, formula(*values.values()))

        return as_factor if formula in self._kept else written_out


@ball_arithmetic()
def flows_of(
    valuation: Valuation, age: float, spouse_age: float | None, by_date: bool = True
) -> Flows:
    """By date, each instalment stands at its own; otherwise k(t) is kept as a factor."""
    CompiledFunction(valuation)(age, 0.04, spouse_age)
    quantity = valuation.expression
    if by_date:
        quantity = replace_formulas(quantity, {instalments: lambda node: node.fill(by_due_dates)})
    walker = FlowWalker(exact_table(valuation), _CONTINUOUS + (() if by_date else _DEDUCTIONS))
    scope = valuation.scope(age, spouse_age) | {i: walker.rate}
    try:
        flows = Flows.of(walker.value(quantity, scope))
    except NoCashFlows:
        raise NoCashFlows(f"{valuation.name} is not a sum of discounted payments") from None
    return Flows(flows.first, {factor: flows.amounts[factor] for _, factor, _ in flows})


@dataclass(frozen=True)
class Payment:
    """An expected amount. Its `factor` discounts from its time to the start of its year."""

    year: int
    part: Fraction
    factor: Expr
    amount: float

    @property
    def time(self) -> Fraction:
        return self.year + self.part


def payments_of(valuation: Valuation, age: float, spouse_age: float | None) -> list[Payment]:
    """In the order of time. One that is spread over a year stands at its middle."""
    flows = flows_of(valuation, age, spouse_age)
    parts = {factor: part_of_a_year(factor, valuation.name) for factor in flows.amounts}
    found = [Payment(year, parts[factor], factor, float(amount)) for year, factor, amount in flows]
    return sorted(found, key=lambda payment: payment.time)


def part_of_a_year(factor: Expr, name: str) -> Fraction:
    """When in its year a payment with this factor is due: 1/4 for (1 + i)^(−1/4) or 1/(1 + i/4)."""
    if factor == mean_discount():
        return Fraction(1, 2)
    base, exponent = factor.as_base_exp()
    if factor != 1 and not (
        base.is_polynomial(i) and base.diff(i).is_Rational and -1 <= exponent < 0
    ):
        raise NoCashFlows(f"{name} is not a sum of discounted payments: it has a factor {factor}")
    part = -factor.diff(i).subs(i, 0)
    return Fraction(part.p, part.q)
