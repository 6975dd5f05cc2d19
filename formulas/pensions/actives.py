"""What an active member earns, and is entitled to, up to the retirement age z."""

from zinsfuss.formulas.basics.instalments import instalments, k
from zinsfuss.formulas.basics.probabilities import survives_second_half
from zinsfuss.formulas.core.columns import ix, qi
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL, ONE_INSTANT, STANDARD
from zinsfuss.formulas.core.symbols import j, s, t, x, z
from zinsfuss.formulas.life.annuities import annuity, growing_annuity
from zinsfuss.formulas.pensions.states import staying

SOURCE = NEUBURGER_MEINDL.section("1.3.1.8")

new_invalid = formula(
    "I",
    "I_{x}",
    "The year-end value of an invalidity pension that starts in the year of age x.",
    equals=survives_second_half(qi(x)) * (k(t) + annuity["i"](x + 1, t)),
    assumes=(ONE_INSTANT,),
    source=SOURCE,
)

active_annuity = present_value(
    "a_a",
    r"\ddot{a}^{a}_{x}",
    "1 a year in advance while the member is active, up to retirement.",
    stays=staying("active"),
    pays=instalments(staying("active"), t),
    until=z,
    source=SOURCE,
)

active_invalidity = present_value(
    "a_ai",
    "a^{ai}_{x}",
    "An active member's entitlement to a lifelong invalidity pension of 1 a year.",
    stays=staying("active"),
    pays=v * ix(x) * new_invalid(x, t),
    until=z,
    source=SOURCE,
)

active_old_age = present_value(
    "a_aA",
    "a^{aA}_{x}",
    "An active member's entitlement to an old-age pension of 1 a year.",
    stays=staying("active"),
    until=z,
    final=annuity["r"](x, t),
    source=SOURCE,
)

active_pension = formula(
    "a_aiA",
    "a^{aiA}_{x}",
    "An active member's entitlement to an invalidity or old-age pension of 1 a year.",
    equals=active_invalidity(x, t) + active_old_age(x, t),
    source=SOURCE,
)

_growing_invalid = k(t) + (1 + j) * growing_annuity["i"](x + 1, t)
growing_active_pension = present_value(
    "a_aiA_growing",
    "a^{aiA,gr}_{x}",
    "As a_aiA, raised each year at the rate s before the pension starts and at j once it runs.",
    stays=(1 + s) * staying("active"),
    pays=v * ix(x) * survives_second_half(qi(x)) * _growing_invalid,
    until=z,
    final=growing_annuity["r"](x, t),
    source=STANDARD,
)

population_old_age = present_value(
    "a_gA",
    "a^{gA}_{x}",
    "The entitlement of anyone in the whole population to an old-age pension of 1 a year.",
    stays=staying("anyone"),
    until=z,
    final=annuity["r"](x, t),
    source=SOURCE,
)
