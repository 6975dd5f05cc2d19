"""The coefficients of any form: from derivatives, from values, or to minimax.

Linear equations give them where they can. Otherwise `starts` searches, and `newton` refines what it
finds. The result is a proposal, whose error is bounded afterwards.
"""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from flint import arb
from sympy import Dummy, Expr, Pow, Symbol, log

from zinsfuss.derivations.interest.forms import Source
from zinsfuss.derivations.interest.templates import unknowns_of
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.balls import INFINITY, ONE, ZERO, as_float, ball_arithmetic
from zinsfuss.numeric.interest.fits.conditions import (
    ALTERNATING,
    TARGET,
    AtOneRate,
    AtRates,
    Coefficients,
    Conditions,
)
from zinsfuss.numeric.interest.fits.linear import linear_equation
from zinsfuss.numeric.interest.fits.minimax import POINTS, exchanged, extremes_of
from zinsfuss.numeric.interest.fits.newton import MET, leapt, least_squares, refined, separated
from zinsfuss.numeric.interest.fits.power_sums import NoFit
from zinsfuss.numeric.interest.fits.starts import is_safe, starts
from zinsfuss.numeric.interest.profiles import RateProfile, SampledValue, delta_of

_LEVEL = Dummy("level")
_FEW_POINTS = 41
_NEARLY = 0.97
_REWEIGHTINGS = 60


def coefficients(
    template: Expr, source: Source, profile: RateProfile, inputs: int
) -> dict[Symbol, Expr]:
    """`inputs` is the number of independent ones. Raises NoFit if none are found."""
    if source == Source.MINIMAX:
        found = _minimax(template, profile, inputs)
    elif source == Source.VALUES:
        found = _matching(template, AtRates.evenly_spaced(profile, inputs), profile)
    else:
        found = _matching(template, AtOneRate(profile, inputs), profile)
    anchor = {i0: profile.rates[1]} if template.has(i0) else {}
    return {each: as_float(found[each]) for each in unknowns_of(template)} | anchor


def _by_linear_equations(template: Expr, conditions: Conditions) -> Coefficients | None:
    equation = linear_equation(template)
    if equation is None or len(conditions.scales) != len(unknowns_of(template)):
        return None
    if (found := equation.solved(conditions)) is None:
        return None
    # Squaring a root, or clearing a divisor, may have added a solution that the form does not have.
    (errors,) = conditions.of([template - TARGET], found)
    return found if all(abs(each.mid()) < 1e-25 and each.is_finite() for each in errors) else None


def _matching(template: Expr, conditions: Conditions, profile: RateProfile) -> Coefficients:
    if found := _by_linear_equations(template, conditions):
        return found
    equation = linear_equation(template)
    if equation and equation.is_exhaustive and len(conditions.scales) == len(unknowns_of(template)):
        raise NoFit
    form = separated(template)
    for points in _neighbourhoods(profile):
        for start in starts(template, points, profile.rates[1]):
            found, miss = refined(form, conditions, start)
            if not miss < MET:
                found, miss = refined(form, conditions, leapt(form, conditions, found), steps=3)
            if miss < MET:
                return found
    raise NoFit


def _neighbourhoods(profile: RateProfile) -> Iterator[list[SampledValue]]:
    """The whole range, and then the rates near the anchor, where a fit at one rate is at home."""
    yield profile.samples(_FEW_POINTS)
    centre = delta_of(profile.anchor)
    deltas = [(centre + (each.delta - centre) / 8).mid() for each in profile.samples(_FEW_POINTS)]
    values = [*map(profile.at_delta, deltas)]
    scale = max(map(abs, values))
    yield [SampledValue(d, d.expm1(), v, scale) for d, v in zip(deltas, values, strict=True)]


def _minimax(template: Expr, profile: RateProfile, inputs: int) -> Coefficients:
    """The best that Remez's exchange reaches from a few starts.

    It needs an error that alternates. For some forms the least one does not, or is only approached.
    Then Lawson's method, which is slower, goes on from the best fit.
    """
    anchor, points = profile.rates[1], profile.samples(POINTS)
    with_level = separated(template + _LEVEL * ALTERNATING)

    def errors(fit: Coefficients) -> list[arb]:
        return AtRates(points, anchor).of([template - TARGET], fit)[0]

    def levelled(fit: Coefficients, extremes: list[SampledValue]) -> Coefficients:
        return refined(with_level, AtRates(extremes, anchor), fit, steps=25)[0]

    def worst(fit: Coefficients) -> arb:
        sizes = [abs(each.mid()) if each.is_finite() else INFINITY for each in errors(fit)]
        return max(sizes) if is_safe(separated(template), points, anchor, fit) else INFINITY

    fits: list[tuple[arb, Coefficients]] = []
    for start in _minimax_starts(template, profile, inputs):
        fits += [
            (worst(each), each)
            for each in (start, exchanged(points, start, inputs, errors, levelled))
        ]
        error, best = min(fits, key=itemgetter(0))
        if error.is_finite() and is_best_nearby(template, profile, best, inputs):
            return best
    if not fits:
        raise NoFit
    return min(_reweighted(template, profile, best), key=worst)


def is_best_nearby(template: Expr, profile: RateProfile, fit: Coefficients, inputs: int) -> bool:
    """Whether no small change lowers the error at all of its highest peaks (Kolmogorov).

    That is so if the slopes of its size there, with weights that are all positive, sum to 0.
    Peaks within 3% of the highest count as that high.
    """
    conditions = AtRates(profile.samples(POINTS), profile.rates[1])
    errors, *slopes = conditions.of([template - TARGET, *separated(template).slopes], fit)
    largest = max(abs(each.mid()) for each in errors)
    if largest < profile.accuracy * 1000:
        return True
    peaks = [place for place in extremes_of(errors) if abs(errors[place]) > largest * _NEARLY]
    if len(peaks) <= inputs:
        return False
    units = [max(abs(each.mid()) for each in slope) + 1e-300 for slope in slopes]
    columns = [
        [
            ONE,
            *(errors[place].sgn() * s[place] / unit for s, unit in zip(slopes, units, strict=True)),
        ]
        for place in peaks[: inputs + 1]
    ]
    return all(each.mid() > 0 for each in least_squares(columns, [ONE, *[ZERO] * len(slopes)]))


def _minimax_starts(template: Expr, profile: RateProfile, inputs: int) -> Iterator[Coefficients]:
    """The form through the value at Chebyshev's zeros, and then fits of least squares."""
    anchor, points, form = profile.rates[1], profile.samples(_FEW_POINTS), separated(template)
    zeros = AtRates(profile.samples(2 * inputs + 1)[1::2], anchor)
    if found := _by_linear_equations(template, zeros):
        yield found
    for start in starts(template, points, anchor):
        found, miss = refined(form, AtRates(points, anchor), start, steps=25)
        # Where least squares have no end, the refinement may run into a pole or an overflow.
        tried = (leapt(form, AtRates(points, anchor), found), found) if miss.is_finite() else ()
        yield next((each for each in tried if is_safe(form, points, anchor, each)), start)


def _reweighted(template: Expr, profile: RateProfile, fit: Coefficients) -> list[Coefficients]:
    """Least squares, with the weight of each rate multiplied by its error again and again."""
    anchor, points, form = profile.rates[1], profile.samples(_FEW_POINTS), separated(template)
    weights, fits = [ONE] * len(points), [fit]
    for _ in range(_REWEIGHTINGS):
        (errors,) = AtRates(points, anchor).of([template - TARGET], fits[-1])
        weights = [(w * abs(error)).mid() for w, error in zip(weights, errors, strict=True)]
        if not all(each.is_finite() for each in weights) or not (largest := max(weights)) > 0:
            break
        weights = [(each / largest + 1e-9).mid() for each in weights]
        weighted = [
            replace(p, scale=p.scale / w.sqrt()) for p, w in zip(points, weights, strict=True)
        ]
        fits.append(refined(form, AtRates(weighted, anchor), fits[-1], steps=1)[0])
    return [fit, *fits[:: -_REWEIGHTINGS // 4]]


@ball_arithmetic()
def undefined_at(template: Expr, profile: RateProfile) -> float | None:
    """A rate of the range at which the form has no value, whatever its coefficients are."""
    points, unknowns = profile.samples(POINTS), unknowns_of(template)
    for part in sorted(template.atoms(Pow, log), key=str):
        is_root = isinstance(part, log) or not part.exp.is_Integer
        if (is_root or part.exp < 0) and not part.args[0].has(*unknowns):
            (numbers,) = AtRates(points, profile.rates[1]).of(part.args[:1], {})
            if (place := _first_bad(numbers, is_root)) is not None:
                return float(points[place].rate)
    return None


def _first_bad(numbers: list[arb], must_be_positive: bool) -> int | None:
    """The first place at which a base is 0 or has the wrong sign, which is another than before."""
    sign = 1 if must_be_positive or numbers[0] > 0 else -1
    return next((place for place, each in enumerate(numbers) if not sign * each > 0), None)
