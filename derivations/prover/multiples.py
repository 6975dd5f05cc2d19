"""A goal as multiples of what is known, plus a rest that is proved on its own.

What is known may be an induction hypothesis, a user's lemma or an assumption. If G ≥ 0 is known,
then m·G + rest ≥ 0 follows from m ≥ 0 and rest ≥ 0. A good m leaves an easy rest.
"""

from collections.abc import Callable, Mapping, Sequence

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, total
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import is_recursive, sorted_polys
from zinsfuss.derivations.prover.algebra import quotient
from zinsfuss.derivations.prover.proofs import Proof, Prove

Multiples = Mapping[Poly, Poly]
"""For each known value, what it is multiplied with."""


def by_multiples(
    goal: Goal, multiples: Multiples, known: Mapping[Poly, Proof], sign: str, prove: Prove
) -> Proof | None:
    """All that is `known` has this `sign`. `prove` gets the multiples' signs and the rest.

    For a goal "> 0", the first multiple or the rest must be above 0, and all else at least 0.
    """
    rest = rest_of(goal, multiples)
    for own, other in [(">", ">=")] * (goal.sign == sign == ">") + [(">=", goal.sign)]:
        terms = [
            [
                Factor(multiple, 1, None if sign == "=" else ">=" if place else own),
                Factor(value, 1, sign),
            ]
            for place, (value, multiple) in enumerate(multiples.items())
        ]
        terms.append([Factor(rest, 1, other)])
        if proofs := _signs(goal, terms, known, prove):
            return Proof(rules.products, (terms,), proofs)
    return None


def rest_of(goal: Goal, multiples: Multiples) -> Poly:
    return goal.context.normal(goal.value - total(m * value for value, m in multiples.items()))


def largest_factor(goal: Goal) -> int:
    """The terms in it. A rest that falls into small factors is likely to be easy."""
    return max((len(each.terms) for each in goal.context.factorised(goal.value)[1]), default=0)


def _signs(
    goal: Goal, terms: list[list[Factor]], known: Mapping[Poly, Proof], prove: Prove
) -> tuple[Proof, ...]:
    """A proof for each factor that has a sign, or none at all."""
    proofs = []
    for own, *others in terms:
        if own.sign:
            if (proof := prove(Goal(goal.context, own.value, own.sign))) is None:
                return ()
            proofs.append(proof)
        proofs += [known[each.value] for each in others]
    return tuple(proofs)


def likely_multiples(
    goal: Goal, known: Sequence[Poly], is_key: Callable[[Atom], bool] = is_recursive
) -> list[Multiples]:
    """The choices of a factor for each known value that are worth trying.

    Terms are told apart by their key atoms. Each factor makes one term of its known value, which no
    other one has, equal to the goal's.
    """
    new = goal.value.coefficients(is_key)
    parts = {each: each.coefficients(is_key) for each in known}
    choices: dict[Poly, list[Poly | None]] = {}
    for value, own in parts.items():
        terms = set(own).difference(*(other for other in parts.values() if other is not own))
        terms = terms if len(parts) > 1 else terms & new.keys()
        chosen = sorted_polys(terms - {ONE} or terms)
        choices[value] = [quotient(new.get(t, ZERO), own[t], goal.context) for t in chosen]
    found: list[Multiples] = []
    for place in range(max(map(len, choices.values()), default=0)):
        picked = {h: m for h, own in choices.items() if own and (m := own[place % len(own)])}
        found += [picked] * (bool(picked) and picked not in found)
    return found
