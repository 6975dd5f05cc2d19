"""Arithmetic on all that does not depend on the rate: ages, parameters and the table's entries.

It runs once for each age, in decimals of 40 digits, so that 1 − q loses nothing when q is near 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import reduce
from math import prod
from typing import Any

from sympy import Dummy, Expr, S, Symbol
from sympy.printing.precedence import precedence
from sympy.printing.pycode import PythonCodePrinter

from zinsfuss.formulas.core.columns import BirthYear, birth_years
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.in_balls import InBalls, Sealed
from zinsfuss.numeric.engine.open_values import NeedsANumber, OpenValue
from zinsfuss.tables.decimals import decimal_context

# Without traps, a division by zero gives a value that is not finite, which the tape reports.
CONTEXT = decimal_context(40, raises=False)
ZERO, ONE = Decimal(0), Decimal(1)


@dataclass(frozen=True)
class Missing:
    """Stands for a value that the basis cannot give, and carries the error that says why.

    Whatever is computed from it is missing too, except a product with 0. So a table needs no
    entry at an age that nobody reaches.

    >>> gap = Missing(LookupError("no age 121"))
    >>> 1 - gap is gap, 0 * gap
    (True, Decimal('0'))
    """

    error: Exception

    def _spread(self, *_: object) -> "Missing":
        return self

    def __mul__(self, other: object) -> "Scalar":
        return ZERO if other == 0 else self

    def __rtruediv__(self, other: object) -> "Scalar":
        return self * other

    __rmul__ = __mul__
    __add__ = __radd__ = __sub__ = __rsub__ = __truediv__ = __neg__ = _spread


Scalar = Decimal | Missing | OpenValue


def decimal(value: int | Decimal | Fraction) -> Decimal:
    return (
        Decimal(value.numerator) / value.denominator
        if isinstance(value, Fraction)
        else Decimal(value)
    )


def _spreading(name: str, function: Callable[..., Any]) -> Callable[..., Scalar]:
    """The function on decimals, made to give `Missing` or an open value if an argument is one."""

    def call(*values: Any) -> Scalar:
        left_open = None
        for value in values:
            if type(value) is Missing:
                return value
            if type(value) is OpenValue:
                left_open = value
        if left_open is None:
            return Decimal(function(*map(Decimal, values)))
        if name in ("Max", "Min"):
            return reduce(lambda *pair: left_open.applied(name, *pair), values)
        if name == "power" and values[1] in (0, 1):
            return left_open if values[1] else ONE
        if name in ("power", "log", "exp", "Abs"):
            return left_open.applied(name, *values)
        if name == "PositivePart":
            return left_open.applied("Max", 0, left_open)
        if name == "IsZero":
            return left_open.applied("power", 0, left_open.applied("Abs", left_open))
        if name in ("KroneckerDelta", "floor", "ceiling", "frac"):
            raise NeedsANumber
        # The others multiply, and need a number only for how often.
        return function(*(Decimal(each) if type(each) is int else each for each in values))

    return call


def _rising(start: Decimal, length: Decimal) -> Decimal:
    """start·(start + 1)·…, with `length` factors."""
    if length < 0:
        return Decimal("NaN")
    return prod((start + step for step in range(int(length))), start=ONE)


def _evened(years: Decimal) -> Decimal:
    """Without its last digits, so that a third and two thirds of a year make a whole one."""
    return round(years, 32) if abs(years) < 10**7 else years


FUNCTIONS = {
    name: _spreading(name, function)
    for name, function in dict[str, Callable[..., Any]](
        power=lambda base, exponent: base**exponent if exponent else ONE,
        log=Decimal.ln,
        exp=Decimal.exp,
        Max=max,
        Min=min,
        Abs=abs,
        floor=lambda value: _evened(value).to_integral_value(ROUND_FLOOR),
        ceiling=lambda value: _evened(value).to_integral_value(ROUND_CEILING),
        frac=lambda value: _evened(value) - _evened(value).to_integral_value(ROUND_FLOOR),
        PositivePart=lambda value: max(value, ZERO),
        IsZero=lambda value: int(not _evened(value)),
        KroneckerDelta=lambda left, right: int(left == right),
        binomial=lambda top, bottom: _rising(top - bottom + 1, bottom) / _rising(ONE, bottom),
        RisingFactorial=_rising,
        factorial=lambda top: _rising(ONE, top),
    ).items()
}


ENTRY = Dummy("entry")
"""Stands for a function of a column's number, an age and a birth year."""
COMPUTED = Dummy("computed")
"""Stands for a function of the number of a `Sealed` expression, and of its symbols' values."""


class _DecimalPrinter(PythonCodePrinter):
    """Writes an expression as Python code in decimals.

    It calls the symbols s0, s1 and so on, so that no text of a user's gets into the code.
    """

    def __init__(
        self, inputs: Sequence[Symbol], columns: Sequence[Column], in_balls: Sequence[Sealed]
    ) -> None:
        super().__init__({"fully_qualified_modules": False, "order": "none"})
        self.names = {symbol: f"s{place}" for place, symbol in enumerate(inputs)}
        self._columns, self._in_balls = columns, in_balls

    def doprint(self, expression: Any) -> str:
        if isinstance(expression, list | tuple):
            return f"[{', '.join(map(self.doprint, expression))}]"
        return f"Decimal({expression})" if expression.is_Integer else self._print(expression)

    def _print(self, part: Expr) -> str:
        if part.is_Symbol:
            is_unused = part not in self.names and isinstance(part, BirthYear)
            return "Decimal(0)" if is_unused else self.names[part]
        if isinstance(part, Node) and isinstance(part.formula, Column):
            age, born = map(self._print, (part.args[1], *birth_years(part).values()))
            return f"{self.names[ENTRY]}({self._columns.index(part.formula)}, {age}, {born})"
        if isinstance(part, InBalls):
            values = ", ".join(map(self._print, part.args[1:]))
            return f"{self.names[COMPUTED]}({self._in_balls.index(part.args[0])}, {values})"
        if part is S.Exp1:
            return "exp(1)"
        if type(part).__name__ in FUNCTIONS:
            return f"{type(part).__name__}({', '.join(map(self._print, part.args))})"
        if not (part.is_Rational or part.is_Add or part.is_Mul or part.is_Pow):
            raise FormulaError(f"cannot compile {part} as an age, a parameter or a coefficient")
        return super()._print(part)

    def _print_Rational(self, number: Expr) -> str:
        return f"(Decimal({number.p})/{number.q})"

    _print_Half = _print_Rational

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if power.exp == -1:
            return f"(1/{self.parenthesize(power.base, precedence(power))})"
        return f"power({self._print(power.base)}, {self._print(power.exp)})"


def lambdify_scalars(
    inputs: Sequence[Symbol],
    outputs: object,
    columns: Sequence[Column] = (),
    in_balls: Sequence[Sealed] = (),
) -> Callable[..., Any]:
    """A function in decimals from the inputs to an expression, or to nested lists of them.

    It reads `columns` through the input `ENTRY`, and names each by its place in that list.
    The same goes for `in_balls` and the input `COMPUTED`.
    """
    printer = _DecimalPrinter(inputs, columns, in_balls)
    # SymPy's `lambdify` does the same, but takes four times as long over it.
    source = f"lambda {', '.join(printer.names.values())}: {printer.doprint(outputs)}"
    return eval(source, {**FUNCTIONS, "Decimal": Decimal})
