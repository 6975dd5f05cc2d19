"""Coefficients from which to start fitting any form: least squares from many random guesses.

All guesses descend at once, in doubles, by the method of Levenberg and Marquardt. Coefficients in
which the form is linear are not guessed, but solved for at each step.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray
from sympy import Expr, Pow, exp, log

from zinsfuss.derivations.interest.forms import evaluated
from zinsfuss.derivations.interest.templates import unknowns_of
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.interest.fits.conditions import TARGET, Coefficients
from zinsfuss.numeric.interest.fits.newton import SeparatedForm, separated
from zinsfuss.numeric.interest.profiles import SampledValue

Array = NDArray[np.float64]

_GUESSES = 1500
# How many guesses go on, and for how many steps.
_STAGES = ((120, 15), (30, 60), (10, 120))
_SEARCHES, _STARTS_OF_A_SEARCH = 4, 2
_ALIKE = 1e-3
_LEAST_SHARE, _MOST_DECADES = 1e-5, 100


def starts(template: Expr, points: Sequence[SampledValue], anchor: Expr) -> Iterator[Coefficients]:
    """Poles stand in the way of a descent. So for a quotient N/D, every other start comes from
    making N − value·D small instead.
    """
    above, below = template.as_numer_denom()
    has_poles = below.has(i) and below.has(*unknowns_of(template))
    templates = [template, above - TARGET * below + TARGET] if has_poles else [template]
    searches = (_searched(separated(each), points, anchor) for each in templates)
    return (each for turn in zip_longest(*searches) for each in turn if each is not None)


def _searched(
    form: SeparatedForm, points: Sequence[SampledValue], anchor: Expr
) -> Iterator[Coefficients]:
    """The best few of one search, and then of further ones, for as long as the caller asks.

    A descent often ends on its way to infinity, and the fit lies beyond, at the other sign. So the
    further searches start from the best so far, with some signs changed and some numbers new.
    """
    random, descent = np.random.default_rng(0), _Descent(form, points, float(anchor))
    best = np.empty((0, len(form.others)))
    for _ in range(_SEARCHES if form.others else 1):
        guesses = _guesses(random, len(form.others))
        if len(best):
            parents = random.choice(best, len(guesses)) * random.choice([1, -1], guesses.shape)
            guesses = np.where(random.random(guesses.shape) < 0.7, parents, guesses)
        with np.errstate(all="ignore"):
            best = descent.best_from(guesses)
            whole = np.hstack([descent.misses(best)[0], best])
        for each in whole[:_STARTS_OF_A_SEARCH].tolist():
            yield dict(zip(form.unknowns, map(arb, each), strict=True))


def is_safe(
    form: SeparatedForm, points: Sequence[SampledValue], anchor: Expr, fit: Coefficients
) -> bool:
    """Whether a fit keeps away from poles, from the edge of its domain, and from overflow."""
    others, linear = (
        np.array([[float(fit[each]) for each in names]]) for names in (form.others, form.linear)
    )
    with np.errstate(all="ignore"):
        return bool(_Descent(form, points, float(anchor)).is_safe(others, linear)[0])


def _guesses(random: np.random.Generator, count: int) -> Array:
    """Most coefficients are times or factors of about 0.1 to 100. Some are far off."""
    spread = random.choice([0.5, 1, 1, 3], (_GUESSES, 1))
    sizes = 10 ** (0.7 + spread * random.normal(size=(_GUESSES, count)))
    # In half of the guesses all have one sign, as the exponents of a sum of powers do.
    signs = random.choice([-1, 1], sizes.shape)
    signs[::2] = signs[::2, :1]
    return sizes * signs


def _best_distinct(guesses: Array, costs: Array, count: int) -> list[int]:
    chosen: list[int] = []
    for place in np.argsort(costs, kind="stable"):
        if not np.isclose(guesses[chosen], guesses[place], _ALIKE, 0).all(axis=1).any():
            chosen.append(int(place))
        if len(chosen) == count:
            break
    return chosen


class _Descent:
    """Arrays have an axis for the guesses, then one for the rates, then one for the unknowns."""

    def __init__(self, form: SeparatedForm, points: Sequence[SampledValue], anchor: float) -> None:
        self._form, self._anchor = form, np.float64(anchor)
        rows = [(each.rate, each.value, each.scale) for each in points]
        self._rates, self._values, self._scales = np.array(rows, dtype=float).T
        own = [each for each in form.template.atoms(Pow, exp, log) if each.has(*form.unknowns)]
        self._powers = [each for each in own if not each.as_base_exp()[1].is_Integer]
        self._bases = [
            each.args[0]
            for each in own
            if isinstance(each, log) or (each.is_Pow and not (each.exp.is_Integer and each.exp > 0))
        ]
        # With no factor to scale it, a guess may be off by many powers of ten.
        self._by_logarithm = not form.linear and len({*np.sign(self._values)}) == 1

    def best_from(self, guesses: Array) -> Array:
        """The best first. There are none if the form has no value at the rates for any guess."""
        costs = self.misses(guesses)[2]
        if self._by_logarithm and not np.isfinite(costs).any():
            self._by_logarithm = False
            costs = self.misses(guesses)[2]
        guesses, costs = guesses[np.isfinite(costs)], costs[np.isfinite(costs)]
        # A guess that starts well may end badly, so half of those that go on are taken by chance.
        costs[: _STAGES[0][0] // 2] = 0
        for count, steps in _STAGES if self._form.others else ():
            guesses, costs = self.descended(guesses[_best_distinct(guesses, costs, count)], steps)
        return guesses[_best_distinct(guesses, costs, len(guesses))]

    def misses(self, guesses: Array) -> tuple[Array, Array, Array]:
        """The best linear coefficients, the error at each rate, and the sum of its squares."""
        table = self._table([self._form.rest, *self._form.factors], guesses)
        table /= self._scales[:, None]
        wanted = self._values / self._scales - table[..., 0]
        linear = _least_squares(table[..., 1:], wanted, np.full(len(self._form.linear), 1e-14))
        errors = (table[..., 1:] @ linear[..., None])[..., 0] - wanted
        if self._by_logarithm:
            errors = np.log(table[..., 0] * self._scales / self._values)
        costs = (errors**2).sum(axis=1)
        is_unsafe = ~self.is_safe(guesses, linear)
        return linear, errors, np.where(np.isfinite(costs), costs + is_unsafe, np.inf)

    def is_safe(self, guesses: Array, linear: Array) -> NDArray[np.bool_]:
        """Whether each base keeps well away from 0, and each power well within the doubles."""
        bases = self._table(self._bases, guesses, linear)
        shares = bases * np.sign(bases[:, :1]) / np.abs(bases).max(axis=1, keepdims=True)
        sizes = np.abs(np.log10(self._table(self._powers, guesses, linear)))
        return (shares > _LEAST_SHARE).all(axis=(1, 2)) & (sizes < _MOST_DECADES).all(axis=(1, 2))

    def descended(self, guesses: Array, steps: int) -> tuple[Array, Array]:
        linear, errors, costs = self.misses(guesses)
        damping = np.full(len(guesses), 1e-2)
        is_damped = np.arange(len(self._form.unknowns)) >= len(self._form.linear)
        for _ in range(steps):
            slopes = self._table(self._form.slopes, guesses, linear)
            slopes /= (self._values * np.exp(errors) if self._by_logarithm else self._scales)[
                ..., None
            ]
            step = _least_squares(slopes, -errors, 1e-14 + damping[:, None] * is_damped)
            step, costs_before = step[:, is_damped], costs.copy()
            # The same step, taken in the logarithm, can cross many powers of ten.
            for tried in (guesses + step, guesses * np.exp(step / guesses)):
                new = tried, *self.misses(tried)
                is_lower = new[-1] < costs
                for kept, found in zip((guesses, linear, errors, costs), new, strict=True):
                    kept[is_lower] = found[is_lower]
            is_better = costs < costs_before
            damping *= np.where(is_better, 1 / 3, 2.5)
            if (damping > 1).all():
                break
        return guesses, costs

    def _table(self, expressions: Sequence[Expr], guesses: Array, linear: Any = None) -> Array:
        known: dict[Expr, Any] = {i: self._rates, i0: self._anchor, TARGET: self._values}
        known |= dict(zip(self._form.others, guesses.T[..., None], strict=True))
        if linear is not None:
            known |= dict(zip(self._form.linear, linear.T[..., None], strict=True))
        table = np.empty((len(guesses), len(self._rates), len(expressions)))
        for place, expression in enumerate(expressions):
            table[..., place] = evaluated(expression, known, np.float64, np)
        return table


def _least_squares(matrices: Array, wanted: Array, damping: Array) -> Array:
    """For each guess. `damping` pulls each unknown toward 0, relative to the size of its column."""
    count, _, width = matrices.shape
    sizes = np.linalg.norm(matrices, axis=1) + 1e-300
    pulls = np.broadcast_to(np.eye(width) * damping[..., None], (count, width, width))
    above = np.concatenate([matrices / sizes[:, None], wanted[..., None]], axis=2)
    below = np.concatenate([pulls, np.zeros((count, width, 1))], axis=2)
    system = np.concatenate([np.nan_to_num(above, posinf=0, neginf=0), below], axis=1)
    triangle = np.asarray(np.linalg.qr(system, mode="r"))[:, :width]
    return np.linalg.solve(triangle[..., :width], triangle[..., width:])[..., 0] / sizes
