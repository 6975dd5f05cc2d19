"""Operations that can be undefined, on fractions, irrational numbers and jets."""

from fractions import Fraction
from itertools import accumulate
from math import factorial
from operator import mul
from typing import Any

from sympy import integer_nthroot

from zinsfuss.derivations.refuter.irrational import Irrational, enclosed
from zinsfuss.derivations.refuter.jets import Jet, point

_MOST_BITS = 200_000


class NoValue(ArithmeticError):
    """A term is undefined here, or too large or too close to call."""


def sign(value: Any) -> int | None:
    """None for an irrational number that is too close to 0 to tell."""
    value = point(value)
    if isinstance(value, Irrational):
        return value.sign
    top = value.numerator
    return (top > 0) - (top < 0)


def positive(value: Any) -> Any:
    if sign(value) != 1:
        raise NoValue
    return value


def quotient(top: Any, bottom: Any) -> Any:
    inverse = power(bottom, -1)
    return inverse if type(top) is int and top == 1 else top * inverse


def power(base: Any, exponent: Any) -> Any:
    if type(exponent) is int and type(base) in (int, Fraction) and base:
        return _whole_power(base, exponent)
    is_whole = isinstance(exponent, int | Fraction) and exponent.denominator == 1
    if isinstance(base, int | Fraction) and base == 0 and sign(exponent) == 1:
        return 0
    if not is_whole:
        positive(base)
    elif exponent < 0 and not sign(base):
        raise NoValue
    if isinstance(exponent, Jet | Irrational):
        return exp(exponent * log(base))
    if isinstance(base, Jet):
        count = (
            min(len(base.terms), exponent + 1) if is_whole and exponent >= 0 else len(base.terms)
        )
        steps = (Fraction(exponent - n, n + 1) for n in range(int(count) - 1))
        binomials = enumerate(accumulate(steps, mul, initial=1))
        return base.through(c * power(base.terms[0], exponent - n) for n, c in binomials)
    if isinstance(base, Irrational):
        return base ** int(exponent) if is_whole else exp(exponent * log(base))
    if is_whole:
        return _whole_power(base, int(exponent))
    _refuse_a_long_power(base.numerator, base.denominator, exponent)
    (top, a), (bottom, b) = (
        integer_nthroot(n, exponent.denominator) for n in base.as_integer_ratio()
    )
    return Fraction(top, bottom) ** exponent.numerator if a and b else exp(exponent * log(base))


def _whole_power(base: int | Fraction, exponent: int) -> int | Fraction:
    top, bottom = base.as_integer_ratio()
    _refuse_a_long_power(top, bottom, exponent)
    return base**exponent if exponent >= 0 else Fraction(bottom**-exponent, top**-exponent)


def _refuse_a_long_power(top: int, bottom: int, exponent: Any) -> None:
    if (abs(top) + bottom).bit_length() * abs(exponent) > _MOST_BITS:
        raise NoValue


def exp(value: Any) -> Any:
    if isinstance(value, Jet):
        own = exp(value.terms[0])
        return value.through(own * Fraction(1, factorial(n)) for n in range(len(value.terms)))
    positive(value * value * -1 + _MOST_BITS**2)
    return enclosed(value).exp() if value else 1


def log(value: Any) -> Any:
    positive(value)
    if isinstance(value, Jet):
        own = value.terms[0]
        later = (power(own, -n) * Fraction((-1) ** (n + 1), n) for n in range(1, len(value.terms)))
        return value.through([log(own), *later])
    return 0 if value == 1 else enclosed(value).log()


def larger(a: Any, b: Any) -> Any:
    """Where two jets cross, the larger has no derivative."""
    order = sign(a + -b)
    if order is None or (order == 0 and a + -b):
        raise NoValue
    return a if order > 0 else b


def smaller(a: Any, b: Any) -> Any:
    return -larger(-a, -b)
