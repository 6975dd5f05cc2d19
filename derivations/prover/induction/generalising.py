"""An induction needs a variable: a statement about age 40 is proved as one about any age."""

from dataclasses import dataclass

from sympy import Expr, Pow, S, Symbol, sign

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import (
    all_ages,
    horizons,
    spouse_ages,
    unused_symbol,
)
from zinsfuss.derivations.prover.rewriting.normal import LOOPS, is_positive_base, length
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import t, z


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


def for_any_term(expression: Expr, context: Context, shortest: int = 2) -> General | None:
    """For the longest fixed term, wherever about that many years occur."""
    longest = max((end for end in horizons(expression) if end.is_Integer), default=S.Zero)
    term = unused_symbol(expression, *context.statements)

    def longer(years: Expr) -> Expr:
        fixed, _ = years.as_coeff_Add()
        is_long = years.is_integer and abs(abs(fixed) - longest) <= 1 < abs(fixed)
        return years + sign(fixed) * (term - longest) if is_long else years

    def lengthened(part: Expr) -> Expr:
        if isinstance(part, Node):
            own = part.arguments.items()
            return part.at({name: longer(value) for name, value in own if name != t})
        if part.is_Pow:
            return part.base ** longer(part.exp) if is_positive_base(part.base) else part
        body, counter, lower, _ = binder_parts(part)
        return part.func(body, (counter, lower, lower - 1 + longer(length(part))))

    general = expression.replace(lambda part: isinstance(part, (Node, Pow, *LOOPS)), lengthened)
    if longest < shortest or general == expression:
        return None
    return _general(general, context, term, longest)


def _general(expression: Expr, context: Context, symbol: Symbol, special: Expr) -> General:
    known = [
        years - least
        for years in horizons(expression)
        for least in (S.Zero, S.One)
        if context.knows(substitute(years, {symbol: special}) - least)
    ]
    return General(expression, context.given(*known), symbol, special)
