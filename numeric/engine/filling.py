"""Giving the open values of a plan their numbers: in floats where that is safe, else in decimals.

Each float carries a *loss*: a bound, to first order, on its relative error, in units of one
rounding. Products only add up their factors' losses. A difference of nearly equal numbers
multiplies them. Where the loss of a result is too high, that one result is computed again in
decimals, for that one table and parameter.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Symbol

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.numeric.engine.open_values import COMPLEMENT, INPUTS, PARAMETER, OpenValue
from zinsfuss.numeric.engine.scalars import CONTEXT, FUNCTIONS
from zinsfuss.tables.floats import NEAR_ONE, Doubles, Floats, StackedFloats, as_decimal

# One rounding is 2⁻⁵³, so the bound is 1.1e-13. Errors are seldom a tenth of their bound.
_MOST_LOSS = 1024
# Up to this, the highest loss in an array stands for all of it, which saves arithmetic.
_SMALL_LOSS = 16
_ONE_ROUNDING = np.float64(1)
# Half of what a model allows its chances, so that floats pass none that decimals would refuse.
_CHANCE_SLACK = 5e-13

_Rounded = tuple[Any, Any]
"""A float or an array of them, and its loss."""


def _summed(total: Any, left: _Rounded, right: _Rounded) -> _Rounded:
    error = abs(left[0]) * left[1] + abs(right[0]) * right[1]
    return total, _evened(error / (abs(total) + (error == 0)) + 1)


def _power(base: _Rounded, exponent: _Rounded) -> _Rounded:
    result = base[0] ** exponent[0]
    logarithm = np.log(abs(result) + (result == 0))
    return result, _evened(abs(exponent[0]) * base[1] + abs(logarithm) * exponent[1] + 1)


def _logarithm(value: _Rounded) -> _Rounded:
    result = np.log(value[0])
    return result, _evened(value[1] / abs(result) + 1)


def _evened(loss: Any) -> Any:
    return highest if loss.ndim and (highest := loss.max()) <= _SMALL_LOSS else loss


_IN_FLOATS: dict[str, Callable[..., _Rounded]] = {
    "add": lambda a, b: _summed(a[0] + b[0], a, b),
    "subtract": lambda a, b: _summed(a[0] - b[0], a, b),
    "multiply": lambda a, b: (a[0] * b[0], a[1] + b[1] + 1),
    "divide": lambda a, b: (a[0] / b[0], a[1] + b[1] + 1),
    "negative": lambda a: (-a[0], a[1]),
    "power": _power,
    "log": _logarithm,
    "exp": lambda a: (np.exp(a[0]), _evened(abs(a[0]) * a[1] + 1)),
    "Abs": lambda a: (abs(a[0]), a[1]),
    "Max": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "Min": lambda a, b: (np.minimum(a[0], b[0]), np.maximum(a[1], b[1])),
}
_IN_DECIMALS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    **FUNCTIONS,
}
MAY_BE_UNDEFINED = ("divide", "power", "log")


@dataclass(frozen=True)
class InputBlock:
    """Some scenarios' inputs: a row for each choice of parameters, a column for each table."""

    columns: Mapping[str, Floats]
    tables: slice = field(default_factory=lambda: slice(0, 1))
    parameters: Mapping[Symbol, Doubles] = field(default_factory=dict)
    """Each is one column."""

    @cached_property
    def shape(self) -> tuple[int, int]:
        rows = max(map(len, self.parameters.values()), default=1)
        return rows, self.tables.stop - self.tables.start

    def rounded(self, value: OpenValue) -> _Rounded:
        if value.operation == PARAMETER:
            return self.parameters[value.operands[0]], _ONE_ROUNDING
        name, place = value.operands
        rates = self.columns[name]
        if isinstance(rates, StackedFloats):
            if value.operation != COMPLEMENT:
                return rates.doubles[place, self.tables], _ONE_ROUNDING
            return rates.complements_at(place, self.tables), self._losses[name][place]
        if value.operation != COMPLEMENT:
            return rates.doubles[place], _ONE_ROUNDING
        return self._complements[name][place], self._losses[name][place]

    def exact(self, value: OpenValue, row: int, table: int) -> Decimal:
        """The parameter or the entry behind an input, in one scenario."""
        if value.operation == PARAMETER:
            return as_decimal(self.parameters[value.operands[0]][row, 0])
        entry = self.columns[value.operands[0]].doubles[value.operands[1]]
        return as_decimal(entry[self.tables.start + table] if entry.ndim else entry)

    @cached_property
    def _complements(self) -> dict[str, Doubles]:
        return {name: c.complements() for name, c in self.columns.items() if not c.table_count}

    @cached_property
    def _losses(self) -> dict[str, Doubles]:
        """Those of 1 − q, by column and age."""
        return {n: 1 + 1 / np.maximum(1 - c.highest, NEAR_ONE) for n, c in self.columns.items()}


@dataclass(frozen=True, eq=False)
class Filler:
    """Computes the open constants of a plan, and tells the scenarios in which the plan is in doubt.

    Those are the ones in which a value is undefined, or a model's chances cannot be. Only a plan
    of their own can tell whether that matters, since nobody may live to the age in question.
    """

    constants: list[OpenValue]
    chances: list[OpenValue]
    """The chances of leaving a state, and their sums."""
    may_be_undefined: list[OpenValue]

    @cached_property
    def steps(self) -> list[OpenValue]:
        return _needed_for([*self.constants, *self.chances, *self.may_be_undefined])

    @cached_property
    def _computed(self) -> list[OpenValue]:
        return [each for each in self.constants if each.operation not in INPUTS]

    @cached_property
    def steps_in_advance(self) -> list[OpenValue]:
        """A constant that is just an input can wait until it is needed."""
        return _needed_for([*self._computed, *self.chances, *self.may_be_undefined])

    def in_floats(self, block: InputBlock) -> tuple[Callable[[OpenValue], Any], NDArray[np.bool_]]:
        """What gives each constant in a form that broadcasts to the block; and what is in doubt."""
        wanted = [*self._computed, *self.chances]
        try:
            with np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore"):
                found = self._rounded(block)
        except FloatingPointError:
            # Decimals have a far wider range.
            wanted += self.may_be_undefined
            found = dict.fromkeys(wanted, (np.float64(np.nan), np.float64(np.inf)))
        values = {each: value for each, (value, _) in found.items()}
        values |= _mended({each: found[each] for each in wanted}, block)
        doubtful = np.zeros(block.shape, bool)
        doubtful |= self._is_doubtful(values)
        return lambda each: values[each] if each in values else block.rounded(each)[0], doubtful

    def in_decimals(self, entries: Mapping[str, Sequence[Decimal]]) -> list[float] | None:
        """For one table with these columns. None if the plan is in doubt."""
        exact = _exactly(self.steps, lambda each: entries[each.operands[0]][each.operands[1]])
        checked = {each: float(exact[each]) for each in (*self.chances, *self.may_be_undefined)}
        return None if self._is_doubtful(checked) else [float(exact[e]) for e in self.constants]

    def _is_doubtful(self, values: Mapping[OpenValue, Any]) -> Any:
        is_sound: Any = np.True_
        for each in self.may_be_undefined:
            is_sound = is_sound & (abs(values[each]) < np.inf)
        for each in self.chances:
            is_sound = is_sound & (abs(values[each] - 0.5) <= 0.5 + _CHANCE_SLACK)
        return ~is_sound

    def _rounded(self, block: InputBlock) -> dict[Any, _Rounded]:
        found = dict(self._known)
        for step in self.steps_in_advance:
            if step.operation in INPUTS:
                found[step] = block.rounded(step)
            else:
                found[step] = _IN_FLOATS[step.operation](*map(found.__getitem__, step.operands))
        return found

    @cached_property
    def _known(self) -> dict[Any, _Rounded]:
        """The decimals among the operands."""
        operands = (each for step in self.steps for each in step.operands)
        return {each: _as_float(each) for each in operands if type(each) is Decimal}


def _as_float(number: Decimal) -> _Rounded:
    value = float(number)
    is_in_range = 1e-300 < abs(value) < np.inf
    loss = 0 if Decimal(value) == number else 1 if is_in_range else np.inf
    return np.float64(value), np.float64(loss)


def _mended(found: Mapping[OpenValue, _Rounded], block: InputBlock) -> dict[OpenValue, Doubles]:
    """Those that have lost too much in some scenario, with the decimals' result there."""
    mended, by_scenario = {}, defaultdict(list)
    for each, (value, loss) in found.items():
        if (is_good := loss <= _MOST_LOSS) is not np.True_ and not is_good.all():
            mended[each] = np.broadcast_to(value, block.shape).copy()
            for row, table in np.argwhere(~np.broadcast_to(is_good, block.shape)).tolist():
                by_scenario[row, table].append(each)
    for (row, table), wanted in by_scenario.items():
        exact = _exactly(_needed_for(wanted), partial(block.exact, row=row, table=table))
        for each in wanted:
            mended[each][row, table] = float(exact[each])
    return mended


def _exactly(steps: list[OpenValue], read: Callable[[OpenValue], Decimal]) -> dict[Any, Decimal]:
    found: dict[Any, Decimal] = {}
    with localcontext(CONTEXT):
        for step in steps:
            if step.operation in INPUTS:
                found[step] = 1 - read(step) if step.operation == COMPLEMENT else read(step)
            else:
                operands = [
                    each if type(each) is Decimal else found[each] for each in step.operands
                ]
                found[step] = _IN_DECIMALS[step.operation](*operands)
    return found


def _needed_for(wanted: Iterable[OpenValue]) -> list[OpenValue]:
    """These and all that they are computed from, each after its operands."""
    needed, waiting = set(), [*wanted]
    while waiting:
        if (value := waiting.pop()) not in needed:
            needed.add(value)
            waiting += (each for each in value.operands if type(each) is OpenValue)
    return sorted(needed, key=operator.attrgetter("number"))
