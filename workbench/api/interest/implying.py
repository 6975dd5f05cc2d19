"""The rates at which a quantity has a given value."""

from collections.abc import Iterable
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import Amount, ExactAge, ExactAges, ValuationOptions
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import (
    Quantity,
    valuation_at,
)
from zinsfuss.api.core.reading import amount_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.roots import HIGHEST_RATE, LOWEST_RATE, Gap, Roots, Side, roots_of

_MOST_GAPS_TOLD = 5


class ImpliedRates(Table):
    """What `implied_rate` returns: for each age, the rates that certainly give the value.

    `undecided` has a row for each stretch of rates in which there may be further ones, with the
    columns "age", "from" and "to". If it is empty, there are no others from -90% to 10,000%.
    """

    age: Column
    rate: Column
    value: Column

    def __init__(self, rows: Iterable[Row], undecided: Iterable[Row]) -> None:
        super().__init__(rows)
        self.undecided = Table(undecided)


@public()
def implied_rate(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    age: ExactAges | None = None,
    *,
    value: Amount,
    spouse_age: ExactAge | None = None,
    **options: Unpack[ValuationOptions],
) -> ImpliedRates:
    """Every rate from -90% to 10,000% at which a quantity has a given value.

    Where it cannot tell, as at a double root or a pole, a note says so. If it finds no rate for
    some age, that is an error.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: One or several.
        value: The value to reach.
        spouse_age: For a quantity on two lives.

    >>> implied_rate("a_g", "sult", age=65, value=13.5498).rate.round(5)
    array([0.05])
    >>> implied_rate("(i - 0.04)*(i - 0.0400001)", value=0).rate
    array([0.04     , 0.0400001])
    """
    wanted = amount_of(value)
    if abs(wanted) > 1e308:
        raise FormulaError("the value is too large for a double")
    valuation, ages, hers = valuation_at(age, spouse_age, quantity, basis, **options)
    if not valuation.has_rate:
        raise FormulaError(f"{valuation.name} is the same at every rate")
    found = roots_of(valuation, ages, hers, wanted)
    for each, roots in found.items():
        name = f"{valuation.name} at age {each}" if valuation.has_age else valuation.name
        _tell_what_is_open(roots, name, float(wanted))
    if any(len(roots.rates) > 1 for roots in found.values()):
        note("several rates give this value")
    return ImpliedRates(
        ({"age": a, "rate": rate, "value": float(wanted)} for a in ages for rate in found[a].rates),
        ({"age": a, "from": gap.low, "to": gap.high} for a in found for gap in found[a].gaps),
    )


def _tell_what_is_open(roots: Roots, name: str, value: float) -> None:
    doubts = [*dict.fromkeys(_in_words(gap, name, value) for gap in roots.gaps)]
    if (more := len(doubts) - _MOST_GAPS_TOLD) > 0:
        doubts[_MOST_GAPS_TOLD:] = [f"and likewise in {more} more places"]
    if not roots.rates and doubts:
        raise FormulaError(f"no rate certainly gives the value {value:.15g}: {'; '.join(doubts)}")
    if not roots.rates:
        side = "above" if roots.first_side == Side.ABOVE else "below"
        raise FormulaError(
            f"no rate from {LOWEST_RATE:.0%} to {HIGHEST_RATE:,.0%} gives the value {value:.15g}: "
            f"{name} is always {side} it"
        )
    for doubt in doubts:
        note(f"there may be further rates: {doubt}", "warning")


def _in_words(gap: Gap, name: str, value: float) -> str:
    low, high = (f"{round(100 * rate, 7) + 0.0:.8g}%" for rate in (gap.low, gap.high))
    where = f"near {low}" if low == high else f"from {low} to {high}"
    if gap.side == Side.UNKNOWN:
        return f"{where}, {name} has a pole or no value, or its terms cancel too much"
    return (
        f"{where}, {name} comes so close to {value:.15g} that the roots could not be separated "
        "(there may be a double root, several, or none)"
    )
