"""An induction needs a variable: a statement about age 40 is proved as one about any age."""

from dataclasses import dataclass

from sympy import Expr, S, Symbol

from zinsfuss.derivations.prover.ages import all_ages, horizons, spouse_ages, unused_symbol
from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.normal import LOOPS, length
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import n, z


@dataclass(frozen=True)
class General:
    """An expression that is the given one when `symbol` is `special`."""

    expression: Expr
    context: Context
    symbol: Symbol
    special: Expr


def for_any_age(expression: Expr, context: Context) -> General | None:
    """For an age that the table gives, such as yx(x), or else for the fixed ages."""
    age = unused_symbol(expression, *context.statements)
    for tabled in sorted(spouse_ages(expression), key=str):
        return General(expression.xreplace({tabled: age}), context, age, tabled)
    fixed = [value for value in all_ages(expression) if value.is_number]
    if not fixed:
        return None
    first, variables = min(fixed), expression.free_symbols | {age}

    def moved(node: Node) -> Node:
        is_column = isinstance(node.formula, Column)
        names = node.formula.parameters if is_column else (*node.formula.ages, z)
        given = {name: value for name, value in node.arguments.items() if name in names}
        return node.at(
            {k: value + age - first for k, value in given.items() if not value.has(*variables)}
        )

    return _general(
        expression.replace(lambda part: isinstance(part, Node), moved), context, age, first
    )


def for_any_term(expression: Expr, context: Context) -> General | None:
    """For the longest fixed term, in all recursions and loops of about that length."""
    longest = max((end for end in horizons(expression) if end.is_Integer), default=S.Zero)
    term = unused_symbol(expression, *context.statements)

    def lengthened(part: Expr) -> Expr:
        if isinstance(part, Node):
            years = part.arguments.get(n, term)
            return part.at({n: years + term - longest}) if years.is_Integer else part
        body, counter, lower, upper = binder_parts(part)
        is_long = length(part).is_Integer and abs(length(part) - longest) <= 1
        return part.func(body, (counter, lower, upper + term - longest)) if is_long else part

    general = expression.replace(lambda part: isinstance(part, (Node, *LOOPS)), lengthened)
    return (
        _general(general, context, term, longest) if longest > 1 and general != expression else None
    )


def _general(expression: Expr, context: Context, symbol: Symbol, special: Expr) -> General:
    known = [
        years - least
        for years in horizons(expression)
        for least in (S.Zero, S.One)
        if context.knows(substitute(years, {symbol: special}) - least)
    ]
    return General(expression, context.given(*known), symbol, special)
