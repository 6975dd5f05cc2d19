"""The one shape of every present value: pay, move on, stop.

    V(x) = b(x) + v·P(x)·V(x + 1)

V has an entry for each state that a person can be in, b is what the year pays, and P holds the
chances of moving. `RecursiveValue` is one entry of V. Here is the case of one state, and
`states.py` has that of several.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from sympy import Add, Expr, Max, Product, S, Sum, Symbol, oo

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Explicit, Formula, index
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i

discount_factor = Explicit(
    id="v",
    latex="v",
    meaning="The value now of 1 due in a year.",
    parameters=(i,),
    expression=1 / (1 + i),
    source=NEUBURGER_MEINDL.section("1.3.1"),
)
v = discount_factor()


@dataclass(eq=False, repr=False, kw_only=True)
class RunningValue(Formula):
    """A value that `pays` while its lives grow older, year by year or continuously.

    At the age `until`, and past it, no years are left and the value is `final`. Without `until`
    it is lifelong.
    """

    pays: Expr
    until: Expr | None = None
    final: Expr = S.Zero

    @cached_property
    def years_left(self) -> Expr:
        return oo if self.until is None else self.until - self.ages[0]

    def after(self, years: Expr) -> dict[Symbol, Expr]:
        """The parameters some years on: ages rise, and a term runs down."""
        later = {age: age + years for age in self.ages}
        if self.years_left.is_Symbol:
            later[self.years_left] = self.years_left - years
        return later


@dataclass(eq=False, repr=False, kw_only=True)
class RecursiveValue(RunningValue):
    """A value that pays `pays` this year, and goes on next year as one of its `successors`."""

    @property
    def successors(self) -> tuple[tuple[Expr, RecursiveValue], ...]:
        """Each value that it can be a year on, after the chance of that."""
        raise NotImplementedError

    @property
    def definition(self) -> Expr:
        """The value as the sum over all years to come."""
        raise NotImplementedError

    def with_amounts(self, amounts: Callable[[Self], tuple[Expr, Expr]], **fields: Any) -> Self:
        """A value with the same chances, where `amounts` gives each state's `pays` and `final`.

        The `fields` are the new `id`, `latex` and `parameters`.
        """
        pays, final = amounts(self)
        return replace(self, pays=pays, final=final, **fields)

    @cached_property
    def family(self) -> tuple[RecursiveValue, ...]:
        """Itself, and every value that it can become in later years."""
        found = [self]
        for each in found:
            found += [later for _, later in each.successors if later not in found]
        return tuple(found)

    @cached_property
    def is_discounted_once(self) -> bool:
        """False for a variance, say, whose chances carry a second v."""
        return not any(chance.has_free(i) for each in self.family for chance, _ in each.successors)

    @cached_property
    def recursion(self) -> Expr:
        """The value in terms of next year's, while a year is left."""
        next_year = self.after(S.One)
        carried = (chance * later.general.at(next_year) for chance, later in self.successors)
        return self.pays + v * Add(*carried)

    @property
    def stands_for(self) -> Expr:
        return self.recursion


@dataclass(eq=False, repr=False, kw_only=True)
class PresentValue(RecursiveValue):
    """The case of one state, which goes on next year with the probability `stays`.

    `present_value` makes one, and explains the parts.
    """

    stays: Expr

    @property
    def successors(self) -> tuple[tuple[Expr, RecursiveValue], ...]:
        return ((self.stays, self),)

    @cached_property
    def recursion(self) -> Expr:
        return self.pays + v * self.stays * self.general.at(self.after(S.One))

    @cached_property
    def definition(self) -> Expr:
        year, earlier = index("k"), index("m")

        def weighted(amount: Expr, years: Expr) -> Expr:
            stayed = Product(substitute(self.stays, self.after(earlier)), (earlier, 0, years - 1))
            return v**years * stayed * substitute(amount, self.after(years))

        # Without the Max, SymPy would count a sum with reversed limits as negative.
        years = oo if self.until is None else Max(self.years_left, 0)
        running = Sum(weighted(self.pays, year), (year, 0, years - 1)) if self.pays != 0 else S.Zero
        return running if self.final == 0 else running + weighted(self.final, years)
