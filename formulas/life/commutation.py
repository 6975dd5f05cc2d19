"""Commutation columns, on a radix of 1 at the first age x0."""

from sympy import Expr, Sum, binomial, oo

from zinsfuss.formulas.basics.consistency import active_survivors, all_survivors, survivors
from zinsfuss.formulas.core.columns import qg
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Formula, index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import LAH, NEUBURGER_MEINDL, STANDARD
from zinsfuss.formulas.core.symbols import n, t, x, z
from zinsfuss.formulas.life.annuities import GROUPS
from zinsfuss.formulas.pensions.actives import active_invalidity

SOURCE = NEUBURGER_MEINDL.section("1.3.1.6")
age = index("b")

group_survivors: dict[str, Formula] = {
    "": all_survivors,
    "r": survivors("r", "the retirees", 1 - GROUPS["r"].dies(x)),
    "i": survivors("i", "the invalids", 1 - GROUPS["i"].dies(x)),
    "w": survivors("w", "the widows", 1 - GROUPS["w"].dies(x)),
    "a": active_survivors,
}


def _column(letter: str, group: str, meaning: str, equals: Expr, source: str = SOURCE) -> Formula:
    id, label = (f"{letter}_{group}", f"^{{{group}}}") if group else (letter, "")
    return formula(id, f"{letter}{label}_{{x}}", meaning, equals=equals, source=source)


def _sum_from_x(term: Expr, last: Expr = oo) -> Expr:
    return Sum(term.subs(x, age), (age, x, last))


D = {
    b: _column("D", b, f"The survivors {alive.id}, discounted to age 0.", v**x * alive(x))
    for b, alive in group_survivors.items()
}

N = {
    b: _column("N", b, f"The sum of {D[b].id} from age x on.", _sum_from_x(D[b](x)))
    for b in D
    if b != "a"
}

S = _column("S", "", "The sum of N from age x on.", _sum_from_x(N[""](x)), STANDARD)

higher_sum = formula(
    "S_higher",
    "S^{sum}_{x,n}",
    "N summed n more times: N itself for n = 0, S for n = 1, Lah's second sum for n = 2.",
    equals=Sum(binomial(age - x + n, n) * D[""](age), (age, x, oo)),
    source=LAH.equation("2"),
)

C = _column("C", "", "The deaths at age x, discounted from the year's end.", v * D[""](x) * qg(x))

M = _column("M", "", "The sum of C from age x on.", _sum_from_x(C(x)))

active_sum = _column(
    "N", "a", "The sum of D_a from age x to retirement.", _sum_from_x(D["a"](x), z - 1)
)

invalidity_sum = _column(
    "N",
    "ai",
    "The sum of D_a times the yearly payoff of a_ai, from age x to retirement.",
    _sum_from_x(D["a"](x) * active_invalidity.pays.subs(t, 1), z - 1),
)
