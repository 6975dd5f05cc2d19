"""Using assumed equations: each is solved for one atom, which then gives way to its value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context, by_powers
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    END,
    VARIABLES,
    ZERO,
    Atom,
    Poly,
)
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.checker.theory import AGE, SPOUSE_AGE
from zinsfuss.derivations.prover.ages import is_entry, is_recursive
from zinsfuss.derivations.prover.proofs import (
    Equation,
    ProofChain,
    by,
    citing,
    equation,
    evidently,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def solved(poly: Poly, may_be: Callable[[Atom], bool] = lambda _: True) -> tuple[Atom, Poly] | None:
    """An equation poly = 0 as an atom and its value. Ages and mortality are kept if they can be."""
    choices = [
        (atom, atom**1 - poly * (1 / Fraction(poly.slope(atom))))
        for atom in poly.atoms
        if poly.slope(atom) and atom is not END and atom.kind != "exp" and may_be(atom)
    ]

    def eagerness(choice: tuple[Atom, Poly]) -> tuple[object, ...]:
        atom, _ = choice
        if atom.kind in VARIABLES:
            is_age = atom in (AGE, SPOUSE_AGE)
            return 2, atom.kind == "real", atom.name != "x_e", not is_age, atom.name
        return atom.kind != "mortality", poly.slope(atom) > 0, atom.key

    fit = [(a, v) for a, v in choices if a not in v.everything and (v.is_whole or not a.is_whole)]
    return max(fit, key=eagerness, default=None)


def from_facts(goal: Goal) -> Iterator[Equation]:
    """Equations for the goal's atoms: assumed ones, and those that two inequalities make."""
    context = goal.context
    for fact in context.facts:
        if fact.sign == "=":
            yield from _from_equation(goal, fact.value)
        elif fact.sign != "!=" and fact.value.is_whole and END not in fact.value.everything:
            ((least, _),) = fact.inequalities
            found = solved(least) if context.knows(-least) else None
            if found and found[0] in goal.value.everything:
                yield from filter(None, [equation(context, *found, rules.evident)])


def _from_equation(goal: Goal, zero: Poly) -> Iterator[Equation]:
    """Solve it for an atom, whose coefficient must be known not to be 0."""
    context = goal.context
    found = solved(zero, lambda atom: atom.kind != "inverse")
    top, below = (zero, {}) if found else context.cleared(zero)
    found = found or solved(top)
    for atom in [found[0]] if found else filter(is_recursive, reversed(top.atoms)):
        parts = by_powers(top, atom**1)
        if max(parts) == 1 and rules.is_evident(Goal(context, parts[1], "!=")):
            value = -parts.get(0, ZERO) * context.inverse(parts[1])
            divisors = (Factor(divisor, int(count), None) for divisor, count in below.items())
            terms = [[Factor(parts[1], -1, None), *divisors, Factor(zero, 1, "=")]]
            if atom in goal.value.everything and atom not in value.everything:
                own = equation(context, atom, value, rules.evident)
                if own := own or equation(context, atom, value, rules.products, terms):
                    yield own
            return


def solved_for_column(equations: Sequence[Poly]) -> list[tuple[Atom, Poly] | None]:
    """Equations that hold at every age x, each as an entry at x and its value, if it can be."""
    values: dict[str, Poly] = {}

    def columns(value: Poly) -> set[str]:
        own = {atom.name for atom in value.everything if is_entry(atom)}
        return own.union(*(columns(values[name]) for name in own & values.keys()))

    def solve(poly: Poly) -> tuple[Atom, Poly] | None:
        def is_free(atom: Atom) -> bool:
            rest = poly - atom**1 * poly.slope(atom)
            is_at_x = is_entry(atom) and atom.args == (AGE**1,)
            return is_at_x and atom.name not in {*values, *columns(rest)}

        if found := solved(poly, is_free):
            values[found[0].name] = found[1]
        return found

    return [solve(poly) for poly in equations]


def put_in_columns(search: Search, chain: ProofChain) -> bool:
    """Rewrite the entries of each column that an assumption gives at every age."""
    assumed = [each for each in search.assumptions if each.statement.conclusion.sign == "="]
    solutions = solved_for_column([each.statement.conclusion.value for each in assumed])
    given = {s[0].name: (each, *s) for each, s in zip(assumed, solutions, strict=True) if s}

    def find(atom: Atom, context: Context) -> Equation | None:
        if not is_entry(atom) or atom.name not in given:
            return None
        assumption, entry, value = given[atom.name]
        zero, age = assumption.statement.conclusion.value, atom.args[0]
        value, pairs = value.replaced({AGE: age}), [(AGE**1, age)]
        if abs(zero.slope(entry)) == 1:
            return equation(context, atom, value, rules.instance, assumption, pairs)
        scale = Factor(Poly.of(zero.slope(entry)), -1, None)
        terms = [[scale, Factor(zero.replaced({AGE: age}), 1, "=")]]
        return equation(context, atom, value, rules.products, terms, then=citing(assumption, pairs))

    is_due = any(is_entry(atom) and atom.name in given for atom in chain.goal.value.everything)
    return is_due and chain.rewrite_by(find)


def restate(search: Search, chain: ProofChain, fact: Fact) -> None:
    """Have a fact with the assumed columns put in, as they will be in the goal."""

    def with_columns(value: Poly) -> ProofChain:
        own = ProofChain(Goal.of(chain.context, value, "="))
        while put_in_columns(search, own):
            pass
        return own

    new = with_columns(fact.value).goal.value
    if new == fact.value or rules.is_evident(Goal(chain.context, new, fact.sign)):
        return
    if is_same := with_columns(new - fact.value).finish(evidently):
        terms = [[Factor(fact.value, 1, fact.sign)], [Factor(new - fact.value, 1, "=")]]
        chain.have(
            Fact(new, fact.sign),
            lambda goal: by(goal, rules.products, terms, then=lambda g: evidently(g) or is_same),
        )
