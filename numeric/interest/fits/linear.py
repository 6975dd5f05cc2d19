"""Forms whose coefficients follow from linear equations, with no search.

That covers more than sums of known functions. N/D = a is the linear equation N − a·D = 0, and
exp(P) = a is P = ln a.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache

from flint import arb, arb_mat
from sympy import Dummy, Expr, Mul, S, Symbol, exp, log

from zinsfuss.derivations.interest.templates import unknowns_of
from zinsfuss.numeric.balls import ONE, ZERO
from zinsfuss.numeric.interest.fits.conditions import TARGET, Coefficients, Conditions

Factors = dict[Expr, Expr]
"""The factor of each unknown in a sum, and under the key 1 the rest."""

SIGN = Dummy("sign")


def linear_factors(expression: Expr, unknowns: Collection[Symbol]) -> Factors | None:
    """None unless the expression is linear in these unknowns together.

    >>> from sympy.abc import a, b, i
    >>> linear_factors(i * (a + 2 * b + 3), [a, b]), linear_factors(a * b, [a, b])
    ({1: 3*i, a: i, b: 2*i}, None)
    """
    if expression.free_symbols.isdisjoint(unknowns):
        return {S.One: expression}
    if expression.is_Symbol:
        return {expression: S.One}
    if expression.is_Add:
        total: Factors = {}
        for term in expression.args:
            if (factors := linear_factors(term, unknowns)) is None:
                return None
            total |= {name: total.get(name, S.Zero) + each for name, each in factors.items()}
        return total
    varying = [each for each in expression.args if not each.free_symbols.isdisjoint(unknowns)]
    if expression.is_Mul and len(varying) == 1 and (inner := linear_factors(varying[0], unknowns)):
        fixed = Mul(*(each for each in expression.args if each is not varying[0]))
        return {name: fixed * each for name, each in inner.items()}
    return None


@dataclass(frozen=True)
class LinearEquation:
    """That a form equals TARGET, as a sum that is to be 0."""

    factors: Factors
    scale: Symbol | None = None
    """The a0 of a form a0·exp(…). The equation has the logarithm of its size in its place."""
    is_exhaustive: bool = True
    """Whether each fit solves it. Undoing a square keeps only the positive root."""

    def solved(self, conditions: Conditions) -> Coefficients | None:
        """For as many conditions as unknowns. None if they have no single real solution."""
        unknowns = [each for each in self.factors if each != 1]
        sign = -ONE if conditions.first_value < 0 else ONE
        expressions = [self.factors.get(S.One, S.Zero), *map(self.factors.get, unknowns)]
        rest, *columns = conditions.of(expressions, {SIGN: sign})
        try:
            found = arb_mat(columns).transpose().solve(-arb_mat([rest]).transpose()).entries()
        except ZeroDivisionError:
            return None
        if not all(each.is_finite() for each in found):
            return None
        values: Coefficients = dict(zip(unknowns, map(_without_noise, found), strict=True))
        return values | ({self.scale: sign * values[self.scale].exp()} if self.scale else {})


def _without_noise(number: arb) -> arb:
    return ZERO if number.contains(0) else number.mid()


@lru_cache(maxsize=200)
def linear_equation(template: Expr) -> LinearEquation | None:
    """None if undoing the outer functions of the form leaves no linear equation."""
    unknowns = unknowns_of(template)
    found = _undone(template, TARGET, unknowns)
    return found if found and found.factors.keys() >= {*unknowns} else None


def _undone(form: Expr, target: Expr, unknowns: list[Symbol]) -> LinearEquation | None:
    if factors := linear_factors(form - target, unknowns):
        return LinearEquation(factors)
    fixed, rest = form.as_independent(*unknowns)
    if rest != form:
        return _undone(rest, target - fixed if form.is_Add else target / fixed, unknowns)
    base, exponent = form.as_base_exp()
    if isinstance(form, log):
        return _undone(form.args[0], exp(target), unknowns)
    if exponent != 1 and not base.has(*unknowns):
        return _undone(exponent * log(base), log(target), unknowns)
    if exponent.is_Rational and exponent != 1:
        found = _undone(base, target ** (1 / exponent), unknowns)
        return found and replace(found, is_exhaustive=found.is_exhaustive and abs(exponent.p) == 1)
    return _undone_product(Mul.make_args(form), target, unknowns)


def _undone_product(
    parts: tuple[Expr, ...], target: Expr, unknowns: list[Symbol]
) -> LinearEquation | None:
    """A quotient, or one coefficient times exponentials of the others."""
    above = Mul(*(each for each in parts if each.as_base_exp()[1] != -1))
    below = Mul(*(each.base for each in parts if each.as_base_exp()[1] == -1))
    if below != 1 and (factors := linear_factors(above - target * below, unknowns)):
        return LinearEquation(factors)
    scales = [each for each in parts if each.is_Symbol]
    powers = [each.as_base_exp() for each in parts if not each.is_Symbol]
    if len(scales) != 1 or any(base.has(*unknowns) or n.has(*scales) for base, n in powers):
        return None
    logarithm = scales[0] + sum(exponent * log(base) for base, exponent in powers)
    factors = linear_factors(logarithm - log(target * SIGN), unknowns)
    return None if factors is None else LinearEquation(factors, scales[0])
