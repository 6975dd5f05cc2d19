"""Fits whose largest error is nearly the smallest possible, by Remez's exchange.

The best fit with n coefficients has an error that reaches its largest size n + 1 times, with
alternating signs. So take the n + 1 points at which the error is now extreme, solve for the
coefficients that make it equally large at them ("level" it), and repeat.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import groupby
from typing import TypeVar

from flint import arb, arb_poly
from sympy import Rational

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import rational_form
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.balls import INFINITY, ONE, as_float, ball, power
from zinsfuss.numeric.interest.fits.power_sums import NoFit, PowerSum, prony_sum, solve
from zinsfuss.numeric.interest.profiles import RateProfile, SampledValue

Fit = TypeVar("Fit")
# The polynomials above and below.
_Quotient = tuple[arb_poly, arb_poly]

POINTS = 161
_EXCHANGES = 8
_NEWTON_STEPS = 12


def exchanged(
    points: list[SampledValue],
    start: Fit,
    size: int,
    errors_of: Callable[[Fit], list[arb]],
    levelled: Callable[[Fit, list[SampledValue]], Fit],
) -> Fit:
    """The best fit with `size` coefficients that a few exchanges reach from `start`."""
    fit, best, least_error = start, start, INFINITY
    with suppress(NoFit):
        for _ in range(_EXCHANGES):
            errors = errors_of(fit)
            extremes = extremes_of(errors)
            sizes = [abs(errors[place].mid()) for place in extremes]
            if max(sizes) < least_error:
                best, least_error = fit, max(sizes)
            if len(extremes) <= size or max(sizes) < 1.02 * min(sizes):
                break
            while len(extremes) > size + 1:
                smaller_end = 0 if sizes[0] < sizes[-1] else -1
                del extremes[smaller_end], sizes[smaller_end]
            fit = levelled(fit, [points[place] for place in extremes])
    return best


def _exchanged(
    points: list[SampledValue],
    start: Fit,
    size: int,
    value: Callable[[Fit, SampledValue], arb],
    levelled: Callable[[Fit, list[SampledValue]], Fit],
) -> Fit:
    """The same for a fit that gives its value at one point at a time."""

    def errors(fit: Fit) -> list[arb]:
        return [(value(fit, each) - each.value) / each.scale for each in points]

    return exchanged(points, start, size, errors, levelled)


def extremes_of(errors: list[arb]) -> list[int]:
    """The place of the largest error in each run of one sign."""
    if not all(each.is_finite() for each in errors):
        raise NoFit
    runs = groupby(range(len(errors)), key=lambda place: errors[place].mid() > 0)
    return [max(run, key=lambda place: abs(errors[place].mid())) for _, run in runs]


def exponential(profile: RateProfile, inputs: int) -> Form:
    """A sum of powers of 1 + i, starting from Prony's."""
    points, start = profile.samples(POINTS), prony_sum(profile, inputs)
    best = _exchanged(points, start, inputs, lambda fit, p: fit.at_delta(p.delta), _levelled_sum)
    return best.as_form()


def _levelled_sum(fit: PowerSum, extremes: list[SampledValue]) -> PowerSum:
    """Newton's method on the times alone. The weights are solved anew, which keeps it stable."""
    times, count = fit.times, len(fit.times)
    longest_step = 1 / (extremes[-1].delta - extremes[0].delta) / 2
    for _ in range(_NEWTON_STEPS):
        rows = []
        for place, point in enumerate(extremes):
            powers = [(-point.delta * time).exp() for time in times]
            slopes = [-point.delta * each for each in powers]
            rows.append([*powers, *slopes, (-1) ** place * point.scale])
        # The unknowns are the weights, each weight times the step of its time, and the error.
        *solution, error = solve(rows, [point.value for point in extremes])
        weights = solution[:count]
        steps = [moved / weight for weight, moved in zip(weights, solution[count:], strict=True)]
        stride = (max(abs(step.mid()) for step in steps) / longest_step).mid()
        damping = max(ONE, stride)
        times = [(time + step / damping).mid() for time, step in zip(times, steps, strict=True)]
        if stride**2 < abs(error) / max(map(abs, weights)) / 1000:
            return PowerSum(weights, times)
    raise NoFit


def best_weights(profile: RateProfile, times: list[arb]) -> PowerSum:
    """The sum of powers with these times, starting from an interpolation."""

    def solved(points: list[SampledValue], is_levelled: bool = True) -> PowerSum:
        rows = [
            [(-point.delta * time).exp() for time in times]
            + [(-1) ** place * point.scale] * is_levelled
            for place, point in enumerate(points)
        ]
        return PowerSum(solve(rows, [point.value for point in points])[: len(times)], times)

    start = solved(profile.samples(2 * len(times) + 1)[1::2], is_levelled=False)
    points = profile.samples(POINTS)
    return _exchanged(
        points, start, len(times), lambda fit, p: fit.at_delta(p.delta), lambda _, at: solved(at)
    )


def chebyshev(profile: RateProfile, inputs: int) -> Form:
    return _quotient(profile, inputs, 0)


def rational(profile: RateProfile, inputs: int) -> Form:
    return _quotient(profile, inputs - inputs // 2, inputs // 2)


def _quotient(profile: RateProfile, above: int, below: int) -> Form:
    """Of polynomials in i − i0 with so many free coefficients, starting from an interpolation."""
    anchor = ball(profile.anchor)

    def value(fit: _Quotient, point: SampledValue) -> arb:
        return fit[0](point.rate - anchor) / fit[1](point.rate - anchor)

    def row(point: SampledValue) -> list[arb]:
        """Of the equation top − value·(bottom − 1) = value, which is linear."""
        powers = [power(point.rate - anchor, n) for n in range(max(above, below + 1))]
        return [*powers[:above], *(-point.value * each for each in powers[1 : below + 1])]

    def solved(rows: list[list[arb]], points: list[SampledValue]) -> _Quotient:
        found = solve(rows, [point.value for point in points])
        return arb_poly(found[:above]), arb_poly([ONE, *found[above : above + below]])

    def levelled(fit: _Quotient, extremes: list[SampledValue]) -> _Quotient:
        # The error is multiplied by the bottom, which is taken from the round before.
        for _ in range(3 if below else 1):
            rows = [
                [*row(point), (-1) ** place * point.scale * fit[1](point.rate - anchor)]
                for place, point in enumerate(extremes)
            ]
            fit = solved(rows, extremes)
        return fit

    zeros = profile.samples(2 * (above + below) + 1)[1::2]
    start = solved([*map(row, zeros)], zeros)
    best = _exchanged(profile.samples(POINTS), start, above + below, value, levelled)
    return _as_form(best, above, below, Rational(profile.anchor))


def _as_form(fit: _Quotient, above: int, below: int, anchor: Rational) -> Form:
    top, bottom = fit
    return rational_form(
        [as_float(top[n] / bottom[0]) for n in range(above)],
        [as_float(bottom[n + 1] / bottom[0]) for n in range(below)],
        anchor,
    )


def expanded_elsewhere(form: Form, profile: RateProfile) -> Iterator[Form]:
    """The same polynomial or quotient in powers of i − i0, for other i0 across the range.

    Where a value falls steeply, its terms nearly cancel around one rate and not around another.
    """
    if i0 not in form.coefficients:
        return
    top, bottom = (
        [ball(value) for name, value in form.coefficients.items() if name.name[0] == letter]
        for letter in "pq"
    )
    for quarters in (0, 1, 3, 4):
        anchor = Rational(profile.low + (profile.high - profile.low) * quarters / 4)
        shift = arb_poly([ball(anchor - form.coefficients[i0]), ONE])
        moved = arb_poly(top)(shift), arb_poly([ONE, *bottom])(shift)
        if not moved[1][0].contains(0):
            yield _as_form(moved, len(top), len(bottom), anchor)
