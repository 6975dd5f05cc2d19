"""A formula for exact ages: it takes the whole ages, and then their parts as further parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from sympy import Add, Dummy, Expr, Mul, S, Symbol

from zinsfuss.derivations.exact_ages.equations import END_AGE, Horizon, Provided
from zinsfuss.derivations.exact_ages.lifelong import ends_with_a_table, in_closed_form, too_slow
from zinsfuss.derivations.exact_ages.parts import (
    IsZero,
    PositivePart,
    has_begun,
    part_of,
    shorter,
    split,
    with_parts,
)
from zinsfuss.derivations.exact_ages.short_years import (
    LastPeriod,
    ShortYear,
    moving_within,
    staying_for,
)
from zinsfuss.derivations.exact_ages.stretches import Stretch, equations_of, stretch
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.nodes import Explicit, Formula, columns_in
from zinsfuss.formulas.core.present_value import PresentValue, RunningValue, v
from zinsfuss.formulas.core.staging import shares_of_the_year
from zinsfuss.formulas.core.states import Cover, MarkovChain, StateValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import t, x

if TYPE_CHECKING:
    from zinsfuss.derivations.exact_ages.lowering import Lowering

_GONE = "no more to pay"
_LEFT = Dummy("years left", nonnegative=True)
_END = Symbol("the age at the horizon", real=True)


@lru_cache(maxsize=10_000)
def variant_of(
    lowering: Lowering, formula: Formula, exact: frozenset[Symbol], is_yearly: bool
) -> Formula:
    """`exact` are the ages and terms that have a part. With `is_yearly`, t is 1."""
    maker = _Variants(lowering, exact, is_yearly)
    if isinstance(formula, ContinuousValue):
        return maker.continuous(formula)
    if isinstance(formula, StateValue):
        return _of_a_cover(maker, formula.cover)[formula.state]
    if isinstance(formula, PresentValue):
        return maker.present_value(formula)
    assert isinstance(formula, Explicit)
    return maker.explicit(formula, maker.lowered(formula.expression))


@lru_cache(maxsize=1000)
def _of_a_cover(maker: _Variants, cover: Cover) -> Cover:
    return maker.cover(cover)


@dataclass(frozen=True)
class _Variants:
    lowering: Lowering
    exact: frozenset[Symbol]
    is_yearly: bool

    @property
    def values(self) -> dict[Symbol, Expr]:
        """What the parameters of the formula are, in those of its variant."""
        return with_parts(self.exact) | ({t: S.One} if self.is_yearly else {})

    def lowered(self, part: Expr, years: Expr = S.Zero) -> Expr:
        """An expression in the formula's parameters, and in the years that are left at its end."""
        return self.lowering(substitute(part, {**self.values, _LEFT: years}))

    def parameters(self, formula: Formula | Cover) -> tuple[Symbol, ...]:
        return *formula.parameters, *map(part_of, with_parts(self.exact))

    def explicit(self, formula: Formula, expression: Expr) -> Explicit:
        return Explicit(**self._names(formula), expression=expression)

    def _names(self, formula: Formula) -> dict[str, Any]:
        words = {"id": formula.id, "latex": formula.latex, "meaning": formula.meaning}
        return {**words, "parameters": self.parameters(formula)}

    def end_of(self, value: RunningValue) -> tuple[Expr | None, Expr]:
        """The whole age at which the recursion stops, and the years that are left there."""
        if value.until is None:
            return None, S.Zero
        years = self.lowered(value.years_left)
        whole, part = split(years)
        return value.ages[0] + whole, S.Zero if part == 0 else PositivePart(years)

    def _short_year(self, value: RunningValue, *chances: Expr) -> ShortYear:
        period = LastPeriod(_LEFT, is_pro_rata=not value.years_left.is_Symbol)
        return ShortYear(period, columns_in(*chances), self.lowering.instalments)

    def present_value(self, value: PresentValue) -> PresentValue:
        until, years = self.end_of(value)
        final = value.final
        if years != 0:
            pays = self._short_year(value, value.stays).pays(value.pays)
            later = v**_LEFT * staying_for(value.stays, _LEFT) * _at_the_end(value)
            final = _if_begun(pays + later, final)
        return replace(
            value,
            parameters=self.parameters(value),
            pays=self.lowered(value.pays),
            stays=self.lowered(value.stays),
            until=until,
            final=self.lowered(final, years),
        )

    def cover(self, cover: Cover) -> Cover:
        until, years = self.end_of(cover[next(iter(cover))])
        # At the end, a change of state has happened or not. No share of a year counts.
        at_a_moment = _changes_by(cover, has_begun)
        final = {state: amount.xreplace(at_a_moment) for state, amount in cover.final.items()}
        if years != 0:
            length = _LEFT + IsZero(_LEFT)
            shares = _changes_by(cover, lambda time: shorter(S.One, PositivePart(time) / length))
            ended = replace(cover, final=final)
            final = {state: self._last_year(ended[state]).xreplace(shares) for state in cover}
        plain = replace(cover, until=None, final={}, rewritten_from=None).with_parts(self.lowered)
        ends = {
            state: self.lowered(final[state], years) for state in final if state in cover.paying
        }
        return replace(plain, parameters=self.parameters(cover), until=until, final=ends)

    def _last_year(self, value: StateValue) -> Expr:
        cover, state = value.cover, value.state
        short = self._short_year(value, *cover.chain.moves.values())
        chances = {to: moving_within(chance, _LEFT) for to, chance in value.exits.items()}
        chances[state] = 1 - Add(*chances.values())
        further = cover.further_discount**_LEFT
        outcomes = (
            chance * (short(cover.pays.get((state, to), S.Zero)) + further * _at_the_end(cover[to]))
            for to, chance in chances.items()
        )
        pays = short.pays(cover.pays.get(state, S.Zero))
        return _if_begun(pays + v**_LEFT * Add(*outcomes), value.final)

    def continuous(self, value: ContinuousValue) -> Formula:
        if not value.family:
            return self.explicit(value, S.Zero)
        is_lifelong = value.until is None
        may_close = is_lifelong and self.lowering.takes_closed_forms
        if may_close and (closed_form := in_closed_form(value, self.lowered)) is not None:
            return self.explicit(value, closed_form)
        if value.ages[0] in self.exact:
            return self.explicit(value, self._to_the_birthday(value))
        if is_lifelong and not ends_with_a_table(value):
            return self.explicit(value, self._up_to_a_horizon(value))
        return self._by_years(value, *self.end_of(value))

    def _up_to_a_horizon(self, value: ContinuousValue) -> Expr:
        """The value up to an age after which nothing matters, at the rates for which that is so."""
        family, streams = equations_of(value, self.values, self.lowering)
        years = [each.chance(each.states[0], S.One) for each in family]
        lowest = (Horizon(k, value.ages[0], *years) for k, _ in enumerate(streams))
        margins = (stream.force - force for stream, force in zip(streams, lowest, strict=True))
        cut = self._by_years(value, _END, S.Zero, _END).general
        checks = (Provided.positive(margin, too_slow(value)) for margin in margins)
        return Mul(*checks, cut.at({_END: Horizon(END_AGE, value.ages[0], *years)}))

    def _by_years(
        self, value: ContinuousValue, until: Expr | None, years: Expr, *further: Symbol
    ) -> Formula:
        """The recursion up to a whole age, where some `years` are left. It may take `further`."""
        names = self._names(value)
        names["parameters"] += further
        year = stretch(value, self.values, S.One, self.lowering)
        final = {each.state: self.lowered(each.final) for each in value.family}
        if years != 0:
            last = stretch(value, self.values, years, self.lowering)
            then = {e.state: self.lowered(_at_the_end(e), years) for e in value.family}
            final = {state: _worth(last, state, years, then) for state in final}
        if len(value.family) == 1:
            (pays,), ((stays,),) = year.pays.values(), map(dict.values, year.chances.values())
            own = {"pays": pays, "stays": stays, "until": until, "final": final[value.state]}
            return PresentValue(**names, **own)
        moves = {(state, _GONE): 1 - Add(*own.values()) for state, own in year.chances.items()}
        for state, own in year.chances.items():
            moves |= {(state, to): chance for to, chance in own.items() if to != state}
        chain = MarkovChain(value.cover.chain.name, moves)
        cover = Cover(
            value.cover.name,
            chain,
            names["parameters"],
            dict[Any, Expr](year.pays),
            until,
            final,
        )
        return replace(cover, entries=value.cover.entries)[value.state]

    def _to_the_birthday(self, value: ContinuousValue) -> Expr:
        """The rest of the first life's year of age, and then the value at a whole age."""
        rest = 1 - part_of(value.ages[0])
        left = self.lowered(value.years_left)
        years = rest if value.until is None else shorter(rest, PositivePart(left))
        then = {each.state: each.general.at(each.after(rest)) for each in value.family}
        if value.until is not None:
            ends = IsZero(PositivePart(left - rest))
            then = {
                e.state: (1 - ends) * then[e.state] + ends * _at_the_end(e) for e in value.family
            }
        first = stretch(value, self.values, years, self.lowering)
        return _worth(first, value.state, years, {s: self.lowered(then[s], years) for s in then})


def _changes_by(cover: Cover, share_before: Callable[[Expr], Expr]) -> dict[Expr, Expr]:
    """Other factors for the states before and after each change, from the time until it."""
    found: dict[Expr, Expr] = {}
    for age in cover.rewritten_from.chain.changes.values() if cover.rewritten_from else ():
        (before, after), share = shares_of_the_year(age), share_before(age - x)
        found |= {before: share, after: 1 - share}
    return found


def _at_the_end(value: RunningValue) -> Expr:
    return substitute(value.final, value.after(_LEFT))


def _if_begun(short_year: Expr, final: Expr) -> Expr:
    return has_begun(_LEFT) * short_year + (1 - has_begun(_LEFT)) * final


def _worth(first: Stretch, state: str, years: Expr, then: Mapping[str, Expr]) -> Expr:
    """What a stretch pays, and what follows it in each state."""
    later = (chance * then[to] for to, chance in first.chances[state].items())
    return first.pays[state] + v**years * Add(*later)
