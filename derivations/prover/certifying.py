"""Writing a proof that has been found, with the lemmas it cites, as an entry of a certificate."""

from typing import Any

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import Poly
from zinsfuss.derivations.checker.refusing import require
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.proofs import EVIDENT, Lemma, Proof, lemmas_cited
from zinsfuss.derivations.terms.trees import LOOPS, Term, operands, term_of, unused_name

_MOST_STEPS = 200_000


def entry_for(problem: Problem, proof: Proof) -> dict[str, Any]:
    writer = _Writer(proof)
    lemmas = [writer.group(members) for members in writer.groups]
    entry: dict[str, Any] = {
        "claim": problem.claim,
        "conditions": problem.conditions,
        "at_every_age": problem.at_every_age,
        "definitions": [],
        "shared": writer.shared,
        "lemmas": lemmas,
        "proof": writer.steps(proof, []),
    }
    if problem.on_forces:
        entry["on_forces"] = problem.on_forces
    if in_the_end := problem.glossary.theory.in_the_end:
        entry["in_the_end"] = dict(in_the_end)
    return entry | {"definitions": problem.glossary.needed_by(entry)}


class _Writer:
    def __init__(self, proof: Proof) -> None:
        self.groups: list[list[Lemma]] = []
        """The lemmas, each after all that it cites. Those of one induction stand together."""
        self.shared: list[Term] = []
        self._places: dict[Term, int] = {}
        self._names: dict[Lemma, str] = {}
        self._seen: set[Lemma] = set()
        self._count = 0
        self._collect(proof, "lemma")

    def _collect(self, proof: Proof, owner: str) -> None:
        # A chain of years can be longer than Python's stack, so this keeps its own.
        waiting = [(lemma, owner, False) for lemma in reversed(lemmas_cited(proof))]
        while waiting:
            lemma, owner, is_ready = waiting.pop()
            members = lemma.together or [lemma]
            if lemma.proof is None:
                self._names[lemma] = lemma.name
            elif is_ready:
                self.groups.append(members)
                for each in members:
                    self._names[each] = self._name(each, owner)
            elif lemma not in self._seen:
                self._seen.update(members)
                cited = [
                    later for each in members if each.proof for later in lemmas_cited(each.proof)
                ]
                inner = f"{lemma.name}, lemma" if lemma.name else owner
                waiting += [(lemma, owner, True), *((each, inner, False) for each in cited[::-1])]

    def _name(self, lemma: Lemma, owner: str) -> str:
        taken = set(self._names.values())
        return (
            unused_name(lemma.name, taken)
            if lemma.name
            else unused_name(f"{owner} ", {*taken, f"{owner} "})
        )

    def group(self, members: list[Lemma]) -> dict[str, Any]:
        return {
            "uses_assumptions": members[0].uses_assumptions,
            "measure": term_of(members[0].measure),
            "parts": [self._part(lemma) for lemma in members],
        }

    def _part(self, lemma: Lemma) -> dict[str, Any]:
        facts = lemma.statement.conclusion, *lemma.statement.conditions
        claim, *conditions = lemma.as_written or map(self._witness, facts)
        assert lemma.proof is not None
        proof = self.steps(lemma.proof, lemma.together)
        return {
            "name": self._names[lemma],
            "claim": claim,
            "conditions": conditions,
            "proof": proof,
        }

    def steps(self, proof: Proof, hypotheses: list[Lemma]) -> list[Any]:
        written, waiting = [], [proof]
        while waiting:
            self._count += 1
            require(self._count <= _MOST_STEPS, f"it has more than {_MOST_STEPS:,} steps")
            step = waiting.pop()
            written.append([step.rule.__name__, *map(self._witness, step.witnesses)])
            # An induction hypothesis leaves two more goals: the measure falls, but not below 0.
            is_hypothesis = step.rule is rules.instance and step.witnesses[0] in hypotheses
            waiting += [EVIDENT] * (2 * is_hypothesis) + list(reversed(step.then))
        return written

    def _witness(self, witness: Any) -> Any:
        if isinstance(witness, Poly):
            return self._short(term_of(witness))
        if isinstance(witness, Fact):
            return witness.sign, self._witness(witness.value), 0
        if isinstance(witness, list | tuple):
            return [self._witness(each) for each in witness]
        return self._names[witness] if isinstance(witness, Lemma) else witness

    def _short(self, term: Term) -> Term:
        """With each sum and product written once, and referred to by its number."""
        if term in self._places:
            return "shared", self._places[term]
        if not (parts := operands(term)):
            return term
        if term[0] not in LOOPS:
            return (*term[: len(term) - len(parts)], *map(self._short, parts))
        self.shared.append((*term[:2], *map(self._short, term[2:])))
        self._places[term] = len(self.shared) - 1
        return self._short(term)
