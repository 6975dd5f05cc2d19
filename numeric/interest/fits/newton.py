"""From a start to coefficients that meet some conditions, by Gauss and Newton with 256 bits.

Steps in the coefficients of a sum of exponentials are ill-conditioned. It helps to solve anew,
after each step, for those in which the form is linear ("variable projection").
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, arb_mat
from sympy import Expr, S, Symbol

from zinsfuss.derivations.interest.templates import unknowns_of
from zinsfuss.numeric.balls import INFINITY, ZERO
from zinsfuss.numeric.interest.fits.conditions import ALTERNATING, TARGET, Coefficients, Conditions
from zinsfuss.numeric.interest.fits.linear import linear_factors

MET = arb(1e-40)
_MOST_HALVINGS = 14
_LEAPS = 12
# Makes the step the shortest one where some coefficients are redundant.
_PULL = arb(1e-56)


@dataclass(frozen=True)
class SeparatedForm:
    """A template as `rest` plus the sum of each `linear` unknown times its factor."""

    template: Expr
    linear: list[Symbol]
    others: list[Symbol]
    factors: list[Expr]
    rest: Expr
    slopes: list[Expr]
    """Its derivatives in the `unknowns`."""

    @property
    def unknowns(self) -> list[Symbol]:
        return [*self.linear, *self.others]


@lru_cache(maxsize=100)
def separated(template: Expr) -> SeparatedForm:
    unknowns = [each for each in unknowns_of(template) if each not in (ALTERNATING, TARGET)]

    def grown_from(first: Symbol) -> list[Symbol]:
        linear: list[Symbol] = []
        for each in dict.fromkeys((first, *unknowns)):
            if linear_factors(template, [*linear, each]):
                linear.append(each)
        return linear

    linear = max(map(grown_from, unknowns), key=len)
    others = [each for each in unknowns if each not in linear]
    parts = linear_factors(template, linear) or {}
    factors = [parts[each] for each in linear]
    slopes = [*factors, *(template.diff(each) for each in others)]
    return SeparatedForm(template, linear, others, factors, parts.get(S.One, S.Zero), slopes)


def refined(
    form: SeparatedForm, conditions: Conditions, start: Coefficients, steps: int = 60
) -> tuple[Coefficients, arb]:
    """The coefficients of least squares near the start, and the size of their errors."""
    fit, errors, miss = _projected(form, conditions, start)
    for _ in range(steps if form.others else 0):
        if miss < MET or not miss.is_finite():
            break
        step = least_squares(conditions.of(form.slopes, fit), errors)
        for halvings in range(_MOST_HALVINGS):
            moved = _moved(form, fit, step, halvings)
            if (tried := _projected(form, conditions, moved))[2] < miss:
                break
        else:
            break
        before, (fit, errors, miss) = miss, tried
        if miss > before * 0.9999:
            break
    return fit, miss


def leapt(form: SeparatedForm, conditions: Conditions, start: Coefficients) -> Coefficients:
    """The best of the start and of some whole steps from it, taken even where they go uphill.

    In a narrow, curved valley, as a sum of four powers has, `refined` can only creep. A whole step
    leaves the valley, and the next ones often come back to it at its lowest point.
    """
    fit, errors, miss = _projected(form, conditions, start)
    best, least = start, miss
    for _ in range(_LEAPS if form.others else 0):
        if miss < MET or not miss.is_finite():
            break
        step = least_squares(conditions.of(form.slopes, fit), errors)
        before = miss
        fit, errors, miss = _projected(form, conditions, _moved(form, fit, step, 0))
        if miss < least:
            best, least = fit, miss
        if abs(miss - before) < before / 10**4:
            break
    return best


def _moved(form: SeparatedForm, fit: Coefficients, step: list[arb], halvings: int) -> Coefficients:
    moves = zip(form.unknowns, step, strict=True)
    return {name: (fit[name] - move / 2**halvings).mid() for name, move in moves}


def _projected(
    form: SeparatedForm, conditions: Conditions, guess: Coefficients
) -> tuple[Coefficients, list[arb], arb]:
    """With the best linear coefficients for the others of the guess; its errors, and their size."""
    errors, *columns = conditions.of([form.rest - TARGET, *form.factors], guess)
    fit = dict.fromkeys(form.linear, ZERO) | {each: guess[each] for each in form.others}
    # The second round makes up for the pull toward 0.
    for _ in range(2 if columns else 0):
        step = least_squares(columns, errors)
        errors = (arb_mat([errors]) - arb_mat([step]) * arb_mat(columns)).mid().entries()
        fit |= {
            name: (fit[name] - move).mid() for name, move in zip(form.linear, step, strict=True)
        }
    miss = sum((each.mid() * each.mid() for each in errors), ZERO).mid().sqrt().mid()
    is_defined = miss.is_finite() and all(each.is_finite() for each in errors)
    return fit, errors, miss if is_defined else INFINITY


def least_squares(columns: Sequence[list[arb]], wanted: list[arb]) -> list[arb]:
    """The factors with which the columns come closest to `wanted`; NaN if one is not finite."""
    across = arb_mat([*columns]).mid()
    normal = (across * across.transpose()).mid()
    if not all(each.is_finite() for each in (*wanted, *(n for each in columns for n in each))):
        return [arb.nan()] * len(columns)
    for place in range(len(columns)):
        normal[place, place] = normal[place, place] * (1 + _PULL) if normal[place, place] else 1
    return normal.solve(across * arb_mat([wanted]).mid().transpose(), algorithm="approx").entries()
