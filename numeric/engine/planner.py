"""Planning a tape.

A cell is a kernel at fixed arguments. Each is planned once, however many values need it. So all
ages of one life cost one backward pass, and two lives, terms and birth years need nothing special.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable
from decimal import Decimal, localcontext
from functools import cache
from typing import NamedTuple

import numpy as np

from zinsfuss.derivations.endings import does_not_end, places_to_try
from zinsfuss.formulas.core.columns import BIRTH_YEARS
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.symbols import i, in_argument_order
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.fusing import fused
from zinsfuss.numeric.engine.kernel import Call, Kernel, StagedExpression, kernel
from zinsfuss.numeric.engine.scalars import CONTEXT, ONE, ZERO, Missing, Scalar, decimal
from zinsfuss.numeric.engine.tape import Program, Tape
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import MissingRate

Member = tuple[int, int | None]
Arguments = tuple[Decimal, ...]
Cell = tuple[Kernel, Arguments]
# A whole number is the place of an instruction.
Value = Scalar | int

MOST_CELLS = 5_000_000
_UNDEFINED = "the value is undefined here: a division by 0, or a root of a negative number"


class Reading(NamedTuple):
    """One use of a step that reads the table, and the instruction that came of it, if any."""

    arguments: Arguments
    instruction: int | None


class Planner:
    """Plans the tape of some members."""

    def __init__(self, valuation: Valuation, members: Iterable[Member]) -> None:
        self._valuation = valuation
        self._last_age = Decimal(valuation.last_entry)
        self._cells: dict[Cell, Value] = {}
        self._instructions: list[tuple[StagedExpression, list[Value]]] = []
        self._reader = cache(self._new_reader)
        self.readings: dict[StagedExpression, list[Reading]] = defaultdict(list)
        expression = derivative(fused(valuation.quantity), i, valuation.order)
        symbols = in_argument_order(expression.free_symbols - {i})
        inputs = (*symbols, *BIRTH_YEARS.values())
        root = kernel(Call(expression, inputs), is_root=True)
        with localcontext(CONTEXT):
            scopes = (valuation.scope(*member) for member in members)
            cells = [(root, tuple(decimal(scope[name]) for name in inputs)) for scope in scopes]
            self.tape = self._tape([self._plan(cell) for cell in cells])

    def _tape(self, results: list[Value]) -> Tape:
        operands = [*(each for _, values in self._instructions for each in values), *results]
        constants = [float(each) for each in operands if type(each) is Decimal]
        first, constant_slots = 1 + len(constants), iter(range(1, 1 + len(constants)))

        def slot(value: Value) -> int:
            return first + value if isinstance(value, int) else next(constant_slots)

        instructions = [(step, tuple(map(slot, values))) for step, values in self._instructions]
        slots = [None if isinstance(each, Missing) else slot(each) for each in results]
        errors = [each.error if isinstance(each, Missing) else None for each in results]
        return Tape(Program(first, instructions, slots), np.array(constants), errors)

    def _plan(self, wanted: Cell) -> Value:
        # An explicit stack, since a table may be longer than Python's limit on recursion.
        stack = [(wanted, self._planning(*wanted))]
        value: Value | None = None
        while stack:
            cell, planning = stack[-1]
            try:
                needed = planning.send(value)  # type: ignore[arg-type]
            except StopIteration as done:
                value = self._cells[cell] = done.value
                stack.pop()
                continue
            stack.append((needed, self._planning(*needed)))
            value = None
            if len(stack) + len(self._cells) > MOST_CELLS:
                raise FormulaError(f"{self._valuation.name} needs over {MOST_CELLS:,} steps")
        assert value is not None
        return value

    def _planning(self, code: Kernel, arguments: Arguments) -> Generator[Cell, Value, Value]:
        goes_on = code.is_lifelong
        if code.years_left is not None and code.years_left.is_plain:
            goes_on = code.years_left.prepare(None, self._last_age, *arguments)[0][0] > 0
        elif code.years_left is not None:
            years_left = yield from self._evaluating(code.years_left, arguments)
            if isinstance(years_left, Missing):
                return years_left
            goes_on = years_left > 0
        if code.endless_sum is not None and not goes_on:
            terms_left = yield from self._terms_left(code, arguments)
            if isinstance(terms_left, Missing):
                return terms_left
            goes_on = terms_left > 0
        value = yield from self._evaluating(code.step if goes_on else code.final, arguments)
        if code.endless_sum is not None and not goes_on and not _is_zero(value):
            return Missing(does_not_end())
        return value

    def _terms_left(self, code: Kernel, arguments: Arguments) -> Generator[Cell, Value, Value]:
        """Of a sum to infinity that has passed the table: at most so many still change."""
        if code.ending is not None:
            witness, at = code.ending
            for place in places_to_try(first := int(arguments[at])):
                cell = (
                    witness,
                    (self._last_age, *arguments[:at], Decimal(place), *arguments[at + 1 :]),
                )
                changes = self._cells[cell] if cell in self._cells else (yield cell)
                if isinstance(changes, Missing):
                    return changes
                if _is_zero(changes):
                    return Decimal(place - first)
        return Missing(does_not_end())

    def _evaluating(
        self, step: StagedExpression, arguments: Arguments
    ) -> Generator[Cell, Value, Value]:
        coefficients, calls = step.prepare(self._reader(step), self._last_age, *arguments)
        operands: list[Value] = [*map(_finite, coefficients)]
        zeros = _zeros(operands)
        # A reference that is multiplied by 0 is not followed: this is what ends a lifelong sum.
        needed = step.given(zeros).reads
        missing = next((each for each in operands if type(each) is Missing), None)
        for code, values in zip(step.kernels, calls, strict=True):
            value: Value = ONE
            if missing and code.is_lifelong and code.step is step:
                # Past the table nothing is 0 any more, so the years would never end.
                value = missing
            elif len(operands) in needed:
                if self._valuation.birth_year is None:
                    # Or widows of one age would be told apart by their years of birth.
                    values[code.first_birth_year :] = [ZERO] * (len(values) - code.first_birth_year)
                cell = code, tuple(values)
                if (known := self._cells.get(cell)) is not None:
                    value = known
                else:
                    unknown = [each for each in map(_finite, values) if type(each) is Missing]
                    value = unknown[0] if unknown else (yield cell)
                if type(value) is Decimal and not value:
                    zeros |= 1 << len(operands)
            operands.append(value)
        planned = len(self._instructions)
        result = self._combined(step, operands, zeros)
        if step.columns:
            instruction = planned if len(self._instructions) > planned else None
            self.readings[step].append(Reading(arguments, instruction))
        return result

    def _combined(self, step: StagedExpression, operands: list[Value], zeros: int) -> Value:
        remainder = step.given(zeros)
        if remainder.vanishes:
            return ZERO
        for place, operand in enumerate(operands):
            if type(operand) is Missing:
                if place in remainder.reads:
                    return operand
                operands[place] = ONE
        if step.is_alias:
            return operands[0]
        if not step.has_rate:
            return _finite(step.combine(*operands))
        self._instructions.append((step, operands))
        return len(self._instructions) - 1

    def _new_reader(self, step: StagedExpression) -> Callable[..., Scalar]:
        @cache
        def entry(column: int, age: Scalar, born: Scalar) -> Scalar:
            if isinstance(age, Missing) or isinstance(born, Missing):
                return age if isinstance(age, Missing) else born
            try:
                return decimal(self._valuation.entry(step.columns[column], int(age), int(born)))
            except MissingRate as error:
                return Missing(error.with_traceback(None))

        return entry


def _is_zero(value: Value) -> bool:
    return type(value) is Decimal and not value


def _zeros(coefficients: list[Value]) -> int:
    """One bit for each place."""
    return (
        0 if all(coefficients) else sum(1 << n for n, each in enumerate(coefficients) if not each)
    )


def _finite(value: Scalar | int) -> Scalar:
    if type(value) is Missing:
        return value
    number = value if type(value) is Decimal else Decimal(value)  # type: ignore[arg-type]
    return number if number.is_finite() else Missing(FormulaError(_UNDEFINED))
