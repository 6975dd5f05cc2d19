"""Operations that can be undefined, on fractions, exact SymPy numbers and jets."""

from fractions import Fraction
from itertools import accumulate
from math import factorial
from typing import Any

import sympy
from sympy import Expr
from sympy.core.evalf import PrecisionExhausted

from zinsfuss.derivations.refuter.exact import as_sympy
from zinsfuss.derivations.refuter.jets import Jet, point

_MOST_BITS = 200_000


class NoValue(ArithmeticError):
    """A term is undefined here, or too large or too close to call."""


def sign(value: Any) -> int | None:
    """None for an irrational number that 300 digits cannot tell from 0."""
    value = _plain(point(value))
    if isinstance(value, Expr):
        try:
            value = value.evalf(15, maxn=300, strict=True)
        except PrecisionExhausted:
            return None
    return bool(value > 0) - bool(value < 0)


def _plain(value: Any) -> Any:
    return Fraction(value.p, value.q) if isinstance(value, sympy.Rational) else value


def quotient(top: Any, bottom: Any) -> Any:
    return top * power(bottom, -1)


def power(base: Any, exponent: Any) -> Any:
    base, exponent = _plain(base), _plain(exponent)
    if isinstance(exponent, Jet):
        return exp(exponent * log(base))
    is_whole = not isinstance(exponent, Expr) and exponent.denominator == 1
    if not (is_whole and exponent >= 0) and sign(base) not in (1, -1 if is_whole else 1):
        if not isinstance(base, Jet | Expr) and base == 0 and sign(exponent) == 1:
            return 0
        raise NoValue
    if isinstance(base, Jet):
        count = (
            min(len(base.terms), exponent + 1) if is_whole and exponent >= 0 else len(base.terms)
        )
        steps = ((exponent - n) * Fraction(1, n + 1) for n in range(int(count) - 1))
        binomials = accumulate(steps, lambda a, b: a * b, initial=1)
        return base.through(c * power(base.terms[0], exponent - n) for n, c in enumerate(binomials))
    if not isinstance(base, Expr) and not isinstance(exponent, Expr):
        if (abs(base.numerator) + base.denominator).bit_length() * abs(exponent) > _MOST_BITS:
            raise NoValue
        if is_whole:
            return base ** int(exponent) if exponent >= 0 else Fraction(base) ** int(exponent)
        if exponent.denominator > 1000 or (base.numerator * base.denominator).bit_length() > 2000:
            # SymPy would look for perfect powers, and take very long.
            raise NoValue
    return _plain(as_sympy(base) ** as_sympy(exponent))


def exp(value: Any) -> Any:
    if isinstance(value, Jet):
        own = exp(value.terms[0])
        return value.through(own * Fraction(1, factorial(n)) for n in range(len(value.terms)))
    if abs(as_sympy(value).evalf(15)) > _MOST_BITS:
        raise NoValue
    return _plain(sympy.exp(as_sympy(value)))


def positive(value: Any) -> Any:
    if sign(value) != 1:
        raise NoValue
    return value


def log(value: Any) -> Any:
    positive(value)
    if isinstance(value, Jet):
        own = value.terms[0]
        later = (power(own, -n) * Fraction((-1) ** (n + 1), n) for n in range(1, len(value.terms)))
        return value.through([log(own), *later])
    return _plain(sympy.log(as_sympy(value)))


def larger(a: Any, b: Any) -> Any:
    order = sign(a + -b)
    if order is None or (order == 0 and a + -b):
        raise NoValue
    return a if order > 0 else b


def smaller(a: Any, b: Any) -> Any:
    return -larger(-a, -b)
