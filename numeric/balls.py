"""Ball arithmetic: numbers that carry a rigorous bound on their own rounding.

A ball is python-flint's `arb`, a midpoint and a radius. The result of each operation holds the
exact result for all numbers in its operands. Compute only inside `ball_arithmetic`:

>>> with ball_arithmetic():
...     third = ball(Fraction(1, 3))
...     (3 * third).contains(1), third.rad() < 1e-75
(True, True)

Two things differ from floats. A comparison is true only if it is certain, so `a < b` and `a >= b`
can both be false; give `max` or `sorted` the ends or the midpoints of balls. And a division by 0 or
the logarithm of a negative number raises nothing: its result is a ball that is not `is_finite()`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

from flint import arb, ctx, fmpq
from sympy import Expr, Float

BITS = 256
# The most terms that flint keeps of a power series.
_SERIES_TERMS = 64
# Of a ball that is handed on to SymPy. The other 17 digits take up the rounding.
DIGITS = 60

ZERO, ONE, INFINITY = arb(0), arb(1), arb.pos_inf()
MINUS_ONE_TO_ONE = arb(0, 1)


class _Precision:
    """flint has one precision for the whole process, so all our threads share one value of it.

    The first to enter sets it, and the last to leave puts back what the caller had. No thread
    waits for another to finish.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._of_the_caller = ctx.prec, ctx.cap

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._of_the_caller = ctx.prec, ctx.cap
            self._users += 1
            ctx.prec, ctx.cap = BITS, _SERIES_TERMS
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    ctx.prec, ctx.cap = self._of_the_caller


# For `with ball_arithmetic():` or `@ball_arithmetic()`. Do not yield from within it.
ball_arithmetic = _Precision().held


def ball(number: arb | int | float | Fraction | Decimal | Expr) -> arb:
    """A ball that holds a number of Python, or a Rational or a Float of SymPy."""
    if isinstance(number, arb | int | float | Float):
        return arb(number)
    exact = Fraction(number) if isinstance(number, Decimal) else number
    return arb(fmpq(exact.numerator, exact.denominator))


def midpoint(number: arb) -> Fraction:
    mantissa, exponent = number.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def as_float(number: arb) -> Expr:
    """The midpoint as a Float of SymPy, which no longer knows its error."""
    return Float(number.mid().str(DIGITS, radius=False), DIGITS)


def power(base: arb, exponent: arb | int) -> arb:
    """As `**`, which gives NaN even for the square of a ball around 0."""
    if not (base.contains(0) and exponent >= 0 and arb(exponent).is_integer()):
        return base**exponent
    if exponent == 0:
        return ONE
    largest = base.abs_upper() ** exponent
    return largest.union(ZERO if arb(exponent / 2).is_integer() else -largest)
