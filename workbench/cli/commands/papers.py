"""The papers"""

from typing import Annotated, Unpack

from typer import Argument, Option

from zinsfuss.api.core.printing import Format
from zinsfuss.api.papers.options import DeprezOptions, SaxerOptions, ThalmannOptions
from zinsfuss.cli.options import BasisOption, FormatOption, Rate, with_options
from zinsfuss.cli.showing import Commands, print_result

BasisBySex = Annotated[
    str,
    Option(help="As for `value`; default-male, or default-female for women.", show_default=False),
]

app = Commands()


@app.command()
@with_options
def saxer(
    rate: Rate,
    name: Annotated[
        str, Argument(metavar="[NAME]", help="saxer_a_ai, saxer_P, A_term, or any other quantity.")
    ] = "saxer_a_ai",
    age: Annotated[list[str] | None, Option(help="40, 40,50 or 20..60:5; else all.")] = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[SaxerOptions],
) -> None:
    """Value under new rates: exactly, by Saxer's formulas, and to first order with a bound.

    Example: zinsfuss saxer --scale 120% --age 45 --rate 4%
    """
    from zinsfuss.api.papers.saxer import saxer

    print_result(saxer(name, basis, age, rate=rate, **options), format)


@app.command()
@with_options
def thalmann(
    to: Annotated[list[str], Option(help="The new retirement age: 62, 60,67 or 60..64.")],
    rate: Rate,
    format: FormatOption = Format.TABLE,
    basis: BasisBySex = "",
    **options: Unpack[ThalmannOptions],
) -> None:
    """The change of reserve and premium when the retirement age moves.

    Example: zinsfuss thalmann --to 62 --size 1000 --salary 6000 --rate 4%
    """
    from zinsfuss.api.papers.thalmann import thalmann

    print_result(thalmann(basis or None, to=to, rate=rate, **options), format)


@app.command()
@with_options
def deprez(
    format: FormatOption = Format.TABLE, basis: BasisBySex = "", **options: Unpack[DeprezOptions]
) -> None:
    """One member's savings, pension and net risk premiums under the Swiss BVG.

    The legal options change the preset.

    Example: zinsfuss deprez --entry-age 55 --salary 40000 --savings 150000
    """
    from zinsfuss.api.papers.deprez import deprez

    print_result(deprez(basis or None, **options), format)
