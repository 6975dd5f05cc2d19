"""The states of the pension model, and the moves between them.

The entitlements, the distributions and the projection of a fund all take their chances from here.
`turnover.py` adds the employees, and `recovery.py` the way back from invalidity.
"""

from collections.abc import Mapping

from sympy import Add, Expr

from zinsfuss.formulas.basics.probabilities import (
    disabled_and_survives,
    leaves_widow,
    stays_active,
    survives_second_half,
)
from zinsfuss.formulas.core.columns import qw, qy, yx
from zinsfuss.formulas.core.models import Model, model
from zinsfuss.formulas.core.states import Pair
from zinsfuss.formulas.core.symbols import x, y, z
from zinsfuss.formulas.life.annuities import GROUPS, annuity

Years = Mapping[str, Mapping[str, Expr]]
"""For each state, the chance of each state a year on, itself included."""

NO_CLAIM = "no claim"
WIDOWS = ("widow", "widow of invalid")
STATE_OF_GROUP = {"r": "retired", "i": "invalid", "w": "widow", "g": "anyone"}
_TABLES_WIDOW = yx(x) + 1


def pension_model(
    name: str, years: Years, changes: Mapping[Pair, Expr], widows_age: Expr = _TABLES_WIDOW
) -> Model:
    """A model in which whatever chance is left ends all claims, and a widow has her own age."""
    moves = {
        (state, target): chance
        for state, own in years.items()
        for target, chance in {**own, NO_CLAIM: 1 - Add(*own.values())}.items()
        if target != state
    }
    widowings = (move for move in moves if move[1].endswith(WIDOWS))
    return model(name, moves, ages=dict.fromkeys(widowings, widows_age), changes=changes)


YEARS: Years = {
    "active": {
        "active": stays_active(x),
        "invalid": disabled_and_survives(x),
        "widow": leaves_widow["aa"](x),
        "widow of invalid": leaves_widow["ai"](x),
    },
    "invalid": {"invalid": annuity["i"].stays, "widow of invalid": leaves_widow["i"](x)},
    "retired": {"retired": annuity["r"].stays, "widow": leaves_widow["r"](x)},
    "anyone": {"anyone": annuity["g"].stays, "widow": leaves_widow["g"](x)},
    **{widow: {widow: annuity["w"].stays} for widow in WIDOWS},
}

# By the collective method, in which the table tells of the spouse.
MEMBER = pension_model("member", YEARS, changes={("active", "retired"): z})


def staying(state: str, model: Model = MEMBER) -> Expr:
    """The chance of being in the same state a year on."""
    return model.chances[state][state]


def _couple(group: str) -> Model:
    """By the individual method, in which the spouse is known and aged y."""
    widowed = GROUPS[group].dies(x) * (1 - qy(y) / 2) * survives_second_half(qw(y))
    married = {"married": staying(STATE_OF_GROUP[group]) * (1 - qy(y)), "widow": widowed}
    return pension_model("couple", {"married": married, "widow": YEARS["widow"]}, {}, y + 1)


COUPLES = {group: _couple(group) for group in "rig"}
