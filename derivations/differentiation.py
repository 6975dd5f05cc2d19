"""From an expression as SymPy holds it to one that can be compiled and proved."""

from sympy import (
    Derivative,
    Expr,
    Max,
    Min,
    Order,
    S,
    Subs,
    Symbol,
    ceiling,
    floor,
    true,
)
from sympy.logic.boolalg import And, Boolean, Not, Or

from zinsfuss.formulas.core.differentiation import derivatives, with_plain_slopes
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError


def carried_out(expression: Expr, keeps_cases: bool = False) -> Expr:
    """Evaluate the derivatives and substitutions that SymPy holds unevaluated.

    A choice between cases becomes a sum, with a factor of 0 or 1 for each case, unless it is kept.
    """

    if expression.has(Order):
        raise FormulaError("a series has no value while it has its O(…); call removeO() first")

    def evaluated(part: Expr) -> Expr:
        if isinstance(part, Derivative):
            return derivatives(part.expr, part.variable_count)
        if isinstance(part, Subs):
            values: dict[Symbol, Expr] = dict(zip(part.variables, part.point, strict=True))
            return substitute(part.expr, values)
        if part.args[-1].cond != true:
            raise FormulaError("the last case of a Piecewise needs the condition True")
        total, still_open = S.Zero, S.One
        for value, condition in part.args:
            total += still_open * _indicator(condition) * value
            still_open *= 1 - _indicator(condition)
        return total

    found = with_plain_slopes(expression)
    found = found.replace(lambda part: isinstance(part, Derivative | Subs), evaluated)
    # The sum is right for whole ages alone, so any fraction must have been put in by now.
    return found if keeps_cases else found.replace(lambda part: part.is_Piecewise, evaluated)


def _indicator(condition: Boolean) -> Expr:
    """1 where a condition holds, and else 0."""
    if condition == true:
        return S.One
    if isinstance(condition, Not):
        return 1 - _indicator(condition.args[0])
    if isinstance(condition, And | Or):
        return (Min if isinstance(condition, And) else Max)(*map(_indicator, condition.args))
    if not condition.is_Relational or (gap := condition.lhs - condition.rhs).has_free(i):
        raise FormulaError(f"a Piecewise can only compare ages and parameters, not {condition}")
    margins = {">": ceiling(gap), ">=": floor(gap) + 1, "<": ceiling(-gap), "<=": 1 + floor(-gap)}
    gap = Max(margins[">"], margins["<"]) if not gap.is_integer else gap
    margins |= {"==": 1 - Max(gap, -gap), "!=": Max(gap, -gap)}
    return Max(0, Min(1, margins[condition.rel_op]))
