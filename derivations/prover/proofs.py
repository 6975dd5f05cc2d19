"""Proofs while they are being found: trees of the checker's rules, and the lemmas they cite."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import BINDERS, ZERO, Atom, Poly
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.rules import Factor, Goal, Statement
from zinsfuss.derivations.terms.trees import Relation

Rule = Callable[..., list[Goal]]


@dataclass(frozen=True, eq=False)
class Proof:
    """A rule with its witnesses, and the proofs of the goals that it leaves."""

    rule: Rule
    witnesses: tuple[Any, ...] = ()
    then: tuple["Proof", ...] = ()


EVIDENT = Proof(rules.evident)
Prove = Callable[[Goal], Proof | None]


@dataclass(eq=False)
class Lemma:
    """A statement that proofs can cite. An assumption is one without a proof."""

    statement: Statement
    proof: Proof | None = None
    uses_assumptions: bool = False
    name: str = ""
    as_written: Sequence[Relation] = ()
    """Of a theorem or an earlier step: its claim, and then its conditions."""
    measure: Poly = ZERO
    together: list["Lemma"] = field(default_factory=list)
    """The lemmas of its induction, itself among them, if it is proved by one."""


def steps_of(proof: Proof) -> Iterator[Proof]:
    """In the order of the proof, each once."""
    waiting, seen = [proof], set()
    while waiting:
        if (step := waiting.pop()) not in seen:
            seen.add(step)
            waiting += reversed(step.then)
            yield step


def lemmas_cited(proof: Proof) -> list[Lemma]:
    """In the order of the proof, each once."""
    cited = (step.witnesses[0] for step in steps_of(proof) if step.rule is rules.instance)
    return list(dict.fromkeys(cited))


class Stuck(Exception):
    """This way of proving leads nowhere."""


def evidently(goal: Goal) -> Proof | None:
    return EVIDENT if rules.is_evident(goal) else None


def by(goal: Goal, rule: Rule, *witnesses: Any, then: Prove = evidently) -> Proof | None:
    """Apply a rule, and prove what it leaves. None if it does not apply, or a goal stays open."""
    stated = (each.statement if isinstance(each, Lemma) else each for each in witnesses)
    try:
        left = rule(goal, *stated)
    except Rejected:
        return None
    proofs = []
    for each in left:
        if (proof := then(each)) is None:
            return None
        proofs.append(proof)
    return Proof(rule, witnesses, tuple(proofs))


def applying(rule: Rule, *witnesses: Any, then: Prove = evidently) -> Prove:
    return lambda goal: by(goal, rule, *witnesses, then=then)


def citing(lemma: Lemma, pairs: rules.Pairs, then: Prove = evidently) -> Prove:
    """Proves goals that are the lemma, with these values for its variables."""
    return applying(rules.instance, lemma, pairs, then=then)


def first(attempts: Iterable[Proof | None]) -> Proof | None:
    return next(filter(None, attempts), None)


class Equation(NamedTuple):
    """That an atom equals a value."""

    atom: Atom
    value: Poly
    proof: Proof


Find = Callable[[Atom, Context], Equation | None]


def equation(
    context: Context, atom: Atom, value: Poly, rule: Rule, *witnesses: Any, then: Prove = evidently
) -> Equation | None:
    """The equation, if this rule proves it."""
    value = context.normal(value)
    proof = by(Goal.of(context, atom**1 - value, "="), rule, *witnesses, then=then)
    return Equation(atom, value, proof) if proof else None


def equations_in(poly: Poly, context: Context, find: Find, in_loops: bool) -> Iterator[Equation]:
    """What `find` makes of each atom. Where it makes nothing, the atoms inside are tried."""
    for atom in poly.atoms:
        if found := find(atom, context):
            yield found
        elif atom.kind not in BINDERS:
            for arg in atom.args:
                yield from equations_in(arg, context, find, in_loops)
        elif in_loops and (found := inside_loop(atom, context, find, in_loops)):
            yield found


def inside_loop(loop: Atom, context: Context, find: Find, in_loops: bool) -> Equation | None:
    """A sum or product with atoms rewritten in its term."""
    index, within = context.inside(loop.kind, loop.args[:-1], loop**1)
    found = _each_once(equations_in(within.normal(loop.body_at(index**1)), within, find, in_loops))
    if not found:
        return None
    value, _ = rules.rewritten_inside(context, loop, _pairs(found))
    proofs = tuple(each.proof for each in found)
    proof = Proof(rules.rewrite_inside, (loop**1, _pairs(found)), proofs)
    return Equation(loop, context.normal(value), proof)


def _each_once(found: Iterable[Equation]) -> list[Equation]:
    return list({each.atom: each for each in found}.values())


def _pairs(found: Iterable[Equation]) -> list[tuple[Poly, Poly]]:
    return [(each.atom**1, each.value) for each in found]


class ProofChain:
    """Steps that each leave one goal to go on with; what else they need is already proved.

    Take steps, prove the `goal` that is left, and `close` gives the proof of the first goal.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.steps: list[Proof] = []

    @property
    def context(self) -> Context:
        return self.goal.context

    def apply(self, rule: Rule, *witnesses: Any, sides: Sequence[Proof] = ()) -> None:
        self.goal = rule(self.goal, *witnesses)[-1]
        self.steps.append(Proof(rule, witnesses, tuple(sides)))

    def extend(self, other: "ProofChain") -> None:
        self.goal, self.steps = other.goal, self.steps + other.steps

    def have(self, fact: Fact, prove: Prove) -> bool:
        proof = prove(Goal.of(self.context, *fact))
        if proof:
            self.apply(rules.have, fact, sides=[proof])
        return proof is not None

    def rewrite(self, equations: Iterable[Equation | None]) -> bool:
        found = _each_once(filter(None, equations))
        if found:
            self.apply(rules.rewrite, _pairs(found), sides=[each.proof for each in found])
        return bool(found)

    def rewrite_by(self, find: Find, in_loops: bool = True) -> bool:
        return self.rewrite(equations_in(self.goal.value, self.context, find, in_loops))

    def clear(self) -> None:
        """Go on with the numerator of an equation."""
        top, below = self.context.cleared(self.goal.value)
        if below:
            divisors = [Factor(divisor, -int(count), None) for divisor, count in below.items()]
            self.apply(rules.products, [[*divisors, Factor(top, 1, "=")]])

    def close(self, proof: Proof | None) -> Proof | None:
        for step in reversed(self.steps if proof else ()):
            assert proof is not None
            proof = Proof(step.rule, step.witnesses, (*step.then, proof))
        return proof

    def finish(self, prove: Prove) -> Proof | None:
        """Prove what is left. None if no step was taken, so that a search cannot go in circles."""
        return self.close(prove(self.goal)) if self.steps else None
