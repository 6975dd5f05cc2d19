"""Lattices for someone whose age or term is not whole, and for a model in continuous time.

Their years count from the date of the valuation. One that an end or a change of state cuts short
follows the rules in `derivations/exact_ages/short_years.py`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from sympy import Add, Dummy, Expr, S, Symbol

from zinsfuss.derivations.arguments import is_exact
from zinsfuss.derivations.exact_ages.parts import part_of, with_parts
from zinsfuss.derivations.exact_ages.short_years import LastPeriod, ShortYear, moving_within
from zinsfuss.derivations.exact_ages.stretches import Stretch, stretch
from zinsfuss.formulas.core.nodes import columns_in
from zinsfuss.formulas.core.states import Cover, YearEnd
from zinsfuss.formulas.core.substitution import exact, substitute
from zinsfuss.formulas.core.symbols import i, is_in_years, lives_in, x
from zinsfuss.numeric.asking import lowering_on
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker
from zinsfuss.numeric.lattice import Lattice, Start, evaluator_for
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import exact_table

_YEARS = Dummy("years", nonnegative=True)
_NOTHING = Stretch({}, {})


class ExactAgeReader:
    """Evaluates expressions as they were written, at ages and terms that may be fractions."""

    def __init__(self, valuation: Valuation) -> None:
        asked = valuation.question
        assert asked is not None
        self.lowering = lowering_on(valuation.basis, asked.in_whole_years, asked.rule, "mixed")
        self._exact, self._in_balls = (
            evaluator_for(valuation),
            TaylorWalker(*exact_table(valuation)),
        )

    def value(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        """Exactly. That is slow where it has roots, as chances may."""
        return self._exact.value(*self._lowered(expression, values))

    def number(self, expression: Expr, values: Mapping[Symbol, Any]) -> float:
        """As a double, which is 0 if terms cancel."""
        return self.of_lowered(*self._lowered(expression, values))

    def of_lowered(self, expression: Expr, values: Mapping[Symbol, Any]) -> float:
        found = self._in_balls.enclosure(expression, values)
        return 0.0 if found.contains(0) else float(found)

    def _lowered(self, part: Expr, values: Mapping[Symbol, Any]) -> tuple[Expr, dict[Symbol, Any]]:
        cut, split = [e for e in part.free_symbols if is_in_years(e) and values[e] % 1], {**values}
        for each in cut:
            split[each], split[part_of(each)] = divmod(values[each], 1)
        return self.lowering(substitute(part, with_parts(cut))), split


def exact_scope(valuation: Valuation, age: float, spouse_age: float | None) -> dict[Symbol, Any]:
    """As `Valuation.scope`, but with each age and term in one piece."""
    scope = valuation.scope(age, spouse_age)
    return {name: value + scope.get(part_of(name), 0) for name, value in scope.items()}


class ExactAgeLattice(Lattice):
    """The values of its starts are those of `exact_scope`."""

    def __init__(
        self,
        cover: Cover,
        valuation: Valuation,
        arrivals: Sequence[Sequence[Start]],
        followed: Collection[str],
    ) -> None:
        self._reader, self._cut_short = ExactAgeReader(valuation), cache(self._new_short_year)
        super().__init__(cover, valuation, arrivals, followed)

    def value(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        return self._reader.value(expression, values)

    def _number(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        return self._reader.number(expression, values)

    def _length(self, state: str, values: Mapping[Symbol, Any]) -> Fraction | int:
        return min([1, *(self.value(left, values) for left in self._times_left(state))])

    def _times_left(self, state: str) -> list[Expr]:
        """Until the cover ends, and until the state does."""
        change = self.cover.chain.change_of.get(state)
        return [each for each in (self._years_left, change and change[1] - x) if each is not None]

    def _year_in(self, state: str, values: dict[Symbol, Any]) -> tuple[Expr, list[YearEnd]]:
        if (years := self._length(state, values)) == 1:
            return super()._year_in(state, values)
        values[_YEARS] = years
        ends = (left for left in self._times_left(state) if self.value(left, values) == years)
        return self._cut_short(state, is_at_an_age=bool(lives_in(next(ends))))

    def _new_short_year(self, state: str, is_at_an_age: bool) -> tuple[Expr, list[YearEnd]]:
        paid, (*outcomes, rest) = super()._year_in(state, {})
        chances = columns_in(*self.cover.chain.moves.values())
        short = ShortYear(LastPeriod(_YEARS, is_at_an_age), chances, lambda *_: S.NaN)

        def shorter(outcome: YearEnd) -> YearEnd:
            stays = outcome.state == state
            moves = moving_within(1 - outcome.chance if stays else outcome.chance, _YEARS)
            return outcome._replace(
                chance=1 - moves if stays else moves, amount=short(outcome.amount)
            )

        found = [*map(shorter, outcomes)]
        return short.pays(paid), [*found, rest._replace(chance=1 - Add(*(e.chance for e in found)))]


class ContinuousLattice(Lattice):
    """A continuous cover, seen once a year. Each way pays what is expected from its start."""

    def __init__(self, cover: Cover, valuation: Valuation, *others: Any) -> None:
        self._reader, self._year_from = ExactAgeReader(valuation), cache(self._new_year)
        super().__init__(cover, valuation, *others)

    def value(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        if is_exact(expression):
            return super().value(expression, values)
        return self._reader.number(expression, values)

    def _number(self, expression: Expr, values: Mapping[Symbol, Any]) -> Any:
        if expression in self.cover.final.values():
            return self.value(expression, values)
        return self._reader.of_lowered(expression, values)

    def _year_in(self, state: str, values: dict[Symbol, Any]) -> tuple[Expr, list[YearEnd]]:
        return S.Zero, self._year_from(state, exact(values[i]))

    def _new_year(self, state: str, rate: Expr) -> list[YearEnd]:
        def year(pays: Mapping[Any, Expr]) -> Stretch:
            value: Any = replace(self.cover, pays=pays, final={})[state]
            return stretch(value, {}, S.One, self._reader.lowering) if value.family else _NOTHING

        # The amounts keep their rate, but are not discounted.
        amounts = {key: substitute(each, {i: rate}) for key, each in self.cover.pays.items()}
        paid = substitute(year(amounts).pays.get(state, S.Zero), {i: S.Zero})
        chances = year(dict.fromkeys(self.cover, S.One)).chances[state]
        return [YearEnd(chance, paid, target) for target, chance in chances.items()]
