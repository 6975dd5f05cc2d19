"""Proving that a value is 0: the ways that are tried, from the cheap to the costly."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.polynomials import BOUND, Atom
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import all_ages, first_terms, is_recursive, reads_table
from zinsfuss.derivations.prover.aligning import (
    peel_neighbours,
    split_loops,
    turn_loops,
    unfold_neighbours,
)
from zinsfuss.derivations.prover.generalising import by_cases, for_any_age, for_any_term
from zinsfuss.derivations.prover.induction.as_lemma import by_induction
from zinsfuss.derivations.prover.induction.counting import by_counting
from zinsfuss.derivations.prover.induction.directions import Direction, can_grow
from zinsfuss.derivations.prover.induction.equations import EquationInduction
from zinsfuss.derivations.prover.induction.span import Space
from zinsfuss.derivations.prover.known import rewrite_by_results
from zinsfuss.derivations.prover.preparing import prepared
from zinsfuss.derivations.prover.proofs import Lemma, Proof, ProofChain, evidently, first
from zinsfuss.derivations.prover.sums import (
    by_closed_forms,
    by_terms,
    has_a_perpetuity,
    with_steps_cancelled,
    with_values_as_sums,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_DIRECTIONS = 3
# An induction that never closes must not take the time of all other ways.
_FEW_GOALS, _MANY_GOALS = 30, 400
# A shorter term is written out year by year.
_LONG_TERM = 4


def prove_equation(search: Search, goal: Goal) -> Proof | None:
    """A proof that the goal's value is 0, or None. It first clears fractions and common factors."""
    chain = ProofChain(goal)
    divisors = goal.context.cleared(goal.value)[1]
    # A denominator such as 1 + i stays, since the proof reads better with v in it.
    if any(first_terms(divisor) for divisor in divisors):
        chain.clear()
    _drop_plain_factor(chain)
    is_quotient = any(map(is_recursive, (a for divisor in divisors for a in first_terms(divisor))))
    return chain.close(first(_ways(search, chain.goal, is_quotient)))


def _drop_plain_factor(chain: ProofChain) -> None:
    """To show i·W = 0, show W = 0.

    An induction on i·W would get stuck: i may be 0, so the hypothesis would say nothing of W.
    """
    context, value, _ = chain.goal
    factor, primitive, _ = Space(value, context).scaled(value, context)
    if not rules.is_evident(Goal(context, factor, "!=")):
        chain.apply(rules.products, [[Factor(factor, 1, None), Factor(primitive, 1, "=")]])


def _ways(search: Search, goal: Goal, is_quotient: bool) -> Iterator[Proof | None]:
    """Each attempt's proof, or None. An attempt is made only when all before it have failed."""
    yield _by_aligning(search, goal)
    turned = ProofChain(goal)
    turn_loops(turned)
    yield turned.finish(search.prove)
    if any(atom.kind == "series" for atom in goal.value.atoms):
        yield with_steps_cancelled(search, goal).finish(search.prove)
    if not reads_table(goal.value) or has_a_perpetuity(goal):
        yield by_closed_forms(search, goal, search.prove)
    yield by_cases(search, goal)
    if _divides_inside_a_sum(goal):
        chain = with_values_as_sums(search, goal, _has_a_sum_beside_it(goal))
        yield chain.close(by_terms(chain.goal, search.prove))
    if _sums_inside_a_sum(goal) and not search.nesting:
        yield by_counting(search, goal)
        yield by_closed_forms(search, goal, search.prove)
    # With fixed ages beside it, a term cannot be made general alone: 40 + 20 is 60.
    is_fixed = [age.is_number for age in all_ages(goal.value, search.theory)]
    if is_fixed and all(is_fixed):
        yield for_any_age(search, goal)
    if not any(is_fixed):
        yield for_any_term(search, goal, _LONG_TERM)
    # A claim itself gets a proof of its own if it can. Known results come first further in, after
    # an earlier step, and for quotients, whose induction needs many goals.
    cites_first = is_quotient or search.nesting > 0 or any(each.is_step for each in search.results)
    if cites_first:
        yield _by_results(search, goal)
    cuts = search.cuts
    yield _by_induction(search, goal, _FEW_GOALS)
    was_cut_short = search.cuts > cuts
    if not cites_first:
        yield _by_results(search, goal)
    if not all(is_fixed):
        yield for_any_age(search, goal)
    yield by_terms(goal, search.prove)
    if reads_table(goal.value):
        yield by_closed_forms(search, goal, search.prove)
    if not search.nesting:
        yield by_counting(search, goal)
    if was_cut_short:
        yield _by_induction(search, goal, _MANY_GOALS)


def _divides_inside_a_sum(goal: Goal) -> bool:
    """By a present value. An induction would then get a new denominator in each year."""
    inner = (part for atom in goal.value.atoms if atom.kind == "sum" for part in atom.args[1].atoms)
    return any(a.kind == "inverse" and any(map(is_recursive, a.inside)) for a in inner)


def _has_a_sum_beside_it(goal: Goal) -> Callable[[Atom], bool]:
    """Whether a value stands alone, and has as many years as one of the goal's sums has terms."""
    counts = {atom.args[0] for atom in goal.value.atoms if atom.kind == "sum"}
    alone = {part.atom for part in goal.value.coefficients(is_recursive)}
    return lambda value: value in alone and goal.context.theory.years_left(value) in counts


def _sums_inside_a_sum(goal: Goal) -> bool:
    """Such as annuities certain up to the year of death. Each year would make them longer."""
    outer = (a for a in goal.value.atoms if a.kind in ("sum", "series") and reads_table(a**1))
    inner = (part for atom in outer for part in atom.args[-1].atoms if can_grow(part))
    return any(BOUND in part.args[0].everything for part in inner)


def _by_induction(search: Search, goal: Goal, most_goals: int) -> Proof | None:
    """An induction that gives up once it has `most_goals` lemmas to prove together."""

    def induct(lemma: Lemma, start: Goal, direction: Direction) -> None:
        EquationInduction(search, direction, most_goals).prove(lemma, start)

    return by_induction(search, goal, induct, _MOST_DIRECTIONS)


def _by_aligning(search: Search, goal: Goal) -> Proof | None:
    """Prove it without induction, by writing overlapping values and sums in the same terms.

    In a_g(x) − 1 − v·(1 − qg(x))·a_g(x + 1), one year of a_g(x) is written out, and all cancels.
    If sums are left, the same is tried on their terms.
    """
    attempts = [ProofChain(goal), ProofChain(goal)]
    unfold_neighbours(attempts[0])
    split_loops(attempts[0])
    peel_neighbours(attempts[1])
    for chain in attempts:
        if chain.steps:
            chain.extend(prepared(search, chain.goal))
        if proof := chain.finish(evidently):
            return proof
    chain = attempts[0]
    return chain.close(
        by_terms(chain.goal, lambda own: evidently(own) or _by_aligning(search, own))
    )


def _by_results(search: Search, goal: Goal) -> Proof | None:
    """Rewrite present values by theorems and earlier steps, and prove what is left."""
    chain = ProofChain(goal)
    rewrite_by_results(search, chain)
    return chain.finish(search.prove)
