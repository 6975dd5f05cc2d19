"""The checker's steps as sentences. What is evident is left out, and nothing is said twice."""

from collections.abc import Iterable, Iterator
from typing import Any

from sympy import Add, Basic, Expr, Symbol, UnevaluatedExpr

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import INTEGRALS, ONE, Poly
from zinsfuss.derivations.checker.replaying import ProofStep
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.ages import is_recursive
from zinsfuss.derivations.prover.chances import is_on_chances
from zinsfuss.derivations.wording.exact_ages import REASONS, by_a_derivative
from zinsfuss.derivations.wording.lemmas import Lemmas, is_hypothesis, open_goals, walk
from zinsfuss.derivations.wording.notation import Notation, relation
from zinsfuss.derivations.wording.prose import Part, Sentence, listed, say

_GROUNDS = {
    "exp_rises": "the fact that exp rises",
    "log_rises": "the fact that log rises",
    "log_tangent": "log(a) ≤ a − 1",
    "factor_of": "the condition on their product",
    "factorwise": "the signs of the product's factors",
    "at_most_one": "the fact that a product of probabilities is at most 1",
    "term_at": "the condition on the chances",
    "termwise": "the signs of its terms",
    "over_time": "the sign of its integrand",
    "chance_sign": "the signs of the intensities",
}
_WAYS_TO_SUM = {"reverse": ", from the last term to the first.", "geometric": ", a geometric sum."}


def after_substitution(step: ProofStep) -> ProofStep:
    """Past the steps that only put in the value that a case gives a variable."""
    while step.rule == "rewrite" and not step.witnesses[0][0][0].atoms[0].args:
        step = step.then[-1]
    return step


class StepTeller:
    """It remembers the recursions, theorems and side facts that it has stated."""

    def __init__(self, lemmas: Lemmas, notation: Notation, problem: Problem) -> None:
        self._lemmas, self._write, self._problem = lemmas, notation, problem
        self._said: set[object] = set()

    def tell(self, step: ProofStep, called: Expr | None = None) -> list[Sentence]:
        """The proof of one goal. `called` is the goal's name, if it has one."""
        sentences: list[Sentence] = []
        while True:
            if step.rule == "rewrite":
                sentences += self._equations(step)
            elif step.rule == "have":
                sentences += self._side_fact(step.then[0])
            elif not _only_drops_factors(step):
                return sentences + self._last(step, called, is_first=not sentences)
            called = None if step.rule == "products" else called
            step = open_goals(step)[0] if step.rule == "products" else step.then[-1]

    def case(self, fact: Fact, step: ProofStep) -> Basic:
        """x = z, if that is all that x ≥ z leaves."""
        least = fact.inequalities[0].value if fact.sign in (">", ">=") else None
        if least is not None and step.goal.context.knows(least, "="):
            fact = Fact(least, "=")
        return self._write.comparison(fact)

    def _is_new(self, statement: object) -> bool:
        is_new = statement not in self._said
        self._said.add(statement)
        return is_new

    def _side_fact(self, step: ProofStep) -> list[Sentence]:
        """Such as that a denominator is not 0. One that only restates a condition goes untold."""
        restates = step.rule == "products" and any(each.goal.sign == "=" for each in step.then)
        if step.rule in ("evident", "term_at") or restates or not self._is_new(step.goal[1:]):
            return []
        if step.rule == "instance" and step.goal.sign == "=":
            return list(self._citation(step))
        # That a value is above 0 says well enough that it is not 0.
        is_by_sign = step.rule == "have" and step.then[1].rule == "evident"
        return self.tell(step.then[0] if is_by_sign else step)

    def _citation(self, instance: ProofStep) -> Iterator[Sentence]:
        name = self._lemmas.cited(instance)
        if name in self._lemmas.own:
            equation = self._write.comparison(Fact(instance.goal.value, "="))
            yield say(f"By {self._lemmas.label(name)}, ", equation, ".")
        elif self._is_new(name):
            yield say(
                f"By {name}, ", self._problem.shown(_tuples(self._lemmas.parts[name]["claim"])), "."
            )

    def _equations(self, rewriting: ProofStep) -> Iterator[Sentence]:
        for (old, new), proof in zip(rewriting.witnesses[-1], rewriting.then, strict=False):
            context = proof.goal.context
            old, new = context.normal(old), context.normal(new)
            if proof.rule == "rewrite_inside":
                if inner := list(self._equations(proof)):
                    yield say(*self._within(old, context), ":", because=inner)
            elif proof.rule in REASONS:
                stated = say(self._write.equation(old, new, context), REASONS[proof.rule])
                yield from [stated] * self._is_new((old, new))
            elif (solving := _over_time_in(proof)) is not None:
                if self._is_new((old, new)):
                    why = by_a_derivative(solving, self._write)
                    inner = self._pointwise(solving)
                    yield say(self._write.equation(old, new, context), *why, ".", because=inner)
            elif proof.rule == "instance" and self._lemmas.cited(proof) in self._lemmas.parts:
                yield from self._citation(proof)
            elif proof.rule in _WAYS_TO_SUM:
                yield say(self._write.equation(old, new, context), _WAYS_TO_SUM[proof.rule])
            elif proof.rule == "expand":
                yield say("Write out ", self._write.plain(old), " term by term.")
            elif proof.rule == "termwise" and self._is_new((old, new)):
                yield say(self._write.equation(old, new, context), *self._closed_form(proof), ".")
            elif proof.rule in ("unfold", "split"):
                yield from [say(self._write.equation(old, new, context))] * self._is_new((old, new))
            elif self._is_new((old, new)):
                opening = "By assumption, " if proof.rule == "instance" else "Put in "
                yield say(opening, self._write.equation(old, new, context), ".")

    def _within(self, loop: Poly, context: Context) -> list[Part]:
        (atom,), written = loop.atoms, self._write.plain(loop)
        if atom.kind not in ("limit", *INTEGRALS):
            return ["In each term of ", written]
        index, _ = context.inside(atom.kind, atom.args[:-1], loop)
        opening = "At each number " if atom.kind == "limit" else "At each time "
        return [opening, self._write.plain(index**1), " in ", written]

    def _pointwise(self, step: ProofStep) -> list[Sentence]:
        """What `over_time` leaves for each time, without the remark that it then cancels."""
        last = step.then[-1]
        if last.goal.sign == "=":
            if not any(each.rule in ("instance", "over_time") for each in walk(last)):
                return []
            return self.tell(last)[:-1] if _ends_evidently(last) else self.tell(last)
        return self.tell(last)

    def _closed_form(self, termwise: ProofStep) -> list[Part]:
        """Why a sum or integral has it."""
        kind, _, _, anti = termwise.witnesses
        if not anti:
            return [", term by term"]
        context = termwise.then[-1].goal.context
        function = relation(Symbol("F"), "=", self._write.factored(context.normal(anti), context))
        why = (
            "it is the integral of F′"
            if kind == "integral"
            else "each term is F at the next index less F"
        )
        return [f", since {why}, with ", function]

    def _last(self, step: ProofStep, called: Expr | None, is_first: bool) -> list[Sentence]:
        context, value, sign = step.goal
        if step.rule == "cases":
            facts = step.witnesses[0].opposite, step.witnesses[0]
            return [
                say("Case ", self.case(fact, case), ":", because=self._case(case))
                for fact, case in zip(facts, step.then, strict=True)
            ]
        if step.rule == "evident" and context.is_impossible:
            return [say("This cannot occur.")]
        if step.rule == "over_time":
            claim = relation(self._write.value(value, context), sign, 0)
            why = by_a_derivative(step, self._write)
            return [say(claim, *why, ".", because=self._pointwise(step))]
        if sign != "=":
            return self._signs(step)
        if step.rule == "products":
            return [self._combination(step, called)]
        if step.rule == "instance":
            pairs = step.witnesses[1]
            values = listed(self._write.equation(old, new, context) for old, new in pairs)
            return [
                say(f"This is {self._lemmas.reason(step)}", " with " * bool(pairs), *values, ".")
            ]
        if step.rule == "termwise":
            words = "The sums add up to the rest", *self._closed_form(step), "."
            return [say(*words, because=self.tell(step.then[-1]))]
        if context.cleared(value)[0]:
            return [say(self._write.comparison(Fact(value, "=")), ", by the conditions.")]
        opening = "With the definitions written out," if is_first else "Then"
        return [say(f"{opening} all terms cancel.")]

    def _case(self, step: ProofStep) -> list[Sentence]:
        step = after_substitution(step)
        left = self._write.value(step.goal.value, step.goal.context)
        return self.tell(step) or [
            say(
                "What is left is ",
                relation(left, step.goal.sign, 0) if left.free_symbols else left,
                ".",
            )
        ]

    def _combination(self, step: ProofStep, called: Expr | None) -> Sentence:
        """G(x) = v·p·G(x + 1), and why each part on the right is 0."""
        context, terms, asides, reasons = step.goal.context, [], [], []
        for factors, proof in zip(step.witnesses[0], step.then, strict=True):
            (zero,) = (context.normal(f.value) for f in factors if f.sign)
            weights = ((context.normal(f.value), f.exponent) for f in factors if not f.sign)
            if proof.rule == "instance" and self._lemmas.cited(proof) in self._lemmas.own:
                value = self._lemmas.called(self._lemmas.cited(proof), proof.witnesses[1])
                reasons.append(self._lemmas.reason(proof))
            else:
                value = UnevaluatedExpr(self._write.value(zero, context))
                asides.append(say("Here ", relation(value, "=", 0), ":", because=self.tell(proof)))
            terms.append(self._write.factored(context.product(1, weights), context) * value)
        why = f", which is 0 by {_and(reasons)}" if reasons else ""
        total = Add(*terms)
        whole = (
            ("What is left is ", total) if called is None else ("So ", relation(called, "=", total))
        )
        return say(*whole, why, ".", because=asides)

    def _signs(self, step: ProofStep) -> list[Sentence]:
        """One sentence for a sign, unless its proof holds more than ranges and lemmas."""
        _, value, sign = step.goal
        if (
            value.is_number
            or is_on_chances(value)
            or (step.rule == "evident" and not self._is_new((value, sign)))
        ):
            return []
        claim = relation(self._for_its_sign(step), sign, 0)
        if not _has_an_argument(step):
            return [say(claim, *self._grounds(step), ".")]
        if any(map(is_hypothesis, step.then)):
            return [self._by_hypothesis(step)]
        if step.rule == "between":
            unknown, _, far, *_ = step.witnesses
            pieces = [s for each in step.then[1 + (far is not None) :] for s in self.tell(each)]
            return [
                say(
                    "Over the range of ",
                    self._write.plain(unknown),
                    ", it is enough that:",
                    because=pieces,
                )
            ]
        if step.rule == "termwise":
            return [say("Compare the sums term by term.", because=self.tell(step.then[-1]))]
        parts = [sentence for each in open_goals(step) for sentence in self.tell(each)]
        return (
            parts if len(open_goals(step)) == 1 else [say(claim, ", by its parts:", because=parts)]
        )

    def _for_its_sign(self, step: ProofStep) -> Expr:
        """In factors, if those are what gives it its sign."""
        context, value, _ = step.goal
        if step.rule != "products" or len(step.witnesses[0]) > 1:
            return self._write.value(value, context)
        *powers, (last, count) = [
            (context.normal(f.value), f.exponent) for f in step.witnesses[0][0]
        ]
        # 10·(a + b/10) reads better as 10·a + b.
        for place, (base, exponent) in enumerate(powers if last.is_number and count == 1 else ()):
            if exponent == 1 and len(base.terms) > 1 and any(map(is_recursive, base.atoms)):
                powers[place], last = (base * last, 1), ONE
        return self._write.product([*powers, (last, count)], context)

    def _by_hypothesis(self, step: ProofStep) -> Sentence:
        """Multiples of next year's goals, and a rest."""
        context, cited, parts = (
            step.goal.context,
            step.then[1::2],
            self._for_its_sign(step.then[-1]),
        )
        for (multiple, _), hypothesis in zip(step.witnesses[0][:-1], cited, strict=True):
            later = self._lemmas.called(self._lemmas.cited(hypothesis), hypothesis.witnesses[1])
            parts += self._write.factored(context.normal(multiple.value), context) * later
        deeper = (each for each in step.then[::2] if _has_an_argument(each))
        reasons = [sentence for each in deeper for sentence in self.tell(each)]
        return say(relation(parts, step.goal.sign, 0), *self._grounds(step), ".", because=reasons)

    def _grounds(self, step: ProofStep) -> list[Part]:
        """Such as ", by lemma 1 and the range of q(x)"."""
        steps = list(walk(step))
        named = [
            self._lemmas.reason(s) if s.rule == "instance" else _GROUNDS.get(s.rule) for s in steps
        ]
        unknowns = (each.witnesses[0] for each in steps if each.rule == "between")
        ranged = [
            self._write.plain(u) for u in dict.fromkeys(unknowns) if not is_recursive(u.atoms[0])
        ]
        words = list(dict.fromkeys(filter(None, named)))
        if not ranged:
            return [f", by {_and(words or ['the conditions and the ranges'])}"]
        ranges = f"the range{'s' * (len(ranged) > 1)} of "
        return [", by ", _and([*words, ranges]), *listed(ranged)]


def _over_time_in(step: ProofStep) -> ProofStep | None:
    """The rule `over_time`, if the step is that, but for a factor or a case at the end of life."""
    while step.rule in ("products", "cases", "have") and step.then:
        step = step.then[-1]
    return step if step.rule == "over_time" else None


def _ends_evidently(step: ProofStep) -> bool:
    while step.rule in ("rewrite", "have"):
        step = step.then[-1]
    return step.rule == "evident"


def _only_drops_factors(step: ProofStep) -> bool:
    """As when denominators are cleared."""
    is_product = step.rule == "products" and step.goal.sign == "="
    return is_product and [each.rule != "instance" for each in open_goals(step)] == [True]


def _has_an_argument(step: ProofStep) -> bool:
    """Whether there is more to a sign than ranges and lemmas."""
    rules = ("rewrite", "cases", "over_time")
    return any(each.rule in rules or any(map(is_hypothesis, each.then)) for each in walk(step))


def _and(names: Iterable[str]) -> str:
    *first, last = [*dict.fromkeys(names)] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _tuples(term: Any) -> Any:
    return tuple(map(_tuples, term)) if isinstance(term, list) else term
