"""One program for many bases.

A program depends on a basis only through the ages that it covers, the spouse's ages, and where a
coefficient is 0. For a basis that agrees in these, only the constants are computed anew.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.numeric.engine.kernel import StagedExpression
from zinsfuss.numeric.engine.planner import Member, Planner, Reading
from zinsfuss.numeric.engine.scalars import CONTEXT
from zinsfuss.numeric.engine.tape import Tape
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.basis import Basis

_MOST_KEPT = 32
_MOST_INSTRUCTIONS = 20_000
_kept: dict[Hashable, "_Pattern"] = {}


def tape_for(valuation: Valuation, members: tuple[Member, ...]) -> Tape:
    key = None
    if valuation.birth_year is None and valuation.benefits is None:
        covered = tuple(valuation.column_ages)
        settings = tuple(valuation.settings.items())
        key = valuation.quantity, valuation.order, settings, members, covered, valuation.basis.ages
        if (pattern := _kept.get(key)) and (tape := pattern.refilled(valuation)):
            return tape
    planner = Planner(valuation, members)
    if key and len(planner.tape.program.instructions) <= _MOST_INSTRUCTIONS:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        _kept[key] = _Pattern(valuation, planner.tape, planner.readings)
    return planner.tape


class _Lookup:
    """One place where a step reads a column, with the age that each use reads there."""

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
    """All uses of one step, as arrays of decimals."""

    step: StagedExpression
    count: int
    arguments: list[NDArray[Any]]
    used: NDArray[np.intp]
    """The uses that became instructions."""
    constants: NDArray[np.intp]
    """For each coefficient, where those instructions have it."""
    lookups: list[_Lookup] = field(default_factory=list)

    def read(self, basis: Basis) -> tuple[NDArray[np.float64], list[Any]]:
        """The coefficients, and all else that the program depends on."""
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
    valuation: Valuation
    tape: Tape
    readings: dict[StagedExpression, list[Reading]]

    def refilled(self, valuation: Valuation) -> Tape | None:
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
        batches = []
        for step, readings in self.readings.items():
            arguments = [
                np.array(each, dtype=object)
                for each in zip(*(r.arguments for r in readings), strict=True)
            ]
            used = {
                n: each.instruction
                for n, each in enumerate(readings)
                if each.instruction is not None
            }
            slots = [
                self.tape.program.instructions[at][1][: step.coefficient_count]
                for at in used.values()
            ]
            constants = (
                np.array(slots, dtype=np.intp).reshape(len(used), step.coefficient_count).T - 1
            )
            batch = _Batch(
                step, len(readings), arguments, np.array([*used], dtype=np.intp), constants
            )
            batches.append((batch, batch.read(self.valuation.basis)[1]))
        return batches
