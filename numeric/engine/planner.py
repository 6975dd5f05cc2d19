"""Planning a tape: finding out which steps some members' values need, and in which order.

A *cell* is a kernel at fixed arguments, such as the annuity at age 60. To plan it, the planner
reads that age's entries from the table, plans the cells that it refers to (the annuity at 61), and
writes an instruction that joins them. No rate is known yet; all else is computed here, once.

A cell is planned only once, however many others refer to it. So all ages of a table cost one
backward pass, and two lives, terms and birth years need nothing special: they are more arguments.

On a table of three ages, the annuity takes one instruction for each age, and one for the v that
they share. At 25%, v is 0.8, so the value at 61 is 1 + 0.8·0.5·1:

>>> from zinsfuss import load_basis
>>> from zinsfuss.formulas import a_g
>>> from zinsfuss.numeric.valuation import prepare
>>> basis = load_basis({"age": [60, 61, 62], "q": [0.2, 0.5, 1]})
>>> tape = Planner(prepare(a_g, basis), [(60, None), (61, None), (62, None)]).tape
>>> len(tape.program.instructions)
4
>>> [round(value, 6) for value in tape.evaluated(0.25)]
[1.896, 1.4, 1.0]
"""

from collections.abc import Callable, Generator, Iterable, Mapping
from decimal import Decimal, localcontext
from functools import cache, partial
from typing import Any

import numpy as np

from zinsfuss.derivations.endings import does_not_end, places_to_try
from zinsfuss.formulas.core.columns import birth_years_in
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.symbols import i, in_argument_order
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.filling import MAY_BE_UNDEFINED, Filler
from zinsfuss.numeric.engine.fusing import fused
from zinsfuss.numeric.engine.in_balls import BallCalculator
from zinsfuss.numeric.engine.kernel import Kernel, Signature, StagedExpression, kernel
from zinsfuss.numeric.engine.open_values import INPUTS, NeedsANumber, OpenValue, OpenValues
from zinsfuss.numeric.engine.scalars import CONTEXT, ONE, ZERO, Missing, Scalar, decimal
from zinsfuss.numeric.engine.tape import Program, Tape
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import MissingRate
from zinsfuss.tables.rates import Landmarks

Member = tuple[Any, Any]
"""An age, and the spouse's age if the quantity needs one."""
Arguments = tuple[Any, ...]
Cell = tuple[Kernel, Arguments]
Value = Scalar | int
"""What a cell comes to: a `Decimal` or an `OpenValue` if the rate plays no part, `Missing` if it
has no value, and otherwise an `int`, which is the number of the instruction that computes it."""

MOST_CELLS = 5_000_000
# A recursion that runs so far past its table may be waiting for an open value to be 0.
_MOST_OPEN_YEARS = 1000
UNDEFINED = "the value is undefined here: a division by 0, or a root of a negative number"


class Planner:
    """Plans when it is made. The result is `tape`.

    The valuation's open parameters stay open, and so do the columns that `landmarks` names, but for
    those entries. Then the tape lacks its last constants, which `filler` computes.
    """

    def __init__(
        self,
        valuation: Valuation,
        members: Iterable[Member],
        landmarks: Mapping[str, Landmarks] | None = None,
    ) -> None:
        self._valuation = valuation
        self._last_age = Decimal(valuation.last_entry)
        self._deepest = valuation.last_entry + _MOST_OPEN_YEARS
        self._landmarks = {name: dict(each) for name, each in (landmarks or {}).items()}
        self._ages = {column.id: rates.ages for column, rates in valuation.columns}
        self._cells: dict[Cell, Value] = {}
        self._instructions: list[tuple[StagedExpression, list[Value]]] = []
        self._readers = cache(lambda step: (self._new_reader(step), partial(self._computed, step)))
        self._in_balls = BallCalculator(valuation)
        self._open = OpenValues()
        self._chances: list[OpenValue] = []
        expression = derivative(fused(valuation.quantity), i, valuation.order)
        symbols = in_argument_order(expression.free_symbols - {i})
        inputs = (*symbols, *birth_years_in(expression))
        root = kernel(Signature(expression, inputs), is_root=True)
        left_open = {name: self._open.parameter(name) for name in valuation.open_parameters}
        with localcontext(CONTEXT):
            cells = [
                (root, tuple(left_open.get(name) or decimal(scope[name]) for name in inputs))
                for scope in (valuation.scope(*member) for member in members)
            ]
            self.tape, open_constants = self._tape([self._plan(cell) for cell in cells])
        risky = [each for each in self._open.made.values() if each.operation in MAY_BE_UNDEFINED]
        self.filler = Filler(open_constants, [*dict.fromkeys(self._chances)], risky)

    def _tape(self, results: list[Value]) -> tuple[Tape, list[OpenValue]]:
        """Give every constant and instruction its slot, now that their numbers are known."""
        operands = [*(each for _, values in self._instructions for each in values), *results]
        constants = [float(each) for each in operands if type(each) is Decimal]
        left_open = sorted({e: e for e in operands if type(e) is OpenValue}, key=_by_source)
        known_slots = iter(range(1, 1 + len(constants)))
        open_slots = {each: slot for slot, each in enumerate(left_open, 1 + len(constants))}
        first = 1 + len(constants) + len(left_open)

        def slot(value: Value) -> int:
            if isinstance(value, int):
                return first + value
            return open_slots[value] if type(value) is OpenValue else next(known_slots)

        instructions = [(step, tuple(map(slot, values))) for step, values in self._instructions]
        slots = [None if isinstance(each, Missing) else slot(each) for each in results]
        errors = [each.error if isinstance(each, Missing) else None for each in results]
        return Tape(Program(first, instructions, slots), np.array(constants), errors), left_open

    def _plan(self, wanted: Cell) -> Value:
        """Plan a cell, and before it every cell that it turns out to need."""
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
            if len(stack) > self._deepest and self._open.made:
                raise NeedsANumber
            if len(stack) + len(self._cells) > MOST_CELLS:
                raise FormulaError(f"{self._valuation.name} needs over {MOST_CELLS:,} steps")
        assert value is not None
        return value

    def _planning(self, code: Kernel, arguments: Arguments) -> Generator[Cell, Value, Value]:
        """Plan one cell: by the kernel's step while a year is left, and else by its final value.

        Like the other generators here, it yields each cell that it needs and is sent its value.
        """
        years_left = yield from self._years_left(code, arguments)
        if isinstance(years_left, Missing):
            return years_left
        if years_left > 0:
            if code.exits and (gap := (yield from self._checking(code, arguments))):
                return gap
            return (yield from self._evaluating(code.step, arguments))
        final = yield from self._evaluating(code.final, arguments)
        return final if code.endless_sum is None or _is_zero(final) else Missing(does_not_end())

    def _checking(
        self, code: Kernel, arguments: Arguments
    ) -> Generator[Cell, Value, Missing | None]:
        """Refuse chances of leaving a state that cannot be. The result is one that is missing.

        That also ends a lifelong value which has run past its table.
        """
        chances: list[Any] = []
        for each in code.exits:
            chances.append((yield from self._evaluating(each, arguments)))
        if (gap := _first_missing(chances)) is None:
            code.check_exits([e for e in chances if type(e) is not OpenValue], arguments)
            self._chances += (each for each in (*chances, sum(chances)) if type(each) is OpenValue)
        return gap

    def _years_left(self, code: Kernel, arguments: Arguments) -> Generator[Cell, Value, Value]:
        """A number that is above 0 if the recursion goes on at these arguments."""
        years: Value
        if code.years_left is None:
            years = ONE if code.is_lifelong else ZERO
        elif code.years_left.is_plain:
            (years,), _ = code.years_left.prepare(None, None, self._last_age, *arguments)
        else:
            years = yield from self._evaluating(code.years_left, arguments)
        if code.endless_sum is None or isinstance(years, Missing) or years > 0:
            return years
        return (yield from self._terms_left(code, arguments))

    def _terms_left(self, code: Kernel, arguments: Arguments) -> Generator[Cell, Value, Value]:
        """How many more terms a sum to infinity needs, once its index has passed the table.

        Its *witness* is an expression that is 0 at an index from which on the terms stay the same.
        That is tried at a few places further on. If it is 0 at none, the sum does not end.
        """
        if code.ending is not None:
            witness, at = code.ending
            before, first, after = arguments[:at], int(arguments[at]), arguments[at + 1 :]
            for place in places_to_try(first):
                cell = witness, (self._last_age, *before, Decimal(place), *after)
                changes = self._cells[cell] if cell in self._cells else (yield cell)
                if isinstance(changes, Missing):
                    return changes
                if _is_zero(changes):
                    return Decimal(place - first)
        return Missing(does_not_end())

    def _evaluating(
        self, step: StagedExpression, arguments: Arguments
    ) -> Generator[Cell, Value, Value]:
        """One use of a step: compute its coefficients, and plan the cells that it refers to."""
        coefficients, calls = step.prepare(*self._readers(step), self._last_age, *arguments)
        operands: list[Value] = [*map(_finite, coefficients)]
        zeros = _zeros(operands)
        # A reference that is multiplied by 0 is not followed: this is what ends a lifelong sum.
        needed = step.given(zeros).reads
        missing = _first_missing(operands)
        for code, values in zip(step.kernels, calls, strict=True):
            value: Value | None
            if missing and code.is_lifelong and code.step is step:
                # Past the table nothing is 0 any more, so the years would never end.
                value = missing
            elif len(operands) not in needed:
                value = ONE
            else:
                cell = self._cell(code, values)
                if (value := self._cells.get(cell)) is None:
                    value = _first_missing(map(_finite, values)) or (yield cell)
                zeros |= _is_zero(value) << len(operands)
            operands.append(value)
        return self._combined(step, operands, zeros)

    def _cell(self, code: Kernel, values: list[Any]) -> Cell:
        """Birth years count as 0 on a basis without them, so that widows of one age share cells."""
        if self._valuation.birth_year is None:
            values[code.first_birth_year :] = [ZERO] * (len(values) - code.first_birth_year)
        return code, tuple(values)

    def _combined(self, step: StagedExpression, operands: list[Value], zeros: int) -> Value:
        """The value of a step from its operands. Only one with the rate needs an instruction.

        A missing operand does no harm where it is multiplied by 0, and 1 then stands in for it.
        """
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
        """The function through which a step reads its columns. A gap in the table is `Missing`."""

        @cache
        def entry(column: int, age: Scalar, born: Scalar) -> Scalar:
            if isinstance(age, Missing) or isinstance(born, Missing):
                return age if isinstance(age, Missing) else born
            name, age_reached = step.columns[column].id, int(age)
            if age_reached != age:
                return Missing(FormulaError(f"{name} is read at {age:.6}, which is no whole age"))
            if name in self._landmarks and age_reached in (ages := self._ages[name]):
                known = self._landmarks[name].get(place := age_reached - ages.start)
                return self._open.entry(name, place) if known is None else Decimal(known)
            try:
                return decimal(self._valuation.entry(step.columns[column], age_reached, int(born)))
            except MissingRate as error:
                return Missing(error.with_traceback(None))

        return entry

    def _computed(self, step: StagedExpression, place: int, *values: Scalar) -> Scalar:
        """One of a step's coefficients that needs ball arithmetic, and so numbers for all."""
        wanted = step.in_balls[place]
        if (gap := _first_missing(map(_finite, values))) is not None:
            return gap
        is_open = any(column.id in self._landmarks for column in wanted.columns)
        if is_open or any(type(each) is OpenValue for each in values):
            raise NeedsANumber
        try:
            return self._in_balls(wanted, values)
        except (MissingRate, FormulaError) as error:
            return Missing(error.with_traceback(None))
        except ArithmeticError:
            return Missing(FormulaError(UNDEFINED))


def _by_source(value: OpenValue) -> tuple[str, ...]:
    """Inputs from one column stand together, so that a table fills them in with one look-up."""
    return (value.operation, str(value.operands[0])) if value.operation in INPUTS else ()


def _is_zero(value: Value) -> bool:
    return type(value) is Decimal and not value


def _first_missing(values: Iterable[Value]) -> Missing | None:
    return next((each for each in values if type(each) is Missing), None)


def _zeros(coefficients: list[Value]) -> int:
    """Which coefficients are 0, as the bits of a number.

    >>> bin(_zeros([ZERO, ONE, ZERO, ZERO]))
    '0b1101'
    """
    if all(coefficients):
        return 0
    return sum(1 << place for place, each in enumerate(coefficients) if not each)


def _finite(value: Scalar | int) -> Scalar:
    """A number as a `Decimal`, or `Missing` if it is infinite or undefined."""
    if type(value) is Missing or type(value) is OpenValue:
        return value
    number = value if type(value) is Decimal else Decimal(value)  # type: ignore[arg-type]
    return number if number.is_finite() else Missing(FormulaError(UNDEFINED))
