"""An integral that reads no table over time, as a sum that the engine can run for all rates."""

from collections.abc import Callable

from sympy import Expr, Function, Integral, Rational, Sum, exp, sqrt

from zinsfuss.derivations.exact_ages.parts import PartIntegral
from zinsfuss.formulas.basics import discounting
from zinsfuss.formulas.core.nodes import definitions_in, index
from zinsfuss.formulas.core.substitution import binder_parts, substitute

# An inner integrand may hold the points of the integrals around it.
_POINTS = [index(f"point{number}") for number in range(100)]
_STEP, _LAST_POINT = Rational(1, 32), 112
_AGREEMENT = Rational(1, 10**9)


class Agreeing(Function):
    """even + odd, if their difference is small beside the root of `squares`. Else undefined.

    It is written out only when the engine has put symbols in the place of these three sums, since
    SymPy would add them up to simplify the root.
    """

    is_number, is_real = False, True

    @classmethod
    def eval(cls, even: Expr, odd: Expr, squares: Expr) -> Expr | None:
        if any(each.has(Sum) for each in (even, odd, squares)):
            return None
        margin = _AGREEMENT**2 * squares - (even - odd) ** 2
        # The factor rounds to 1, unless it has the root of a negative number.
        return (even + odd) * (1 + sqrt(margin) / 10**300)


def as_a_sum(integral: Integral) -> Expr:
    """By the tanh-sinh rule, which is precise even with a pole near an end.

    Its even points make a coarser rule, and so do its odd ones. Where these two disagree, as at a
    pole, a kink or a sharp peak, the sum is undefined.
    """
    point = next(each for each in _POINTS if each not in integral.free_symbols)
    term = _terms_of(integral)
    if not _needs_a_check(integral):
        return Sum(term(point), (point, -_LAST_POINT, _LAST_POINT))
    half, eighth = _LAST_POINT // 2, _LAST_POINT // 8
    return Agreeing(
        Sum(term(2 * point), (point, -half, half)),
        Sum(term(2 * point + 1), (point, -half, half - 1)),
        Sum((8 * term(8 * point)) ** 2, (point, -eighth, eighth)),
    )


def has_a_checked_integral(quantity: Expr) -> bool:
    """Whether it can be undefined for the reason that `as_a_sum` gives."""
    parts = [quantity, *definitions_in(quantity)]
    return any(_needs_a_check(each) for part in parts for each in part.atoms(Integral))


def _needs_a_check(integral: Integral) -> bool:
    """Those of the catalogue are smooth, and `verify` compares them with mpmath."""
    is_ours = binder_parts(integral)[1] == discounting.fraction
    return not (is_ours or isinstance(integral, PartIntegral))


def _terms_of(integral: Integral) -> Callable[[Expr], Expr]:
    body, variable, lower, upper = binder_parts(integral)

    def term(point: Expr) -> Expr:
        rise = exp(_STEP * point)
        odds = exp(3 * (rise - 1 / rise) / 2)
        weight = _STEP * 3 * (rise + 1 / rise) / 2 * odds / (1 + odds) ** 2 * (upper - lower)
        return weight * substitute(body, {variable: lower + (upper - lower) * odds / (1 + odds)})

    return term
