"""Values in a model that has moves to another age, or changes of state at an age.

Neither fits V(x) = b(x) + v·P(x)·V(x + 1) as it stands, so both are rewritten to fit. Whatever can
value, differentiate or prove a plain cover then needs to know nothing of them.

A move to another age ends the recursion, and pays the value of all that follows it. A change does
the same where it can, as retirement does in the catalogue. Elsewhere, as within a term of n years,
the old state takes on the moves and amounts of the new one.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import TypeVar

from sympy import Add, Expr, Max, Min, S

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.states import Cover, MarkovChain, Pair, StateValue, as_word
from zinsfuss.formulas.core.symbols import x

Key = TypeVar("Key", bound=str | Pair)

ELSEWHERE = "handed on"
"""The state that stands for all whose value another cover has."""


@dataclass(frozen=True, eq=False, repr=False)
class StagedCover(Cover):
    """A cover whose formulas are those of plain ones with the same values."""

    @cached_property
    def _values(self) -> dict[str, StateValue]:
        later: Mapping[str, StateValue] = self._after_the_changes or {}
        own = [state for state in self if state not in later and state != ELSEWHERE]
        moves: dict[Pair, Expr] = defaultdict(lambda: S.Zero)
        pays, final = dict.fromkeys(own, S.Zero), dict.fromkeys(own, S.Zero)
        for state in own:
            for holds, role in [(S.One, state)] if later else self._roles(state):
                if role != state and role not in self.paying:
                    moves[state, ELSEWHERE] += holds
                    continue
                for target, chance in self.chain.exits(role).items():
                    if self._hands_on(role, target):
                        moves[state, ELSEWHERE] += holds * chance
                    elif target != state:
                        moves[state, target] += holds * chance
                pays[state] += holds * self._worth_of_a_year(role)
                final[state] += holds * self.final.get(role, S.Zero)
        until = self.until
        for state, (target, age) in self.chain.change_of.items() if later else ():
            until, final[state] = age, later[target].general if target in self.paying else S.Zero
        plain = replace(
            Cover(**{each.name: getattr(self, each.name) for each in fields(self)}),
            chain=MarkovChain(self.chain.name, _naming(own, moves)),
            pays={**pays},
            until=until,
            final=final,
            rewritten_from=self,
        )
        return {s: (plain if s in own else later)[s] for s in self if s != ELSEWHERE}

    @cached_property
    def _after_the_changes(self) -> Cover | None:
        """The cover in the states that do not change, if it is lifelong and can be had by itself.

        For that all changes must be at one age, and no move may lead back to a state that changes.
        """
        chain = self.chain
        others = [state for state in self if state not in chain.change_of]
        is_apart = chain.reached_from([*others, *(new for _, new in chain.changes)]) == {*others}
        if self.until is None and is_apart and len({*chain.changes.values()}) == 1:
            return self._only(others, self.name)
        return None

    def _roles(self, state: str) -> Iterator[tuple[Expr, str]]:
        """The states whose moves and amounts apply, each with a factor that is 1 while they do."""
        if state not in self.chain.change_of:
            yield S.One, state
            return
        target, age = self.chain.change_of[state]
        before, after = shares_of_the_year(age)
        yield before, state
        for holds, role in self._roles(target):
            yield after * holds, role

    def _hands_on(self, state: str, target: str) -> bool:
        return (state, target) in self.chain.ages or target in (self._after_the_changes or ())

    def _worth_of_a_year(self, state: str) -> Expr:
        at_the_end = []
        for target, chance in self.chain.chances[state].items():
            amount = self.pays.get((state, target), S.Zero)
            if self._hands_on(state, target) and target in self.paying:
                later = (self._after_the_changes or self._onward_from(target))[target]
                moved = later.after(S.One) | {x: self.chain.ages.get((state, target), x + 1)}
                amount += self.further_discount * later.general.at(moved)
            at_the_end.append(chance * amount)
        return self.pays.get(state, S.Zero) + v * Add(*at_the_end)

    def _onward_from(self, state: str) -> Cover:
        ahead = self.chain.reached_from([state])
        return self._only([e for e in self if e in ahead], f"{self.name}_once_{as_word(state)}")

    def _only(self, states: Collection[str], name: str) -> Cover:
        """The same cover in some states, which nobody leaves for any other."""

        def kept(parts: Mapping[Key, Expr]) -> dict[Key, Expr]:
            return {k: e for k, e in parts.items() if (k if isinstance(k, str) else k[0]) in states}

        chain = self.chain
        moves, ages, changes = (
            _naming(states, kept(chain.moves)),
            kept(chain.ages),
            kept(chain.changes),
        )
        rest = replace(chain, moves=moves, ages=ages, changes=changes)
        found = rest.cover(name, self.parameters, kept(self.pays), self.until, kept(self.final))
        return replace(
            found, meaning=self.meaning, source=self.source, further_discount=self.further_discount
        )


def shares_of_the_year(age: Expr) -> tuple[Expr, Expr]:
    """How much of the year from x lies before this age, and how much after it."""
    return Min(1, Max(0, age - x)), Min(1, Max(0, x + 1 - age))


def _naming(states: Collection[str], moves: Mapping[Pair, Expr]) -> dict[Pair, Expr]:
    """A chain knows its states by its moves, so one without any gets a move that nobody takes."""
    named = {ELSEWHERE, *(state for move in moves for state in move)}
    return {**moves, **{(state, ELSEWHERE): S.Zero for state in states if state not in named}}
