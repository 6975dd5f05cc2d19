"""`methods`."""

from typer import Typer

from zinsfuss.cli.options import (
    FormatOption,
)
from zinsfuss.cli.output import Format, Row, note, print_rows

app = Typer()


@app.command()
def methods(format: FormatOption = Format.TABLE) -> None:
    """The families of closed forms, with their leading error terms.

    Example: zinsfuss methods
    """
    from zinsfuss.derivations.interest.leading_terms import leading_error
    from zinsfuss.derivations.interest.methods import CLASSICAL
    from zinsfuss.formulas.core.display import text
    from zinsfuss.numeric.interest.fits.families import METHODS
    from zinsfuss.tables.basis import span

    note("the value is 1 at the rate r, and is wanted at r + h; values are known at r and r ± s")
    rows: list[Row] = []
    for method in METHODS.values():
        shown = max(count for count in method.inputs if count <= 3)
        order, term = leading_error(method, shown) if method in CLASSICAL else (None, None)
        inputs = span(method.inputs) if len(method.inputs) > 1 else str(shown)
        rows.append(
            {
                "method": method.name,
                "inputs": inputs,
                "from": method.source,
                "order": order,
                "leading_error": term and text(term),
            }
        )
    print_rows(rows, format, expressions=["leading_error"])
