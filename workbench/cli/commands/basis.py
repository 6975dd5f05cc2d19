"""`basis show` and `basis check`."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from zinsfuss.cli.options import BasisOptions, BirthYear, FormatOption, RetirementAge, with_groups
from zinsfuss.cli.output import FAILED, Format, Row, note, print_rows

if TYPE_CHECKING:
    from zinsfuss.tables.basis import Basis

BasisName = Annotated[str | None, Argument(metavar="[BASIS]", help="The same as --basis.")]

app = Typer()
group = Typer(help="Look at a basis, and audit it.", no_args_is_help=True)
app.add_typer(group, name="basis")


@group.command()
@with_groups
def show(
    source: BasisOptions,
    name: BasisName = None,
    birth_year: BirthYear = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Print the rates by age. As CSV they are a basis again.

    Example: zinsfuss basis show default-female
    """
    basis = _loaded(source, name)
    print_rows(_rates(basis, birth_year), format)


@group.command()
@with_groups
def check(
    source: BasisOptions,
    name: BasisName = None,
    complete: Annotated[
        str | None, Option(help="Print the basis with qg, qaa, ix or qi from the other three.")
    ] = None,
    tolerance: Annotated[float | None, Option(help="Exit with 1 on a larger residual.")] = None,
    retirement_age: RetirementAge = 65,
    format: FormatOption = Format.TABLE,
) -> None:
    """Print the residuals of both consistency equations by age, or complete a missing rate.

    Example: zinsfuss basis check my-basis.csv
    """
    from zinsfuss.numeric.consistency import complete_basis, missing_rate, residuals

    basis = _loaded(source, name)
    if complete or missing_rate(basis):
        basis = complete_basis(basis, complete, retirement_age)
        note(basis.notes[-1])
        print_rows(_rates(basis), format)
        return
    found = residuals(basis, retirement_age)
    print_rows([asdict(row) for row in found], format)
    worst, age = max((max(abs(row.first), abs(row.second or 0)), row.age) for row in found)
    note(f"the largest residual is {worst:.2g}, at age {age}")
    if tolerance is not None and not worst <= tolerance:
        raise Exit(FAILED)


def _loaded(source: BasisOptions, name: str | None) -> "Basis":
    return (source if name is None else replace(source, basis=name)).load()


def _rates(basis: "Basis", birth_year: int | None = None) -> list[Row]:
    if birth_year is not None:
        from zinsfuss.numeric.valuation import checked_birth_year

        checked_birth_year(basis, birth_year)
    return [
        {"age": age}
        | {
            name: rates.at(age, birth_year) if age in rates.ages else None
            for name, rates in basis.columns.items()
        }
        for age in basis.ages
    ]
