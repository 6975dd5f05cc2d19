"""From the options of a closed form to the value that it is to follow."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.notes import note, refuse_unused
from zinsfuss.api.core.options import ExactAges, fields_of, part
from zinsfuss.api.core.quantities import (
    Quantity,
    valuation_at,
)
from zinsfuss.api.core.reading import rate_of
from zinsfuss.api.interest.funds import fund_total
from zinsfuss.api.interest.options import FormOptions, RangeOptions, WholeFundOptions
from zinsfuss.derivations.exact_ages.equations import Horizon
from zinsfuss.formulas.core.nodes import rests_on
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.fund_profiles import FundProfile
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.valuation import Valuation

USUAL_RATES = Fraction(1, 100), Fraction(7, 100)


def profiles_for(
    quantity: Quantity | None,
    basis: BasisSource,
    ages: ExactAges | None,
    options: FormOptions,
    also: Sequence[Fraction] = (),
    derivative: int = 0,
) -> list[MemberProfile]:
    """One for each age."""
    for_a_fund = {name: v is not None for name, v in part(WholeFundOptions, options).items()}
    refuse_unused("needs --members", **for_a_fund)
    if quantity is None:
        raise FormulaError("name a quantity such as a_r, or give --members for a whole fund")
    others = fields_of(RangeOptions) | for_a_fund
    own: dict[str, Any] = {name: value for name, value in options.items() if name not in others}
    valuation, listed, hers = valuation_at(
        ages, options["spouse_age"], quantity, basis, derivative, **own
    )
    if rests_on(valuation.quantity, Horizon):
        note(
            "the value is lifelong and no table ends it, so it is cut off where its payments seem "
            "negligible; a bound holds for the value up to there, and `until` fixes that end"
        )
    return [profile_of(valuation, age, hers, *_range(options, also)) for age in listed]


def fund_profile_for(
    quantity: Quantity | None,
    basis: BasisSource,
    options: FormOptions,
    also: Sequence[Fraction] = (),
    derivative: int = 0,
) -> FundProfile:
    (low, high), anchor = _range(options, also)
    middle = (low + high) / 2
    total = fund_total(quantity, basis, options, middle, derivative)
    at = middle if anchor is None else anchor
    return FundProfile(low, at, high, total, keeps_anchor=anchor is not None)


def _range(
    options: RangeOptions, also: Sequence[Fraction]
) -> tuple[tuple[Fraction, Fraction], Fraction | None]:
    """The ends and the anchor. An end that is not given moves out to cover the rates `also`."""
    low, high, at = options["from_"], options["to"], options["at"]
    usual = [*USUAL_RATES, *also]
    rates = (
        min(usual) if low is None else rate_of(low, "--from", warns=False),
        max(usual) if high is None else rate_of(high, "--to", warns=False),
    )
    return rates, None if at is None else rate_of(at, "--at", warns=False)


def profile_of(
    valuation: Valuation,
    age: float,
    spouse_age: float | None,
    rates: tuple[Fraction, Fraction],
    anchor: Fraction | None = None,
) -> MemberProfile:
    """One member's value between two rates, expanded at the anchor or else in the middle."""
    low, high = rates
    at = (low + high) / 2 if anchor is None else anchor
    return MemberProfile(low, at, high, valuation, age, spouse_age, keeps_anchor=anchor is not None)
