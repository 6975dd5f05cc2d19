"""Planning once for many tables.

Which steps a value needs depends on little in a basis: the ages that it covers, the ages of
spouses, and which entries are 0 or 1. An *open plan* leaves all other entries open, and so serves
every table that agrees in these. A table that the plan cannot vouch for gets a plan of its own.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import localcontext
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.filling import Filler, InputBlock
from zinsfuss.numeric.engine.open_values import COMPLEMENT, INPUTS, NeedsANumber
from zinsfuss.numeric.engine.planner import Member, Planner
from zinsfuss.numeric.engine.scalars import CONTEXT
from zinsfuss.numeric.engine.tape import Tape
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import MissingRate
from zinsfuss.tables.floats import Floats
from zinsfuss.tables.rates import Landmarks

_MOST_QUANTITIES = _MOST_PLANS = 32
_MOST_STEPS = 40_000


@dataclass(frozen=True, eq=False)
class OpenPlan:
    """A tape that lacks its last constants, and what computes them."""

    tape: Tape
    filler: Filler

    @cached_property
    def has_errors(self) -> bool:
        return any(self.tape.errors)

    @cached_property
    def size(self) -> int:
        return len(self.tape.program.instructions) + len(self.filler.steps)

    def on_floats(self, columns: Mapping[str, Floats]) -> Tape | None:
        """The whole tape for one table, or None if that needs a plan of its own."""
        if self._places is None:
            value_of, doubtful = self.filler.in_floats(InputBlock(columns))
            values = [value_of(each).item() for each in self.filler.constants]
            return None if doubtful.any() else self.with_constants(values)
        parts = [self.tape.constants]
        for (name, is_complement), places in self._places.items():
            rates = columns[name]
            parts.append((rates.complements() if is_complement else rates.doubles)[places])
        return Tape(self.tape.program, np.concatenate(parts), self.tape.errors)

    def with_constants(self, values: list[float] | None) -> Tape | None:
        """A table's own plan would leave out what a 0 multiplies, even where that is undefined."""
        if values is None or not all(values) or not np.isfinite(values).all():
            return None
        return Tape(self.tape.program, np.append(self.tape.constants, values), self.tape.errors)

    @cached_property
    def _places(self) -> dict[tuple[str, bool], NDArray[np.intp]] | None:
        """If all open constants are inputs: where they stand in each column, or in 1 less it."""
        if self.filler.chances or any(each.operation not in INPUTS for each in self.filler.steps):
            return None
        places: dict[tuple[str, bool], list[int]] = {}
        for each in self.filler.constants:
            name, place = each.operands
            places.setdefault((name, each.operation == COMPLEMENT), []).append(place)
        return {source: np.array(listed) for source, listed in places.items()}


def tape_for(valuation: Valuation, members: tuple[Member, ...]) -> Tape:
    """The tape that values these members on one table. What ran before changes no digit of it.

    >>> from zinsfuss import load_basis
    >>> from zinsfuss.formulas import a_g
    >>> from zinsfuss.numeric.valuation import prepare
    >>> light, heavy = (load_basis([q, 2 * q, 1], first_age=60) for q in (0.1, 0.2))
    >>> first, second = (tape_for(prepare(a_g, each), ((60, None),)) for each in (light, heavy))
    >>> second.program is first.program, second.constants[-2:].tolist()
    (True, [0.6, 0.8])
    """
    if floats := float_columns(valuation):
        plan = open_plan(valuation, members, floats)
        tape = None if plan is None or plan.has_errors else plan.on_floats(floats)
    elif valuation.birth_year is None and valuation.benefits is None:
        tape = _in_decimals(valuation, members)
    else:
        tape = None
    return tape or Planner(valuation, members).tape


def float_columns(valuation: Valuation) -> dict[str, Floats]:
    """Those that the valuation reads and a plan leaves open."""
    return {
        column.id: rates
        for column, rates in valuation.columns
        if isinstance(rates, Floats) and (not column.is_age or rates.table_count)
    }


def open_plan(
    valuation: Valuation, members: tuple[Member, ...], floats: Mapping[str, Floats]
) -> OpenPlan | None:
    """The `float_columns` and the open parameters stay open. None if it needs their numbers."""
    return _plan(valuation, members, {name: e.survey.landmarks for name, e in floats.items()})


def _in_decimals(valuation: Valuation, members: tuple[Member, ...]) -> Tape | None:
    """The first table of its ages is planned as it is. A second shows that an open plan pays."""
    shelf = _shelf(valuation.quantity, valuation.order)
    key = members, *valuation.settings.items(), valuation.basis.ages, *valuation.column_ages
    if (first := shelf.get(key)) is None:
        tape = Planner(valuation, members).tape
        shelf.put(key, (valuation.basis, tape), len(tape.program.instructions))
        return tape
    if first[0] is valuation.basis:
        return first[1]
    try:
        with localcontext(decimal_context(CONTEXT.prec)):
            entries = {c.id: r.over(r.ages) for c, r in valuation.columns if not c.is_age}
    except MissingRate:
        # The value may not need the entry that is missing, and only its own plan can tell.
        return None
    landmarks = {
        name: tuple([(place, int(each)) for place, each in enumerate(column) if each in (0, 1)])
        for name, column in entries.items()
    }
    plan = _plan(valuation, members, landmarks)
    if plan is None or plan.has_errors:
        return None
    return plan.with_constants(plan.filler.in_decimals(entries))


def _plan(
    valuation: Valuation, members: tuple[Member, ...], landmarks: Mapping[str, Landmarks]
) -> OpenPlan | None:
    """`landmarks` has the columns to leave open. Other columns must be the same for a reuse."""
    key: list[Hashable] = [members, valuation.basis.ages, valuation.birth_year, valuation.benefits]
    key += valuation.settings.items()
    for column, rates in valuation.columns:
        key.append((rates.ages, landmarks[column.id]) if column.id in landmarks else rates)
    if valuation.open_parameters:
        # The plan's errors name the basis, and without the parameters no other plan can be made.
        key.append(valuation.basis.name)
    shelf = _shelf(valuation.quantity, valuation.order)
    if (found := shelf.get(whole := tuple(key))) is not None:
        return found[0]
    plan = None
    with suppress(NeedsANumber, FormulaError):
        planner = Planner(valuation, members, landmarks)
        plan = OpenPlan(planner.tape, planner.filler)
    shelf.put(whole, (plan,), plan.size if plan else 0)
    return plan


class _Shelf:
    """The latest plans of one derivative of one quantity, up to a limit on their size."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Any, int]] = {}

    def get(self, key: Hashable) -> Any:
        return self._kept.get(key, (None, 0))[0]

    def put(self, key: Hashable, plan: Any, size: int) -> None:
        if size <= _MOST_STEPS:
            # The dict is replaced and never changed, since other threads may be reading it.
            both = self._kept | (new := {key: (plan, size)})
            fits = len(both) <= _MOST_PLANS and sum(n for _, n in both.values()) <= _MOST_STEPS
            self._kept = both if fits else new


@lru_cache(maxsize=_MOST_QUANTITIES)
def _shelf(quantity: Expr, order: int) -> _Shelf:
    return _Shelf()
