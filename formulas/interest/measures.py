"""How sensitive any quantity is to the rate."""

from sympy import Expr

from zinsfuss.formulas.core.symbols import i


def modified_duration(value: Expr) -> Expr:
    return -value.diff(i) / value


def macaulay_duration(value: Expr) -> Expr:
    """The mean time of the payments, weighted by their values."""
    return (1 + i) * modified_duration(value)


def convexity(value: Expr) -> Expr:
    return value.diff(i, 2) / value


def macaulay_convexity(value: Expr) -> Expr:
    """The mean square of the time of the payments, weighted by their values."""
    return (1 + i) ** 2 * convexity(value) - macaulay_duration(value)


def poukka_function(value: Expr) -> Expr:
    return value * value.diff(i, 2) / (2 * value.diff(i) ** 2)


MEASURES = {
    "duration": macaulay_duration,
    "modified_duration": modified_duration,
    "convexity": convexity,
    "macaulay_convexity": macaulay_convexity,
}
