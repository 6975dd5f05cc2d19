"""`list` and `show`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zinsfuss.cli.options import FormatOption, ids_starting_with
from zinsfuss.cli.output import Format, print_rows
from zinsfuss.cli.unused import note_reasons, note_unused

app = Typer()


@app.command("list")
def list_entries(
    topics: Annotated[list[str] | None, Argument(metavar="[TOPIC]...")] = None,
    theorems: Annotated[bool, Option("--theorems", help="List the theorems instead.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """List the formulas of the catalogue.

    Example: zinsfuss list actives widows
    """
    from zinsfuss.api.browsing import listing

    print_rows(listing(topics or [], theorems), format)


@app.command()
def show(
    name: Annotated[
        str,
        Argument(
            help="The id of a formula, a column or a theorem, or any expression.",
            autocompletion=ids_starting_with,
        ),
    ],
    latex: Annotated[bool, Option("--latex", help="Print the mathematics as LaTeX.")] = False,
    derivative: Annotated[
        int | None, Option(metavar="N", help="Differentiate it so many times.")
    ] = None,
    unfold: Annotated[
        int | None, Option(metavar="YEARS", help="Write out so many years of each recursion.")
    ] = None,
    write_out: Annotated[
        bool, Option("--write-out", help="Write out definitions, and all of a known length.")
    ] = False,
    series: Annotated[
        int | None, Option(metavar="N", help="Expand it in a series, up to the power N - 1.")
    ] = None,
    variable: Annotated[
        str, Option(help="Of the derivative and the series. A derivative may be in ix(62).")
    ] = "i",
    at: Annotated[str, Option(help="Where to expand the series, such as 3%.")] = "0",
    definitions: Annotated[
        Path | None, Option(metavar="FILE", help="A derivation file with your own quantities.")
    ] = None,
) -> None:
    """Show a formula with its meaning, assumptions and source, or work on an expression.

    Example: zinsfuss show "k(t)" --series 3
    """
    from zinsfuss.api.showing import Steps, shown

    if series is None:
        note_unused("there is no series", "at")
    if series is None and derivative is None:
        note_unused("there is no derivative and no series", "variable")
    steps = Steps(derivative, unfold, write_out, series, variable, at)
    lines, idle = shown(name, steps, latex, definitions)
    note_reasons(idle)
    print("\n".join(lines))
