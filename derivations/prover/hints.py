"""The user's lemmas as hints: a goal is tried as a multiple of one, at whatever ages fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import ONE, Atom, Poly, in_order
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import is_entry, is_recursive
from zinsfuss.derivations.prover.algebra import quotient
from zinsfuss.derivations.prover.aligning import in_common_terms, outer_atoms, unfolded
from zinsfuss.derivations.prover.budget import within
from zinsfuss.derivations.prover.induction.as_lemma import cite
from zinsfuss.derivations.prover.multiples import (
    by_multiples,
    largest_factor,
    likely_multiples,
    rest_of,
)
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import Lemma, Proof, ProofChain, first

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

Values = Mapping[Atom, Poly]

_MOST_IN_A_ROW, _MOST_ATTEMPTS, _WORK_FOR_AN_ATTEMPT = 3, 4, 400_000


@dataclass(frozen=True)
class Hint:
    """A lemma, and the values that the user gives to some of its variables."""

    lemma: Lemma
    values: Values


def by_hints(search: Search, goal: Goal, is_the_claim: bool = False) -> Proof | None:
    """Within a proof, a lemma is tried only on goals that have all its values.

    For the claim itself one value in common is enough, and it is tried a year later too.
    """
    if not search.hints or goal.sign == "!=":
        return None
    if search.hints_in_use == _MOST_IN_A_ROW:
        search.cuts += 1
        return None
    chains = [ProofChain(goal), ProofChain(goal)][: 1 + is_the_claim]
    for chain in chains[1:]:
        values = (atom for atom in outer_atoms(goal.value) if atom.kind == "value")
        chain.rewrite(unfolded(value, chain.context) for value in values)
    attempts = [
        attempt
        for chain in chains
        for hint in reversed(search.hints)
        for values in _instances(hint, chain.goal, is_the_claim and not chain.steps)
        for attempt in _attempts(search, chain, hint.lemma, values)
    ]
    attempts.sort(key=lambda attempt: attempt[0])
    search.hints_in_use += 1
    try:
        return first(within(_WORK_FOR_AN_ATTEMPT, each) for _, each in attempts[:_MOST_ATTEMPTS])
    finally:
        search.hints_in_use -= 1


def _instances(hint: Hint, goal: Goal, may_bring_more: bool) -> Iterator[Values]:
    """As the user gave it, and moved so that one of its values is one of the goal's."""
    statement, context = hint.lemma.statement, goal.context
    value = context.normal(statement.conclusion.value.replaced(hint.values))
    present, seen = set(outer_atoms(goal.value)), set()
    shifts = (
        _shift(pattern, atom, statement.variables, context)
        for pattern in filter(_is_key, outer_atoms(value))
        for atom in in_order(present)
        if (pattern.kind, pattern.name) == (atom.kind, atom.name)
    )
    for shift in ({}, *filter(None, shifts)):
        moved = context.normal(value.replaced(shift))
        own = set(filter(_is_key, outer_atoms(moved)))
        if moved and moved not in seen and (may_bring_more or (own and own <= present)):
            seen.add(moved)
            yield {**shift, **{old: new.replaced(shift) for old, new in hint.values.items()}}


def _is_key(atom: Atom) -> bool:
    return is_recursive(atom) or is_entry(atom) or atom.kind in ("exp", "log", "power")


def _shift(pattern: Atom, atom: Atom, variables: frozenset[Atom], context: Context) -> Values:
    """Values for some variables that make the pattern the atom. Empty if none are found."""
    found: dict[Atom, Poly] = {}
    for wanted, given in zip(pattern.args, atom.args, strict=True):
        gap = given - wanted.replaced(found)
        free = [each for each in in_order(variables - found.keys()) if wanted.slope(each) == 1]
        if gap and free and (gap.is_whole or not free[-1].is_whole):
            found[free[-1]] = free[-1] ** 1 + gap
    return found if context.normal(pattern.replaced(found)).atom is atom else {}


def _attempts(
    search: Search, start: ProofChain, lemma: Lemma, values: Values
) -> Iterator[tuple[int, partial[Proof | None]]]:
    """For each likely multiple: how hard its rest looks, and the search for that proof."""
    value, sign = lemma.statement.conclusion
    if sign == "!=" or (start.goal.sign == "=" and sign != "="):
        return
    chain = ProofChain(start.goal)
    with_domains(search, chain, value.replaced(values))
    goal, known = chain.goal, chain.context.normal(value.replaced(values))

    def prove(own: Goal) -> Proof | None:
        aligned = in_common_terms(own)
        return aligned.close(search.prove(aligned.goal))

    def attempt(multiple: Poly) -> Proof | None:
        cited = cite(search, Goal(goal.context, known, sign), lemma, values)
        proof = cited and by_multiples(goal, {known: multiple}, {known: cited}, sign, prove)
        return start.close(chain.close(proof))

    likely = (each[known] for each in likely_multiples(goal, [known], _is_key))
    for multiple in dict.fromkeys([quotient(goal.value, known, goal.context), *likely, ONE]):
        rest = goal._replace(value=rest_of(goal, {known: multiple or ONE}))
        if multiple and not search.fails_on_a_sample(rest):
            yield largest_factor(in_common_terms(rest).goal), partial(attempt, multiple)
