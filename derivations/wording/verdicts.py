"""A verdict in words: what it assumed, and the proof or the counterexample."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from mpmath.libmp import prec_to_dps
from sympy import Eq, Expr

from zinsfuss.derivations.claims import Assumption, Verdict
from zinsfuss.derivations.deciding import Outcome
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.open_goals import OpenGoal
from zinsfuss.derivations.refuter.counterexamples import Counterexample
from zinsfuss.derivations.terms.trees import Term, free_variables
from zinsfuss.derivations.wording.exact_ages import of_a_table, on_forces, only_whole
from zinsfuss.derivations.wording.notation import Notation, relation
from zinsfuss.derivations.wording.proofs import told
from zinsfuss.derivations.wording.prose import Part, Sentence, listed, say
from zinsfuss.formulas.core.symbols import in_argument_order, x

_LONGEST_FRACTION = 10**60


def summary(outcome: Outcome) -> str:
    return " ".join(line.strip() for step in explanation(outcome) for line in step.lines())


def explanation(outcome: Outcome, with_proof: bool = False) -> Iterator[Sentence]:
    if outcome.counterexample is not None:
        yield _counterexample(outcome.counterexample)
        if (nearest := outcome.suggestion) is not None:
            yield say("Proved instead: ", nearest.claim.relation, because=explanation(nearest))
    elif outcome.verdict != Verdict.PROVED:
        yield say(f"It held in {outcome.cases} exact cases, but {outcome.reason}.")
        if outcome.stopped_at is not None:
            yield _open_goal(outcome.stopped_at)
    else:
        assumed = [part for each in outcome.assumed for part in (", ", *_assumption(each))][1:]
        is_complete = outcome.problem is None or outcome.problem.lists_all_needs
        defined = "" if is_complete else ", wherever its terms are defined"
        valid = [*_on_chances(outcome.problem)] if outcome.problem else []
        end = f"{',' * bool(assumed or defined)} on which the chances are valid:" if valid else "."
        yield say("For all tables", " with " * bool(assumed), *assumed, defined, end, because=valid)
        yield from on_forces(outcome.problem) if outcome.problem else ()
        if outcome.claim.parts_of_a_year and not (outcome.problem and outcome.problem.forces):
            yield only_whole(outcome.claim.parts_of_a_year)
        if outcome.own_argument:
            yield say(not_replayed(outcome.own_argument))
    if with_proof and outcome.checked and outcome.problem:
        yield from told(outcome.checked, outcome.problem)


def not_replayed(argument: str) -> str:
    return f"Not replayed by the checker, which cannot follow this argument yet: {argument}."


def _open_goal(stopped: OpenGoal) -> Sentence:
    (context, value, sign), write = stopped.goal, Notation(stopped.glossary)
    goal = relation(write.value(value, context), sign, 0)
    case = listed(map(write.comparison, stopped.case))
    lead = "The search stopped at " + (
        "the claim itself: " if stopped.is_the_claim else "the goal "
    )
    return say(lead, goal, ", where " * bool(case), *case, ".")


def _assumption(assumption: Assumption) -> tuple[Part, ...]:
    return assumption.relation, " at every age x" * assumption.at_every_age


def _on_chances(problem: Problem) -> Iterator[Sentence]:
    """A sentence for each stretch of years, and one for the end of the table."""
    glossary, stretches = problem.glossary, defaultdict[tuple[Part, ...], list[Part]](list)
    for condition in problem.on_chances:
        _, index, _, last, chance = condition.relation[1]
        moves = index in free_variables(chance)
        years = _years(index, last, problem) if moves else ()
        stretches[years].append(Notation(glossary).chance(glossary.theory.read(chance)))
    for years, chances in stretches.items():
        yield say(*listed(dict.fromkeys(chances)), *years, ".")
    last_entries = glossary.theory.in_the_end.items()
    if ended := [relation(glossary.formulas[name](x), "=", last) for name, last in last_entries]:
        why = "death is certain there, and the chances out of a state add up to at most 1"
        yield say(*listed(ended), f" from some age on, since {why}.")


def _years(index: Term, last: Term, problem: Problem) -> tuple[Part, ...]:
    year = problem.glossary.expression(index)
    if last is None:
        return " for every ", relation(year, ">=", 0)
    return " for ", relation(year, "=", 0), " to ", problem.glossary.expression(last)


def _counterexample(found: Counterexample) -> Sentence:
    values = [
        Eq(s, _short(found.values[s]), evaluate=False) for s in in_argument_order(set(found.values))
    ]
    lines = [say(*listed(values))] if values else []
    entries = sorted(found.entries.items(), key=lambda entry: entry[0][::-1])
    for _, of_one_age in groupby(entries, key=lambda entry: entry[0][1]):
        own = (relation(found.columns[id](age), "=", value) for (id, age), value in of_one_age)
        lines.append(say(*listed(own)))
    lines += [of_a_table(found.rules)] if found.rules else []
    sides = {"left": found.left, "right": found.right, "left − right": found.difference}
    lines += [say(f"{name} = ", *_number(value)) for name, value in sides.items()]
    return say("Counterexample:", because=lines)


def _short(value: Expr) -> Expr:
    return value.evalf(12) if value.is_Float else value


def _number(value: Expr) -> tuple[Part, ...]:
    if value.is_Integer and abs(value) < _LONGEST_FRACTION:
        return (value,)
    digits = min(12, prec_to_dps(value._prec)) if value.is_Float else 12
    rounded = re.sub(r"\.?0+(?=e|$)", "", str(value.evalf(digits)))
    is_long = value.is_Float or max(abs(value.p), value.q) > _LONGEST_FRACTION
    return (f"about {rounded}",) if is_long else (value, f" (about {rounded})")
