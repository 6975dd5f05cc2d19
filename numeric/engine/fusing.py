"""Adding present values before they are computed, so that one recursion serves for several."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from sympy import Add, Expr, S

from zinsfuss.formulas.core.nodes import Explicit, Node
from zinsfuss.formulas.core.present_value import PresentValue


@lru_cache(maxsize=1000)
def fused(expression: Expr) -> Expr:
    """Join the present values of a sum that have the same `stays`, `until` and arguments.

    Only terms with positive weights are joined, so that no digits are lost to a new subtraction.

    >>> from zinsfuss import present_value
    >>> from zinsfuss.formulas import qg, x
    >>> rent, fee = (present_value("V", stays=1 - qg(x), pays=amount) for amount in (100, 3))
    >>> fused(rent(x) + 2 * fee(x)).formula.pays
    106
    """
    alike: dict[object, list[tuple[Expr, Expr]]] = defaultdict(list)
    terms = list(_weighted_terms(expression, S.One))
    for place, (weight, term) in enumerate(terms):
        value = term.formula if isinstance(term, Node) else None
        if isinstance(value, PresentValue) and weight > 0:
            alike[value.parameters, value.stays, value.until, term.args[1:]].append((weight, term))
        else:
            alike[place].append((weight, term))
    return expression if len(alike) == len(terms) else Add(*map(_joined, alike.values()))


def _weighted_terms(expression: Expr, weight: Expr) -> Iterator[tuple[Expr, Expr]]:
    """The terms of a sum with their numeric factors, also from within formulas that are sums."""
    for each in Add.make_args(expression):
        factor, term = each.as_coeff_Mul()
        is_sum = isinstance(term, Node) and isinstance(term.formula, Explicit)
        if is_sum and term.formula.expression.is_Add:
            yield from _weighted_terms(term.fill(term.formula.expression), weight * factor)
        else:
            yield weight * factor, term


def _joined(terms: list[tuple[Expr, Expr]]) -> Expr:
    weight, first = terms[0]
    if len(terms) == 1:
        return weight * first
    pays = Add(*(weight * node.formula.pays for weight, node in terms))
    final = Add(*(weight * node.formula.final for weight, node in terms))
    return Node(replace(first.formula, id="sum", pays=pays, final=final), *first.args[1:])
