"""`value` and `distribution`."""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, Typer

from zinsfuss.cli.options import (
    BasisOptions,
    FormatOption,
    QuantityName,
    QuantityOptions,
    Rates,
    SpouseAge,
    with_groups,
)
from zinsfuss.cli.output import Format, Row, note, print_rows, progress
from zinsfuss.cli.parsing import parse_ages, parse_rate, parse_rates
from zinsfuss.cli.unused import note_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.valuation import Valuation

MOST_ROWS = 2_000_000

app = Typer()


@app.command()
@with_groups
def value(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    age: Annotated[list[str] | None, Option(help="40, 40,50 or 20..65:5; else all.")] = None,
    rate: Rates = None,
    spouse_age: Annotated[list[str] | None, Option(help="For a quantity on two lives.")] = None,
    derivative: Annotated[int, Option(help="The order of the derivative in the rate.")] = 0,
    digits: Annotated[int | None, Option(help="Evaluate the defining sum in mpmath.")] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Value a quantity by age and rate.

    Example: zinsfuss value a_ai --age 40 --rate 4%
    """
    from zinsfuss.numeric.function import CompiledFunction

    ages, rates = parse_ages(age or []), parse_rates(rate or [])
    spouses: list[Any] = parse_ages(spouse_age) if spouse_age else [None]
    valuation = quantity.valuation(name, source, derivative)
    function = CompiledFunction(valuation)
    if valuation.has_rate and not rates:
        raise FormulaError(f"{valuation.name} needs a rate, as in --rate 4%")
    if not valuation.has_rate:
        note_unused(f"{valuation.name} is the same at every rate", "rate")
    ages = ages or function.ages.tolist()[: None if valuation.has_age else 1]
    if len(ages) * len(spouses) * len(rates) > MOST_ROWS:
        raise FormulaError(f"that is more than the limit of {MOST_ROWS:,} values")
    cases = list(product(ages, spouses, rates or [Fraction(0)]))
    if digits is None:
        members = [[[each]] for each in ages], [[each] for each in spouses] if spouse_age else None
        values = function(members[0], [*map(float, rates)] or [0], members[1]).ravel().tolist()
        if quantity.definitions or not name.isidentifier():
            _warn_of_cancellation(valuation, cases, values)
    else:
        values = _precise(valuation, cases, digits)
    if valuation.retirement_age is not None and max(ages) > valuation.retirement_age:
        note("past the retirement age no active year is left, so the final value stands")
    rows = [
        {
            "age": member if age or valuation.has_age else None,
            **({"spouse_age": spouse} if spouse_age else {}),
            "rate": float(interest) if rates else None,
            "value": number,
        }
        for (member, spouse, interest), number in zip(cases, values, strict=True)
    ]
    print_rows(rows, format)


def _warn_of_cancellation(valuation: "Valuation", cases: list[Any], values: list[float]) -> None:
    """The catalogue is written not to cancel. A user's own is tried at the rate nearest 0."""
    from zinsfuss.verify.reference import Reference

    (age, spouse, rate), value = min(
        zip(cases, values, strict=True), key=lambda pair: abs(pair[0][2])
    )
    precise = Reference(12).value(valuation, age, rate, spouse, scale=abs(value))
    if abs(value - precise) > max(1e-10 * abs(precise), 1e-14):
        note(
            f"terms cancel: at age {age} the value is {float(precise):.12g}; use --digits",
            "warning",
        )


def _precise(valuation: "Valuation", cases: list[Any], digits: int) -> list[Decimal]:
    from zinsfuss.verify.reference import Reference

    reference = Reference(digits)
    return [
        reference.rounded(reference.value(valuation, age, rate, spouse))
        for age, spouse, rate in progress(cases, len(cases), "Summing")
    ]


@app.command()
@with_groups
def distribution(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    age: Annotated[int, Option(help="The member's age.")],
    rate: Annotated[str, Option(help="4% or 0.04.")],
    spouse_age: SpouseAge = None,
    quantile: Annotated[list[str] | None, Option(help="Levels, such as 50%,99.5%.")] = None,
    outcomes: Annotated[bool, Option("--outcomes", help="List every amount instead.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """The mean, variance and quantiles of the amount that meets an obligation.

    Example: zinsfuss distribution a_r --age 65 --rate 4%
    """
    from zinsfuss.numeric.distribution import distribution_of

    levels = [float(level) for level in parse_rates(quantile or ["5%,25%,50%,75%,95%,99.5%"])]
    valuation = quantity.valuation(name, source)
    found = distribution_of(valuation, age, parse_rate(rate), spouse_age)
    rows: list[Row]
    if outcomes:
        note_unused("--outcomes lists every amount instead", "quantile")
        pairs = zip(found.amounts.tolist(), found.probabilities.tolist(), strict=True)
        rows = [{"amount": amount, "probability": chance} for amount, chance in pairs]
    else:
        moments = {"mean": found.mean, "variance": found.variance, "deviation": found.variance**0.5}
        rows = [{"measure": key, "level": None, "value": each} for key, each in moments.items()]
        quantiles = zip(levels, found.quantile(levels).tolist(), strict=True)
        rows += [{"measure": "quantile", "level": at, "value": each} for at, each in quantiles]
    print_rows(rows, format, percent=["level"])
