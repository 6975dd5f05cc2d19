"""A law of mortality: its death rates as decimals, and its force and survival in SymPy."""

from dataclasses import dataclass, replace
from decimal import Decimal, Overflow, localcontext
from functools import lru_cache
from typing import TYPE_CHECKING

from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.laws.terms import ForceTerm

if TYPE_CHECKING:
    from sympy import Expr


@dataclass(frozen=True)
class MortalityLaw:
    """A force of mortality, as a sum of terms.

    >>> from sympy import symbols
    >>> from zinsfuss import load_basis
    >>> law = load_basis("demoivre:w=100").column("qg").law
    >>> law.force, law.survival(*symbols("a b")), law.end
    (1/(100 - x), (100 - b)/(100 - a), 100)
    """

    terms: tuple[ForceTerm, ...]
    end: int | None = None
    """The age at which the force has a pole, so that nobody reaches it."""
    shift: int = 0
    """The terms are read at an age that is higher by so many years."""

    @property
    def force(self) -> "Expr":
        """The force, exactly. Its x stands for the exact age, which need not be whole."""
        from zinsfuss.formulas.core.symbols import x

        return sum(term.force(x + self.shift) for term in self.terms)

    def survival(self, start: "Expr", end: "Expr") -> "Expr":
        """The chance of living from one exact age to another. It may hold an `Integral`."""
        from sympy import Mul, powsimp, sympify

        ages = [sympify(age, strict=True) + self.shift for age in (start, end)]
        chances = Mul(*(term.survival(*ages) for term in self.terms))
        return powsimp(chances, combine="exp") if len(self.terms) > 1 else chances

    def shifted(self, years: int) -> "MortalityLaw":
        """The law of someone who is `years` older."""
        end = None if self.end is None else self.end - years
        return replace(self, end=end, shift=self.shift + years)

    def hazard(self, start: int, end: int) -> Decimal:
        """The integral of the force between two ages, in the current decimal context."""
        parts = (term.hazard(start + self.shift, end + self.shift) for term in self.terms)
        try:
            return sum(parts, Decimal(0))
        except Overflow:
            raise BasisError(f"the force is too large between ages {start} and {end}") from None


@lru_cache(maxsize=4096)
def death_rate(law: MortalityLaw, age: int, digits: int) -> Decimal:
    """The chance of dying within a year. The last few of the digits may be wrong."""
    if age + 1 == law.end:
        return Decimal(1)
    with localcontext(decimal_context(digits)) as context:
        hazard = law.hazard(age, age + 1)
        if hazard <= 0:
            return Decimal(0)
        # The subtraction cancels as many digits as the hazard has zeros after the point.
        cancelled = max(-hazard.adjusted(), 0)
        if cancelled > digits:
            return hazard
        context.prec += cancelled
        return 1 - (-hazard).exp()
