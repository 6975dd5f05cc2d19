"""The numbers that users give for parameters and settings, checked and made exact."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import NamedTuple

from sympy import Expr, Symbol

from zinsfuss.derivations.exact_ages.parts import Part
from zinsfuss.formulas.core.substitution import exact
from zinsfuss.formulas.core.symbols import (
    MOST_YEARS,
    VARIABLES,
    i,
    is_in_years,
    is_life,
    x,
    y,
    z,
)
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.basis import span

Number = int | float | Decimal | Fraction

# So many decimal places of an age a double holds.
PLACES_OF_A_YEAR = 13


def whole(value: object, what: str, allowed: range) -> int:
    """The value as an `int`. If it is not an allowed one, the error calls it `what`."""
    if type(value) is int and value in allowed:
        return value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) not in allowed:
        raise FormulaError(f"{what} must be a whole number from {span(allowed)}, not {value!r}")
    return int(value)


def fraction(value: object, what: str) -> Fraction:
    """A number as it was typed: 0.05 is 1/20."""
    number = exact(value)
    if not number.is_Rational:
        raise FormulaError(f"{what} must be a number, not {value}")
    return Fraction(number.p, number.q)


class OtherSymbols(NamedTuple):
    """Those of a quantity besides the ages and the rate."""

    needed: dict[Symbol, None]
    """In the order of their names."""
    real: list[Symbol]
    spellings: dict[str, Symbol]
    """The names by which a user may give a value."""


@lru_cache(maxsize=1000)
def other_symbols(expression: Expr) -> OtherSymbols:
    others = (each for each in expression.free_symbols - {x, y, i} if not isinstance(each, Part))
    needed = dict.fromkeys(sorted(others, key=str))
    settable = needed.keys() - {z}
    spellings = {symbol.name: symbol for symbol in settable}
    spellings |= {VARIABLES[symbol].name: symbol for symbol in settable & VARIABLES.keys()}
    real = [each for each in needed if not each.is_integer and not is_life(each)]
    return OtherSymbols(needed, real, spellings)


def in_range(symbol: Symbol, spelling: str, value: Number) -> Fraction:
    """The value of a parameter, unless it is outside its range."""
    number = fraction(value, spelling)
    is_cut = number.denominator != 1 and not is_in_years(symbol)
    if symbol.is_integer and (is_cut or abs(number) > MOST_YEARS):
        kind = "a number of years" if is_in_years(symbol) else "a whole number"
        raise FormulaError(f"{spelling} must be {kind} up to {MOST_YEARS:,}: {value}")
    if symbol in VARIABLES and not VARIABLES[symbol].admits(number):
        raise FormulaError(f"{spelling} cannot be {value}: {VARIABLES[symbol].range}")
    if (symbol.is_positive and number <= 0) or (
        (symbol.is_nonnegative or is_life(symbol)) and number < 0
    ):
        raise FormulaError(f"{spelling} cannot be {value}: it is too small")
    return Fraction(sum(whole_and_part(value))) if is_in_years(symbol) else number


def whole_and_part(years: Number) -> tuple[int, Fraction]:
    """The whole years, and the rest. That of a float is rounded, so that it is as it was typed.

    >>> whole_and_part(65.1), whole_and_part(0.1 * 3 * 10)
    ((65, Fraction(1, 10)), (3, Fraction(0, 1)))
    """
    exact = fraction(years, "an age")
    return divmod(round(exact, PLACES_OF_A_YEAR) if isinstance(years, float) else exact, 1)


def refuse_open(name: str, symbols: Iterable[Symbol]) -> None:
    for symbol in symbols:
        meaning = f" ({VARIABLES[symbol].name})" if symbol in VARIABLES else ""
        raise FormulaError(f"{name} needs a value for {symbol}{meaning}")
