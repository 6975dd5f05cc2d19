"""How the amount that meets an obligation is spread around its mean."""

from dataclasses import dataclass
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note_unused
from zinsfuss.api.core.options import Rate, Rates, ValuationOptions
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import Quantity, spouse_age_of, valuation_of
from zinsfuss.api.core.reading import age_of, rate_of, shares_of
from zinsfuss.api.core.results import Result
from zinsfuss.numeric.distribution import Outcomes, outcomes_of

USUAL_LEVELS = "5%,25%,50%,75%,95%,99.5%"


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Outcomes, Result):
    """What `distribution` returns.

    `amounts` are all that can occur, rising, and `probabilities` are their chances. `mean`,
    `variance`, `deviation` and `quantile(level)` follow from these.
    """

    _levels: list[float] | None
    """The quantiles that its rows show, or None if they list every amount."""

    _percent = ("level",)

    @property
    def deviation(self) -> float:
        """The standard deviation."""
        return self.variance**0.5

    def rows(self) -> list[Row]:
        if self._levels is None:
            pairs = zip(self.amounts.tolist(), self.probabilities.tolist(), strict=True)
            return [{"amount": amount, "probability": chance} for amount, chance in pairs]
        moments = {"mean": self.mean, "variance": self.variance, "deviation": self.deviation}
        quantiles = zip(self._levels, self.quantile(self._levels).tolist(), strict=True)
        return [
            *({"measure": name, "level": None, "value": each} for name, each in moments.items()),
            *({"measure": "quantile", "level": at, "value": each} for at, each in quantiles),
        ]


@public(never_in_vain=("basis", "age"))
def distribution(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    age: int | None = None,
    rate: Rate | None = None,
    *,
    spouse_age: int | None = None,
    quantile: Rates | None = None,
    outcomes: bool | None = None,
    derivative: int = 0,
    **options: Unpack[ValuationOptions],
) -> Distribution:
    """The exact distribution of the amount that meets an obligation, paid yearly.

    The amount is the present value of what one member will in fact be paid. Its mean is the
    quantity's value.

    Args:
        quantity: The id of an obligation, such as "a_r", or that formula in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: The member's age.
        rate: Such as 0.04.
        spouse_age: For a quantity on two lives.
        quantile: The levels of the quantiles that the result's table shows.
        outcomes: Whether that table lists every amount, as it does unless `quantile` is given.
            With False it has the moments and quantiles, as the command prints them.
        derivative: Only 0, since a derivative has no distribution.

    >>> found = distribution("A", "sult", 65, 0.05)
    >>> round(found.mean, 5), round(float(found.quantile(0.95)), 5)
    (0.35477, 0.71068)
    """
    levels = [*map(float, shares_of(USUAL_LEVELS if quantile is None else quantile, "a level"))]
    valuation = valuation_of(quantity, basis, derivative, **options)
    found = outcomes_of(
        valuation, age_of(age), rate_of(rate, warns=False), spouse_age_of(spouse_age)
    )
    if outcomes or (outcomes is None and quantile is None):
        note_unused("--outcomes lists every amount instead", "quantile")
        return Distribution(found.amounts, found.probabilities, None)
    found.quantile(levels)
    return Distribution(found.amounts, found.probabilities, levels)
