"""Thalmann's formulas II to IV from his formula I, and that from a full revaluation."""

from sympy import Eq, Expr, Sum, Symbol

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.papers.saxer import ACTIVES_DIE_AS_INVALIDS
from zinsfuss.formulas import D_a, a_a, a_aiA, a_r, i, instalments, la, n, pa, qi, qr, t, x, x0, z
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.symbols import x_e
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.papers import thalmann
from zinsfuss.formulas.papers.thalmann import (
    K1,
    K2,
    SOURCE,
    fund_scale,
    member_age,
    new_age,
    pension_percent,
    wage,
    wage_rise,
)

end_age = Symbol("w", integer=True)
r = 1 + i
ONE_MORTALITY = [ACTIVES_DIE_AS_INVALIDS, Eq(qr, qi)]
LOWERED = [x0 <= x_e, x_e <= new_age, new_age <= z]
RAISED = [x0 <= x_e, x_e <= z, z <= new_age]


def from_column(expression: Expr) -> Expr:
    """With N/100 read from the vector R by age, as from a printed table."""
    return replace_formulas(
        expression, {K1: lambda node: R(node.arguments[x]) - R(node.arguments[z])}
    )


def _members(first: Expr, end: Expr, pay: Expr = wage) -> Expr:
    """Formula I for the members of a steady-state fund from one age to just below another."""
    change = thalmann.member_change(member_age, t, wage=pay)
    return Sum(fund_scale * la(member_age) * change, (member_age, first, end - 1))


def _reserve(retirement: Expr) -> Expr:
    alike = {"invalidity_percent": pension_percent, "premium_payments": t}
    return thalmann.reserve(x, t, z=retirement, **alike)


first_coefficient = theorem(
    "thalmann_K1_sum",
    "100·K1 is the sum of D_a times a year's instalments, from age x to z.",
    100 * K1(x, t),
    Sum(D_a(member_age) * instalments(pa(member_age), t), (member_age, x, z - 1)),
    assuming=[x0 <= x, x <= z],
    source=SOURCE,
)

first_tabulated = theorem(
    "thalmann_K1_difference",
    "K1 is the difference of two entries of a column that runs to one last age w.",
    K1(x, t),
    K1(x, t, z=end_age) - K1(z, t, z=end_age),
    assuming=[x0 <= x, x <= z, z <= end_age],
    source=SOURCE,
)

second_tabulated = theorem(
    "thalmann_K2_difference",
    "So is K2, whatever that column R holds.",
    from_column(K2(t)),
    from_column(K2(t, z=end_age) - K2(t, z=end_age, new_age=z)),
    assuming=[*LOWERED, z <= end_age],
    source=SOURCE,
)

second_from_first = theorem(
    "thalmann_II_from_I",
    "Formula II is formula I summed over a steady-state fund.",
    thalmann.level_fund_change(t),
    _members(x_e, new_age) + _members(new_age, z),
    assuming=LOWERED,
    source=SOURCE,
)

second_raised = theorem(
    "thalmann_II_raised",
    "So it is if the age is raised, and those who have retired stay so.",
    thalmann.level_fund_change(t),
    _members(x_e, z),
    assuming=RAISED,
)

_climbing = wage - wage_rise + wage_rise * (member_age - x_e) / n
third_from_first = theorem(
    "thalmann_III_from_I",
    "Formula III is formula I summed over such a fund, with pay that climbs for n years.",
    thalmann.rising_fund_change(n, t),
    _members(x_e, x_e + n, _climbing) + _members(x_e + n, new_age) + _members(new_age, z),
    assuming=[*LOWERED, x_e + n <= new_age],
    source=SOURCE,
)

closed_forms = [
    theorem(f"{value.id}_closed", "Its closed form.", i**power * value(n), closed, source=SOURCE)
    for value, power, closed in [
        (thalmann.accumulated, 1, r**n - 1),
        (thalmann.accumulated_rising, 2, r * (i * (n - 1) * r ** (n - 1) - (r ** (n - 1) - 1))),
    ]
]

fourth_from_first = theorem(
    "thalmann_IV_from_I",
    "Paid up to the new age, the extra premium of formula IV meets an entrant's formula I.",
    wage / 100 * thalmann.premium_change(t) * a_a(x_e, t, z=new_age),
    thalmann.member_change(x_e, t),
    assuming=[x0 <= x_e, x_e <= new_age, x_e <= z],
    source=SOURCE,
)

equivalence = theorem(
    "thalmann_premium_equivalence",
    "At the entrant's own premium, the reserve at entry is 0.",
    thalmann.reserve(x_e, t, premium_percent=thalmann.entrant_premium(t)),
    0,
    assuming=[x_e < z],
)

_raised_premium = thalmann.premium_percent + thalmann.full_premium_change(t)
revalued_premium = theorem(
    "thalmann_premium_keeps_reserve",
    "At the new age and the revalued premium, an entrant's reserve is what it was.",
    thalmann.reserve(x_e, t, z=new_age, premium_percent=_raised_premium),
    thalmann.reserve(x_e, t),
    assuming=[x_e < new_age],
)

whole_life = theorem(
    "thalmann_whole_life",
    "If all die alike, the active annuity and the pension after it add up to a life annuity.",
    a_aiA(x, t) + a_a(x, t),
    a_r(x, t),
    assuming=ONE_MORTALITY,
)

revaluation = [
    theorem(
        f"thalmann_I_{name}",
        f"If all die alike, formula I is the full revaluation {case}.",
        thalmann.member_change(x, t),
        _reserve(new) - _reserve(z),
        assuming=[*ONE_MORTALITY, x0 <= x, *order],
        source=SOURCE,
    )
    for name, case, new, order in [
        ("lowered", "for a lower age", new_age, [x <= new_age, new_age <= z]),
        ("at_once", "for one who retires at once", x, [new_age <= x, x <= z]),
        ("raised", "for a higher age", new_age, [x <= z, z <= new_age]),
    ]
]
