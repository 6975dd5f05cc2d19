"""Whether a proof or a counterexample stands up to direct sums."""

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from fuzzing.oracle.arithmetic import Undefined, Unknown, roughly
from fuzzing.oracle.cases import Case, Condition, draw_variables, in_range, whole_numbers_in
from fuzzing.oracle.evaluation import MOST_WORK, compare
from fuzzing.oracle.tables import EDGES, GENERIC, NOBODY, Table
from fuzzing.syntax import Term

_SHORT_TABLES, _LONG_TABLES = 150, 20
_WORK_ON_EITHER = 3 * MOST_WORK
_FILLINGS = (GENERIC, GENERIC, EDGES, NOBODY) * 5


class Judgement(NamedTuple):
    cases: int
    """How many applied. Without any, nothing has been tested."""
    fault: str = ""


def judge_proof(random, step, listed=()):
    """Try a step wherever it is defined, and its assumptions and the listed conditions hold."""
    conditions = [*dict.fromkeys([*map(Condition.as_typed, step.assumptions), *listed])]
    conditions.sort(key=lambda condition: condition.at_every_age)
    cases = 0
    for case in chain(_cases(random, step, is_long=False), _cases(random, step, is_long=True)):
        for condition in conditions:
            case.fit(condition)
        case.renew()
        with suppress(Undefined, Unknown):
            if not all(map(case.meets, conditions)):
                continue
            if case.evaluation.holds(step.relation, case.scope):
                cases += 1
            # Again, as the claim may have read ages that the conditions had not reached.
            elif all(map(case.meets, conditions)):
                return Judgement(cases + 1, f"it fails at {case}")
    return Judgement(cases)


def _cases(random, step, is_long):
    """Long tables have their own allowance of work, so they never crowd out the short ones."""
    work = 0
    for _ in range(_LONG_TABLES if is_long else _SHORT_TABLES):
        yield (case := Case.drawn(random, step, is_long))
        work += case.evaluation.work
        if work > _WORK_ON_EITHER:
            return


def judge_counterexample(random, step, counterexample):
    """What it does not list plays no part: it must stand however that is filled in.

    A filling may itself break an assumption or a denominator, so one that applies is enough.
    """
    cases, objections = 0, []
    for shares in _FILLINGS:
        try:
            case = _filled_in(random, step, counterexample, shares)
            if objection := _why_it_does_not_apply(case, step, counterexample):
                objections.append(objection)
                continue
            fault = _why_it_is_wrong(case, step, counterexample)
        except Undefined as error:
            objections.append(f"the text is undefined there: {error}")
        except Unknown:
            return Judgement(cases)
        else:
            cases += 1
            if fault:
                return Judgement(cases, fault)
    return Judgement(cases, "" if cases else objections[0])


def _filled_in(random, step, counterexample, shares):
    scope = draw_variables(random, whole_numbers_in(step), 3)
    case = Case(step, scope, Table(random, shares, 0))
    # A value may be given by others, as z is after `assume z = x + 2`.
    for name, term in sorted(counterexample.values.items(), key=lambda item: _has_names(item[1])):
        scope[name] = case.evaluation.of(term, scope)
    entries = {key: case.evaluation.of(term, scope) for key, term in counterexample.entries.items()}
    oldest = max([int(scope["x"]), *(age for _, age in entries)])
    table = Table(random, shares, oldest + 3, entries)
    case = Case(step, scope, table, fixed={*counterexample.values, *entries})
    for condition in map(Condition.as_typed, step.assumptions):
        case.fit(condition)
    case.renew()
    return case


def _has_names(term):
    return any(not part.parts and part.head.isidentifier() for part in term.walk())


def _why_it_does_not_apply(case, step, counterexample):
    for name, value in case.scope.items():
        if not in_range(name, value):
            return f"{name} = {value} is out of range"
    for (column, age), value in case.table.entries.items():
        if not case.table.admits(column, age, value):
            return f"{column}({age}) = {value} is no entry of a table"
    ages = {age for _, age in counterexample.entries}
    for condition in map(Condition.as_typed, step.assumptions):
        for scope in case.scopes(condition):
            matters = scope["x"] in ages or not condition.at_every_age
            if matters and not case.evaluation.holds(condition.relation, scope):
                return f"it breaks the assumption {condition.relation}"
    return ""


def _why_it_is_wrong(case, step, counterexample):
    left, right = (case.evaluation.of(side, case.scope) for side in step.relation.parts)
    sides_agree = all(
        compare(found, sign, case.evaluation.of(Term(way, (stated, counterexample.rounding)), {}))
        for found, stated in ((left, counterexample.left), (right, counterexample.right))
        for way, sign in (("+", "<="), ("-", ">="))
    )
    if not sides_agree:
        return f"the sides are {roughly(left)} and {roughly(right)} at {case}"
    return f"the claim holds at {case}" if compare(left, step.relation.head, right) else ""
