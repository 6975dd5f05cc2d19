"""`project` and `steady-state`."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from zinsfuss.cli.fund_options import (
    FemaleBasis,
    FundBasis,
    MemberOptions,
    OutputOptions,
    PlanOptions,
    PlotOption,
    parse_amount,
    sexes_of,
)
from zinsfuss.cli.options import with_groups
from zinsfuss.cli.output import Cell, Format, Row, note, print_json, print_rows, progress
from zinsfuss.cli.parsing import parse_ages, parse_number, parse_rate, parse_rates
from zinsfuss.cli.unused import note_unused, refuse_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.funding.plan import Plan
    from zinsfuss.numeric.funding.valuer import Bases
    from zinsfuss.numeric.projection.funds import Entrants, Fund
    from zinsfuss.numeric.projection.rolling import Series
    from zinsfuss.tables.members import Members

_RATIOS = ("burden", "payg_rate", "terminal_rate", "level_rate")

app = Typer()


@dataclass(frozen=True)
class FundOptions:
    size: Annotated[int | None, Option(help="The employees of a generated fund.")] = None
    mature: Annotated[
        bool, Option("--mature", help="They start at steady ages, not all as entrants.")
    ] = False
    entry_ages: Annotated[
        str | None, Option(help="Entrants by age: 25=40%,30=60%, or 25..34=100%.")
    ] = None
    women: Annotated[str | None, Option(help="Their share of the entrants; default 0.")] = None
    salary: Annotated[str | None, Option(help="An entrant's salary in year 0.")] = None

    def load(
        self,
        source: FundBasis,
        women: FemaleBasis,
        terms: PlanOptions,
        file: MemberOptions,
        is_open: bool,
    ) -> "Fund":
        from zinsfuss.numeric.projection.funds import fund_of, generated_fund

        if (self.size is None) == (file.members is None):
            raise FormulaError("give either --size for a generated fund, or --members")
        members = file.load()
        entrants = self._entrants(source.entry_age, members)
        sexes = {bool(each.basis) for each in entrants.shares} if entrants else set()
        sexes |= set() if members is None else sexes_of(members)
        bases = source.for_both_sexes(women, sexes)
        file.note_year(members, is_by_birth_year=False)
        plan = _with_turnover(terms.load(members), bases)
        if plan.rate is None:
            note("without a rate there are no reserves and no contribution rates")
            note_unused("there is no rate", "method", "payments", "period")
        if members is None:
            if entrants is None or self.size is None:
                raise FormulaError("a generated fund needs --entry-age or --entry-ages")
            fund = generated_fund(plan, bases, self.size, entrants, self.mature, is_open)
            is_in_money = terms.plan is not None and plan.unit == "money"
            return replace(fund, has_salaries=self.salary is not None or not is_in_money)
        refuse_unused("is for a generated fund", mature=self.mature)
        if not is_open:
            given = {"entry_age": source.entry_age, "entry_ages": self.entry_ages}
            refuse_unused("is for an open fund", salary=self.salary, **given)
        fund = fund_of(members, plan, bases, entrants if is_open else None)
        if not fund.has_salaries:
            refuse_unused(
                "is for entrants; the file's actives need salaries too", salary=self.salary
            )
        return fund

    def _entrants(self, entry_age: int | None, members: "Members | None") -> "Entrants | None":
        from zinsfuss.numeric.projection.funds import Entrants, entrants_like

        found = usual = None if members is None else entrants_like(members)
        if entry_age is not None:
            refuse_unused("cannot go with --entry-age", entry_ages=self.entry_ages)
        if entry_age is None and self.entry_ages is None:
            refuse_unused("needs --entry-age or --entry-ages", women=self.women)
        else:
            ages = _shares(self.entry_ages or "") if entry_age is None else {entry_age: Fraction(1)}
            found = Entrants.of(ages, parse_number(self.women or "0"))
            found = found if usual is None else replace(usual, shares=found.shares)
        if found is None or self.salary is None:
            return found
        return replace(found, salary=float(parse_amount(self.salary, "--salary")))


def _shares(text: str) -> dict[int, Fraction]:
    """The share of a range is spread evenly over its ages."""
    shares: dict[int, Fraction] = {}
    for item in re.split(r"[,;]\s*(?=[^,;=]*=)", text):
        ages, equals, share = item.partition("=")
        if not equals:
            raise FormulaError(f"--entry-ages takes AGE=SHARE, such as 30=60%, not {item[:40]!r}")
        for age in (listed := parse_ages([ages])):
            if age in shares:
                raise FormulaError(f"--entry-ages names the age {age} twice")
            shares[age] = parse_number(share) / len(listed)
    return shares


def _noted(fund: "Fund") -> "Fund":
    if not fund.chain.counts_widows:
        note("the basis lacks hx, yx or qw, so no new widows are counted")
    if not fund.has_salaries:
        note("no salaries are given, so the burden index and the contribution rates are empty")
        note_unused("there are no salaries", "period")
        if fund.chain.plan.unit != "salary":
            note_unused("there are no salaries", "salary_trend")
    return fund


def _with_turnover(plan: "Plan", bases: "Bases") -> "Plan":
    if plan.turnover is not None:
        return plan
    has_column = "sx" in bases.male.columns or "sx" in bases.female.columns
    if not has_column:
        note("the basis has no column sx, so there is no turnover")
    return replace(plan, turnover=has_column)


@app.command()
@with_groups
def project(
    source: FundBasis,
    women: FemaleBasis,
    terms: PlanOptions,
    file: MemberOptions,
    start: FundOptions,
    target: OutputOptions,
    years: Annotated[int, Option(help="The horizon.")] = 50,
    closed: Annotated[bool, Option("--closed", help="Nobody replaces those who go.")] = False,
    period: Annotated[
        int | None, Option(help="The years that one level rate balances; default 10.")
    ] = None,
    runs: Annotated[int | None, Option(help="Simulate so many futures.")] = None,
    seed: Annotated[int | None, Option(help="For the simulation; default 0.")] = None,
    jobs: Annotated[int | None, Option(help="Processes to share the runs; default 1.")] = None,
    quantile: Annotated[list[str] | None, Option(help="Levels; default 5%,50%,95%.")] = None,
    plot: PlotOption = None,
) -> None:
    """Project a fund by year: expected, or with --runs by Monte Carlo.

    Example: zinsfuss project --size 1000 --entry-age 30 --rate 4% --widow 60%
    """
    from zinsfuss.numeric.projection import rolling, simulation

    target.check(file.members, terms.plan, *source.files(women), plot=plot)
    if runs is None:
        refuse_unused("needs --runs", seed=seed, jobs=jobs, quantile=quantile or None)
    else:
        refuse_unused("plays no part in a simulation", period=period)
    levels = [float(level) for level in parse_rates(quantile or ["5%,50%,95%"])]
    simulation.check_levels(levels)
    fund = _noted(start.load(source, women, terms, file, is_open=not closed))
    expected = rolling.project(fund, years, 10 if period is None else period)
    rows, simulated = _by_year(expected), None
    if runs is not None:
        watch = partial(progress, total=runs, description="Simulating")
        jobs = 1 if jobs is None else jobs
        simulated = simulation.simulate(fund, years, runs, seed or 0, jobs, watch)
        rows = [
            {"measure": name, **row}
            for name, each in simulated.items()
            for row in _by_year(
                {"deterministic": expected[name], **simulation.statistics(each, levels)}
            )
        ]
    if plot is not None:
        from zinsfuss.api.files import save_figure
        from zinsfuss.api.fund_plots import projection_figure

        save_figure(projection_figure(expected, simulated, fund.chain.plan), plot)
    with target.opened() as opened:
        print_rows(_for(target.form, rows), target.form, _RATIOS, opened)


@app.command("steady-state")
@with_groups
def steady_state(
    source: FundBasis,
    women: FemaleBasis,
    terms: PlanOptions,
    file: MemberOptions,
    start: FundOptions,
    target: OutputOptions,
    tolerance: Annotated[str, Option(help="How near counts as reached.")] = "1%",
    plot: PlotOption = None,
) -> None:
    """The state that an open fund tends to, and how it gets there.

    Example: zinsfuss steady-state --entry-age 30 --size 1000
    """
    from zinsfuss.numeric.projection import steady

    target.check(file.members, terms.plan, *source.files(women), plot=plot)
    near = float(parse_rate(tolerance))
    fund = _noted(start.load(source, women, terms, file, is_open=True))
    if not fund.has_salaries:
        refuse_unused("draws the burden index, which needs salaries", plot=plot)
    state = steady.steady_state(fund)
    way = steady.approach(fund, state, near)
    if way.years is None:
        note(f"the roll-forward has not settled after {steady.LONGEST_APPROACH:,} years")
    if plot is not None:
        from zinsfuss.api.files import save_figure
        from zinsfuss.api.fund_plots import approach_figure

        save_figure(approach_figure(way, state.measures["burden"], fund.chain.plan), plot)
    found = {name: _cell(value) for name, value in state.measures.items()}
    found |= {"years_to_reach": way.years, "overshoot": way.overshoot, "peak_year": way.peak_year}
    with target.opened() as opened:
        if target.form == Format.JSON:
            print_json(found, opened)
        else:
            rows = [{"measure": name, "value": value} for name, value in found.items()]
            print_rows(rows, target.form, file=opened)


def _by_year(series: "Series") -> list[Row]:
    years = zip(*(values.tolist() for values in series.values()), strict=True)
    return [
        {"year": year, **dict(zip(series, map(_cell, values), strict=True))}
        for year, values in enumerate(years)
    ]


def _cell(value: float) -> Cell:
    return None if math.isnan(value) else value


def _for(form: Format, rows: list[Row]) -> list[Row]:
    """A table this wide shows six digits."""
    if form != Format.TABLE:
        return rows
    return [
        {name: float(f"{c:.6g}") if isinstance(c, float) else c for name, c in row.items()}
        for row in rows
    ]
