"""Fits whose largest error is nearly the smallest possible, by Remez's exchange."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from math import comb
from typing import Any, TypeVar

from sympy import Rational

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import rational_form
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.interest.fits.power_sums import (
    NoFit,
    Rule,
    as_form,
    mp,
    precise,
    prony_rule,
    solve,
)
from zinsfuss.numeric.interest.profiles import MemberProfile, as_float

Fit = TypeVar("Fit")

_POINTS = 161
_EXCHANGES = 8
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class Point:
    """A value to match, and what an error there is measured against."""

    delta: Any
    rate: Any
    value: Any
    scale: Any


@lru_cache(maxsize=8)
def samples(profile: MemberProfile, count: int = _POINTS) -> list[Point]:
    """At Chebyshev's points, which crowd toward the ends as the extremes of an error do."""
    low, high = map(precise, profile.deltas)
    deltas = [low + (high - low) * mp.sinpi(mp.mpf(n) / (2 * count - 2)) ** 2 for n in range(count)]
    values = [precise(profile.at_delta(Decimal(str(delta)))) for delta in deltas]
    return [
        Point(delta, mp.expm1(delta), value, abs(value) if profile.is_relative else 1)
        for delta, value in zip(deltas, values, strict=True)
    ]


def _exchanged(
    points: list[Point],
    start: Fit,
    size: int,
    value: Callable[[Fit, Point], Any],
    levelled: Callable[[Fit, list[Point]], Fit],
) -> Fit:
    """Make the error equal and alternating at its extremes, and again; keep the best fit seen."""
    fit, best = start, (mp.inf, start)
    with suppress(NoFit, ZeroDivisionError):
        for _ in range(_EXCHANGES):
            errors = [((value(fit, each) - each.value) / each.scale, each) for each in points]
            runs = groupby(errors, key=lambda pair: pair[0] > 0)
            extremes = [max(run, key=lambda pair: abs(pair[0])) for _, run in runs]
            sizes = [abs(error) for error, _ in extremes]
            best = min(best, (max(sizes), fit), key=lambda pair: pair[0])
            if len(extremes) <= size or max(sizes) < 1.02 * min(sizes):
                break
            while len(extremes) > size + 1:
                extremes.pop(0 if abs(extremes[0][0]) < abs(extremes[-1][0]) else -1)
            fit = levelled(fit, [point for _, point in extremes])
    return best[1]


def exponential(profile: MemberProfile, inputs: int) -> Form:
    def value(rule: Rule, point: Point) -> Any:
        return mp.fdot(rule[0], [mp.exp(-point.delta * time) for time in rule[1]])

    return as_form(
        _exchanged(samples(profile), prony_rule(profile, inputs), inputs, value, _levelled_rule)
    )


def _levelled_rule(rule: Rule, reference: list[Point]) -> Rule:
    """Newton's method on the times alone. The weights are solved anew, which keeps it stable."""
    times, count = rule[1], len(rule[1])
    longest_step = 1 / (reference[-1].delta - reference[0].delta) / 2
    for _ in range(_NEWTON_STEPS):
        rows = []
        for place, point in enumerate(reference):
            powers = [mp.exp(-point.delta * time) for time in times]
            rows.append(
                [*powers, *(-point.delta * each for each in powers), (-1) ** place * point.scale]
            )
        solution = solve(rows, [point.value for point in reference])
        weights = solution[:count]
        steps = [moved / weight for weight, moved in zip(weights, solution[count:], strict=False)]
        largest = max(map(abs, steps))
        times = [
            time + step * min(1, longest_step / largest)
            for time, step in zip(times, steps, strict=True)
        ]
        if (largest / longest_step) ** 2 < abs(solution[-1] / max(map(abs, weights))) / 1000:
            return weights, times
    raise NoFit


def chebyshev(profile: MemberProfile, inputs: int) -> Form:
    return _quotient(profile, inputs, 0)


def rational(profile: MemberProfile, inputs: int) -> Form:
    return _quotient(profile, inputs - inputs // 2, inputs // 2)


def _quotient(profile: MemberProfile, above: int, below: int) -> Form:
    """With this many free coefficients above and below. It starts by interpolation."""
    centre = mp.mpf(profile.anchor.numerator) / profile.anchor.denominator

    def bottom(fit: list[Any], point: Point) -> Any:
        return mp.polyval([*fit[above:][::-1], 1], point.rate - centre)

    def value(fit: list[Any], point: Point) -> Any:
        return mp.polyval(fit[:above][::-1], point.rate - centre) / bottom(fit, point)

    def row(point: Point) -> list[Any]:
        powers = [(point.rate - centre) ** n for n in range(max(above, below + 1))]
        return [*powers[:above], *(-point.value * each for each in powers[1 : below + 1])]

    def levelled(fit: list[Any], reference: list[Point]) -> list[Any]:
        for _ in range(3 if below else 1):
            rows = [
                [*row(p), (-1) ** n * p.scale * bottom(fit, p)] for n, p in enumerate(reference)
            ]
            fit = solve(rows, [point.value for point in reference])[:-1]
        return fit

    zeros = samples(profile, 2 * (above + below) + 1)[1::2]
    start = solve([*map(row, zeros)], [point.value for point in zeros])
    best = _exchanged(samples(profile), start, above + below, value, levelled)
    fit = [*map(as_float, best)]
    return rational_form(fit[:above], fit[above:], profile.rates[1])


def expanded_elsewhere(form: Form, profile: MemberProfile) -> Iterator[Form]:
    """The same polynomial or quotient in powers of i − i0, for other i0 across the range.

    Where a value falls steeply, its terms nearly cancel around one rate and not around another.
    """
    if i0 not in form.coefficients:
        return
    top, bottom = (
        [precise(value) for name, value in form.coefficients.items() if name.name[0] == letter]
        for letter in "pq"
    )
    for quarters in (0, 1, 3, 4):
        centre = Rational(profile.low + (profile.high - profile.low) * quarters / 4)
        change = centre - form.coefficients[i0]
        above, below = (_shifted(each, mp.mpf(change.p) / change.q) for each in (top, [1, *bottom]))
        if below[0]:
            scaled = [as_float(each / below[0]) for each in (*above, *below[1:])]
            yield rational_form(scaled[: len(top)], scaled[len(top) :], centre)


def _shifted(rising: list[Any], change: Any) -> list[Any]:
    """The coefficients of p(h + change), from those of p(h)."""
    powers = range(len(rising))
    return [sum(comb(n, k) * rising[n] * change ** (n - k) for n in powers[k:]) for k in powers]
