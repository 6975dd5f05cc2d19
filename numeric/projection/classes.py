"""The classes of people in a fund, and their moves, which are those of the pension model."""

from enum import IntEnum
from typing import NamedTuple

from sympy import Expr, S

from zinsfuss.formulas.core.states import as_word
from zinsfuss.formulas.funding.plans import claimed
from zinsfuss.formulas.pensions.turnover import FUND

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
    born: int = 0
    """The birth year, on a basis with an improvement scale."""
    entry_age: int = 0
    """For employees."""
    age: int = 0

    @property
    def role(self) -> tuple[Kind, bool]:
        return self.kind, self.has_left

    @property
    def state(self) -> str:
        if self.kind in (Kind.EMPLOYEE, Kind.VESTED, Kind.NO_CLAIM):
            return "employees" if self.kind == Kind.EMPLOYEE else self.kind.name.lower()
        return "vested_" * self.has_left + ("widows" if self.kind in WIDOWS else "pensioners")


class Move(NamedTuple):
    """One outcome of a year in which a claim goes on."""

    chance: Expr
    kind: Kind
    has_left: bool
    age: Expr | None
    """The age after it, if that is another person's."""


def _role(state: str) -> tuple[Kind, bool]:
    """The kind of a state of the fund's model, and whether it is a leaver's."""
    own = state.removeprefix("vested ")
    return Kind.VESTED if own == "active" else Kind[as_word(own).upper()], own != state


# By kind and `has_left`. The first move is to stay.
MOVES = {
    _role(state): tuple(
        Move(chance, *_role(target), FUND.ages.get((state, target)))
        for target, chance in chances.items()
        if _role(target)[0] != Kind.NO_CLAIM
    )
    for state, chances in FUND.chances.items()
}
# The same for each state that ends at an age: the kind that follows it, and that age.
CHANGES = {_role(old): (_role(new)[0], age) for old, (new, age) in FUND.change_of.items()}

# What an employee takes along: an own pension, and a widow's after death as such or as an invalid.
IN_SERVICE, ON_LEAVING, ON_RETIRING = (
    tuple(claimed(**{name: S.One}) for name in names)
    for names in (
        ("invalidity", "widow_of_active", "widow_of_invalid"),
        ("vested_pension", "vested_widow_of_active", "vested_widow_of_invalid"),
        ("old_age", "widow_of_retiree", "widow_of_retiree"),
    )
)
