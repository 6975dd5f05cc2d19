"""Every change of one sign, factor or age offset in the catalogue, and what `verify` makes of it.

Run this file to count them.
"""

import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import chain
from random import Random

from sympy import Eq, Product, Sum, oo

import zinsfuss as zf
from zinsfuss.derivations.claims import Claim
from zinsfuss.derivations.deciding import WORK_IN_PASSING, decide
from zinsfuss.derivations.library import hints, results, theorems
from zinsfuss.formulas.catalogue import find, topics
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.nodes import Column, Node, formulas_in
from zinsfuss.formulas.core.states import StateValue, part_name
from zinsfuss.formulas.core.symbols import AGES
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.numeric.workers import working
from zinsfuss.verify.checks import written_checks
from zinsfuss.verify.histories.comparison import against_histories
from zinsfuss.verify.results import Setting

TOPICS = sorted({*topics().values(), *theorems().values()})


def changes(expression):
    """A sign or a factor of 2 on the whole or on any term; an age or a limit one higher."""
    if expression != 0 and not expression.is_Add:
        yield from (-expression, 2 * expression)
    yield from _inner_changes(expression)


def _inner_changes(part):
    if isinstance(part, Node):
        for name, value in part.arguments.items():
            if name in AGES:
                yield part.at({name: value + 1})
            elif value.has(Node):
                yield from (part.at({name: new}) for new in _inner_changes(value))
    elif isinstance(part, Sum | Product):
        *inner, (index, first, last) = part.limits
        yield from (part.func(body, *part.limits) for body in _inner_changes(part.function))
        yield part.func(part.function, *inner, (index, first + 1, last))
        if last != oo:
            yield part.func(part.function, *inner, (index, first, last + 1))
    else:
        for place, term in enumerate(part.args if part.is_Add or part.is_Mul else part.args[:1]):
            for new in changes(term) if part.is_Add else _inner_changes(term):
                yield part.func(*part.args[:place], new, *part.args[place + 1 :])


def some(mutants, entry, most):
    """The same ones in every run."""
    return mutants if most is None else Random(entry.id).sample(mutants, min(most, len(mutants)))


def formula_fates(formula, most):
    mutants = [
        (field, changed)
        for field, part in formula.parts.items()
        if _can_change(formula, field, part)
        for changed in ([part + 1] * (not part.has(*AGES)) if field == "until" else changes(part))
    ]
    for field, changed in some(mutants, formula, most):
        mutant = _with_part(formula, field, changed)
        yield f"{formula.id}: {field} = {changed}", _fate_of_formula(formula, mutant)


def _can_change(formula, field, part):
    """A force has only its column, and a continuous cover no use for a further discount."""
    is_idle = isinstance(formula, ContinuousValue) and field == "further discount"
    return not is_idle and not isinstance(part, Column)


def _with_part(formula, field, changed):
    if not isinstance(formula, StateValue | ContinuousValue):
        return replace(formula, **{field: changed})
    cover = formula.cover

    def group(kind, parts):
        return {key: changed if part_name(kind, key) == field else e for key, e in parts.items()}

    return replace(
        cover,
        chain=replace(cover.chain, moves=group("chance", cover.chain.moves)),
        pays=group("pays", cover.pays),
        final=group("final", cover.final),
        until=changed if field == "until" else cover.until,
        further_discount=changed if field == "further discount" else cover.further_discount,
    )[formula.state]


def _fate_of_formula(formula, mutant):
    if any(finding.failure for finding in against_histories(mutant)):
        return "caught"
    # A theorem that follows from others has no proof without them, mutated or not.
    about = [
        each.claim
        for each in theorems()
        if not each.using and formula in formulas_in(each.claim.relation)
    ]
    for claim in sorted(about, key=lambda claim: len(formulas_in(claim.relation))):
        sides = (replace_formulas(side, {formula: mutant}) for side in claim.relation.args)
        if not _is_proved(replace(claim, relation=claim.relation.func(*sides, evaluate=False))):
            return "caught"
    if _fails_a_written_check(formula, mutant):
        return "caught"
    equal = Claim(Eq(formula.general, mutant.general, evaluate=False))
    same = decide(equal, results(), work=WORK_IN_PASSING)
    if same.verdict == "undecided" and same.cases:
        return "equal in every exact case"
    return "equivalent" if same.verdict == "proved" else "survived"


def _fails_a_written_check(formula, mutant):
    """Such a check holds the formula itself, so that is changed in place, in a process of its own.

    In this one, whatever was cached meanwhile would outlive the change, and reach other tests.
    """
    if not _checks_of(formula):
        return False
    with working(1, partial(_fails_with_parts, mutant.parts), [formula.id]) as done:
        return next(done)


def _checks_of(formula):
    about = [check for check in written_checks() if formula in check.rests_on]
    return sorted(about, key=lambda check: len(check.rests_on))


def _fails_with_parts(parts, id):
    about = _checks_of(find(id))
    _set_parts(find(id), parts)
    return any(map(_fails, about))


def _fails(check):
    try:
        return not check.run(Setting(zf.load_basis())).passed
    except (ArithmeticError, LookupError, ValueError):
        return True


def _set_parts(formula, parts):
    vars(formula).update(parts)
    for name in ("recursion", "definition", "years_left"):
        vars(formula).pop(name, None)
    for cached in _caches():
        cached.cache_clear()


def _caches():
    """Of all that is computed from formulas; not those that only list or compare them."""
    lasting = ("catalogue", "library", "histories", "verify.checks", "substitution")
    for name, module in list(sys.modules.items()):
        if name.startswith("zinsfuss.") and not any(part in name for part in lasting):
            own = (each for each in vars(module).values() if hasattr(type(each), "cache_clear"))
            yield from (
                each for each in own if not any(part in each.__module__ for part in lasting)
            )


def theorem_fates(theorem, most):
    relation = theorem.claim.relation
    mutants = [(at, new) for at, side in enumerate(relation.args) for new in changes(side)]
    for place, changed in some(mutants, theorem, most):
        sides = [changed if at == place else each for at, each in enumerate(relation.args)]
        mutant = replace(theorem.claim, relation=relation.func(*sides, evaluate=False))
        if not _is_proved(mutant, hints(theorem)):
            fate = "caught"
        elif _is_proved(
            replace(mutant, relation=Eq(relation.args[place], changed, evaluate=False))
        ):
            fate = "equivalent"
        else:
            # Twice what is not negative is not negative either.
            fate = "survived" if isinstance(relation, Eq) else "still true"
        yield f"{theorem.id}: {mutant.relation}", fate


def _is_proved(claim, using=()):
    try:
        return decide(claim, [*results(), *using], work=2 * WORK_IN_PASSING).verdict == "proved"
    except ValueError:
        return False


def fates(topic, most=None):
    """With `most`, so many of each entry's mutants."""
    return dict(
        chain(
            *(formula_fates(each, most) for each, own in topics().items() if own == topic),
            *(theorem_fates(each, most) for each, own in theorems().items() if own == topic),
        )
    )


def counted(topic):
    """A mutant of Deprez or Thalmann takes seconds, so there four of each entry must do."""
    return fates(topic, 4 if topic in ("deprez", "thalmann") else None)


if __name__ == "__main__":
    found = {name: fate for topic in TOPICS for name, fate in counted(topic).items()}
    print(*(f"{fate}: {name}" for name, fate in found.items() if fate != "caught"), sep="\n")
    print(len(found), dict(Counter(found.values())))
