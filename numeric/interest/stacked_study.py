"""The study on many tables at once: they are stacked, and the methods are fitted in doubles.

Doubles are not trusted blindly. All is computed again from values that are shaken by some
roundings. A result that moves too much is left to the study of single members in balls.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import factorial
from typing import Any

import numpy as np
from sympy import Expr, Rational

from zinsfuss.derivations.interest.methods import Method, one_rate_inputs
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest import classical
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.interest.fits.in_doubles import (
    ArrayFit,
    Numbers,
    Samples,
    array_fit,
    in_doubles,
)
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.interest.study import STEP
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.floats import stacked

_SHAKE = 2e-15
# Of a method's worst error on a member; and of k1 and g.
_ERRORS_MAY_MOVE, _CONSTANTS_MAY_MOVE = 1e-5, 1e-10
# A value counts as clear of 0 if it is so by this share of its size, at so many rates of the range.
_CLEAR, _GRID = 1e-6, 17


@dataclass(frozen=True)
class Settled:
    """What doubles could tell of one member, whose value keeps clear of 0."""

    errors: dict[tuple[int, Method], list[float]]
    """By the number of inputs and the method."""
    constants: tuple[float, float] | None
    """Lah's k1 and g."""


def settled_in_doubles(
    valuations: Sequence[Valuation],
    ages: Sequence[float],
    like: MemberProfile,
    rates: Sequence[Fraction],
    contestants: Sequence[tuple[int, Method]],
) -> list[Settled | None]:
    """For each valuation at each age. All have the range and the spouse's age of `like`."""
    samples = Samples(like.rates)
    fits = {(n, method): array_fit(method, n, samples, like) for n, method in contestants}
    lah = one_rate_inputs(samples.at, *(Rational(like.anchor + n * STEP) for n in (-1, 0, 1)))
    for rate in (*rates, *np.linspace(float(like.low), float(like.high), _GRID)):
        samples.at(rate)
    numbers = _sampled(valuations, ages, like, samples)
    shakes = np.random.default_rng(0).uniform(-_SHAKE, _SHAKE, (2, len(numbers)))
    runs = [numbers]
    runs += [{n: e + e * by for (n, e), by in zip(numbers.items(), s, strict=True)} for s in shakes]
    with np.errstate(all="ignore"):
        values = np.hstack([numbers[each] for each in samples.values.values()])
        is_clear = (values * np.sign(values[:, :1])).min(axis=1) > _CLEAR * abs(values).max(axis=1)
        errors = {
            key: _steady([_errors(fit, run, samples, rates) for run in runs], _ERRORS_MAY_MOVE)
            for key, fit in fits.items()
            if fit is not None
        }
        both = [
            np.hstack([in_doubles(lah[e], r) for e in (classical.k1, classical.g)]) for r in runs
        ]
        constants = _steady([np.where(np.isnan(e), np.inf, e) for e in both], _CONSTANTS_MAY_MOVE)
    return [
        Settled(
            {key: found for key, rows in errors.items() if (found := rows[row])}, constants[row]
        )
        if is_clear[row]
        else None
        for row in range(len(values))
    ]


def _errors(
    fit: ArrayFit, numbers: Numbers, samples: Samples, rates: Sequence[Fraction]
) -> Doubles:
    """NaN at a rate outside the form's domain, and infinite where no fit was found."""
    template, coefficients = fit(numbers)
    values = np.hstack([numbers[samples.at(rate)] for rate in rates])
    errors = in_doubles(template, coefficients | {i: np.array(rates, float)}) / values - 1
    return np.where(np.isfinite(sum(coefficients.values())), errors, np.inf)


def _steady(runs: list[Doubles], share: float) -> list[Any]:
    """Each row of the first run, or None if another moves it by more than a share of its size."""
    first, *others = runs
    size = np.fmax.reduce(abs(first), axis=1, keepdims=True)
    is_steady = np.isfinite(size)
    for other in others:
        stays = (abs(other - first) <= share * size) | (np.isnan(first) & np.isnan(other))
        is_steady &= stays.all(axis=1, keepdims=True)
    return [row if is_so else None for row, is_so in zip(first.tolist(), is_steady, strict=True)]


def _sampled(
    valuations: Sequence[Valuation], ages: Sequence[float], like: MemberProfile, samples: Samples
) -> dict[Expr, Doubles]:
    """The numbers of the samples, with a row for each member. NaN where a stack has no value."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for place, each in enumerate(valuations):
        alike[each.quantity, *each.settings.items(), each.basis.ages, *each.column_ages].append(
            place
        )
    symbols = [*samples.values.values(), *samples.series]
    found = np.full((len(valuations), len(ages), len(symbols)), np.nan)
    for places in alike.values():
        # The study of single members says what is wrong, and names the table.
        with suppress(FormulaError, BasisError):
            value_at = _on_a_stack([valuations[place] for place in places], ages, like.spouse_age)
            parts = [value_at(0, [*samples.values])]
            anchor = [float(like.anchor)]
            parts += [value_at(n, anchor) / factorial(n) for n in range(len(samples.series))]
            found[places] = np.concatenate(parts, axis=-1)
    return dict(zip(symbols, np.hsplit(found.reshape(-1, len(symbols)), len(symbols)), strict=True))


def _on_a_stack(
    valuations: list[Valuation], ages: Sequence[float], spouse_age: float | None
) -> Callable[[int, list[float]], Doubles]:
    """From the order of a derivative and some rates, to the values by table, age and rate."""
    first = valuations[0]
    if first.birth_year is not None:
        raise BasisError("tables that improve over time cannot be stacked")
    columns = {
        column.id: stacked([each.columns[place][1] for each in valuations])
        for place, (column, _) in enumerate(first.columns)
    }
    stack = replace(first.basis, columns={**first.basis.columns, **columns})

    def value_at(order: int, rates: list[float]) -> Doubles:
        function = CompiledFunction(replace(first, basis=stack, order=first.order + order))
        return function(np.c_[[*ages]], rates, spouse_age)

    return value_at
