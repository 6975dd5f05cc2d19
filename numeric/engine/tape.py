"""Tapes: a list of steps to compute, with the numbers that they take from one basis.

All values lie in numbered *slots*: first the rate, then the constants, and then the result of each
instruction. An *instruction* is a step with the slots of its operands. It reads only earlier slots,
so a tape runs once from start to end, without loop or branch. `planner.py` has an example.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import suppress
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
# Writing a program out as one function costs about as much as so many runs, and then halves each.
_RUNS_BEFORE_WRITING = 100
_LONGEST_WRITTEN, _MOST_OPERANDS_WRITTEN = 2000, 16


@dataclass(frozen=True)
class _Origin:
    """Stands in for a number, and writes down the sums and products in which it takes part.

    >>> print(1 + _Origin("a") * _Origin("b"))
    (1 + (a * b))
    """

    text: str
    __array_ufunc__ = None

    def __str__(self) -> str:
        return self.text

    def __add__(self, other: object) -> "_Origin":
        return _Origin(f"({self} + {other})")

    def __radd__(self, other: object) -> "_Origin":
        return _Origin(f"({other} + {self})")

    def __mul__(self, other: object) -> "_Origin":
        return _Origin(f"({self} * {other})")

    def __rmul__(self, other: object) -> "_Origin":
        return _Origin(f"({other} * {self})")


@dataclass(frozen=True, eq=False)
class Program:
    """The instructions of a tape. Bases that differ only in their constants share them.

    `first_computed` is the slot of the first instruction. `results` has the slot of each member's
    value, or None for a member that the basis cannot value.
    """

    first_computed: int
    instructions: list[tuple[StagedExpression, tuple[int, ...]]]
    results: list[int | None]
    _runs: Iterator[int] = field(default_factory=count)

    def on_floats(self, slots: list[float]) -> list[float]:
        """The same as `evaluated`, and quicker for a program that runs again and again."""
        if next(self._runs) < _RUNS_BEFORE_WRITING or len(self.instructions) > _LONGEST_WRITTEN:
            return self.evaluated(slots)
        return self._written_out(*slots)

    def evaluated(self, slots: list[Any]) -> list[Any]:
        """The results, from a list of the rate and the constants, to which it adds the rest."""
        for combine, operands in self._calls:
            slots.append(combine(*operands(slots)))
        return [slots[result] for result in self.results]  # type: ignore[index]

    @cached_property
    def last_reads(self) -> list[list[int]]:
        """For each instruction, the slots that no later one reads."""
        last = {slot: n for n, (_, slots) in enumerate(self.instructions) for slot in slots}
        found: list[list[int]] = [[] for _ in self.instructions]
        for slot, place in last.items():
            found[place].append(slot)
        return found

    @cached_property
    def most_held(self) -> int:
        """How many values are needed at a time, if each is made late and let go early."""
        held, most = set[int](), 0
        steps = zip(self.instructions, self.last_reads, strict=True)
        for slot, ((_, operands), served) in enumerate(steps, self.first_computed):
            held.update(operands, [slot])
            most = max(most, len(held))
            held.difference_update(served)
        return most

    @cached_property
    def _written_out(self) -> Callable[..., list[float]]:
        """One function with a line for each instruction, such as s9 = step9(s0, s2, s8).

        A step that only adds and multiplies stands there itself, since a call takes longer.
        """

        def listed(slots: Iterable[int | None]) -> str:
            return ", ".join(f"s{slot}" for slot in slots)

        names: dict[str, Any] = {}
        lines = [f"def run({listed(range(self.first_computed))}):"]
        for slot, (step, operands) in enumerate(self.instructions, self.first_computed):
            names[f"step{slot}"], code = step.combine, f"step{slot}({listed((RATE, *operands))})"
            if len(operands) <= _MOST_OPERANDS_WRITTEN:
                with suppress(TypeError):
                    code = str(step.combine(*(_Origin(f"s{each}") for each in (RATE, *operands))))
            lines.append(f"    s{slot} = {code}")
        exec("\n".join([*lines, f"    return [{listed(self.results)}]"]), names)
        return names["run"]

    @cached_property
    def _calls(self) -> list[tuple[Callable[..., Any], Callable[[list[Any]], Any]]]:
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
    varying: Sequence[Callable[[], Doubles]] = ()
    """Further constants, which differ between scenarios. Each gives one value, or one for each.

    They are made only when they are needed, so that few of them fill the processor's cache.
    """

    def evaluated(self, rate: Any, raises: bool = True) -> list[Any]:
        """Each member's value at a rate, which may be a number, an array or anything like them.

        With `raises`, the constants are Python's floats, and a division by 0 is an error.
        Without, they are NumPy's, and it gives an infinity or NaN.
        """
        constants = self.constants.tolist() if raises else self.constants
        return self.program.evaluated([rate, *constants])


Backend: TypeAlias = Callable[[Tape, Doubles, Doubles], bool]
"""Fills a table of members × rates. If the result is False, the caller must look for NaN.

With `varying` constants, a column of the table is a scenario, and one rate may serve them all.
"""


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
