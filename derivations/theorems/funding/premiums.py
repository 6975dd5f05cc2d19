"""Each premium meets the principle of equivalence."""

from sympy import Expr, Gt, Sum

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.funding.promises import ANY, any_sequence, nonzero
from zinsfuss.formulas import n, rate_average, rate_technical, x, x_e, z
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.funding import premiums
from zinsfuss.formulas.funding.premiums import SOURCE, gross_premium, level_premium
from zinsfuss.formulas.funding.promises import annuity_at, at, benefits

_single, _annuity = at(benefits(ANY), x_e), annuity_at(ANY, x_e)
_gross = at(gross_premium(ANY))

level = theorem(
    "level_premium_equivalence",
    "At entry, the level premiums are worth the benefits.",
    at(level_premium(ANY)) * _annuity,
    _single,
    assuming=[Gt(z, x_e)],
    source=SOURCE,
)

gross = theorem(
    "gross_premium_equivalence",
    "At entry, the gross premiums are worth the benefits and all four costs.",
    _gross * _annuity,
    _single
    + premiums.acquisition_cost * (z - x_e) * _gross
    + premiums.collection_cost * _gross * _annuity
    + premiums.administration_cost * _single
    + premiums.fixed_cost * _annuity,
    assuming=[Gt(z, x_e)],
    source=SOURCE,
)

_premium, _measure, _years = (any_sequence(f"member_{letter}", letter) for letter in "PGa")


def _over_members(amount: Expr) -> Expr:
    return Sum(substitute(amount, {x: year}), (year, 0, n - 1))


average = theorem(
    "average_rate_total",
    "The average rate raises from n members what their own premiums would.",
    _over_members(
        _measure
        * rate_average(
            total_premiums=_over_members(_premium), total_measure=_over_members(_measure)
        )
    ),
    _over_members(_premium),
    assuming=[nonzero(_over_members(_measure))],
    source=SOURCE,
)

technical = theorem(
    "technical_rate_equivalence",
    "At the technical rate, n members' premiums are worth their benefits less their reserves.",
    _over_members(
        _measure * _years * rate_technical(future_measure=_over_members(_measure * _years))
    ),
    premiums.total_benefits - premiums.total_reserves,
    assuming=[nonzero(_over_members(_measure * _years))],
    source=SOURCE,
)
