"""Funding"""

from typing import Unpack

from typer import Typer

from zinsfuss.api.core.options import OutputOptions
from zinsfuss.api.core.printing import Format
from zinsfuss.api.core.results import Result
from zinsfuss.api.funding.options import (
    ProjectionOptions,
    PrudenceOptions,
    ReserveOptions,
    SteadyOptions,
)
from zinsfuss.cli.options import BasisOption, Rate, with_options
from zinsfuss.cli.output import print_note, print_result

app = Typer()


@app.command()
@with_options
def reserve(basis: BasisOption = "default-male", **options: Unpack[ReserveOptions]) -> None:
    """The reserve and premium of one member by year, or of all in a member file.

    Example: zinsfuss reserve --entry-age 30 --rate 6% --widow 60%
    """
    from zinsfuss.api.funding.reserving import reserve

    _print_unless_saved(found := reserve(basis, **options), options)
    if options["members"] is None:
        return
    if options["output"] is not None:
        print_result(found.totals)
    elif options["format"] == Format.CSV and not options["totals"]:
        total = [f"{name} {value}" for name, value in found.totals.rows()[-1].items()]
        print_note(", ".join(total[1:]), "total")


@app.command()
@with_options
def project(basis: BasisOption = "default-male", **options: Unpack[ProjectionOptions]) -> None:
    """Project a fund by year: expected, or with --runs by Monte Carlo.

    Example: zinsfuss project --size 1000 --entry-age 30 --rate 4% --widow 60%
    """
    from zinsfuss.api.funding.projecting import project

    _print_unless_saved(project(basis, **options), options)


@app.command("steady-state")
@with_options
def steady_state(basis: BasisOption = "default-male", **options: Unpack[SteadyOptions]) -> None:
    """The state that an open fund tends to, and how it gets there.

    Example: zinsfuss steady-state --entry-age 30 --size 1000
    """
    from zinsfuss.api.funding.steady import steady_state

    _print_unless_saved(steady_state(basis, **options), options)


@app.command("prudent-reserve")
@with_options
def prudent_reserve(
    rate: Rate, basis: BasisOption = "default-male", **options: Unpack[PrudenceOptions]
) -> None:
    """The reserve that covers a group's yearly pensions with a chosen confidence.

    Example: zinsfuss prudent-reserve --rate 4% --confidence 99.5%
    """
    from zinsfuss.api.funding.prudence import prudent_reserve

    _print_unless_saved(prudent_reserve(basis, rate=rate, **options), options)


def _print_unless_saved(result: Result, options: OutputOptions) -> None:
    if options["output"] is None:
        print_result(result, Format(options["format"]))
