"""Bases"""

from typing import Annotated, Unpack

from typer import Argument, Exit, Option

from zinsfuss.api.core.notes import note_unused
from zinsfuss.api.core.options import BasisOptions
from zinsfuss.api.core.printing import Format
from zinsfuss.cli.options import BasisOption, FormatOption, PlotOption, with_options
from zinsfuss.cli.output import FAILED, print_note
from zinsfuss.cli.showing import Commands, print_result, save_result, show_result

BasisName = Annotated[str | None, Argument(metavar="[BASIS]", help="The same as --basis.")]

app = Commands()
group = Commands(help="Find a basis, look at it, and audit it.", no_args_is_help=True)
app.add_typer(group, name="basis")


@group.command()
@with_options
def show(
    name: BasisName = None,
    birth_year: Annotated[
        int | None, Option(help="The member's birth year, for rates that change over time.")
    ] = None,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[BasisOptions],
) -> None:
    """Print what was read from where, what was assumed, and the rates. Saved, they are a basis.

    Example: zinsfuss basis show default-female
    """
    from zinsfuss.api.bases.showing import basis_show

    shown = basis_show(_named(name, basis), birth_year=birth_year, plot=plot, **options)
    # The table has them among its rows.
    for remark in shown.notes if format != Format.TABLE else ():
        print_note(remark)
    save_result(shown)
    show_result(shown, format)


@group.command()
def search(
    words: Annotated[list[str], Argument(help="Words of a table's name or description.")],
    format: FormatOption = Format.TABLE,
) -> None:
    """Find tables of the Society of Actuaries. This needs the extra `soa`.

    Example: zinsfuss basis search pri-2012 retiree female
    """
    from zinsfuss.api.bases.searching import basis_search

    print_result(basis_search(words), format)


@group.command()
@with_options
def check(
    name: BasisName = None,
    complete: Annotated[
        str | None, Option(help="Print the basis with qg, qaa, ix or qi from the other three.")
    ] = None,
    tolerance: Annotated[float | None, Option(help="Exit with 1 on a larger residual.")] = None,
    retirement_age: Annotated[int, Option(help="The retirement age z.")] = 65,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[BasisOptions],
) -> None:
    """Print the residuals of both consistency equations by age, or complete a missing rate.

    Example: zinsfuss basis check default-female
    """
    from zinsfuss.api.bases.auditing import Residuals, basis_check

    found = basis_check(
        _named(name, basis),
        complete=complete,
        tolerance=tolerance,
        retirement_age=retirement_age,
        **options,
    )
    print_result(found, format)
    raise Exit(FAILED if isinstance(found, Residuals) and not found.passed else 0)


def _named(argument: str | None, option: str) -> str:
    if argument is not None and argument != option:
        note_unused(f"the argument {argument} takes its place", "basis")
    return option if argument is None else argument
