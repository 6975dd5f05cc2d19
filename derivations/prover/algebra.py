"""Fractions of polynomials, cancelled as far as the facts allow."""

from fractions import Fraction

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import ZERO, Poly


def lowest_terms(poly: Poly, context: Context) -> Poly:
    number, powers = context.factorised(poly)
    return context.product(number, powers.items())


def quotient(top: Poly, bottom: Poly, context: Context) -> Poly | None:
    """What gives `top` when it is multiplied by `bottom`. None if that might divide by 0."""
    (a, above), (b, below) = context.factorised(top), context.factorised(bottom)
    if not a or not b:
        return None if a else ZERO
    powers = {factor: above.get(factor, 0) - below.get(factor, 0) for factor in above | below}
    if all(count >= 0 or context.knows(factor, "!=") for factor, count in powers.items()):
        return context.product(Fraction(a) / b, powers.items())
    return None
