"""Substitution that respects summation indices, and exact conversion of input."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral as Whole
from numbers import Real

from sympy import Basic, Dummy, Expr, Float, Integral, Product, Rational, Sum, Symbol

from zinsfuss.formulas.core.symbols import VARIABLES
from zinsfuss.formulas.errors import FormulaError

BINDERS = (Sum, Product, Integral)
_OURS = {symbol.name: symbol for symbol in VARIABLES}


def binder_parts(binder: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """Body, index and limits of the outermost sum, product or integral."""
    *inner, (index, lower, upper) = binder.limits
    body = binder.func(binder.function, *inner) if inner else binder.function
    return body, index, lower, upper


def substitute(expression: Basic, values: Mapping[Symbol, Expr]) -> Basic:
    """Replace free symbols, all at once, renaming an index that would capture one."""
    return _substituted(expression, tuple(values.items()))


@lru_cache(maxsize=100_000)
def _substituted(expression: Basic, pairs: tuple[tuple[Symbol, Expr], ...]) -> Basic:
    values = dict(pairs)
    if not expression.has(*values):
        return expression
    if not expression.has(*BINDERS):
        return expression.xreplace(values)
    if not isinstance(expression, BINDERS):
        return expression.func(*(substitute(part, values) for part in expression.args))
    body, index, lower, upper = binder_parts(expression)
    inside = {symbol: value for symbol, value in values.items() if symbol != index}
    if any(value.has(index) for value in inside.values()):
        inside[index] = index = Dummy(index.name, **index.assumptions0)
    limits = (index, substitute(lower, values), substitute(upper, values))
    return expression.func(substitute(body, inside), limits)


def _has_plain_index(part: Basic) -> bool:
    return isinstance(part, Sum | Product) and not all(limit[0].is_integer for limit in part.limits)


def _with_whole_index(loop: Expr) -> Expr:
    return loop.xreplace({old: Dummy(old.name, integer=True) for old, *_ in loop.limits})


def exact(value: object) -> Basic:
    """Turn a number or SymPy object into one with exact decimals and our own symbols.

    Text is refused, because SymPy would run it as code.

    >>> exact(0.05)
    1/20
    """
    if isinstance(value, Basic):
        decimals = {number: Rational(str(number)) for number in value.atoms(Float)}
        namesakes = {
            symbol: _OURS[symbol.name]
            for symbol in value.free_symbols
            if type(symbol) is Symbol and symbol not in VARIABLES and symbol.name in _OURS
        }
        value = value.xreplace(decimals).replace(_has_plain_index, _with_whole_index)
        return substitute(value, namesakes) if namesakes else value
    if isinstance(value, Whole | Real | Decimal) and not isinstance(value, bool):
        try:
            return Rational(*Fraction(str(value)).as_integer_ratio())
        except ValueError:
            raise FormulaError(f"{value} is not a finite number") from None
    raise FormulaError(f"expected a number or a SymPy expression, got {value!r}")
