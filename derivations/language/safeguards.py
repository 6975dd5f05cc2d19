"""Limits that keep a short text from asking for an enormous computation."""

from sympy import Basic, Expr, Pow, Product, Rational, Sum

from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.errors import FormulaError

DEEPEST_NESTING = 40
MOST_DIGITS = 1000
HIGHEST_POWER = 1000
MOST_TERMS = 100_000


def check_number(number: Rational) -> Rational:
    if max(abs(number.p), number.q) >= 10**MOST_DIGITS:
        raise FormulaError(f"a number has more than the limit of {MOST_DIGITS:,} digits")
    return number


def check_power(base: Expr, exponent: Expr) -> None:
    """Before the power is formed, since SymPy computes one of numbers at once."""
    size = max((max(abs(n.p), n.q) for n in exponent.atoms(Rational)), default=1)
    if exponent.is_Rational:
        size = abs(exponent)
    elif any(not power.exp.is_Rational for power in exponent.atoms(Pow)):
        raise FormulaError("an exponent cannot itself have a variable exponent")
    if size * _degree(base) > HIGHEST_POWER:
        raise FormulaError(f"a power is higher than the limit of {HIGHEST_POWER:,}")


def is_a_law(base: Expr, exponent: Expr) -> bool:
    """Whether a power such as 10^(0.038*x - 4.272) passes the limit only by its many decimals.

    It is harmless once it is written with exp.
    """
    is_small = all(abs(number) <= HIGHEST_POWER for number in exponent.atoms(Rational))
    is_plain = all(power.exp.is_Rational for power in exponent.atoms(Pow))
    return bool(base.is_Rational and base > 0 and exponent.free_symbols and is_small and is_plain)


def _degree(expression: Basic) -> Expr | int:
    inner = max(map(_degree, expression.args), default=1)
    return (
        inner * max(abs(expression.exp), 1)
        if expression.is_Pow and expression.exp.is_Rational
        else inner
    )


def check_loop(loop: Expr) -> Expr:
    if _terms(loop) > MOST_TERMS:
        raise FormulaError(f"a sum or product has more than the limit of {MOST_TERMS:,} terms")
    return loop


def _terms(expression: Basic) -> int:
    if not isinstance(expression, Sum | Product):
        return max(map(_terms, expression.args), default=1)
    body, _, lower, upper = binder_parts(expression)
    return max((abs(int(n)) for n in (upper - lower).atoms(Rational)), default=1) * _terms(body)
