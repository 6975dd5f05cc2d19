"""Where a claim is meant to hold: its assumptions, and the ages at which its quantities run."""

from dataclasses import dataclass, replace

import sympy
from sympy import Basic, Eq, Expr, Ge, Le, Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.claims import Assumption, Claim
from zinsfuss.derivations.differentiation import unfolded
from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import first_terms, is_entry, years_left
from zinsfuss.derivations.prover.rewriting.limits import with_limits_taken
from zinsfuss.derivations.prover.rewriting.normal import is_positive, normal
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.ranges import needs
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import VARIABLES, t, x
from zinsfuss.formulas.errors import FormulaError


@dataclass(frozen=True)
class Domain:
    """A claim with its fixed parameters written in, and all that it may assume."""

    relation: Relational
    fixed: dict[Symbol, Expr]
    conditions: tuple[Assumption, ...]
    """The user's other assumptions."""
    implied: tuple[Relational, ...]
    """The ranges in which the claim's quantities run."""
    context: Context


def domain_of(claim: Claim) -> Domain:
    fixed, conditions = _fix_parameters(claim.assumptions)
    sides = [with_limits_taken(substitute(side, fixed)) for side in claim.relation.args]
    symbols = {t}.union(
        *(part.free_symbols for part in (*sides, *(c.relation for c in conditions)))
    )
    context = Context().given(
        *(s - VARIABLES[s].least for s in symbols & VARIABLES.keys() if s.is_integer),
        *(
            s - int(bool(s.is_positive))
            for s in symbols - VARIABLES.keys()
            if s.is_integer and s.is_nonnegative
        ),
    )
    for condition in conditions:
        context = _assuming(context, condition)
    if not context.is_possible:
        raise FormulaError("the assumptions contradict each other")
    needed = [each for side in sides for each in needs(side) if not _is_evident(each, context)]
    for need in dict.fromkeys(needed):
        conditions += (Assumption(need),)
        context = _assuming(context, conditions[-1])
    implied = []
    for stated in _ranges(sides):
        years = normal(stated, context)
        narrower = context.given(years)
        if not context.knows(years) and years.is_integer and narrower.is_possible:
            context = narrower
            implied.append(years)
    relation = claim.relation.func(*sides, evaluate=False)
    return Domain(relation, fixed, conditions, (*needed, *map(_as_inequality, implied)), context)


def _is_evident(need: Relational, context: Context) -> bool:
    gap = normal(need.lhs - need.rhs, context)
    return context.knows(gap) if need.rel_op == ">=" and gap.is_integer else is_positive(gap)


def domain_within(relation: Relational, context: Context) -> Domain:
    """The domain of a goal that turns up in a proof."""
    conditions = (
        *(Assumption(order) for order in context.orders if order.is_Relational),
        *(Assumption(order, at_every_age=True) for order in context.column_orders),
        *(Assumption(Eq(node, value, evaluate=False)) for node, value in context.values),
        *(Assumption(Eq(c(x), value, evaluate=False), True) for c, value in context.columns),
    )
    return Domain(relation, {}, conditions, (), context)


def ranges_assumed(claim: Claim) -> tuple[Expr, ...] | None:
    """The assumptions as whole numbers that are at least 0, if all compare the left side's own."""
    own, found = claim.relation.lhs.free_symbols, []
    for relation in (assumption.relation for assumption in claim.assumptions):
        if relation.rel_op in ("==", "!=") or relation.has(Node):
            return None
        gap = relation.gts - relation.lts - int(relation.rel_op in ("<", ">"))
        if not gap.is_integer or not relation.free_symbols <= own:
            return None
        found.append(gap)
    return tuple(found)


def _fix_parameters(
    assumptions: tuple[Assumption, ...],
) -> tuple[dict[Symbol, Expr], tuple[Assumption, ...]]:
    """Solve equations such as i = 4% or z = x + 1 for a variable, where that loses nothing."""
    fixed: dict[Symbol, Expr] = {}
    others = []
    at_every_age = [each.relation for each in assumptions if each.at_every_age]
    for assumption in assumptions:
        left, right = (substitute(side, fixed) for side in assumption.relation.args)
        symbol, value = (left, right) if left.is_Symbol else (right, left)
        is_definition = isinstance(assumption.relation, Eq) and not assumption.at_every_age
        if (
            is_definition
            and symbol.is_Symbol
            and not value.has(symbol)
            # There, x is any age, and would capture the member's.
            and not (value.has(x) and any(each.free_symbols - {x} for each in at_every_age))
            and (value.is_integer or not symbol.is_integer)
        ):
            fixed = {name: substitute(old, {symbol: value}) for name, old in fixed.items()}
            fixed[symbol] = value
        else:
            others.append(assumption)
    for symbol in fixed.keys() & VARIABLES.keys():
        variable = VARIABLES[symbol]
        if fixed[symbol].is_Rational and not variable.admits(fixed[symbol]):
            raise FormulaError(f"{symbol} cannot be {fixed[symbol]}: {variable.range}")
        if not fixed[symbol].is_number:
            above = sympy.Gt if variable.is_rate else Ge
            others.append(Assumption(above(symbol, variable.least, evaluate=False)))

    def with_fixed(assumption: Assumption) -> Assumption:
        values = {k: value for k, value in fixed.items() if k != x or not assumption.at_every_age}
        sides = (substitute(side, values) for side in assumption.relation.args)
        return replace(assumption, relation=assumption.relation.func(*sides, evaluate=False))

    return fixed, tuple(map(with_fixed, others))


def _assuming(context: Context, condition: Assumption) -> Context:
    """Add an assumption. One that the prover has no use for is left out, which is always safe."""
    relation = condition.relation
    left, right = (normal(side, context) for side in relation.args)
    if isinstance(relation, sympy.Ne):
        return context
    if (left - right).is_integer and not (left - right).has(Node):
        if isinstance(relation, Eq):
            return context.given(left - right, right - left)
        larger = left - right if relation.rel_op in (">", ">=") else right - left
        return context.given(larger - int(relation.rel_op in ("<", ">")))
    if not isinstance(relation, Eq):
        order = relation.func(left, right, evaluate=False)
        if condition.at_every_age:
            return replace(context, column_orders=context.column_orders | {order})
        return replace(context, orders=context.orders | {order})
    solved = solved_for_node(left, right, condition.at_every_age)
    if solved is None:
        return context
    node, value = solved
    if condition.at_every_age:
        return replace(context, columns=context.columns | {(node.formula, value)})
    return replace(context, values=context.values | {(node, value)})


def solved_for_node(left: Expr, right: Expr, at_every_age: bool) -> tuple[Node, Expr] | None:
    """An equation as a node and its value. Mortality is kept if it can be: it ends the table."""
    choices = [
        (node, value)
        for node, value in ((left, right), (right, left))
        if isinstance(node, Node) and not value.has(node.formula if at_every_age else node)
        if not at_every_age or (is_entry(node) and node.args[1] == x)
    ]
    return min(
        choices,
        key=lambda c: is_entry(c[0]) and c[0].formula.is_mortality and is_entry(c[1]),
        default=None,
    )


def _ranges(sides: list[Expr]) -> list[Expr]:
    """No quantity of a claim is past its end, and no sum has reversed limits. Narrowest first."""
    found = set()
    for part in (part for side in sides for part in first_terms(_written_out(side))):
        if (
            (years := years_left(part)) is not None
            and years != sympy.oo
            and not years.has(sympy.Max)
        ):
            found.add(years)
    return sorted(found, key=lambda years: (years.as_coeff_Add()[0], str(years)))


def _written_out(expression: Expr) -> Expr:
    def explicit(node: Basic) -> bool:
        return isinstance(node, Node) and isinstance(unfolded(node.formula), Expr)

    return expression.replace(
        explicit, lambda node: _written_out(node.fill(unfolded(node.formula)))
    )


def _as_inequality(at_least_zero: Expr) -> Relational:
    terms = sympy.Add.make_args(at_least_zero)
    smaller = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return Le(smaller, at_least_zero + smaller, evaluate=False)
