"""`thalmann`."""

from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from zinsfuss.cli.fund_options import MemberOptions, one_rate, parse_amount
from zinsfuss.cli.options import (
    BasisOptions,
    BirthYear,
    FormatOption,
    Payments,
    RetirementAge,
    with_groups,
)
from zinsfuss.cli.output import Format, note, print_rows
from zinsfuss.cli.parsing import parse_ages, parse_rate
from zinsfuss.cli.unused import note_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.papers.thalmann import Scheme, StationaryFund
    from zinsfuss.tables.basis import Basis
    from zinsfuss.tables.members import Members

app = Typer()


class Sex(StrEnum):
    MALE = "male"
    FEMALE = "female"


@dataclass(frozen=True)
class EntrantBasis(BasisOptions):
    basis: Annotated[
        str,
        Option(
            help="As for `value`; default-male, or default-female for women.", show_default=False
        ),
    ] = ""
    entry_age: Annotated[int, Option(help="The age at which members enter.")] = 30

    def load_for(self, women: bool) -> "Basis":
        if women and not self.basis:
            note("without --basis, women are valued on default-female")
        name = self.basis or ("default-female" if women else "default-male")
        # Only turnover depends on the years since entry, and these formulas have none.
        return replace(BasisOptions(**vars(self)), basis=name, entry_age=None).load()


@dataclass(frozen=True)
class SchemeOptions:
    retirement_age: RetirementAge = 65
    pension_share: Annotated[str, Option(help="The pension, as a share of salary.")] = "70%"
    invalidity_share: Annotated[str | None, Option(help="If it is another share.")] = None
    premium_share: Annotated[str | None, Option(help="Its share; else what an entrant costs.")] = (
        None
    )
    payments: Payments = 12
    premium_payments: Annotated[int | None, Option(help="Premiums a year, if not t.")] = None

    def scheme(self, entry_age: int) -> "Scheme":
        from zinsfuss.numeric.papers.thalmann import Scheme

        return Scheme(
            self.retirement_age,
            entry_age,
            parse_rate(self.pension_share),
            parse_rate(self.invalidity_share or self.pension_share),
            None if self.premium_share is None else parse_rate(self.premium_share),
            self.payments,
            self.payments if self.premium_payments is None else self.premium_payments,
        )


@dataclass(frozen=True)
class FundOptions:
    sex: Annotated[Sex | None, Option(help="Take only these members, on their basis.")] = None
    size: Annotated[str | None, Option(help="The number of actives in a steady state.")] = None
    salary: Annotated[str | None, Option(help="Their salary, after any rise.")] = None
    salary_rise: Annotated[str | None, Option(help="By how much it climbs from entry.")] = None
    rise_years: Annotated[int | None, Option(help="The years that this takes.")] = None

    def check(self, has_file: bool) -> None:
        is_steady = replace(self, sex=None) != FundOptions()
        if is_steady if has_file else not (self.size and self.salary):
            raise FormulaError(
                "give either --members FILE, or a steady state with --size and --salary"
            )

    def are_women(self, members: "Members | None") -> bool:
        from zinsfuss.tables.members import Status

        if self.sex is not None or members is None:
            return self.sex == Sex.FEMALE
        return bool(members.is_female[members.status == Status.ACTIVE].all())

    def fund(
        self, members: "Members | None", basis: "Basis"
    ) -> "StationaryFund | dict[int, float]":
        from zinsfuss.numeric.papers.payroll import payroll_of
        from zinsfuss.numeric.papers.thalmann import StationaryFund

        if members is None:
            amounts = {
                "--size": self.size,
                "--salary": self.salary,
                "--salary-rise": self.salary_rise,
            }
            size, salary, rise = (parse_amount(text or "0", name) for name, text in amounts.items())
            return StationaryFund(size, salary, rise, self.rise_years or 0)
        exits = [basis.column(name).ages for name in ("ix", "qaa")]
        active = range(max(ages.start for ages in exits), min(ages.stop for ages in exits) + 1)
        payroll = payroll_of(members, active, self.sex)
        for remark in payroll.notes:
            note(remark)
        return payroll.salaries


@app.command()
@with_groups
def thalmann(
    source: EntrantBasis,
    plan: SchemeOptions,
    file: MemberOptions,
    actives: FundOptions,
    to: Annotated[list[str], Option(help="The new retirement age: 62, 60,67 or 60..64.")],
    rate: Annotated[str, Option(help="4% or 0.04.")],
    birth_year: BirthYear = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The change of reserve and premium when the retirement age moves.

    Example: zinsfuss thalmann --to 62 --size 1000 --salary 6000 --rate 4%
    """
    from zinsfuss.numeric.papers.thalmann import move

    actives.check(has_file=file.members is not None)
    members = file.load()
    scheme, basis = plan.scheme(source.entry_age), source.load_for(actives.are_women(members))
    if members is None and source.basis:
        note_unused("in a steady state it only picks the basis, and --basis is given", "sex")
    file.note_year(members, is_by_birth_year=False)
    fund, interest = actives.fund(members, basis), one_rate(rate)
    moves = [move(basis, interest, scheme, fund, age, birth_year) for age in parse_ages(to)]
    note(f"the premium is that of an entrant aged {scheme.entry_age}")
    note("a gap is what a full revaluation adds to Thalmann's change")
    percent = ("premium", "premium_change", "premium_gap")
    print_rows([asdict(each) for each in moves], format, percent)
