"""Proofs that a value is at least 0, above 0, or not 0. Its atoms are removed one by one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import by_powers
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, total, variables_in
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.checker.theory import AGE
from zinsfuss.derivations.prover.ages import (
    all_ages,
    anchor,
    horizons,
    is_recursive,
    sorted_polys,
)
from zinsfuss.derivations.prover.aligning import (
    in_exponents,
    outer_atoms,
    split_loops,
    unfold_neighbours,
)
from zinsfuss.derivations.prover.borders import from_a_border
from zinsfuss.derivations.prover.chances import as_a_multiple, have_chances
from zinsfuss.derivations.prover.convexity import by_exponentials, by_tangents
from zinsfuss.derivations.prover.generalising import by_cases, for_any_age, for_any_term
from zinsfuss.derivations.prover.induction.as_lemma import by_induction
from zinsfuss.derivations.prover.induction.counting import by_counting
from zinsfuss.derivations.prover.induction.in_step import prove_in_step
from zinsfuss.derivations.prover.induction.inequalities import prove_by_induction
from zinsfuss.derivations.prover.known import rewrite_by_results
from zinsfuss.derivations.prover.preparing import prepared
from zinsfuss.derivations.prover.proofs import (
    EVIDENT,
    Proof,
    ProofChain,
    Prove,
    applying,
    by,
    citing,
    evidently,
    first,
)
from zinsfuss.derivations.prover.ranges import (
    by_range,
    elimination_order,
    signed,
    without_denominators,
)
from zinsfuss.derivations.prover.sums import (
    by_closed_forms,
    by_terms,
    has_a_perpetuity,
    with_steps_cancelled,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_DIRECTIONS = 2
_DEEPEST_IN_STEP = 3
_MOST_TERMS_TO_FACTOR = 60


def prove_sign(search: Search, goal: Goal, used: frozenset[Fact]) -> Proof | None:
    if search.glossary.chances and (proof := _value_by_value(search, goal)):
        return proof
    is_hard = any(map(_is_hard, goal.value.atoms))
    if is_hard and search.fails_on_a_sample(goal):
        return None
    # Taking such an exponential out as a factor would hide how the goal recurs.
    is_mixed = in_exponents(goal.value) and len(by_exponentials(goal.value)) > 1
    if is_mixed and (proof := by_tangents(search, goal) or in_step(search, goal)):
        return proof
    if proof := _by_factors(search, goal, used):
        return proof
    if goal.sign == ">" and (proof := _as_a_factor(search, goal)):
        return proof
    chain = without_denominators(search, goal)
    chances = [] if any(map(is_recursive, goal.value.atoms)) else have_chances(chain)
    multiples = (as_a_multiple(chain.goal, each, search.prove) for each in chances)
    if proof := evidently(chain.goal) or first(multiples):
        return chain.close(proof)
    return chain.close(first(_ways(search, chain.goal, used, is_hard)))


def _value_by_value(search: Search, goal: Goal) -> Proof | None:
    """Σ weight·value ≥ 0, where each value has the sign of its weight. A model gives many such."""
    context, parts = goal.context, goal.value.coefficients(is_recursive)
    if goal.sign != ">=" or len(parts.keys() - {ONE}) < 2:
        return None
    ways = {}
    for value in sorted_polys(parts):
        found = signed(search, Goal(context, parts[value], ">="), frozenset())
        if found is None:
            return None
        ways[value] = found[0]
    # The values with negative weights go first, since it is they that mostly fail.
    terms = [
        [Factor(parts[value] * ways[value], 1, ">="), Factor(value * ways[value], 1, ">=")]
        for value in sorted(ways, key=ways.__getitem__)
    ]
    return by(goal, rules.products, terms, then=search.prove)


def _is_hard(atom: Atom) -> bool:
    """Whether its range alone may not be enough."""
    return is_recursive(atom) or atom.kind in ("exp", "power", "integral")


def _ways(
    search: Search, goal: Goal, used: frozenset[Fact], is_hard: bool
) -> Iterator[Proof | None]:
    if not goal.value.atoms:
        return
    if any(atom.kind == "series" for atom in goal.value.atoms):
        yield with_steps_cancelled(search, goal).finish(search.prove)
    if has_a_perpetuity(goal):
        yield by_closed_forms(search, goal, search.prove)
    yield _by_exponents(search, goal)
    if is_hard and search.compares_ages:
        yield _by_results(search, goal)
    if search.compares_ages and _has_distant_ages(search, goal):
        yield by_counting(search, goal)
    if is_hard:
        yield _factor_by_factor(search, goal)
        chain = ProofChain(goal)
        split_loops(chain)
        yield chain.finish(search.prove)
        yield for_any_term(search, goal, shortest=2)
    if search.glossary.chances and not is_hard:
        # The range of a min says too little of a chance such as min(1, 3·qg(x)).
        yield by_cases(search, goal)
    yield by_terms(goal, search.prove)
    yield by_range(search, goal, min(goal.value.atoms, key=elimination_order), used, search.prove)
    yield by_cases(search, goal)
    if not is_hard:
        yield _by_a_square(search, goal)
    if is_hard:
        yield by_tangents(search, goal)
        yield _by_results(search, goal)
        yield for_any_age(search, goal)
        if search.compares_ages and len(goal.value.terms) > 1:
            yield in_step(search, goal)
        yield _as_an_equation(search, goal)
        yield by_induction(search, goal, partial(prove_by_induction, search), _MOST_DIRECTIONS)
        yield by_closed_forms(search, goal, search.prove)
        chain = ProofChain(goal)
        unfold_neighbours(chain)
        yield chain.finish(search.prove)
    yield from_a_border(search, goal)
    if is_hard and not search.nesting:
        yield by_counting(search, goal)
        yield in_step(search, goal)


def _by_exponents(search: Search, goal: Goal) -> Proof | None:
    """Two discount factors for a time within an integral, on which no induction can go."""
    has_a_time = any(v.kind == "real" and v.name[0] == "#" for v in goal.context.taken)
    if not has_a_time or sorted(goal.value.terms.values()) != [-1, 1]:
        return None
    terms = sorted(goal.value.terms, key=goal.value.terms.__getitem__, reverse=True)
    inner = [total(a.args[0] * count for a, count in each if a.args) for each in terms]
    rises = {"exp": axioms.exp_rises, "log": axioms.log_rises}
    return first(
        by(goal, rises[k], *inner, then=search.prove) for k in rises if {k} == goal.value.kinds
    )


def _by_a_square(search: Search, goal: Goal) -> Proof | None:
    """Complete the square in a variable that has no range: a·c² + b·c is a·(c + b/2a)² − b²/4a."""
    context, bounded = goal.context, variables_in(*(fact.value for fact in goal.context.facts))
    for variable in (a for a in goal.value.atoms if not a.args and a not in bounded):
        parts = by_powers(goal.value, variable**1)
        chain = ProofChain(goal)
        if max(parts) == 2 and chain.have(Fact(parts[2], ">"), search.prove):
            shift = parts.get(1, ZERO) * chain.context.inverse(parts[2] * 2)
            square = [Factor(parts[2], 1, ">="), Factor(variable**1 + shift, 2, None)]
            rest = context.normal(parts.get(0, ZERO) - parts[2] * shift * shift)
            terms = [square, [Factor(rest, 1, goal.sign)]]
            return chain.close(by(chain.goal, rules.products, terms, then=search.prove))
    return None


def _has_distant_ages(search: Search, goal: Goal) -> bool:
    """Such as x and x + n."""
    return len({anchor(age) for age in all_ages(goal.value, search.theory)}) > 1


def in_step(search: Search, goal: Goal) -> Proof | None:
    if search.nesting > _DEEPEST_IN_STEP or not any(map(is_recursive, outer_atoms(goal.value))):
        return None
    return by_induction(search, goal, partial(prove_in_step, search), 1, "in step")


def _as_an_equation(search: Search, goal: Goal) -> Proof | None:
    zero = Goal(goal.context, goal.value, "=")
    if goal.sign == ">" or len(goal.value.terms) == 1 or search.fails_on_a_sample(zero):
        return None
    proof = search.prove(zero)
    return proof and Proof(rules.products, ([[Factor(goal.value, 1, "=")]],), (proof,))


def _by_factors(search: Search, goal: Goal, used: frozenset[Fact]) -> Proof | None:
    """Each factor has a sign of its own."""
    if len(goal.value.terms) > _MOST_TERMS_TO_FACTOR:
        return None
    number, powers = goal.context.factorised(goal.value)
    is_whole = [*powers.values()] == [1] and not any(
        f.atom and f.atom.kind == "inverse" for f in powers
    )
    is_a_multiple = abs(number) != 1 and len(goal.value.terms) == 1
    if not number or (is_whole and not is_a_multiple):
        return None
    factors, proofs = [], []
    for value, count in powers.items():
        if value.atom and value.atom.kind == "exp":
            value, count = value**count, 1
        elif value.atom and value.atom.kind == "inverse":
            value, count = value.atom.args[0], -count
        if goal.sign == "!=" or (count % 2 == 0 and goal.sign == ">"):
            sign, way, proof = "!=", 1, search.prove(Goal(goal.context, value, "!="))
        elif count % 2 == 0:
            factors.append(Factor(value, int(count), None))
            continue
        else:
            sign = goal.sign
            way, proof = signed(search, Goal(goal.context, value, sign), used) or (1, None)
        if proof is None:
            return None
        number *= way
        factors.append(Factor(value * way, int(count), sign))
        proofs.append(proof)
    if number < 0 and goal.sign != "!=":
        return None
    factors.append(Factor(Poly.of(number), 1, ">" if number > 0 else "!="))
    return Proof(rules.products, ([factors],), (*proofs, EVIDENT))


def _by_results(search: Search, goal: Goal) -> Proof | None:
    """Known results, if they leave fewer present values."""

    def values(poly: Poly) -> int:
        return sum(atom.kind == "value" for atom in goal.context.cleared(poly)[0].atoms)

    chain = ProofChain(goal)
    rewrite_by_results(search, chain)
    return chain.finish(search.prove) if values(chain.goal.value) < values(goal.value) else None


def _factor_by_factor(search: Search, goal: Goal) -> Proof | None:
    """a·b − c·d is (a − c)·b + c·(b − d), where a and c run over the same years."""
    terms = [Poly({m: n}) for m, n in sorted(goal.value.terms.items(), key=lambda term: -term[1])]
    ends = [end.atom for end in horizons(goal.value, search.theory) if not end.is_number]
    if len(terms) != 2 or len(ends) != 2 or not all(ends):
        return None
    for end in filter(None, ends):
        (a, b), (c, d) = _apart(terms[0], end), _apart(-terms[1], end)
        both = [Factor(c, 1, ">="), Factor(b - d, 1, ">=")]
        sums = [both, [Factor(b, 1, goal.sign), Factor(a - c, 1, goal.sign)]]
        if proof := by(goal, rules.products, sums, then=search.prove):
            return proof
    return None


def _apart(term: Poly, variable: Atom) -> tuple[Poly, Poly]:
    """A product as its factors without the variable, and those with it."""
    ((own, others),) = term.coefficients(lambda atom: variable in (atom**1).everything).items()
    return others, own


def prove_nonzero(search: Search, goal: Goal) -> Proof | None:
    atom = goal.value.atom
    if proof := _by_factors(search, goal, frozenset()) or _as_a_factor(search, goal):
        return proof
    if atom and atom.kind == "product":
        return by(goal, axioms.factorwise, goal.value, then=search.prove)
    if atom and atom.kind == "log":
        return by(goal, axioms.log_rises, atom.args[0], ONE, then=search.prove)
    found = signed(search, Goal(goal.context, goal.value, ">"), frozenset())
    if found is None:
        # The conditions may rule out the one value of a variable at which it is 0.
        zero = prepared(search, goal.given(Fact(goal.value, "="))).finish(evidently)
        if zero is None:
            return _on_either_side(search, goal)
        return Proof(rules.cases, (Fact(goal.value, "="),), (EVIDENT, zero))
    way, proof = found
    return Proof(rules.have, (Fact(goal.value * way, ">"),), (proof, EVIDENT))


def _on_either_side(search: Search, goal: Goal) -> Proof | None:
    """Given i ≠ 0, a value that is not 0 may be above 0 on one side, and below on the other."""
    context = goal.context
    apart = (value for value, sign in context.facts if sign == "!=" and len(value.atoms) == 1)
    gaps = (each for each in apart if each.atoms[0] in variables_in(goal.value))
    gap = next((each for each in gaps if not (context.knows(each) or context.knows(-each))), None)
    if gap is None:
        return None

    def on_one_side(own: Goal) -> Proof | None:
        chain = ProofChain(own)
        if own.context.knows(-gap):
            chain.have(Fact(-gap, ">"), evidently)
        return chain.close(search.prove(chain.goal))

    return by(goal, rules.cases, Fact(gap, ">"), then=on_one_side)


def _as_a_factor(search: Search, goal: Goal) -> Proof | None:
    """The value divides a product that is not 0, or what an assumption says is never 0."""
    context, theory = goal.context, search.theory
    ages = all_ages(goal.value, theory)
    indices = [each**1 for each in variables_in(goal.value) if each.name[0] == "#"]
    known: list[tuple[Fact, Prove]] = []
    for assumption in search.assumptions:
        value, sign = assumption.statement.conclusion
        for age in ages if sign in ("!=", ">") else ():
            fact = Fact(value.replaced({AGE: age}), sign)
            known.append((fact, citing(assumption, [(AGE**1, age)])))
    nonzero = (fact.value for fact in context.facts if fact.sign in ("!=", ">"))
    for product in (atom for value in nonzero for atom in value.atoms if atom.kind == "product"):
        places = [age - start for age in ages for start in all_ages(product.body_at(0), theory)]
        places += [index + step for index in (ZERO, *indices) for step in (0, 1)]
        places += [product.args[0] - 1 - index for index in indices]
        for place in sorted_polys(places):
            fact = Fact(product.body_at(place), "!=")
            known.append((fact, applying(axioms.factor_of, product**1, place)))
    for fact, prove in known:
        chain = ProofChain(goal)
        if evidently(goal.given(fact)) and chain.have(fact, prove):
            return chain.close(EVIDENT)
    return None
