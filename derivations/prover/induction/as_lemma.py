"""Stating a goal as a lemma about any age, which is what an induction proves.

The goal comes with all that is known where it arose, such as x ≤ 70. The lemma must keep enough of
that to be true, but a condition that fails a year later makes its hypothesis useless.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    END,
    VARIABLES,
    Atom,
    Poly,
    in_order,
    variables_in,
)
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import (
    all_ages,
    anchor,
    horizons,
    reads_table,
    unused_variable,
)
from zinsfuss.derivations.prover.assumed import solved
from zinsfuss.derivations.prover.chances import is_on_chances, known_chances
from zinsfuss.derivations.prover.induction.directions import Direction, directions
from zinsfuss.derivations.prover.proofs import Lemma, Proof, Stuck, by, first

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

Values = Mapping[Atom, Poly]
Induct = Callable[[Lemma, Goal, Direction], None]

_MOST_NESTED = 12


def by_induction(
    search: Search, goal: Goal, induct: Induct, most_directions: int, method: str = ""
) -> Proof | None:
    """State the goal as a lemma about any age, and let `induct` prove it, or raise Stuck.

    A goal about x + 1 becomes a lemma about x, so that one lemma serves all years.
    """
    for direction in directions(goal.value, search.theory, search.fixed)[:most_directions]:
        back, forth = _renaming(search, goal, direction)
        own = {old: back[old].atoms[0] for old, _ in direction.steps if old in back}
        renamed = Direction(tuple((own.get(old, old), step) for old, step in direction.steps))
        context = moved(goal.context, back)
        conclusion = Fact(context.normal(goal.value.replaced(back)), goal.sign)
        earlier = search.lemmas.get(conclusion, ())
        if proof := first(cite(search, goal, lemma, forth) for lemma in earlier):
            return proof
        lasting, complete = _choices(search, conclusion, context, renamed)
        # With fewer conditions, the goal may have become false.
        is_weaker = set(lasting) != set(complete)
        is_worth_trying = is_weaker and not search.fails_on_a_sample(
            search.lemma(lasting, conclusion)[1]
        )
        for conditions in [lasting] * is_worth_trying + [complete]:
            lemma = proved_once(search, conditions, conclusion, induct, renamed, method)
            if lemma and (proof := cite(search, goal, lemma, forth)):
                return proof
    return None


def proved_once(
    search: Search,
    conditions: Sequence[Fact],
    conclusion: Fact,
    induct: Induct,
    way: Direction,
    method: str,
) -> Lemma | None:
    """The lemma with its proof, or None.

    One that failed by this `method` is tried again only if a limit hit it.
    """
    key = frozenset(conditions), conclusion, way, method
    if key in search.attempted:
        return None
    if search.nesting == _MOST_NESTED:
        search.cuts += 1
        return None
    lemma, start = search.lemma(conditions, conclusion)
    search.attempted.add(key)
    cuts = search.cuts
    search.nesting += 1
    try:
        induct(lemma, start, way)
    except Stuck:
        if search.cuts > cuts:
            search.attempted.remove(key)
        return None
    finally:
        search.nesting -= 1
    search.lemmas.setdefault(conclusion, []).append(lemma)
    return lemma


def cite(search: Search, goal: Goal, lemma: Lemma, values: Values) -> Proof | None:
    """Prove the goal as a case of the lemma, with these values for its variables."""
    return by(goal, rules.instance, lemma, pairs_for(lemma, values), then=search.prove)


def pairs_for(lemma: Lemma, values: Values) -> list[tuple[Poly, Poly]]:
    """The lemma's variables with their values, as the checker's rule `instance` takes them."""
    variables = in_order(lemma.statement.variables & values.keys())
    return [(each**1, values[each]) for each in variables if values[each].atom is not each]


def moved(context: Context, changes: Values) -> Context:
    """The same facts after a change of variables."""
    facts = (Fact(value.replaced(changes), sign) for value, sign in context.facts)
    return Context(context.theory).given(*facts)


def _renaming(search: Search, goal: Goal, direction: Direction) -> tuple[Values, Values]:
    """The change from the goal's variables to the lemma's, and the change back.

    A goal about a_g(x + 2) and a_g(x + 3) becomes a lemma about a_g(x) and a_g(x + 1). The index of
    a sum around the goal becomes an ordinary variable.
    """
    ages = (a for a in all_ages(goal.value, search.theory) if direction.change(a) == 1)
    offset = min((age.constant for age in ages), default=0)
    names: dict[Atom, Atom] = {}
    for old in in_order(goal.context.taken | variables_in(goal.value)):
        taken = {*goal.context.taken, *variables_in(goal.value), *names.values()}
        names[old] = unused_variable(taken, kind=old.kind) if old.name[0] == "#" else old
    steps = dict(direction.steps)
    back = {old: new**1 - offset * steps.get(old, 0) for old, new in names.items()}
    forth = {new: old**1 + offset * steps.get(old, 0) for old, new in names.items()}
    return back, forth


def _choices(
    search: Search, conclusion: Fact, context: Context, direction: Direction
) -> tuple[list[Fact], list[Fact]]:
    """Two choices of conditions: those that hold a year later too, and all that matter."""
    value = conclusion.value
    facts = bearing_on(search, value, context)
    own = variables_in(value) | search.fixed
    lasting = [
        fact
        for fact in facts
        if variables_in(fact.value) <= own and not reads_table(fact.value)
        if not direction.falls(fact.value) or is_horizon(fact, value, context)
    ]
    # Next year's goal knows that x ≥ 1, but a lemma is of more use with x ≥ 0.
    rising = {variable**1 for variable, step in direction.steps if step > 0}
    lasting = [
        Fact(anchor(f.value), f.sign)
        if anchor(f.value) in rising and f.sign == ">=" and f.value.constant < 0
        else f
        for f in lasting
    ]
    ends = known_horizons(value, context)
    if conclusion.sign != "=":
        ends += known_chances(value, context, search.glossary)
    return without_repeats(context, [*lasting, *ends]), without_repeats(context, [*facts, *ends])


def bearing_on(search: Search, value: Poly, context: Context) -> list[Fact]:
    """The facts that share a variable with the value, directly or through other facts.

    An equation such as n = 5 is left out once its variable no longer occurs. So are the conditions
    on chances, which a lemma states for its own years.
    """
    linked = variables_in(value) | search.fixed

    def is_live(fact: Fact) -> bool:
        if fact.sign == "=" and (found := solved(fact.value)) and found[0].kind in VARIABLES:
            return found[0] in linked
        return (
            not (fact.value.is_number or is_on_chances(fact.value)) and fact.value.slope(END) <= 0
        )

    facts = [(fact, variables_in(fact.value)) for fact in context.facts if is_live(fact)]
    while more := {each for _, own in facts if own & linked for each in own} - linked:
        linked |= more
    return [fact for fact, own in facts if own <= linked]


def known_horizons(value: Poly, context: Context) -> list[Fact]:
    """The known facts that say that a value or sum has not passed its end, such as z − x ≥ 0."""
    ends = (end for end in horizons(value, context.theory) if not end.is_number)
    return [Fact(end, ">=") for end in ends if context.knows(end)]


def is_horizon(fact: Fact, value: Poly, context: Context) -> bool:
    """Whether a fact says that some years are left, as z − x ≥ 1 does for a value up to z."""
    ends = [*horizons(value, context.theory), *(each**1 for each in variables_in(value))]
    gaps = (end - least for end in ends for least, _ in fact.inequalities[:1])
    return fact.sign != "=" and any(gap.is_number and gap.constant >= 0 for gap in gaps)


def without_repeats(context: Context, facts: Sequence[Fact]) -> list[Fact]:
    """Without the facts about whole numbers that follow from the others."""
    kept = list(dict.fromkeys(facts))
    for fact in [each for each in reversed(kept) if each.value.is_whole]:
        others = [each for each in kept if each != fact and each.value.is_whole]
        if Context(context.theory, facts=tuple(others)).knows(*fact):
            kept.remove(fact)
    return kept
