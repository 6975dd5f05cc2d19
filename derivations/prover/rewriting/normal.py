"""The normal form that all algebra starts from.

Explicit formulas are written out. What remains are *atoms*: table entries, recursions, and sums and
products that count from 0, with all that does not depend on the index taken out of a sum.
"""

from dataclasses import replace
from functools import cache, lru_cache
from itertools import product

import sympy
from sympy import Add, Expr, Integral, Max, Min, Mul, Product, S, Sum, Symbol, oo

from zinsfuss.derivations.differentiation import Recursion, unfolded
from zinsfuss.derivations.prover.budget import spend
from zinsfuss.derivations.prover.context import Context
from zinsfuss.formulas.core.nodes import Node, index
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import VARIABLES, x

LOOPS = (Sum, Product)


@lru_cache(maxsize=200_000)
def normal(expression: Expr, context: Context) -> Expr:
    spend()
    if not expression.args:
        return expression
    if isinstance(expression, Node):
        return _node(expression, context)
    if isinstance(expression, LOOPS):
        return _loop(expression, context)
    if isinstance(expression, Integral):
        body, variable, lower, upper = binder_parts(expression)
        limits = (variable, normal(lower, context), normal(upper, context))
        return Integral(normal(body, context), limits)
    parts = [normal(part, context) for part in expression.args]
    if expression.is_Pow:
        return _power(*parts)
    if isinstance(expression, Max | Min) and len(parts) == 2:
        for larger, smaller in (parts, parts[::-1]):
            if context.knows(larger - smaller):
                return larger if isinstance(expression, Max) else smaller
    result = expression.func(*parts)
    if isinstance(result, sympy.binomial | sympy.RisingFactorial) and parts[1].is_Integer:
        return sympy.expand_func(result)
    if isinstance(result, sympy.binomial) and context.knows(parts[1]):
        top, bottom = parts
        rising = normal(sympy.RisingFactorial(top - bottom + 1, bottom), context)
        return rising / sympy.factorial(bottom)
    if isinstance(result, sympy.RisingFactorial):
        start, (extra, rest) = parts[0], parts[1].as_coeff_Add()
        if extra > 0 and context.knows(rest):
            last = (start + rest + step for step in range(extra))
            return sympy.RisingFactorial(start, rest) * Mul(*last)
    if isinstance(result, sympy.log):
        powers = _positive_factors(result.args[0]) or [(result.args[0], S.One)]
        return Add(*(count * sympy.log(base) for base, count in powers))
    return result


def recursion(node: Node) -> Recursion | None:
    """The recursion of a node at its own arguments; a table entry has none."""
    return _filled(node) if isinstance(unfolded(node.formula), Recursion) else None


@lru_cache(maxsize=50_000)
def _filled(node: Node) -> Recursion:
    own = unfolded(node.formula)
    assert isinstance(own, Recursion)
    return Recursion(node.fill(own.years_left).expand(), node.fill(own.step), node.fill(own.final))


@lru_cache(maxsize=50_000)
def length(loop: Expr) -> Expr:
    _, _, lower, upper = binder_parts(loop)
    return oo if upper == oo else (upper - lower + 1).expand()


def inside(loop: Expr, context: Context) -> tuple[Expr, Symbol, Context]:
    """A loop's body in an index that counts from 0 and clashes with none, and what holds there."""
    body, old, lower, _ = binder_parts(loop)
    depth = context.depth
    while loop.has(counter := _working_index(depth)):
        depth += 1
    within = replace(context, depth=depth + 1).given(counter, length(loop) - 1 - counter)
    return substitute(body, {old: lower + counter}), counter, within


def _node(node: Node, context: Context) -> Expr:
    body = unfolded(node.formula)
    if isinstance(body, Expr):
        return normal(node.fill(body), context)
    node = node.at({name: _argument(value, context) for name, value in node.arguments.items()})
    for column, value in context.columns:
        if node.formula == column:
            return normal(substitute(value, {x: node.args[1]}), context)
    for assumed, value in context.values:
        if node == assumed:
            return normal(value, context)
    own = recursion(node)
    if own is not None and context.knows(-own.years_left):
        return normal(own.final, context)
    return node


def _argument(value: Expr, context: Context) -> Expr:
    value = normal(value, context)
    return value if value.is_Atom else value.expand() if value.is_integer else sympy.cancel(value)


def _loop(loop: Expr, context: Context) -> Expr:
    body, counter, lower, upper = binder_parts(loop)
    loop = loop.func(body, (counter, normal(lower, context), normal(upper, context)))
    count = length(loop)
    if context.knows(-count):
        return S.Zero if isinstance(loop, Sum) else S.One
    if count == 1:
        return normal(substitute(body, {counter: lower}), context)
    body, counter, within = inside(loop, context)
    body = normal(body, within)
    if isinstance(loop, Product):
        if body == 0 and context.knows(count - 1):
            return S.Zero
        if not body.has_free(counter) and context.knows(count) and _positive_factors(body):
            return _power(body, count)
        return S.One if body == 1 else _canonical(Product, body, counter, count)
    # The terms of an infinite sum may be split only if each ends with the table.
    terms = _terms(body, counter)
    if count == oo and not all(term.has(Product) for _, term in terms):
        terms = [(S.One, body)]
    return Add(*(factor * _canonical(Sum, term, counter, count) for factor, term in terms))


def _terms(body: Expr, counter: Symbol) -> list[tuple[Expr, Expr]]:
    """Multiply out into pairs of a factor without the index and a term with it."""
    spend()
    if not body.has_free(counter):
        return [(body, S.One)] if body != 0 else []
    if body.is_Add:
        pairs = [pair for part in body.args for pair in _terms(part, counter)]
    elif body.is_Mul or (body.is_Pow and body.exp.is_Integer and body.exp > 1 and body.base.is_Add):
        factors = body.args if body.is_Mul else [body.base] * int(body.exp)
        pairs = [(S.One, S.One)]
        for factor in factors:
            both = product(pairs, _terms(factor, counter))
            pairs = _collected([(a * b, s * t) for (a, s), (b, t) in both])
    else:
        return [(S.One, body)]
    return _collected(pairs)


def _collected(pairs: list[tuple[Expr, Expr]]) -> list[tuple[Expr, Expr]]:
    factors: dict[Expr, Expr] = {}
    for factor, term in pairs:
        factors[term] = factors.get(term, S.Zero) + factor
    return [(factor, term) for term, factor in factors.items()]


def _canonical(kind: type, body: Expr, counter: Symbol, count: Expr) -> Expr:
    """Name the index by the nesting beneath it, so that equal loops are equal expressions."""
    name = _final_index(_height(body))
    return kind(substitute(body, {counter: name}), (name, 0, count - 1))


def _height(expression: Expr) -> int:
    beneath = max(map(_height, expression.args), default=0)
    return beneath + (len(expression.limits) if isinstance(expression, LOOPS) else 0)


@cache
def _final_index(height: int) -> Symbol:
    return index("kmlr"[height] if height < 4 else f"k{height}")


@cache
def _working_index(depth: int) -> Symbol:
    return index(f"u{depth}")


def is_positive_base(base: Expr) -> bool:
    """A positive number, or one plus a rate."""
    if base.is_Rational:
        return bool(base > 0)
    return base - 1 in VARIABLES and VARIABLES[base - 1].is_rate


def is_positive(value: Expr) -> bool:
    """As a product of powers of positive bases."""
    return _positive_factors(value) is not None


@lru_cache(maxsize=10_000)
def _positive_factors(value: Expr) -> list[tuple[Expr, Expr]] | None:
    """The value as a product of powers of positive bases, if it is one."""
    if value.has(Node, *LOOPS):
        return None
    powers = []
    for factor in Mul.make_args(sympy.factor(value)):
        base, exponent = factor.as_base_exp()
        if not is_positive_base(base):
            return None
        small = base.is_Rational and max(base.p, base.q) < 10**12
        primes = sympy.factorrat(base).items() if small else [(base, 1)]
        powers += [(S(prime), count * exponent) for prime, count in primes]
    return powers


def _power(base: Expr, exponent: Expr) -> Expr:
    """One factor for each base and each term of the exponent: v^(k+1) is v·v^k."""
    if exponent.is_Integer:
        return base**exponent
    powers = [(base, S.One)] if base == -1 and exponent.is_integer else _positive_factors(base)
    if powers is None:
        return base**exponent
    terms = ((root, Add.make_args((count * exponent).expand())) for root, count in powers)
    return Mul(*(root**term for root, exponents in terms for term in exponents))
