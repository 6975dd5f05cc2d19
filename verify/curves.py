"""Reference values on a curve: each payment of the defining sums, discounted in mpmath.

What a quantity means on a curve, that is which parts are sets of payments and at which dates they
are valued, comes from `numeric/curves/dating.py`. Nothing else is shared with the fast path: the
payments are found by the sums and not by the recursions, and the curve is read from its points.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import count, product
from math import ceil, comb, floor
from typing import Any, NamedTuple

from sympy import Dummy, Expr, exp

from zinsfuss.derivations.arguments import Names, Scope, Term, is_exact
from zinsfuss.derivations.exact_ages.equations import Provided
from zinsfuss.derivations.exact_ages.integrals import discounted_terms, discounting_written_out
from zinsfuss.derivations.exact_ages.parts import PartIntegral
from zinsfuss.derivations.exact_ages.solving import provided
from zinsfuss.formulas.basics.discounting import mean_discount
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve, lowest_force
from zinsfuss.numeric.curves.dating import ORIGIN, Due, date_in, dated_valuation, note_the_past
from zinsfuss.numeric.curves.timing import NO_DISCOUNT, NotOnACurve
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import MissingRate
from zinsfuss.verify.reference import PreciseEvaluator, Reference, highest_order


class _Simple(NamedTuple):
    """Simple interest for a share of a period. Without a share, the mean over all shares."""

    period: Fraction
    share: Any = None


class _Running(NamedTuple):
    """Continuous payments. `up_to` values those up to some time, at one force of interest."""

    length: Fraction
    up_to: Callable[[Fraction | int, Any], Any]


_FORCE = "the force of interest at the time of payment"

# The time of a payment in years, and the factors that it has besides.
When = tuple[Fraction | int, tuple[_Simple | _Running | str, ...]]

_LENGTH, _DELTA = Dummy("length", nonnegative=True), Dummy("delta", real=True)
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
        self._shift, self._lowest_force = Fraction(0), lowest_force(curve)
        # Like a rate, each point counts as the decimal that it prints as.
        self._maturities, self._rates = (
            [Fraction(repr(each)) for each in numbers.tolist()]
            for numbers in (curve.maturities, curve.rates)
        )
        self._discount, self._worth_of_one = cache(self._new_discount), cache(self._new_worth)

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
                when = early + late, tuple(sorted(ours + theirs, key=hash))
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
        match self._by_time(base):
            case [(time, amount)]:
                exact = (
                    exponent
                    if isinstance(exponent, int | Fraction)
                    else self._as_fraction(exponent)
                )
                amount = super().power(amount, self.number(exponent))
                return self._payments({(time * exact, ()): amount})
            case [(time, early), (0, late)] if exponent == -1 and time >= -1:
                # It is a multiple of 1 + f·i: simple interest for the part f of a period.
                if (whole := early + late) and 0 < (share := early / whole) < 1:
                    return Payments({(0, (_Simple(-time, share),)): 1 / whole}, self)
        if exponent < 0 or exponent % 1:
            raise NotOnACurve(NO_DISCOUNT)
        return base * self.power(base, exponent - 1) if exponent else self.number(1)

    def _by_time(self, payments: Any) -> list[tuple[Any, Any]]:
        """Each time and amount, in order. Empty if any has a further factor."""
        terms = dict(self._terms_of(payments))
        # Terms that should cancel, as in (1 + i)/3·3 − 1 − i, may leave their rounding behind.
        noise = 1000 * self.context.eps * max(map(abs, terms.values()))
        kept = {when: amount for when, amount in terms.items() if abs(amount) > noise}
        is_plain = not any(factors for _, factors in kept)
        return sorted((time, kept[time, ()]) for time, _ in kept if is_plain)

    def elementary(self, name: str, value: Any) -> Any:
        if not isinstance(value, Payments):
            return super().elementary(name, value)
        if name != "log" or len(terms := self._by_time(value)) != 1:
            raise NotOnACurve(NO_DISCOUNT)
        ((time, amount),) = terms
        return self.dot([1, -time], [self.elementary(name, amount), self._factor(_FORCE)])

    def _factor(self, factor: _Simple | _Running | str) -> Payments:
        return Payments({(0, (factor,)): self.number(1)}, self)

    def _integral(self, integral: Any, names: Names, scope: Scope) -> Any:
        if not (integral.has_free(i) and isinstance(scope[names.index(i)], Payments)):
            return super()._integral(integral, names, scope)
        body, time, lower, upper = binder_parts(integral)
        terms = discounted_terms(discounting_written_out(body, time), time)
        if terms is None or lower != 0 or (length := self._argument(upper, names)(scope)) < 0:
            raise NotOnACurve(NO_DISCOUNT)

        def running(force: Any, stream: Expr) -> Any:
            flat = PartIntegral(exp(-_DELTA * time) * stream, (time, 0, _LENGTH))
            term = self._term(flat, (_LENGTH, _DELTA, *names))
            if not isinstance(force, Payments):
                return term((length, force, *scope))
            if isinstance(rest := force + self._factor(_FORCE) * -1, Payments):
                raise NotOnACurve(NO_DISCOUNT)
            if not term((length, 0, *scope)) and not term((length, 1, *scope)):
                return self.number(0)
            return self._factor(_Running(length, lambda to, by: term((to, by + rest, *scope))))

        factors = [self._term(each.factor, names)(scope) for each in terms]
        return self.dot(factors, [running(self._term(f, names)(scope), g) for _, f, g in terms])

    # Discounting

    def _worth(self, payments: Any, date: Fraction | int) -> Any:
        """The value at a date of payments that count from then. The past counts as today."""
        date, total = max(date, 0), self.number(0)
        for (time, factors), amount in self._terms_of(payments):
            if date + time < -1:
                note_the_past()
            total += amount * self._worth_of_one(date + time, factors, self._shift)
        return total / self._discount_at(date)

    def _new_worth(self, time: Fraction | int, factors: tuple[Any, ...], _: Fraction) -> Any:
        """Today's value of 1 that is due at a time and has these factors, under this shift."""
        forces = factors.count(_FORCE)
        match [each for each in factors if each != _FORCE]:
            case []:
                within = 1
            case [_Simple(period, share)]:
                rate = self._discount_at(time) / self._discount_at(time + period) - 1
                mean = self.context.log1p(rate) / rate if rate else 1
                within = mean if share is None else 1 / (1 + share * rate)
            case [_Running() as running] if forces <= 1:
                return sum(self._years_of(running, time, forces), self.number(0))
            case [_Running(), _Running()]:
                raise FormulaError(
                    "on a curve, continuous payments that start other continuous payments have "
                    "their value only in doubles; leave out --digits"
                )
            case _:
                raise NotOnACurve(NO_DISCOUNT)
        return self._discount_at(time) * within * self._force(floor(time)) ** forces

    def _years_of(self, running: _Running, start: Fraction | int, forces: int) -> Iterator[Any]:
        """What continuous payments are worth in each year of the curve, at that year's force."""
        for year in range(floor(start), ceil(start + running.length)):
            force, begins = self._force(year), year - start
            first, last = max(begins, 0), min(begins + 1, running.length)
            worth = running.up_to(last, force) - (running.up_to(first, force) if first else 0)
            to_the_year = self.context.exp(force * self.number(begins))
            yield self._discount_at(year) * to_the_year * worth * force**forces

    def _force(self, year: int) -> Any:
        return self.context.log(self._discount_at(year) / self._discount_at(year + 1))

    def _discount_at(self, time: Fraction | int) -> Any:
        year, part = divmod(time, 1)
        start = self._discount(year, self._shift)
        return start * self.context.exp(-self._force(year) * self.number(part)) if part else start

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
        if isinstance(expression, Provided):
            return provided(self._at_the_lowest_force(expression.args[0], names), expression)
        is_a_root = expression.is_Pow and not expression.exp.is_integer
        if is_a_root and expression.has_free(i) and is_exact(expression.exp):
            return self._delayed(expression, names)
        if not isinstance(expression, Due):
            return super()._build_term(expression, names)
        payments, date = (
            self._term(expression.args[0], names),
            self._argument(expression.args[1], names),
        )
        return lambda scope: self._worth(payments(scope), date(scope))

    def _at_the_lowest_force(self, margin: Expr, names: Names) -> Term:
        """The margin by which the cut of a lifelong value is harmless."""
        term = self._term(margin, names)

        def lowest(scope: Scope) -> Any:
            if not isinstance(found := term(scope), Payments):
                return found
            return found + self._factor(_FORCE) * -1 + self._lowest_force

        return lowest

    def _delayed(self, power: Expr, names: Names) -> Term:
        """The exponent stays exact, so that the times of payments do."""
        base, exponent = self._term(power.base, names), self._argument(power.exp, names)

        def raised(scope: Scope) -> Any:
            if isinstance(own := base(scope), Payments):
                return self.power(own, exponent(scope))
            return self.power(own, self.number(exponent(scope)))

        return raised

    def _build_function(self, formula: Formula) -> Term:
        if isinstance(formula, RecursiveValue) and ORIGIN in formula.parameters:
            return self._dated_sum(formula)
        written_out = super()._build_function(formula)

        def as_a_factor(scope: Scope) -> Any:
            match self._by_time(self.dot([1, 1], [scope[0], 1])):
                case [(time, growth)] if -1 <= time < 0 and self.context.almosteq(growth, 1):
                    return self._factor(_Simple(-time))
            return written_out(scope)

        return as_a_factor if formula == mean_discount else written_out

    def _dated_sum(self, value: RecursiveValue) -> Term:
        """The sum of a value whose amounts are no payments, but values at their own dates."""
        names, after = self._names(value), self._moving_on(value)
        end = None if value.until is None else self._argument(value.years_left, names)
        date_of = self._argument(date_in(names), names)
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
            dated = dated_valuation(valuation)
            evaluator = self._evaluator(valuation, digits)
            today = evaluator.exact_value(dated.today, scope)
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
