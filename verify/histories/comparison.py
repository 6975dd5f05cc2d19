"""A formula's defining sum against its meaning, exactly."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache

from zinsfuss.derivations.refuter.exact import ExactEvaluator, as_sympy
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import p, q, y
from zinsfuss.verify.histories.cases import LAST_AGE, Case
from zinsfuss.verify.histories.funding import against_claim_times
from zinsfuss.verify.histories.meanings import MEANINGS
from zinsfuss.verify.results import Finding

CASES = (
    Case(seed=0, x=61, y=62, z=63, t=3, n=2, i=Fraction(1, 10)),
    Case(seed=1, x=62, y=61, z=63, t=2, n=1, i=Fraction(-1, 5)),
    Case(seed=1, x=63, y=63, z=63, t=2, n=0, i=Fraction(0)),
    Case(seed=2, x=61, y=61, z=64, t=1, n=3, i=Fraction(1, 4)),
)


def against_histories(formula: Formula) -> Iterator[Finding]:
    """One finding for each case; none for a formula that is no statement about histories."""
    yield from against_claim_times(formula)
    for case in CASES if formula.id in MEANINGS else ():
        case = replace(case, is_couple=y in formula.parameters)
        if (expected := _expected(formula.id, case)) is None:
            continue
        retiree_dies = case.table["qr", case.x]
        shares = {q: retiree_dies, p: 1 - retiree_dies}
        values = {
            s: shares[s] if s in shares else getattr(case, s.name) for s in formula.parameters
        }
        where = ", ".join(f"{name} = {value}" for name, value in values.items())
        try:
            found = _evaluator(case).value(formula.general, values)
        except (LookupError, ArithmeticError, RecursionError, ValueError):
            yield Finding(failure=f"undefined on a small table at {where}")
            continue
        if found == expected:
            yield Finding()
        else:
            both = f"{as_sympy(found).evalf(12)}, but life histories give {float(expected):.12g}"
            yield Finding(failure=f"on a small table at {where} it is {both}")


@cache
def _expected(id: str, case: Case) -> Fraction | None:
    try:
        return MEANINGS[id](case)
    except (LookupError, ZeroDivisionError):
        # The meaning does not apply to this case.
        return None


def _evaluator(case: Case) -> ExactEvaluator:
    return ExactEvaluator(lambda column, age, born: case.table[column.id, age], LAST_AGE)
