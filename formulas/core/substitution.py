"""Substitution that respects summation indices, and exact conversion of input."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral as Whole
from numbers import Real

from sympy import (
    Basic,
    Dummy,
    Expr,
    Float,
    Integral,
    Product,
    Rational,
    Sum,
    Symbol,
    UnevaluatedExpr,
    preorder_traversal,
)

from zinsfuss.formulas.core.symbols import VARIABLES
from zinsfuss.formulas.errors import FormulaError

BINDERS = (Sum, Product, Integral)
_OURS = {symbol.name: symbol for symbol in VARIABLES}


def binder_parts(binder: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """Body, index and limits of the outermost sum, product or integral."""
    *inner, (index, lower, upper) = binder.limits
    body = binder.func(binder.function, *inner) if inner else binder.function
    return body, index, lower, upper


def rebuilt(part: Basic, change: Callable[[Basic], Basic]) -> Basic:
    """The same operation on changed arguments."""
    inner = tuple(map(change, part.args))
    return part if inner == part.args else part.func(*inner)


def substitute(expression: Basic, values: Mapping[Symbol, Expr]) -> Basic:
    """Replace free symbols, all at once. The index of a sum is renamed if a new value has it too.

    >>> from zinsfuss.formulas import n, x, y
    >>> substitute(x - y, {x: y, y: x})
    -x + y
    >>> substitute(Sum(x * n, (n, 1, 2)), {x: n}).doit()
    3*n
    """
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


def _is_a_loop(part: Basic) -> bool:
    return isinstance(part, BINDERS)


def _with_clear_index(loop: Expr) -> Expr:
    """A user's loop, with an index that cannot be mistaken.

    A sum over a plain `Symbol("k")` gets a whole-numbered index. An index that has the name of one
    of our variables, such as x, becomes that variable.
    """
    if any(len(limit) != 3 for limit in loop.limits):
        return loop
    body, index, lower, upper = binder_parts(loop)
    if len(loop.limits) > 1:
        body = _with_clear_index(body)
    ours = _OURS.get(index.name, index) if type(index) is Symbol else index
    is_plain = not index.is_integer and not isinstance(loop, Integral)
    if not is_plain and (ours == index or not body.has_free(ours)):
        return loop if len(loop.limits) == 1 else loop.func(body, (index, lower, upper))
    if ours in VARIABLES and VARIABLES[ours].is_rate and not isinstance(loop, Integral):
        given = (getattr(part, "arguments", {}).get(ours) for part in preorder_traversal(body))
        if ours in given:
            raise FormulaError(
                f"{index} is both the index of a sum and a rate in its terms; rename the index"
            )
    new = Dummy(index.name, integer=True) if is_plain else ours
    return loop.func(substitute(body, {index: new, ours: new}), (new, lower, upper))


def _namesakes(value: Basic) -> dict[Symbol, Symbol]:
    """Map each look-alike, such as a user's plain `Symbol("x")`, to our symbol of that name."""
    named = {s for s in value.free_symbols if type(s) is Symbol}
    known = _OURS
    if len({symbol.name for symbol in named}) < len(named):
        taken = (getattr(atom, "parameters", ()) for atom in value.atoms())
        known = {s.name: s for parameters in taken for s in parameters if s in named} | _OURS
    return {s: known[s.name] for s in named if known.get(s.name, s) != s}


def exact(value: object) -> Basic:
    """Turn a number or SymPy object into one with exact decimals and our own symbols.

    Text is refused, because SymPy would run it as code.

    >>> exact(0.05)
    1/20
    """
    if isinstance(value, Basic):
        decimals = {number: Rational(str(number)) for number in value.atoms(Float)}
        found = value.xreplace(decimals)
        if found.has(UnevaluatedExpr):
            found = found.replace(UnevaluatedExpr, lambda inner: inner)
        found = found.replace(_is_a_loop, _with_clear_index)
        namesakes = _namesakes(found)
        return substitute(found, namesakes) if namesakes else found
    if isinstance(value, Whole | Real | Decimal) and not isinstance(value, bool):
        try:
            return Rational(*Fraction(str(value)).as_integer_ratio())
        except ValueError:
            raise FormulaError(f"{value} is not a finite number") from None
    raise FormulaError(f"expected a number or a SymPy expression, got {value!r}")
