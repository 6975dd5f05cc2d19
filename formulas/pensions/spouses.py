"""Widows' pensions of 1 a year by the individual method: the spouse is known, and aged y."""

from zinsfuss.formulas.basics.probabilities import (
    dies_in_second_half,
    survives_second_half,
)
from zinsfuss.formulas.core.columns import ix, qaa, qi, qy
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import INDEPENDENT_LIVES
from zinsfuss.formulas.core.symbols import t, x, y, z
from zinsfuss.formulas.life.annuities import GROUPS
from zinsfuss.formulas.pensions.actives import SOURCE
from zinsfuss.formulas.pensions.states import COUPLES, staying
from zinsfuss.formulas.pensions.widows import new_widow

spouse_on_death = formula(
    "S_y",
    "S^{y}_{y}",
    "The year-end value of the widow's pension after the member's death, for a spouse aged y.",
    equals=(1 - qy(y) / 2) * new_widow(y, t),
    assumes=(INDEPENDENT_LIVES,),
    source=SOURCE,
)

spouse_entitlement = {
    b: present_value(
        f"a_{b}w_xy",
        f"a^{{{b}w}}_{{x,y}}",
        f"The entitlement of {GROUPS[b].who} to a widow's pension for the spouse.",
        stays=staying("married", COUPLES[b]),
        pays=v * GROUPS[b].dies(x) * spouse_on_death(y, t),
        source=SOURCE,
    )
    for b in "rig"
}

new_invalid_spouse = formula(
    "J_xy",
    "J^{xy}_{x,y}",
    "The year-end value of the spouse's entitlement when the member becomes invalid at age x.",
    equals=survives_second_half(qi(x)) * (1 - qy(y)) * spouse_entitlement["i"](x + 1, y + 1, t)
    + dies_in_second_half(qi(x)) * spouse_on_death(y, t),
    source=SOURCE,
)

spouse_before_retirement = present_value(
    "a_aaw_pre_xy",
    "a^{aaw,pre}_{x,y}",
    "An active member's entitlement to a pension for the spouse on death as an active.",
    stays=staying("active") * (1 - qy(y)),
    pays=v * qaa(x) * spouse_on_death(y, t),
    until=z,
    source=SOURCE,
)

spouse_after_retirement = present_value(
    "a_aAw_xy",
    "a^{aAw}_{x,y}",
    "An active member's entitlement to a pension for the spouse on death as a retiree.",
    stays=staying("active") * (1 - qy(y)),
    until=z,
    final=spouse_entitlement["r"](x, y, t),
    source=SOURCE,
)

spouse_after_invalidity = present_value(
    "a_aiw_xy",
    "a^{aiw}_{x,y}",
    "An active member's entitlement to a pension for the spouse on death as an invalid.",
    stays=staying("active") * (1 - qy(y)),
    pays=v * ix(x) * new_invalid_spouse(x, y, t),
    until=z,
    source=SOURCE,
)

spouse_without_invalidity = formula(
    "a_aaw_xy",
    "a^{aaw}_{x,y}",
    "An active member's entitlement to a pension for the spouse on death as an active or retiree.",
    equals=spouse_before_retirement(x, y, t) + spouse_after_retirement(x, y, t),
    source=SOURCE,
)

active_spouse = formula(
    "a_aw_xy",
    "a^{aw}_{x,y}",
    "An active member's entitlement to a pension for the spouse, however the death occurs.",
    equals=spouse_without_invalidity(x, y, t) + spouse_after_invalidity(x, y, t),
    source=SOURCE,
)
