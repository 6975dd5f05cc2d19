"""A plan's formulas for many generations at once, on a basis with an improvement scale.

Each number is an array with an entry for each birth year. The formulas run for the first of these
years, and each entry of the table is read for all that follow it too.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from sympy import Expr

from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import PlanValuer, PlanWalker, plan_entry
from zinsfuss.tables.basis import Basis


class _ByBirthYear(np.ndarray):
    """It counts as 0, which ends a recursion, only if it is 0 for all generations."""

    def __bool__(self) -> bool:
        return bool(np.count_nonzero(self))

    # As an argument, such as the p of instalments(p), it is the key of a remembered value.
    def __hash__(self) -> int:  # type: ignore[override]
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other


class GenerationsValuer(PlanValuer):
    """Values members who were born in some `years`."""

    def __init__(self, plan: Plan, basis: Basis, years: range) -> None:
        super().__init__(plan, basis)
        self._years = years

    def values(
        self, expression: Expr, age: int, entry_age: int | None, births: Sequence[int]
    ) -> Doubles:
        """NaN leaves a value to a `PlanValuer`, which can tell whether it has one, and why not.

        Generations that nobody asks for may well lack an entry that the others have.
        """
        try:
            with np.errstate(all="ignore"):
                found = self._evaluated(expression, age, entry_age, self._years.start)
        except (LookupError, ArithmeticError, ValueError):
            found = np.nan
        return np.broadcast_to(np.real(found), len(self._years))[
            np.subtract(births, self._years[0])
        ]

    def _build_evaluator(self, entry_age: int | None) -> Evaluator:
        basis = self.basis if entry_age is None else self.basis.entered_at(entry_age)
        of_one = partial(plan_entry, self.plan, basis)
        # Spouses are some years older or younger, so their generations overlap.
        as_double = cache(lambda *at: float(of_one(*at)))

        def entries(column: Column, age: int, first: int) -> Any:
            if not getattr(basis.columns.get(column.id), "by_birth_year", False):
                return of_one(column, age, first)
            births = range(first, first + len(self._years))
            return np.array([as_double(column, age, each) for each in births]).view(_ByBirthYear)

        return PlanWalker(entries, basis.ages[-1], basis.by_birth_year)
