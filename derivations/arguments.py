"""Exact values of a node's arguments: ages, terms and rates."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, prod
from operator import itemgetter
from typing import Any

import sympy
from sympy import Expr, Symbol

from zinsfuss.derivations.exact_ages.parts import IsZero, PositivePart
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Node

Names = tuple[Symbol, ...]
Scope = tuple[Any, ...]
Term = Callable[[Scope], Any]


def _rising(start: Fraction | int, length: int) -> Fraction:
    if length < 0:
        raise ZeroDivisionError("a factorial of a negative number")
    return Fraction(prod(start + step for step in range(length)))


_OPERATIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: prod(factors),
    sympy.Pow: lambda base, exponent: (Fraction(1) * base) ** int(exponent),
    sympy.Max: max,
    sympy.Min: min,
    sympy.Abs: abs,
    sympy.floor: floor,
    sympy.ceiling: ceil,
    sympy.frac: lambda value: value % 1,
    PositivePart: lambda value: max(value, 0),
    IsZero: lambda value: int(value == 0),
    sympy.KroneckerDelta: lambda left, right: int(left == right),
    sympy.binomial: lambda top, bottom: _rising(top - bottom + 1, bottom) / _rising(1, bottom),
    sympy.RisingFactorial: _rising,
    sympy.factorial: lambda top: _rising(1, top),
}


@lru_cache(maxsize=10_000)
def is_exact(expression: Expr) -> bool:
    """Whether exact arguments give an exact value, whatever the arithmetic."""
    if expression.is_Symbol or expression.is_Rational:
        return True
    if isinstance(expression, Node):
        return bool(expression.is_integer)
    if expression.is_Pow and not expression.exp.is_integer:
        return False
    return expression.func in _OPERATIONS and all(map(is_exact, expression.args))


def exact_term(expression: Expr, names: Names, inexact: Callable[[Expr, Names], Term]) -> Term:
    """An expression as a function of the values of `names`; `inexact` serves what is not exact."""
    if expression.is_Symbol:
        return itemgetter(names.index(expression))
    if expression.is_Rational:
        constant = canonical(Fraction(expression.p, expression.q))
        return lambda scope: constant
    if not is_exact(expression):
        return inexact(expression, names)
    if isinstance(expression, Node):
        age = inexact(expression, names)
        return lambda scope: int(age(scope))
    operation = _OPERATIONS[expression.func]
    parts = [exact_term(part, names, inexact) for part in expression.args]
    return lambda scope: canonical(operation(*[part(scope) for part in parts]))


class _Key(Fraction):
    """A fraction that is quick to look up: every remembered value has a rate in its key."""

    _hash = cached_property(Fraction.__hash__)

    def __hash__(self) -> int:  # type: ignore[override]
        return self._hash


_key = lru_cache(maxsize=10_000)(_Key)


def canonical(value: Any) -> Any:
    if type(value) is not Fraction:
        return value
    return value.numerator if value.denominator == 1 else _key(*value.as_integer_ratio())
