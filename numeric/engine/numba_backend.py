"""Running a tape in Numba, as one compiled loop on all processors.

The loop is a small interpreter, with one branch for each kind of step. The tape is its data, so
bases and ages that use the same steps share the machine code. The rates go through in blocks that
fit the processor's cache. There is no fast-math.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from zinsfuss.numeric.engine.tape import Doubles, Program, Tape, registers

_BLOCK = 512
_STEPS_FOR_A_THREAD = 200_000
_compile = numba.njit(nogil=True, error_model="numpy")

_compiled = lru_cache(maxsize=10_000)(_compile)

# A step's code, and for each operand whether it is a constant.
_Kind = tuple[Callable[..., float], tuple[bool, ...]]

_LOOP = """
def run(rates, constants, code, register_count, table, first, last):
    held = np.empty((register_count, {block}))
    fails = False
    for start in range(first, last, {block}):
        size = min({block}, last - start)
        rate = rates[start : start + size]
        for line in range(len(code)):
            kind, row, target = code[line, 0], code[line, 1], held[code[line, 2]]
{branches}
            if row >= 0:
                result = table[row, start : start + size]
                for j in range(size):
                    result[j] = target[j]
                    fails |= not abs(target[j]) < np.inf
    return not fails
"""


def run(tape: Tape, rates: Doubles, table: Doubles) -> bool:
    """Fill the table of members × rates. If the result is False, the caller must look for NaN."""
    code = _encoded(tape.program)
    rates = np.require(rates, requirements=["C", "W"])

    def part(first: int, last: int) -> bool:
        return code.loop(rates, tape.constants, code.lines, code.register_count, table, first, last)

    threads = max(1, min(os.cpu_count() or 1, len(rates) * len(code.lines) // _STEPS_FOR_A_THREAD))
    ends = [len(rates) * number // threads for number in range(threads + 1)]
    others = [_pool(os.getpid()).submit(part, *pair) for pair in pairwise(ends[1:])]
    is_finite = all([part(0, ends[1]), *(other.result() for other in others)])
    for row, source in code.copies:
        table[row] = table[source]
    for row, slot in code.fixed:
        table[row] = tape.constants[slot - 1]
    return is_finite and bool(np.isfinite(tape.constants).all())


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The threads of the process with this id. A forked process has lost its parent's."""
    return ThreadPoolExecutor(os.cpu_count())


@dataclass(frozen=True)
class _Code:
    """A program as the compiled loop reads it.

    Each of `lines` is an instruction: its kind of step, its row of the table or −1, its register,
    and its operands. The loop fills no other rows. `copies` pairs a row with an equal one, and
    `fixed` pairs a row with the slot of its constant value.
    """

    loop: Callable[..., bool]
    lines: NDArray[np.int64]
    register_count: int
    copies: list[tuple[int, int]]
    fixed: list[tuple[int, int]]


@lru_cache(maxsize=256)
def _encoded(program: Program) -> _Code:
    first = program.first_computed
    results = [(row, slot) for row, slot in enumerate(program.results) if slot is not None]
    rows = {slot: row for row, slot in results}
    reads = [[slot - first for slot in slots if slot >= first] for _, slots in program.instructions]
    held = registers(reads, in_place=False)
    kinds: dict[_Kind, int] = {}
    width = max((len(slots) for _, slots in program.instructions), default=0)
    lines = np.zeros((len(held), 3 + width), dtype=np.int64)
    for place, (step, slots) in enumerate(program.instructions):
        kind = kinds.setdefault((step.combine, tuple(slot < first for slot in slots)), len(kinds))
        operands = [slot - 1 if slot < first else held[slot - first] for slot in slots]
        lines[place, : 3 + len(slots)] = kind, rows.get(first + place, -1), held[place], *operands
    copies = [(row, rows[slot]) for row, slot in results if slot >= first and rows[slot] != row]
    fixed = [(row, slot) for row, slot in results if slot < first]
    return _Code(_loop(tuple(kinds)), lines, max(held, default=0) + 1, copies, fixed)


@lru_cache(maxsize=256)
def _loop(kinds: tuple[_Kind, ...]) -> Callable[..., bool]:
    """Write and compile the loop, with a branch for each of these kinds of step."""
    branches = []
    for number, (_, are_constants) in enumerate(kinds):
        branches.append(f"{'elif' if number else 'if'} kind == {number}:")
        for place, is_constant in enumerate(are_constants):
            branches.append(
                f"    a{place} = {'constants' if is_constant else 'held'}[code[line, {3 + place}]]"
            )
        operands = (f"a{place}" + "[j]" * (not fixed) for place, fixed in enumerate(are_constants))
        branches += [
            "    for j in range(size):",
            f"        target[j] = step{number}(rate[j], {', '.join(operands)})",
        ]
    source = _LOOP.format(block=_BLOCK, branches="\n".join(" " * 12 + line for line in branches))
    names: dict[str, Any] = {f"step{n}": _compiled(step) for n, (step, _) in enumerate(kinds)}
    # The source holds only the fixed words above and numbers; no text of a user's reaches it.
    exec(source, names := names | {"np": np})
    return _compile(names["run"])
