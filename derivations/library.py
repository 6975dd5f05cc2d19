"""All theorems, those among them that serve the prover as lemmas, and the sources' faults."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, partial
from importlib import import_module
from itertools import takewhile

from sympy import Eq

from zinsfuss.derivations.claims import Claim, Fault, Theorem, Verdict
from zinsfuss.derivations.deciding import USUAL_SECONDS, Outcome, assumed_by, decide
from zinsfuss.derivations.prover.domain import domain_of, ranges_assumed
from zinsfuss.derivations.prover.search import Lemma
from zinsfuss.formulas.catalogue import USUAL_TOPICS, usual_vocabulary
from zinsfuss.formulas.core.nodes import Node, formulas_in
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.discovery import entries_by_topic, entries_in

_PACKAGE = "zinsfuss.derivations.theorems"

_decided = lru_cache(maxsize=1000)(partial(decide, is_likely=True))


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


def as_lemma(name: str, claim: Claim, earlier: tuple[Lemma, ...]) -> Lemma | None:
    """An equation for one present value can rewrite it, if it assumes only a range of ages."""
    left, right = claim.relation.args
    needs = ranges_assumed(claim)
    is_rule = isinstance(claim.relation, Eq) and isinstance(left, Node) and needs is not None
    if not is_rule or not isinstance(left.formula, PresentValue):
        return None
    if not all(value.is_Atom for value in left.args) or not right.free_symbols <= left.free_symbols:
        return None
    return Lemma(name, left, right, cache(partial(_holds_throughout, claim, earlier)), needs or ())


def _holds_throughout(claim: Claim, earlier: tuple[Lemma, ...]) -> bool:
    """Proved with no further condition but that the left side's own years have not run out."""
    own = Claim(Eq(claim.relation.lhs, 0, evaluate=False), claim.assumptions)
    outcome = _decided(claim, earlier)
    return outcome.verdict == Verdict.PROVED and set(outcome.assumed) <= set(
        assumed_by(own, domain_of(own))
    )


@cache
def lemmas(only_usual: bool = False) -> tuple[Lemma, ...]:
    """Each is proved before its first use, from earlier ones only: those on simpler quantities."""
    found: list[Lemma] = []
    stated = _usual_theorems() if only_usual else theorems()
    for each in sorted(stated, key=lambda each: len(formulas_in(each.claim.relation.lhs))):
        if lemma := as_lemma(each.id, each.claim, tuple(found)):
            found.append(lemma)
    return tuple(found)


def _usual_theorems() -> list[Theorem]:
    names = (f"{_PACKAGE}.{topic}" for topic in USUAL_TOPICS)
    return [
        *dict.fromkeys(each for name in names for each in entries_in(import_module(name), Theorem))
    ]


def _is_usual(claim: Claim) -> bool:
    """Whether it rests only on the usual topics and on a user's formulas, which cite nothing."""
    used = formulas_in(claim.relation)
    return all(each.id in usual_vocabulary() or not each.source for each in used)


def prove_theorem(stated: Theorem | Fault) -> Outcome:
    """A theorem may rest on the lemmas before it, but never on itself."""
    if isinstance(stated, Fault):
        return decide(stated.claim)
    earlier = takewhile(lambda lemma: lemma.name != stated.id, lemmas())
    return _decided(stated.claim, tuple(earlier))


def prove_steps(
    claims: Iterable[tuple[str, Claim]], seconds: float = USUAL_SECONDS
) -> Iterator[Outcome]:
    """Decide named claims in turn. The theorems, and the claims proved so far, are lemmas."""
    claims = list(claims)
    known = lemmas(True) if all(_is_usual(claim) for _, claim in claims) else lemmas()
    for name, claim in claims:
        outcome = decide(claim, known, seconds)
        if outcome.verdict == Verdict.PROVED and (lemma := as_lemma(name, claim, known)):
            known = (*known, lemma)
        yield outcome
