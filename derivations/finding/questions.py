"""What `derive` is asked, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

from sympy import Expr, Symbol

from zinsfuss.derivations.claims import Assumption, Verdict
from zinsfuss.derivations.deciding import Outcome


@dataclass(frozen=True)
class Question:
    """How does the wanted quantity follow from the known ones?"""

    wanted: Expr
    known: tuple[Expr, ...]
    numbers: Mapping[Expr, Fraction]
    """For some of the known quantities, and for variables such as the rate."""
    assumptions: tuple[Assumption, ...]
    seconds: float


class Obstacle(Enum):
    """Why an answer has no formula, or no value."""

    NOT_FIXED = auto()
    SEEMS_NOT_FIXED = auto()
    NOT_FIXED_BUT_EXTREME = auto()
    NO_RELATION = auto()
    FALSE_GUESS = auto()
    NO_SAMPLE = auto()
    OUT_OF_TIME = auto()
    NOT_THE_RATE = auto()
    SEVERAL_RATES = auto()
    UNDEFINED = auto()


@dataclass(frozen=True)
class Answer:
    """A formula with its proof and its value, as far as they were found."""

    wanted: Expr
    verdict: Verdict
    expression: Expr | None = None
    outcome: Outcome | None = None
    """What became of the claim that the expression is right."""
    value: Fraction | None = None
    obstacle: Obstacle | None = None
    degree: int = 0
    """Up to which a relation was sought in vain."""
    lacking: tuple[Expr | Symbol, ...] = ()
    """What has no number, although the value needs one."""
    rates: tuple[Fraction, ...] = ()
    """Those that the numbers imply, if the rate was not given and is needed."""
    rate_outcome: Outcome | None = None
    """The equation that implies them."""
    unused: tuple[Expr, ...] = ()
    """The known quantities that were not needed."""
    notes: tuple[str, ...] = ()
