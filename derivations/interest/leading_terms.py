"""The order and the leading error term of a classical method, for any smooth value.

The value is 1 at the rate r, and a′, a″, … are its derivatives there. The method is asked for the
rate r + h, and one that takes values has them at r − s, r and r + s. Both h and s are multiplied by
a small ε, and the error is expanded in powers of ε.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import sympy
from sympy import QQ, Dummy, Eq, Expr, S, Symbol, exp, factorial, log
from sympy.polys.ring_series import rs_exp, rs_log, rs_mul, rs_series_inversion, rs_trunc
from sympy.polys.rings import PolyElement, PolyRing

from zinsfuss.derivations.claims import Assumption, Claim
from zinsfuss.derivations.interest.forms import Profile
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.formulas.core.symbols import i

rate, change, spacing = (Symbol(name, real=True) for name in "rhs")
DERIVATIVES = [S.One, *(Symbol(name) for name in ("a′", "a″", "a‴", "a⁗", "a⁽⁵⁾", "a⁽⁶⁾"))]

SMALL = Dummy("epsilon")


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

    def taylor(self, count: int, in_delta: bool = False) -> list[Expr]:
        plain = [DERIVATIVES[order] / factorial(order) for order in range(count)]
        if not in_delta:
            return plain
        step = (1 + rate) * sum(SMALL**order / factorial(order) for order in range(1, count))
        composed = sympy.expand(sum(term * step**order for order, term in enumerate(plain)))
        return [composed.coeff(SMALL, order) for order in range(count)]


@lru_cache(maxsize=100)
def leading_error(method: Method[Profile], inputs: int) -> tuple[int, Expr]:
    """The order of a method's error, and the term of that order.

    >>> from zinsfuss.derivations.interest.methods import CLASSICAL
    >>> CLASSICAL[0].name, leading_error(CLASSICAL[0], 2)
    ('taylor', (2, -a″*h**2/2))
    """
    found = expanded(_error(method, inputs), inputs + 1)
    lowest = found.terms.coeff(1)
    return found.shift, sympy.factor(lowest.as_expr()) if lowest else S.Zero


def _error(method: Method[Profile], inputs: int) -> Expr:
    profile = _AnyValue(inputs + 1)
    asked = rate + SMALL * change
    form = method.fit(profile, inputs)
    coefficients = {
        name: value if value.has(SMALL) else sympy.factor(value)
        for name, value in form.coefficients.items()
    }
    return form.template.xreplace(coefficients | {i: asked}) - profile.at(asked)


def as_a_claim(method: Method[Profile], inputs: int) -> Claim:
    """What `leading_error` found, as a claim for the prover.

    For order 2, with e for the error as a function of ε, it is e(0) + w·e′(0) + w²·e″(0) =
    w²·2!·term. Since w is free, that one equation also says that e(0) and e′(0) are 0.
    """
    order, term = leading_error(method, inputs)
    # With 1 + r as one symbol, the derivatives stay small.
    mark, growth = Symbol("w", real=True), {rate: Symbol("u", real=True) - 1}
    error, term = _error(method, inputs).xreplace(growth), term.xreplace(growth)
    derivatives = (("*", mark**n, ("diff", error, SMALL, S(n))) for n in range(order + 1))
    leading = mark**order * factorial(order) * term
    at_zero = Assumption(Eq(SMALL, 0, evaluate=False))
    return Claim(Eq(error, leading, evaluate=False), (at_zero,), (("+", *derivatives), leading))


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
