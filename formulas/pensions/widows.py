"""Widows' pensions of 1 a year by the collective method: the table tells of the spouse."""

from zinsfuss.formulas.basics.instalments import k
from zinsfuss.formulas.basics.probabilities import (
    dies_in_second_half,
    survives_second_half,
)
from zinsfuss.formulas.core.columns import hx, ix, qaa, qi, qw, yx
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import ONE_INSTANT
from zinsfuss.formulas.core.symbols import t, x, y, z
from zinsfuss.formulas.life.annuities import GROUPS, annuity
from zinsfuss.formulas.pensions.actives import SOURCE
from zinsfuss.formulas.pensions.states import STATE_OF_GROUP, staying

new_widow = formula(
    "W",
    "W_{y}",
    "The year-end value of a widow's pension that starts in her year of age y.",
    equals=survives_second_half(qw(y)) * (k(t) + annuity["w"](y + 1, t)),
    assumes=(ONE_INSTANT,),
    source=SOURCE,
)

on_death = formula(
    "H",
    "H_{x}",
    "The year-end value of the widow's pension, if any, after a death at age x.",
    equals=hx(x) * new_widow(yx(x), t),
    source=SOURCE,
)

widow_entitlement = {
    b: present_value(
        f"a_{b}w",
        f"a^{{{b}w}}_{{x}}",
        f"The entitlement of {GROUPS[b].who} to a widow's pension.",
        stays=staying(STATE_OF_GROUP[b]),
        pays=v * GROUPS[b].dies(x) * on_death(x, t),
        source=SOURCE,
    )
    for b in "rig"
}

new_invalid_widow = formula(
    "J",
    "J_{x}",
    "The year-end value of the widow's entitlement of a member who becomes invalid at age x.",
    equals=survives_second_half(qi(x)) * widow_entitlement["i"](x + 1, t)
    + dies_in_second_half(qi(x)) * on_death(x, t),
    source=SOURCE,
)

widow_before_retirement = present_value(
    "a_aaw_pre",
    "a^{aaw,pre}_{x}",
    "An active member's entitlement to a widow's pension on death as an active.",
    stays=staying("active"),
    pays=v * qaa(x) * on_death(x, t),
    until=z,
    source=SOURCE,
)

widow_after_retirement = present_value(
    "a_aAw",
    "a^{aAw}_{x}",
    "An active member's entitlement to a widow's pension on death as a retiree.",
    stays=staying("active"),
    until=z,
    final=widow_entitlement["r"](x, t),
    source=SOURCE,
)

widow_after_invalidity = present_value(
    "a_aiw",
    "a^{aiw}_{x}",
    "An active member's entitlement to a widow's pension on death as an invalid.",
    stays=staying("active"),
    pays=v * ix(x) * new_invalid_widow(x, t),
    until=z,
    source=SOURCE,
)

widow_without_invalidity = formula(
    "a_aaw",
    "a^{aaw}_{x}",
    "An active member's entitlement to a widow's pension on death as an active or a retiree.",
    equals=widow_before_retirement(x, t) + widow_after_retirement(x, t),
    source=SOURCE,
)

active_widow = formula(
    "a_aw",
    "a^{aw}_{x}",
    "An active member's entitlement to a widow's pension, however the death occurs.",
    equals=widow_without_invalidity(x, t) + widow_after_invalidity(x, t),
    source=SOURCE,
)

population_widow = present_value(
    "a_gAw",
    "a^{gAw}_{x}",
    "The entitlement of anyone in the whole population to a widow's pension on death as a retiree.",
    stays=staying("anyone"),
    until=z,
    final=widow_entitlement["r"](x, t),
    source=SOURCE,
)

population_widow_before_retirement = present_value(
    "a_gw_pre",
    "a^{gw,pre}_{x}",
    "The entitlement of anyone in the whole population to a widow's pension on death before z.",
    stays=staying("anyone"),
    pays=widow_entitlement["g"].pays,
    until=z,
    source=SOURCE,
)
