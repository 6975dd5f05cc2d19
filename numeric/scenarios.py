"""Values in many scenarios at once. A *scenario* is a table of a stack with a choice of parameters.

One open plan serves all of them, and runs across scenarios as it does across rates. A scenario
that the plan cannot vouch for is valued alone. That gives its values, or the error that says why
it has none.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Symbol

from zinsfuss.derivations.exact_ages.parts import Part, part_of
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.symbols import i, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.engine import numpy_backend
from zinsfuss.numeric.engine.filling import InputBlock
from zinsfuss.numeric.engine.numpy_backend import DOUBLES_AT_ONCE
from zinsfuss.numeric.engine.open_values import OpenValue
from zinsfuss.numeric.engine.planner import Member
from zinsfuss.numeric.engine.reuse import OpenPlan, float_columns
from zinsfuss.numeric.engine.tape import Backend, Doubles
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.errors import BasisError

_MOST_AT_ONCE = 16_384
_FEWEST_AT_ONCE = 64
_DOUBLES_IN_THE_CACHE = 2**19
# A condition that holds by less than this is tested exactly.
_NARROW = 1e-9

Alone = Callable[[Valuation, list[Member], NDArray[np.intp], Doubles], Doubles]
"""Values one scenario: from its valuation, members, the place of each value's member, and rates."""


@dataclass(frozen=True)
class Scenarios:
    """The arguments of one call, arranged in three axes: by parameters, by rates, and by members.

    An axis of the arguments along which a parameter changes is part of the first. One along which
    only the rate changes is part of the second, and the others make the third.
    """

    valuation: Valuation
    members: tuple[Member, ...]
    member_at: NDArray[np.intp]
    rates: Doubles
    """With the first two axes."""
    parameters: Mapping[Symbol, Doubles]
    """Each is one column."""
    shape: tuple[int, ...]
    """What the arguments broadcast to."""
    order: list[int]
    """Their axes as they are arranged."""

    @staticmethod
    def of(
        valuation: Valuation,
        members: tuple[Member, ...],
        member_at: NDArray[np.intp],
        rates: Doubles,
        parameters: Mapping[Symbol, Doubles],
    ) -> "Scenarios":
        shape = common_shape(member_at, rates, *parameters.values())

        def kind(axis: int) -> int:
            back = axis - len(shape)
            moves = [e.ndim >= -back and e.shape[back] != 1 for e in (*parameters.values(), rates)]
            return 0 if any(moves[:-1]) else 1 if moves[-1] else 2

        order = sorted(range(len(shape)), key=kind)
        sizes = [prod(shape[axis] for axis in order if kind(axis) == each) for each in range(3)]

        def arranged(values: Any) -> Any:
            return np.broadcast_to(values, shape).transpose(order).reshape(sizes)

        if 0 in shape:
            return Scenarios(valuation, members, arranged(member_at), rates, {}, shape, order)
        columns = {name: arranged(each)[:, :1, 0] for name, each in parameters.items()}
        by_rate = arranged(rates)[:, :, 0]
        return Scenarios(valuation, members, arranged(member_at), by_rate, columns, shape, order)

    def values(self, plan: OpenPlan | None, run: Backend, alone: Alone) -> Any:
        """In the shape of the arguments, after an axis for the tables if the basis is a stack."""
        count = self.valuation.basis.table_count
        found = np.empty((*self.member_at.shape, count or 1))
        doubtful = np.full((len(found), count or 1), found.size > 0)
        if plan is None or plan.has_errors:
            # What is wrong with a member is no fault of the first scenario.
            for member in self.members:
                self.valuation.scope(*member)
        elif found.size:
            self._run(plan, run, found, doubtful)
            if self.valuation.needs:
                doubtful |= self._may_be_out_of_range()[:, None]
        for table, row in np.argwhere(doubtful.T).tolist() if doubtful.any() else ():
            found[row, :, :, table] = self._alone(alone, row, table)
        found = found.reshape(*(self.shape[axis] for axis in self.order), count or 1)
        found = found.transpose(len(self.order), *map(self.order.index, range(len(self.order))))
        return found if count else found[0]

    def _run(self, plan: OpenPlan, run: Backend, found: Doubles, doubtful: Any) -> None:
        """In blocks of scenarios, and for each of them in blocks of rates."""
        room = self._room(plan, run)
        floats = float_columns(self.valuation)
        for tables in _blocks(found.shape[-1], room):
            width = tables.stop - tables.start
            for rows in _blocks(len(found), room // width):
                chosen = {name: each[rows] for name, each in self.parameters.items()}
                block = InputBlock(floats, tables, chosen)
                value_of, doubtful[rows, tables] = plan.filler.in_floats(block)
                for part in _blocks(found.shape[1], room // prod(block.shape)):
                    values = self._block(plan, run, value_of, rows, part, width)
                    found[rows, part, :, tables] = values
                    if not (is_finite := np.isfinite(values)).all():
                        doubtful[rows, tables] |= ~is_finite.all(axis=(1, 2))

    def _room(self, plan: OpenPlan, run: Backend) -> int:
        """How many values of each step make a block. A longer one spreads the cost of each call."""
        room = min(DOUBLES_AT_ONCE // (plan.size + len(self.members)), _MOST_AT_ONCE)
        if run is numpy_backend.run:
            # It holds only a few of its arrays at a time, so they can be longer.
            held = plan.tape.program.most_held + len(plan.filler.steps_in_advance)
            room = max(room, _DOUBLES_IN_THE_CACHE // (held + len(self.members)))
        return max(room, _FEWEST_AT_ONCE)

    def _block(
        self, plan: OpenPlan, run: Backend, value_of: Any, rows: slice, part: slice, width: int
    ) -> Doubles:
        rates = self.rates[rows, part].T
        shape = (*rates.shape, width)
        size = prod(shape)

        def flat(values: Any) -> Any:
            is_ready = values.size in (1, size)
            return (values if is_ready else np.broadcast_to(values, shape)).reshape(-1)

        def made(constant: OpenValue) -> Any:
            return flat(value_of(constant))

        table = np.empty((len(self.members), *shape))
        tape = replace(plan.tape, varying=[partial(made, each) for each in plan.filler.constants])
        run(tape, flat(rates[:, :, None]), table.reshape(-1, size))
        by_rate, by_row = np.arange(shape[0])[:, None], np.arange(shape[1])[:, None, None]
        return table[self.member_at[rows, part], by_rate, by_row]

    def _may_be_out_of_range(self) -> NDArray[np.bool_]:
        """For each choice of parameters, whether `Valuation.check_ranges` could refuse it."""
        is_safe = np.ones(self.rates.shape, bool)
        needs = (need for need in self.valuation.needs if not need.has(Node))
        for need, member in product(needs, self.members[:1] + self.members[-1:]):
            known: dict[Any, Any] = {**self.valuation.scope(*member), **self.parameters}
            known[i] = self.rates
            is_safe &= calculate(need.lhs - need.rhs, known) > _NARROW
        return np.logical_not(is_safe.all(axis=1))

    def _alone(self, alone: Alone, row: int, table: int) -> Doubles:
        chosen = {name: each.item(row) for name, each in self.parameters.items()}
        valuation = self.valuation.in_scenario(table, chosen)
        used, member_at = np.unique(self.member_at[row], return_inverse=True)
        members = [self.members[place] for place in used]
        member_at, rates = member_at.reshape(self.member_at[row].shape), self.rates[row]
        try:
            return alone(valuation, members, member_at, rates[:, None])
        except (FormulaError, BasisError) as error:
            where = [f"table {table}"] * bool(self.valuation.basis.table_count)
            where += [
                f"{name} = {value}" for name, value in chosen.items() if not isinstance(name, Part)
            ]
            for place, member in enumerate(members if valuation.has_age else ()):
                own = rates[(member_at == place).any(axis=1)]
                try:
                    alone(valuation, [member], np.zeros(len(own), np.intp), own)
                except (FormulaError, BasisError) as first:
                    where.append(f"age {member[0] + chosen.get(part_of(x), 0):.15g}")
                    raise type(first)(f"{', '.join(where)}: {first}") from None
            raise type(error)(f"{', '.join(where)}: {error}".removeprefix(": ")) from None


def common_shape(*arguments: NDArray[Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(each.shape for each in arguments))
    except ValueError:
        shapes = " and ".join(str(each.shape) for each in arguments)
        what = "ages and rates" if len(arguments) == 2 else "ages, rates and parameters"
        raise FormulaError(f"{what} do not broadcast: shapes {shapes}") from None


def _blocks(count: int, most: int) -> Iterator[slice]:
    """Of nearly equal size."""
    size = -(-count // -(-count // max(most, 1)))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
