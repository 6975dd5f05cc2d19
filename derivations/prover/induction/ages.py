"""The ages and the remaining years that a normal form speaks of."""

from functools import lru_cache
from itertools import count

from sympy import Basic, Expr, Symbol, oo

from zinsfuss.derivations.prover.rewriting.normal import LOOPS, length, recursion
from zinsfuss.formulas.core.nodes import Column, Node, nodes_in
from zinsfuss.formulas.core.substitution import binder_parts, substitute


def ages_of(node: Node) -> list[Expr]:
    if isinstance(node.formula, Column):
        return [node.args[1]]
    return [node.arguments[age] for age in node.formula.ages]


def is_entry(atom: Basic) -> bool:
    return isinstance(atom, Node) and isinstance(atom.formula, Column)


@lru_cache(maxsize=100_000)
def first_terms(expression: Expr) -> tuple[Expr, ...]:
    """Every node and loop, those inside a loop as they stand in its first term."""
    if isinstance(expression, LOOPS):
        body, counter, lower, _ = binder_parts(expression)
        return (expression, *(substitute(part, {counter: lower}) for part in first_terms(body)))
    beneath = dict.fromkeys(found for part in expression.args for found in first_terms(part))
    return (expression, *beneath) if isinstance(expression, Node) else tuple(beneath)


def all_ages(expression: Expr) -> set[Expr]:
    nodes = (part for part in first_terms(expression) if isinstance(part, Node))
    return {age for node in nodes for age in ages_of(node)}


def years_left(part: Expr) -> Expr | None:
    if isinstance(part, LOOPS):
        return length(part)
    own = recursion(part)
    return None if own is None else own.years_left


def horizons(expression: Expr) -> set[Expr]:
    """The finite numbers of years or terms that its recursions and loops have left."""
    return {years_left(part) for part in first_terms(expression)} - {None, oo}


def spouse_ages(expression: Expr) -> set[Node]:
    """Ages that the table itself gives, such as yx(x), outside any loop's index."""
    free = expression.free_symbols
    return {node for node in nodes_in(expression) if node.is_integer and node.free_symbols <= free}


def unused_symbol(*taken: Basic) -> Symbol:
    names = (Symbol(f"u{number or ''}", integer=True) for number in count())
    return next(name for name in names if not any(part.has(name) for part in taken))
