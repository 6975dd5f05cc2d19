"""One formula in the age and the rate: a polynomial in x and δ = ln(1 + i), or exp of one.

Its terms are taken in the order of how much they matter, and its coefficients come from Lawson's
method. That repeats a least-squares fit, each time with more weight where the error was large,
and so tends to the fit whose largest error is least.
"""

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import floor, inf, log10

import numpy as np
from sympy import Float, Integer, Rational, Symbol, exp, log

from zinsfuss.derivations.interest.age_forms import AgeFormula, polynomial_in_age_and_rate
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.symbols import i, x
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.interest.fits.ages import AgeFit, AgeGrid
from zinsfuss.numeric.interest.fits.values import to_digits
from zinsfuss.numeric.interest.profiles import MemberProfile

# Higher powers cancel too much for doubles.
_MOST_POWERS_OF_AGE, _MOST_POWERS_OF_DELTA = 26, 21
_ROUNDS = 150
_AGE, _DELTA = Symbol("age0", real=True), Symbol("delta0", real=True)


def formula_fits(
    profiles: Sequence[MemberProfile], most_terms: int, wanted: float
) -> Iterator[AgeFit]:
    """With one coefficient, two, and so on. A fit stops early if it cannot reach `wanted`."""
    grid, ages = AgeGrid.of(profiles), [int(each.age) for each in profiles]
    signs = [0, *(sign for sign in (1, -1) if (sign * grid.values > 0).all())]
    surfaces = [_Surface(grid, ages, sign, most_terms) for sign in signs]
    return heapq.merge(*(each.fits(wanted) for each in surfaces), key=lambda fit: fit.terms)


class _Surface:
    """The fits of sign·exp(polynomial), or with the sign 0, of the polynomial alone."""

    def __init__(self, grid: AgeGrid, ages: list[int], sign: int, most_terms: int) -> None:
        self._ages, self._sign = ages, sign
        self._mid_age, self._mid_delta = (ages[0] + ages[-1]) // 2, _round_middle(grid.deltas)
        by_age, self._age_unit = _powers(np.array(ages) - self._mid_age, _MOST_POWERS_OF_AGE)
        offsets = grid.deltas - float(self._mid_delta)
        by_delta, self._delta_unit = _powers(offsets, _MOST_POWERS_OF_DELTA)
        heights = np.log(sign * grid.values) if sign else grid.values
        # What an error of the polynomial counts for in the error of the form.
        counts = (np.abs(grid.values) if sign else 1) / grid.scales
        self._terms = _by_importance(heights, by_age, by_delta)[:most_terms]
        columns = [counts * np.outer(by_age[:, j], by_delta[:, k]) for k, j in self._terms]
        self._columns = np.reshape(columns, (len(columns), -1)).T
        self._heights = (counts * heights).ravel()
        self._span, self._triangle = np.linalg.qr(self._columns)

    def fits(self, wanted: float) -> Iterator[AgeFit]:
        for terms in range(1, len(self._terms) + 1):
            coefficients, error = self._fitted(terms, wanted)
            spread = float((np.abs(self._columns[:, :terms]) @ np.abs(coefficients)).max())
            yield AgeFit(terms, error, spread, partial(self._written, terms))

    def _fitted(self, terms: int, wanted: float = inf) -> tuple[Doubles, float]:
        """The coefficients and their largest error."""
        span = self._span[:, :terms]
        best = first = span.T @ self._heights
        errors = rest = self._heights - span @ first
        weights, least = np.ones(len(rest)), float(np.abs(rest).max())
        for _ in range(_ROUNDS):
            # No fit has a largest error below the weighted mean of a least-squares fit.
            mean = np.sqrt(np.average(errors**2, weights=weights))
            if mean > wanted or least <= 1.01 * mean or not errors.any():
                break
            weights = weights * np.abs(errors)
            weights = weights / weights.max() + 1e-12
            weighted = span.T * weights
            change = np.linalg.solve(weighted @ span, weighted @ rest)
            errors = rest - span @ change
            if np.abs(errors).max() < least:
                best, least = first + change, float(np.abs(errors).max())
        return np.linalg.solve(self._triangle[:terms, :terms], best), least

    def _written(self, terms: int, digits: int) -> AgeFormula:
        values = {
            (k, j): to_digits(Float(each) / self._delta_unit**k / self._age_unit**j, digits)
            for (k, j), each in zip(self._terms, self._fitted(terms)[0], strict=False)
        }
        polynomial, names = polynomial_in_age_and_rate(values, x - _AGE, log(1 + i) - _DELTA)
        middle = {_AGE: Integer(self._mid_age), _DELTA: Rational(self._mid_delta)}
        template = self._sign * exp(polynomial) if self._sign else polynomial
        return AgeFormula(Form(template, middle | names, terms), self._ages)


def _round_middle(deltas: Doubles) -> Fraction:
    """A short decimal near the middle."""
    return round(Fraction(deltas.mean()), 1 - floor(log10(np.ptp(deltas))))


def _powers(offsets: Doubles, most: int) -> tuple[Doubles, Float]:
    """A column for each power of the offsets, measured in the largest; and that unit."""
    unit = float(np.abs(offsets).max()) or 1.0
    return np.vander(offsets / unit, min(most, len(offsets)), increasing=True), Float(unit, 30)


def _by_importance(heights: Doubles, by_age: Doubles, by_delta: Doubles) -> list[tuple[int, int]]:
    """The powers of δ and of the age in each term. A term comes after all with lower powers.

    A term matters as much as the largest coefficient, in orthogonal polynomials, that needs it.
    """
    sizes = np.abs(np.linalg.qr(by_delta)[0].T @ heights.T @ np.linalg.qr(by_age)[0])
    needed = np.maximum.accumulate(np.maximum.accumulate(sizes[::-1, ::-1]), axis=1)[::-1, ::-1]
    return sorted(((k, j) for k, j in np.ndindex(needed.shape)), key=lambda at: -needed[at])
