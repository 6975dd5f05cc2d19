"""A closed form in the rate, and what one is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import reduce
from operator import add, mul
from typing import Any, Protocol

from sympy import Add, Expr, S, Symbol


class Profile(Protocol):
    """A value as a function of the rate. Its rates and values may be numbers or symbols."""

    @property
    def rates(self) -> tuple[Expr, Expr, Expr]:
        """The low end of a range, the rate to expand at, and the high end."""

    def at(self, rate: Expr) -> Expr: ...

    def taylor(self, count: int) -> list[Expr]:
        """The first coefficients at the middle rate, in powers of the change in i."""


class Source(StrEnum):
    """What the coefficients of a form are taken from."""

    DERIVATIVES = "derivatives"
    VALUES = "values"
    MINIMAX = "the whole curve"


def rates_of_values(profile: Profile, count: int) -> list[Expr]:
    """Where a fit from values takes them: evenly spaced, with the middle one at the middle rate."""
    low, middle, high = profile.rates
    if count == 1 or (count == 3 and middle not in (low, high)):
        return [middle] if count == 1 else [low, middle, high]
    return [low + (high - low) * step / (count - 1) for step in range(count)]


@dataclass(frozen=True)
class Form:
    """A `template` such as w1·(1 + i)^−tau1, the values of its coefficients, and its length."""

    template: Expr
    coefficients: dict[Symbol, Expr]
    terms: int


def numbered(letter: str, values: list[Expr], first: int = 0) -> dict[Symbol, Expr]:
    """Names for coefficients, such as c0, c1 and c2."""
    return {Symbol(f"{letter}{n}", real=True): value for n, value in enumerate(values, first)}


def polynomial(letter: str, variable: Expr, count: int, first: int = 0) -> Expr:
    """With so many unknown coefficients, from the power `first` on."""
    names = numbered(letter, [S.Zero] * count, first)
    return Add(*(name * variable**power for power, name in enumerate(names, first)))


def evaluated(part: Expr, known: dict[Expr, Any], number: Callable[[Expr], Any], of: Any) -> Any:
    """A template in any kind of number. `known` has its symbols, and gains each part worked out.

    `number` converts a SymPy number, and `of` has the functions `exp`, `log` and `power`.

    >>> import math, operator, types
    >>> from sympy.abc import c, i
    >>> floats = types.SimpleNamespace(exp=math.exp, log=math.log, power=operator.pow)
    >>> evaluated(c * (1 + i) ** 2, {c: 2.0, i: 0.5}, float, floats)
    4.5
    """
    if part not in known:
        inner = [evaluated(each, known, number, of) for each in part.args]
        if part.is_Add or part.is_Mul:
            known[part] = reduce(add if part.is_Add else mul, inner)
        elif part.is_Pow:
            known[part] = of.power(inner[0], int(part.exp) if part.exp.is_Integer else inner[1])
        else:
            known[part] = getattr(of, part.func.__name__)(*inner) if inner else number(part)
    return known[part]
