"""Running a tape in NumPy, in the quickest of three ways for the number of rates.

A few rates go one by one through Python's floats. More go through the steps as arrays. For very
many, the steps are taken apart into single NumPy calls that write into arrays made beforehand.
Scenarios go through the steps as arrays.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from zinsfuss.numeric.engine.tape import Doubles, Tape, registers

_FEW_RATES = 8
# Below this, tracing costs more than temporary arrays do.
_MANY_RATES = 1000
_MOST_RATES_AT_ONCE = 16_384
DOUBLES_AT_ONCE = 4_000_000


def run(tape: Tape, rates: Doubles, table: Doubles) -> bool:
    """A `Backend`."""
    if tape.varying or len(rates) != table.shape[1]:
        with np.errstate(all="ignore"):
            _across_scenarios(tape, rates, table)
        return False
    if len(rates) <= _FEW_RATES and _rate_by_rate(tape, rates, table):
        return True
    if len(rates) >= _MANY_RATES:
        with suppress(ArithmeticError, TypeError), np.errstate(all="raise", under="ignore"):
            _in_place(tape, rates, table)
            return bool(np.isfinite(tape.prepared[_Trace].numbers).all())
    with np.errstate(all="ignore"):
        _with_temporaries(tape, rates, table)
    return False


def _across_scenarios(tape: Tape, rates: Doubles, table: Doubles) -> None:
    """Run each step on arrays, and let go of each array once it has served."""
    program, first_varying = tape.program, 1 + len(tape.constants)
    held: dict[int, Any] = dict(enumerate(tape.constants, 1))
    rows: dict[Any, list[int]] = {}
    for row, slot in enumerate(program.results):
        rows.setdefault(slot, []).append(row)

    def read(slot: int) -> Any:
        if slot not in held:
            held[slot] = tape.varying[slot - first_varying]()
        return held[slot]

    for slot in (slot for slot in rows if slot < program.first_computed):
        table[rows[slot]] = read(slot)
    steps = zip(program.instructions, program.last_reads, strict=True)
    for slot, ((step, operands), served) in enumerate(steps, program.first_computed):
        held[slot] = step.combine(rates, *map(read, operands))
        for row in rows.get(slot, ()):
            table[row] = held[slot]
        for each in served:
            del held[each]


def _rate_by_rate(tape: Tape, rates: Doubles, table: Doubles) -> bool:
    """Python's floats are many times faster than short arrays. False if a value is not finite."""
    try:
        with np.errstate(all="ignore"):
            for column, rate in enumerate(rates.tolist()):
                values = tape.program.on_floats([rate, *tape.constants.tolist()])
                total = sum(values)
                if isinstance(total, complex) or not isfinite(total):
                    return False
                table[:, column] = values
    except (ArithmeticError, TypeError):
        return False
    return True


def _with_temporaries(tape: Tape, rates: Doubles, table: Doubles) -> None:
    """Run each step on arrays, in blocks of rates that keep the memory within its limit."""
    size = max(1, DOUBLES_AT_ONCE // (len(tape.program.instructions) + 1))
    for start in range(0, len(rates), size):
        block = slice(start, start + size)
        for row, values in zip(table, tape.evaluated(rates[block], raises=False), strict=True):
            row[block] = values


def _in_place(tape: Tape, rates: Doubles, table: Doubles) -> None:
    """Run the tape's `_Trace`, in blocks of rates of equal size."""
    if _Trace not in tape.prepared:
        tape.prepared[_Trace] = _Trace.of(tape)
    trace: _Trace = tape.prepared[_Trace]
    most = max(1, min(_MOST_RATES_AT_ONCE, DOUBLES_AT_ONCE // (trace.register_count + 1)))
    size = -(-len(rates) // -(-len(rates) // most))
    scratch = np.empty((trace.register_count, size))
    for start in range(0, len(rates), size):
        block = rates[start : start + size]
        pool = [block, *trace.numbers, *table[:, start : start + size], *scratch[:, : len(block)]]
        for function, first, second, target in trace.operations:
            if second is None:
                function(pool[first], out=pool[target])
            else:
                function(pool[first], pool[second], out=pool[target])


class _RecordingArray(NDArrayOperatorsMixin):
    """Stands in for an array, and logs each NumPy call on it instead of computing it.

    `place` is the entry of the log that made it, or −1 for the rates.
    """

    def __init__(self, log: list[Any], place: int) -> None:
        self.log, self.place = log, place

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any) -> "_RecordingArray":
        if function is np.power and _is_number(inputs[1]) and inputs[1] in (2, -1):
            function, inputs = np.square if inputs[1] == 2 else np.reciprocal, inputs[:1]
        self.log.append((function, inputs))
        return _RecordingArray(self.log, len(self.log) - 1)


def _is_number(operand: object) -> bool:
    return not isinstance(operand, _RecordingArray)


@dataclass(frozen=True)
class _Trace:
    """A tape as single NumPy calls, such as multiply(a, b, out=c), which allocate nothing.

    An operation is a function, one or two operands and a target. The last three are places in one
    list: the rates, then `numbers`, the rows of the result, and the registers.
    """

    numbers: list[float]
    register_count: int
    operations: list[tuple[np.ufunc, int, int | None, int]]

    @staticmethod
    def of(tape: Tape) -> "_Trace":
        """Run the tape on a `_RecordingArray`, and give each result a row or a register."""
        log: list[tuple[np.ufunc, tuple[Any, ...]]] = []
        rate = _RecordingArray(log, -1)
        rows: dict[int, int] = {}
        for row, value in enumerate(tape.evaluated(rate)):
            # A value is computed straight into its row; a second use of it, or a number, is copied.
            if _is_number(value) or value is rate or value.place in rows:
                value = rate.__array_ufunc__(np.positive, "__call__", value)
            rows[value.place] = row
        numbers = [each for _, inputs in log for each in inputs if _is_number(each)]
        reads = [
            [each.place for each in inputs if not _is_number(each) and each is not rate]
            for _, inputs in log
        ]
        first_row, first_register = 1 + len(numbers), 1 + len(numbers) + len(rows)
        held = registers(reads, in_place=True, elsewhere=rows)
        homes = [
            first_row + rows[place] if place in rows else first_register + held[place]
            for place in range(len(log))
        ]
        number_places = iter(range(1, first_row))

        def place_of(operand: Any) -> int:
            if _is_number(operand):
                return next(number_places)
            return 0 if operand is rate else homes[operand.place]

        operations = []
        for (function, inputs), home in zip(log, homes, strict=True):
            first, *others = map(place_of, inputs)
            operations.append((function, first, others[0] if others else None, home))
        return _Trace([*map(float, numbers)], max(held, default=-1) + 1, operations)
