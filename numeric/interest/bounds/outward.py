"""Rounding a bound for print, so that it stays a bound."""

from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

from flint import arb

from zinsfuss.numeric.balls import ball_arithmetic, midpoint
from zinsfuss.tables.decimals import decimal_context

_SMALLEST, _LARGEST = Decimal("1e-307"), Decimal("1e308")


def outward(bound: arb | Fraction, digits: int, rounding: str) -> Decimal:
    """Up for ROUND_CEILING and down for ROUND_FLOOR, also once the result is read as a double.

    The double nearest to 0.3 is below it, so that would be no upper bound:

    >>> outward(Fraction(3, 10), 3, ROUND_CEILING), outward(Fraction(1, 4), 3, ROUND_CEILING)
    (Decimal('0.301'), Decimal('0.25'))
    """
    context, is_upper = decimal_context(digits, rounding), rounding == ROUND_CEILING
    exact = _end(bound, 1 if is_upper else -1) if isinstance(bound, arb) else bound
    short = context.divide(*exact.as_integer_ratio())
    is_away_from_zero = is_upper == (exact > 0)
    if exact and short.copy_abs() < _SMALLEST:
        return _SMALLEST.copy_sign(short) if is_away_from_zero else Decimal(0)
    if short.copy_abs() > _LARGEST:
        return (Decimal("Infinity") if is_away_from_zero else _LARGEST).copy_sign(short)
    if float(short) >= exact if is_upper else float(short) <= exact:
        return short
    return context.next_plus(short) if is_upper else context.next_minus(short)


def rounded_up(bound: arb) -> Decimal:
    """As error bounds are printed, to three digits."""
    return outward(bound, 3, ROUND_CEILING)


@ball_arithmetic()
def _end(number: arb, side: int) -> Fraction:
    """The upper (1) or the lower (−1) end. Far outside the doubles, its size does not matter."""
    far = Fraction(2**2000)
    end = number.upper() if side > 0 else number.lower()
    if not end.is_finite():
        return side * far
    if end.is_zero() or 2**-1074 < abs(end) < 2**1024:
        return midpoint(end)
    return (1 if end > 0 else -1) * (far if abs(end) > 1 else 1 / far)
