"""What the coefficients of a relation may be made of: v, vⁿ, k(12), n and the like."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from sympy import Add, Basic, Expr, Integral, Mul, log

from zinsfuss.formulas.basics.discounting import d, force_of_interest, mean_discount
from zinsfuss.formulas.core.nodes import (
    InEntry,
    Node,
    Partial,
    columns_in,
    definitions_in,
    nodes_in,
)
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import VARIABLES, i, in_argument_order, is_life, lives_in, n, z

_LONGEST_WRITTEN_OUT = 2


def needs_table(quantity: Basic) -> bool:
    return bool(columns_in(quantity))


def ingredients(quantities: Sequence[Expr]) -> list[Expr]:
    """Expressions without a table that these quantities suggest, the likeliest first.

    >>> from zinsfuss.formulas import a_g, npx
    >>> ingredients([a_g(35, t=12), npx(35, 30)])
    [v, k(12), v**30]
    """
    nodes = [*dict.fromkeys(node for each in quantities for node in _nodes_beneath(each))]
    symbols = set().union(*(each.free_symbols for each in quantities))
    yearly = [*dict.fromkeys(factor for node in nodes for factor in _yearly_factors(node))]
    parts = (part for node in nodes if needs_table(node) for part in _parts(node))
    beneath = [found for each in (*quantities, *parts) for found in _without_table(each)]
    definitions = definitions_in(*quantities)
    has_logarithm = any(each.has(log, Integral) for each in (*quantities, *definitions))
    found = (
        *yearly,
        *[force_of_interest()] * has_logarithm,
        *(e for e in beneath if e not in (d, mean_discount()) and not e.is_Symbol),
        *(factor**span for span in _spans(nodes) for factor in yearly),
        *(symbol for symbol in in_argument_order(symbols)[::-1] if symbol != i or v not in yearly),
    )
    plain = dict.fromkeys(_with_plain_v(each) for each in found)
    return [e for e in plain if e.free_symbols and e.free_symbols <= symbols]


def _with_plain_v(part: Expr) -> Expr:
    """At the rate (1 + i)² − 1 of a second moment, v is the usual v²."""
    factors = (node for node in nodes_in(part) if node.formula == v.formula)
    rises = {node: (1 + node.arguments[i]).factor().as_base_exp() for node in factors}
    return part.xreplace({node: v**n for node, (base, n) in rises.items() if base == 1 + i})


def _parts(node: Node) -> list[Expr]:
    if isinstance(node.formula, Partial | InEntry):
        base = node.formula.base
        return [Node(base, *node.args[1 : 1 + len(base.parameters)])]
    return [node.fill(part) for part in node.formula.parts.values()]


def _nodes_beneath(quantity: Expr) -> list[Node]:
    """Its nodes, and those of their definitions."""
    found = [*dict.fromkeys(nodes_in(quantity))]
    for node in found:
        inner = (each for part in _parts(node) for each in nodes_in(part))
        found += [e for e in dict.fromkeys(inner) if needs_table(node) and e not in found]
    return found


def _yearly_factors(node: Node) -> Iterator[Expr]:
    """v at its rate, and 1 + j for its growth."""
    for parameter, value in node.arguments.items():
        if parameter in VARIABLES and VARIABLES[parameter].is_rate:
            yield v.xreplace({i: value}) if parameter == i else 1 + value


def _without_table(part: Expr) -> Iterator[Expr]:
    """The pieces that need no table, and are no mere sums, products or whole powers."""
    is_arithmetic = isinstance(part, Add | Mul) or (part.is_Pow and part.exp.is_Integer)
    if not is_arithmetic and not needs_table(part):
        yield part
    elif not isinstance(part, Node):
        yield from (found for each in part.args for found in _without_table(each))


def _spans(nodes: Sequence[Node]) -> list[Expr]:
    """The terms, and the years between two ages of one life."""
    arguments = [pair for node in nodes for pair in node.arguments.items()]
    ages = dict.fromkeys(value for name, value in arguments if is_life(name) or name == z)
    gaps = (b - a for a, b in combinations(ages, 2) if len(lives_in(b - a)) <= (b - a).has(z))
    spans = (*(value for name, value in arguments if name == n), *gaps)
    rising = (-s if s.could_extract_minus_sign() and not s.has(z) else s for s in spans)
    return [
        -span if span.coeff(z) == -1 else span
        for span in rising
        if not needs_table(span) and not (span.is_Integer and span <= _LONGEST_WRITTEN_OUT)
    ]
