"""A verdict in words: what it assumed, and the proof or the counterexample."""

import re
from collections.abc import Iterator
from itertools import groupby

from sympy import Eq, Expr

from zinsfuss.derivations.claims import Assumption, Verdict
from zinsfuss.derivations.deciding import Outcome, replayed
from zinsfuss.derivations.refuter.counterexamples import Counterexample
from zinsfuss.derivations.wording.proofs import told
from zinsfuss.derivations.wording.prose import Part, Sentence, listed, say
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.symbols import in_argument_order

_LONGEST_FRACTION = 10**60


def summary(outcome: Outcome) -> str:
    return " ".join(line.strip() for step in explanation(outcome) for line in step.lines())


def explanation(outcome: Outcome, with_proof: bool = False) -> Iterator[Sentence]:
    if outcome.counterexample is not None:
        yield _counterexample(outcome.counterexample)
    elif outcome.verdict != Verdict.PROVED:
        yield say(f"It held in {outcome.cases} exact cases, but {outcome.reason}.")
    else:
        assumed = [part for each in outcome.assumed for part in (", ", *_assumption(each))][1:]
        is_complete = outcome.problem is None or outcome.problem.lists_all_needs
        end = "." if is_complete else ", wherever its terms are defined."
        yield say("For all tables", " with " * bool(assumed), *assumed, end)
        if outcome.own_argument:
            yield say(not_replayed(outcome.own_argument))
    if with_proof and outcome.entry and outcome.problem:
        yield from told(replayed(outcome.entry), outcome.problem)


def not_replayed(argument: str) -> str:
    return f"Not replayed by the checker, which cannot follow this argument yet: {argument}."


def _assumption(assumption: Assumption) -> tuple[Part, ...]:
    return assumption.relation, " at every age x" * assumption.at_every_age


def _counterexample(found: Counterexample) -> Sentence:
    values = [
        Eq(s, _short(found.values[s]), evaluate=False) for s in in_argument_order(set(found.values))
    ]
    lines = [say(*listed(values))] if values else []
    entries = sorted(found.entries.items(), key=lambda entry: entry[0][::-1])
    for _, of_one_age in groupby(entries, key=lambda entry: entry[0][1]):
        lines.append(say(*listed(_entry(*at, value) for at, value in of_one_age)))
    sides = {"left": found.left, "right": found.right, "left − right": found.difference}
    lines += [say(f"{name} = ", *_number(value)) for name, value in sides.items()]
    return say("Counterexample:", because=lines)


def _short(value: Expr) -> Expr:
    return value.evalf(12) if value.is_Float else value


def _entry(column: str, age: int, value: Expr) -> Part:
    if column not in COLUMNS:
        return f"{column}({age}) = {value}"
    return Eq(COLUMNS[column](age), value, evaluate=False)


def _number(value: Expr) -> tuple[Part, ...]:
    if value.is_Integer and abs(value) < _LONGEST_FRACTION:
        return (value,)
    rounded = re.sub(r"\.?0+(?=e|$)", "", str(value.evalf(12)))
    is_long = value.is_Float or max(abs(value.p), value.q) > _LONGEST_FRACTION
    return (f"about {rounded}",) if is_long else (value, f" (about {rounded})")
