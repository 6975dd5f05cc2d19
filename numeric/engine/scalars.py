"""Arithmetic on what does not depend on the rate.

It runs once for each age, in decimals, so that 1 − q loses nothing when q is near 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from math import prod
from typing import Any

from sympy import Expr, Symbol, lambdify
from sympy.printing.precedence import precedence
from sympy.printing.pycode import PythonCodePrinter

# Without traps, a division by zero gives a value that is not finite, which the tape reports.
CONTEXT = Context(prec=40, traps=[])
ZERO, ONE = Decimal(0), Decimal(1)


@dataclass(frozen=True)
class Missing:
    """A value that the basis cannot give. It spreads, except through a factor of 0."""

    error: Exception

    def _spread(self, *_: object) -> "Missing":
        return self

    def __mul__(self, other: object) -> "Scalar":
        return ZERO if other == 0 else self

    def __rtruediv__(self, other: object) -> "Scalar":
        return self * other

    __rmul__ = __mul__
    __add__ = __radd__ = __sub__ = __rsub__ = __truediv__ = __neg__ = _spread


Scalar = Decimal | Missing


def decimal(value: int | Decimal | Fraction) -> Decimal:
    return (
        Decimal(value.numerator) / value.denominator
        if isinstance(value, Fraction)
        else Decimal(value)
    )


def _spreading(function: Callable[..., Any]) -> Callable[..., Scalar]:
    def call(*values: Any) -> Scalar:
        missing = next((value for value in values if isinstance(value, Missing)), None)
        return missing or Decimal(function(*map(Decimal, values)))

    return call


def _rising(start: Decimal, length: Decimal) -> Decimal:
    if length < 0:
        return Decimal("NaN")
    return prod((start + step for step in range(int(length))), start=ONE)


FUNCTIONS = {
    name: _spreading(function)
    for name, function in dict[str, Callable[..., Any]](
        power=lambda base, exponent: base**exponent if exponent else ONE,
        log=Decimal.ln,
        exp=Decimal.exp,
        Max=max,
        Min=min,
        Abs=abs,
        binomial=lambda top, bottom: _rising(top - bottom + 1, bottom) / _rising(ONE, bottom),
        RisingFactorial=_rising,
        factorial=lambda top: _rising(ONE, top),
    ).items()
}


class _DecimalPrinter(PythonCodePrinter):
    def _print(self, expression: Any, **settings: Any) -> str:
        if getattr(expression, "is_Function", False) or type(expression).__name__ in FUNCTIONS:
            return f"{type(expression).__name__}({', '.join(map(self._print, expression.args))})"
        return super()._print(expression, **settings)

    def _print_Rational(self, number: Expr) -> str:
        return f"(Decimal({number.p})/{number.q})"

    _print_Half = _print_Rational

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if power.exp == -1:
            return f"(1/{self.parenthesize(power.base, precedence(power))})"
        return f"power({self._print(power.base)}, {self._print(power.exp)})"


def lambdify_scalars(inputs: Sequence[Symbol], outputs: object) -> Callable[..., Any]:
    names = {**FUNCTIONS, "Decimal": Decimal}
    printer = _DecimalPrinter({"fully_qualified_modules": False, "order": "none"})
    return lambdify(inputs, outputs, [names], printer, dummify=False, docstring_limit=0)
