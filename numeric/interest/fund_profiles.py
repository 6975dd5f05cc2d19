"""A whole fund's reserve as a function of the rate.

It is a sum over the classes of like members: the plan's formula for an amount of 1, times the
total of the class's amounts. So the work grows with the number of classes, and not of members.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import localcontext
from fractions import Fraction
from math import fsum
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr, Symbol

from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.portfolio import amounts_of, classes_of, unit_formulas, value_members
from zinsfuss.numeric.funding.valuer import Bases, member_scope, plan_entry, plan_settings
from zinsfuss.numeric.interest.profiles import RateProfile
from zinsfuss.numeric.interest.taylor import TaylorModel
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker
from zinsfuss.numeric.walking import ENTRY_DIGITS
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.members import Faults, Members, Status

TOTALS = ("reserve", "benefits", "premium")


class _MemberClass(NamedTuple):
    amount: Fraction
    formula: Expr
    scope: dict[Symbol, Any]


class FundTotal:
    """One of the `TOTALS` of a member file under a plan, or its derivative of some order.

    Whatever is wrong with a row is said as `reserve` says it, by valuing the file at `some_rate`.
    """

    def __init__(
        self,
        members: Members,
        plan: Plan,
        bases: Bases,
        some_rate: Fraction,
        total: str = "reserve",
        order: int = 0,
    ) -> None:
        value_members(members, replace(plan, rate=some_rate), bases)
        self.name, settings = f"the fund's {total}", plan_settings(plan)
        classes, class_of = classes_of(members, bases.by_birth_year)
        amounts = members.count * amounts_of(members, plan, Faults(members.name, members.rows))
        # By sex, and by entry age where that picks select rates.
        by_table: dict[tuple[int, int | None], list[_MemberClass]] = defaultdict(list)
        for amount, (status, is_female, age, entered, born) in zip(
            _exact_sums(amounts, class_of), classes, strict=True
        ):
            entry_age = entered if status == Status.ACTIVE else None
            formula = derivative(unit_formulas(plan, Status(status), age)[total], i, order)
            scope = settings | member_scope(plan, age, entry_age, born)
            is_select = (bases.female if is_female else bases.male).select
            table = is_female, entry_age if is_select else None
            by_table[table].append(_MemberClass(amount, formula, scope))
        self._parts = [
            (_walker(plan, bases.female if is_female else bases.male, entry_age), own)
            for (is_female, entry_age), own in by_table.items()
        ]

    def model(self, rate: TaylorModel) -> TaylorModel:
        total = TaylorModel.of(0)
        for walker, classes in self._parts:
            try:
                for amount, formula, scope in classes:
                    total += walker.value(formula, scope | {i: rate}) * amount
            finally:
                walker.forget()
        return total


@dataclass(frozen=True, eq=False)
class FundProfile(RateProfile):
    """A total of a fund."""

    total: FundTotal

    @property
    def name(self) -> str:
        return self.total.name

    def _value_for(self, rate: TaylorModel) -> TaylorModel:
        return self.total.model(rate)

    def _near_the_anchor(self, rate: TaylorModel) -> TaylorModel:
        """From the polynomial of a piece, which saves another pass through all classes."""
        delta = (rate + 1).log()
        piece = self._piece_at(delta.polynomial[0])
        place, value = (delta - piece.centre) * (1 / piece.width), TaylorModel.of(0)
        for coefficient in reversed(piece.value.midpoints.coeffs()):
            value = value.times(place) + coefficient
        return TaylorModel(value.midpoints)


def _walker(plan: Plan, basis: Basis, entry_age: int | None) -> TaylorWalker:
    table = basis if entry_age is None else basis.entered_at(entry_age)
    entries: dict[tuple[Column, int, int], Fraction] = {}

    def lookup(*at: Any) -> Fraction:
        if at not in entries:
            with localcontext(decimal_context(ENTRY_DIGITS)):
                entries[at] = Fraction(plan_entry(plan, table, *at))
        return entries[at]

    return TaylorWalker(lookup, table.ages[-1], table.by_birth_year)


def _exact_sums(amounts: Doubles, class_of: Any) -> Iterator[Fraction]:
    """The total of each class. `fsum` rounds only once, so what it leaves over is summed again."""
    ends = np.cumsum(np.bincount(class_of))[:-1]
    for own in np.split(amounts[np.argsort(class_of)], ends):
        terms, total = own.tolist(), Fraction(0)
        while rest := fsum(terms):
            total += Fraction(rest)
            terms.append(-rest)
        yield total
