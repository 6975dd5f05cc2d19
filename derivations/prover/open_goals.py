"""Where a search without success has stopped, so that the user can go on from there."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import is_recursive
from zinsfuss.derivations.terms.glossary import Glossary

_MOST_TERMS, _MOST_TRIED = 24, 8


class OpenGoal(NamedTuple):
    """A goal that was not proved."""

    goal: Goal
    case: tuple[Fact, ...]
    """The facts that it has beyond the claim's conditions."""
    is_the_claim: bool
    glossary: Glossary


@dataclass
class OpenGoals:
    """The goals that a search has taken up and not proved, each with its depth in the search."""

    depths: dict[Goal, int] = field(default_factory=dict)

    def telling(self, glossary: Glossary, is_false: Callable[[Goal], bool]) -> OpenGoal | None:
        """The nearest to the claim that still speaks of all its values, or else the claim itself.

        Most other goals are guesses at the sign of some part, and a false one was a wrong turn.
        """
        if not self.depths:
            return None
        claim, *others = self.depths
        short = (goal for goal in others if len(goal.value.terms) <= _MOST_TERMS)
        whole = sorted(
            (g for g in short if _values(g) >= _values(claim)), key=self.depths.__getitem__
        )
        goal = next((each for each in whole[:_MOST_TRIED] if not is_false(each)), claim)
        case = (fact for fact in goal.context.facts if fact not in claim.context.facts)
        return OpenGoal(goal, tuple(case), goal == claim, glossary)


def _values(goal: Goal) -> set[tuple[str, object]]:
    """Its present values and sums, at whatever ages."""
    return {(atom.kind, atom.name) for atom in goal.value.everything if is_recursive(atom)}
