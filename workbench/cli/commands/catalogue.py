"""`list` and `show`."""

from typing import Annotated

from typer import Argument, Option, Typer

from zinsfuss.cli.options import FormatOption, ids_starting_with
from zinsfuss.cli.output import Format, print_rows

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
            help="The id of a formula, a column or a theorem.", autocompletion=ids_starting_with
        ),
    ],
    latex: Annotated[bool, Option("--latex", help="Print the mathematics as LaTeX.")] = False,
) -> None:
    """Show a formula with its meaning, assumptions and source.

    Example: zinsfuss show a_ai
    """
    from zinsfuss.api.browsing import description

    print("\n".join(description(name, latex)))
