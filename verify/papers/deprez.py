"""Deprez's tables B and F from the formulas alone, and C and D from their own other column."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise

from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.papers import deprez
from zinsfuss.numeric.papers.calculator import Calculator, column_of
from zinsfuss.numeric.papers.deprez import PRESETS, Career, calculator_for
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.papers.figures import Figure, printed

RATE = 0.04
_DISCOUNT = 1 / (1 + RATE)
# So long a tail that what lies beyond it is worth less than 1e-5.
_TAIL_YEARS = 220


def _calculator(first_age: int, rates: list[float], preset: str = "1985-men") -> Calculator:
    mortality = column_of(first_age, [*rates, 1])
    basis = Basis("implied", {"qi": mortality, "qw": mortality})
    return calculator_for(basis, RATE, PRESETS[preset], Career())


def _compared(
    label: str,
    column: Mapping[int, Decimal],
    calculator: Calculator,
    formula: Formula,
    tolerance: float,
) -> Iterator[Figure]:
    values = calculator.by_age(formula, column).tolist()
    for (age, figure), value in zip(column.items(), values, strict=True):
        yield Figure(f"{label}, age {age}", float(figure), value, tolerance)


def orphans() -> Iterator[Figure]:
    for title, column in printed("deprez-table-b-orphans").items():
        calculator = _calculator(0, []).given(n=int(title[-1]))
        for age, figure in column.items():
            value = calculator.given(child_age=age)(deprez.orphan)
            yield Figure(f"table B, wait {title[-1]}, age {age}", float(figure), value, 0.0005)


def implied_mortality(one_year: Mapping[int, Decimal]) -> list[float]:
    """The death rates behind a column of pensions that rise yearly at the rate of interest.

    The last age is taken to have the rate of the one before. From the cap on only the annuity
    matters, so one flat rate that gives it stands for all.
    """
    values = [*map(float, one_year.values())]
    late = 11 / 24 * _DISCOUNT
    stays = [(now - 13 / 24) / (late + then) for now, then in pairwise(values)]
    at_cap = (values[-1] - 13 / 24) / stays[-1] - late
    flat = (at_cap - 13 / 24) / (late + _DISCOUNT * at_cap)
    return [1 - each for each in (*stays, stays[-1], *[flat] * _TAIL_YEARS)]


def _three_years(
    label: str, table: str, prefix: str, formula: Formula, preset: str
) -> Iterator[Figure]:
    one, three = (printed(table)[f"{prefix}wait_{years}"] for years in (1, 3))
    calculator = _calculator(min(one), implied_mortality(one), preset)
    return _compared(f"{label}, wait 3", three, calculator, formula, 0.001)


def invalids() -> Iterator[Figure]:
    for sex in ("men", "women"):
        table = "deprez-table-c-invalids"
        yield from _three_years(f"table C, {sex}", table, f"{sex}_", deprez.invalid, f"1985-{sex}")


def widows() -> Iterator[Figure]:
    return _three_years("table D", "deprez-table-d-widows", "", deprez.widow, "1985-women")


def from_public_table() -> Iterator[Figure]:
    """EVK 1980 for women, as the Society of Actuaries publishes it in its table 34037."""
    rates = printed("evk-1980-women")["q"]
    calculator = _calculator(min(rates), [*map(float, rates.values())], "1985-women")
    for years in (1, 3):
        column = printed("deprez-table-c-invalids")[f"women_wait_{years}"]
        last = {age: figure for age, figure in column.items() if age in rates}
        label = f"table C, women, wait {years}"
        yield from _compared(label, last, calculator.given(n=years), deprez.invalid, 0.005)


def member() -> Iterator[Figure]:
    table, calculator = printed("deprez-table-f-member"), _calculator(0, [0] * 65)
    formulas = deprez.savings, deprez.salary, deprez.pension
    for (title, column), formula in zip(table.items(), formulas, strict=True):
        yield from _compared(
            f"table F, {title.partition('_')[0]}", column, calculator, formula, 0.006
        )
