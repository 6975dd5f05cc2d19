"""One member's savings, pension and net risk premiums under the BVG."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.papers import deprez
from zinsfuss.numeric.papers.calculator import Calculator, column_of, with_columns
from zinsfuss.numeric.parameters import Number, whole
from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.rates import Rates
from zinsfuss.tables.records import read_records

# Deprez, Die Risikorenten im BVG, table A, from the Swiss census of 1980.
TABLE_A = Path(__file__).parent / "data" / "deprez-table-a-children.csv"
_AGES = range(151)


@dataclass(frozen=True)
class Law:
    """The legal parameters. `credits` gives the share of salary that is saved from each age on."""

    retirement_age: int
    index_cap: int
    widow_cap: int
    widow_share: Number
    credits: Mapping[int, Number]
    waiting_years: int = 3
    indexation: Number = 0.04
    widow_age: int = 45
    settlement: Number = 3
    orphan_share: Number = 0.2
    orphan_end: int = 20
    conversion: Number = 0.072
    savings_rate: Number = 0.04

    def __post_init__(self) -> None:
        for name in ("retirement_age", "index_cap", "widow_cap", "widow_age", "orphan_end"):
            whole(getattr(self, name), f"the {name.replace('_', ' ')}", _AGES)
        whole(self.waiting_years, "the waiting time", _AGES[1:])
        _refuse_negative(self, "widow_share", "orphan_share", "settlement", "conversion")
        if not all(0 <= share <= 1 for share in self.credits.values()):
            raise FormulaError("a savings credit must be 0% to 100% of the salary")


@dataclass(frozen=True)
class Career:
    """A member from entry on. The defaults are those of Deprez's table F."""

    entry_age: int = 25
    salary: Number = 100
    savings: Number = 0
    salary_growth: Number = 0.04
    career_rise: Number = 0.05
    career_end: int = 45

    def __post_init__(self) -> None:
        whole(self.entry_age, "the entry age", _AGES)
        _refuse_negative(self, "salary", "savings", "career_rise")


def _refuse_negative(owner: object, *names: str) -> None:
    for name in names:
        if getattr(owner, name) < 0:
            raise FormulaError(f"the {name.replace('_', ' ')} cannot be negative")


_CREDITS = (0.07, 0.10, 0.15, 0.18)
PRESETS = {
    "1985-men": Law(65, 65, 62, 0.6, dict(zip((25, 35, 45, 55), _CREDITS, strict=True))),
    "1985-women": Law(62, 62, 65, 0, dict(zip((25, 32, 42, 52), _CREDITS, strict=True))),
}


def find_preset(name: str) -> Law:
    if name not in PRESETS:
        raise FormulaError(f"{unknown_name(name, (), 'preset')}; choose from {', '.join(PRESETS)}")
    return PRESETS[name]


def completed(basis: Basis, law: Law) -> Basis:
    """The basis with the law's credits, and stand-ins for the optional columns that it lacks."""
    ages, notes = basis.ages, []
    credits = (
        law.credits.get(max((a for a in law.credits if a <= age), default=-1), 0)
        for age in range(law.retirement_age + 1)
    )
    added: dict[str, Rates] = {"credit_rate": column_of(0, credits)}
    nothing = column_of(ages.start, [0] * len(ages))
    lacking = {"kx", "zx"} - basis.columns.keys()
    if len(lacking) == 1:
        raise BasisError(f"basis {basis.name} has no column {lacking.pop()}; kx and zx go together")
    if lacking:
        added |= dict.fromkeys(lacking, nothing)
        notes.append("the basis has no columns kx and zx, so no child's pension is counted")
    if "has_children" not in basis.columns:
        table = read_records(TABLE_A).by_heading()
        shares = dict(
            zip(map(int, table["age"]), map(Fraction, table["has_children"]), strict=True)
        )
        known = range(min(shares), max(shares) + 1)
        nearest = (shares[min(max(age, known[0]), known[-1])] for age in ages)
        added["has_children"] = column_of(ages.start, nearest)
        if law.widow_share:
            notes.append(
                f"the chance of having children is from Deprez's table A, for ages {span(known)}; "
                "other ages take the nearest"
            )
    if not law.widow_share:
        added |= dict.fromkeys({"hx", "yx", "qw"} - basis.columns.keys(), nothing)
    return replace(with_columns(basis, **added), notes=tuple(notes))


def calculator_for(
    basis: Basis, rate: Number, law: Law, career: Career, birth_year: int | None = None
) -> Calculator:
    """Values each of Deprez's formulas for this member. Its basis notes what was filled in."""
    if career.entry_age >= law.retirement_age:
        raise FormulaError(
            f"the entry age, {career.entry_age}, must be below "
            f"the retirement age, {law.retirement_age}"
        )
    return Calculator(completed(basis, law), rate, vars(law) | vars(career), birth_year).given(
        z=law.retirement_age,
        n=law.waiting_years,
        j=law.indexation,
        s=career.salary_growth,
        wage=career.salary,
        entry_savings=career.savings,
    )


def unread_parameters(basis: Basis, law: Law, career: Career, annuities: bool) -> dict[str, str]:
    """The reason for each field of the law or the career that cannot change `member_table`."""
    of_savings = ["credits", "conversion", "savings_rate", *vars(career).keys() - {"entry_age"}]
    of_children = ["orphan_share", "orphan_end"]
    of_widows = ["widow_cap", "widow_age", "settlement"]
    cases = [
        (career.career_end <= career.entry_age, ["career_rise"], "the rise ends before entry"),
        (
            max(career.career_end, Career.career_end) <= career.entry_age or not career.career_rise,
            ["career_end"],
            "the salary does not rise with the career after entry",
        ),
        (not law.widow_share, of_widows, "the widow's share is 0"),
        (not law.orphan_share, ["orphan_end"], "a child's share is 0"),
        ("kx" not in basis.columns, of_children, "the basis counts no children"),
        (annuities, sorted(of_savings + of_children), "the annuities are those of a pension of 1"),
    ]
    return {name: reason for applies, names, reason in cases if applies for name in names}


def member_table(calculator: Calculator, annuities: bool = False) -> list[dict[str, float]]:
    """A row for each age from entry to retirement: table F, or else tables C to E."""
    ages = range(int(calculator.parameters["entry_age"]), int(calculator.parameters["z"]))
    shown = {
        "savings": deprez.savings,
        "salary": deprez.salary,
        "pension": deprez.pension,
        "death_premium": deprez.death_premium,
        "invalidity_premium": deprez.invalidity_premium,
    }
    if annuities:
        shown = {"invalid": deprez.invalid}
        if calculator.parameters["widow_share"]:
            widow = deprez.widow(index_cap=deprez.widow_cap)
            shown |= {"widow": widow, "invalid_widow": deprez.invalid_widow}
    columns = {name: calculator.by_age(each, ages).tolist() for name, each in shown.items()}
    return [
        {"age": age, **{name: column[row] for name, column in columns.items()}}
        for row, age in enumerate(ages)
    ]
