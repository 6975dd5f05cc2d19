"""Tapes: a list of steps to compute, with the numbers that they take from one basis.

All values lie in numbered *slots*: first the rate, then the constants, and then the result of each
instruction. An *instruction* is a step with the slots of its operands. It reads only earlier slots,
so a tape runs once from start to end, without loop or branch. `planner.py` has an example.
"""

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

RATE = 0


@dataclass(frozen=True, eq=False)
class Program:
    """The instructions of a tape. Bases that differ only in their constants share them.

    `first_computed` is the slot of the first instruction. `results` has the slot of each member's
    value, or None for a member that the basis cannot value.
    """

    first_computed: int
    instructions: list[tuple[StagedExpression, tuple[int, ...]]]
    results: list[int | None]

    @cached_property
    def calls(self) -> list[tuple[Callable[..., Any], Callable[[list[Any]], Any]]]:
        """For each instruction, its function, and one that picks its operands from the slots."""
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
        """Each member's value at a rate, which may be a number, an array or anything like them.

        With `raises`, the constants are Python's floats, and a division by 0 is an error.
        Without, they are NumPy's, and it gives an infinity or NaN.
        """
        slots = [rate, *(self.constants.tolist() if raises else self.constants)]
        for combine, operands in self.program.calls:
            slots.append(combine(*operands(slots)))
        return [slots[result] for result in self.program.results]  # type: ignore[index]


def registers(
    reads: Sequence[Sequence[int]], in_place: bool, elsewhere: Container[int] = ()
) -> list[int]:
    """Give each operation a register for its result, and reuse those that nothing reads any more.

    `reads` lists the earlier operations that each one reads. With `in_place`, an operation may
    overwrite its own operand. One whose result is kept `elsewhere` gets −1. So a chain, in which
    each reads the one before, needs two registers or only one:

    >>> chain = [[], [0], [1], [2]]
    >>> registers(chain, in_place=False), registers(chain, in_place=True)
    ([0, 1, 0, 1], [0, 0, 0, 0])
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
