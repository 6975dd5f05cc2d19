"""Theorems on widows' entitlements by the collective method."""

from zinsfuss.derivations.claims import Theorem, theorem
from zinsfuss.formulas import (
    a_aAw,
    a_aaw,
    a_aaw_pre,
    a_aiw,
    a_aw,
    a_gAw,
    a_gw,
    a_gw_pre,
    a_iw,
    a_rw,
    t,
)
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.pensions.actives import SOURCE


def invariance(entitlement: Formula) -> Theorem:
    return theorem(
        f"{entitlement.id}_invariance",
        "A widow's entitlement does not depend on the number of payments a year.",
        entitlement(t=t),
        entitlement(t=1),
        source=SOURCE,
    )


of_one_group = [invariance(each) for each in (a_rw, a_iw, a_gw, a_gw_pre, a_gAw)]
of_actives = [invariance(each) for each in (a_aaw_pre, a_aAw, a_aaw, a_aiw, a_aw)]
