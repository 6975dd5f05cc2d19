"""Entitlements when invalids can recover before the retirement age, and are then active again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr

from zinsfuss.formulas.basics.instalments import instalments, k
from zinsfuss.formulas.core.columns import rx
from zinsfuss.formulas.core.models import model
from zinsfuss.formulas.core.sources import ONE_INSTANT, STANDARD
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.core.symbols import t, x, z
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.pensions.states import MEMBER, YEARS, pension_model, staying
from zinsfuss.formulas.pensions.widows import on_death, widow_entitlement

ONE_CHANGE = (
    "Nobody recovers in the year of becoming invalid, or from the age z on. Whoever recovers is "
    "still active at the end of that year. So rx + qi is at most 1."
)

# An invalid is "recoverable" before the age z.
_active, _invalid = dict(YEARS["active"]), dict(YEARS["invalid"])
_active["recoverable"] = _active.pop("invalid")
_invalid |= {"recoverable": _invalid.pop("invalid") - rx(x), "active": rx(x)}
RECOVERY = pension_model(
    "recovery",
    {**YEARS, "active": _active, "recoverable": _invalid},
    changes={**MEMBER.changes, ("recoverable", "invalid"): z},
)

# Only the years before z are coupled. What follows death or the age z has its value already.
_stays_active, _stays_invalid = staying("active", RECOVERY), staying("recoverable", RECOVERY)
_disabled = RECOVERY.moves["active", "recoverable"]
_recovers = RECOVERY.moves["recoverable", "active"]
_before_retirement = model(
    "recovery",
    {
        ("active", "invalid"): _disabled,
        ("active", "dead"): 1 - _stays_active - _disabled,
        ("invalid", "active"): _recovers,
        ("invalid", "dead"): 1 - _stays_invalid - _recovers,
    },
)


def _entitlements(
    paths: tuple[str, str], benefit: str, pays: Mapping[Any, Expr], final: Mapping[str, Expr]
) -> dict[str, StateValue]:
    """Those of an active and of an invalid, whose ids spell these paths."""
    people = {"active": "An active member", "invalid": "An invalid"}
    entries = {
        state: {
            "id": f"a_{path}_rec",
            "latex": f"a^{{{path},rec}}_{{x}}",
            "meaning": f"{who}'s entitlement to {benefit}, with recovery.",
            "assumes": (ONE_INSTANT, ONE_CHANGE),
        }
        for (state, who), path in zip(people.items(), paths, strict=True)
    }
    name = f"a_{paths[0]}_rec"
    cover = _before_retirement.present_value(name, pays=pays, until=z, final=final, source=STANDARD)
    named = replace(cover, entries=entries)
    return {state: named[state] for state in people}


# A move's k(t) stands for the instalments between its instant and the end of its year.
while_active = _entitlements(
    ("a", "ia"),
    "1 a year while active, up to retirement",
    pays={"active": instalments(_stays_active, t), ("invalid", "active"): k(t)},
    final={},
)

while_invalid = _entitlements(
    ("ai", "i"),
    "1 a year while invalid",
    pays={"invalid": instalments(_stays_invalid, t), ("active", "invalid"): k(t)},
    final={"invalid": annuity["i"](x, t)},
)

old_age = _entitlements(
    ("aA", "iA"),
    "an old-age pension of 1 a year on reaching z as an active",
    pays={},
    final={"active": annuity["r"](x, t)},
)

to_the_widow = _entitlements(
    ("aw", "iw"),
    "a widow's pension of 1 a year",
    pays={("active", "dead"): on_death(x, t), ("invalid", "dead"): on_death(x, t)},
    final={"active": widow_entitlement["r"](x, t), "invalid": widow_entitlement["i"](x, t)},
)
