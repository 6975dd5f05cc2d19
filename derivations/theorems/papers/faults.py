"""Faults in the copy used of Neuburger and Meindl's course, each with its correction."""

from sympy import Expr, S, Sum, oo, sqrt

from zinsfuss.derivations.claims import fault, theorem
from zinsfuss.formulas import A_moment, a_ai, a_i, delta, i, ix, npx, pa, qg, qi, v, x, z
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL


def _invalidity_with(discount: Expr, halved: Expr) -> tuple[Expr, Expr]:
    payoff = discount * ix(x) * (1 - qi(x)) / (1 - halved / 2) * a_i(x + 1)
    return a_ai(x), payoff + v * pa(x) * a_ai(x + 1)


invalidity_payoff = theorem(
    "course_a_ai_payoff",
    "The yearly payoff of a_ai is v·ix·(1 − qi)/(1 − qi/2)·ä.",
    *_invalidity_with(v, qi(x)),
    source=NEUBURGER_MEINDL.section("1.3.1.8"),
)
invalidity_payoff_as_printed = fault(
    "the payoff of a_ai in Neuburger and Meindl's section 1.3.1.8 has no v, and pi/2 for qi/2",
    *_invalidity_with(S.One, 1 - qi(x)),
    corrected=invalidity_payoff,
)


def _death_benefit_with(years: Expr) -> tuple[Expr, Expr]:
    return i * A_moment(x), delta * Sum(v**years * npx(x, year) * qg(x + year), (year, 0, oo))


moment_of_death = theorem(
    "course_moment_of_death",
    "For a benefit at the moment of death, δ/i goes with v^k.",
    *_death_benefit_with(year),
    source=NEUBURGER_MEINDL.section("1.3.1.6"),
)
moment_of_death_as_printed = fault(
    "δ/i stands with v^(k+1) in Neuburger and Meindl's section 1.3.1.6",
    *_death_benefit_with(year + 1),
    corrected=moment_of_death,
)


def _balance_with(entry: Expr, case: int) -> tuple[Expr, Expr]:
    """The reserve that solves (P − F)·V = L must meet the year's balance.

    On invalidity, case 1 pays the year's first reserve in mid-year, and case 2 the mean of its
    first and last. So a row of F has `entry` at V(x), and in case 2 also at V(x + 1). R stands for
    the other benefits less the premium.
    """
    at_next = entry if case == 2 else 0
    stays = (pa(x) + at_next / v) / (1 - entry)
    reserve = present_value("V", "V_{x}", stays=stays, pays=R(x) / (1 - entry), until=z)
    paid = (reserve(x) + reserve(x + 1)) / 2 if case == 2 else reserve(x)
    return reserve(x), R(x) + sqrt(v) * ix(x) * paid + v * pa(x) * reserve(x + 1)


matrices = {
    case: theorem(
        f"course_matrix_F_{case}",
        f"In case {case}, the entries of the matrix F are {entries}.",
        *_balance_with(sqrt(v) * ix(x) / case, case),
        source=NEUBURGER_MEINDL.section("1.5"),
    )
    for case, entries in [(1, "v^½·ix"), (2, "v^½·ix/2")]
}
matrices_as_printed = [
    fault(
        f"the matrix F of case {case} in Neuburger and Meindl's section 1.5 has the entries ix",
        *_balance_with(ix(x), case),
        corrected=corrected,
    )
    for case, corrected in matrices.items()
]
