"""Tapes: the steps that some members' values need, in an order in which they can run."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from itertools import count
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.numeric.engine.kernel import StagedExpression

Doubles: TypeAlias = NDArray[np.float64]

# The rate has slot 0. Then come the constants, and then one slot for each instruction's value.
RATE = 0


@dataclass(frozen=True, eq=False)
class Program:
    """What to compute, for any constants. A member that the basis cannot value has no slot."""

    first_computed: int
    instructions: list[tuple[StagedExpression, tuple[int, ...]]]
    results: list[int | None]

    @cached_property
    def calls(self) -> list[tuple[Callable[..., Any], Callable[[list[Any]], Any]]]:
        # The getter of a single slot would give no tuple.
        return [
            (step.combine, itemgetter(RATE, *slots) if slots else itemgetter(slice(1)))
            for step, slots in self.instructions
        ]


@dataclass(frozen=True, eq=False)
class Tape:
    """A program with the constants of one basis."""

    program: Program
    constants: Doubles
    errors: list[Exception | None]
    """For each member, what keeps the basis from giving a value."""
    prepared: dict[object, Any] = field(default_factory=dict)
    """What each back end has made of it."""

    def evaluated(self, rate: Any, raises: bool = True) -> list[Any]:
        """Each member's value, in the rate's arithmetic. NumPy's numbers give NaN for an error."""
        slots = [rate, *(self.constants.tolist() if raises else self.constants)]
        for combine, operands in self.program.calls:
            slots.append(combine(*operands(slots)))
        return [slots[result] for result in self.program.results]  # type: ignore[index]


def registers(
    reads: Sequence[Sequence[int]], in_place: bool, elsewhere: Container[int] = ()
) -> list[int]:
    """A register for each operation, given the earlier ones that it reads. Free ones are reused.

    An operation whose value is kept `elsewhere` gets −1.
    """
    last_read = {source: place for place, sources in enumerate(reads) for source in sources}
    held: list[int] = []
    free: list[int] = []
    new = count()
    for place, sources in enumerate(reads):
        done = [held[each] for each in set(sources) if last_read[each] == place and held[each] >= 0]
        if in_place:
            free += done
        held.append(-1 if place in elsewhere else free.pop() if free else next(new))
        if not in_place:
            free += done
        if place not in last_read and held[-1] >= 0:
            free.append(held[-1])
    return held
