"""The balance equation, and the two ways to a reserve."""

from sympy import Expr, Gt, Product, S, Sum

from zinsfuss.derivations.claims import Theorem, theorem
from zinsfuss.derivations.theorems.funding.promises import ANY, HAS_ENTERED, nonzero
from zinsfuss.formulas import R, v, x, x_e, z
from zinsfuss.formulas.core.nodes import Formula, index
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.funding.premiums import (
    acquisition_cost,
    gross_premium,
    initial_reserve,
    profile_annuity,
    profile_premium,
)
from zinsfuss.formulas.funding.promises import at, yearly_benefits
from zinsfuss.formulas.funding.reserves import (
    SOURCE,
    endowment,
    profile_reserve,
    prospective,
    retrospective,
    yearly_premium,
    zillmer,
)

SYSTEM = NEUBURGER_MEINDL.section("1.4.2")


def balance_theorem(
    id: str,
    meaning: str,
    reserve: Formula,
    premium: Expr,
    more: Expr = S.Zero,
    divisor: Expr = S.One,
) -> Theorem:
    return theorem(
        f"{id}_balance",
        meaning,
        at(reserve) + premium,
        at(yearly_benefits(ANY)) + v * ANY.stays * at(reserve, x + 1) + more,
        assuming=[*HAS_ENTERED, *[nonzero(divisor)] * (divisor != 1)],
        source=NEUBURGER_MEINDL.section("1.4.1"),
    )


def _first_column_expanded() -> Expr:
    """det 𝐏 for the years from age x to retirement, by Laplace's rule.

    Each row has its year's R in that column. Without the row and the column, two triangular blocks
    are left, whose diagonals have −v·p for each year before it and 1 for each after.
    """
    row, earlier = index("m"), index("k")
    stays = substitute(ANY.stays, {x: x + earlier})
    minor = Product(-v * stays, (earlier, 0, row - 1))
    return Sum((-1) ** row * R(x - x_e + row) * minor, (row, 0, z - x - 1))


determinant = theorem(
    "system_determinant_expanded",
    "For any number of years, det 𝐏, expanded along its first column, is the profile's value.",
    _first_column_expanded(),
    at(profile_annuity(ANY)),
    assuming=HAS_ENTERED,
    source=SYSTEM,
)

in_prospect = balance_theorem(
    "prospective",
    "The prospective reserve meets the balance equation.",
    prospective(ANY),
    yearly_premium,
)

in_retrospect = balance_theorem(
    "retrospective",
    "So does the retrospective one, as long as anyone stays.",
    retrospective(ANY),
    yearly_premium,
    divisor=endowment(ANY)(x_e, x + 1 - x_e),
)

difference = theorem(
    "prospective_less_retrospective",
    "The two differ by their difference at entry, with interest and survivorship.",
    at(prospective(ANY)) - at(retrospective(ANY)),
    (at(prospective(ANY), x_e) - initial_reserve) / endowment(ANY)(x_e, x - x_e),
    assuming=[*HAS_ENTERED, nonzero(endowment(ANY)(x_e, x - x_e))],
    source=SOURCE,
)

system_rows = balance_theorem(
    "profile",
    "P_profile and V_profile solve each row of 𝐏·(P, V_1 … V_n) = 𝐋, for any n and profile.",
    profile_reserve(ANY),
    R(x - x_e) * at(profile_premium(ANY)),
    divisor=at(profile_annuity(ANY), x_e),
)

system_start = theorem(
    "profile_start",
    "They start from the initial reserve.",
    at(profile_reserve(ANY), x_e),
    initial_reserve,
    assuming=[nonzero(at(profile_annuity(ANY), x_e))],
    source=SYSTEM,
)

first_column = theorem(
    "system_first_column",
    "𝐏₀ turns the values a_m of the profile into the profile: the first column of 𝐏 = 𝐏₀·𝐀.",
    at(profile_annuity(ANY)) - v * ANY.stays * at(profile_annuity(ANY), x + 1),
    R(x - x_e),
    source=SYSTEM,
)

zillmer_start = theorem(
    "zillmer_start",
    "The Zillmer reserve starts at minus the acquisition costs.",
    at(zillmer(ANY), x_e),
    -acquisition_cost * (z - x_e) * at(gross_premium(ANY)),
    assuming=[Gt(z, x_e)],
    source=SYSTEM,
)
