"""Reusing the program of one basis for another, so that a new table needs no planning.

Which steps a value needs depends on three things in a basis: the ages that it covers, the ages of
spouses, and which coefficients are 0. If a new basis agrees with an earlier one in these, the
earlier tape serves as a *pattern*: its program stays, and its constants are computed anew.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.numeric.engine.kernel import StagedExpression
from zinsfuss.numeric.engine.planner import Member, Planner, Reading
from zinsfuss.numeric.engine.scalars import CONTEXT
from zinsfuss.numeric.engine.tape import Tape
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.basis import Basis

_MOST_QUANTITIES = _MOST_PATTERNS = 32
_MOST_INSTRUCTIONS = 20_000


def tape_for(valuation: Valuation, members: tuple[Member, ...]) -> Tape:
    """The tape that values these members. It is the same whether it is planned or refilled.

    >>> from zinsfuss import load_basis
    >>> from zinsfuss.formulas import a_g
    >>> from zinsfuss.numeric.valuation import prepare
    >>> sult, aged_65 = load_basis("sult"), ((65, None),)
    >>> first = tape_for(prepare(a_g, sult), aged_65)
    >>> second = tape_for(prepare(a_g, sult.scaled(0.9)), aged_65)
    >>> second.program is first.program, second.constants is first.constants
    (True, False)
    """
    if valuation.birth_year is not None or valuation.benefits is not None:
        return Planner(valuation, members).tape
    return _tape_maker(valuation.quantity, valuation.order).tape(valuation, members)


class TapeMaker:
    """Makes the tapes of one derivative of one quantity, and keeps the latest as patterns."""

    def __init__(self) -> None:
        self._patterns: dict[Hashable, _Pattern] = {}

    def tape(self, valuation: Valuation, members: tuple[Member, ...]) -> Tape:
        ages = valuation.basis.ages, *valuation.column_ages
        key = members, tuple(valuation.settings.items()), ages
        if (pattern := self._patterns.get(key)) and (tape := pattern.refilled(valuation)):
            return tape
        planner = Planner(valuation, members)
        new: dict[Hashable, _Pattern] = {key: _Pattern(valuation, planner.tape, planner.readings)}
        if _is_small(new) and not planner.has_checked:
            # The dict is replaced and never changed, since other threads may be reading it.
            self._patterns = both if _is_small(both := self._patterns | new) else new
        return planner.tape


@lru_cache(maxsize=_MOST_QUANTITIES)
def _tape_maker(quantity: Expr, order: int) -> TapeMaker:
    return TapeMaker()


def _is_small(patterns: dict[Hashable, "_Pattern"]) -> bool:
    instructions = sum(len(each.tape.program.instructions) for each in patterns.values())
    return len(patterns) <= _MOST_PATTERNS and instructions <= _MOST_INSTRUCTIONS


class _Lookup:
    """One place in a step that reads a column, with the age at which each use of the step reads."""

    def __init__(self, column: str, ages: list[int]) -> None:
        self._column, self._ages = column, range(min(ages), max(ages) + 1)
        self._places = np.array(ages) - self._ages.start

    def entries(self, basis: Basis) -> NDArray[Any]:
        rates, ages = basis.column(self._column), self._ages
        is_covered = ages.start in rates.ages and ages[-1] in rates.ages
        values = rates.over(ages) if is_covered else (basis.rate(self._column, at) for at in ages)
        return np.fromiter(values, object, len(ages))[self._places]


@dataclass
class _Batch:
    """All uses of one step in a tape, so that their coefficients can be computed at once."""

    step: StagedExpression
    count: int
    arguments: list[NDArray[Any]]
    used: NDArray[np.intp]
    """The uses that became instructions."""
    constants: NDArray[np.intp]
    """For each coefficient, where those instructions have it."""
    lookups: list[_Lookup] = field(default_factory=list)

    def read(self, basis: Basis) -> tuple[NDArray[np.float64], list[Any]]:
        """The coefficients on this basis, a column for each use, and their *shape*.

        The shape is what the planner's choices rest on: the entries that serve as ages, and
        which coefficients are 0 or undefined. Two bases of one shape get the same program.
        """
        steering: list[Any] = []

        def entry(number: int, age: Any, born: Any) -> NDArray[Any]:
            column = self.step.columns[number]
            if len(steering) == len(self.lookups):
                ages = [*map(int, np.broadcast_to(age, self.count))]
                self.lookups.append(_Lookup(column.id, ages))
            entries = self.lookups[len(steering)].entries(basis)
            steering.append(entries.tolist() if column in self.step.steering else None)
            return entries

        parts, _ = self.step.prepare(entry, Decimal(basis.ages[-1]), *self.arguments)
        coefficients = np.empty((len(parts), self.count))
        for row, part in zip(coefficients, parts, strict=True):
            row[:] = part
        are_zero, are_finite = coefficients == 0, np.isfinite(coefficients)
        return coefficients, [steering, are_zero.tobytes(), are_finite.tobytes()]


@dataclass(frozen=True)
class _Pattern:
    """A planned tape, with the valuation that it is for and the steps that read its table."""

    valuation: Valuation
    tape: Tape
    readings: dict[StagedExpression, list[Reading]]

    def refilled(self, valuation: Valuation) -> Tape | None:
        """The tape with the constants of another basis, or None if that needs its own program."""
        if valuation.basis is self.valuation.basis:
            return self.tape
        # A step without the rate is computed while planning, and leaves no constant to replace.
        if any(self.tape.errors) or not all(step.has_rate for step in self.readings):
            return None
        constants = self.tape.constants.copy()
        with localcontext(CONTEXT):
            try:
                for batch, shape in self._batches:
                    coefficients, own_shape = batch.read(valuation.basis)
                    if own_shape != shape:
                        return None
                    constants[batch.constants] = coefficients[:, batch.used]
            except (LookupError, TypeError, ValueError):
                # A rate is missing, or a coefficient is no plain arithmetic: that takes planning.
                return None
        return Tape(self.tape.program, constants, self.tape.errors)

    @cached_property
    def _batches(self) -> list[tuple[_Batch, list[Any]]]:
        """Each step's uses, and the shape that they have on the pattern's own basis."""
        batches = [self._batch(step, readings) for step, readings in self.readings.items()]
        return [(batch, batch.read(self.valuation.basis)[1]) for batch in batches]

    def _batch(self, step: StagedExpression, readings: list[Reading]) -> _Batch:
        by_argument = zip(*(reading.arguments for reading in readings), strict=True)
        arguments = [np.array(values, dtype=object) for values in by_argument]
        used = {n: at for n, (_, at) in enumerate(readings) if at is not None}
        instructions, width = self.tape.program.instructions, step.coefficient_count
        slots = [instructions[at][1][:width] for at in used.values()]
        # Slot 0 is the rate's, so slot 1 holds constant 0.
        constants = np.array(slots, dtype=np.intp).reshape(len(used), width).T - 1
        return _Batch(step, len(readings), arguments, np.array([*used], dtype=np.intp), constants)
