"""The ways of proving a goal that has forces, chances, integrals over time or limits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker.polynomials import END
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import is_recursive
from zinsfuss.derivations.prover.in_time import states
from zinsfuss.derivations.prover.in_time.assumed_forces import put_in
from zinsfuss.derivations.prover.in_time.by_years import a_year_on, lowered, without_limits
from zinsfuss.derivations.prover.in_time.integrating import (
    by_closed_integrals,
    by_integrands,
    by_parts,
    cancelled,
)
from zinsfuss.derivations.prover.in_time.stretches import (
    as_chances,
    cut,
    with_its_facts,
)
from zinsfuss.derivations.prover.proofs import Find, Proof, ProofChain, Prove, evidently, first
from zinsfuss.derivations.prover.ranges import without_denominators
from zinsfuss.derivations.prover.signs import in_step
from zinsfuss.derivations.terms.trees import has_time

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def prove_in_time(search: Search, goal: Goal) -> Proof | None:
    """First come the steps that never do harm. After one of them, the search starts afresh."""
    chain = _cleared(search, goal)
    if chain.steps or without_limits(search, chain) or cut(search, chain):
        return chain.finish(search.prove)
    return first(_ways(search, goal))


def _cleared(search: Search, goal: Goal) -> ProofChain:
    """Once a denominator is cut into pieces, it is no longer known to differ from 0."""
    chain = ProofChain(goal)
    if goal.sign == "!=" or not any(map(has_time, goal.context.cleared(goal.value)[1])):
        return chain
    if goal.sign != "=":
        return without_denominators(search, goal)
    chain.clear()
    return chain


def _ways(search: Search, goal: Goal) -> Iterator[Proof | None]:
    """Each attempt's proof, or None. What holds for every force is tried before an assumed one."""

    def rewriting(find: Find, then: Prove = search.prove) -> Proof | None:
        with_its_facts(chain := ProofChain(goal), find)
        return chain.finish(then)

    is_equation, forces = goal.sign == "=", search.forces
    has_states = any(atom.kind == "chance" for atom in goal.value.everything)
    is_yearly = any(map(is_recursive, goal.value.everything))
    if not forces.statements and as_chances(chain := ProofChain(goal)):
        yield chain.finish(search.prove)
        return
    if goal.sign in (">", ">=") and not is_yearly:
        yield by_integrands(search, goal)
    if has_states and not is_equation and states.with_signs(search, chain := ProofChain(goal)):
        yield chain.finish(search.prove)
    if is_equation and a_year_on(search, chain := ProofChain(goal)):
        yield chain.finish(evidently)
    if is_equation or not is_yearly:
        yield rewriting(partial(by_parts, search), evidently if forces.laws else search.prove)
    if forces.statements:
        # Forces go first, since it is they that give the chances of surviving.
        chain, find = ProofChain(goal), partial(put_in, search)
        if chain.rewrite(find(a, goal.context) for a in goal.value.atoms if a.kind == "force"):
            yield chain.finish(search.prove)
            return
        lowered(search, chain)
        with_its_facts(chain, find)
        if chain.steps:
            yield chain.finish(search.prove)
            return
    yield rewriting(partial(cancelled, search))
    yield by_closed_integrals(search, goal)
    if has_states:
        yield rewriting(partial(states.as_the_rest, search), evidently)
        yield by_integrands(search, goal) if is_equation else None
        yield rewriting(states.solver(search))
    is_at_the_end = any(END in fact.value.atoms for fact in goal.context.facts)
    if (is_yearly or is_at_the_end) and lowered(search, chain := ProofChain(goal)):
        yield chain.finish(search.prove)
    elif is_yearly and not is_equation and not search.nesting:
        yield in_step(search, goal)
