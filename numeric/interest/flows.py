"""Expected cash flows, found by running a value's recursions with v as an unknown.

A value is then a polynomial in v, and the coefficient of vᵏ is the expected payment of year k.
A payment within a year has a further factor that depends on i, such as (1 + i)^(−1/2);
`factors.py` has their kinds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from math import floor
from operator import itemgetter
from typing import Any

from flint import arb, arb_poly
from sympy import Expr, Integral, Rational, S

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.derivations.exact_ages.equations import END_AGE, Horizon, Provided
from zinsfuss.derivations.exact_ages.solving import provided
from zinsfuss.formulas.basics.conventions import alpha, beta, woolhouse_three
from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.basics.instalments import by_due_dates, instalments, k
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i, lives_in, t
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.numeric.balls import ONE, ZERO, ball, ball_arithmetic, midpoint
from zinsfuss.numeric.exact_ages.densities import Density
from zinsfuss.numeric.exact_ages.moments import IntegratingWalker, Moments
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.factors import (
    TOO_SLOW,
    EndlessPayments,
    FactorParts,
    NoCashFlows,
    SimpleInterest,
    Spread,
    multiplied,
)
from zinsfuss.numeric.interest.taylor import TaylorModel
from zinsfuss.numeric.interest.taylor_walker import EstimatingWalker
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import Varying, exact_table, values_read

_CONTINUOUS = (mean_discount, force_of_interest)
_DEDUCTIONS = (k, alpha, beta, woolhouse_three)
# Where each year of a lifelong value has its own course, the memory grows as the cube of the years.
_MOST_UNLIKE_YEARS = 250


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
    def at(time: Fraction | int, amount: arb) -> Flows:
        return Flows.single(amount, floor(time), (1 + i) ** -Rational(time % 1))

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
            years, factor = multiplied(ours, theirs)
            totals[factor] = (left * right).left_shift(years) + totals.get(factor, ZERO)
        return Flows(self.first + other.first, totals)

    def by_time(self) -> list[tuple[Fraction, arb]]:
        """Each time and amount, in order. Empty unless all are discounted by a power of v."""
        terms = [(year, FactorParts.of(factor), amount) for year, factor, amount in self]
        if not all(parts.is_compound for _, parts, _ in terms):
            return []
        return sorted(((year + e.delay, amount) for year, e, amount in terms), key=itemgetter(0))

    def __pow__(self, exponent: int | Fraction) -> Flows:
        match self.by_time():
            case [(time, amount)]:
                return Flows.at(time * exponent, amount ** ball(exponent))
            case [(time, early), (0, late)] if exponent == -1 and time >= -1:
                # With i = 1/v − 1, this is a multiple of 1 + f·i: simple interest for a part of a
                # year. In a year that is cut short, the interest is that of the shorter time.
                if 0 < (share := early / (early + late)) < 1:
                    simple = SimpleInterest(-time, midpoint(share).limit_denominator(10**12))
                    return Flows.single(1 / (early + late), 0, simple.factor)
        if exponent < 0 or exponent % 1:
            raise NoCashFlows
        return (self ** (exponent - 1)).times(self) if exponent else Flows.of(1)

    def log(self) -> Flows:
        """That of v is −δ."""
        if len(terms := self.by_time()) != 1:
            raise NoCashFlows
        ((time, amount),) = terms
        logarithm = Flows.single(amount.log())
        return logarithm + Flows.single(-ball(time), 0, force_of_interest()) if time else logarithm

    def exp(self) -> Flows:
        return Flows.single(self.constant().exp())

    def is_negative(self) -> bool:
        return self.constant() < 0

    @property
    def is_constant(self) -> bool:
        return all(term[:2] == (0, 1) for term in self)

    def constant(self) -> arb:
        if not self.is_constant:
            raise NoCashFlows
        return sum((amount for _, _, amount in self), ZERO)


_DELTA = Flows(0, {force_of_interest(): arb_poly([ONE])})


class FlowWalker(IntegratingWalker):
    """Does not write out the `kept` functions of the rate, but keeps them as factors.

    Payments without an end are cut off only if they are to be discounted by `lowest_force` or more.
    """

    _must_enclose = False

    def __init__(
        self,
        table: tuple[Lookup, int, bool],
        kept: tuple[Formula, ...],
        lowest_force: float | None = None,
    ) -> None:
        super().__init__(*table)
        self.rate, self._kept = Flows.single(ONE, year=-1) - 1, kept
        self._in_balls, self._spread = EstimatingWalker(*table), cache(_spread)
        self._lowest_force = lowest_force

    def varying(self, value: Any) -> Flows:
        return Flows.of(value)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if isinstance(expression, Provided) and expression.has_free(i):
            return self._provided_at_the_lowest_force(expression, names)
        term = super()._build_term(expression, names)
        if not isinstance(expression, Horizon) or expression.args[0] != END_AGE:
            return term
        now, is_by_age = self._argument(expression.args[1], names), lives_in(expression.args[2])

        def within_reach(scope: Scope) -> Any:
            if term(scope) - now(scope) > _MOST_UNLIKE_YEARS and is_by_age:
                raise EndlessPayments
            return term(scope)

        return within_reach

    def _provided_at_the_lowest_force(self, proviso: Provided, names: Names) -> Term:
        """A lifelong value without a table is cut off, which is harmless above some force."""
        margin = self._term(proviso.args[0], names)

        def checked(scope: Scope) -> int:
            if not isinstance(found := margin(scope), Flows) or found.is_constant:
                return provided(margin, proviso)(scope)
            if self._lowest_force is None:
                raise NoCashFlows
            if not (found - _DELTA).constant() + self._lowest_force > 0:
                raise EndlessPayments
            return 1

        return checked

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Any:
        values = values_read(integral, names, scope)
        if not any(isinstance(each, Flows) for each in values.values()):
            return Flows.single(self._in_balls.enclosure(integral, values))
        if (terms := self._discounted_terms(integral, names, scope)) is None:
            raise NoCashFlows
        length = self._argument(integral.limits[0][2], names)(scope)
        return sum(factor * self._running(Flows.of(force), m, length) for factor, force, m in terms)

    def _running(self, force: Flows, stream: Moments, length: Fraction) -> Flows | int:
        """The value of a continuous stream. What the force has beside δ changes the amounts."""
        if not any(piece.model for piece in stream.pieces):
            return 0
        if force.is_constant:
            return Flows.single(stream.discounted(TaylorModel.of(force.constant())).range)
        decay = (force - _DELTA).constant()
        return Flows.single(ONE, 0, self._spread(stream, length, float(decay)))

    def _build_function(self, formula: Formula) -> Term:
        written_out = super()._build_function(formula)

        def as_factor(scope: tuple[Any, ...]) -> Any:
            values = dict(zip(formula.parameters, scope, strict=True))
            if (rate := values.pop(i)) is self.rate and values.get(t) != 1:
                return Flows.single(ONE, 0, formula(*values.values()))
            match Flows.of(rate + 1).by_time() if formula == mean_discount else None:
                case [(time, growth)] if -1 <= time < 0 and growth.contains(1):
                    return Flows.single(ONE, 0, SimpleInterest(-time, None).factor)
            return written_out(scope)

        return as_factor if formula in self._kept else written_out


def _spread(stream: Moments, length: Fraction, decay: float) -> Spread:
    return Spread.of(Density.of(stream.pieces, Fraction(length), decay))


@ball_arithmetic()
def flows_of(
    valuation: Valuation,
    age: float,
    spouse_age: float | None,
    by_date: bool = True,
    may_cut: bool = False,
) -> Flows:
    """By date, each instalment stands at its own; otherwise k(t) is kept as a factor.

    With `may_cut`, payments that have no end are left off once they are negligible.
    """
    CompiledFunction(valuation)(age, 0.04, spouse_age)
    quantity, asked = valuation.expression, valuation.question
    if may_cut and asked is not None and asked.needs_the_rule:
        quantity = derivative(
            asked.year_by_year(asked.as_asked, valuation.basis), i, valuation.order
        )
    if by_date:
        quantity = replace_formulas(quantity, {instalments: lambda node: node.fill(by_due_dates)})
    kept = _CONTINUOUS + (() if by_date else _DEDUCTIONS)
    walker = FlowWalker(exact_table(valuation), kept, 0 if may_cut else None)
    scope = valuation.scope(age, spouse_age) | {i: walker.rate}
    try:
        flows = Flows.of(walker.value(quantity, scope))
    except EndlessPayments:
        raise EndlessPayments(f"{valuation.name} has no list of payments: {TOO_SLOW}") from None
    except NoCashFlows:
        raise NoCashFlows(f"{valuation.name} is not a sum of discounted payments") from None
    return Flows(flows.first, {factor: flows.amounts[factor] for _, factor, _ in flows})
