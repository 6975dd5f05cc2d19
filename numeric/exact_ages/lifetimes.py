"""The distribution of an amount that depends only on the time of one death.

That is the death of one life, or the first among several. Time is cut into spans, at whole years
from now, birthdays and dates of payment. Within a span the chance of being alive is a polynomial,
and the amount either stays, rises or falls as the death comes later. So the chance that it is at
most some number is a sum over the spans, and a quantile follows by bisection.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from sympy import Add, Expr, Mul, S, oo

from zinsfuss.formulas.core.continuous import ContinuousValue, continuous_value
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.events import may_be_expected
from zinsfuss.formulas.core.forces import force_of
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.symbols import is_life, t
from zinsfuss.numeric.contracts import BY_DATES, Contract, no_distribution
from zinsfuss.numeric.curves.curve import Curve, at_forward_rates
from zinsfuss.numeric.exact_ages.densities import Doubles, gauss_points
from zinsfuss.numeric.interest.factors import FactorParts
from zinsfuss.numeric.interest.flows import flows_of
from zinsfuss.numeric.valuation import Valuation

# Of times in years; and as a share of those who are alive, a chance that is only rounding.
_PLACES, _NOISE = 12, 1e-13
_HALVINGS = 60


class LevelAmounts(NamedTuple):
    """What one term of a quantity pays: a year while its lives last, on a death, and at its end."""

    running: float
    on_death: float
    final: float
    term: float
    period: float
    """The time between two dates of payment. 0 if it is continuous."""
    latest: float
    """When a death is paid at the latest. A yearly value's last year ends with its term."""


def is_by_time_of_death(terms: Sequence[Contract]) -> bool:
    """Whether years are too coarse for any of them."""
    formulas = (each.node.formula for each in terms)
    return any(isinstance(each, ContinuousValue) or each in BY_DATES for each in formulas)


def level_amounts(term: Contract, number: Callable[[Expr], float], name: str) -> LevelAmounts:
    """`number` gives the value of an expression in the quantity's symbols."""
    node, cover, state = term.node, term.cover, term.state
    value, exits = node.formula, cover.chain.exits(state)
    on_death = {cover.pays.get((state, to), S.Zero) for to in exits}
    amounts = [cover.pays.get(state, S.Zero), Add(*on_death), cover.final.get(state, S.Zero)]
    moving = value.after(S.One).keys()
    is_level = not any(each.has_free(*moving) or may_be_expected(each) for each in amounts)
    goes_on = not cover.chain.reached_from(exits).isdisjoint(cover.paying)
    if goes_on or len(on_death) > 1 or (state, state) in cover.pays or not is_level:
        raise _too_rich(value.id, name)
    period = 0 if isinstance(value, ContinuousValue) else 1 / number(node.arguments.get(t, S.One))
    years = np.inf if value.years_left == oo else max(number(node.fill(value.years_left)), 0)
    running, dying, final = (number(term.weight * node.fill(each)) for each in amounts)
    return LevelAmounts(
        running, dying, final, years, period, np.inf if value in BY_DATES else years
    )


def _too_rich(id: str, name: str) -> Exception:
    return no_distribution(
        name,
        "with payments at any time, each term must have level amounts and end with a death, by a "
        f"table's force of mortality, and {id} does not",
    )


def _deaths_that_end(term: Contract, name: str) -> list[Node]:
    """The death rates of its lives, at the ages that its formula has as parameters."""
    value = term.node.formula
    if isinstance(value, ContinuousValue):
        rates = [each.formula.column(each.args[1]) for each in value.forces or ()]
    else:
        stays = getattr(value, "stays", term.cover.chain.chances[term.state][term.state])
        rates = [1 - factor for factor in Mul.make_args(written_out(stays))]
    is_a_death = (isinstance(e, Node) and e.is_entry and e.formula.is_mortality for e in rates)
    if not (rates and all(is_a_death) and all(is_life(each.args[1]) for each in rates)):
        raise _too_rich(value.id, name)
    return rates


class Survivors:
    """The chance that all lives of some terms are alive at a time. Their annuity pays that."""

    def __init__(
        self, terms: Sequence[Contract], valuation: Valuation, age: float, spouse_age: float | None
    ) -> None:
        lives = [_deaths_that_end(each, valuation.name) for each in terms]
        if len({frozenset(map(e.node.fill, own)) for e, own in zip(terms, lives, strict=True)}) > 1:
            raise no_distribution(valuation.name, "its terms do not all end with the same death")
        force = Add(*(force_of(each.formula)(each.args[1]) for each in lives[0]))
        annuity = continuous_value(valuation.name, "", "", force=force, pays=1)
        ages = {life: terms[0].node.arguments[life] for life in annuity.ages}
        assert valuation.question is not None
        asked = replace(valuation.question, quantity=annuity.general.at(ages), payments=1)
        alive = replace(valuation, quantity=asked.on(valuation.basis), question=asked)
        flows = [(year, FactorParts.of(f), a) for year, f, a in flows_of(alive, age, spouse_age)]
        self._pieces = [(float(k + e.delay), e.densities[0], float(a)) for k, e, a in flows]
        self.edges = np.concatenate([[0], *(start + e.edges for start, e, _ in self._pieces)])
        if asked.rule.ends_at_once:
            # The last deaths come just after a birthday, and so after a payment on that day.
            self.edges = np.append(self.edges, self.edges.max() + 1)

    def __call__(self, times: Doubles) -> Doubles:
        return sum((a * e(times - start) for start, e, a in self._pieces), np.zeros_like(times))


class AmountByDeath:
    """The present value of what some terms pay, and a certain amount besides."""

    def __init__(
        self, terms: Sequence[LevelAmounts], certain: float, alive: Survivors, curve: Curve
    ) -> None:
        end = alive.edges.max()
        dates = [np.arange(0, end, each.period or 1) for each in terms]
        cuts = np.concatenate(
            [np.arange(end), *dates, [min(e.term, end) for e in terms], alive.edges]
        )
        edges = cuts[np.unique(cuts.round(_PLACES), return_index=True)[1]]
        self._starts, self._widths = edges[:-1], np.diff(edges)
        middles = self._starts + self._widths / 2
        self._forces = np.log1p(curve.forward(np.floor(middles)))
        self._first, self._slopes = np.full_like(middles, certain), np.zeros_like(middles)
        for each in terms:
            self._add(each, middles, curve)
        times, self._weights = gauss_points(edges)
        self._offsets, self._alive_then = times - self._starts[:, None], alive(times)
        nodes = gauss_points(np.array([-1.0, 1]))[0][0]
        # Only what changes within a span is fitted, so that the rounding is small beside that.
        level = self._alive_then[:, 0]
        self._alive: Any = legendre.legfit(nodes, self._alive_then.T - level, len(nodes) - 1)
        self._alive[0] += level
        self._after = np.asarray(legendre.legval(1, self._alive))
        self._before = np.append(1, self._after[:-1])
        # Whoever is left at the end of the table dies then.
        self._after[-1] = 0
        self._occurs = self._before - self._after > _NOISE * abs(self._before)
        # Where all deaths come at the start of a span, its later amounts cannot occur.
        self._slopes *= legendre.legval(-1, self._alive) - self._after > _NOISE * abs(self._before)
        self._last = self._amount(self._widths)

    def _add(self, term: LevelAmounts, middles: Doubles, curve: Curve) -> None:
        """To the amount for a death at the start of each span, and to its slope there."""
        is_running, now = middles < term.term, at_forward_rates(curve, self._starts)
        if not is_running.all():
            self._first += ~is_running * term.final * at_forward_rates(curve, term.term)
        if term.period:
            last_date = middles // term.period * term.period
            is_a_date = is_running & (np.diff(last_date, prepend=-1) > 0)
            due = at_forward_rates(curve, np.minimum(last_date + term.period, term.latest))
            self._first += term.running * term.period * np.cumsum(is_a_date * now)
            self._first += is_running * term.on_death * due
        else:
            paid = is_running * now * self._certain(self._widths)
            self._first += term.running * np.append(0, np.cumsum(paid)[:-1])
            self._first += is_running * term.on_death * now
            self._slopes += is_running * now * (term.running - self._forces * term.on_death)

    def _certain(self, years: Doubles) -> Doubles:
        """The continuous annuity certain at each span's force. The spans are the last axis."""
        is_zero = self._forces == 0
        return np.where(is_zero, years, -np.expm1(-self._forces * years) / (self._forces + is_zero))

    def _amount(self, years: Doubles) -> Doubles:
        """For a death so long after the start of each span."""
        return self._first + self._slopes * self._certain(years)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance, by parts: a later death adds to the amount at the start."""
        offsets, chances = self._offsets.T, self._before - self._after
        # For each point of Gauss's rule: the chance of a death in the rest of the span, times what
        # the amount gains there.
        gains = (self._weights * (self._alive_then - self._after[:, None])).T
        gains *= self._slopes * np.exp(-self._forces * offsets)
        mean = chances @ self._first + gains.sum()
        within = 2 * (gains * (self._amount(offsets) - mean)).sum()
        return float(mean), float(max(chances @ (self._first - mean) ** 2 + within, 0))

    def atoms(self) -> tuple[Doubles, Doubles]:
        """The amounts that have a chance of their own, rising, and these chances."""
        at_once = self._before - legendre.legval(-1, self._alive)
        at_the_end = legendre.legval(1, self._alive) - self._after
        at_once = np.where(self._slopes, at_once, self._before - self._after - at_the_end)
        chances = np.append(at_once, at_the_end)
        is_level = self._occurs & (self._slopes == 0) & (at_once > 0)
        occurs = np.append(is_level | (at_once > _NOISE), at_the_end > _NOISE)
        amounts, at = np.unique(np.append(self._first, self._last)[occurs], return_inverse=True)
        return amounts, np.bincount(at, chances[occurs]).astype(float)

    @property
    def is_continuous(self) -> bool:
        return bool(self._slopes[self._occurs].any())

    def at_most(self, amount: float) -> float:
        """The chance that so much suffices."""
        low, high = np.minimum(self._first, self._last), np.maximum(self._first, self._last)
        with np.errstate(all="ignore"):
            certain = (amount - self._first) / self._slopes
            years = np.where(
                self._forces, -np.log1p(-self._forces * certain) / self._forces, certain
            )
            alive = legendre.legval(2 * years / self._widths - 1, self._alive, tensor=False)
        within = np.where(self._slopes > 0, self._before - alive, alive - self._after)
        whole = (amount >= high) * (self._before - self._after)
        return float(np.where((low <= amount) & (amount < high), within, whole).sum())

    def quantile(self, level: float) -> float:
        """The least amount that suffices with at least this chance."""
        ends = np.unique([self._first[self._occurs], self._last[self._occurs]]).tolist()
        place = bisect_left(ends, level - _NOISE, key=self.at_most) if level < 1 else len(ends)
        if place in (0, len(ends)):
            return ends[min(place, len(ends) - 1)]
        low, high = ends[place - 1 : place + 1]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.at_most(middle) < level else (low, middle)
        return high
