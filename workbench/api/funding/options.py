"""The options of the functions on plans and funds."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated, Any, TypeAlias, TypedDict

from zinsfuss.api.core.options import (
    Ages,
    Amount,
    BirthYear,
    CurveOptions,
    Data,
    File,
    LoadedCurve,
    Option,
    Rate,
    Rates,
    TableOptions,
)

_RULES = "closing-reserve, opening-reserve, mean-reserve, refund or reserve-or-minimum"

Day: TypeAlias = date | str
Meanings: TypeAlias = Mapping[Any, Any] | Iterable[str] | str
"""What a file says and what that means: as a dict, or as text such as "R=retired"."""

Plot = Annotated[File | None, Option("Also draw it to this file: .png, .svg or .pdf.")]


class FemaleOptions(TypedDict, total=False):
    """The women's basis, where it is not the men's."""

    female_basis: Annotated[Any, Option("The basis for women; default-female beside default-male.")]
    female_column: Annotated[str | int | None, Option("Its column; or theirs in --basis.")]
    female_sheet: Annotated[str | int | None, Option("Its sheet; or theirs in --basis.")]
    female_improvement: Annotated[Data | None, Option("Their scale of improvements.")]


class MemberOptions(TypedDict, total=False):
    """A list of members."""

    members: Annotated[Data | None, Option("A member file.")]
    members_sheet: Annotated[str | int | None, Option("Its sheet, in a workbook.")]
    year: Annotated[int | None, Option("The valuation's year, for birth years.")]
    date: Annotated[Day | None, Option("The valuation's date, for dates of birth: 2025-12-31.")]
    age_rule: Annotated[
        str | None,
        Option("nearest-birthday (default), last-birthday, next-birthday or calendar-year."),
    ]
    members_column: Annotated[
        Meanings | None,
        Option("What a column holds, or `ignore`.", repeats=True, metavar="HEADING=FIELD"),
    ]
    members_status: Annotated[
        Meanings | None,
        Option(
            "What a word means, or alone the status of all.", repeats=True, metavar="WORD=STATUS"
        ),
    ]
    members_sex: Annotated[
        Meanings | None, Option("The same for m and f.", repeats=True, metavar="WORD=SEX")
    ]
    members_unit: Annotated[
        Meanings | None,
        Option("Such as pension=monthly, or a factor.", repeats=True, metavar="FIELD=UNIT"),
    ]
    members_format: Annotated[
        Iterable[str] | str | None,
        Option(
            "Where the file leaves it open: day-first, month-first, year-first, serial-dates, "
            "from-1920, decimal-point or decimal-comma.",
            repeats=True,
        ),
    ]


class GroupOptions(TableOptions, FemaleOptions, MemberOptions, total=False):
    """What all functions on groups of members take."""

    entry_age: Annotated[int | None, Option("The age at entry.")]


class PlanOptions(TypedDict, total=False):
    """A plan, and the terms that override it."""

    plan: Annotated[File | None, Option("A TOML file; else a pension of 1. Options override it.")]
    rate: Annotated[
        Rates | LoadedCurve | None, Option("6% or 0.06; a list for one member's reserve.")
    ]
    method: Annotated[
        str | None, Option("teilwert (default), engbroks, schroeder, schmauck, puc, puc-mid.")
    ]
    widow: Annotated[Rate | None, Option("The widow's share, such as 60%; default 0.")]
    retirement_age: Annotated[int | None, Option("The retirement age z; default 65.")]
    payments: Annotated[int | None, Option("Payments a year, t; default 1.")]
    salary_trend: Annotated[Rate | None, Option("The yearly rise of salaries.")]
    pension_trend: Annotated[Rate | None, Option("That of running pensions.")]
    turnover: Annotated[
        bool | None, Option("Whether employees leave by sx.", flags="--turnover/--no-turnover")
    ]


class OneMemberOptions(TypedDict, total=False):
    """What only the reserve of one member takes."""

    age: Annotated[Ages | None, Option("Only these ages: 45, or 30..65:5.", repeats=True)]
    birth_year: BirthYear
    salary: Annotated[Amount | None, Option("At entry, in a plan on salaries.")]
    compare: Annotated[bool, Option("Every method's reserve.", False)]
    on_invalidity: Annotated[str | None, Option(f"Pay instead {_RULES}.")]
    on_death: Annotated[str | None, Option("The same, on death as an active.")]
    minimum: Annotated[
        Rate | None, Option("For reserve-or-minimum: a share of the plan's benefit.")
    ]
    plot: Plot


class ReserveOptions(PlanOptions, CurveOptions, OneMemberOptions, GroupOptions, total=False):
    totals: Annotated[bool, Option("Only a member file's totals.", False)]
    key_rates: Annotated[bool, Option("On a curve, the reserve's key-rate durations.", False)]


class ModelOptions(TypedDict, total=False):
    """A model of the user's, in place of the pension fund."""

    model: Annotated[Any, Option("Follow people in your own model, or in a cover of one.")]
    definitions: Annotated[File | None, Option("The derivation file that declares it.")]
    state: Annotated[str | None, Option("The entrants' state; default the model's first.")]
    start: Annotated[
        Mapping[tuple[str, Ages], Amount] | str | None,
        Option("The people of year 0, in place of --size: healthy:40..49=900,sick:50=10."),
    ]
    entrants: Annotated[int | None, Option("So many enter each year, whoever goes.")]
    spouse_age: Annotated[int | None, Option("The age y at the start, in a model on two lives.")]
    term: Annotated[int | None, Option("The cover's term n, from each person's start.")]
    within_year: Annotated[
        str | None,
        Option("For a continuous model: uniform (default), constant-force, balducci or law."),
    ]
    set: Annotated[
        Mapping[str, Amount] | Iterable[str] | str | None,
        Option("Any other parameter of the model.", repeats=True, metavar="NAME=VALUE"),
    ]


class FundOptions(PlanOptions, GroupOptions, ModelOptions, total=False):
    """A fund that is followed through the years: from a member file, or generated."""

    size: Annotated[int | None, Option("The employees of a generated fund.")]
    mature: Annotated[bool, Option("They start at steady ages, not all as entrants.", False)]
    entry_ages: Annotated[
        Mapping[int, Rate] | str | None, Option("Entrants by age: 25=40%,30=60%, or 25..34=100%.")
    ]
    women: Annotated[Rate | None, Option("Their share of the entrants; default 0.")]
    salary: Annotated[Amount | None, Option("An entrant's salary in year 0.")]
    plot: Plot


class ProjectionOptions(FundOptions, total=False):
    years: Annotated[int, Option("The horizon.", 50)]
    closed: Annotated[bool, Option("Nobody replaces those who go.", False)]
    period: Annotated[int | None, Option("The years that one level rate balances; default 10.")]
    runs: Annotated[int | None, Option("Simulate so many futures.")]
    seed: Annotated[int | None, Option("For the simulation; default 0.")]
    jobs: Annotated[int | None, Option("Processes to share the runs; default 1.")]
    quantile: Annotated[Rates | None, Option("Levels; default 5%,50%,95%.", repeats=True)]


class SteadyOptions(FundOptions, total=False):
    tolerance: Annotated[Rate, Option("How near counts as reached.", "1%")]


class RetireeOptions(TypedDict, total=False):
    """Groups of equal retirees, in place of a member file."""

    size: Annotated[
        int | Iterable[int] | str | None,
        Option("Groups of equal retirees; default 100,1000,10000."),
    ]
    age: Annotated[int | None, Option("Their age; default 65.")]
    pension: Annotated[Amount | None, Option("Their yearly pension; default 1.")]
    birth_year: BirthYear


class PrudenceOptions(CurveOptions, RetireeOptions, GroupOptions, total=False):
    confidence: Annotated[
        Rates | None, Option("Such as 99.5%; default those of 1, 2 and 3 deviations.", repeats=True)
    ]
    runs: Annotated[int, Option("Simulated futures.", 10_000)]
    seed: Annotated[int, Option("For the simulation.", 0)]
