"""Expected cash flows: a quantity as a polynomial in v, with known factors for parts of a year."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np
from sympy import Expr, Rational, S

from zinsfuss.derivations.arguments import Term
from zinsfuss.formulas.basics.conventions import alpha, beta, woolhouse_three
from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.basics.instalments import by_due_dates, instalments, k
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i, t
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.taylor import CONTEXT, Decimals, decimal
from zinsfuss.numeric.interest.walking import RecursiveEvaluator
from zinsfuss.numeric.valuation import Valuation

_ZERO = Decimal(0)
# What is left of two terms that cancel is rounding.
_NOISE = Decimal("1e-50")
_CONTINUOUS = (mean_discount, force_of_interest)
_DEDUCTIONS = (k, alpha, beta, woolhouse_three)


class NoCashFlows(FormulaError):
    """A quantity that is not a sum of discounted payments."""


@dataclass(frozen=True, eq=False)
class Flows:
    """For each factor, a function of i, the amounts of the years from `first` on."""

    first: int
    amounts: dict[Expr, Decimals]

    @staticmethod
    def single(amount: Decimal, year: int = 0, factor: Expr = S.One) -> Flows:
        return Flows(year, {factor: np.array([amount], dtype=object)} if amount else {})

    @staticmethod
    def of(value: Flows | Fraction | int) -> Flows:
        return value if isinstance(value, Flows) else Flows.single(decimal(value))

    def __iter__(self) -> Iterator[tuple[int, Expr, Decimal]]:
        """Each year, factor and amount that is not 0."""
        for factor, amounts in self.amounts.items():
            yield from (
                (year, factor, each) for year, each in enumerate(amounts, self.first) if each
            )

    def __add__(self, other: Flows | Fraction | int) -> Flows:
        parts = [part for part in (self, Flows.of(other)) if part.amounts]
        first = min((part.first for part in parts), default=0)
        totals: dict[Expr, Decimals] = {}
        for part in parts:
            for factor, amounts in part.amounts.items():
                shifted = np.concatenate([np.full(part.first - first, _ZERO), amounts])
                totals[factor] = _sum(totals[factor], shifted) if factor in totals else shifted
        return Flows(first, {factor: each for factor, each in totals.items() if each.any()})

    def __mul__(self, other: Flows | Fraction | int) -> Flows:
        other, product = Flows.of(other), Flows(0, {})
        for factor, amounts in other.amounts.items():
            moved = {own * factor: np.convolve(each, amounts) for own, each in self.amounts.items()}
            product += Flows(self.first + other.first, moved)
        return product

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int | Fraction) -> Flows:
        terms = list(self)
        if len(terms) == 1 and terms[0][1] == 1:
            year, _, amount = terms[0]
            whole, part = floor(year * exponent), Rational(year * exponent % 1)
            return Flows.single(amount ** decimal(exponent), whole, (1 + i) ** -part)
        if exponent == -1 and [term[:2] for term in terms] == [(-1, 1), (0, 1)]:
            # With i = 1/v − 1, this is a multiple of 1 + f·i: simple interest for a part of a year.
            total = terms[0][2] + terms[1][2]
            share = Fraction(terms[0][2] / total if total else 0).limit_denominator(10**12)
            if 0 < share < 1:
                return Flows.single(1 / total, 0, 1 / (1 + Rational(share) * i))
        if exponent < 0 or exponent % 1:
            raise NoCashFlows
        return self ** (exponent - 1) * self if exponent else Flows.of(1)

    def __bool__(self) -> bool:
        return bool(self.amounts)

    def __ne__(self, other: object) -> bool:
        return bool(self) if isinstance(other, int) and not other else self is not other

    def _refuse(self, *_: object) -> bool:
        raise NoCashFlows

    __gt__ = __lt__ = __abs__ = _refuse


def _sum(left: Decimals, right: Decimals) -> Decimals:
    longer, shorter = sorted((left, right), key=len, reverse=True)
    total = longer.copy()
    for year in np.flatnonzero(shorter):
        both = total[year] + shorter[year]
        total[year] = both if abs(both) > abs(shorter[year]) * _NOISE else _ZERO
    return total


class _FlowEvaluator(RecursiveEvaluator):
    """Keeps the `known` functions of the rate as factors."""

    def __init__(self, valuation: Valuation, known: tuple[Formula, ...]) -> None:
        super().__init__(valuation)
        self.rate, self._known = Flows.single(Decimal(1), -1) + -1, known

    def power(self, base: Any, exponent: Any) -> Flows:
        if not isinstance(exponent, Fraction):
            raise NoCashFlows
        return Flows.of(base) ** exponent

    def elementary(self, name: str, value: Any) -> Flows:
        if isinstance(value, Flows):
            raise NoCashFlows
        return Flows.single(decimal(value).ln() if name == "log" else decimal(value).exp())

    def _integral(self, *_: Any) -> Any:
        raise NoCashFlows

    def _build_function(self, formula: Formula) -> Term:
        written_out = super()._build_function(formula)

        def as_factor(scope: tuple[Any, ...]) -> Any:
            values = dict(zip(formula.parameters, scope, strict=True))
            if values.pop(i) is not self.rate or values.get(t) == 1:
                return written_out(scope)
            return Flows.single(Decimal(1), 0, formula(*values.values()))

        return as_factor if formula in self._known else written_out


def flows_of(valuation: Valuation, age: int, spouse_age: int | None, by_date: bool = True) -> Flows:
    """By date, each instalment stands at its own; otherwise k(t) is kept as a factor."""
    CompiledFunction(valuation)(age, 0.04, spouse_age)
    quantity = valuation.expression
    if by_date:
        quantity = replace_formulas(quantity, {instalments: lambda node: node.fill(by_due_dates)})
    with localcontext(CONTEXT):
        evaluator = _FlowEvaluator(valuation, _CONTINUOUS + (() if by_date else _DEDUCTIONS))
        scope = valuation.scope(age, spouse_age) | {i: evaluator.rate}
        try:
            return Flows.of(evaluator.value(quantity, scope))
        except NoCashFlows:
            raise NoCashFlows(f"{valuation.name} is not a sum of discounted payments") from None


@dataclass(frozen=True)
class Payment:
    """An expected amount. Its `factor` discounts from its time to the start of its year."""

    year: int
    part: Fraction
    factor: Expr
    amount: Decimal

    @property
    def time(self) -> Fraction:
        return self.year + self.part


def payments_of(valuation: Valuation, age: int, spouse_age: int | None) -> list[Payment]:
    """In the order of time. One that is spread over a year stands at its middle."""
    flows = flows_of(valuation, age, spouse_age)
    parts = {factor: _part_of_a_year(factor, valuation.name) for factor in flows.amounts}
    found = [Payment(year, parts[factor], factor, amount) for year, factor, amount in flows]
    return sorted(found, key=lambda payment: payment.time)


def _part_of_a_year(factor: Expr, name: str) -> Fraction:
    if factor == mean_discount():
        return Fraction(1, 2)
    base, exponent = factor.as_base_exp()
    if factor != 1 and not (
        base.is_polynomial(i) and base.diff(i).is_Rational and -1 <= exponent < 0
    ):
        raise NoCashFlows(f"{name} is not a sum of discounted payments: it has a factor {factor}")
    part = -factor.diff(i).subs(i, 0)
    return Fraction(part.p, part.q)
