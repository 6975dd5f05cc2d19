"""`approximate`, `bounds`, `methods` and `interpolate`."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from zinsfuss.cli.options import (
    BasisOptions,
    FormatOption,
    QuantityName,
    QuantityOptions,
    Rates,
    SpouseAge,
    member_ages,
    with_groups,
)
from zinsfuss.cli.output import FAILED, Cell, Format, Row, note, print_json, print_rows, progress
from zinsfuss.cli.parsing import parse_number, parse_rate, parse_rates
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.api.approximating import Approximation
    from zinsfuss.numeric.interest.curves import MemberCurve
    from zinsfuss.numeric.valuation import Valuation

app = Typer()


class Language(StrEnum):
    PYTHON = "python"
    SYMPY = "sympy"
    LATEX = "latex"
    C = "c"
    EXCEL = "excel"
    EXCEL_DE = "excel-de"


Export = Annotated[
    Language | None, Option(case_sensitive=False, help="The language. Excel has the rate in A1.")
]


@dataclass(frozen=True)
class RangeOptions:
    low: Annotated[str | None, Option("--from", help="The lowest rate; else 1%.")] = None
    high: Annotated[str | None, Option("--to", help="The highest rate; else 7%.")] = None
    at: Annotated[str | None, Option(help="The rate to expand at; else the middle.")] = None
    spouse_age: SpouseAge = None

    def curve(
        self, valuation: "Valuation", age: int, also: Sequence[Fraction] = ()
    ) -> "MemberCurve":
        """An end that is not given moves out to cover `also`."""
        from zinsfuss.api.approximating import curve_of

        usual = [Fraction(1, 100), Fraction(7, 100), *also]
        rates = (
            parse_rate(self.low) if self.low else min(usual),
            parse_rate(self.high) if self.high else max(usual),
        )
        anchor = None if self.at is None else parse_rate(self.at)
        return curve_of(valuation, age, self.spouse_age, rates, anchor)


@app.command()
@with_groups
def approximate(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    span: RangeOptions,
    age: Annotated[list[str] | None, Option(help="One age; several give a table.")] = None,
    tolerance: Annotated[str | None, Option(help="The largest error; 1e-6 if not given.")] = None,
    method: Annotated[str | None, Option(help="One family: see `zinsfuss methods`.")] = None,
    terms: Annotated[int | None, Option(help="The most terms; 10 if not given.")] = None,
    absolute: Annotated[bool, Option("--absolute", help="Bound the absolute error.")] = False,
    export: Export = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """A short closed form in i, with a guaranteed error.

    Example: zinsfuss approximate a_ai --age 40 --from 1% --to 7% --tolerance 1e-8
    """
    from zinsfuss.api.approximating import approximation_of
    from zinsfuss.verify.interest.certificates import OutsideDomain

    wanted = None if tolerance is None else parse_number(tolerance)
    valuation = quantity.valuation(name, source)
    ages = member_ages(valuation, age)
    try:
        found = [
            approximation_of(span.curve(valuation, each), wanted, method, terms, absolute)
            for each in progress(ages, len(ages), "Fitting")
        ]
    except OutsideDomain as error:
        note(str(error), "failed")
        raise Exit(FAILED) from None
    _note_limits(found, absolute, export)
    rows = [_row(*each, export) for each in zip(ages, found, strict=True)]
    if len(found) > 1 or format == Format.CSV:
        print_rows(_with_coefficients(rows, found, format, export), format)
    elif format == Format.JSON:
        print_json({**rows[0], "coefficients": found[0].coefficients})
    elif export:
        print(found[0].export(export))
        note(repr(found[0]).splitlines()[-1])
    else:
        print(found[0])
    if missed := [each.error_bound for each in found if not each.meets_tolerance]:
        note(f"the tolerance is not met; the best bound reached is {max(missed):.3g}", "failed")
        raise Exit(FAILED)


def _row(age: int, found: "Approximation", export: Language | None) -> dict[str, Cell]:
    return {
        "age": age,
        "method": found.method,
        "terms": found.terms,
        "error_bound": found.error_bound,
        "error_kind": "relative" if found.is_relative else "absolute",
        "expression": found.export(),
        **({"export": found.export(export)} if export else {}),
    }


def _with_coefficients(
    rows: list[dict[str, Cell]],
    found: list["Approximation"],
    format: Format,
    export: Language | None,
) -> list[Row]:
    names = dict.fromkeys(
        name for each in sorted(found, key=lambda f: -f.terms) for name in each.coefficients
    )
    if format == Format.TABLE:
        note("w and tau stand in w1*(1 + i)**-tau1 + w2*…; CSV and JSON also give each expression")
        rows = [{key: cell for key, cell in row.items() if key != "expression"} for row in rows]
    return [
        row | {name: each.coefficients.get(name) for name in names}
        for row, each in zip(rows, found, strict=True)
    ]


def _note_limits(found: list["Approximation"], absolute: bool, export: Language | None) -> None:
    from zinsfuss.verify.interest.search import SPREADSHEET_DIGITS

    if not absolute and not all(each.is_relative for each in found):
        note("the value is 0 somewhere in the range, so the bound is on the absolute error")
    digits = (
        len(c.normalize().as_tuple().digits) for each in found for c in each.coefficients.values()
    )
    if (
        export in (Language.EXCEL, Language.EXCEL_DE)
        and max(digits, default=0) > SPREADSHEET_DIGITS
    ):
        note(f"a spreadsheet reads only {SPREADSHEET_DIGITS} digits, which voids the bound")


@app.command()
@with_groups
def bounds(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    span: RangeOptions,
    age: Annotated[int, Option(help="The member's age.")],
    derivatives: Annotated[int, Option(help="How many are known; an even number.")] = 4,
    rate: Rates = None,
    export: Export = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Lower and upper closed forms, from derivatives at one rate.

    With --rate it prints their values instead.

    Example: zinsfuss bounds a_g --age 40 --at 4% --rate 1%..7%
    """
    from zinsfuss.api.approximating import exported
    from zinsfuss.verify.interest.enclosures import enclosures

    if derivatives % 2:
        raise FormulaError(f"the number of derivatives must be even, not {derivatives}")
    found = enclosures(
        span.curve(quantity.valuation(name, source), age, parse_rates(rate or [])), derivatives // 2
    )
    rows: list[Row] = [
        {
            "from": float(each.curve.low),
            "to": float(each.curve.high),
            "side": side,
            "expression": exported(form, export or "python"),
        }
        for each in found
        for side, form in (("lower", each.lower), ("upper", each.upper))
    ]
    if rate:
        rows = []
        for asked in parse_rates(rate):
            covering = next(
                (each for each in found if each.curve.low <= asked <= each.curve.high), None
            )
            if covering is None:
                raise FormulaError(f"{float(asked):.4%} is outside the range of --from and --to")
            rows.append(
                dict(
                    zip(
                        ("rate", "lower", "upper"), (float(asked), *covering.at(asked)), strict=True
                    )
                )
            )
    print_rows(rows, format, percent=("rate", "from", "to"))


@app.command()
def methods(format: FormatOption = Format.TABLE) -> None:
    """The families of closed forms, with their leading error terms.

    Example: zinsfuss methods
    """
    from zinsfuss.derivations.interest.errors import leading_error
    from zinsfuss.derivations.interest.methods import CLASSICAL
    from zinsfuss.formulas.core.display import text
    from zinsfuss.numeric.fits.families import METHODS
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
    print_rows(rows, format)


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
    mean: Annotated[str, Option(help="harmonic, geometric or antiharmonic.")] = "harmonic",
    exact: Annotated[bool, Option("--exact", help="The values are not rounded.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """The value at another rate, from two or three values alone.

    Example: zinsfuss interpolate 2%=14.904 3%=13.615 5%=11.566 --rate 4%
    """
    from sympy import Rational

    from zinsfuss.api.approximating import poukka_at
    from zinsfuss.verify.interest.interpolation import Known, Table

    rates = parse_rates(rate)
    table = Table([Known(*_known(text, exact)) for text in known])
    if k1 is not None:
        poukka, origin = Rational(parse_number(k1)), "as given"
    elif len(known) == 3:
        poukka, origin = table.k1, "from the three values"
    else:
        middle = sum(each.rate for each in table.known) / 2
        poukka = Rational(poukka_at(like, basis, age, float(middle)))
        origin = f"from {like} at age {age} on {basis}, since two values do not fix it"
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
