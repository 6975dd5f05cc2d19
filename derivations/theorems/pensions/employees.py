"""Theorems on an employee's entitlements."""

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.pensions.widows import invariance
from zinsfuss.formulas import (
    a_aaw,
    a_aiA,
    a_aiw,
    ahat_aaw,
    ahat_aiA,
    ahat_aiw,
    ahat_asaw,
    ahat_asiA,
    ahat_asiw,
    t,
    x,
)
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL

of_widows = [invariance(each) for each in (ahat_aaw, ahat_aiw, ahat_asaw, ahat_asiw)]

in_service_and_vested = [
    theorem(
        f"{whole.id}_by_turnover",
        "What arises in service and what arises after leaving make up the active's entitlement.",
        in_service(x, t) + vested(x, t),
        whole(x, t),
        source=NEUBURGER_MEINDL.section("1.3.2"),
    )
    for in_service, vested, whole in [
        (ahat_aiA, ahat_asiA, a_aiA),
        (ahat_aaw, ahat_asaw, a_aaw),
        (ahat_aiw, ahat_asiw, a_aiw),
    ]
]
