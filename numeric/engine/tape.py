"""Tapes: the steps that some members' values need, in an order in which they can run.

A cell is a kernel at fixed arguments. Each is planned once, however many values need it. So all
ages of one life cost one backward pass, and two lives, terms and birth years need nothing special.
"""

from collections.abc import Callable, Generator, Iterable
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.formulas.core.columns import BIRTH_YEARS
from zinsfuss.formulas.core.symbols import i, in_argument_order
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.kernel import Call, Kernel, Step, kernel
from zinsfuss.numeric.engine.scalars import CONTEXT, ONE, ZERO, Missing, Scalar, decimal
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import MissingRate

Member = tuple[int, int | None]
Cell = tuple[Kernel, tuple[Decimal, ...]]
# A whole number is the place of a step on the tape.
Value = Scalar | int

MOST_CELLS = 5_000_000
_DOUBLES_AT_ONCE = 4_000_000


class Tape:
    """The plan for some members; `run` carries it out for any rates."""

    def __init__(self, valuation: Valuation, members: Iterable[Member]) -> None:
        self._valuation = valuation
        self._last_age = Decimal(valuation.basis.ages[-1])
        self._cells: dict[Cell, Value] = {}
        self._steps: list[tuple[Callable[..., Any], tuple[float | int, ...]]] = []
        symbols = in_argument_order(valuation.expression.free_symbols - {i})
        inputs = (*symbols, *BIRTH_YEARS.values())
        root = kernel(Call(valuation.expression, inputs), is_root=True)
        with localcontext(CONTEXT):
            scopes = (valuation.scope(*member) for member in members)
            cells = [(root, tuple(decimal(scope[name]) for name in inputs)) for scope in scopes]
            self._results = [self._plan(cell) for cell in cells]
        self._cells.clear()

    @property
    def errors(self) -> list[Exception | None]:
        """For each member, what keeps the basis from giving a value."""
        return [result.error if isinstance(result, Missing) else None for result in self._results]

    @property
    def rates_at_once(self) -> int:
        """How many rates a run should get, to keep its memory bounded."""
        return max(1, _DOUBLES_AT_ONCE // (len(self._steps) + len(self._results) + 1))

    def run(self, rates: NDArray[np.float64]) -> NDArray[np.float64]:
        """The values, members × rates."""
        values: list[Any] = []
        table = np.empty((len(self._results), len(rates)))
        with np.errstate(all="ignore"):
            for combine, operands in self._steps:
                values.append(
                    combine(rates, *[values[o] if type(o) is int else o for o in operands])
                )
        for row, result in enumerate(self._results):
            if isinstance(result, Missing):
                raise type(result.error)(f"{self._valuation.name}: {result.error}")
            table[row] = values[result] if isinstance(result, int) else float(result)
        return table

    def _plan(self, wanted: Cell) -> Value:
        # An explicit stack, since a table may be longer than Python's limit on recursion.
        stack = [(wanted, self._planning(*wanted))]
        value: Any = None
        while stack:
            cell, planning = stack[-1]
            try:
                needed = planning.send(value)
            except StopIteration as done:
                value = self._cells[cell] = done.value
                stack.pop()
                continue
            value = self._cells.get(needed)
            if value is None:
                stack.append((needed, self._planning(*needed)))
                if len(stack) + len(self._cells) > MOST_CELLS:
                    raise FormulaError(f"{self._valuation.name} needs over {MOST_CELLS:,} steps")
        return value

    def _planning(
        self, code: Kernel, arguments: tuple[Decimal, ...]
    ) -> Generator[Cell, Value, Value]:
        goes_on = code.is_lifelong
        if code.years_left is not None:
            years_left = yield from self._evaluating(code.years_left, arguments)
            if isinstance(years_left, Missing):
                return years_left
            goes_on = years_left > 0
        value = yield from self._evaluating(code.step if goes_on else code.final, arguments)
        if code.endless_sum is not None and not goes_on and not _is_zero(value):
            return Missing(FormulaError("a sum to infinity does not end with the table"))
        return value

    def _evaluating(
        self, step: Step, arguments: tuple[Decimal, ...]
    ) -> Generator[Cell, Value, Value]:
        operands, calls = step.prepare(self._reader(step), self._last_age, *arguments)
        operands = [_finite(operand) for operand in operands]
        # A reference that is multiplied by 0 is not followed: this is what ends a lifelong sum.
        needed = step.given(_zeros(operands)).reads
        for call, values in zip(step.calls, calls, strict=True):
            unknown = next((v for v in map(_finite, values) if isinstance(v, Missing)), None)
            if len(operands) not in needed:
                operands.append(ONE)
            else:
                operands.append(unknown or (yield kernel(call), tuple(values)))
        remainder = step.given(_zeros(operands))
        if remainder.vanishes:
            return ZERO
        for place, operand in enumerate(operands):
            if isinstance(operand, Missing):
                if place in remainder.reads:
                    return operand
                operands[place] = ONE
        if not step.has_rate:
            return _finite(step.combine(*operands))
        if step.is_alias and type(operands[0]) is int:
            return operands[0]
        self._steps.append(
            (step.combine, tuple(o if type(o) is int else float(o) for o in operands))
        )
        return len(self._steps) - 1

    def _reader(self, step: Step) -> Callable[..., Scalar]:
        def entry(column: int, age: Scalar, born: Scalar) -> Scalar:
            if isinstance(age, Missing) or isinstance(born, Missing):
                return age if isinstance(age, Missing) else born
            try:
                return decimal(self._valuation.entry(step.columns[column], int(age), int(born)))
            except MissingRate as error:
                return Missing(error.with_traceback(None))

        return entry


def _is_zero(value: Value) -> bool:
    return isinstance(value, Decimal) and not value


def _zeros(operands: list[Value]) -> frozenset[int]:
    return frozenset([place for place, operand in enumerate(operands) if _is_zero(operand)])


def _finite(value: Scalar | int) -> Scalar:
    if isinstance(value, Missing):
        return value
    number = Decimal(value)
    undefined = "the value is undefined here: a division by 0, or a root of a negative number"
    return number if number.is_finite() else Missing(FormulaError(undefined))
