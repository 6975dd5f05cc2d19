"""Values"""

from typing import Annotated, Unpack

from typer import Option

from zinsfuss.api.core.options import CurveValuationOptions, ValuationOptions
from zinsfuss.api.core.printing import Format
from zinsfuss.cli.options import (
    Ages,
    BasisOption,
    FormatOption,
    QuantityName,
    Rates,
    RateUnlessCurve,
    SpouseAge,
    with_options,
)
from zinsfuss.cli.showing import Commands, print_result

app = Commands()


@app.command()
@with_options
def value(
    name: QuantityName,
    age: Annotated[list[str] | None, Option(help="40, 40,50 or 20..65:5; else all.")] = None,
    rate: Rates = None,
    spouse_age: Annotated[list[str] | None, Option(help="For a quantity on two lives.")] = None,
    derivative: Annotated[int, Option(help="The order of the derivative in the rate.")] = 0,
    digits: Annotated[int | None, Option(help="Evaluate the defining sum in mpmath.")] = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[CurveValuationOptions],
) -> None:
    """Value a quantity by age and rate, or on a spot curve.

    Example: zinsfuss value a_ai --age 40 --rate 4%
    """
    from zinsfuss.api.values.valuing import value

    found = value(
        name,
        basis,
        age,
        rate,
        spouse_age=spouse_age,
        derivative=derivative,
        digits=digits,
        **options,
    )
    print_result(found, format)


@app.command()
@with_options
def distribution(
    name: QuantityName,
    age: Annotated[str, Option(help="The member's age.")],
    rate: RateUnlessCurve = None,
    spouse_age: SpouseAge = None,
    quantile: Annotated[list[str] | None, Option(help="Levels, such as 50%,99.5%.")] = None,
    outcomes: Annotated[bool, Option("--outcomes", help="List every amount instead.")] = False,
    runs: Annotated[int | None, Option(help="Lives to simulate, if amounts are too many.")] = None,
    seed: Annotated[int | None, Option(help="For that simulation; default 0.")] = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[CurveValuationOptions],
) -> None:
    """The mean, variance and quantiles of the amount that meets an obligation.

    Example: zinsfuss distribution a_r --age 65 --rate 4%
    """
    from zinsfuss.api.values.spreading import distribution

    found = distribution(
        name,
        basis,
        age,
        rate,
        spouse_age=spouse_age,
        quantile=quantile,
        outcomes=outcomes,
        runs=runs,
        seed=seed,
        **options,
    )
    print_result(found, format)


@app.command()
@with_options
def cashflows(
    name: QuantityName,
    age: Ages = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[ValuationOptions],
) -> None:
    """The expected payments of a present value, by time in years.

    Example: zinsfuss cashflows a_ai --age 60
    """
    from zinsfuss.api.values.sensitivity import cashflows

    print_result(cashflows(name, basis, age, spouse_age=spouse_age, **options), format)


@app.command()
@with_options
def duration(
    name: QuantityName,
    age: Ages = None,
    rate: Rates = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[CurveValuationOptions],
) -> None:
    """Duration and convexity; on a spot curve, key-rate durations.

    Example: zinsfuss duration a_aiA --age 40 --rate 4%
    """
    from zinsfuss.api.values.sensitivity import duration

    found = duration(name, basis, age, rate, spouse_age=spouse_age, **options)
    print_result(found, format)


@app.command()
@with_options
def implied_rate(
    name: QuantityName,
    value: Annotated[str, Option(help="The value to reach.")],
    age: Ages = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[ValuationOptions],
) -> None:
    """Every rate at which a quantity has a given value.

    Example: zinsfuss implied-rate a_r --age 65 --value 15
    """
    from zinsfuss.api.interest.implying import implied_rate

    found = implied_rate(name, basis, age, value=value, spouse_age=spouse_age, **options)
    print_result(found, format)


@app.command()
@with_options
def gradient(
    name: QuantityName,
    vary: Annotated[str, Option(help="The column, such as ix or qr.")],
    age: Annotated[str, Option(help="The member's age.")],
    rate: RateUnlessCurve = None,
    spouse_age: SpouseAge = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[CurveValuationOptions],
) -> None:
    """The derivative of a value in each entry of a column.

    Example: zinsfuss gradient a_ai --vary ix --age 60 --rate 4%
    """
    from zinsfuss.api.papers.saxer import gradient

    found = gradient(name, basis, age, rate, vary=vary, spouse_age=spouse_age, **options)
    print_result(found, format)
