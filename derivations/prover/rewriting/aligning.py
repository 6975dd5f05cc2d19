"""Atoms that overlap, written in terms of each other: a year apart, or a sum and its beginning."""

from collections.abc import Iterator, Mapping
from itertools import permutations

from sympy import Add, Eq, Expr, Mul, Product, Sum, default_sort_key, oo

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.proof import Step, say
from zinsfuss.derivations.prover.rewriting.normal import LOOPS, inside, length, normal, recursion
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.substitution import BINDERS


def _outer(expression: Expr) -> Iterator[Expr]:
    """The nodes and loops in which no enclosing index occurs."""
    if isinstance(expression, (Node, *BINDERS)):
        yield expression
    else:
        for part in expression.args:
            yield from _outer(part)


def outer_loops(expression: Expr) -> list[Expr]:
    loops = {part for part in _outer(expression) if isinstance(part, LOOPS) and length(part) != oo}
    return sorted(loops, key=default_sort_key)


def replaced_outside_loops(expression: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    if isinstance(expression, (Node, *BINDERS)) or not expression.args:
        return changes.get(expression, expression)
    return expression.func(*(replaced_outside_loops(part, changes) for part in expression.args))


def aligned(expression: Expr, context: Context) -> tuple[Expr, list[Step]]:
    """Write out each recursion whose next year also occurs, and split the loops."""
    nodes = sorted({part for part in _outer(expression) if isinstance(part, Node)}, key=str)
    changes = {}
    for node in nodes:
        own = recursion(node)
        if own is not None and context.knows(own.years_left - 1):
            later = node.at({age: node.arguments[age] + 1 for age in node.formula.ages})
            if later in nodes:
                changes[node] = own.step
    expression, splits = split_loops(_rewritten(expression, changes, context), context)
    return expression, [*_said(changes), *splits]


def split_loops(expression: Expr, context: Context) -> tuple[Expr, list[Step]]:
    """A loop that goes on where another ends, as that one and the rest."""
    changes: dict[Expr, Expr] = {}
    for short, long in permutations(outer_loops(expression), 2):
        is_same = short.func == long.func and short.function == long.function
        if (
            is_same
            and short.variables == long.variables
            and _can_split(long, length(short), context)
        ):
            changes.setdefault(long, normal(_split_at(long, length(short), context), context))
    return _rewritten(expression, changes, context), _said(changes)


def _can_split(loop: Expr, first: Expr, context: Context) -> bool:
    return context.knows(first) and context.knows(length(loop) - first)


def _split_at(loop: Expr, first: Expr, context: Context) -> Expr:
    """Products within the later terms are split at the same place."""
    body, counter, within = inside(loop, context)
    later = within.given(counter - first)
    products = (each for each in outer_loops(body) if isinstance(each, Product))
    inner = {
        each: _split_at(each, first, later) for each in products if _can_split(each, first, later)
    }
    rest = loop.func(replaced_outside_loops(body, inner), (counter, first, length(loop) - 1))
    return (Add if isinstance(loop, Sum) else Mul)(loop.func(body, (counter, 0, first - 1)), rest)


def _rewritten(expression: Expr, changes: Mapping[Expr, Expr], context: Context) -> Expr:
    return normal(replaced_outside_loops(expression, changes), context) if changes else expression


def _said(changes: Mapping[Expr, Expr]) -> list[Step]:
    return [say(Eq(*pair, evaluate=False)) for pair in changes.items()]
