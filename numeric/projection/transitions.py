"""Where a person can be a year on. Every probability is a formula of the catalogue."""

from enum import IntEnum
from typing import NamedTuple

from sympy import Expr, S

from zinsfuss.formulas.basics.probabilities import disabled_and_survives, leaves_widow, stays_active
from zinsfuss.formulas.core.symbols import x
from zinsfuss.formulas.funding.plans import claimed
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.pensions import turnover

STATES = (
    "employees",
    "pensioners",
    "widows",
    "vested",
    "vested_pensioners",
    "vested_widows",
    "no_claim",
)


class Kind(IntEnum):
    """What a person is to the fund. Nobody moves to a kind with a lower number."""

    EMPLOYEE = 0
    VESTED = 1
    INVALID = 2
    RETIRED = 3
    WIDOW = 4
    """Of an active or a retiree."""
    WIDOW_OF_INVALID = 5
    NO_CLAIM = 6


WIDOWS = (Kind.WIDOW, Kind.WIDOW_OF_INVALID)
RUNNING = (Kind.INVALID, Kind.RETIRED, *WIDOWS)


class Class(NamedTuple):
    """People with the same future. In sorted order, each is followed by its next age."""

    kind: Kind
    has_left: bool = False
    """Whether the claim is that of a vested leaver."""
    basis: int = 0
    entry_age: int = 0
    """For employees."""
    age: int = 0

    @property
    def state(self) -> str:
        if self.kind in (Kind.EMPLOYEE, Kind.VESTED, Kind.NO_CLAIM):
            return "employees" if self.kind == Kind.EMPLOYEE else self.kind.name.lower()
        return "vested_" * self.has_left + ("widows" if self.kind in WIDOWS else "pensioners")


class Move(NamedTuple):
    """One outcome of a year. `leaves` says that an employee quit on the way."""

    chance: Expr
    kind: Kind
    leaves: bool = False


_widowed = {path: each(x) for path, each in turnover.employee_leaves_widow.items()}

# The first move is to stay. Whatever chance is left over ends all claims.
MOVES = {
    Kind.EMPLOYEE: (
        Move(turnover.stays_employed(x), Kind.EMPLOYEE),
        Move(turnover.disabled_in_service_and_survives(x), Kind.INVALID),
        Move(_widowed["aa"], Kind.WIDOW),
        Move(_widowed["ai"], Kind.WIDOW_OF_INVALID),
        Move(turnover.leaves_and_stays_active(x), Kind.VESTED, leaves=True),
        Move(turnover.leaves_disabled_and_survives(x), Kind.INVALID, leaves=True),
        Move(_widowed["as"], Kind.WIDOW, leaves=True),
        Move(_widowed["asi"], Kind.WIDOW_OF_INVALID, leaves=True),
    ),
    Kind.VESTED: (
        Move(stays_active(x), Kind.VESTED),
        Move(disabled_and_survives(x), Kind.INVALID),
        Move(leaves_widow["aa"](x), Kind.WIDOW),
        Move(leaves_widow["ai"](x), Kind.WIDOW_OF_INVALID),
    ),
    Kind.INVALID: (
        Move(annuity["i"].stays, Kind.INVALID),
        Move(leaves_widow["i"](x), Kind.WIDOW_OF_INVALID),
    ),
    Kind.RETIRED: (Move(annuity["r"].stays, Kind.RETIRED), Move(leaves_widow["r"](x), Kind.WIDOW)),
    Kind.WIDOW: (Move(annuity["w"].stays, Kind.WIDOW),),
    Kind.WIDOW_OF_INVALID: (Move(annuity["w"].stays, Kind.WIDOW_OF_INVALID),),
    Kind.NO_CLAIM: (Move(S.One, Kind.NO_CLAIM),),
}

# What an employee takes along: an own pension, and a widow's after death as such or as an invalid.
IN_SERVICE, ON_LEAVING, ON_RETIRING = (
    tuple(claimed(**{name: S.One}) for name in names)
    for names in (
        ("invalidity", "widow_of_active", "widow_of_invalid"),
        ("vested_pension", "vested_widow_of_active", "vested_widow_of_invalid"),
        ("old_age", "widow_of_retiree", "widow_of_retiree"),
    )
)
