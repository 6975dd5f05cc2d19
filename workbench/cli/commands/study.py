"""`study`."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from zinsfuss.cli.options import BasisOptions, FormatOption, QuantityOptions, SpouseAge, with_groups
from zinsfuss.cli.output import Format, note, print_rows, progress
from zinsfuss.cli.parsing import parse_ages, parse_rate, parse_rates
from zinsfuss.cli.unused import is_typed, note_no_effect, note_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.interest.profiles import MemberProfile
    from zinsfuss.tables.basis import Basis

_OLD = 90

app = Typer()


class View(StrEnum):
    SUMMARY = "summary"
    ERRORS = "errors"
    CONSTANTS = "constants"
    CLAIMS = "claims"


@app.command()
@with_groups
def study(
    quantity: QuantityOptions,
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Else a_ai.")] = None,
    basis: Annotated[
        list[str] | None, Option(help="May be repeated, or soa:all; else both defaults.")
    ] = None,
    column: Annotated[str | None, Option(help="The files' column of death rates.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of their workbooks.")] = None,
    age: Annotated[list[str] | None, Option(help="Else 21..61:5.")] = None,
    spouse_age: SpouseAge = None,
    rate: Annotated[list[str] | None, Option(help="Else 1%..7%:0.25%.")] = None,
    at: Annotated[str | None, Option(help="The rate to expand at; else the middle.")] = None,
    method: Annotated[list[str] | None, Option(help="Else all that take a few inputs.")] = None,
    inputs: Annotated[list[str] | None, Option(help="Their numbers; else 2,3,4,6.")] = None,
    show: Annotated[
        View | None, Option(help="Else the summary; as CSV or JSON, the errors.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Also draw it to a .png, .svg or .pdf.")] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Compare the methods over ages, rates and bases, or test Lah's claims.

    Example: zinsfuss study a_g a_ai --age 30,60 --plot study.png
    """
    from zinsfuss.api.approximating import curve_of
    from zinsfuss.api.files import save_figure
    from zinsfuss.api.studying import Study, claim_rows
    from zinsfuss.numeric.interest.fits.families import find_method
    from zinsfuss.numeric.interest.lah_claims import lah_claims
    from zinsfuss.numeric.interest.study import USUAL_INPUTS, USUAL_METHODS

    ages, rates = parse_ages(age or ["21..61:5"]), sorted(parse_rates(rate or ["1%..7%:0.25%"]))
    anchor = (rates[0] + rates[-1]) / 2 if at is None else parse_rate(at)
    span = min(rates[0], anchor), max(rates[-1], anchor)
    bases = _bases(basis or ["default-male", "default-female"], column, sheet, ages)
    if show == View.CLAIMS:
        if names or plot:
            raise FormulaError("Lah's claims are about a_ai, and have no plot")
        fixed = ("method", "inputs", "spouse_age", *vars(quantity))
        note_unused(
            "Lah's claims fix the quantity and the method",
            *(name for name in fixed if name != "retirement_age"),
        )
        if at is not None:
            note_unused("Lah's claims are tested around --at", "rate")
        print_rows(claim_rows(lah_claims(bases, ages, anchor, quantity.retirement_age)), format)
        return
    methods = [*map(find_method, method)] if method else USUAL_METHODS
    counts = parse_ages(inputs) if inputs else USUAL_INPUTS
    if not any(count in each.inputs for each in methods for count in counts):
        raise FormulaError("none of these methods takes such a number of inputs")
    if show == View.CONSTANTS and not plot:
        note_unused("k1 and g belong to no method", "method", "inputs")
        if at is not None:
            note_unused("k1 and g are taken at --at", "rate")
    for each in methods if is_typed("method") else ():
        if set(counts).isdisjoint(each.inputs):
            note_no_effect("it takes none of the numbers of inputs", f"--method {each.name}")
    for count in counts if is_typed("inputs") else ():
        if not any(count in each.inputs for each in methods):
            note_no_effect("none of the methods takes that many", f"--inputs {count}")
    valuations = quantity.valuations(names or ["a_ai"], bases)
    curves = (curve_of(each, one, spouse_age, span, anchor) for each in valuations for one in ages)
    found = Study.of(
        _with_a_value(progress(curves, len(valuations) * len(ages), "Comparing")),
        rates,
        methods,
        counts,
    )
    note(found.spread_of_k1())
    if plot:
        save_figure(found.figure(), plot)
    view = show or (View.SUMMARY if format == Format.TABLE else View.ERRORS)
    print_rows(found.constants if view == View.CONSTANTS else getattr(found, view)(), format)


def _bases(
    sources: list[str], column: str | None, sheet: str | None, ages: list[int]
) -> list["Basis"]:
    from zinsfuss.tables.sources.soa import mortality_tables

    bases = [BasisOptions(each, column, sheet).load() for each in sources if each != "soa:all"]
    if not bases:
        note_unused("soa:all takes each table whole", "column", "sheet")
    if "soa:all" in sources:
        tables = list(mortality_tables())
        # One that closes early, as for employees, is no basis for a lifelong pension.
        lifelong = [
            each
            for each in tables
            if min(ages) in each.ages and each.ages[-1] >= max(_OLD, max(ages) + 2)
        ]
        note(f"{len(lifelong):,} of {len(tables):,} tables have the ages, and reach {_OLD}")
        bases += lifelong
    return bases


def _with_a_value(curves: Iterable["MemberProfile"]) -> Iterator["MemberProfile"]:
    for curve in curves:
        if curve.is_relative:
            yield curve
        else:
            note(f"{curve.valuation.name} at age {curve.age} is 0 in the range, so it is left out")
