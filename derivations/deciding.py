"""The verdict on a claim: look for a small counterexample, then for a proof, then look harder.

A proof counts only once the checker has replayed its certificate.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from math import inf
from time import thread_time
from typing import Any, NamedTuple

from sympy import Symbol

from zinsfuss.derivations.checker import axioms
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.replaying import FORMAT, Checked, replay
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.checker.theory import variable
from zinsfuss.derivations.claims import Assumption, Claim, Typed, Verdict
from zinsfuss.derivations.problems import (
    Condition,
    Problem,
    problem_of,
    with_domain,
    with_valid_chances,
)
from zinsfuss.derivations.problems_in_time import problem_in_time
from zinsfuss.derivations.prover.ages import is_entry, is_recursive
from zinsfuss.derivations.prover.assumed_values import by_assumed_values
from zinsfuss.derivations.prover.budget import OutOfTime, check_time, time_limit, within
from zinsfuss.derivations.prover.certifying import entry_for
from zinsfuss.derivations.prover.hints import Hint
from zinsfuss.derivations.prover.known import KnownEquation, with_hints
from zinsfuss.derivations.prover.open_goals import OpenGoal
from zinsfuss.derivations.prover.proof_search import Search
from zinsfuss.derivations.prover.proofs import Lemma, Proof, lemmas_cited, steps_of
from zinsfuss.derivations.refuter.counterexamples import Counterexample, Refuter
from zinsfuss.derivations.refuter.exact_ages import refuter_for
from zinsfuss.derivations.refuter.term_values import Endless
from zinsfuss.derivations.terms.covers import NoValidTable
from zinsfuss.derivations.terms.exact_ages import ExactAgeGlossary, MustBeWhole, OutOfReach
from zinsfuss.derivations.terms.glossary import Glossary, NeedsExactAges
from zinsfuss.derivations.terms.trees import has_time, relation_of
from zinsfuss.formulas.basics.within_year import LAW
from zinsfuss.formulas.core.symbols import AGES

USUAL_SECONDS = 20.0
WORK_FOR_A_THEOREM = 5_000_000
"""Over ten times what the hardest needs."""
WORK_IN_PASSING = 600_000
"""For a claim that nobody asked about, such as a suggestion: about two seconds."""
_WORK_FOR_A_DENOMINATOR, _WORK_FOR_A_SAMPLE = 60_000, 30_000
_WORK_WITHOUT_THE_RULE = 60_000


class ProposedProof(NamedTuple):
    """A proof that the search proposes, and all that it is a proof of."""

    problem: Problem
    proof: Proof


class ProvedLemma(NamedTuple):
    """An earlier claim that is offered as a hint, with values for some of its variables."""

    problem: Problem
    lemma: Lemma
    values: tuple[tuple[Symbol, Typed], ...]

    @staticmethod
    def of(
        name: str, found: ProposedProof, values: tuple[tuple[Symbol, Typed], ...]
    ) -> "ProvedLemma":
        problem, proof = found
        written = problem.claim, *problem.conditions
        lemma = Lemma(
            problem.statement, proof, bool(problem.at_every_age or problem.on_forces), name, written
        )
        return ProvedLemma(problem, lemma, values)

    def ranges_of_ages(self, later: Problem) -> list[Condition]:
        """A claim lists x ≥ 0 only if it computes with x, or cites a lemma that does."""

        def in_range(age: Symbol, problem: Problem) -> Condition:
            return Condition((">=", problem.glossary.term(age), 0))

        own = (age for age in AGES if in_range(age, self.problem) in self.problem.listed)
        return [in_range(age, later) for age in own]

    def hint_for(self, later: Problem) -> Hint | None:
        """None unless the later claim has the lemma's assumptions about every age as its first."""
        own, glossary = self.problem, later.glossary
        is_same = later.at_every_age[: len(own.at_every_age)] == own.at_every_age
        is_same &= not own.on_forces or later.on_forces == own.on_forces
        if (own.at_every_age or own.on_forces) and not (is_same and later.fixed == own.fixed):
            return None
        if not glossary.adopts(own.glossary):
            return None
        try:
            values = {
                variable(own.glossary.term(symbol)): glossary.theory.read(glossary.term(value))
                for symbol, value in self.values
            }
        except (NeedsExactAges, MustBeWhole, OutOfReach):
            return None
        return Hint(self.lemma, values)


@dataclass(frozen=True)
class Outcome:
    """A verdict, with the proof or the counterexample behind it."""

    claim: Claim
    verdict: Verdict
    problem: Problem | None = None
    """What was proved."""
    proof: Proof | None = None
    entry: dict[str, Any] | None = None
    """The claim's part of a certificate."""
    checked: Checked | None = field(default=None, compare=False, repr=False)
    """That part as the checker has replayed it."""
    counterexample: Counterexample | None = None
    cases: int = 0
    """The exact cases that were tried."""
    reason: str = ""
    """Why it is undecided."""
    own_argument: str = ""
    """The part of a proof that the checker cannot follow."""
    stopped_at: OpenGoal | None = None
    suggestion: "Outcome | None" = None
    """The proof of a claim that a refuted one has just missed."""

    @property
    def assumed(self) -> tuple[Assumption, ...]:
        """The conditions of a proof. Those on a model's chances are the `problem`'s to tell."""
        return self.problem.assumed if self.problem else self.claim.assumptions

    @property
    def found(self) -> ProposedProof | None:
        return ProposedProof(self.problem, self.proof) if self.problem and self.proof else None

    @property
    def is_replayed(self) -> bool:
        """Whether the checker has followed all of the proof."""
        return self.entry is not None and not self.own_argument


def certificate(entries: Sequence[dict[str, Any]]) -> str:
    return json.dumps({"format": FORMAT, "claims": entries}, separators=(",", ":"))


def replayed(entry: dict[str, Any]) -> Checked:
    """Through the text of a certificate, so that nothing of the search can reach the checker."""
    (checked,) = replay(certificate([entry]))
    return checked


def decide(
    claim: Claim,
    results: Sequence[KnownEquation] = (),
    seconds: float = inf,
    is_likely: bool = False,
    refuting: bool = True,
    lemmas: Sequence[ProvedLemma] = (),
    work: float = WORK_FOR_A_THEOREM,
) -> Outcome:
    """A likely claim, such as a theorem, is tried on fewer tables before a proof is sought.

    Without `refuting`, no table is tried at all. That is for testing the prover and the checker.
    """
    attempt, start = _Attempt(claim, results, refuting, lemmas), thread_time()
    try:
        with time_limit(seconds, work):
            return attempt.run(seconds, work, is_likely)
    except OutOfTime:
        is_late = thread_time() - start >= seconds
        late = f"the search ran out of its {seconds:g} seconds"
        return attempt.stopped(late if is_late else "its terms grow too large to work with")
    except Endless:
        return attempt.undecided(
            "a sum to infinity is not known to end with the table, or to be geometric"
        )
    except (NoValidTable, OutOfReach) as error:
        return attempt.undecided(str(error))
    except Rejected as error:
        return attempt.undecided(f"the checker cannot read it: {error}")
    except RecursionError:
        return attempt.undecided("it is nested too deeply")


class _Attempt:
    def __init__(
        self,
        claim: Claim,
        results: Sequence[KnownEquation],
        refuting: bool,
        lemmas: Sequence[ProvedLemma],
    ) -> None:
        self._lemmas = lemmas
        self._claim, self._results, self._refuting = claim, results, refuting
        self._refuter: Refuter | None = None
        self._searches: list[Search] = []

    def stopped(self, reason: str) -> Outcome:
        """Undecided, with the goal at which the search for a proof has stopped."""
        goals = (s.open_goals.telling(s.glossary, s.fails_on_a_sample) for s in self._searches)
        return replace(self.undecided(reason), stopped_at=next(goals, None))

    def undecided(self, reason: str) -> Outcome:
        cases = self._refuter.cases if self._refuter else 0
        return Outcome(self._claim, Verdict.UNDECIDED, cases=cases, reason=reason)

    def run(self, seconds: float, work: float, is_likely: bool) -> Outcome:
        try:
            problem = problem_of(self._claim)
        except NeedsExactAges:
            problem = problem_in_time(self._claim, self._claim.rule)
        # To the checker a table is fixed, whatever it is assumed to equal.
        if moved := self._claim.table_parameters & (self._claim.varied | problem.glossary.varied):
            raise OutOfReach(
                f"a derivative, limit or integral in {min(moved)} would move the assumed law; "
                "put the law in with `substitute` first, or rename that variable"
            )
        if not self._refuting:
            found = self._without_the_rule(problem)
            found = found or find_proof(problem, self._results, self._lemmas, with_samples=False)
            return self._checked(found) if found else self.undecided("no proof was found")
        self._refuter = refuter = refuter_for(problem)
        counterexample = refuter.barely() if is_likely else refuter.quickly() or refuter.barely(1)
        found = None if counterexample else self._proof_within(problem, seconds / 2, work / 2)
        if not counterexample and not (found and refuter.has_a_case):
            counterexample = refuter.thoroughly()
        if counterexample:
            return Outcome(
                self._claim, Verdict.REFUTED, counterexample=counterexample, cases=refuter.cases
            )
        # Without one case, the claim might be true only because nothing meets its conditions.
        if not refuter.has_a_case or (found and not _has_a_case(found.problem, problem)):
            valid = ", with valid chances at the ages that are read" * bool(
                problem.glossary.chances
            )
            return self.undecided(
                f"no table was found that meets the assumptions and defines both sides{valid}"
            )
        if found is None:
            return self.stopped("no proof was found, and no counterexample")
        return self._checked(found)

    def _proof_within(self, problem: Problem, seconds: float, work: float) -> ProposedProof | None:
        """Running out of its own time leaves the rest to the refuter."""
        try:
            with time_limit(seconds, work):
                return self._without_the_rule(problem) or find_proof(
                    problem, self._results, self._lemmas, searches=self._searches
                )
        except (OutOfTime, RecursionError):
            check_time()
            return None

    def _without_the_rule(self, problem: Problem) -> ProposedProof | None:
        """A proof for every force and all real ages says more than one under the assumed rule."""
        rule = problem.forces and problem.forces.rule
        # Death at once is only the limit of forces, and a limit may turn > into =.
        if rule in (None, LAW) or (rule and rule.ends_at_once and problem.claim[0] != "="):
            return None
        try:
            general = problem_in_time(self._claim, None)
        except OutOfReach:
            return None
        if any(is_recursive(atom) or is_entry(atom) for atom in general.goal.value.everything):
            return None
        return within(_WORK_WITHOUT_THE_RULE, partial(find_proof, general, (), self._lemmas))

    def _checked(self, found: ProposedProof) -> Outcome:
        try:
            entry = entry_for(*found)
            checked = replayed(entry)
        except (Rejected, ValueError) as error:
            return self.undecided(
                f"the checker rejected the proof that was found ({error}). "
                "That is a bug: please report it, with this claim"
            )
        own = "the limit is that of a Riemann sum" * found.problem.glossary.has_a_riemann_sum
        cases = self.undecided("").cases
        return Outcome(
            self._claim, Verdict.PROVED, *found, entry, checked, cases=cases, own_argument=own
        )


def find_proof(
    problem: Problem,
    results: Sequence[KnownEquation],
    lemmas: Sequence[ProvedLemma] = (),
    with_samples: bool = True,
    searches: list[Search] | None = None,
) -> ProposedProof | None:
    """The prover alone. Samples only save it from false guesses; no proof rests on them.

    Each search is put in `searches` as it starts, so that it is there when the time runs out.
    """

    # Many goals come up again, in another search or another context with the same facts.
    fails = cache(partial(_fails_on_a_sample, problem.glossary))

    def search_for(problem: Problem, results: Sequence[KnownEquation] = ()) -> Search:
        always = tuple(each for each in problem.listed if each.at_every_age)

        def sample(goal: Goal) -> bool:
            return with_samples and fails(Fact(goal.value, goal.sign), goal.context.facts, always)

        facts = [problem.fact(each.relation) for each in always]
        return Search(problem.glossary, facts, results, sample, problem.forces)

    def is_plain(goal: Goal) -> bool:
        return bool(within(_WORK_FOR_A_DENOMINATOR, partial(search_for(problem).prove, goal)))

    def proved(problem: Problem) -> ProposedProof | None:
        if problem.goal.context.is_impossible:
            return None
        chain = with_hints(search := search_for(problem, results), problem.goal)
        if searches is not None:
            searches.append(search)
        search.hints = [hint for each in lemmas if (hint := each.hint_for(problem))]
        assumed = [
            problem.fact(c.relation) for c in problem.listed if c.assumed and not c.at_every_age
        ]
        proof = chain.close(
            by_assumed_values(search, chain.goal, assumed) or search.prove(chain.goal)
        )
        return ProposedProof(problem, proof) if proof else None

    problem = with_domain(problem, is_plain)
    problem = problem.given(*(bound for each in lemmas for bound in each.ranges_of_ages(problem)))
    # An equation of polynomials holds whether the chances are valid or not.
    has_signs = problem.goal.sign != "=" or any(
        atom.kind in ("positive_part", "power", "log") for atom in problem.goal.value.everything
    )
    narrower = with_valid_chances(problem, is_plain) if has_signs else problem
    if narrower.listed == problem.listed:
        return proved(problem)
    found = proved(narrower)
    return found if found is None or _uses_chances(found.proof) else proved(problem) or found


def _uses_chances(proof: Proof) -> bool:
    """Whether it does more with the conditions on chances than to hand them on to lemmas."""
    proofs, steps = [proof], list[Proof]()
    for each in proofs:
        steps += steps_of(each)
        proofs += [e.proof for e in lemmas_cited(each) if e.proof and e.proof not in proofs]
    handed_on = {step.then[0] for step in steps if step.rule is axioms.each_term}
    return any(step.rule is axioms.term_at and step not in handed_on for step in steps)


def _fails_on_a_sample(
    glossary: Glossary, goal: Fact, facts: tuple[Fact, ...], always: tuple[Condition, ...]
) -> bool:
    if any(has_time(each.value) for each in (goal, *facts)) or _has_dated_values(goal, glossary):
        return False
    conditions = (Condition(relation_of(fact)) for fact in facts)
    own = Problem(glossary, relation_of(goal), (*conditions, *always))
    try:
        return within(_WORK_FOR_A_SAMPLE, lambda: Refuter(own).briefly()) is not None
    except Endless:
        return False


def _has_dated_values(goal: Fact, glossary: Glossary) -> bool:
    """Such as a_g_mthly, which a table alone does not give."""
    values = (atom for atom in goal.value.everything if atom.kind == "value")
    return isinstance(glossary, ExactAgeGlossary) and any(
        has_time(glossary.theory.recursion(each).step) for each in values
    )


def _has_a_case(proved: Problem, tried: Problem) -> bool:
    """A proof has more conditions than the claim, and takes an assumption to hold at all ages.

    A condition on chances says nothing where there is no year, so its case must have one.
    """
    if proved.listed == tried.listed and not proved.at_every_age:
        return True
    lasts = dict.fromkeys(each.relation[1][3] for each in proved.on_chances)
    with_a_year = [proved.given(Condition((">=", last, 0))) for last in lasts if last is not None]
    for problem in with_a_year or [proved]:
        refuter = refuter_for(problem, years_past_end=2 * bool(proved.at_every_age))
        if refuter.barely(1) or refuter.thoroughly(1) or not refuter.has_a_case:
            return False
    return True
