"""The order and the leading error term of a method, for any smooth value.

The value is 1 at the rate r, and a′, a″, … are its derivatives there. The method is asked for the
rate r + h, and one that takes values has them evenly spaced from r − s to r + s.

A form f that agrees with the value at n rates, which may coincide, errs by (f⁽ⁿ⁾ − a⁽ⁿ⁾)/n! times
the product of the distances from them. Its differential equation gives f⁽ⁿ⁾ in terms of a′, a″, ….
Lah's rules do not all agree with the values that they take. For them, h and s are multiplied by a
small ε, and the error is expanded in powers of ε.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate

import sympy
from sympy import QQ, Dummy, Eq, Expr, Mul, Rational, S, Symbol, chebyshevt, exp, factorial, log
from sympy.polys.ring_series import rs_exp, rs_log, rs_mul, rs_series_inversion, rs_trunc
from sympy.polys.rings import PolyElement, PolyRing

from zinsfuss.derivations.claims import Assumption, Claim, Typed
from zinsfuss.derivations.interest.elimination import next_derivative
from zinsfuss.derivations.interest.forms import Form, Profile, Source
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.classical import i0

rate, change, spacing = (Symbol(name, real=True) for name in "rhs")
SMALL = Dummy("epsilon")

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# Beyond these, a term is too long to be of use.
_MOST_WRITTEN_OUT, _MOST_OPERATIONS = 3, 1000


def derivative_named(letter: str, order: int) -> Symbol:
    """a, a′, a″, a‴, a⁗, a⁽⁵⁾, …"""
    primes = ["", "′", "″", "‴", "⁗"]
    return Symbol(letter + (primes[order] if order < 5 else f"⁽{str(order).translate(_RAISED)}⁾"))


def _derivatives(count: int) -> list[Symbol]:
    return [derivative_named("a", order) for order in range(count)]


@lru_cache(maxsize=100)
def differential_equation(template: Expr, order: int) -> Expr | None:
    """The form's derivative of this order in terms of i, a, a′, …; None if none is found."""
    found = next_derivative(template, _derivatives(order + 1))
    return None if found is None or sympy.count_ops(found) > _MOST_OPERATIONS else found


@lru_cache(maxsize=100)
def error_of_a_fit(template: Expr, inputs: int, source: Source) -> Expr:
    """The leading term, of the order `inputs`.

    >>> c0, c1 = sympy.symbols("c0 c1")
    >>> error_of_a_fit(c0 * exp(c1 * i), 2, Source.DERIVATIVES)
    h**2*(a′**2 - a″)/2

    It has the value a itself if a multiple of the form is no such form. Without a differential
    equation, it has the fitted coefficients, or f⁽ⁿ⁾ for the fitted form's own derivative.
    """
    value, *others = derivatives = _derivatives(inputs + 1)
    own = differential_equation(template, inputs)
    if own is None:
        is_confusing = any(each.name in ("a", "r", "h", "s") for each in template.free_symbols)
        is_shown = inputs <= _MOST_WRITTEN_OUT and not is_confusing
        own = template.diff(i, inputs) if is_shown else derivative_named("f", inputs)
        gap = own - others[-1]
    else:
        is_scalable = sympy.cancel(own.xreplace({d: 2 * d for d in derivatives}) - 2 * own) == 0
        gap = sympy.factor((own - others[-1]).xreplace({value: S.One} if is_scalable else {}))
    return gap.xreplace({i: rate, i0: rate}) * _distances(inputs, source) / factorial(inputs)


def _distances(count: int, source: Source) -> Expr:
    """Their product. A minimax fit meets the value at the zeros of Chebyshev's polynomial."""
    if source == Source.DERIVATIVES or count == 1:
        return change**count
    if source == Source.MINIMAX:
        return sympy.factor(2 * (spacing / 2) ** count * chebyshevt(count, change / spacing))
    places = (Rational(2 * step, count - 1) - 1 for step in range(count))
    return sympy.factor(Mul(*(change - spacing * each for each in places)))


def as_a_claim(template: Expr, order: int) -> Claim:
    """For the prover: at i = i0, the form obeys its differential equation, for any coefficients."""
    equation = differential_equation(template, order)
    assert equation is not None
    top, bottom = equation.as_numer_denom()
    *_, last = derivatives = _derivatives(order + 1)

    def typed(part: Expr) -> Typed:
        if part in derivatives:
            return "diff", template, i, S(derivatives.index(part))
        if part.has(*derivatives):
            return "+" if part.is_Add else "*" if part.is_Mul else "^", *map(typed, part.args)
        return part

    sides = bottom * last, top
    own = dict(zip(derivatives, accumulate([i] * order, sympy.diff, initial=template), strict=True))
    relation = Eq(*(each.xreplace(own) for each in sides), evaluate=False)
    at_i0 = Assumption(Eq(i, i0, evaluate=False))
    return Claim(relation, (at_i0,), (typed(sides[0]), typed(sides[1])))


@dataclass(frozen=True)
class Series:
    """ε to the power `shift`, times a power series that is known up to, but not at, ε^`known`."""

    shift: int
    terms: PolyElement
    known: int


@dataclass(frozen=True)
class _AnyValue:
    """The profile whose derivatives are symbols."""

    count: int
    rates = (rate - SMALL * spacing, rate, rate + SMALL * spacing)

    def at(self, other: Expr) -> Expr:
        step = sympy.expand(other - rate)
        return sum(term * step**order for order, term in enumerate(self.taylor(self.count)))

    def taylor(self, count: int) -> list[Expr]:
        return [S.One, *(derivative_named("a", n) / factorial(n) for n in range(1, count))]


@lru_cache(maxsize=100)
def error_of_a_rule(rule: Callable[[Profile, int], Form], inputs: int) -> tuple[int, Expr]:
    """The order and the leading term, for a rule that gives the coefficients from values."""
    profile, asked = _AnyValue(inputs + 1), rate + SMALL * change
    form = rule(profile, inputs)
    error = form.template.xreplace(form.coefficients | {i: asked}) - profile.at(asked)
    found = expanded(error, inputs + 1)
    lowest = found.terms.coeff(1)
    return found.shift, sympy.factor(lowest.as_expr()) if lowest else S.Zero


def limit_at_zero(expression: Expr) -> Expr:
    """The limit as ε tends to 0, where the three rates of `ANY_VALUE` meet. NaN if it is 0 or ∞."""
    found = expanded(expression, 3)
    return sympy.factor(found.terms.coeff(1).as_expr()) if found.shift == 0 else S.NaN


ANY_VALUE = _AnyValue(6)


def expanded(expression: Expr, precision: int) -> Series:
    """The series in ε up to ε^precision. If terms cancel, it tries again with more of them."""
    symbols = sorted(expression.free_symbols - {SMALL}, key=str)
    ring = PolyRing([SMALL], QQ.frac_field(*symbols))
    for extra in range(4):
        found = _Expander(ring, precision + extra).series(expression)
        if found.shift + found.known >= precision:
            break
    return found


class _Expander:
    """Expands an expression from its leaves up, with `precision` terms for each part."""

    def __init__(self, ring: PolyRing, precision: int) -> None:
        self._ring, self._precision, self._small = ring, precision, ring.gens[0]
        self.series = cache(self._series)

    def _series(self, part: Expr) -> Series:
        if part.is_polynomial(SMALL):
            return self._normalised(0, self._ring(part), None)
        if isinstance(part, exp | log):
            return self._elementary(part.func, self.series(part.args[0]))
        if part.is_Pow and part.exp.is_Integer:
            base = self.series(part.base)
            return self._product([base if part.exp > 0 else self._inverse(base)] * abs(part.exp))
        if part.is_Pow:
            logarithm = self._elementary(log, self.series(part.base))
            return self._elementary(exp, self._product([self.series(part.exp), logarithm]))
        parts = [self.series(each) for each in part.args]
        return self._sum(parts) if part.is_Add else self._product(parts)

    def _normalised(self, shift: int, terms: PolyElement, known: int | None) -> Series:
        """Takes the lowest power of ε out as the shift. `known` is None for an exact polynomial."""
        terms = terms if known is None else rs_trunc(terms, self._small, known)
        first = terms.tail_degree() if terms else self._precision if known is None else known
        left = self._precision if known is None else known - first
        moved = self._ring({(power - first,): value for (power,), value in terms.items()})
        return Series(shift + first, rs_trunc(moved, self._small, left), left)

    def _sum(self, parts: list[Series]) -> Series:
        shift = min(part.shift for part in parts)
        total = sum(part.terms * self._small ** (part.shift - shift) for part in parts)
        return self._normalised(shift, total, min(p.shift + p.known for p in parts) - shift)

    def _product(self, parts: list[Series]) -> Series:
        known, total = min(part.known for part in parts), self._ring.one
        for part in parts:
            total = rs_mul(total, part.terms, self._small, known)
        return Series(sum(part.shift for part in parts), total, known)

    def _inverse(self, part: Series) -> Series:
        terms = rs_series_inversion(part.terms, self._small, part.known)
        return Series(-part.shift, terms, part.known)

    def _elementary(self, function: type, part: Series) -> Series:
        known = min(part.shift + part.known, self._precision)
        expand = rs_exp if function is exp else rs_log
        return self._normalised(
            0, expand(part.terms * self._small**part.shift, self._small, known), known
        )
