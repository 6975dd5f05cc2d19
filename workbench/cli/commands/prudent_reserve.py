"""`prudent-reserve`."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from zinsfuss.cli.fund_options import (
    FemaleBasis,
    FundBasis,
    MemberOptions,
    OutputOptions,
    one_rate,
    parse_amount,
    sexes_of,
)
from zinsfuss.cli.options import BirthYear, with_groups
from zinsfuss.cli.output import note, print_rows, progress
from zinsfuss.cli.parsing import parse_rates
from zinsfuss.cli.unused import refuse_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.projection.prudence import Cohort
    from zinsfuss.tables.basis import Basis
    from zinsfuss.tables.members import Members

app = Typer()


@dataclass(frozen=True)
class EqualRetirees:
    size: Annotated[
        str | None, Option(help="Groups of equal retirees; default 100,1000,10000.")
    ] = None
    age: Annotated[int | None, Option(help="Their age; default 65.")] = None
    pension: Annotated[str | None, Option(help="Their yearly pension; default 1.")] = None
    birth_year: BirthYear = None

    def groups(self, basis: "Basis", rate: Fraction) -> list[list["Cohort"]]:
        import numpy as np

        from zinsfuss.numeric.projection.prudence import Cohort
        from zinsfuss.tables.members import MOST_MEMBERS, Status

        sizes = re.split(r"[,; ]+", self.size or "100,1000,10000")
        if not all(re.fullmatch("[1-9][0-9]{0,9}", n) and int(n) <= MOST_MEMBERS for n in sizes):
            raise FormulaError(f"--size takes whole numbers from 1 to {MOST_MEMBERS}, as 100,1000")
        pension = float(parse_amount(self.pension or "1", "--pension"))
        life = Status.RETIRED, basis, 65 if self.age is None else self.age, rate, self.birth_year
        return [[Cohort.of(np.broadcast_to(pension, int(size)), *life)] for size in sizes]


@app.command("prudent-reserve")
@with_groups
def prudent_reserve(
    source: FundBasis,
    women: FemaleBasis,
    equal: EqualRetirees,
    file: MemberOptions,
    target: OutputOptions,
    rate: Annotated[str, Option(help="4% or 0.04.")],
    confidence: Annotated[
        list[str] | None, Option(help="Such as 99.5%; default those of 1, 2 and 3 deviations.")
    ] = None,
    runs: Annotated[int, Option(help="Simulated futures.")] = 10_000,
    seed: Annotated[int, Option(help="For the simulation.")] = 0,
) -> None:
    """The reserve that covers a group's yearly pensions with a chosen confidence.

    Example: zinsfuss prudent-reserve --rate 4% --confidence 99.5%
    """
    from statistics import NormalDist

    from zinsfuss.numeric.projection.prudence import cohorts_of, prudent_reserves

    target.check(file.members, *source.files(women))
    refuse_unused("plays no part for pensioners", entry_age=source.entry_age)
    levels = [*map(float, parse_rates(confidence or []))] or [*map(NormalDist().cdf, (1, 2, 3))]
    if (members := file.load()) is None:
        refuse_unused("needs --members", **vars(women))
        groups = equal.groups(source.load(), one_rate(rate))
    else:
        refuse_unused("is for a generated group, not a file", **vars(equal))
        members = _pensioners(members)
        bases = source.for_both_sexes(women, sexes_of(members))
        file.note_year(members, bases.by_birth_year)
        groups = [cohorts_of(members, bases, one_rate(rate))]
    rows = []
    for cohorts in groups:
        watch = partial(progress, total=len(cohorts), description="Simulating")
        rows += prudent_reserves(cohorts, levels, runs, seed, watch)
    with target.opened() as opened:
        print_rows(rows, target.form, ("confidence", "normal_suffices"), opened)


def _pensioners(members: "Members") -> "Members":
    from zinsfuss.tables.members import Status

    pensioners = members.at(members.status >= Status.INVALID)
    if not pensioners.count.any():
        raise FormulaError(f"{members.name} has no pensioners")
    if others := members.count.sum() - pensioners.count.sum():
        note(f"{others:,.10g} active or vested members draw no pension, and are left out")
    return pensioners
