"""The options of the functions on the papers."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any, TypedDict

from zinsfuss.api.core.options import (
    Amount,
    BirthYear,
    ExactAge,
    Option,
    Rate,
    RetirementAge,
    TableOptions,
    ValuationOptions,
)
from zinsfuss.api.funding.options import MemberOptions


class SaxerOptions(ValuationOptions, total=False):
    """The new rates, and the members who are valued under them."""

    vary: Annotated[str | None, Option("The column that changes: ix; qg for A_term.")]
    scale: Annotated[Amount | None, Option("Multiply the column, as by 1.2 or 80%.")]
    new_basis: Annotated[Any, Option("Take the column from this basis.")]
    new_column: Annotated[str | int | None, Option("Its column; or another of --basis.")]
    new_sheet: Annotated[str | int | None, Option("Its sheet; or another of --basis.")]
    spouse_age: Annotated[ExactAge | None, Option("For a quantity on two lives.")]


class Sex(StrEnum):
    MALE = "male"
    FEMALE = "female"


class ActiveOptions(TypedDict, total=False):
    """The actives of a steady state, in place of a member file."""

    size: Annotated[Amount | None, Option("The number of actives in a steady state.")]
    salary: Annotated[Amount | None, Option("Their salary, after any rise.")]
    salary_rise: Annotated[Amount | None, Option("By how much it climbs from entry.")]
    rise_years: Annotated[int | None, Option("The years that this takes.")]


class ThalmannOptions(ActiveOptions, MemberOptions, TableOptions, total=False):
    """A fund's scheme and its actives."""

    entry_age: Annotated[int, Option("The age at which members enter.", 30)]
    retirement_age: RetirementAge
    pension_share: Annotated[Rate, Option("The pension, as a share of salary.", "70%")]
    invalidity_share: Annotated[Rate | None, Option("If it is another share.")]
    premium_share: Annotated[Rate | None, Option("Its share; else what an entrant costs.")]
    payments: Annotated[int, Option("Payments a year, t.", 12)]
    premium_payments: Annotated[int | None, Option("Premiums a year, if not t.")]
    sex: Annotated[Sex | str | None, Option("Take only these members, on their basis.")]
    birth_year: BirthYear


class CareerOptions(TypedDict, total=False):
    """A member's salary and savings."""

    entry_age: Annotated[int, Option("The member's age at entry.", 25)]
    salary: Annotated[Amount, Option("The insured salary at entry.", 100)]
    savings: Annotated[Amount, Option("The savings at entry.", 0)]
    salary_trend: Annotated[Rate, Option("The general yearly rise of salaries.", "4%")]
    career_rise: Annotated[Rate, Option("The share of the first salary gained yearly.", "5%")]
    career_end: Annotated[int, Option("The age at which that gain ends.", 45)]


class LawOptions(TypedDict, total=False):
    """The legal parameters, where they differ from a preset."""

    retirement_age: Annotated[int | None, Option("The retirement age z.")]
    waiting_years: Annotated[int | None, Option("Years until a pension's first rise.")]
    pension_trend: Annotated[Rate | None, Option("The yearly rise of a pension.")]
    index_cap: Annotated[int | None, Option("The age of the last rise; else z.")]
    widow_cap: Annotated[int | None, Option("That age for a widow.")]
    widow: Annotated[Rate | None, Option("Her share of the pension.")]
    widow_age: Annotated[int | None, Option("Below it, she needs a child.")]
    settlement: Annotated[Amount | None, Option("Years of pension that she gets if not.")]
    orphan_share: Annotated[Rate | None, Option("A child's share of the pension.")]
    orphan_end: Annotated[int | None, Option("The age at which it ends.")]
    conversion: Annotated[Rate | None, Option("The pension as a share of savings.")]
    savings_rate: Annotated[Rate | None, Option("The interest on savings.")]
    credits: Annotated[
        Mapping[int, Rate] | str | None, Option("Savings credits, as in 25:7%,35:10%.")
    ]


class DeprezOptions(CareerOptions, LawOptions, TableOptions, total=False):
    rate: Annotated[Rate, Option("The technical rate.", "4%")]
    preset: Annotated[
        str | None, Option("1985-men or 1985-women; the latter goes with default-female.")
    ]
    annuities: Annotated[bool, Option("The indexed values instead.", False)]
    birth_year: BirthYear
