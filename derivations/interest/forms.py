"""A closed form in the rate, and what one is fitted to."""

from dataclasses import dataclass
from typing import Protocol

from sympy import Expr, Symbol


class Profile(Protocol):
    """A value as a function of the rate. Its rates and values may be numbers or symbols."""

    @property
    def rates(self) -> tuple[Expr, Expr, Expr]:
        """The low end of a range, the rate to expand at, and the high end."""

    def at(self, rate: Expr) -> Expr: ...

    def taylor(self, count: int, in_delta: bool = False) -> list[Expr]:
        """The first coefficients at the middle rate, in powers of the change in i or in δ."""


@dataclass(frozen=True)
class Form:
    """A `template` such as w1·(1 + i)^−tau1, the values of its coefficients, and its length."""

    template: Expr
    coefficients: dict[Symbol, Expr]
    terms: int


def numbered(letter: str, values: list[Expr], first: int = 0) -> dict[Symbol, Expr]:
    """Names for coefficients, such as c0, c1 and c2."""
    return {Symbol(f"{letter}{n}", real=True): value for n, value in enumerate(values, first)}


def power_series(coefficients: dict[Symbol, Expr], variable: Expr, first: int = 0) -> Expr:
    return sum(name * variable**power for power, name in enumerate(coefficients, first))
