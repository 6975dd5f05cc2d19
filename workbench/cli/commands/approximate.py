"""`approximate` and `bounds`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option, Typer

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
from zinsfuss.cli.unused import note_reasons, note_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.api.approximating import Approximation
    from zinsfuss.numeric.interest.profiles import MemberProfile
    from zinsfuss.numeric.interest.two_sided import BoundingForms
    from zinsfuss.numeric.valuation import Valuation

_OURS = ("expression", "export")
_SUMS_OF_POWERS = {"exponential", "gauss", "prony"}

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
    ) -> "MemberProfile":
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
    terms: Annotated[int | None, Option(help="The most terms; 21 if not given.")] = None,
    absolute: Annotated[bool, Option("--absolute", help="Bound the absolute error.")] = False,
    exact_arithmetic: Annotated[
        bool, Option("--exact-arithmetic", help="The tolerance leaves out rounding in doubles.")
    ] = False,
    export: Export = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """A short closed form in i, with a guaranteed error.

    Example: zinsfuss approximate a_ai --age 40 --from 1% --to 7% --tolerance 1e-8
    """
    from zinsfuss.api.approximating import approximation_of
    from zinsfuss.api.unused import unused_by_method
    from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain

    wanted = None if tolerance is None else parse_number(tolerance)
    valuation = quantity.valuation(name, source)
    note_reasons(unused_by_method(method))
    ages = member_ages(valuation, age)
    try:
        found = [
            approximation_of(
                span.curve(valuation, each), wanted, method, terms, absolute, exact_arithmetic
            )
            for each in progress(ages, len(ages), "Fitting")
        ]
    except OutsideDomain as error:
        note(str(error), "failed")
        raise Exit(FAILED) from None
    _note_limits(found, absolute)
    if all(each.error_bound == each.exact_error_bound for each in found):
        note_unused("rounding in doubles is too small to show in the bound", "exact_arithmetic")
    rows = [_row(*each, export) for each in zip(ages, found, strict=True)]
    if len(found) > 1 or format == Format.CSV:
        print_rows(_with_coefficients(rows, found, format, export), format, expressions=_OURS)
    elif format == Format.JSON:
        print_json({**rows[0], "coefficients": found[0].coefficients})
    elif export:
        print(found[0].export(export))
        note(repr(found[0]).splitlines()[-1])
    else:
        print(found[0])
    if missed := [each for each in found if not each.meets_tolerance]:
        _note_failure(missed, exact_arithmetic)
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
        "exact_error_bound": found.exact_error_bound,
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
    # The coefficients of any other form say nothing without it.
    if format == Format.TABLE and {each.method for each in found} <= _SUMS_OF_POWERS:
        note("w and tau stand in w1*(1 + i)**-tau1 + w2*…; CSV and JSON also give each expression")
        rows = [{key: cell for key, cell in row.items() if key != "expression"} for row in rows]
    return [
        row | {name: each.coefficients.get(name) for name in names}
        for row, each in zip(rows, found, strict=True)
    ]


def _note_limits(found: list["Approximation"], absolute: bool) -> None:
    if not absolute and not all(each.is_relative for each in found):
        note("the value is 0 somewhere in the range, so the bound is on the absolute error")


def _note_failure(missed: list["Approximation"], exact_arithmetic: bool) -> None:
    in_doubles = max(each.error_bound for each in missed)
    exact = max(each.exact_error_bound for each in missed)
    if not exact_arithmetic and 2 * exact < in_doubles:
        note("most of the bound is rounding in doubles; --exact-arithmetic leaves that out")
    best = exact if exact_arithmetic else in_doubles
    note(f"the tolerance is not met; the best bound reached is {best:.3g}", "failed")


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
    from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain
    from zinsfuss.numeric.interest.two_sided import bounding_forms

    if derivatives % 2:
        raise FormulaError(f"the number of derivatives must be even, not {derivatives}")
    rates = parse_rates(rate or [])
    curve = span.curve(quantity.valuation(name, source), age, rates)
    try:
        found = bounding_forms(curve, derivatives // 2)
        rows = [_values_at(each, found) for each in rates] or _forms(found, export)
    except OutsideDomain as error:
        note(f"a bounding form {error}", "failed")
        raise Exit(FAILED) from None
    if rates:
        note_unused("--rate asks for values instead of closed forms", "export")
        if span.at is not None:
            note_unused("the values at --rate follow from --at alone", "low", "high")
    print_rows(rows, format, percent=("rate", "from", "to"), expressions=_OURS)


def _forms(found: list["BoundingForms"], export: Language | None) -> list[Row]:
    from zinsfuss.api.approximating import exported

    return [
        {
            "from": float(each.profile.low),
            "to": float(each.profile.high),
            "side": side,
            "expression": exported(form, export or "python"),
        }
        for each in found
        for side, form in zip(("lower", "upper"), each.in_doubles(), strict=True)
    ]


def _values_at(rate: Fraction, found: list["BoundingForms"]) -> Row:
    covering = next((each for each in found if each.profile.low <= rate <= each.profile.high), None)
    if covering is None:
        raise FormulaError(f"{float(rate):.4%} is outside the range of --from and --to")
    lower, upper = covering.at(rate)
    return {"rate": float(rate), "lower": lower, "upper": upper}
