"""Thalmann's coefficients from his column N, and his example from the coefficients."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from sympy import Expr

from zinsfuss.formulas.core.nodes import Column, Formula
from zinsfuss.formulas.core.symbols import x, z
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.papers import thalmann
from zinsfuss.numeric.papers.calculator import Calculator, column_of
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.papers.figures import Figure, printed

END_AGE, ENTRY_AGE, RESERVE, PREMIUM = 77, 30, 248.0, 9.4
# It is not printed. This one value is fitted to the column of premium changes.
ENTRY_SUM = 4_840_000
EXAMPLE = {"wage": 6000, "fund_scale": 0.001, "pension_percent": 70, "premium_percent": PREMIUM}

_entry = Column(id="printed", latex="T_{x}", meaning="", parameters=(x,), is_probability=False)
_SUMS = {thalmann.active_sum: lambda node: 100 * _between(node.arguments[x], node.arguments[z])}


def _between(first: Expr, last: Expr) -> Expr:
    return _entry(first) - _entry(last)


def _calculator(column: Mapping[int, Decimal | float]) -> Calculator:
    """On a printed column, which is 0 at the end age."""
    entries = column_of(0, (column.get(age, 0) for age in range(END_AGE + 1)))
    parameters = {**EXAMPLE, "z": END_AGE, "entry_age": ENTRY_AGE, "x0": 0}
    return Calculator(Basis("printed", {_entry.id: entries}), 0.04, parameters)


def _from_sums(formula: Formula) -> Expr:
    return replace_formulas(formula.general, _SUMS)


def coefficients() -> Iterator[Figure]:
    table = printed("thalmann-coefficients", "retirement_age")
    sums, second = table["N_over_100"], _from_sums(thalmann.K2)
    for entry_age in (20, 25, 30):
        # K2 is linear in N, with positive weights: this is what half a unit in each N can do.
        rounding = _calculator(dict.fromkeys(sums, 0.5)).given(
            entry_age=entry_age, new_age=min(sums)
        )
        tolerance, calculator = rounding(second), _calculator(sums).given(entry_age=entry_age)
        for age, value in table[f"K2_entry_{entry_age}"].items():
            recomputed = calculator.given(new_age=age)(second)
            yield Figure(f"K2, entry {entry_age}, age {age}", float(value), recomputed, tolerance)


def reserve_changes() -> Iterator[Figure]:
    table = printed("thalmann-example", "retirement_age")
    calculator = _calculator(printed("thalmann-coefficients", "retirement_age")["K2_entry_30"])
    from_table = {thalmann.K2: lambda node: _entry(node.arguments[thalmann.new_age])}
    formula = replace_formulas(thalmann.level_fund_change.general, from_table)
    for age, millions in table["reserve_change_millions"].items():
        change = calculator.given(new_age=age)(formula) / 1e6
        yield Figure(f"reserve change in millions, age {age}", float(millions), change, 0.05)
        # His percentages are those of the rounded millions.
        share = 100 * round(change, 1) / RESERVE
        label = f"reserve change in percent, age {age}"
        yield Figure(label, float(table["reserve_change_percent"][age]), share, 0.05)


def premium_changes() -> Iterator[Figure]:
    sums = printed("thalmann-coefficients", "retirement_age")["N_over_100"]
    formula = _from_sums(thalmann.premium_change)
    calculator, rounded = (
        _calculator(
            {age: float(value) + more for age, value in sums.items()} | {ENTRY_AGE: ENTRY_SUM / 100}
        )
        for more in (0, 0.5)
    )
    for age, points in printed("thalmann-example", "retirement_age")[
        "premium_change_points"
    ].items():
        change, moved = (each.given(new_age=age)(formula) for each in (calculator, rounded))
        label = f"premium change in points, age {age}"
        yield Figure(label, float(points), change, 0.005 + abs(moved - change))
