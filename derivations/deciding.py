"""The verdict on a claim: look for a small counterexample, then for a proof, then look harder."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy
from sympy import Basic, Dummy, Eq, Expr, Gt
from sympy.core.relational import Relational

from zinsfuss.derivations.claims import Assumption, Claim, Verdict
from zinsfuss.derivations.prover.budget import OutOfTime, TimeLimit, spend
from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.domain import Domain, domain_of, domain_within
from zinsfuss.derivations.prover.induction.equalities import Equalities
from zinsfuss.derivations.prover.ordering.inequalities import Inequalities
from zinsfuss.derivations.prover.ordering.signs import Signs
from zinsfuss.derivations.prover.proof import Step, upright
from zinsfuss.derivations.prover.rewriting.normal import normal
from zinsfuss.derivations.prover.search import Lemma, Search
from zinsfuss.derivations.refuter.search import Counterexample, Refuter
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import VARIABLES, in_argument_order
from zinsfuss.formulas.errors import FormulaError

USUAL_SECONDS = 20.0


@dataclass(frozen=True)
class Outcome:
    """A verdict, with the proof or the counterexample behind it."""

    claim: Claim
    verdict: Verdict
    assumed: tuple[Assumption, ...] = ()
    denominators: tuple[Expr, ...] = ()
    """What the proof divides by. Those that can be 0 are also among the assumptions."""
    proof: Step | None = None
    counterexample: Counterexample | None = None
    cases: int = 0
    """The exact cases that were tried."""
    reason: str = ""
    """Why it is undecided."""


def decide(
    claim: Claim,
    lemmas: Sequence[Lemma] = (),
    seconds: float = USUAL_SECONDS,
    is_likely: bool = False,
) -> Outcome:
    """A likely claim, such as a theorem, is tried on fewer tables before a proof is sought."""
    attempt = _Attempt(claim, lemmas)
    try:
        with TimeLimit(seconds):
            return attempt.run(seconds, is_likely)
    except OutOfTime:
        return attempt.undecided(f"the search ran out of its {seconds:g} seconds")


class _Attempt:
    def __init__(self, claim: Claim, lemmas: Sequence[Lemma]) -> None:
        self._outcome = Outcome(claim, Verdict.UNDECIDED)
        self._search = Search(lemmas, _fails_on_a_sample)
        self._refuter: Refuter | None = None

    def undecided(self, reason: str) -> Outcome:
        return replace(
            self._outcome, cases=self._refuter.cases if self._refuter else 0, reason=reason
        )

    def run(self, seconds: float, is_likely: bool) -> Outcome:
        claim = self._outcome.claim
        domain = domain_of(claim)
        self._outcome = replace(self._outcome, assumed=assumed_by(claim, domain))
        self._refuter = refuter = Refuter(domain)
        found = refuter.barely() if is_likely else refuter.quickly()
        proof = None if found else find_proof(domain, self._search, seconds / 2)
        if not found and not (proof and refuter.cases):
            found = refuter.thoroughly()
        outcome = replace(self._outcome, cases=refuter.cases)
        if found:
            values = found.values | domain.fixed
            return replace(
                outcome, verdict=Verdict.REFUTED, counterexample=replace(found, values=values)
            )
        # Without one case, the claim might be true only because nothing meets its assumptions.
        if not refuter.cases:
            return self.undecided(
                "no table was found that meets the assumptions and defines both sides"
            )
        if proof is None:
            return self.undecided("no proof was found, and no counterexample")
        return self._proved(outcome, proof, domain)

    def _proved(self, outcome: Outcome, proof: Step, domain: Domain) -> Outcome:
        for divisor in outcome.claim.divisors:
            if not divisor.has(Dummy):
                with suppress(ZeroDivisionError):
                    inverse = 1 / normal(substitute(divisor, domain.fixed), domain.context)
                    self._search.ratio(inverse, domain.context)
        divided = {upright(f): context for f, context in self._search.denominators.items()}
        doubtful = [
            factor for factor, context in divided.items() if not _is_nonzero(factor, context)
        ]
        nonzero = tuple(Assumption(sympy.Ne(factor, 0, evaluate=False)) for factor in doubtful)
        return replace(
            outcome,
            verdict=Verdict.PROVED,
            proof=proof,
            denominators=tuple(divided),
            assumed=tuple(dict.fromkeys(outcome.assumed + nonzero)),
        )


@lru_cache(maxsize=10_000)
def _is_nonzero(factor: Expr, context: Context) -> bool:
    return Signs(Search()).is_nonzero(factor, context)


def _fails_on_a_sample(relation: Relational, context: Context) -> bool:
    try:
        return Refuter(domain_within(relation, context)).briefly() is not None
    except FormulaError:
        return False


def find_proof(domain: Domain, search: Search, seconds: float) -> Step | None:
    """The prover alone. Running out of its own time leaves the rest to the refuter."""
    equalities, relation = Equalities(search), domain.relation
    try:
        with TimeLimit(seconds):
            if isinstance(relation, Eq):
                return equalities.prove(relation.lhs - relation.rhs, domain.context)
            is_strict = relation.rel_op in ("<", ">")
            difference = relation.gts - relation.lts
            return Inequalities(equalities).prove(difference, domain.context, is_strict)
    except (OutOfTime, RecursionError):
        spend()
        return None


def assumed_by(claim: Claim, domain: Domain) -> tuple[Assumption, ...]:
    rates = [
        s
        for s in in_argument_order(domain.relation.free_symbols)
        if s in VARIABLES and VARIABLES[s].is_rate
    ]
    own: list[Basic] = [*(Gt(rate, -1, evaluate=False) for rate in rates), *domain.implied]
    return (*claim.assumptions, *map(Assumption, own))
