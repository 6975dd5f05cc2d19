"""Sums of powers of 1 + i whose times are the same at every age, and whose weights are not.

For given times, each age's best weights are a linear problem. So only the times are searched for,
by Gauss and Newton's method on the error that those weights leave (Golub and Pereyra's variable
projection). That runs in doubles. The weights are then levelled in balls, one age at a time.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial

import numpy as np
from flint import arb
from sympy import Expr, Rational

from zinsfuss.derivations.interest.age_forms import SharedPowers
from zinsfuss.numeric.balls import ZERO, as_float, ball
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.interest.fits.ages import POINTS, AgeFit, AgeGrid
from zinsfuss.numeric.interest.fits.minimax import best_weights
from zinsfuss.numeric.interest.fits.values import to_digits
from zinsfuss.numeric.interest.profiles import MemberProfile

_STEPS, _HALVINGS = 40, 12
# Each term counts as an error of this share of its size, which keeps away terms that cancel.
_ROUNDING = 2e-16
# Below this error, least squares in doubles say nothing more.
_NOISE = 1e-13
# No power may exceed e to this, on the whole range.
_LARGEST_EXPONENT = 100
# Times closer than this share of their usual distance would need weights that cancel.
_LEAST_GAP = 0.05


def shared_fits(
    profiles: Sequence[MemberProfile], most_terms: int, wanted: float
) -> Iterator[AgeFit]:
    """With one term, two, and so on. Only fits that come near the `wanted` error are levelled."""
    grid = AgeGrid.of(profiles)
    times, is_noise = np.zeros(0), False
    for terms in range(1, most_terms + 1):
        if is_noise:
            # Chebyshev's points on the same span gain digits that doubles cannot see.
            shares = np.sin(np.linspace(0, np.pi / 2, terms)) ** 2
            times = times[0] + max(times[-1] - times[0], terms) * shares
        else:
            # First the least sum of squares, and from there the least error of the worst ages.
            times = _improved(_improved(_BestWeights(grid, _one_more(times, grid)), 0), 3).times
        short, rough = _with_few_decimals(grid, times)
        is_noise = is_noise or rough.error < 10 * _ROUNDING * rough.spread
        yield _proposal(profiles, short, rough, wanted)


def _proposal(
    profiles: Sequence[MemberProfile], times: list[Fraction], rough: "_BestWeights", wanted: float
) -> AgeFit:
    levelled = cache(partial(_levelled, profiles, times))

    def written(digits: int) -> SharedPowers:
        weights = [[to_digits(each, digits) for each in row] for row in levelled()[0]]
        ages, rate = [int(each.age) for each in profiles], float(profiles[0].anchor)
        return SharedPowers([*map(Rational, times)], weights, ages, rate)

    if rough.error < max(2 * wanted, _NOISE * rough.spread):
        return AgeFit(len(times), *levelled()[1:], written)
    return AgeFit(len(times), rough.error, rough.spread, written)


class _BestWeights:
    """Each age's least-squares weights for some times, and the errors that are left."""

    def __init__(self, grid: AgeGrid, times: Doubles) -> None:
        self.grid, self.times = grid, times
        self._offsets = grid.deltas - grid.deltas.mean()
        # Ages × rates × times.
        self._powers = np.exp(-np.outer(self._offsets, times)) / grid.scales[..., None]
        sizes = np.linalg.norm(self._powers, axis=1, keepdims=True)
        rounding = _ROUNDING * sizes * np.eye(len(times))
        self._span, triangle = np.linalg.qr(np.concatenate([self._powers, rounding], axis=1))
        values = self._padded((grid.values / grid.scales)[..., None])
        self._weights = np.linalg.solve(triangle, self._span.swapaxes(1, 2) @ values)
        self._errors = self._outside_the_span(values)[..., 0]
        self._by_age = np.linalg.norm(self._errors, axis=1) + 1e-300

    @property
    def error(self) -> float:
        return float(np.abs(self._errors).max())

    @property
    def spread(self) -> float:
        return float((self._powers @ np.abs(self._weights)).max())

    def size(self, stress: int) -> float:
        """A norm of the errors. The higher the `stress`, the more the worst ages count."""
        worst = self._by_age.max()
        return float(worst * np.linalg.norm(self._by_age / worst, 2 + 2 * stress))

    def step(self, stress: int) -> Doubles:
        """The change of the times that would make `size` least, if the errors were linear."""
        moved = self._offsets[:, None] * self._powers * self._weights.swapaxes(1, 2)
        slopes = self._outside_the_span(self._padded(moved))
        direction = (self._errors / self._by_age[:, None])[..., None]
        slopes += stress * direction * (direction.swapaxes(1, 2) @ slopes)
        share = (self._by_age / self._by_age.max())[:, None] ** stress
        rows = (share[..., None] * slopes).reshape(-1, len(self.times))
        return np.linalg.lstsq(rows, -(share * self._errors).ravel(), rcond=1e-12)[0]

    def _padded(self, columns: Doubles) -> Doubles:
        return np.pad(columns, [(0, 0), (0, len(self.times)), (0, 0)])

    def _outside_the_span(self, columns: Doubles) -> Doubles:
        return columns - self._span @ (self._span.swapaxes(1, 2) @ columns)


def _improved(fit: _BestWeights, stress: int) -> _BestWeights:
    for _ in range(_STEPS):
        before = fit.size(stress)
        tried = (_BestWeights(fit.grid, times) for times in _moves(fit, fit.step(stress)))
        fit = next((each for each in tried if each.size(stress) < before), fit)
        if fit.size(stress) > 0.998 * before:
            break
    return fit


def _moves(fit: _BestWeights, step: Doubles) -> Iterator[Doubles]:
    """Ever shorter moves of the times that start out in the direction of the step.

    The errors are nearly linear in the polynomial whose roots the times are. So it is the
    polynomial that moves along a straight line, and the eigenvalues below are its new roots.
    """
    for halvings in range(_HALVINGS):
        times = np.linalg.eigvals(np.diag(fit.times) + step / 2**halvings)
        gaps = np.diff(times := np.sort(times.real))
        is_apart = not len(gaps) or gaps.min() > max(_LEAST_GAP * gaps.mean(), 0.01)
        if is_apart and np.abs(times).max() < _longest_time(fit.grid):
            yield times


def _longest_time(grid: AgeGrid) -> float:
    return _LARGEST_EXPONENT / float(np.abs(grid.deltas).max())


def _one_more(times: Doubles, grid: AgeGrid) -> Doubles:
    """Times to start from: one between each two of these, and one beyond either end."""
    if len(times) < 2:
        return times + np.array([-0.5, 0.5]) * max(abs(times[0]), 1) if len(times) else np.zeros(1)
    first, last = times[0] - (times[1] - times[0]) / 4, times[-1] + (times[-1] - times[-2]) / 3
    return np.array([first, *(times[1:] + times[:-1]) / 2, last])


def _with_few_decimals(grid: AgeGrid, times: Doubles) -> tuple[list[Fraction], _BestWeights]:
    """The weights make up for most of what rounding the times costs."""
    allowed = 1.05 * _BestWeights(grid, times).size(3)
    for decimals in range(13):
        short = [round(Fraction(each), decimals) for each in times]
        fit = _BestWeights(grid, np.array(short, dtype=float))
        if len(set(short)) == len(short) and fit.size(3) <= allowed:
            break
    return short, fit


def _levelled(
    profiles: Sequence[MemberProfile], times: list[Fraction]
) -> tuple[list[list[Expr]], float, float]:
    """Each age's minimax weights, with the largest error and the largest spread."""
    rows, errors, spreads = [], list[arb](), list[arb]()
    for profile in profiles:
        fit = best_weights(profile, [*map(ball, times)])
        rows.append([*map(as_float, fit.weights)])
        for point in profile.samples(POINTS):
            terms = [w * (-point.delta * time).exp() for w, time in zip(*fit, strict=True)]
            errors.append(abs(sum(terms, -point.value)) / point.scale)
            spreads.append(sum(map(abs, terms), ZERO) / point.scale)
    return rows, max(map(float, errors)), max(map(float, spreads))
