"""The equations that tie the whole population to its actives and invalids."""

from sympy import Expr, Product, sqrt

from zinsfuss.formulas.basics.probabilities import (
    SOURCE,
    dies_in_second_half,
    disabled_and_dies,
    leaves_widow,
    stays_active,
)
from zinsfuss.formulas.core.columns import ix, qaa, qg, qi
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Explicit, Formula, index
from zinsfuss.formulas.core.symbols import x, x0

age = index("a")


def survivors(group: str, who: str, stays: Expr) -> Explicit:
    return formula(
        f"l{group}",
        f"l^{{{group}}}_{{x}}",
        f"The share of {who} at the first age x0 who are still so at age x.",
        equals=Product(stays.subs(x, age), (age, x0, x - 1)),
        source=SOURCE,
    )


active_survivors = survivors("a", "those active", stays_active(x))
all_survivors = survivors("g", "those alive", 1 - qg(x))

active_share = formula(
    "active_share",
    "w_{x}",
    "The share of actives among the living, when all were active at the first age x0.",
    equals=active_survivors(x) / all_survivors(x),
    source=SOURCE,
)
w = active_share(x)

implied_population_mortality = formula(
    "qg_implied",
    "q^{g*}_{x}",
    "The first consistency equation: qg as the other three rates imply it.",
    equals=qi(x) - w * (qi(x) - qaa(x) - ix(x) * dies_in_second_half(qi(x))),
    source=SOURCE,
)

implied_active_mortality = formula(
    "qaa_implied",
    "q^{aa*}_{x}",
    "The first consistency equation, solved for qaa.",
    equals=qi(x) - (qi(x) - qg(x)) / w - disabled_and_dies(x),
    source=SOURCE,
)

implied_invalidity = formula(
    "ix_implied",
    "i^{*}_{x}",
    "The first consistency equation, solved for ix.",
    equals=(qi(x) - qaa(x) - (qi(x) - qg(x)) / w) / dies_in_second_half(qi(x)),
    source=SOURCE,
)

# The equation is (1 − w)·qi² − b·qi + 2c = 0. Its smaller root, in this form, also holds at w = 1.
c = qg(x) - w * qaa(x)
b = 2 * (1 - w) + w * ix(x) + c
implied_invalid_mortality = formula(
    "qi_implied",
    "q^{i*}_{x}",
    "The first consistency equation, solved for qi.",
    equals=4 * c / (b + sqrt(b**2 - 8 * (1 - w) * c)),
    source=SOURCE,
)

implied_widow_transition = formula(
    "pgw_implied",
    "p^{gw*}_{x}",
    "The second consistency equation: pgw as actives and invalids imply it.",
    equals=w * leaves_widow["a"](x) + (1 - w) * leaves_widow["i"](x),
    source=SOURCE,
)

IMPLIED_RATES: dict[str, Formula] = {
    "qg": implied_population_mortality,
    "qaa": implied_active_mortality,
    "ix": implied_invalidity,
    "qi": implied_invalid_mortality,
}
