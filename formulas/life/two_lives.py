"""Pensions and insurances on a member aged x and a spouse aged y."""

from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.core.columns import qg, qr, qy
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import (
    INDEPENDENT_LIVES,
    NEUBURGER_MEINDL,
    ONE_INSTANT,
    STANDARD,
    UNIFORM_EXITS,
)
from zinsfuss.formulas.core.symbols import t, x, y
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.life.insurances import death_benefit

spouse_annuity = present_value(
    "a_y",
    r"\ddot{a}^{y}_{y}",
    "A lifelong pension in advance to the spouse.",
    stays=1 - qy(y),
    pays=instalments(1 - qy(y), t),
    source=NEUBURGER_MEINDL.section("1.3.1.4"),
)

joint_annuity = present_value(
    "a_xy",
    r"\ddot{a}_{x,y}",
    "A pension in advance while both live, the member as one of the whole population.",
    stays=(1 - qg(x)) * (1 - qy(y)),
    pays=instalments((1 - qg(x)) * (1 - qy(y)), t),
    assumes=(INDEPENDENT_LIVES, ONE_INSTANT),
    source=NEUBURGER_MEINDL.section("1.3.1.4"),
)

retiree_joint_annuity = present_value(
    "a_r_xy",
    r"\ddot{a}^{r}_{x,y}",
    "A pension in advance while a retiree and the spouse both live.",
    stays=(1 - qr(x)) * (1 - qy(y)),
    pays=instalments((1 - qr(x)) * (1 - qy(y)), t),
    assumes=(INDEPENDENT_LIVES, ONE_INSTANT),
    source=NEUBURGER_MEINDL.section("1.3.1.4"),
)

last_survivor_annuity = formula(
    "a_last_xy",
    r"\ddot{a}^{last}_{x,y}",
    "A pension in advance while at least one of the two lives.",
    equals=annuity["g"](x, t) + spouse_annuity(y, t) - joint_annuity(x, y, t),
    source=STANDARD,
)

spouse_death_benefit = present_value(
    "A_y",
    "A^{y}_{y}",
    "1 at the end of the year of the spouse's death.",
    stays=spouse_annuity.stays,
    pays=v * qy(y),
    source=STANDARD,
)

joint_death_benefit = present_value(
    "A_xy",
    "A^{joint}_{x,y}",
    "1 at the end of the year of the first of the two deaths.",
    stays=joint_annuity.stays,
    pays=v * (1 - joint_annuity.stays),
    assumes=(INDEPENDENT_LIVES,),
    source=STANDARD,
)

last_survivor_death_benefit = formula(
    "A_last_xy",
    "A^{last}_{x,y}",
    "1 at the end of the year of the second of the two deaths.",
    equals=death_benefit(x) + spouse_death_benefit(y) - joint_death_benefit(x, y),
    source=STANDARD,
)

contingent_death_benefit = present_value(
    "A_first_xy",
    "A^{first}_{x,y}",
    "1 at the end of the year of the member's death, if the spouse was alive at that moment.",
    stays=joint_annuity.stays,
    pays=v * qg(x) * (1 - qy(y) / 2),
    assumes=(INDEPENDENT_LIVES, UNIFORM_EXITS),
    source=STANDARD,
)
