"""Running a tape in Numba, as one compiled loop on all processors.

The loop is a small interpreter, with one branch for each kind of step. The tape is its data, so
bases and ages that use the same steps share the machine code. The rates go through in blocks that
fit the processor's cache. There is no fast-math.
"""

import inspect
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from zinsfuss.numeric.engine.machine_code import MachineCode, machine_code
from zinsfuss.numeric.engine.tape import Doubles, Program, Tape, registers

_BLOCK = 512
_STEPS_FOR_A_THREAD = 200_000

# A step's code, and for each operand the array that it is read from.
_Kind = tuple[Callable[..., float], tuple[str, ...]]

# All arrays are flat. A row of `varying` or `table` has `width` entries, and a register a block.
_ARGUMENTS = ("float*",) * 5 + ("int*",) + ("int",) * 5
_LOOP = """
def run(rates, constants, varying, held, table, code, code_size, line_size, width, first, last):
    fails = False
    for start in range(first, last, {block}):
        size = min({block}, last - start)
        for line in range(0, code_size, max(line_size, 1)):
            kind, row, target = code[line], code[line + 1], code[line + 2] * {block}
{branches}
            if row >= 0:
                result = row * width + start
                for j in range(size):
                    value = held[target + j]
                    table[result + j] = value
                    fails |= not abs(value) < numpy.inf
    return 0 if fails else 1
"""
# For each array: what an operand's number in the code comes to, and the operand at the place j.
_READS = {
    "constants": ("constants[{}]", "{}"),
    "varying": ("{} * width + start", "varying[{} + j]"),
    "held": (f"{{}} * {_BLOCK}", "held[{} + j]"),
}


def run(tape: Tape, rates: Doubles, table: Doubles) -> bool:
    """A `Backend`. The table must be contiguous."""
    assert table.flags.c_contiguous and len(table) == len(tape.program.results)
    code, width = _encoded(tape.program, len(tape.constants)), table.shape[1]
    if len(rates) != width or not rates.flags.c_contiguous:
        rates = np.broadcast_to(rates, width).copy()
    varying = np.empty((len(tape.varying), width))
    for place, values in enumerate(tape.varying):
        varying[place] = values()

    def part(first: int, last: int) -> bool:
        # Vector instructions are quickest on registers that start at a multiple of 64 bytes.
        room = np.empty(code.register_count * _BLOCK + 8)
        held = room[-room.ctypes.data % 64 // 8 :]
        arrays = rates, tape.constants, varying, held, table, code.lines
        sizes = code.lines.size, code.lines.shape[1], width
        return bool(code.loop.function(*(each.ctypes.data for each in arrays), *sizes, first, last))

    threads = max(1, min(os.cpu_count() or 1, width * len(code.lines) // _STEPS_FOR_A_THREAD))
    ends = [width * number // threads for number in range(threads + 1)]
    others = [_pool(os.getpid()).submit(part, *pair) for pair in pairwise(ends[1:])]
    is_finite = all([part(0, ends[1]), *(other.result() for other in others)])
    for row, source in code.copies:
        table[row] = table[source]
    for row, place in code.fixed:
        is_varying = place >= len(tape.constants)
        table[row] = varying[place - len(tape.constants)] if is_varying else tape.constants[place]
    return is_finite and not tape.varying and bool(np.isfinite(tape.constants).all())


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The threads of the process with this id. A forked process has lost its parent's."""
    return ThreadPoolExecutor(os.cpu_count())


@dataclass(frozen=True)
class _Code:
    """A program as the compiled loop reads it.

    Each of `lines` is an instruction: its kind of step, its row of the table or −1, its register,
    and its operands. The loop fills no other rows. `copies` pairs a row with an equal one, and
    `fixed` pairs a row with the place of its value among the constants.
    """

    loop: MachineCode
    lines: NDArray[np.int64]
    register_count: int
    copies: list[tuple[int, int]]
    fixed: list[tuple[int, int]]


@lru_cache(maxsize=256)
def _encoded(program: Program, constant_count: int) -> _Code:
    first = program.first_computed
    results = [(row, slot) for row, slot in enumerate(program.results) if slot is not None]
    rows = {slot: row for row, slot in results}
    reads = [[slot - first for slot in slots if slot >= first] for _, slots in program.instructions]
    held = registers(reads, in_place=False)

    def home(slot: int) -> tuple[str, int]:
        if slot >= first:
            return "held", held[slot - first]
        is_varying = slot > constant_count
        return ("varying", slot - 1 - constant_count) if is_varying else ("constants", slot - 1)

    kinds: dict[_Kind, int] = {}
    width = max((len(slots) for _, slots in program.instructions), default=0)
    lines = np.zeros((len(held), 3 + width), dtype=np.int64)
    for place, (step, slots) in enumerate(program.instructions):
        homes = [*map(home, slots)]
        kind = kinds.setdefault((step.combine, tuple(array for array, _ in homes)), len(kinds))
        operands = (number for _, number in homes)
        lines[place, : 3 + len(slots)] = kind, rows.get(first + place, -1), held[place], *operands
    copies = [(row, rows[slot]) for row, slot in results if slot >= first and rows[slot] != row]
    fixed = [(row, slot - 1) for row, slot in results if slot < first]
    loop = machine_code(_source(tuple(kinds)), _ARGUMENTS)
    return _Code(loop, lines, max(held, default=0) + 1, copies, fixed)


def _source(kinds: tuple[_Kind, ...]) -> str:
    """The steps, and the loop with a branch for each of these kinds of step."""
    names = {step: f"step{n}" for n, step in enumerate(dict.fromkeys(step for step, _ in kinds))}
    steps = [
        "@compiled\n" + inspect.getsource(step).replace(step.__name__, name, 1)
        for step, name in names.items()
    ]
    branches = []
    for number, (step, arrays) in enumerate(kinds):
        branches.append(f"{'elif' if number else 'if'} kind == {number}:")
        for place, array in enumerate(arrays):
            branches.append(
                f"    a{place} = " + _READS[array][0].format(f"code[line + {3 + place}]")
            )
        operands = (_READS[array][1].format(f"a{place}") for place, array in enumerate(arrays))
        branches += [
            "    for j in range(size):",
            f"        held[target + j] = {names[step]}(rates[start + j], {', '.join(operands)})",
        ]
    indented = "\n".join(" " * 12 + line for line in branches)
    return "\n".join([*steps, _LOOP.format(block=_BLOCK, branches=indented)])
