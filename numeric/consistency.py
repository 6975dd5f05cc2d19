"""Auditing a basis by the consistency equations, and completing it by the first."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from zinsfuss.derivations.refuter.exact import ExactEvaluator, as_sympy
from zinsfuss.formulas.basics.consistency import IMPLIED_RATES, implied_widow_transition
from zinsfuss.formulas.basics.probabilities import leaves_widow
from zinsfuss.formulas.core.nodes import Formula, columns_in
from zinsfuss.formulas.core.symbols import x, x0
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.decimals import decimal_context, with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.rates import Tabulated

_DIGITS = 30
RESIDUAL_COLUMNS = (*IMPLIED_RATES, *(each.id for each in columns_in(implied_widow_transition)))


@dataclass(frozen=True)
class AgeResiduals:
    """By how much an age misses each equation: the table's side less the implied one."""

    age: int
    qg: float
    qg_implied: float
    first: float
    second: float | None


@with_own_decimals
def residuals(basis: Basis, retirement_age: int = 65) -> list[AgeResiduals]:
    """For the ages before retirement. The second equation needs hx, yx and qw too."""
    ages = _common_ages(basis, list(IMPLIED_RATES), retirement_age)
    evaluator = ExactEvaluator(lambda c, age, _: Fraction(basis.rate(c.id, age)), ages[-1])
    has_widows = all(column.id in basis.columns for column in columns_in(implied_widow_transition))
    rows = []
    for age in ages:
        stated = Fraction(basis.rate("qg", age))
        implied = _at(evaluator, IMPLIED_RATES["qg"], age, ages)
        second = None
        try:
            if has_widows:
                widowed = _at(evaluator, leaves_widow["g"], age, ages)
                second = float(widowed - _at(evaluator, implied_widow_transition, age, ages))
        except LookupError:
            pass
        rows.append(
            AgeResiduals(age, float(stated), float(implied), float(stated - implied), second)
        )
    return rows


def missing_rate(basis: Basis) -> str | None:
    """The one rate of the first equation that a basis lacks, if it has the other three."""
    missing = [name for name in IMPLIED_RATES if name not in basis.columns]
    return missing[0] if len(missing) == 1 else None


@with_own_decimals
def complete_basis(basis: Basis, column: str | None = None, retirement_age: int = 65) -> Basis:
    """Compute one of the columns qg, qaa, ix and qi from the other three.

    The whole population consists of actives and invalids. So its death rate qg is tied to theirs,
    qaa and qi, and to the rate of invalidity ix. That is the first consistency equation.

    Args:
        basis: A basis with at least three of the four columns, and no improvement scale.
        column: The column to compute. Without it, that is the one that the basis lacks.
        retirement_age: The equation holds below this age. From it on, the column keeps the rates
            that it had, and a new qg takes those of qr.

    Everyone counts as active at the first age, so the result depends on where the table starts.
    Here nobody becomes invalid at 60, and a tenth do at 61, who then die more often:

    >>> from zinsfuss import load_basis
    >>> rates = {"age": [60, 61, 62], "qaa": [0.01] * 3, "ix": [0, 0.1, 0], "qi": [0.2] * 3}
    >>> basis = complete_basis(load_basis(rates))
    >>> [round(float(basis.rate("qg", age)), 4) for age in (60, 61, 62)]
    [0.01, 0.0211, 0.0273]
    """
    column = column or missing_rate(basis)
    if column not in IMPLIED_RATES:
        raise FormulaError(f"say which rate to complete: one of {', '.join(IMPLIED_RATES)}")
    if basis.by_birth_year:
        raise BasisError("complete the base table first, and add the improvement scale after that")
    others = [name for name in IMPLIED_RATES if name != column]
    ages = _common_ages(basis, others, retirement_age)
    found: dict[int, Decimal] = {}
    evaluator = ExactEvaluator(
        lambda c, age, _: Fraction(found[age] if c.id == column else basis.rate(c.id, age)),
        ages[-1],
    )
    for age in ages:
        rate = _at(evaluator, IMPLIED_RATES[column], age, ages)
        partner = {"ix": "qaa", "qaa": "ix"}.get(column)
        if not 0 <= rate <= (1 - Fraction(basis.rate(partner, age)) if partner else 1):
            raise BasisError(
                f"{', '.join(others)} of basis {basis.name} imply {column} = {float(rate):.6g} "
                f"at age {age}, which is no possible rate"
            )
        found[age] = Decimal(str(as_sympy(rate).evalf(_DIGITS))).normalize(decimal_context(_DIGITS))
    note = f"{column} is completed from {', '.join(others)} at the ages {span(ages)}"
    later = basis.columns.get(column) or (basis.columns.get("qr") if column == "qg" else None)
    if later is not None and ages.stop in later.ages:
        found |= {age: later.at(age) for age in range(ages.stop, later.ages.stop)}
        note += "" if column in basis.columns else ", and goes on as qr"
    columns = {**basis.columns, column: Tabulated.starting_at(ages.start, list(found.values()))}
    origins = {**basis.origins, column: "the first consistency equation"}
    return replace(basis, columns=columns, notes=(*basis.notes, note), origins=origins)


def _common_ages(basis: Basis, names: list[str], retirement_age: int) -> range:
    ranges = [basis.column(name).ages for name in names]
    ages = range(max(r.start for r in ranges), min(retirement_age, *(r.stop for r in ranges)))
    if not ages:
        raise BasisError(
            f"{', '.join(names)} of basis {basis.name} share no age below {retirement_age}"
        )
    return ages


def _at(evaluator: ExactEvaluator, formula: Formula, age: int, ages: range) -> Fraction:
    try:
        return evaluator.value(formula.general, {x: age, x0: ages.start})
    except ZeroDivisionError:
        raise BasisError(f"{formula.id} is undefined at age {age}: it divides by 0") from None
