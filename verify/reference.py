"""Reference values: the defining sums in mpmath, at any precision.

Derivatives are difference quotients at a precision that makes their error vanish. So they owe
nothing to the symbolic differentiation that the fast path uses.
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from math import comb
from operator import itemgetter
from typing import Any

from mpmath import MPContext
from mpmath.libmp import mpf_sum, round_nearest
from sympy import Expr, Integral

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical
from zinsfuss.derivations.exact_ages.parts import Part, PartIntegral
from zinsfuss.derivations.exact_ages.solving import (
    SolvingEvaluator,
    by_solution,
    component_of,
    has_equations,
)
from zinsfuss.derivations.exact_ages.spans import SmoothSpan
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import BirthYear
from zinsfuss.formulas.core.nodes import Column, Node, Partial, formulas_in
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.parameters import Number, whole
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import MissingRate
from zinsfuss.verify.collocation import Collocation, GaussRule
from zinsfuss.verify.quadrature import DoesNotSettle, Quadrature, as_fraction, has_a_closed_form

MOST_DIGITS = 10_000
_GUARD_DIGITS = 12
_ATTEMPTS = 5
# Of a value that needs Kolmogorov's equations.
MOST_SOLVED_DIGITS = 60


class PreciseEvaluator(SolvingEvaluator):
    """mpmath arithmetic in which derivatives up to some order keep `digits` digits."""

    _checks_chances = True

    def __init__(self, valuation: Valuation, digits: int, order: int) -> None:
        self.context = MPContext()
        self.context.dps = digits * (order + 1)
        self._spacing = Fraction(1, 10**digits)
        self._cut_digits = min(digits - _GUARD_DIGITS // 2, MOST_SOLVED_DIGITS + 2 * _GUARD_DIGITS)
        decimals = decimal_context(self.context.dps + _GUARD_DIGITS)

        def lookup(column: Column, age: int, born: int) -> Fraction:
            with localcontext(decimals):
                return Fraction(valuation.entry(column, age, born))

        super().__init__(lookup, valuation.last_entry, valuation.birth_year is not None)

    def number(self, value: Any) -> Any:
        if isinstance(value, Fraction):
            return self.context.mpf(value.numerator) / value.denominator
        return self.context.mpf(value)

    def power(self, base: Any, exponent: Any) -> Any:
        return self._real(base**exponent)

    def elementary(self, name: str, value: Any) -> Any:
        return self._real(getattr(self.context, name)(value))

    def constant(self, closed_form: Expr) -> Any:
        digits = self.context.dps
        return self.context.mpf(closed_form.evalf(digits, maxn=4 * digits))

    def dot(self, weights: list[Any], amounts: list[Any]) -> Any:
        """As `fdot` does it, without its checks of each number, which take most of its time."""
        parts = [(a._mpf_, b._mpf_) for a, b in zip(weights, amounts, strict=True)]
        exact = [(s ^ t, m * n, e + f, b + c) for (s, m, e, b), (t, n, f, c) in parts if m and n]
        return self.context.make_mpf(mpf_sum(exact, self.context.prec, round_nearest))

    def _build_term(self, expression: Expr, names: Names) -> Term:
        """A sum without the rate, such as 1 − qg(x), is worked out once for all rates."""
        term, read = super()._build_term(expression, names), expression.free_symbols
        if not expression.is_Add or i not in names or i in read or not read:
            return term
        known: dict[Any, Any] = {}
        places = (
            at for at, name in enumerate(names) if name in read or isinstance(name, BirthYear)
        )
        key_of = itemgetter(*places)

        def once(scope: Scope) -> Any:
            if (key := key_of(scope)) not in known:
                known[key] = term(scope)
            return known[key]

        return once

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Any:
        # The variable of an outer integral is no fraction.
        read = (scope[names.index(name)] for name in integral.free_symbols)
        is_exact = all(isinstance(each, int | Fraction) for each in read)
        if is_exact and has_a_closed_form(integral):
            return super()._integral(integral, names, scope)
        body, time, _, upper = binder_parts(integral)
        if isinstance(integral, PartIntegral) and (terms := by_solution(body, time)):
            inner = self._argument(upper, names)(scope), *scope
            return sum(self._paid(node, factor, (time, *names), inner) for node, factor in terms)
        integrate = Quadrature(self.context, self.number, self._term, self._argument)
        try:
            return integrate(integral, names, scope)
        except DoesNotSettle:
            if not is_exact or integral.has(Node, Part):
                raise
        # SymPy may know one that has a pole at an end, such as that of 1/sqrt(u).
        return super()._integral(integral, names, scope)

    def _paid(self, node: Node, factor: Expr, names: Names, scope: Scope) -> Any:
        """The integral of a factor times what a stream of Kolmogorov's equations has paid."""
        at, areas = self._term(factor, names), []
        for weight, (ends, steps) in self._solutions(node, names)(scope):
            points, stream = [e for step in steps for e in step], component_of(node) - len(ends)
            values = [at((each.time, *scope[1:])) * each.paid[stream] for each in points]
            areas.append((weight, self.dot([each.weight for each in points], values)))
        return self._combined(areas)

    @cached_property
    def _rule(self) -> GaussRule:
        return GaussRule(self.context, self._cut_digits)

    def _solve(self, states: Sequence[str], streams: int, spans: tuple[SmoothSpan, ...]) -> Any:
        return Collocation(self._rule, self._term).solved(states, streams, spans)

    def _as_fraction(self, value: Any) -> Fraction:
        return as_fraction(value)

    def _nudge(self, value: Fraction) -> Fraction:
        return self._spacing

    def _combined(self, terms: list[tuple[Any, Any]]) -> Any:
        return self.context.fsum(self.number(weight) * value for weight, value in terms)

    def derivative(self, formula: Partial) -> Term:
        function = self.function(formula.base)
        for parameter, order in formula.orders:
            function = self._difference(function, formula.parameters.index(parameter), order)
        return function

    def _difference(self, function: Term, at: int, order: int) -> Term:
        signs = [(-1) ** (order - step) * comb(order, step) for step in range(order + 1)]
        weights = [self.number(sign / self._spacing**order) for sign in signs]

        def quotient(scope: Scope) -> Any:
            points = (canonical(scope[at] + step * self._spacing) for step in range(order + 1))
            samples = [function((*scope[:at], point, *scope[at + 1 :])) for point in points]
            return self.dot(weights, samples)

        return quotient

    def _real(self, value: Any) -> Any:
        if value.imag or not self.context.isfinite(value):
            raise ZeroDivisionError
        return value


@lru_cache(maxsize=1000)
def highest_order(expression: Expr) -> int:
    partials = (each for each in formulas_in(expression) if isinstance(each, Partial))
    return max((sum(dict(each.orders).values()) for each in partials), default=0)


class Reference:
    """High-precision values. Valuations that share a basis may share one, and its work."""

    def __init__(self, digits: int, highest_order: int = 0) -> None:
        self._digits = whole(digits, "the number of digits", range(1, MOST_DIGITS + 1))
        self._highest_order = highest_order
        self._evaluators: dict[tuple[Any, ...], PreciseEvaluator] = {}

    def value(
        self,
        valuation: Valuation,
        age: Number,
        rate: Fraction,
        spouse_age: Number | None = None,
        scale: float = 0,
    ) -> Any:
        """The value as an mpf, once two precisions agree on it to more than the digits asked.

        The digits count from the larger of the value and `scale`.
        """
        scope, digits = self._start(valuation, age, rate, spouse_age)
        previous = self._evaluate(valuation, scope, digits)
        for attempt in range(_ATTEMPTS):
            more = _GUARD_DIGITS * 2**attempt
            digits += more
            value = self._evaluate(valuation, scope, digits)
            if abs(value - previous) * 10 ** (self._digits + 2) <= max(abs(value), scale):
                return value
            is_noise = abs(value) * 10 ** (more // 2) <= abs(previous) or not previous
            previous = value
        if is_noise:
            # What keeps shrinking as the precision grows is the rounding of terms that cancel.
            return value * 0
        raise FormulaError(f"{valuation.name} does not settle to {self._digits} digits")

    def first_value(
        self, valuation: Valuation, age: Number, rate: Fraction, spouse_age: Number | None = None
    ) -> Any:
        """At one precision only. That can confirm another computation, but not overrule it."""
        return self._evaluate(valuation, *self._start(valuation, age, rate, spouse_age))

    def _start(
        self, valuation: Valuation, age: Number, rate: Fraction, spouse_age: Number | None
    ) -> tuple[dict[Any, Any], int]:
        if rate <= -1:
            raise FormulaError(f"a rate must be above -100%, not {float(rate):.6%}")
        valuation.check_ranges(age, spouse_age, rate)
        if self._digits > MOST_SOLVED_DIGITS and has_equations(valuation.quantity):
            raise FormulaError(
                f"{valuation.name} needs Kolmogorov's equations, which are solved to at most "
                f"{MOST_SOLVED_DIGITS} digits"
            )
        # The cancellation at a tiny rate is about as many digits as the rate has zeros.
        zeros = max(0, (rate.denominator.bit_length() - rate.numerator.bit_length()) // 3 - 15)
        digits = self._digits + _GUARD_DIGITS + 2 * zeros * bool(rate)
        return valuation.scope(age, spouse_age) | {i: rate}, digits

    def rounded(self, value: Any) -> Decimal:
        """A value with just the digits that were asked for."""
        return decimal_context(self._digits).divide(*as_fraction(value).as_integer_ratio())

    def _evaluate(self, valuation: Valuation, scope: dict[Any, Any], digits: int) -> Any:
        order = max(self._highest_order, highest_order(valuation.expression))
        key = (valuation.basis, valuation.birth_year is None, valuation.benefits, digits, order)
        if key not in self._evaluators:
            self._evaluators[key] = PreciseEvaluator(valuation, digits, order)
        try:
            return self._evaluators[key].value(valuation.expression, scope)
        except MissingRate as error:
            raise MissingRate(f"{valuation.name}: {error}") from None
        except ZeroDivisionError:
            raise FormulaError(f"{valuation.name} is undefined at this age and rate") from None
