"""`interpolate`."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from typer import Argument, Option, Typer

from zinsfuss.cli.options import (
    BasisOptions,
    FormatOption,
)
from zinsfuss.cli.output import Format, Row, note, print_rows
from zinsfuss.cli.parsing import parse_number, parse_rate, parse_rates
from zinsfuss.cli.unused import note_unused
from zinsfuss.formulas.errors import FormulaError

app = Typer()


# A known value may start with a negative rate.
@app.command(context_settings={"ignore_unknown_options": True})
def interpolate(
    known: Annotated[
        list[str], Argument(metavar="RATE=VALUE...", help="Two or three, as 3%=14.271.")
    ],
    rate: Annotated[list[str], Option(help="The rates wanted.")],
    k1: Annotated[str | None, Option(help="Poukka's function, for two values.")] = None,
    like: Annotated[str, Option(help="Else k1 is that of this quantity…")] = "a_g",
    age: Annotated[int, Option(help="…at this age…")] = 65,
    basis: Annotated[str, Option(help="…on this basis.")] = "default-male",
    column: Annotated[str | None, Option(help="That basis's column.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of its workbook.")] = None,
    mean: Annotated[str, Option(help="harmonic, geometric or antiharmonic.")] = "harmonic",
    exact: Annotated[bool, Option("--exact", help="The values are not rounded.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """The value at another rate, from two or three values alone.

    Example: zinsfuss interpolate 2%=14.904 3%=13.615 5%=11.566 --rate 4%
    """
    from sympy import Rational

    from zinsfuss.api.approximating import poukka_at
    from zinsfuss.numeric.interest.interpolation import Interpolation, KnownValue

    rates = parse_rates(rate)
    table = Interpolation([KnownValue(*_known(text, exact)) for text in known])
    if k1 is not None:
        poukka, origin = Rational(parse_number(k1)), "as given"
    elif len(known) == 3:
        poukka, origin = table.k1, "from the three values"
    else:
        middle = sum(each.rate for each in table.known) / 2
        poukka = Rational(
            poukka_at(like, BasisOptions(basis, column, sheet).read(), age, float(middle))
        )
        origin = f"from {like} at age {age} on {basis}, since two values do not fix it"
    if k1 is not None or len(known) == 3:
        note_unused(f"k1 is taken {origin}", "like", "age", "basis", "column", "sheet")
    note(f"k1 = {float(poukka):.4g}, {origin}")
    note(
        "the bounds hold for any payments that are not negative"
        + ", and allow for the rounding of the values" * (not exact)
    )
    rows: list[Row] = []
    for each in rates:
        value, (lower, upper) = table.estimate(each, poukka, mean), table.bounds(each)
        if value is None:
            note(f"at {float(each):.4%}, Lah's formula is past a pole, and gives no value")
        elif not lower <= value <= (value if upper is None else upper):
            note(f"at {float(each):.4%}, Lah's formula lies outside the bounds")
        limits = {"lower": float(lower), "upper": None if upper is None else float(upper)}
        rows.append({"rate": float(each), "value": value, **limits})
    print_rows(rows, format)


def _known(text: str, is_exact: bool) -> tuple[Fraction, Fraction, Fraction]:
    """A rate, its value, and half a unit of the value's last digit."""
    rate, equals, value = text.partition("=")
    if not equals or "%" in value:
        raise FormulaError(
            f"write a known value as RATE=VALUE, such as 3%=14.271, not {text[:40]!r}"
        )
    number = parse_number(value)
    last_digit = Fraction(10) ** int(
        Decimal(value.strip().replace(",", ".").lstrip("−")).as_tuple().exponent
    )
    return parse_rate(rate), number, Fraction(0) if is_exact else last_digit / 2
