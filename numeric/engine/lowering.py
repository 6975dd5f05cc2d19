"""Rewriting present values, sums, products and integrals as one kind of loop: a recursion.

A sum up to n is its last term plus the sum up to n − 1, a product likewise, and an integral is
first made a sum. After that, the rest of the engine needs to know only recursions.
"""

from functools import lru_cache

from sympy import Add, Dummy, Expr, Integral, Mul, Product, S, Sum, Symbol, oo

from zinsfuss.derivations.endings import LAST_AGE
from zinsfuss.derivations.exact_ages.parts import PartIntegral
from zinsfuss.formulas.core.columns import birth_years, birth_years_in, relative_to_its_life
from zinsfuss.formulas.core.differentiation import Recursion, derivative, unfolded
from zinsfuss.formulas.core.nodes import Node, Partial, columns_in, index
from zinsfuss.formulas.core.present_value import RecursiveValue, v
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import i, in_argument_order, t
from zinsfuss.numeric.engine.quadrature import as_a_sum, has_a_checked_integral

_FIXED_RATE = Dummy("rate", real=True)
_DISCOUNT = Dummy("v", real=True)
# An inner loop's body may hold the limits of the loops around it.
_LIMITS = [index(f"limit{number}") for number in range(100)]


@lru_cache(maxsize=50_000)
def inlined(expression: Expr) -> Expr:
    """Write out explicit formulas, and turn integrals into sums.

    A formula of the rate alone, such as v, stays folded, so that all ages share its value.

    >>> from zinsfuss.formulas import pa, v, x
    >>> inlined(v * pa(x))
    v*(-ix(x) - qaa(x) + 1)
    """
    if isinstance(expression, Node):
        node = expression.at({name: inlined(value) for name, value in expression.arguments.items()})
        body = unfolded(node.formula)
        if not isinstance(body, Expr):
            return node
        written_out = inlined(node.fill(body))
        return node if node.free_symbols == {i} and written_out.has_free(i) else written_out
    if isinstance(expression, PartIntegral):
        return expression
    if isinstance(expression, Integral):
        return inlined(as_a_sum(expression))
    if isinstance(expression, Sum | Product):
        body, counter, lower, upper = relative_to_its_life(expression)
        if lower == upper:
            return inlined(substitute(body, {counter: lower}))
        return expression.func(inlined(body), (counter, lower, upper))
    return expression.func(*map(inlined, expression.args)) if expression.args else expression


def as_call(reference: Expr) -> tuple[Expr, dict[Symbol, Expr]]:
    """Split a node or a loop into a *template* and the values of the template's symbols.

    a_g(x + 1) and a_g(65) have the same template, so that one kernel serves both.

    >>> from zinsfuss.formulas import a_g, x
    >>> template, values = as_call(a_g(x + 1))
    >>> template, values[x]
    (a_g(x), x + 1)
    """
    return _node_call(reference) if isinstance(reference, Node) else _loop_call(reference)


def _node_call(node: Node) -> tuple[Expr, dict[Symbol, Expr]]:
    """An argument that moves with the rate, as in a_g(x, i=i + j), stays in the template."""
    values: dict[Symbol, Expr] = {}

    def abstracted(part: Expr) -> Expr:
        if part.has_free(i):
            return part.func(*map(abstracted, part.args)) if part.args else part
        if not part.free_symbols:
            return part
        symbol = Symbol(f"_{len(values)}", integer=part.is_integer)
        values[symbol] = part
        return symbol

    written_in = {}
    for name, value in node.arguments.items():
        # A fixed t is part of the kernel, so that yearly payments cost nothing for k(t).
        if value.has_free(i) or (name == t and value.is_Integer):
            written_in[name] = abstracted(value)
        elif name == i:
            written_in[i], values[_FIXED_RATE] = _FIXED_RATE, value
        else:
            values[name] = value
    return node.formula.general.at(written_in), values | birth_years(node)


def _loop_call(loop: Expr) -> tuple[Expr, dict[Symbol, Expr]]:
    """The limits of a sum or product become symbols, so that its step can change them."""
    body, counter, lower, upper = binder_parts(loop)
    symbols = body.free_symbols - {i, counter}
    first, last = [symbol for symbol in _LIMITS if symbol not in symbols][:2]
    values = {symbol: symbol for symbol in in_argument_order(symbols)}
    values |= {first: lower} if upper == oo else {first: lower, last: upper}
    if columns_in(body):
        values |= {born: born for born in birth_years_in(loop)}
    return loop.func(body, (counter, first, oo if upper == oo else last)), values


def recursion_of(template: Expr) -> Recursion:
    """A template as a recursion. One without a loop has no years, and only a final value."""
    if isinstance(template, Node):
        if short := _short_recursion(template):
            return short
        body = unfolded(template.formula)
        if isinstance(body, Recursion):
            return Recursion(*map(template.fill, (body.years_left, body.step, body.final)))
        return Recursion(S.Zero, S.Zero, template.fill(body))
    body, counter, lower, upper = binder_parts(template)
    join = Add if isinstance(template, Sum) else Mul
    if upper == oo:
        first = substitute(body, {counter: lower})
        rest = template.func(body, (counter, lower + 1, oo))
        return Recursion(LAST_AGE + 1 - lower, join(first, rest), first)
    rest = template.func(body, (counter, lower, upper - 1))
    return Recursion(upper - lower + 1, join(substitute(body, {counter: upper}), rest), join())


def _short_recursion(template: Node) -> Recursion | None:
    """A recursion of a few terms for a present value's derivative in the rate, of any order.

    The n-th derivative of V = now + v·later has n + 2 terms, by Leibniz's rule. That of
    (1 + i)·(V − now) = later has only three, since 1 + i has no second derivative:

        V⁽ⁿ⁾ = now⁽ⁿ⁾ + v·(later⁽ⁿ⁾ − n·(V − now)⁽ⁿ⁻¹⁾)

    The result is None for a template of any other kind.
    """
    formula, orders = template.formula, {}
    if isinstance(formula, Partial):
        formula, orders = formula.base, dict(formula.orders)
    order = orders.pop(i, 0)
    if not isinstance(formula, RecursiveValue) or orders or template.arguments[i] != i:
        return None
    value = Node(formula, *template.args[1:])
    if (parts := _now_and_later(value)) is None:
        return None
    now, later = parts
    if order == 0 or (order == 1 and now != 0):
        # V − now would cancel where little is left for later.
        before = v * later
    else:
        before = derivative(value, i, order - 1) - derivative(now, i, order - 1)
    step = derivative(now, i, order) + v * (derivative(later, i, order) - order * before)
    final = derivative(value.fill(formula.final), i, order)
    return Recursion(value.fill(formula.years_left), step, final)


@lru_cache(maxsize=1000)
def _now_and_later(value: Node) -> tuple[Expr, Expr] | None:
    """Write a present value's step as now + v·later. None if it is not linear in v."""
    assert isinstance(value.formula, RecursiveValue)
    if has_a_checked_integral(value):
        # Each derivative needs a check of its own, and not the derivative of this one's.
        return None
    step = inlined(value.fill(value.formula.recursion))
    if any(loop.has(v) for loop in step.atoms(Sum, Product, Integral)):
        return None
    step = step.xreplace({v: _DISCOUNT})
    later = derivative(step, _DISCOUNT, 1)
    return None if later.has(_DISCOUNT) else (step.xreplace({_DISCOUNT: S.Zero}), later)
