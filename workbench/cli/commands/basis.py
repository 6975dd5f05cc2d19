"""`basis show`, `basis search` and `basis check`."""

from dataclasses import asdict, replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from zinsfuss.cli.options import BasisOptions, BirthYear, FormatOption, RetirementAge, with_groups
from zinsfuss.cli.output import FAILED, Cell, Format, Row, note, print_rows
from zinsfuss.cli.unused import note_reasons, note_unused
from zinsfuss.tables.errors import BasisError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from zinsfuss.tables.basis import Basis

BasisName = Annotated[str | None, Argument(metavar="[BASIS]", help="The same as --basis.")]

_SHOWN_DIGITS = 12

app = Typer()
group = Typer(help="Find a basis, look at it, and audit it.", no_args_is_help=True)
app.add_typer(group, name="basis")


@group.command()
@with_groups
def show(
    source: BasisOptions,
    name: BasisName = None,
    birth_year: BirthYear = None,
    plot: Annotated[Path | None, Option(help="Draw the rates to a PNG, SVG or PDF file.")] = None,
    output: Annotated[Path | None, Option(help="Write the plain form to this CSV file.")] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Print what was read from where, what was assumed, and the rates. As CSV they are a basis.

    Example: zinsfuss basis show default-female
    """
    from zinsfuss.api.files import replacing, save_figure

    basis = _named(source, name).read()
    rows = _rates(basis, birth_year)
    notes = list(basis.notes)
    if basis.by_birth_year:
        lives = f"lives born in {birth_year}" if birth_year else "the base year"
        notes.append(f"the rates shown are those of {lives}")
    if birth_year is None:
        note_unused("the rates improve only for a --birth-year", "improvement", "base_year")
    if output is not None and output.suffix.lower() != ".csv":
        raise BasisError(
            f"the plain form is CSV, so its name must end in .csv, not {output.name!r}"
        )
    if output is not None and output.resolve() == Path(name or source.basis).resolve():
        raise BasisError(f"{output} is the table that is being read; name another file")
    if plot is not None:
        save_figure(_figure(basis.name, rows), plot)
    if output is not None:
        with replacing(output) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            print_rows(rows, Format.CSV, file=file)
    if format == Format.TABLE:
        print_rows(_origins(basis), format)
        print()
        print_rows([{"assumed": remark} for remark in notes or ["nothing"]], format)
        print()
        rows = [{key: _rounded(cell) for key, cell in row.items()} for row in rows]
    else:
        for remark in notes:
            note(remark)
    print_rows(rows, format)


@group.command()
def search(
    words: Annotated[list[str], Argument(help="Words of a table's name or description.")],
    format: FormatOption = Format.TABLE,
) -> None:
    """Find tables of the Society of Actuaries. This needs the extra `soa`.

    Example: zinsfuss basis search pri-2012 retiree female
    """
    from zinsfuss.tables.sources import soa

    rows: list[Row] = [
        {"id": f"{soa.PREFIX}{id}", "name": content.name, "kind": content.type}
        for id, content in soa.search(" ".join(words)).items()
    ]
    if not rows:
        note("no table has all these words")
    print_rows(rows, format)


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

    Example: zinsfuss basis check default-female
    """
    from zinsfuss.api.unused import unread_parts
    from zinsfuss.numeric.consistency import (
        RESIDUAL_COLUMNS,
        complete_basis,
        missing_rate,
        residuals,
    )

    basis = _named(source, name).load()
    if complete or missing_rate(basis):
        note_unused("a rate is completed, so there are no residuals", "tolerance")
        basis = complete_basis(basis, complete, retirement_age)
        note(basis.notes[-1])
        print_rows(_rates(basis), format)
        return
    found = residuals(basis, retirement_age)
    note_unused("the residuals are those of the base year", "improvement", "base_year")
    note_reasons(unread_parts(basis, RESIDUAL_COLUMNS, "the check"))
    print_rows([asdict(row) for row in found], format)
    worst, age = max((max(abs(row.first), abs(row.second or 0)), row.age) for row in found)
    note(f"the largest residual is {worst:.2g}, at age {age}")
    if tolerance is not None and not worst <= tolerance:
        raise Exit(FAILED)


def _named(source: BasisOptions, name: str | None) -> BasisOptions:
    if name is None or name == source.basis:
        return source
    note_unused(f"the argument {name} takes its place", "basis")
    return replace(source, basis=name)


def _rates(basis: "Basis", birth_year: int | None = None) -> list[Row]:
    """The plain form, with the select years after the columns."""
    if birth_year is not None:
        from zinsfuss.numeric.valuation import checked_birth_year

        checked_birth_year(basis, birth_year)
    columns = dict(basis.columns)
    for name, years in basis.select.items():
        columns |= {f"{name}[{year}]": rates for year, rates in enumerate(years)}
    return [
        {"age": age}
        | {
            name: rates.at(age, birth_year) if age in rates.ages else None
            for name, rates in columns.items()
        }
        for age in replace(basis, columns=columns).ages
    ]


def _origins(basis: "Basis") -> list[Row]:
    from zinsfuss.tables.basis import span

    groups: dict[tuple[str, str], list[str]] = {}
    for name, rates in basis.columns.items():
        groups.setdefault((span(rates.ages), basis.origins.get(name, basis.name)), []).append(name)
    return [
        {
            "column": ", ".join(names) if len(names) < 9 else f"{names[0]} to {names[-1]}",
            "ages": ages,
            "read from": origin,
        }
        for (ages, origin), names in groups.items()
    ]


def _rounded(cell: Cell) -> Cell:
    is_long = isinstance(cell, Decimal) and len(cell.as_tuple().digits) > _SHOWN_DIGITS
    return float(str(cell)) if is_long else cell


def _figure(title: str, rows: list[Row]) -> "Figure":
    from matplotlib.figure import Figure

    from zinsfuss.tables.column_rules import NO_PROBABILITIES

    # Columns with the same values share a line.
    lines: dict[tuple[tuple[Cell, float], ...], list[str]] = {}
    names = [name for name in rows[0] if name != "age"]
    for name in [name for name in names if name not in NO_PROBABILITIES] or names:
        points = ((row["age"], float(cell)) for row in rows if (cell := row[name]) is not None)
        lines.setdefault(tuple(points), []).append(name)
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for line, labels in lines.items():
        axes.plot(*zip(*line, strict=True), label=", ".join(labels))
    values = [value for line in lines for _, value in line]
    if min(values) >= 0 < max(values):
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="age", ylabel="rate")
    axes.set_title(title[-70:], parse_math=False)
    axes.grid(alpha=0.3)
    if len(lines) <= 15:
        axes.legend()
    return figure
