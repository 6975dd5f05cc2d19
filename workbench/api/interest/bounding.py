"""Closed forms that lie below and above a value."""

from fractions import Fraction
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note_unused, refuse_unused
from zinsfuss.api.core.options import ExactAge, Rates, choice_of
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import Quantity
from zinsfuss.api.core.reading import exact_age_of, rates_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.interest.approximations import exported
from zinsfuss.api.interest.options import FormOptions, Language
from zinsfuss.api.interest.ranges import fund_profile_for, profiles_for
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain
from zinsfuss.numeric.interest.profiles import RateProfile
from zinsfuss.numeric.interest.two_sided import BoundingForms, bounding_forms
from zinsfuss.numeric.parameters import whole


class Bounds(Table):
    """What `bounds` returns: a lower and an upper bound at each rate.

    Without rates there is a row for each closed form instead, with its `side`, its `expression`,
    and the rates between which it holds in the columns "from" and "to".
    """

    rate: Column
    lower: Column
    upper: Column
    side: Column
    expression: Column

    _percent = ("rate", "from", "to")
    _expressions = ("expression",)


@public()
def bounds(
    quantity: Quantity | None = None,
    basis: BasisSource = "default-male",
    age: ExactAge | None = None,
    rate: Rates | None = None,
    *,
    derivatives: int = 4,
    **options: Unpack[FormOptions],
) -> Bounds:
    """Closed forms below and above a value at every rate, from its derivatives at one rate.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy. With `members`, it is
            "reserve" unless it is "benefits" or "premium".
        basis: A `Basis`, or anything that `load_basis` takes.
        age: The member's age.
        rate: One or several. The result then has the values of the forms there.
        derivatives: How many are known; an even number.

    The true value is 13.54979:

    >>> found = bounds("a_g", "sult", 65, 0.05, at=0.04)
    >>> found.lower.round(4), found.upper.round(4)
    (array([13.5498]), array([13.5498]))
    """
    if whole(derivatives, "the number of derivatives", range(-1000, 1001)) % 2:
        raise FormulaError(f"the number of derivatives must be even, not {derivatives}")
    rates, language = rates_of(rate), choice_of(Language, options["export"] or "python", "export")
    profile: RateProfile
    if options["members"] is not None:
        refuse_unused("is for a quantity, not a member file", age=age)
        profile = fund_profile_for(quantity, basis, options, rates)
    else:
        (profile,) = profiles_for(quantity, basis, exact_age_of(age), options, rates)
    try:
        pairs = bounding_forms(profile, derivatives // 2)
        rows = [_values_at(each, pairs) for each in rates] or _forms(pairs, language)
    except OutsideDomain as error:
        raise OutsideDomain(f"a bounding form {error}") from None
    if rates:
        note_unused("--rate asks for values instead of closed forms", "export")
        if options["at"] is not None:
            _note_unused_ends(rates, profile.anchor, pairs[0].needs_the_range)
    return Bounds(rows)


def _note_unused_ends(rates: list[Fraction], anchor: Fraction, needs_the_range: bool) -> None:
    if not needs_the_range:
        note_unused("the values at --rate follow from --at alone", "from_", "to")
    if min(rates) >= anchor:
        note_unused("no --rate is below --at", "from_")
    if max(rates) <= anchor:
        note_unused("no --rate is above --at", "to")


def _forms(pairs: list[BoundingForms], language: str) -> list[Row]:
    return [
        {
            "from": float(each.profile.low),
            "to": float(each.profile.high),
            "side": side,
            "expression": exported(form, language),
        }
        for each in pairs
        for side, form in zip(("lower", "upper"), each.in_doubles(), strict=True)
    ]


def _values_at(rate: Fraction, pairs: list[BoundingForms]) -> Row:
    covering = next((each for each in pairs if each.profile.low <= rate <= each.profile.high), None)
    if covering is None:
        raise FormulaError(f"{float(rate):.4%} is outside the range of --from and --to")
    lower, upper = covering.at(rate)
    return {"rate": float(rate), "lower": lower, "upper": upper}
