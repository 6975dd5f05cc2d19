"""What the commands on plans and funds share: their options, and where results go."""

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

from typer import Option

from zinsfuss.cli.options import BasisOptions, FormatOption
from zinsfuss.cli.output import Format, note
from zinsfuss.cli.parsing import parse_rate, parse_rates
from zinsfuss.cli.second_table import options_prefixed, read_second
from zinsfuss.cli.unused import note_unused, refuse_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.funding.plan import Plan
    from zinsfuss.numeric.funding.valuer import Bases
    from zinsfuss.tables.basis import Basis
    from zinsfuss.tables.members import Members

PlotOption = Annotated[Path | None, Option(help="Also draw it, as .png, .svg or .pdf.")]


@dataclass(frozen=True)
class FundBasis(BasisOptions):
    """Here the entry age is the member's, and picks select rates only where there are some."""

    entry_age: Annotated[int | None, Option(help="The age at entry.")] = None

    def files(self, women: "FemaleBasis") -> tuple[Path | str | None, ...]:
        return self.basis, self.improvement, women.female_basis, women.female_improvement

    def for_both_sexes(self, women: "FemaleBasis", sexes: Collection[bool]) -> "Bases":
        """`sexes` holds True if anyone is valued on the women's basis, and False for the men's."""
        from zinsfuss.numeric.funding.valuer import Bases

        men = replace(self, entry_age=None)
        male = men.read()
        female = women.read(men) if True in sexes else male
        if True not in sexes:
            note_unused("nobody is valued on the women's basis", *vars(women))
        elif False not in sexes:
            note_unused("nobody is valued on the men's basis", *women.replaced_options())
        for remark in dict.fromkeys((*male.notes, *female.notes)):
            # Each employee gets the select rates of his or her own entry age.
            if not remark.startswith("without an entry age"):
                note(remark)
        return Bases(male, female)


@dataclass(frozen=True)
class FemaleBasis:
    female_basis: Annotated[
        str | None, Option(help="The basis for women; default-female beside default-male.")
    ] = None
    female_column: Annotated[str | None, Option(help="Its column; or theirs in --basis.")] = None
    female_sheet: Annotated[str | None, Option(help="Its sheet; or theirs in --basis.")] = None
    female_improvement: Annotated[Path | None, Option(help="Their scale of improvements.")] = None

    def replaced_options(self) -> list[str]:
        """Those of the men's basis that the women's does not fall back on."""
        is_replaced = {
            "basis": self.female_basis,
            "column": self.female_basis or self.female_column or self.female_sheet,
            "sheet": self.female_basis or self.female_sheet,
            "improvement": self.female_improvement,
        }
        return [name for name in is_replaced if is_replaced[name]]

    def read(self, men: BasisOptions) -> "Basis":
        if men.improvement is None:
            refuse_unused("needs --improvement", female_improvement=self.female_improvement)
        elif self.female_improvement is None:
            note(f"without --female-improvement, the scale {men.improvement} serves both sexes")
        else:
            note("a spouse or widow has the scale of the member's basis")
            men = replace(men, improvement=self.female_improvement)
        usual = "default-female" if men.basis == "default-male" else None
        table = self.female_basis or usual, self.female_column, self.female_sheet
        if any(table):
            return read_second(men, "female", *table)
        note(
            f"without --female-basis or --female-column, one table of {men.basis} serves both sexes"
        )
        return men.read()


@dataclass(frozen=True)
class PlanOptions:
    plan: Annotated[
        Path | None, Option(help="A TOML file; else a pension of 1. Options override it.")
    ] = None
    rate: Annotated[str | None, Option(help="6% or 0.06; a list for one member's reserve.")] = None
    method: Annotated[
        str | None, Option(help="teilwert (default), engbroks, schroeder, schmauck, puc, puc-mid.")
    ] = None
    widow: Annotated[str | None, Option(help="The widow's share, such as 60%; default 0.")] = None
    retirement_age: Annotated[int | None, Option(help="The retirement age z; default 65.")] = None
    payments: Annotated[int | None, Option(help="Payments a year, t; default 1.")] = None
    salary_trend: Annotated[str | None, Option(help="The yearly rise of salaries.")] = None
    pension_trend: Annotated[str | None, Option(help="That of running pensions.")] = None
    turnover: Annotated[
        bool | None, Option("--turnover/--no-turnover", help="Whether employees leave by sx.")
    ] = None

    def load(self, members: "Members | None" = None) -> "Plan":
        from zinsfuss.numeric.funding.plan_files import read_plan, share
        from zinsfuss.numeric.funding.portfolio import usual_plan

        plan = usual_plan(members) if self.plan is None else read_plan(self.plan)
        if self.plan is None and members is not None:
            note(f"without --plan, each active member is promised {plan.name}")
        given: dict[str, Any] = {
            k: v for k, v in vars(self).items() if v is not None and k != "plan"
        }
        for name in given.keys() & {"rate", "salary_trend", "pension_trend"}:
            given[name] = (one_rate if name == "rate" else parse_rate)(given[name])
        if self.widow is not None:
            given["widow"] = share(self.widow, "--widow")
            _check_widow_share(plan, members)
        plan = replace(plan, **given)
        if members is not None:
            note_absent_statuses(members)
        if plan.payments != 1:
            note("payments within the year follow the convention mixed")
        return plan


def note_absent_statuses(members: "Members") -> None:
    """Some terms of a plan matter only to members of some statuses."""
    from zinsfuss.tables.members import Status

    statuses = set(members.status[members.count > 0].tolist())
    if statuses <= {Status.WIDOW}:
        note_unused("all members are widows", "widow")
    if statuses.isdisjoint((Status.ACTIVE, Status.VESTED)):
        note_unused("all members draw their pensions", "retirement_age")
    if Status.ACTIVE not in statuses:
        in_service = "method", "salary_trend", "turnover"
        of_funds = "closed", "entry_age", "entry_ages", "women", "salary", "period"
        note_unused("no member is active", *in_service, *of_funds)


def sexes_of(members: "Members") -> set[bool]:
    """As `for_both_sexes` takes them."""
    from zinsfuss.numeric.funding.portfolio import on_female_basis

    is_female = on_female_basis(members)
    return {bool(is_female.any()), bool(is_female.all())}


def _check_widow_share(plan: "Plan", members: "Members | None") -> None:
    from zinsfuss.tables.members import Status

    if not (fixed := ", ".join(name for name in plan.vectors if "widow" in name)):
        return
    statuses = set() if members is None else set(members.status.tolist())
    if not plan.widows_by_share and statuses <= {Status.ACTIVE, Status.WIDOW}:
        raise FormulaError(f"--widow would change nothing, since the plan fixes {fixed}")
    note(f"--widow does not change {fixed}, which the plan fixes for those in service")


@dataclass(frozen=True)
class MemberOptions:
    members: Annotated[Path | None, Option(help="A member file.")] = None
    members_sheet: Annotated[str | None, Option(help="Its sheet, in a workbook.")] = None
    year: Annotated[int | None, Option(help="The valuation's year, for birth years.")] = None

    def load(self) -> "Members | None":
        from zinsfuss.tables.members import read_members

        if self.members is None:
            refuse_unused("needs --members", year=self.year, members_sheet=self.members_sheet)
            return None
        with options_prefixed("members"):
            members = read_members(self.members, self.year, self.members_sheet)
        for remark in members.notes:
            note(remark)
        return members

    def note_year(self, members: "Members | None", is_by_birth_year: bool) -> None:
        needed = {"age", "birth_year"} if is_by_birth_year else {"age"}
        if members is not None and needed.isdisjoint(members.from_year):
            given = "ages and birth years" if is_by_birth_year else "ages, which is all it takes"
            note_unused(f"the file gives the members' {given}", "year")


@dataclass(frozen=True)
class OutputOptions:
    format: FormatOption = Format.TABLE
    output: Annotated[
        Path | None, Option(help="Write to this file; .csv and .json set the format.")
    ] = None

    @property
    def form(self) -> Format:
        suffix = self.output.suffix.lower()[1:] if self.output else ""
        is_implied = self.format == Format.TABLE and suffix in (Format.CSV, Format.JSON)
        return Format(suffix) if is_implied else self.format

    def check(self, *inputs: Path | str | None, plot: Path | None = None) -> None:
        """Before any work is done."""
        from zinsfuss.api.files import PICTURES

        if plot is not None and plot.suffix.lower() not in PICTURES:
            raise FormulaError(f"--plot takes a name that ends in {', '.join(PICTURES)}")
        if self.output is None:
            return
        if self.form != self.format:
            note_unused(f"the name {self.output.name} sets the format", "format")
        if self.output.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise FormulaError(f"cannot write the workbook {self.output}; a .csv opens as one")
        for name in inputs:
            if name and Path(name).resolve() == self.output.resolve():
                raise FormulaError(f"the output would replace the input {name}")

    @contextmanager
    def opened(self) -> Iterator[TextIO]:
        from zinsfuss.api.files import replacing

        if self.output is None:
            yield sys.stdout
            return
        with replacing(self.output) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            yield file


def parse_amount(text: str, option: str) -> Fraction:
    """As in a member file, so `52.000` is refused."""
    from zinsfuss.tables.amounts import amount_reader

    try:
        return Fraction(str(amount_reader(())(text.strip())))
    except ValueError as cause:
        raise FormulaError(f"{option} {text[:40]!r} {cause}") from None


def one_rate(text: str) -> Fraction:
    first, *others = parse_rates([text])
    if others:
        raise FormulaError(f"--rate takes one rate here, not the list {text[:40]}")
    return first
