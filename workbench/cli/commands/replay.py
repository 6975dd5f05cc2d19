"""`replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zinsfuss.cli.options import FormatOption
from zinsfuss.cli.output import Format, note, print_rows

app = Typer()


@app.command()
def replay(
    certificate: Annotated[Path, Argument(help="A file that `prove --certificate` wrote.")],
    timeout: Annotated[float, Option(help="Seconds that the checker may take.")] = 4,
    format: FormatOption = Format.TABLE,
) -> None:
    """Check a proof's certificate, and print the statement that it proves.

    Example: zinsfuss replay proof.json
    """
    from zinsfuss.api.replaying import replay as check

    checked = check(certificate, seconds=timeout)
    if checked.differences:
        note(f"the certificate differs from the catalogue in {', '.join(checked.differences)}")
    if format == Format.TABLE:
        print(checked.text())
    else:
        print_rows(checked.rows(), format)
