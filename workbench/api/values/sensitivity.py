"""How a value depends on the rate: its payments and its duration."""

from collections.abc import Iterator
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.curves import curve_of, flat_rates, key_rate_rows, without_curve
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import (
    CurveValuationOptions,
    ExactAge,
    ExactAges,
    LoadedCurve,
    Rates,
    ValuationOptions,
)
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import (
    Quantity,
    valuation_at,
)
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.values.valuing import noted_valuer
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest import sensitivity
from zinsfuss.numeric.interest.payments import payments_of
from zinsfuss.numeric.valuation import Valuation


class Cashflows(Table):
    """What `cashflows` returns: for each age, the expected amount at each time in years."""

    age: Column
    time: Column
    amount: Column


class Durations(Table):
    """What `duration` returns: a row for each age and rate.

    On a spot curve there is a row for each age and maturity, with the curve's rate there and the
    key-rate duration, and without Macaulay's duration and the convexity.
    """

    age: Column
    rate: Column
    value: Column
    macaulay_duration: Column
    modified_duration: Column
    convexity: Column
    maturity: Column
    key_rate_duration: Column


@public()
def cashflows(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    age: ExactAges | None = None,
    *,
    spouse_age: ExactAge | None = None,
    **options: Unpack[ValuationOptions],
) -> Cashflows:
    """The expected payments of a present value, by time. Discounted, they add up to its value.

    Times count from the date of the valuation, whether or not that is a birthday. Continuous
    payments are added up for each year from then, and stand at the middle of their time.

    Args:
        quantity: A catalogue id, or a sum of present values as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: One or several.
        spouse_age: For a quantity on two lives.

    >>> cashflows("a_g", {"age": [60, 61], "q": [0.25, 1]}, age=60)
    age  time  amount
     60     0       1
     60     1    0.75
    """
    valuation, ages, hers = valuation_at(age, spouse_age, quantity, basis, **options)
    payments = [(each, own) for each in ages for own in payments_of(valuation, each, hers)]
    found = Cashflows({"age": at, "time": float(e.time), "amount": e.amount} for at, e in payments)
    if any(payment.is_spread for _, payment in payments):
        note(
            "what can be paid at any moment is added up for each year from now, and stands at the "
            "middle of its time; so discounting these rows gives the value only nearly"
        )
    if not found:
        note("there are no payments")
    return found


@public()
def duration(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    age: ExactAges | None = None,
    rate: Rates | LoadedCurve | None = None,
    *,
    spouse_age: ExactAge | None = None,
    **options: Unpack[CurveValuationOptions],
) -> Durations:
    """Duration and convexity at some rates; or the key-rate durations on a spot curve.

    The modified duration is the share of the value that is lost for each unit that the rate rises.
    A key-rate duration is the same for the spot rate of one maturity alone.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: One or several.
        rate: One or several, such as 0.04; or a curve from `load_curve`.
        spouse_age: For a quantity on two lives.

    Of 1 now and 0.75 in a year, at 0%, the mean time of payment is 3/7 of a year:

    >>> duration("a_g", {"age": [60, 61], "q": [0.25, 1]}, 60, 0).macaulay_duration * 7
    array([3.])
    """
    if rate is None and options["spot_curve"] is None:
        raise FormulaError("give either --rate or --spot-curve")
    curve = curve_of(rate, options)
    rates = [float(each) for each in flat_rates(rate, curve)]
    valuation, ages, hers = valuation_at(age, spouse_age, quantity, basis, **without_curve(options))
    if curve is None:
        return Durations(_at_rates(valuation, ages, hers, rates))
    return Durations(_on_a_curve(valuation, ages, hers, curve))


def _at_rates(
    valuation: Valuation, ages: list[float], spouse_age: float | None, rates: list[float]
) -> Iterator[Row]:
    functions = {name: sensitivity.measure(valuation, name) for name in sensitivity.MEASURES}
    for age in ages:
        columns = [each(age, rates, spouse_age).tolist() for each in functions.values()]
        for rate, *measures in zip(rates, *columns, strict=True):
            yield {"age": age, "rate": rate, **dict(zip(functions, measures, strict=True))}


def _on_a_curve(
    valuation: Valuation, ages: list[float], spouse_age: float | None, curve: Curve
) -> Iterator[Row]:
    members = tuple((age, spouse_age) for age in ages)
    valuer = noted_valuer(CompiledFunction(valuation), members, curve)
    for age, worth in zip(ages, valuer.values(members, curve), strict=True):
        if not worth.value:
            raise FormulaError("the value is 0, so it has no duration")
        yield from key_rate_rows({"age": age, "value": worth.value}, worth, curve)
