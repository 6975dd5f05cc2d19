"""A replayed proof as a textbook would tell it: each lemma once, with base cases and step."""

from collections.abc import Iterable, Iterator

from sympy import Basic

from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import END, Atom, Poly, in_order, variables_in
from zinsfuss.derivations.checker.replaying import Checked, ProofStep
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.ages import first_terms, horizons, is_entry, is_recursive
from zinsfuss.derivations.prover.chances import is_on_chances
from zinsfuss.derivations.wording.exact_ages import definitions
from zinsfuss.derivations.wording.lemmas import Lemmas, is_hypothesis, walk
from zinsfuss.derivations.wording.notation import Notation, relation
from zinsfuss.derivations.wording.prose import Part, Sentence, listed, say
from zinsfuss.derivations.wording.steps import StepTeller, after_substitution
from zinsfuss.formulas.core.symbols import VARIABLES

_USUAL_RANGES = {
    Fact(Atom("whole" if s.is_integer else "real", name=s.name) ** 1 - own.least, sign)
    for s, own in VARIABLES.items()
    for sign in [">" if own.is_rate else ">="]
}


def told(checked: Checked, problem: Problem) -> Iterator[Sentence]:
    """Lemma by lemma, so that a page which shows only the beginning does not pay for the rest."""
    return _ProofTeller(checked, problem).tell()


class _ProofTeller:
    def __init__(self, checked: Checked, problem: Problem) -> None:
        self._checked, self._write = checked, Notation(problem.glossary)
        self._problem = problem
        self._lemmas = Lemmas(checked, self._write)
        self._steps = StepTeller(self._lemmas, self._write, problem)

    def tell(self) -> Iterator[Sentence]:
        yield from definitions(self._problem, self._write)
        yield from map(self._group, self._lemmas.groups)
        if self._lemmas.claim is None:
            own = self._steps.tell(self._checked.proof)
            yield from [say("Now the claim itself.", because=own)] if self._lemmas.groups else own
        yield from self._denominators()

    def _group(self, names: list[str]) -> Sentence:
        lemmas, proofs = self._lemmas, self._checked.lemmas
        is_induction = any(is_hypothesis(step) for name in names for step in walk(proofs[name]))
        moving = listed(self._write.plain(each**1) for each in lemmas.moving(names))
        way = "induction" if lemmas.counts(names[0]) else "backward induction"
        how = [f", by {way} on ", *moving] * is_induction
        claims = listed(relation(lemmas.called(name), proofs[name].goal.sign, 0) for name in names)
        label = "" if lemmas.claim in names else f"{lemmas.label(names[0]).title()}. "
        if len(names) == 1 and lemmas.is_short(names[0]):
            claims += self._conditions(names[0])
            parts = self._proof_of(names[0], is_induction)
        else:
            parts = [self._introduced(name, is_induction) for name in names]
        return say(label, "We show that ", *claims, *how, ".", because=parts)

    def _introduced(self, name: str, is_induction: bool) -> Sentence:
        context, value, _ = self._checked.lemmas[name].goal
        called = self._lemmas.called(name)
        opening: list[Part] = ["Let ", relation(called, "=", self._write.value(value, context))]
        opening = ["Take ", called] if self._lemmas.is_short(name) else opening
        return say(
            *opening, *self._conditions(name), ".", because=self._proof_of(name, is_induction)
        )

    def _conditions(self, name: str) -> list[Part]:
        facts = () if name == self._lemmas.claim else self._checked.lemmas[name].goal.context.facts
        stated = [fact for fact in facts if fact not in _USUAL_RANGES and fact.value.atoms]
        plain = [self._write.comparison(each) for each in stated if not is_on_chances(each.value)]
        valid = [", with valid chances"] * (len(plain) < len(stated))
        return [*[", for ", *listed(plain)] * bool(plain), *valid]

    def _proof_of(self, name: str, is_induction: bool) -> list[Sentence]:
        step, cases = self._checked.lemmas[name], []
        if self._lemmas.counts(name):
            return self._steps.tell(step)
        while step.rule == "cases" and _is_base_case(step):
            cases.append(self._base_case(name, step))
            step = step.then[1]
        rest = self._steps.tell(step, self._lemmas.called(name))
        is_step = is_induction or cases
        return [*cases, say("Step: write out one year.", because=rest)] if is_step else rest

    def _base_case(self, name: str, cases: ProofStep) -> Sentence:
        step, fact = cases.then[0], cases.witnesses[0]
        opening: list[Part]
        if END in fact.value.everything:
            values, step = self._at_table_end(cases.goal.value, step)
            opening = [
                "Base case, at the end of the table",
                *[": ", *listed(values)] * bool(values),
            ]
        else:
            case = self._steps.case(fact.opposite, step)
            opening, step = (
                ["Base case ", case, ", where no year is left"],
                after_substitution(step),
            )
        if step.rule != "evident":
            return say(*opening, ".", because=self._steps.tell(step))
        if step.goal.context.is_impossible:
            return say(*opening, ": this cannot occur.")
        left = self._write.value(step.goal.value, step.goal.context)
        there = relation(self._lemmas.called(name), "=", left)
        return say(*opening, *([] if there in opening else [". So ", there]), ".")

    def _at_table_end(self, start: Poly, step: ProofStep) -> tuple[list[Basic], ProofStep]:
        """The entries that are known there, and what that makes of the goal's own values."""
        context, theory = step.goal.context, step.goal.context.theory
        values = {atom: context.normal(atom**1) for atom in start.atoms if is_recursive(atom)}
        own = (atom for atom in values if atom.kind == "value")
        years = [theory.recursion(atom).step.replaced(theory.arguments(atom)) for atom in own]
        read = in_order({atom for poly in (start, *years) for atom in first_terms(poly)})
        ended = {a: last for a in read if is_entry(a) and (last := context.normal(a**1)).is_number}
        while step.rule == "rewrite":
            changes = {context.normal(old).atoms[0]: new for old, new in step.witnesses[0]}
            values = {atom: context.normal(v.replaced(changes)) for atom, v in values.items()}
            step = step.then[-1]
        changed = ((atom, v) for atom, v in (ended | values).items() if v.atom is not atom)
        return [self._write.equation(atom**1, value, context) for atom, value in changed], step

    def _denominators(self) -> list[Sentence]:
        proofs = [*(self._checked.lemmas[name] for name in self._lemmas.own), self._checked.proof]
        goals = (step.goal for proof in proofs for step in walk(proof) if step.goal.sign == "=")
        divisors = (each for context, value, _ in goals for each in context.cleared(value)[1])
        nonzero = [relation(self._write.plain(each), "!=", 0) for each in _without_index(divisors)]
        return [say("The denominators do not vanish: ", *listed(nonzero), ".")] * bool(nonzero)


def _without_index(polys: Iterable[Poly]) -> list[Poly]:
    return [p for p in dict.fromkeys(polys) if all(v.name[0] != "#" for v in variables_in(p))]


def _is_base_case(cases: ProofStep) -> bool:
    value = cases.witnesses[0].value
    ends = horizons(cases.goal.value, cases.goal.context.theory)
    return END in value.everything or any((end - value).is_number for end in ends)
