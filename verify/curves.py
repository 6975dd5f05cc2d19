"""Reference values on a curve: each payment of the defining sums, discounted in mpmath.

What a quantity means on a curve, that is which parts are sets of payments and at which dates they
are valued, comes from `numeric/curves/dating.py`. Nothing else is shared with the fast path: the
payments are found by the sums and not by the recursions, and the curve is read from its points.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from itertools import count, product
from math import comb
from typing import Any

from sympy import Expr

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.dating import ORIGIN, Due, dated_quantity, note_the_past
from zinsfuss.numeric.curves.timing import NO_DISCOUNT, NotOnACurve
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import MissingRate
from zinsfuss.verify.reference import PreciseEvaluator, Reference, highest_order

# It discounts within a year, given the forward rate of that year.
Factor = Callable[[Any], Any]
# The time of a payment in years, and the factors that it has besides.
When = tuple[Any, tuple[Factor, ...]]

_NOW: When = (0, ())


class Payments:
    """Amounts by when they are due. Plain numbers, which are due at once, mix with them.

    v is 1 in a year's time, so a product of payments adds up their times.
    """

    def __init__(self, amounts: dict[When, Any], owner: _OnACurve) -> None:
        self.amounts, self._owner = amounts, owner

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Payments) and self.amounts == other.amounts

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.amounts.items()))

    def __add__(self, other: Any) -> Any:
        return self._owner.dot([1, 1], [self, other])

    def __mul__(self, other: Any) -> Any:
        return self._owner.dot([self], [other])

    def __pow__(self, exponent: Any) -> Any:
        return self._owner.power(self, exponent)

    __radd__, __rmul__ = __add__, __mul__


class _OnACurve(PreciseEvaluator):
    """Evaluates a dated quantity. The rate i is 1 a year ago less 1 now, since 1 + i is 1/v."""

    def __init__(self, valuation: Valuation, digits: int, order: int, curve: Curve) -> None:
        super().__init__(valuation, digits, order)
        self.rate = Payments({(-1, ()): self.number(1), _NOW: self.number(-1)}, self)
        self._shift = Fraction(0)
        # Like a rate, each point counts as the decimal that it prints as.
        self._maturities, self._rates = (
            [Fraction(repr(each)) for each in numbers.tolist()]
            for numbers in (curve.maturities, curve.rates)
        )
        self._discount, self._simple = cache(self._new_discount), cache(_simple_interest)
        self._of_the_year: dict[Formula, Factor] = {
            force_of_interest: self.context.log1p,
            mean_discount: lambda rate: self.context.log1p(rate) / rate if rate else 1,
        }

    def shifted(self, expression: Expr, scope: dict[Any, Any], order: int) -> Any:
        """The value, or its derivative for a parallel shift of the spot rates."""
        samples, signs = [], [(-1) ** (order - n) * comb(order, n) for n in range(order + 1)]
        for step in range(order + 1):
            if self._shift != step * self._spacing:
                self._shift = step * self._spacing
                self.forget()
            samples.append(self.value(expression, scope))
        return self.dot(signs, samples) / self.number(self._spacing**order)

    # The arithmetic of payments

    def number(self, value: Any) -> Any:
        return value if isinstance(value, Payments) else super().number(value)

    def dot(self, weights: list[Any], amounts: list[Any]) -> Any:
        total: dict[When, Any] = {}
        for pair in zip(weights, amounts, strict=True):
            for ((early, ours), a), ((late, theirs), b) in product(*map(self._terms_of, pair)):
                when = early + late, tuple(sorted(ours + theirs, key=id))
                total[when] = total[when] + a * b if when in total else a * b
        return self._payments({when: amount for when, amount in total.items() if amount})

    def _terms_of(self, value: Any) -> Iterable[tuple[When, Any]]:
        return (
            value.amounts.items() if isinstance(value, Payments) else [(_NOW, self.number(value))]
        )

    def _payments(self, amounts: dict[When, Any]) -> Any:
        """What is due at once stays a plain number: a 0 is how a sum sees the end of its table."""
        if amounts.keys() <= {_NOW}:
            return self.number(amounts.get(_NOW, 0))
        return Payments(amounts, self)

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, Payments):
            raise NotOnACurve(NO_DISCOUNT)
        if not isinstance(base, Payments):
            return super().power(base, exponent)
        # Terms that should cancel, as in (1 + i)/3·3 − 1 − i, may leave their rounding behind.
        noise = 1000 * self.context.eps * max(map(abs, base.amounts.values()))
        terms = {when: amount for when, amount in base.amounts.items() if abs(amount) > noise}
        if len(terms) == 1 and not next(iter(terms))[1]:
            (((time, _), amount),) = terms.items()
            return self._payments({(time * exponent, ()): super().power(amount, exponent)})
        if exponent == -1 and terms.keys() == {(-1, ()), _NOW}:
            # It is a multiple of 1 + f·i: simple interest for the part f of a year.
            whole = sum(terms.values())
            if whole and 0 < (part := terms[-1, ()] / whole) < 1:
                return Payments({(0, (self._simple(part),)): 1 / whole}, self)
        if exponent < 0 or exponent % 1:
            raise NotOnACurve(NO_DISCOUNT)
        return base * self.power(base, exponent - 1) if exponent else self.number(1)

    def elementary(self, name: str, value: Any) -> Any:
        if isinstance(value, Payments):
            raise NotOnACurve(NO_DISCOUNT)
        return super().elementary(name, value)

    def _integral(self, integral: Any, names: Names, scope: Scope) -> Any:
        if integral.has_free(i) and isinstance(scope[names.index(i)], Payments):
            raise NotOnACurve(NO_DISCOUNT)
        return super()._integral(integral, names, scope)

    # Discounting

    def _worth(self, payments: Any, date: int) -> Any:
        """The value at a date of payments that count from then. The past counts as today."""
        date, total = max(date, 0), self.number(0)
        for (time, factors), amount in self._terms_of(payments):
            year, part = date + int(self.context.floor(time)), time % 1
            if (
                sum(each != self._of_the_year[force_of_interest] for each in factors) + bool(part)
                > 1
            ):
                raise NotOnACurve(NO_DISCOUNT)
            if year < -1:
                note_the_past()
            start = self._discount(year, self._shift)
            forward = start / self._discount(year + 1, self._shift) - 1
            within = [each(forward) for each in factors] + [(1 + forward) ** -part]
            total += amount * start * self.context.fprod(within)
        return total / self._discount(date, self._shift)

    def _new_discount(self, year: int, shift: Fraction) -> Any:
        """The spot rate is linear between two points, and flat beyond the first and last."""
        after = bisect(self._maturities, year)
        left, right = max(after - 1, 0), min(after, len(self._rates) - 1)
        spot = self._rates[left]
        if left != right:
            first, last = self._maturities[left], self._maturities[right]
            spot += (self._rates[right] - spot) * (year - first) / (last - first)
        return self.number(1 + spot + shift) ** -year

    # The terms that only a curve has

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if not isinstance(expression, Due):
            return super()._build_term(expression, names)
        payments, date = (
            self._term(expression.args[0], names),
            self._argument(expression.args[1], names),
        )
        return lambda scope: self._worth(payments(scope), date(scope))

    def _build_function(self, formula: Formula) -> Term:
        if isinstance(formula, RecursiveValue) and ORIGIN in formula.parameters:
            return self._dated_sum(formula)
        at_a_number = super()._build_function(formula)
        if (factor := self._of_the_year.get(formula)) is None:
            return at_a_number
        as_a_factor = Payments({(0, (factor,)): self.number(1)}, self)
        return lambda scope: as_a_factor if scope[0] == self.rate else at_a_number(scope)

    def _dated_sum(self, value: RecursiveValue) -> Term:
        """The sum of a value whose amounts are no payments, but values at their own dates."""
        names, after = self._names(value), self._moving_on(value)
        end = None if value.until is None else self._argument(value.years_left, names)
        date_of = self._argument(ORIGIN + value.ages[0], names)
        one_year = Payments({(1, ()): self.number(1)}, self)

        def total(scope: Scope) -> Any:
            found, reached = self.number(0), {value: self.number(1)}
            for year in count():
                then, before, reached = after(scope, year), reached, {}
                is_over = end is not None and year >= end(scope)
                for state, weight in before.items():
                    found += weight * self._term(state.final if is_over else state.pays, names)(
                        then
                    )
                    for chance, later in () if is_over else state.successors:
                        if share := self._term(chance, names)(then):
                            share *= self._worth(one_year, date_of(then))
                            reached[later] = weight * share + reached.get(later, 0)
                if not reached:
                    break
            return found

        return total


def _simple_interest(part: Any) -> Factor:
    return lambda rate: 1 / (1 + part * rate)


class CurveReference(Reference):
    """High-precision values on one curve. The `rate` that its methods take plays no part.

    >>> from fractions import Fraction
    >>> import zinsfuss as zf
    >>> from zinsfuss.formulas import a_g
    >>> from zinsfuss.numeric.valuation import prepare
    >>> annuity = prepare(a_g, zf.load_basis({"age": [60, 61, 62], "q": [0, 0, 1]}))
    >>> float(CurveReference(20, zf.load_curve({1: 0.25, 2: 0.0})).value(annuity, 60, Fraction()))
    2.8
    """

    def __init__(self, digits: int, curve: Curve) -> None:
        super().__init__(digits)
        self._curve = curve
        self._by_precision: dict[tuple[Any, ...], _OnACurve] = {}

    def _start(self, valuation: Valuation, age: Any, rate: Fraction, spouse_age: Any) -> Any:
        """Arguments must be in range at the lowest and the highest rate of the curve."""
        extremes = (Fraction(each) for each in (self._curve.rates.min(), self._curve.rates.max()))
        starts = [Reference._start(self, valuation, age, each, spouse_age) for each in extremes]
        return max(starts, key=lambda start: start[1])

    def _evaluate(self, valuation: Valuation, scope: dict[Any, Any], digits: int) -> Any:
        try:
            dated = dated_quantity(valuation.quantity)
            evaluator = self._evaluator(valuation, digits)
            today = int(evaluator.value(dated.today, scope))
            there = scope | {i: evaluator.rate, ORIGIN: -today}
            return evaluator.shifted(dated.expression, there, valuation.order)
        except NotOnACurve as reason:
            raise reason.about(valuation.name) from None
        except MissingRate as error:
            raise MissingRate(f"{valuation.name}: {error}") from None
        except ZeroDivisionError:
            raise FormulaError(f"{valuation.name} is undefined at this age on this curve") from None

    def _evaluator(self, valuation: Valuation, digits: int) -> _OnACurve:
        order = valuation.order + highest_order(valuation.quantity)
        key = (valuation.basis, valuation.birth_year is None, valuation.benefits, digits, order)
        if key not in self._by_precision:
            self._by_precision[key] = _OnACurve(valuation, digits, order, self._curve)
        return self._by_precision[key]
