"""Funding"""

from typing import Any, Unpack

from zinsfuss.api.core.printing import Format
from zinsfuss.api.funding.options import (
    ProjectionOptions,
    PrudenceOptions,
    ReserveOptions,
    SteadyOptions,
)
from zinsfuss.cli.options import BasisOption, FormatOption, RateUnlessCurve, with_options
from zinsfuss.cli.output import print_note
from zinsfuss.cli.showing import Commands, print_result, save_result, show_result

app = Commands()


@app.command()
@with_options
def reserve(
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[ReserveOptions],
) -> None:
    """The reserve and premium of one member by year, or of all in a member file.

    Example: zinsfuss reserve --entry-age 30 --rate 6% --widow 60%
    """
    from zinsfuss.api.funding.reserving import reserve

    found = reserve(basis, **options)
    if options["members"] is None or options["key_rates"]:
        print_result(found, format)
    elif save_result(found, format):
        show_result(found.totals)
    else:
        show_result(found, format)
        _note_total(found, format, options["totals"])


def _note_total(found: Any, format: Format, has_totals: bool) -> None:
    """CSV holds the members alone."""
    if format == Format.CSV and not has_totals:
        total = [f"{name} {value}" for name, value in found.totals.rows()[-1].items()]
        print_note(", ".join(total[1:]), "total")


@app.command()
@with_options
def project(
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[ProjectionOptions],
) -> None:
    """Project a fund by year: expected, or with --runs by Monte Carlo.

    Example: zinsfuss project --size 1000 --entry-age 30 --rate 4% --widow 60%
    """
    from zinsfuss.api.funding.projecting import project

    print_result(project(basis, **options), format)


@app.command("steady-state")
@with_options
def steady_state(
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[SteadyOptions],
) -> None:
    """The state that an open fund tends to, and how it gets there.

    Example: zinsfuss steady-state --entry-age 30 --size 1000
    """
    from zinsfuss.api.funding.steady import steady_state

    print_result(steady_state(basis, **options), format)


@app.command("prudent-reserve")
@with_options
def prudent_reserve(
    rate: RateUnlessCurve = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[PrudenceOptions],
) -> None:
    """The reserve that covers a group's yearly pensions with a chosen confidence.

    Example: zinsfuss prudent-reserve --rate 4% --confidence 99.5%
    """
    from zinsfuss.api.funding.prudence import prudent_reserve

    print_result(prudent_reserve(basis, rate=rate, **options), format)
