"""The lemmas of a replayed proof: what each is called, and which of them is the claim itself."""

from collections.abc import Iterable, Iterator, Sequence

import sympy
from sympy import Expr

from zinsfuss.derivations.checker.polynomials import Atom, Poly, in_order
from zinsfuss.derivations.checker.replaying import Checked, ProofStep
from zinsfuss.derivations.wording.notation import Notation


def walk(step: ProofStep) -> Iterator[ProofStep]:
    """The step and all that rest on it, in the order of the proof."""
    waiting = [step]
    while waiting:
        yield (step := waiting.pop())
        waiting += reversed(step.then)


def open_goals(step: ProofStep) -> list[ProofStep]:
    """The steps for what it leaves, without the evident ones."""
    return [each for each in step.then if each.rule != "evident"]


def is_hypothesis(step: ProofStep) -> bool:
    return step.rule == "instance" and step.witnesses[0].measure is not None


class Lemmas:
    """A theorem or an earlier step is only cited. All others are the proof's own, and are told."""

    def __init__(self, checked: Checked, notation: Notation) -> None:
        self._checked, self._write = checked, notation
        lemmas = checked.entry["lemmas"]
        self.parts = {part["name"]: part for lemma in lemmas for part in lemma["parts"]}
        groups = ([part["name"] for part in lemma["parts"]] for lemma in lemmas)
        self.groups = [names for names in groups if names[0].startswith("lemma ")]
        """The proof's own; those of one induction stand together."""
        self.own = [name for names in self.groups for name in names]
        self.claim = self._the_claim()
        """The lemma that says just what the claim says, if there is one."""
        self._moving = self._moving_variables()
        lettered = (name for name in self.own if not self.is_short(name))
        self._lettered = sorted(lettered, key=lambda name: name != self.claim)

    def cited(self, instance: ProofStep) -> str:
        conclusion, statements = instance.witnesses[0].conclusion, self._checked.statements
        return next(name for name in statements if statements[name].conclusion is conclusion)

    def reason(self, instance: ProofStep) -> str:
        name = self.cited(instance)
        if is_hypothesis(instance):
            return "the induction hypothesis"
        if name in self.own:
            return self.label(name)
        return name if name in self.parts else "the assumption"

    def label(self, name: str) -> str:
        return f"lemma {next(n for n, names in enumerate(self.groups, 1) if name in names)}"

    def moving(self, names: Iterable[str]) -> tuple[Atom, ...]:
        """The variables that change from year to year. The ages come first, as in a formula."""
        found = in_order({variable for name in names for variable in self._moving[name]})
        return tuple(sorted(found, key=lambda each: (each.name != "x", each.name != "y")))

    def counts(self, name: str) -> bool:
        """Whether its induction goes from n − 1 to n, with no age that moves."""
        cited = (step for step in walk(self._checked.lemmas[name]) if is_hypothesis(step))
        changes = [new - old for step in cited for old, new in step.witnesses[1]]
        return set(changes) == {Poly.of(-1)}

    def is_short(self, name: str) -> bool:
        """Whether it is about one quantity, and so needs no letter."""
        value = self._checked.lemmas[name].goal.value
        return bool(value.atom or (-value).atom)

    def called(self, name: str, pairs: Sequence[tuple[Poly, Poly]] = ()) -> Expr:
        """G(x); with values for its variables, G(x + 1)."""
        if self.is_short(name):
            changes = {old.atoms[0]: new for old, new in pairs}
            return self._write.plain(self._checked.lemmas[name].goal.value.replaced(changes))
        number = self._lettered.index(name)
        letter = f"G{number + 1}" if number else "G"
        args = [self._write.plain(dict(pairs).get(v**1, v**1)) for v in self.moving([name])]
        return sympy.Function(letter)(*args) if args else sympy.Symbol(letter)

    def _the_claim(self) -> str | None:
        step = self._checked.proof
        while step.rule == "products" and step.goal.sign == "=" and len(open_goals(step)) == 1:
            (step,) = open_goals(step)
        is_plain = step.rule == "instance" and not step.witnesses[1]
        is_last = is_plain and self.groups and self.cited(step) in self.groups[-1]
        return self.cited(step) if is_last else None

    def _moving_variables(self) -> dict[str, set[Atom]]:
        found: dict[str, set[Atom]] = {name: set() for name in self.own}
        for owner in self.own:
            for step in walk(self._checked.lemmas[owner]):
                if step.rule == "instance" and self.cited(step) in self.own:
                    shifted = {
                        old.atoms[0]
                        for old, new in step.witnesses[1]
                        if (new - old).is_number and new != old
                    }
                    for name in (owner, self.cited(step)):
                        found[name] |= shifted & self._checked.statements[name].variables
        return found
