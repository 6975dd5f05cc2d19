"""Theorems on the entitlements with recovery."""

from sympy import Eq, S

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import a_a, a_aA, a_ai, a_aw, a_i, a_iw, rx, t, x
from zinsfuss.formulas.pensions.recovery import old_age, to_the_widow, while_active, while_invalid

_WITHOUT_RECOVERY = {
    while_active["active"]: a_a(x, t),
    while_active["invalid"]: S.Zero,
    while_invalid["invalid"]: a_i(x, t),
    while_invalid["active"]: a_ai(x, t),
    old_age["active"]: a_aA(x, t),
    old_age["invalid"]: S.Zero,
    to_the_widow["invalid"]: a_iw(x, t),
    to_the_widow["active"]: a_aw(x, t),
}

without_recovery = [
    theorem(
        f"{new.id}_without_recovery",
        f"With no recovery, {new.id} is {getattr(old, 'formula', old)}.",
        new(x, t),
        old,
        assuming=[Eq(rx, 0)],
    )
    for new, old in _WITHOUT_RECOVERY.items()
]
