"""Goals that are easier in pieces or in general: an induction needs a variable, not age 40."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import by_powers
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    Atom,
    Number,
    Poly,
    fresh,
    in_order,
    total,
    variables_in,
)
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.prover.ages import (
    PAYMENTS,
    all_ages,
    first_terms,
    horizons,
    is_entry,
    is_recursive,
    reads_table,
    spouse_ages,
    unused_variable,
    years_left,
)
from zinsfuss.derivations.prover.chances import known_chances
from zinsfuss.derivations.prover.induction.as_lemma import bearing_on, cite, without_repeats
from zinsfuss.derivations.prover.proofs import Proof, ProofChain, by, first

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_RETIREMENT = Atom("whole", name="z")


def by_cases(search: Search, goal: Goal) -> Proof | None:
    """Take each side of a min or max in turn."""
    gaps = [a.args[0] for a in in_order(goal.value.everything) if a.kind == "positive_part"]
    open_gaps = (gap for gap in gaps if not any(atom.kind == "bound" for atom in gap.everything))
    gap = min(open_gaps, key=reads_table, default=None)
    if gap is None or goal.context.knows(gap) or goal.context.knows(-gap):
        return None
    # Where one side has a single value, that value becomes a case.
    gap = -gap if goal.context.knows(-gap + 1) else gap
    if proof := by(goal, rules.cases, Fact(gap, ">="), then=search.prove):
        return proof
    # A present value may be on one side only, for a reason that is not evident.
    chain = ProofChain(goal)
    signs = [Fact(gap, ">="), Fact(-gap, ">=")] * any(map(is_recursive, gap.atoms))
    has_a_sign = any(chain.have(fact, search.prove) for fact in signs)
    return chain.finish(search.prove) if has_a_sign else None


def for_any_age(search: Search, goal: Goal) -> Proof | None:
    """For an age that the table gives, such as yx(x), or else for the fixed ages."""
    taken = goal.context.taken | variables_in(goal.value)
    for tabled in spouse_ages(goal.value)[:1]:
        age = unused_variable(taken)
        return _in_general(search, goal, goal.value.replaced({tabled: age**1}), age, tabled**1)
    fixed = [age.constant for age in all_ages(goal.value, search.theory) if age.is_number]
    if not fixed:
        return None
    age = unused_variable(taken, "x")

    def from_age(least: Number) -> Proof | None:
        def moved(atom: Atom) -> list[Poly]:
            if not (is_entry(atom) or atom.kind == "value"):
                return list(atom.args)
            lives = () if is_entry(atom) else search.theory.recursion(atom).ages
            return [
                value + age**1 - least
                if (is_entry(atom) or name in (*lives, _RETIREMENT) or name.name[0] == "#")
                and value.everything.isdisjoint({*taken, age})
                and value.constant >= least
                else value
                for name, value in search.theory.arguments(atom).items()
            ]

        return _in_general(search, goal, _rebuilt(goal.value, moved), age, Poly.of(least))

    # An age far above the others may have nothing to do with them, unless a term ends there.
    lowest, highest = min(fixed), min(each for each in fixed if each >= max(fixed) - 1)
    terms = (end.constant for end in horizons(goal.value, search.theory) if end.is_number)
    is_linked = any(
        -1 <= age + years - highest <= 1 for years in terms for age in fixed if age < highest
    )
    return first(map(from_age, dict.fromkeys([lowest] if is_linked else [highest, lowest])))


def for_any_term(search: Search, goal: Goal, shortest: int) -> Proof | None:
    """For the longest fixed term, wherever about that many years occur."""
    ends = (years_left(a, search.theory) for a in first_terms(goal.value) if reads_table(a**1))
    longest = max((end.constant for end in ends if end is not None and end.is_number), default=0)
    if longest < shortest:
        return None
    term = unused_variable(goal.context.taken | variables_in(goal.value), "n")

    def extra(years: Number) -> Poly:
        is_long = (
            years == int(years)
            and longest - 1 <= abs(int(years)) <= longest + 1
            and abs(int(years)) > 1
        )
        return (term**1 - longest) * (is_long * (1 if years > 0 else -1))

    def lengthened(atom: Atom) -> list[Poly]:
        if atom.kind in ("sum", "product") and not _counts_instalments(atom):
            return [atom.args[0] + extra(atom.args[0].constant), atom.args[1]]
        if not (is_entry(atom) or atom.kind == "value"):
            return list(atom.args)
        return [
            value + extra(value.constant) if name.is_whole and name is not PAYMENTS else value
            for name, value in search.theory.arguments(atom).items()
        ]

    general = _with_longer_discounting(_rebuilt(goal.value, lengthened), extra)
    return _in_general(search, goal, general, term, Poly.of(longest))


def _counts_instalments(loop: Atom) -> bool:
    """As the sum in k(12) does, whose 12 is no number of years."""
    return not reads_table(loop**1) and any(atom.kind == "inverse" for atom in loop.args[1].atoms)


def _with_longer_discounting(poly: Poly, extra: Callable[[Number], Poly]) -> Poly:
    """With more years in the high powers of 1 + i and of v."""
    growth, name = RATE**1 + 1, fresh("real", poly.everything)
    discount = Atom("inverse", growth)
    in_growth = poly.mapped(lambda atom, count: (name**1 - 1) ** count if atom is RATE else None)
    return total(
        rest * growth**up * discount**down * Atom("power", growth, extra(up - down)) ** 1
        for up, part in by_powers(in_growth, name**1).items()
        for down, rest in by_powers(part, discount**1).items()
    )


def _rebuilt(poly: Poly, new_args: Callable[[Atom], list[Poly]]) -> Poly:
    """With the arguments of each atom changed, the innermost first."""

    def change(atom: Atom, exponent: Number) -> Poly:
        inner = Atom(atom.kind, *(_rebuilt(arg, new_args) for arg in atom.args), name=atom.name)
        return Atom(atom.kind, *new_args(inner), name=atom.name) ** exponent

    return poly.mapped(change)


def _in_general(search: Search, goal: Goal, value: Poly, new: Atom, special: Poly) -> Proof | None:
    """Prove the goal with any value of the new variable, which gives it for the special one."""
    context = goal.context
    ends = (end for end in horizons(value, search.theory) if new in end.everything)
    known = [
        Fact(end - least, ">=")
        for end in ends
        for least in (0, 1)
        if context.knows(context.normal(end.replaced({new: special})) - least)
    ]
    if goal.sign != "=":
        known += known_chances(value, context, search.glossary, {new: special})
    conditions = without_repeats(context, [*bearing_on(search, value, context), *known])
    lemma, start = search.lemma(conditions, Fact(value, goal.sign))
    earlier = search.lemmas.setdefault(Fact(start.value, goal.sign), [])
    if proof := first(cite(search, goal, each, {new: special}) for each in earlier):
        return proof
    if new not in start.value.everything or search.fails_on_a_sample(start):
        return None
    lemma.proof = search.prove(start)
    if lemma.proof is None:
        return None
    # If its proof only cites another lemma, that one can be cited at once.
    if lemma.proof.rule is rules.instance:
        inner, pairs = lemma.proof.witnesses
        values = {old.atoms[0]: given.replaced({new: special}) for old, given in pairs}
        if proof := cite(search, goal, inner, {new: special} | values):
            return proof
    earlier.append(lemma)
    return cite(search, goal, lemma, {new: special})
