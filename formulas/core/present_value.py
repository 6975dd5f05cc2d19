"""The one shape of every present value: pay, stay, stop."""

from dataclasses import dataclass

from sympy import Expr, Max, Product, S, Sum, Symbol, oo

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
class PresentValue(Formula):
    """A value that pays `pays` this year, and goes on next year with the probability `stays`.

    At the age `until`, and past it, no years are left and the value is `final`. Without `until`
    it is lifelong. `present_value` makes one, and explains the parts.
    """

    pays: Expr
    stays: Expr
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

    @cached_property
    def recursion(self) -> Expr:
        """The value in terms of next year's, while a year is left."""
        return self.pays + v * self.stays * self.general.at(self.after(S.One))

    @property
    def stands_for(self) -> Expr:
        return self.recursion

    @cached_property
    def definition(self) -> Expr:
        """The value as the sum over all years to come."""
        year, earlier = index("k"), index("m")

        def weighted(amount: Expr, years: Expr) -> Expr:
            stayed = Product(substitute(self.stays, self.after(earlier)), (earlier, 0, years - 1))
            return v**years * stayed * substitute(amount, self.after(years))

        # Without the Max, SymPy would count a sum with reversed limits as negative.
        years = oo if self.until is None else Max(self.years_left, 0)
        running = Sum(weighted(self.pays, year), (year, 0, years - 1)) if self.pays != 0 else S.Zero
        return running if self.final == 0 else running + weighted(self.final, years)
