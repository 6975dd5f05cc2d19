"""From the options of a closed form to the total of a member file that it is to follow."""

from fractions import Fraction
from typing import Any

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.notes import is_passed, note_unused, refuse_unused, standing_for
from zinsfuss.api.core.options import ParameterOptions, fields_of, with_defaults
from zinsfuss.api.core.quantities import Quantity
from zinsfuss.api.funding.options import ReserveOptions
from zinsfuss.api.funding.reserving import members_to_value
from zinsfuss.api.interest.options import FormOptions
from zinsfuss.formulas.core.differentiation import HIGHEST_ORDER
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.fund_profiles import TOTALS, FundTotal
from zinsfuss.numeric.parameters import whole

_FOR_ONE_MEMBER = [*fields_of(ParameterOptions), "entry_age", "spouse_age"]


def fund_total(
    quantity: Quantity | None,
    basis: BasisSource,
    options: FormOptions,
    some_rate: Fraction,
    derivative: int = 0,
) -> FundTotal:
    """The file, the plan and the bases are read as `reserve` reads them."""
    given: Any = options
    total = TOTALS[0] if quantity is None else quantity
    if not isinstance(total, str) or total not in TOTALS:
        raise FormulaError(
            f"with --members, the quantity is one of {', '.join(TOTALS)}; not {total!s:.40}"
        )
    order = whole(derivative, "the order of the derivative", range(HIGHEST_ORDER + 1))
    others = [*filter(is_passed, _FOR_ONE_MEMBER), *given.keys() - fields_of(FormOptions).keys()]
    refuse_unused("is for a quantity, not a member file", **{name: given[name] for name in others})
    # These two have defaults for a quantity, which must not override the plan.
    terms: dict[str, Any] = {
        name: None for name in ("retirement_age", "payments") if not is_passed(name)
    }
    terms |= {"method": options["funding_method"]}
    with standing_for("funding_method", "method"):
        fund = members_to_value(basis, with_defaults(ReserveOptions, given | terms))
    if total == "benefits":
        note_unused("the benefits' value is the same under every method", "funding_method")
    return FundTotal(*fund, some_rate, total, order)
