"""Fractions; intervals where a root or a logarithm is irrational; power series for derivatives."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from math import factorial, prod

from mpmath.ctx_iv import MPIntervalContext

ZERO, ONE = Fraction(0), Fraction(1)
MOST_BITS = 30_000
_INTERVALS = MPIntervalContext()
_INTERVALS.dps = 80
_FADED = 1e-18
# mpmath's interval for exp of a tiny number may miss the value by a last digit.
_LEEWAY = 1 + _INTERVALS.mpf([-1, 1]) / 10**77


class Undefined(Exception):
    """The text has no value here."""


class Unknown(Exception):
    """The oracle cannot tell: too much work, too few digits, or a name that it does not know."""


class _Number:
    """The operators that follow from +, * and the inverse."""

    def __radd__(self, other):
        return self + other

    def __rmul__(self, other):
        return self * other

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self * power(other, -1)

    def __rtruediv__(self, other):
        return power(self, -1) * other


@dataclass(frozen=True, eq=False)
class Interval(_Number):
    """Encloses a real number, so that rounding never makes a finding."""

    bounds: object

    def __add__(self, other):
        return other + self if isinstance(other, Series) else Interval(self.bounds + _bounds(other))

    def __mul__(self, other):
        if isinstance(other, Series):
            return other * self
        return ZERO if other == 0 else Interval(self.bounds * _bounds(other))


def nearly(number, last_step):
    """The limit of what has come to `number`, if its last step is too small to matter."""
    if depth_of(number) or not abs(_bounds(last_step)).b < _FADED:
        raise Unknown("what does not converge, or too slowly")
    return Interval(_bounds(number) + _INTERVALS.mpf([-1, 1]) * _FADED * 10**6)


@dataclass(frozen=True)
class Series(_Number):
    """A power series, cut off. Those of a lower depth, from an outer `diff`, are coefficients."""

    depth: int
    terms: tuple

    def __add__(self, other):
        if depth_of(other) > self.depth:
            return other + self
        others = other.terms if depth_of(other) == self.depth else (other,)
        pairs = zip_longest(self.terms, others, fillvalue=ZERO)
        return Series(self.depth, tuple(a + b for a, b in pairs))

    def __mul__(self, other):
        if depth_of(other) > self.depth:
            return other * self
        if depth_of(other) < self.depth:
            return ZERO if other == 0 else Series(self.depth, tuple(a * other for a in self.terms))
        a, b = self.terms, other.terms
        terms = (sum(a[m] * b[k - m] for m in range(k + 1)) for k in range(len(a)))
        return Series(self.depth, tuple(terms))

    def through(self, taylor):
        """A function of this series; `taylor(a, k)` is its coefficient of order k around a."""
        rest, total = Series(self.depth, (ZERO, *self.terms[1:])), ZERO
        for order in reversed(range(len(self.terms))):
            total = total * rest + taylor(self.terms[0], order)
        return total


def depth_of(number):
    return number.depth if isinstance(number, Series) else 0


def _bounds(number):
    if isinstance(number, Interval):
        return number.bounds
    return _INTERVALS.mpf(number.numerator) / number.denominator


def roughly(number):
    return _INTERVALS.nstr(_bounds(number).mid, 12).strip("[]").split(",")[0]


def sign(number):
    if isinstance(number, Series):
        if leading := sign(number.terms[0]):
            return leading
        raise Unknown("a derivative at a kink or a pole")
    if isinstance(number, Interval):
        if 0 in number.bounds:
            raise Unknown("too near 0")
        return 1 if number.bounds.a > 0 else -1
    return (number > 0) - (number < 0)


def is_whole(number):
    return isinstance(number, int | Fraction) and number.denominator == 1


def whole(number):
    if not is_whole(number):
        raise Undefined("not a whole number")
    return int(number)


def bits(number):
    if isinstance(number, Series):
        return sum(map(bits, number.terms))
    if isinstance(number, Interval):
        return 1000
    return number.numerator.bit_length() + number.denominator.bit_length()


def power(base, exponent):
    """The real power, where 0^0 is 1."""
    if is_whole(exponent):
        return _whole_power(base, int(exponent))
    if sign(base) < 0 and not isinstance(exponent, Fraction):
        raise Unknown("the exponent may be whole")
    if sign(base) < 0 or (base == 0 and sign(exponent) < 0):
        raise Undefined("a root of a negative number, or a division by 0")
    if base == 0:
        return ZERO
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        above, below = (_root(part, exponent.denominator) for part in base.as_integer_ratio())
        if above and below:
            return _whole_power(Fraction(above, below), exponent.numerator)
    return exp(exponent * log(base))


def _whole_power(base, exponent):
    if exponent < 0 and sign(base) == 0:
        raise Undefined("a division by 0")
    if isinstance(base, Interval):
        return Interval(base.bounds**exponent) if exponent else ONE
    if abs(exponent) * (bits(base) - 2) > MOST_BITS:
        raise Unknown("too many digits")
    if not isinstance(base, Series):
        return Fraction(base) ** exponent

    def taylor(around, order):
        binomial = Fraction(prod(range(exponent, exponent - order, -1)), factorial(order))
        return binomial and binomial * _whole_power(around, exponent - order)

    return base.through(taylor)


def _root(number, degree):
    """The whole root, if there is one."""
    if degree >= number.bit_length():
        return 1 if number == 1 else None
    root = 1 << -(-number.bit_length() // degree)
    while root**degree > number:
        root = ((degree - 1) * root + number // root ** (degree - 1)) // degree
    return root if root**degree == number else None


def log(number):
    if sign(number) <= 0:
        raise Undefined("a logarithm of a number that is not positive")
    if isinstance(number, Series):
        return number.through(lambda a, order: -power(-a, -order) / order if order else log(a))
    return ZERO if number == 1 else Interval(_INTERVALS.log(_bounds(number)) * _LEEWAY)


def exp(number):
    if isinstance(number, Series):
        return number.through(lambda a, order: exp(a) / factorial(order))
    if abs(_bounds(number)).b > MOST_BITS:
        raise Unknown("too many digits")
    return ONE if number == 0 else Interval(_INTERVALS.exp(_bounds(number)) * _LEEWAY)
