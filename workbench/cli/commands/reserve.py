"""`reserve`."""

from dataclasses import dataclass, replace
from pathlib import Path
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
from zinsfuss.cli.member_output import print_portfolio
from zinsfuss.cli.options import BirthYear, with_groups
from zinsfuss.cli.output import note, print_rows
from zinsfuss.cli.parsing import parse_ages, parse_rates
from zinsfuss.cli.unused import is_typed, note_unused, refuse_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.funding.schedule import Row
    from zinsfuss.numeric.funding.valuer import PlanValuer

_RULES = "closing-reserve, opening-reserve, mean-reserve, refund or reserve-or-minimum"

app = Typer()


@dataclass(frozen=True)
class OneMember:
    age: Annotated[list[str] | None, Option(help="Only these ages: 45, or 30..65:5.")] = None
    birth_year: BirthYear = None
    salary: Annotated[str | None, Option(help="At entry, in a plan on salaries.")] = None
    compare: Annotated[bool, Option("--compare", help="Every method's reserve.")] = False
    on_invalidity: Annotated[str | None, Option(help=f"Pay instead {_RULES}.")] = None
    on_death: Annotated[str | None, Option(help="The same, on death as an active.")] = None
    minimum: Annotated[
        str | None, Option(help="For reserve-or-minimum: a share of the plan's benefit.")
    ] = None
    plot: PlotOption = None

    def rows(self, valuer: "PlanValuer", entry_age: int) -> list["Row"]:
        from zinsfuss.numeric.funding.plan_files import share
        from zinsfuss.numeric.funding.schedule import comparison, schedule
        from zinsfuss.numeric.funding.solver import implicit_schedule
        from zinsfuss.numeric.valuation import checked_birth_year

        causes = {"invalidity": self.on_invalidity, "death": self.on_death}
        rules = {cause: rule for cause, rule in causes.items() if rule is not None}
        if "reserve-or-minimum" not in rules.values():
            refuse_unused("needs the rule reserve-or-minimum", minimum=self.minimum)
        if valuer.plan.unit != "salary":
            refuse_unused("needs a plan whose unit is salary", salary=self.salary)
        amount = float(parse_amount(self.salary or "1", "--salary"))
        born = checked_birth_year(valuer.basis, self.birth_year) or 0
        if rules:
            refuse_unused("cannot show a benefit rule", compare=self.compare, plot=self.plot)
            minimum = float(share(self.minimum or 1, "--minimum"))
            return self._chosen(implicit_schedule(valuer, entry_age, rules, minimum, amount, born))
        if self.compare:
            note_unused("--compare shows every method", "method")
        member = valuer, entry_age, amount, born
        rows = self._chosen((comparison if self.compare else schedule)(*member))
        if self.plot is not None:
            _plot(comparison(*member), valuer, self.plot)
        return rows

    def _chosen(self, rows: list["Row"]) -> list["Row"]:
        by_age = {row["age"]: row for row in rows}
        for age in (ages := parse_ages(self.age or [])):
            if age not in by_age:
                span = f"{rows[0]['age']} to {rows[-1]['age']}"
                raise FormulaError(f"age {age} is outside the years of service, {span}")
        return [by_age[age] for age in ages] or rows


@app.command()
@with_groups
def reserve(
    source: FundBasis,
    women: FemaleBasis,
    terms: PlanOptions,
    one: OneMember,
    file: MemberOptions,
    target: OutputOptions,
    totals: Annotated[bool, Option("--totals", help="Only a member file's totals.")] = False,
) -> None:
    """The reserve and premium of one member by year, or of all in a member file.

    Example: zinsfuss reserve --entry-age 30 --rate 6% --widow 60%
    """
    from zinsfuss.numeric.funding.portfolio import value_members
    from zinsfuss.numeric.funding.valuer import PlanValuer

    target.check(file.members, terms.plan, *source.files(women), plot=one.plot)
    if file.members is not None:
        refuse_unused("is for one member, not a file", entry_age=source.entry_age, **vars(one))
    members = file.load()
    rates = parse_rates([terms.rate]) if terms.rate and members is None else []
    plan = (replace(terms, rate=None) if rates else terms).load(members)
    if plan.unit != "salary" and is_typed("salary_trend"):
        note_unused("the benefits do not follow salaries", "salary_trend")
    elif plan.salary_trend and not plan.benefit_trend:
        note("the benefits do not follow salaries, so the salary trend plays no part")
    if members is not None:
        bases = source.for_both_sexes(women, sexes_of(members))
        file.note_year(members, bases.by_birth_year)
        print_portfolio(value_members(members, plan, bases), target, totals)
        return
    if source.entry_age is None:
        raise FormulaError("give --entry-age for one member, or --members for a file")
    refuse_unused("needs --members", totals=totals, **vars(women))
    basis = source.for_both_sexes(women, sexes={False}).male
    if is_list := len(rates) > 1:
        refuse_unused("takes one rate", plot=one.plot)
    rows = [
        {"age": row["age"], "rate": float(each.rate or 0), **row} if is_list else row
        for each in [replace(plan, rate=rate) for rate in rates] or [plan]
        for row in one.rows(PlanValuer(each, basis), source.entry_age)
    ]
    with target.opened() as opened:
        print_rows(rows, target.form, file=opened)


def _plot(rows: list["Row"], valuer: "PlanValuer", path: Path) -> None:
    from zinsfuss.api.files import save_figure
    from zinsfuss.api.fund_plots import methods_figure

    save_figure(methods_figure(rows, valuer.plan), path)
