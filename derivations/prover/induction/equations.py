"""Proving by induction that a polynomial in present values is 0 for all tables.

Take G(x) = A(x) + d·a_g(x) − 1. With one year of both recursions written out, it is

    v·G(x + 1) − qg(x)·v·G(x + 1).

This year's entry qg(x) can be anything, so the whole is 0 if each coefficient in it is. Here both
are multiples of G(x + 1), which is 0 by the induction hypothesis, and the proof is done.

In general a coefficient may be no combination of the goals so far. Then it becomes one more goal,
and all are proved together. So nobody has to guess a stronger claim that makes the induction work.
This comes to an end, because the goals have bounded degree in finitely many present values.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Powers
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, variables_in
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import all_ages, horizons, reads_table, unused_variable
from zinsfuss.derivations.prover.induction.as_lemma import (
    bearing_on,
    is_horizon,
    known_horizons,
    moved,
    pairs_for,
    without_repeats,
)
from zinsfuss.derivations.prover.induction.directions import Direction
from zinsfuss.derivations.prover.induction.span import Space, Vector
from zinsfuss.derivations.prover.induction.states import in_other_states
from zinsfuss.derivations.prover.induction.years import Year, join_circles
from zinsfuss.derivations.prover.known import rewrite_by_results
from zinsfuss.derivations.prover.preparing import prepared
from zinsfuss.derivations.prover.proofs import EVIDENT, Lemma, Proof, Stuck

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


@dataclass(eq=False)
class _JointLemma:
    """One of the lemmas that are proved together, a *member* of the induction.

    It says that `scale` times `vector` is 0. `start` is that statement as a goal.
    """

    lemma: Lemma
    start: Goal
    vector: Vector
    scale: Poly


class EquationInduction:
    """One induction, on a lemma and all the further lemmas that its proof turns out to need."""

    def __init__(self, search: Search, direction: Direction, most_goals: int) -> None:
        self.search, self.direction, self.most_goals = search, direction, most_goals

    def prove(self, lemma: Lemma, start: Goal) -> None:
        """Set the lemma's proof, or raise `Stuck`.

        The list of members grows while their steps are proved. For a model it is first guessed
        that the lemma holds in the other states too, which gives the plainest members.
        """
        self.space = Space(start.value, start.context)
        if rules.is_evident(start):
            raise Stuck
        self.may_guess, self.has_guessed = True, False
        try:
            self._prove(lemma, start)
        except Stuck:
            if not self.has_guessed:
                raise
            self.may_guess, lemma.together = False, []
            self._prove(lemma, start)

    def _prove(self, lemma: Lemma, start: Goal) -> None:
        scaled = self.space.scaled(start.value, start.context)
        is_usable = rules.is_evident(Goal(start.context, scaled.factor, "!="))
        self.members = [
            _JointLemma(lemma, start, scaled.vector if is_usable else {}, scaled.factor)
        ]
        join_circles({each.lemma: _InductionStep(self, each).prove() for each in self.members})
        for member in self.members[1:]:
            self.search.lemmas.setdefault(member.lemma.statement.conclusion, []).append(
                member.lemma
            )


class _InductionStep:
    """The step for one member: its value, with a year written out, as a sum of multiples of zeros.

    Each zero is a member a year later, or something that has a proof of its own.
    """

    def __init__(self, induction: EquationInduction, member: _JointLemma) -> None:
        self._induction, self._member = induction, member
        self._search, self._direction = induction.search, induction.direction
        self._year = Year(self._search, member.start, self._direction)
        self._weights: dict[Poly, Poly] = {}
        self._proofs: dict[Poly, Proof] = {}
        self._citations: dict[_JointLemma, Proof | None] = {}

    def prove(self) -> Year:
        """Set the member's proof, and give its year, from which the base case is made later."""
        chain = self._year.chain
        values = (atom for each in self._induction.members for atom in each.start.value.everything)
        own = {atom.name[0] for atom in values if atom.kind == "value"}
        if rewrite_by_results(self._search, chain, keeping=own):
            chain.extend(prepared(self._search, chain.goal))
        self._rename(chain.goal)
        top, below = _in_lowest_terms(chain.goal)
        over = chain.context.product(1, ((divisor, -count) for divisor, count in below.items()))
        parts = top.coefficients(self._year.is_past)
        for entries in sorted(parts, key=lambda each: each.key):
            self._account_for(parts[entries], entries * over)
        terms = [[Factor(w, 1, None), Factor(zero, 1, "=")] for zero, w in self._weights.items()]
        proof = Proof(rules.products, (terms,), tuple(self._proofs[zero] for zero in self._weights))
        self._member.lemma.proof = chain.close(proof if terms else EVIDENT)
        return self._year

    def _rename(self, goal: Goal) -> None:
        """Set up the change of variables between next year and a lemma about any year.

        `_back` turns x + 1 into x, and a spouse's age such as yx(x) into a new variable. `_forth`
        undoes that. `_next` has what is known next year, in the lemma's variables.
        """
        taken = {*goal.context.taken, *variables_in(goal.value)}
        self._back: dict[Atom, Poly] = self._direction.after(-1)
        self._forth: dict[Atom, Poly] = self._direction.after(1)
        for spouse in self._year.spouses:
            taken.add(variable := unused_variable(taken))
            self._back[spouse], self._forth[variable] = variable**1, spouse**1
        self._next = moved(goal.context, self._back)

    def _account_for(self, coefficient: Poly, weight: Poly) -> None:
        """Show that one coefficient is 0, and add it to the sum with this weight.

        A coefficient such as A(z) + d·a_g(z) − 1 is the same in every year, since z does not move
        with x. No hypothesis can help with that, so it gets a proof of its own.
        """
        theory, context = self._search.theory, self._year.chain.context
        moving = all_ages(coefficient, theory) + horizons(coefficient, theory)
        if any(self._direction.change(each.replaced(self._back)) for each in moving):
            return self._by_hypotheses(coefficient, weight)
        scaled = self._induction.space.scaled(coefficient, context)
        if (proof := self._search.prove(Goal.of(context, scaled.primitive, "="))) is None:
            raise Stuck
        return self._add(scaled.primitive, weight * scaled.factor, proof)

    def _by_hypotheses(self, coefficient: Poly, weight: Poly) -> None:
        """Write a coefficient as a combination of next year's members, adding one if need be."""
        later = self._next.normal(coefficient.replaced(self._back))
        if not self._next.cleared(later)[0]:
            return
        scaled = self._induction.space.scaled(later, self._next)
        usable = [each for each in self._induction.members if self._citation(each)]
        weights = self._induction.space.combination(scaled.vector, [m.vector for m in usable])
        if weights is None and self._induction.may_guess:
            weights = self._with_other_states(scaled.vector, usable)
        if weights is None:
            usable, weights = [self._new_member(scaled.primitive, scaled.vector)], {0: ONE}
        for place, share in weights.items():
            member, proof = usable[place], self._citation(usable[place])
            if proof is None:
                raise Stuck
            share = (scaled.factor * share * self._next.inverse(member.scale)).replaced(self._forth)
            value = member.lemma.statement.conclusion.value.replaced(self._forth)
            self._add(value, weight * share, proof)

    def _with_other_states(
        self, target: Vector, usable: list[_JointLemma]
    ) -> dict[int, Poly] | None:
        """The weights if this member's like in other states will do. Those needed join `usable`."""
        space, glossary = self._induction.space, self._search.glossary
        others = in_other_states(self._member.start.value, self._direction, glossary)
        known = [each.vector for each in usable]
        scaled = {
            each: space.scaled(each, self._next) for each in map(self._next.normal, others) if each
        }
        new = [value for value in scaled if scaled[value].vector not in known]
        weights = new and space.combination(target, known + [scaled[each].vector for each in new])
        if not weights:
            return None
        self._induction.has_guessed = True
        found = {place: weights[place] for place in weights if place < len(known)}
        for place, value in enumerate(new, len(known)):
            if place in weights:
                found[len(usable)], (factor, primitive, vector) = weights[place], scaled[value]
                # As it stands, it reads like the claim.
                is_usable = rules.is_evident(Goal(self._next, factor, "!="))
                stated = (value, vector, factor) if is_usable else (primitive, vector, ONE)
                usable.append(self._new_member(*stated))
        return found

    def _add(self, zero: Poly, weight: Poly, proof: Proof) -> None:
        self._weights[zero] = self._weights.get(zero, ZERO) + weight
        self._proofs[zero] = proof

    def _citation(self, member: _JointLemma) -> Proof | None:
        """A proof that the member holds a year later, or None if its conditions may fail then."""
        if member not in self._citations:
            proofs = [self._next_year(fact) for fact in member.lemma.statement.conditions]
            witnesses = member.lemma, pairs_for(member.lemma, self._forth)
            proof = Proof(rules.instance, witnesses, tuple(filter(None, proofs)))
            self._citations[member] = proof if all(proofs) else None
        return self._citations[member]

    def _next_year(self, fact: Fact) -> Proof | None:
        """A proof that a condition holds a year later. Only for "is not 0" is there a search."""
        goal = Goal.of(self._year.chain.context, fact.value.replaced(self._forth), fact.sign)
        if rules.is_evident(goal):
            return EVIDENT
        return self._search.prove(goal) if fact.sign == "!=" else None

    def _new_member(self, value: Poly, vector: Vector, scale: Poly = ONE) -> _JointLemma:
        """Add the lemma that this value is 0.

        Its conditions are those facts about next year that can hold in each later year too. So
        x ≥ 0 is kept, and x ≤ 70 is dropped unless it says that some value has years left.
        """
        if len(self._induction.members) == self._induction.most_goals:
            self._search.cuts += 1
            raise Stuck
        own = self._member.lemma.statement.conditions
        kept = [f for f in own if f.sign == "!=" and reads_table(f.value) and self._next_year(f)]
        lasting = [
            fact
            for fact in bearing_on(self._search, value, self._next)
            if not self._direction.falls(fact.value) or is_horizon(fact, value, self._next)
            if not any(map(self._year.is_past, fact.value.replaced(self._forth).atoms))
            if fact.sign != "!=" or not reads_table(fact.value)
        ]
        conditions = [*lasting, *known_horizons(value, self._next), *kept]
        lemma, start = self._search.lemma(without_repeats(self._next, conditions), Fact(value, "="))
        self._induction.members.append(_JointLemma(lemma, start, vector, scale))
        return self._induction.members[-1]


def _in_lowest_terms(goal: Goal) -> tuple[Poly, Powers]:
    """The goal's value as a numerator and the powers of its denominators.

    A present value that stands in both is cancelled. Otherwise each year would add a power of it,
    and the goals would never repeat.
    """
    context = goal.context
    top, below = context.cleared(goal.value)
    if not top or not any(horizons(divisor, context.theory) for divisor in below):
        return top, below
    number, powers = context.factorised(goal.value)
    below = {factor: -powers.pop(factor) for factor in below if powers.get(factor, 0) < 0}
    return context.product(number, powers.items()), below
