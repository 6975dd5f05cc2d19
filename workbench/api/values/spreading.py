"""How the amount that meets an obligation is spread around its mean."""

from dataclasses import dataclass
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.curves import rate_or_curve, without_curve
from zinsfuss.api.core.notes import note, note_unused
from zinsfuss.api.core.options import (
    CurveValuationOptions,
    ExactAge,
    LoadedCurve,
    Rate,
    Rates,
)
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import (
    Leeway,
    Quantity,
    exact_lives,
    exact_spouse_age_of,
    valuation_of,
)
from zinsfuss.api.core.reading import exact_age_of, shares_of
from zinsfuss.api.core.results import Result
from zinsfuss.formulas.core.events import OWED, may_be_expected
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.states import Cover
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.pensions.obligations import COVERS
from zinsfuss.numeric.contracts import BY_DATES, Contract, contracts_of
from zinsfuss.numeric.distribution import (
    MOST_OUTCOMES,
    USUAL_LIVES,
    Outcomes,
    outcomes_of,
)

USUAL_LEVELS = "5%,25%,50%,75%,95%,99.5%"


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Outcomes, Result):
    """What `distribution` returns.

    `amounts` are all that can occur, rising, and `probabilities` are their chances. From these
    follows `quantile(level)`. If `is_exact` is False they are those of simulated lives, but `mean`,
    `variance` and `deviation` are exact even then. If `is_continuous`, any amount in a range can
    occur, and `amounts` has only those with a chance of their own.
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
    age: ExactAge | None = None,
    rate: Rate | LoadedCurve | None = None,
    *,
    spouse_age: ExactAge | None = None,
    quantile: Rates | None = None,
    outcomes: bool | None = None,
    derivative: int = 0,
    runs: int | None = None,
    seed: int | None = None,
    **options: Unpack[CurveValuationOptions],
) -> Distribution:
    """The distribution of the amount that meets an obligation.

    The amount is the present value of what one member will in fact be paid. Its mean is the
    quantity's value. The distribution is exact up to 100,000 amounts, and simulated beyond that.
    Pensions are paid yearly, or as abar_g and a_g_mthly are.

    Args:
        quantity: A present value: an id such as "a_r", your own, or a cover in one state. Or a
            sum of multiples of such values on the same person, as "A(x) - 0.02*a_g(x)" is.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: The member's age.
        rate: Such as 0.04, or a curve from `load_curve`.
        spouse_age: For a quantity on two lives.
        quantile: The levels of the quantiles that the result's table shows.
        outcomes: Whether that table lists every amount, as it does unless `quantile` is given.
            With False it has the moments and quantiles, as the command prints them.
        derivative: Only 0, since a derivative has no distribution.
        runs: How many lives are simulated, if the amounts are too many; default 100,000.
        seed: For that simulation; default 0.

    >>> found = distribution("A", "sult", 65, 0.05)
    >>> round(found.mean, 5), round(float(found.quantile(0.95)), 5)
    (0.35477, 0.71068)
    """
    levels = [*map(float, shares_of(USUAL_LEVELS if quantile is None else quantile, "a level"))]
    if isinstance(quantity, Cover):
        state = next(iter(quantity))
        raise FormulaError(f"a distribution is that of one state, as in {quantity.name}[{state!r}]")
    own, hers = exact_age_of(age), exact_spouse_age_of(spouse_age)
    exact, given = exact_lives([own], hers), without_curve(options)
    valuation = valuation_of(quantity, basis, derivative, (), Leeway.NONE, exact, **given)
    member = own, rate_or_curve(rate, options, warns=False), hers
    lives = USUAL_LIVES if runs is None else runs
    found = outcomes_of(valuation, *member, lives, seed or 0)
    for term in contracts_of(valuation).terms:
        _note_reading(term)
    if found.is_exact:
        note_unused("the distribution is exact", "runs", "seed")
    else:
        note(
            f"more than {MOST_OUTCOMES:,} amounts can occur, so amounts and quantiles are those of "
            f"{lives:,} simulated lives (seed {seed or 0}); mean and variance are exact"
        )
    if outcomes and found.is_continuous:
        raise FormulaError(
            f"{valuation.name} can come to any amount in a range, so --outcomes cannot list them; "
            "--quantile gives those at any levels"
        )
    if outcomes or (outcomes is None and quantile is None and not found.is_continuous):
        note_unused("--outcomes lists every amount instead", "quantile")
        return Distribution(**vars(found), _levels=None)
    found.quantile(levels)
    return Distribution(**vars(found), _levels=levels)


def _note_reading(contract: Contract) -> None:
    """Say what was taken to be paid, where the quantity's form leaves any room."""
    value, cover = contract.node.formula, contract.cover
    if value in COVERS or value in BY_DATES:
        return
    if isinstance(value, PresentValue):
        events = (key for key in cover.pays if isinstance(key, tuple))
        paid = [
            f"{cover.pays[key]} {'if it stays' if key[1] == OWED else f'on {key[1]}'}"
            for key in events
        ]
        if paid:
            note(f"{value.id} is read as paying at the end of a year {', '.join(paid)}")
        return
    for each in filter(may_be_expected, (*cover.pays.values(), *cover.final.values())):
        note(f"{each} is taken as a sum that is paid, and not as the mean of other payments")
