"""A lowered expression in SymPy's own terms, for a user who goes on with it by hand."""

from sympy import Basic, Eq, Expr, Max, Piecewise, S

from zinsfuss.derivations.exact_ages.equations import NotProvided, Provided
from zinsfuss.derivations.exact_ages.lifelong import is_a_step
from zinsfuss.derivations.exact_ages.parts import IsZero, PartIntegral, PositivePart
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.core.writing import in_full

_UNDISCOUNTED = v.at({i: S.Zero})


def in_plain_terms(expression: Expr) -> Expr:
    """Without the names and functions that only the lowering knows.

    As in any closed form, a real symbol is taken to have an ordinary value: a death rate q is not
    exactly 1, and a lifelong value converges. What depends on whole years keeps its cases.

    >>> from zinsfuss.formulas import n, q
    >>> in_plain_terms((1 - IsZero(1 - q)) * PositivePart(n - 2))
    Max(0, n - 2)
    """
    expression = expression.replace(_is_made_up, in_full).xreplace({_UNDISCOUNTED: S.One})
    for function, plain in ((Provided, _granted), (IsZero, _by_cases), (PositivePart, _at_least_0)):
        expression = expression.replace(function, plain)
    return expression


def _is_made_up(part: Basic) -> bool:
    if not isinstance(part, Node):
        return False
    return isinstance(part.formula.stands_for, PartIntegral) or is_a_step(part.formula)


def _granted(margin: Expr, reason: Basic) -> Expr:
    if in_full(margin).is_nonpositive:
        raise NotProvided(reason.name)
    return S.One


def _by_cases(value: Expr) -> Expr:
    has_cases = value.has(PositivePart) or any(each.is_integer for each in value.free_symbols)
    return Piecewise((1, Eq(value, 0)), (0, True)) if has_cases else S.Zero


def _at_least_0(years: Expr) -> Expr:
    return Max(0, years)
