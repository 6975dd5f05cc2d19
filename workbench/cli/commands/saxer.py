"""`saxer` and `gradient`: what other entries in one column do to a value."""

from dataclasses import asdict, replace
from decimal import ROUND_CEILING
from fractions import Fraction
from math import isfinite
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from zinsfuss.cli.fund_options import one_rate
from zinsfuss.cli.options import (
    BasisOptions,
    FormatOption,
    QuantityName,
    QuantityOptions,
    SpouseAge,
    with_groups,
)
from zinsfuss.cli.output import TABLE_DIGITS, Format, Row, note, print_rows
from zinsfuss.cli.parsing import parse_ages, parse_number
from zinsfuss.cli.second_table import read_second
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.papers.saxer import Estimate
    from zinsfuss.numeric.valuation import Valuation
    from zinsfuss.tables.basis import Basis

Rate = Annotated[str, Option(help="4% or 0.04.")]

app = Typer()


@app.command()
@with_groups
def saxer(
    source: BasisOptions,
    quantity: QuantityOptions,
    rate: Rate,
    name: Annotated[
        str, Argument(metavar="[NAME]", help="saxer_a_ai, saxer_P, A_term, or any other quantity.")
    ] = "saxer_a_ai",
    vary: Annotated[str | None, Option(help="The column that changes: ix; qg for A_term.")] = None,
    scale: Annotated[str | None, Option(help="Multiply the column, as by 1.2 or 80%.")] = None,
    new_basis: Annotated[str | None, Option(help="Take the column from this basis.")] = None,
    new_column: Annotated[str | None, Option(help="Its column; or another of --basis.")] = None,
    new_sheet: Annotated[str | None, Option(help="Its sheet; or another of --basis.")] = None,
    age: Annotated[list[str] | None, Option(help="40, 40,50 or 20..60:5; else all.")] = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Value under new rates: exactly, by Saxer's formulas, and to first order with a bound.

    Example: zinsfuss saxer --scale 120% --age 45 --rate 4%
    """
    from zinsfuss.numeric.function import CompiledFunction
    from zinsfuss.numeric.papers.changes import varied_column
    from zinsfuss.numeric.papers.saxer import TREATED, compare

    new_table = new_basis, new_column, new_sheet
    if (scale is not None) == any(new_table):
        raise FormulaError("give the new rates with either --scale or --new-basis")
    ages, interest = parse_ages(age or []), one_rate(rate)
    valuation = _valuation(name, source, quantity)
    column = varied_column(valuation, vary or (TREATED[name].old.id if name in TREATED else "ix"))
    if scale is None:
        other = read_second(source, "new", *new_table)
        for remark in other.notes:
            note(remark)
        _note_other_differences(valuation, other, column.id)
    end = valuation.retirement_age
    ages = ages or [each for each in CompiledFunction(valuation).ages.tolist() if each != end]
    new = other if scale is None else parse_number(scale)
    found = compare(valuation, column, new, ages, interest, spouse_age, quantity.convention)
    shown = map(_as_printed, found) if format == Format.TABLE else found
    print_rows([asdict(each) for each in shown], format)


@app.command()
@with_groups
def gradient(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    vary: Annotated[str, Option(help="The column, such as ix or qr.")],
    age: Annotated[int, Option(help="The member's age.")],
    rate: Rate,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The derivative of a value in each entry of a column.

    Example: zinsfuss gradient a_ai --vary ix --age 60 --rate 4%
    """
    from zinsfuss.numeric.papers import changes

    valuation = _valuation(name, source, quantity)
    column = changes.varied_column(valuation, vary)
    slopes = changes.gradient(valuation, column, age, one_rate(rate), spouse_age)
    if not slopes:
        note(f"at age {age}, {valuation.name} reads no entry of {vary} that can change")
    rows: list[Row] = [{"age": at, "derivative": slope} for at, slope in slopes.items()]
    print_rows(rows, format)


def _as_printed(estimate: "Estimate") -> "Estimate":
    """With a bound that still holds once it and the value are cut to a table's digits."""
    from zinsfuss.numeric.interest.bounds.outward import outward

    if not estimate.bound or not isfinite(estimate.bound + estimate.value):
        return estimate
    cut = abs(Fraction(f"{estimate.value:.{TABLE_DIGITS}g}") - Fraction(estimate.value))
    bound = outward(Fraction(estimate.bound) + cut, TABLE_DIGITS, ROUND_CEILING)
    return replace(estimate, bound=float(bound))


def _valuation(name: str, source: BasisOptions, quantity: QuantityOptions) -> "Valuation":
    """Without a term, the values that Saxer treats run to the retirement age."""
    from zinsfuss.numeric.papers.saxer import TREATED, up_to_age

    if name not in TREATED or quantity.term is not None:
        return quantity.valuation(name, source)
    valuation = replace(quantity, term=1).valuation(name, source, also_read=["retirement_age"])
    return up_to_age(valuation, quantity.retirement_age)


def _note_other_differences(valuation: "Valuation", other: "Basis", varied: str) -> None:
    from zinsfuss.formulas.core.nodes import columns_in

    read = {column.id for column in columns_in(valuation.expression)} & other.columns.keys()
    own = valuation.basis.columns
    differing = ", ".join(n for n in sorted(read - {varied}) if other.columns[n] != own[n])
    if differing:
        note(f"only {varied} is taken from {other.name}, which also differs in {differing}")
