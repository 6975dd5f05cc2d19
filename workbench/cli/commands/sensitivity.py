"""`cashflows`, `duration` and `implied-rate`."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from zinsfuss.cli.options import (
    Ages,
    BasisOptions,
    FormatOption,
    QuantityName,
    QuantityOptions,
    Rates,
    SpouseAge,
    member_ages,
    with_groups,
)
from zinsfuss.cli.output import Format, Row, note, print_rows
from zinsfuss.cli.parsing import parse_rates, parse_ungrouped
from zinsfuss.formulas.errors import FormulaError

app = Typer()


@app.command()
@with_groups
def cashflows(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    age: Ages = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The expected payments of a present value, by time in years.

    Example: zinsfuss cashflows a_ai --age 60
    """
    from zinsfuss.numeric.interest.flows import payments_of

    valuation = quantity.valuation(name, source)
    rows: list[Row] = [
        {"age": each, "time": float(payment.time), "amount": float(payment.amount)}
        for each in member_ages(valuation, age)
        for payment in payments_of(valuation, each, spouse_age)
    ]
    if not rows:
        note("there are no payments")
    print_rows(rows, format)


@app.command()
@with_groups
def duration(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    age: Ages = None,
    rate: Rates = None,
    spot_curve: Annotated[Path | None, Option(help="A file of maturities and rates.")] = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Duration and convexity; on a spot curve, key-rate durations.

    Example: zinsfuss duration a_aiA --age 40 --rate 4%
    """
    from zinsfuss.numeric.interest import sensitivity
    from zinsfuss.numeric.interest.flows import payments_of

    if bool(rate) == (spot_curve is not None):
        raise FormulaError("give either --rate or --spot-curve")
    rates = [float(each) for each in parse_rates(rate or [])]
    valuation = quantity.valuation(name, source)
    rows: list[Row] = []
    if spot_curve is None:
        functions = {key: sensitivity.measure(valuation, key) for key in sensitivity.MEASURES}
        for member in member_ages(valuation, age):
            columns = {
                key: each(member, rates, spouse_age).tolist() for key, each in functions.items()
            }
            rows += [
                {"age": member, "rate": each}
                | {key: column[place] for key, column in columns.items()}
                for place, each in enumerate(rates)
            ]
    else:
        curve = sensitivity.read_spot_curve(spot_curve)
        for remark in curve.notes:
            note(remark)
        for member in member_ages(valuation, age):
            value, keys = sensitivity.on_a_spot_curve(
                payments_of(valuation, member, spouse_age), curve
            )
            whole = {"age": member, "value": value, "modified_duration": float(keys.sum())}
            points = zip(
                curve.maturities.tolist(), curve.rates.tolist(), keys.tolist(), strict=True
            )
            rows += [
                whole | {"maturity": m, "rate": r, "key_rate_duration": key} for m, r, key in points
            ]
    print_rows(rows, format)


@app.command()
@with_groups
def implied_rate(
    name: QuantityName,
    source: BasisOptions,
    quantity: QuantityOptions,
    value: Annotated[str, Option(help="The value to reach.")],
    age: Ages = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The rate at which a quantity has a given value.

    Example: zinsfuss implied-rate a_r --age 65 --value 15
    """
    from zinsfuss.numeric.interest.sensitivity import implied_rates

    wanted = float(parse_ungrouped(value))
    valuation = quantity.valuation(name, source)
    ages = member_ages(valuation, age)
    rows: list[Row] = [
        {"age": member, "rate": rate, "value": wanted}
        for member in ages
        for rate in implied_rates(valuation, member, spouse_age, wanted)
    ]
    if len(rows) > len(ages):
        note("several rates give this value")
    print_rows(rows, format)
