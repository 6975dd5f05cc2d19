"""Pensions on a member aged x and a spouse aged y."""

from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.core.columns import qg, qr, qy
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.sources import (
    INDEPENDENT_LIVES,
    NEUBURGER_MEINDL,
    ONE_INSTANT,
    STANDARD,
)
from zinsfuss.formulas.core.symbols import t, x, y
from zinsfuss.formulas.life.annuities import annuity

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
