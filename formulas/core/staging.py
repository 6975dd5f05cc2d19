"""Values in a model that has moves to another age, or changes of state at an age.

Neither fits V(x) = b(x) + v·P(x)·V(x + 1) as it stands, so both are rewritten to fit. Whatever can
value, differentiate or prove a plain cover then needs to know nothing of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

from sympy import Add, Expr, Max, Min, S

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.states import Cover, MarkovChain, Pair, StateValue, as_word
from zinsfuss.formulas.core.symbols import x

ELSEWHERE = "at another age"


@dataclass(frozen=True, eq=False, repr=False)
class StagedCover(Cover):
    """A cover whose formulas are those of a plain one with the same values."""

    @cached_property
    def _values(self) -> dict[str, StateValue]:
        moves: dict[Pair, Expr] = defaultdict(lambda: S.Zero)
        pays: dict[str | Pair, Expr] = defaultdict(lambda: S.Zero)
        final: dict[str, Expr] = defaultdict(lambda: S.Zero)
        for state in self:
            moves[state, ELSEWHERE] = S.Zero
            for holds, role in self._roles(state):
                if role != state and role not in self.paying:
                    moves[state, ELSEWHERE] += holds
                    continue
                for target, chance in self.chain.exits(role).items():
                    if (role, target) in self.chain.ages:
                        moves[state, ELSEWHERE] += holds * chance
                    elif target != state:
                        moves[state, target] += holds * chance
                pays[state] += holds * self._worth_of_a_year(role)
                final[state] += holds * self.final.get(role, S.Zero)
        chain = MarkovChain(self.chain.name, dict(moves))
        same = Cover(**{each.name: getattr(self, each.name) for each in fields(self)})
        plain = replace(same, chain=chain, pays={**pays}, final={**final}, rewritten_from=self)
        return {state: plain[state] for state in self}

    def _roles(self, state: str) -> Iterator[tuple[Expr, str]]:
        """The states whose moves and amounts apply, each with a factor that is 1 while they do.

        From the age of a change on, someone in the old state counts as being in the new one.
        """
        if state not in self.chain.change_of:
            yield S.One, state
            return
        target, age = self.chain.change_of[state]
        yield Min(1, Max(0, age - x)), state
        for holds, role in self._roles(target):
            yield Min(1, Max(0, x + 1 - age)) * holds, role

    def _worth_of_a_year(self, state: str) -> Expr:
        """A move to another age ends the recursion, and pays the value of all that follows it."""
        at_the_end = []
        for target, chance in self.chain.chances[state].items():
            amount = self.pays.get((state, target), S.Zero)
            if (state, target) in self.chain.ages and target in self.paying:
                later = self._onward_from(target)[target]
                moved = later.after(S.One) | {x: self.chain.ages[state, target]}
                amount += self.further_discount * later.general.at(moved)
            at_the_end.append(chance * amount)
        return self.pays.get(state, S.Zero) + v * Add(*at_the_end)

    def _onward_from(self, state: str) -> Cover:
        """The same cover, without the moves and amounts that cannot follow this state."""
        chain, ahead = self.chain, self.chain.reached_from([state])
        rest = replace(
            chain,
            moves={move: c if move[0] in ahead else S.Zero for move, c in chain.moves.items()},
            ages={move: age for move, age in chain.ages.items() if move[0] in ahead},
            changes={move: age for move, age in chain.changes.items() if move[0] in ahead},
        )
        sources = {key: key if isinstance(key, str) else key[0] for key in self.pays}
        return replace(
            self,
            name=f"{self.name}_once_{as_word(state)}",
            chain=rest,
            pays={key: amount for key, amount in self.pays.items() if sources[key] in ahead},
            final={key: amount for key, amount in self.final.items() if key in ahead},
            entries={},
        )
