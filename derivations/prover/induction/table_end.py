"""The base case of a lifelong induction. Every table ends: from some age on, all die in a year."""

from sympy import Dummy, Expr, S, oo

from zinsfuss.derivations.prover.budget import spend
from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import ages_of, is_entry
from zinsfuss.derivations.prover.induction.stepping import Direction, Stuck, without_first_term
from zinsfuss.derivations.prover.rewriting.algebra import ratio
from zinsfuss.derivations.prover.rewriting.normal import LOOPS, inside, length, normal, recursion
from zinsfuss.formulas.core.nodes import Node


def at_table_end(
    expression: Expr, direction: Direction, context: Context
) -> tuple[Expr, dict[Expr, Expr]]:
    """The expression once its moving ages are past the table's end, and its atoms' values there."""
    values: dict[Expr, Expr] = {}

    def has_ended(node: Node) -> bool:
        moving = [age for age in ages_of(node) if direction.change(age) == 1]
        # An index that counts an age down could reach back into the table.
        if any(not age.coeff(name).is_nonnegative for age in moving for name in age.atoms(Dummy)):
            raise Stuck
        return bool(moving)

    def ended(part: Expr, context: Context, later: Expr | None = None) -> Expr:
        spend()
        if isinstance(part, LOOPS):
            body, counter, within = inside(part, context)
            loop = part.func(ended(body, within, later), (counter, 0, length(part) - 1))
            return without_first_term(loop) if length(part) == oo else loop
        if not isinstance(part, Node):
            return part.func(*(ended(a, context, later) for a in part.args)) if part.args else part
        if part == later or not has_ended(part):
            return part
        value = _last_year(part, context)
        if value != part and not context.depth:
            values[part] = value
        return value

    def _last_year(node: Node, context: Context) -> Expr:
        own = recursion(node)
        if own is None or own.years_left != oo:
            return S.One if is_entry(node) and node.formula.is_mortality else node
        later = normal(node.at({a: node.arguments[a] + 1 for a in node.formula.ages}), context)
        value = normal(ended(normal(own.step, context), context, later), context)
        without_later = value.xreplace({later: S.Zero})
        if ratio(value - without_later).numerator:
            raise Stuck
        return without_later

    result = normal(ended(expression, context), context)
    if result == expression:
        raise Stuck
    return result, values
