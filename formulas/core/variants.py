"""Variants of an expression in which a formula is exchanged, however deep it lies.

This is how another convention for instalments, or a vector of benefits, reaches every formula.
"""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache

from sympy import Add, Basic, Expr

from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.nodes import Explicit, Formula, Node
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.symbols import e, in_argument_order
from zinsfuss.formulas.errors import FormulaError

Replacement = Formula | Callable[[Node], Expr]


def replace_formulas(expression: Basic, replacements: Mapping[Formula, Replacement]) -> Basic:
    """Exchange formulas, also within the definitions of the formulas that use them.

    A replacement is a formula with the same parameters, or a function from a node to an expression.

    >>> from zinsfuss.formulas import a_g, qg, qr, x
    >>> replace_formulas(a_g(x), {qg: qr}).formula.stays
    1 - qr(x)
    """

    @cache
    def variant(formula: Formula) -> Formula:
        replacement = replacements.get(formula)
        if isinstance(replacement, Formula):
            return replacement
        return formula if replacements.keys().isdisjoint(formula.uses) else formula.with_parts(walk)

    def walk(part: Basic) -> Basic:
        if isinstance(part, Formula):
            return variant(part)
        if not part.args:
            return part
        rebuilt = part.func(*map(walk, part.args))
        rule = replacements.get(part.formula) if isinstance(part, Node) else None
        return rebuilt if rule is None or isinstance(rule, Formula) else rule(rebuilt)

    return walk(expression)


def with_benefits(expression: Expr) -> Expr:
    """Weight what year k triggers by R(k), counting from the age of the valuation."""
    terms = []
    for term in Add.make_args(expression):
        factor, node = term.as_independent(*term.atoms(Node), as_Add=False)
        formula = node.formula if isinstance(node, Node) else None
        if isinstance(node, Node) and (parts := node.entry_derivative()):
            terms.append(factor * derivative(with_benefits(parts[0]), parts[1], 1))
        elif isinstance(formula, Explicit):
            terms.append(factor * with_benefits(node.fill(formula.expression)))
        elif isinstance(formula, RecursiveValue) and formula.is_discounted_once:
            weighted = _weighted(formula)
            arguments = node.arguments | {e: node.arguments[formula.ages[0]]}
            terms.append(factor * weighted.general.at(arguments))
        else:
            raise FormulaError(f"a benefit vector needs a sum of yearly benefits, not {term}")
    return Add(*terms)


@lru_cache(maxsize=1000)
def _weighted(value: RecursiveValue) -> RecursiveValue:
    amount = R(value.ages[0] - e)
    return value.with_amounts(
        lambda each: (amount * each.pays, amount * each.final),
        id=f"{value.id}_R",
        latex="R" + value.latex,
        parameters=in_argument_order({*value.parameters, e}),
    )
