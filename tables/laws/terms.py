"""The terms of which a force of mortality is the sum, each with its integral."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal, getcontext
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from sympy import Expr

ExactNumber: TypeAlias = "int | Fraction | Expr"


def rounded(number: ExactNumber) -> Decimal:
    """To the precision of the current decimal context."""
    if isinstance(number, int | Fraction) or number.is_Rational:
        return Decimal(number.numerator) / number.denominator
    return +Decimal(str(number.evalf(getcontext().prec + 3)))


class ForceTerm(ABC):
    """One term of a force of mortality."""

    @abstractmethod
    def force(self, age: "Expr") -> "Expr":
        """Its value at an exact age."""

    @abstractmethod
    def survival(self, start: "Expr", end: "Expr") -> "Expr":
        """The chance of living from one exact age to another, if it were the whole force."""

    @abstractmethod
    def hazard(self, start: int, end: int) -> Decimal:
        """Its integral between two ages, in the current decimal context."""


@dataclass(frozen=True)
class PowerTerm(ForceTerm):
    """factor·(slope·x + offset)^power: a constant, Weibull's law or de Moivre's."""

    factor: ExactNumber
    power: ExactNumber = 0
    slope: ExactNumber = 1
    offset: ExactNumber = 0

    def force(self, age: "Expr") -> "Expr":
        return self.factor * (self.slope * age + self.offset) ** self.power

    def survival(self, start: "Expr", end: "Expr") -> "Expr":
        from sympy import S, exp

        first, last = (self.slope * age + self.offset for age in (start, end))
        scale, power = S.One * self.factor / self.slope, self.power + 1
        if power == 0:
            return (last / first) ** -scale
        return exp(-scale / power * (last**power - first**power))

    def hazard(self, start: int, end: int) -> Decimal:
        first, last = (rounded(self.slope * age + self.offset) for age in (start, end))
        scale, power = rounded(self.factor) / rounded(self.slope), rounded(self.power + 1)
        if power == 0:
            return scale * (last / first).ln()
        return scale * (last**power - first**power) / power


@dataclass(frozen=True)
class ExponentialTerm(ForceTerm):
    """factor·base^(slope·x + offset): Gompertz's law."""

    factor: ExactNumber
    base: ExactNumber
    slope: ExactNumber = 1
    offset: ExactNumber = 0

    def force(self, age: "Expr") -> "Expr":
        from sympy import Pow

        return self.factor * Pow(self.base, self.slope * age + self.offset)

    def survival(self, start: "Expr", end: "Expr") -> "Expr":
        from sympy import exp, log

        return exp((self.force(start) - self.force(end)) / (self.slope * log(self.base)))

    def hazard(self, start: int, end: int) -> Decimal:
        base = rounded(self.base)
        growth = base ** rounded(self.slope)
        first = rounded(self.factor) * base ** rounded(self.offset) * growth**start
        if growth == 1:
            return first * (end - start)
        return first * (growth ** (end - start) - 1) / growth.ln()
