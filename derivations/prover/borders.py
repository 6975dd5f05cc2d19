"""A goal that holds where a rate is at an end of its range, and only gains from there.

So k(t) ≥ (t − 1)/(2t) is an equation at i = 0, and each term of k(t) is larger for i ≥ 0. And
δ ≥ i − i²/2 is one at i = 0, and the difference of its sides has a derivative that is at least 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.polynomials import ZERO, Atom, Poly, variables_in
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import reads_table
from zinsfuss.derivations.prover.proofs import Proof, by
from zinsfuss.derivations.prover.sums import by_terms

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def from_a_border(search: Search, goal: Goal) -> Proof | None:
    context, kinds = goal.context, {atom.kind for atom in goal.value.atoms}
    is_on_the_way = any(v.kind == "real" and v.name[0] == "#" for v in variables_in(goal.value))
    is_smooth = not (kinds.isdisjoint({"exp", "log"}) or reads_table(goal.value) or is_on_the_way)
    for rate, border in _borders(goal) if is_smooth or "sum" in kinds else ():
        there = Goal.of(context, goal.value.replaced({rate: border}), goal.sign)
        gain = Goal.of(context, goal.value - there.value)
        if search.fails_on_a_sample(there) or search.fails_on_a_sample(gain):
            continue
        if "sum" in kinds:
            gains = by_terms(gain, search.prove)
        else:
            gains = _by_its_derivative(search, gain, rate, border)
        if gains and (holds := search.prove(there)):
            terms = [[Factor(gain.value, 1, ">=")], [Factor(there.value, 1, goal.sign)]]
            return Proof(rules.products, (terms,), (gains, holds))
    return None


def _borders(goal: Goal) -> Iterator[tuple[Atom, Poly]]:
    """Each bound on a real variable. Nothing is defined at a rate of −1, so 0 stands in."""
    for value, _ in goal.context.facts:
        rate = (value - value.constant).atom or (-value + value.constant).atom
        if rate is not None and rate.kind == "real" and rate in goal.value.everything:
            border = -value.constant * value.slope(rate)
            yield rate, ZERO if border == -1 else Poly.of(border)


def _by_its_derivative(search: Search, gain: Goal, rate: Atom, border: Poly) -> Proof | None:
    """Along the straight way from the border, on which the checker's `termwise` integrates."""
    share, _ = gain.context.inside("integral", [], gain.value)
    on_the_way = gain.value.replaced({rate: border + (rate**1 - border) * share**1})
    return by(gain, rules.termwise, "integral", [], ZERO, -on_the_way, then=search.prove)
