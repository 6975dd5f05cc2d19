"""Limits of ever more payments a year: a Riemann sum tends to its integral."""

import sympy
from sympy import Dummy, Expr, Integral, Limit, S, Sum, oo

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.rewriting.normal import is_positive_base, length, normal
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.errors import FormulaError


def with_limits_taken(expression: Expr) -> Expr:
    return expression.replace(lambda part: isinstance(part, Limit), _limit)


def _limit(limit: Limit) -> Expr:
    expression, count, point, _ = limit.args
    factor, total = normal(expression, Context()).as_independent(Sum, as_Add=False)
    if point == oo and count.is_integer and isinstance(total, Sum) and length(total) == count:
        body, counter, _, _ = binder_parts(total)
        share = Dummy("f", real=True)
        integrand = sympy.factor(count * factor * substitute(body, {counter: share * count}))
        if not integrand.has(count) and _is_continuous(integrand, share):
            return Integral(integrand, (share, 0, 1))
    raise FormulaError(f"only the limit of a Riemann sum can be taken, not {limit}")


def _is_continuous(integrand: Expr, share: Dummy) -> bool:
    """On [0, 1], because each factor of the denominator is a line that is positive at both ends."""
    if not integrand.is_rational_function(share):
        return False
    lines = [line for line, _ in sympy.factor_list(sympy.denom(integrand), share)[1]]
    return all(is_positive_between(line, share, S.Zero, S.One) for line in lines)


def is_positive_between(line: Expr, variable: Expr, lower: Expr, upper: Expr) -> bool:
    is_line = line.is_polynomial(variable) and sympy.degree(line, variable) <= 1
    return is_line and all(is_positive_base(line.subs(variable, end)) for end in (lower, upper))
