"""From the options of a closed form to the value that it is to follow."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.options import fields_of
from zinsfuss.api.core.quantities import Quantity, spouse_age_of, valuation_of
from zinsfuss.api.core.reading import rate_of
from zinsfuss.api.interest.options import FormOptions, RangeOptions
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.valuation import Valuation

USUAL_RATES = Fraction(1, 100), Fraction(7, 100)


def valuation_for(
    quantity: Quantity, basis: BasisSource, options: FormOptions, derivative: int = 0
) -> Valuation:
    own: dict[str, Any] = {k: v for k, v in options.items() if k not in fields_of(RangeOptions)}
    return valuation_of(quantity, basis, derivative, **own)


def profile_for(
    valuation: Valuation, age: int, options: RangeOptions, also: Sequence[Fraction] = ()
) -> MemberProfile:
    """An end of the range that is not given moves out to cover the rates `also`."""
    low, high, at = options["from_"], options["to"], options["at"]
    usual = [*USUAL_RATES, *also]
    rates = (
        min(usual) if low is None else rate_of(low, "--from", warns=False),
        max(usual) if high is None else rate_of(high, "--to", warns=False),
    )
    anchor = None if at is None else rate_of(at, "--at", warns=False)
    return profile_of(valuation, age, spouse_age_of(options["spouse_age"]), rates, anchor)


def profile_of(
    valuation: Valuation,
    age: int,
    spouse_age: int | None,
    rates: tuple[Fraction, Fraction],
    anchor: Fraction | None = None,
) -> MemberProfile:
    """One member's value between two rates, expanded at the anchor or else in the middle."""
    low, high = rates
    at = (low + high) / 2 if anchor is None else anchor
    return MemberProfile(low, at, high, valuation, age, spouse_age, keeps_anchor=anchor is not None)
