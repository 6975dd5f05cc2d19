"""All theorems, those among them that serve the prover as lemmas, and the sources' faults."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from importlib import import_module
from itertools import takewhile
from math import inf

from sympy import Eq

from zinsfuss.derivations.claims import Claim, Fault, Theorem
from zinsfuss.derivations.deciding import (
    USUAL_SECONDS,
    WORK_FOR_A_THEOREM,
    Outcome,
    ProposedProof,
    ProvedLemma,
    decide,
    find_proof,
)
from zinsfuss.derivations.finding.near_misses import nearest_true
from zinsfuss.derivations.problems import problem_of
from zinsfuss.derivations.prover.budget import free_of_charge, time_limit
from zinsfuss.derivations.prover.known import KnownEquation
from zinsfuss.derivations.prover.proofs import Lemma
from zinsfuss.derivations.terms.glossary import Glossary, NeedsExactAges
from zinsfuss.formulas.catalogue import USUAL_TOPICS, usual_vocabulary
from zinsfuss.formulas.core.nodes import Node, formulas_in, nodes_in
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.symbols import t
from zinsfuss.formulas.discovery import entries_by_topic, entries_in

_PACKAGE = "zinsfuss.derivations.theorems"


@cache
def theorems() -> dict[Theorem, str]:
    """Each theorem with its topic."""
    found = entries_by_topic(_PACKAGE, Theorem)
    return {each: topic for topic, each in found}


@cache
def faults() -> dict[Theorem, Fault]:
    """Each fault, by the theorem that corrects it. No fault is a theorem, or ever a lemma."""
    found = entries_by_topic(_PACKAGE, Fault)
    return {each.corrected: each for _, each in found}


def as_result(
    name: str, claim: Claim, find: Callable[[], ProposedProof | None]
) -> KnownEquation | None:
    """An equation for one present value can rewrite it, wherever its conditions hold."""
    left, right = claim.relation.args
    if not (isinstance(claim.relation, Eq) and isinstance(left, Node)):
        return None
    is_plain = all(value.is_Atom for value in left.args) and right.free_symbols <= left.free_symbols
    assumes_columns = any(each.at_every_age or each.rule for each in claim.assumptions)
    if not isinstance(left.formula, RecursiveValue) or not is_plain or assumes_columns:
        return None

    is_about_payments = left.has(t) and left.at({t: 1}) in nodes_in(right)
    return KnownEquation(name, left.formula, _as_lemma(name, find), is_about_payments)


def _as_lemma(
    name: str, find: Callable[[], ProposedProof | None]
) -> Callable[[], tuple[Lemma, Glossary] | None]:
    """A function that proves a lemma when it is first called, and always gives that same lemma."""
    made: list[tuple[Lemma, Glossary] | None] = []

    def prove() -> tuple[Lemma, Glossary] | None:
        with time_limit(work=WORK_FOR_A_THEOREM):
            if (found := find()) is None or found.problem.forces:
                return None
            problem, proof = found
            written = problem.claim, *problem.conditions
            return Lemma(problem.statement, proof, name=name, as_written=written), problem.glossary

    def proved() -> tuple[Lemma, Glossary] | None:
        if not made:
            made.append(free_of_charge(prove))
        # Two threads may both have proved it. A certificate must not cite both copies.
        return made[0]

    return proved


@cache
def results(only_usual: bool = False) -> tuple[KnownEquation, ...]:
    """Each is proved before its first use, from earlier ones only: those on simpler quantities."""
    found: list[KnownEquation] = []
    chosen = _usual_theorems() if only_usual else theorems()
    for each in sorted(chosen, key=lambda each: len(formulas_in(each.claim.relation.lhs))):
        if result := as_result(each.id, each.claim, partial(_find, each.claim, tuple(found))):
            found.append(result)
    return tuple(found)


def _find(claim: Claim, earlier: tuple[KnownEquation, ...]) -> ProposedProof | None:
    try:
        return find_proof(problem_of(claim), earlier)
    except NeedsExactAges:
        return None


def _usual_theorems() -> list[Theorem]:
    names = (f"{_PACKAGE}.{topic}" for topic in USUAL_TOPICS)
    return [
        *dict.fromkeys(each for name in names for each in entries_in(import_module(name), Theorem))
    ]


def _is_usual(claim: Claim) -> bool:
    """Whether it rests only on the usual topics and on a user's formulas, which cite nothing."""
    used = formulas_in(claim.relation)
    is_plain = (e.id in usual_vocabulary() or not e.source or e.has_exact_ages for e in used)
    return all(is_plain)


@lru_cache(maxsize=1000)
def prove_theorem(theorem: Theorem | Fault) -> Outcome:
    """A theorem may rest on the results before it, but never on itself."""
    if isinstance(theorem, Fault):
        return decide(theorem.claim)
    earlier = tuple(takewhile(lambda result: result.name != theorem.id, results()))
    lemmas: list[ProvedLemma] = []
    for claim in theorem.lemmas:
        outcome = decide(claim, earlier, is_likely=True, lemmas=lemmas)
        # Without a name it is told as a part of the proof.
        lemmas += _as_hint("", outcome)
    return decide(theorem.claim, (*earlier, *hints(theorem)), is_likely=True, lemmas=lemmas)


def _as_hint(name: str, outcome: Outcome) -> list[ProvedLemma]:
    """The claim, if it is meant as a lemma and its proof has been replayed."""
    values, found = outcome.claim.as_lemma, outcome.found
    if found is None or values is None or not outcome.is_replayed:
        return []
    return [ProvedLemma.of(name, found, values)]


def hints(theorem: Theorem) -> list[KnownEquation]:
    """The theorems that it says it follows from."""
    finds = {each.id: partial(getattr, prove_theorem(each), "found") for each in theorem.using}
    return [KnownEquation(name, None, _as_lemma(name, find)) for name, find in finds.items()]


def prove_steps(
    claims: Iterable[tuple[str, Claim]],
    seconds: float = USUAL_SECONDS,
    refuting: bool = True,
    suggesting: bool = False,
    work: float = inf,
) -> Iterator[Outcome]:
    """Decide named claims in turn. The theorems, and the claims proved so far, are lemmas."""
    claims = list(claims)
    known = results(True) if all(_is_usual(claim) for _, claim in claims) else results()
    lemmas: list[ProvedLemma] = []
    for name, claim in claims:
        outcome = decide(claim, known, seconds, refuting=refuting, lemmas=lemmas, work=work)
        lemmas = [*lemmas, *_as_hint(name, outcome)]
        if suggesting and outcome.counterexample:
            outcome = replace(outcome, suggestion=nearest_true(outcome, known, seconds))
        if outcome.is_replayed and (
            result := as_result(name, claim, partial(getattr, outcome, "found"))
        ):
            known = (*known, replace(result, is_step=True))
        yield outcome
