"""Theorems on widows' entitlements by the individual method."""

from sympy import Eq

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.pensions.widows import invariance
from zinsfuss.formulas import (
    a_aaw_pre_xy,
    a_aAw_xy,
    a_aaw_xy,
    a_aiw_xy,
    a_aw_xy,
    a_gw_xy,
    a_iw_xy,
    a_r_xy,
    a_rw_xy,
    a_w,
    qw,
    qy,
    x,
    y,
)
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL

of_one_group = [invariance(each) for each in (a_rw_xy, a_iw_xy, a_gw_xy)]
of_actives = [invariance(each) for each in (a_aaw_pre_xy, a_aAw_xy, a_aaw_xy, a_aiw_xy, a_aw_xy)]

reversionary = theorem(
    "a_rw_xy_reversionary",
    "If widowhood leaves mortality unchanged, she gets her annuity less the joint one.",
    a_rw_xy(x, y),
    a_w(y) - a_r_xy(x, y),
    assuming=[Eq(qy, qw)],
    source=NEUBURGER_MEINDL.section("1.3.1.4"),
)
