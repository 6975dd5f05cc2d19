"""Rounding a bound for print, so that it stays a bound."""

from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

from zinsfuss.tables.decimals import decimal_context

_SMALLEST, _LARGEST = Decimal("1e-307"), Decimal("1e308")


def outward(bound: Decimal | Fraction, digits: int, rounding: str) -> Decimal:
    """Up for ROUND_CEILING and down for ROUND_FLOOR, also once the result is read as a double.

    The double nearest to 0.3 is below it, so that would be no upper bound:

    >>> outward(Fraction(3, 10), 3, ROUND_CEILING), outward(Fraction(1, 4), 3, ROUND_CEILING)
    (Decimal('0.301'), Decimal('0.25'))
    """
    context, exact = decimal_context(digits, rounding), Fraction(bound)
    short = context.divide(*exact.as_integer_ratio())
    is_upper = rounding == ROUND_CEILING
    is_away_from_zero = is_upper == (exact > 0)
    if exact and short.copy_abs() < _SMALLEST:
        return _SMALLEST.copy_sign(short) if is_away_from_zero else Decimal(0)
    if short.copy_abs() > _LARGEST:
        return (Decimal("Infinity") if is_away_from_zero else _LARGEST).copy_sign(short)
    if float(short) >= exact if is_upper else float(short) <= exact:
        return short
    return context.next_plus(short) if is_upper else context.next_minus(short)
