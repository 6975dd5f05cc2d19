"""Limits of ever more payments a year: a Riemann sum tends to its integral.

This serves a single sum of fractions, such as k(t). The argument comes before the checker, so a
claim that needs it is marked as not replayed. Other limits go to the checker's axiom `tends`.
"""

import sympy
from sympy import Dummy, Expr, Integral, Limit, S, Sum, oo

from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import VARIABLES


def riemann_integral(limit: Limit) -> Expr | None:
    """The integral, if it is the limit of a Riemann sum."""
    expression, count, point, _ = limit.args
    factor, total = written_out(expression).as_independent(Sum, as_Add=False)
    if point == oo and count.is_integer and isinstance(total, Sum):
        body, counter, lower, upper = binder_parts(total)
        share = Dummy("f", real=True)
        integrand = sympy.factor(
            count * factor * substitute(body, {counter: lower + share * count})
        )
        if (
            upper - lower + 1 == count
            and not integrand.has(count)
            and _is_continuous(integrand, share)
        ):
            return Integral(integrand, (share, 0, 1))
    return None


def _is_continuous(integrand: Expr, share: Dummy) -> bool:
    """On [0, 1], because each factor of the denominator is a line that is positive at both ends."""
    if not integrand.is_rational_function(share):
        return False
    lines = [line for line, _ in sympy.factor_list(sympy.denom(integrand), share)[1]]
    ends = (line.subs(share, end) for line in lines for end in (S.Zero, S.One))
    return all(sympy.degree(line, share) <= 1 for line in lines) and all(map(_is_positive, ends))


def _is_positive(value: Expr) -> bool:
    """A positive number, or one plus a rate."""
    if value.is_Rational:
        return bool(value > 0)
    return value - 1 in VARIABLES and VARIABLES[value - 1].is_rate
