"""From the options of a function to a fund that can be followed through the years."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.notes import note, note_unused, refuse_unused
from zinsfuss.api.core.options import Ages, Rate, part
from zinsfuss.api.core.reading import age_of, ages_of, money_of, number_of
from zinsfuss.api.funding.groups import (
    bases_for,
    members_of,
    note_late_entries,
    note_year,
    sexes_of,
)
from zinsfuss.api.funding.options import FundOptions, ModelOptions
from zinsfuss.api.funding.plans import plan_in_file, plan_of, with_leavers
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection import funds
from zinsfuss.numeric.projection.funds import Entrants, Fund
from zinsfuss.tables.basis import YEARS
from zinsfuss.tables.members import UNKNOWN, Members


def fund_of(source: BasisSource, options: FundOptions, is_open: bool, years: int | None) -> Fund:
    """In an open fund, entrants replace the employees who go. A steady state has no `years`."""
    refuse_unused("needs --model", **part(ModelOptions, options))
    if (options["size"] is None) == (options["members"] is None):
        raise FormulaError("give either --size for a generated fund, or --members")
    filed = plan_in_file(options)
    # A generated fund reads the year too, for its generations.
    members = members_of(options if options["size"] is None else options | {"year": None}, filed)
    entrants = _entrants(options, members)
    sexes = {bool(each.basis) for each in entrants.shares} if entrants else set()
    sexes |= set() if members is None else sexes_of(members)
    bases = bases_for(sexes, source, options)
    year = calendar_year(bases.by_birth_year, options, years is None, members)
    calendar = None if year is None or years is None else range(year, year + years + 1)
    note_year(members, bases.by_birth_year)
    if year is None and members is None:
        refuse_unused("needs --members or --improvement", year=options["year"])
    plan = _with_turnover(plan_of(options, filed, members), bases)
    if plan.rate is None:
        note("without a rate there are no reserves and no contribution rates")
        note_unused("there is no rate", "method", "payments", "period")
    if members is None:
        return _noted(_generated(plan, bases, entrants, options, is_open, calendar))
    refuse_unused("is for a generated fund", mature=options["mature"])
    salary = options["salary"]
    if not is_open:
        ages = {"entry_age": options["entry_age"], "entry_ages": options["entry_ages"]}
        refuse_unused("is for an open fund", salary=salary, **ages)
    note_late_entries(members, bases)
    members = with_leavers(members, filed, plan, bases.male)
    fund = funds.fund_of(members, plan, bases, entrants if is_open else None, calendar)
    if not fund.has_salaries:
        refuse_unused("is for entrants; the file's actives need salaries too", salary=salary)
    return _noted(fund)


def calendar_year(
    is_by_birth_year: bool, options: FundOptions, is_steady: bool, members: Members | None = None
) -> int | None:
    """That of year 0, which only a basis with an improvement scale needs."""
    if not is_by_birth_year:
        return None
    if is_steady:
        raise FormulaError(
            "with an improvement scale there is no steady state, since each generation lives "
            "longer than the one before; use the table of one calendar year, or `project`"
        )
    if members is not None and (members.birth_year != UNKNOWN).all():
        return int(np.median(members.birth_year + members.age))
    if options["year"] is None:
        raise FormulaError("the basis has an improvement scale, so give --year for year 0")
    year = whole(options["year"], "the year", YEARS)
    if options["mature"]:
        note(f"the ages at the start are those of a steady state on the table of {year}")
    return year


def entry_shares(options: FundOptions) -> dict[int, Fraction] | None:
    """The share of each entry age, if the options give any."""
    age, ages = options["entry_age"], options["entry_ages"]
    if age is not None:
        refuse_unused("cannot go with --entry-age", entry_ages=ages)
        ages = {age_of(age, "--entry-age"): 1}
    return None if ages is None else _shares(ages)


def _generated(
    plan: Plan,
    bases: Bases,
    entrants: Entrants | None,
    options: FundOptions,
    is_open: bool,
    calendar: range | None,
) -> Fund:
    if entrants is None or options["size"] is None:
        raise FormulaError("a generated fund needs --entry-age or --entry-ages")
    fund = funds.generated_fund(
        plan, bases, options["size"], entrants, options["mature"], is_open, calendar
    )
    is_in_money = options["plan"] is not None and plan.unit == "money"
    return replace(fund, has_salaries=options["salary"] is not None or not is_in_money)


def _entrants(options: FundOptions, members: Members | None) -> Entrants | None:
    """What the options leave open is as it was when the members entered."""
    found = usual = None if members is None else funds.entrants_like(members)
    ages, women = entry_shares(options), options["women"]
    if ages is None:
        refuse_unused("needs --entry-age or --entry-ages", women=women)
    else:
        found = Entrants.of(ages, number_of(women or 0, "--women"))
        found = found if usual is None else replace(usual, shares=found.shares)
    if found is None or options["salary"] is None:
        return found
    return replace(found, salary=float(money_of(options["salary"], "--salary")))


def _shares(given: Mapping[int, Rate] | str) -> dict[int, Fraction]:
    """The share of a range of ages is spread evenly over them."""
    shares: dict[int, Fraction] = {}
    for span, share in _pairs(given) if isinstance(given, str) else given.items():
        for age in (ages := ages_of(span)):
            if age in shares:
                raise FormulaError(f"--entry-ages names the age {age} twice")
            shares[age] = number_of(share, "a share") / len(ages)
    return shares


def _pairs(text: str) -> Iterator[tuple[Ages, Rate]]:
    for item in re.split(r"[,;]\s*(?=[^,;=]*=)", text):
        ages, equals, share = item.partition("=")
        if not equals:
            raise FormulaError(f"--entry-ages takes AGE=SHARE, such as 30=60%, not {item[:40]!r}")
        yield ages, share


def _with_turnover(plan: Plan, bases: Bases) -> Plan:
    if plan.turnover is not None:
        return plan
    has_column = "sx" in bases.male.columns or "sx" in bases.female.columns
    if not has_column:
        note("the basis has no column sx, so there is no turnover")
    return replace(plan, turnover=has_column)


def _noted(fund: Fund) -> Fund:
    if any("rx" in each.basis.columns for each in fund.chain.valuers):
        note("the column rx is not read: nobody in the fund recovers from invalidity")
    if not fund.chain.counts_widows:
        note("the basis lacks hx, yx or qw, so no new widows are counted")
    if not fund.has_salaries:
        note("no salaries are given, so the burden index and the contribution rates are empty")
        note_unused("there are no salaries", "period")
        if fund.chain.plan.unit != "salary":
            note_unused("there are no salaries", "salary_trend")
    return fund
