"""The factor that discounts a payment from its time to the start of its year.

It is a product in SymPy, of up to four kinds of thing:

- a power such as (1 + i)^(−1/4), for compound interest over a part of the year;
- simple interest after that, such as 1/(1 + i/4), or its mean over the year, `v_mean`;
- a `Spread`, for payments that run continuously from then on;
- the force of interest δ. Times a `Spread`, it turns a running total into what is added to it.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from sympy import Dummy, Expr, Mul, Pow, Rational, S

from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.exact_ages.densities import Density


class NoCashFlows(FormulaError):
    """A quantity that is not a sum of discounted payments."""


class EndlessPayments(NoCashFlows):
    """Payments that have no end, and cannot be cut off."""


TOO_SLOW = "its lifelong payments die away too slowly; give them an end with `until`"


class Spread(Dummy):
    """The value of continuous payments at the time when they start."""

    density: Density

    @staticmethod
    def of(density: Density) -> Spread:
        spread = Spread("spread", real=True)
        spread.density = density
        return spread


class SimpleInterest(NamedTuple):
    """For a `share` of a `period`, which is a year unless that is cut short."""

    period: Fraction = Fraction(1)
    share: Fraction | None = Fraction(0)
    """None if all shares are equally likely."""

    @property
    def factor(self) -> Expr:
        rate = (1 + i) ** Rational(self.period) - 1
        return mean_discount(rate) if self.share is None else 1 / (1 + Rational(self.share) * rate)

    @property
    def years(self) -> Fraction:
        """Or their mean."""
        return self.period * (Fraction(1, 2) if self.share is None else self.share)


class FactorParts(NamedTuple):
    """A factor, taken apart.

    >>> parts = FactorParts.of((1 + i) ** -S.Half / (1 + i / 4))
    >>> print(parts.delay, parts.simple_interest.years)
    1/2 1/4
    """

    delay: Fraction
    forces: int
    densities: tuple[Density, ...]
    others: tuple[Expr, ...]

    @staticmethod
    @lru_cache(maxsize=10_000)
    def of(factor: Expr) -> FactorParts:
        delay, forces, densities, others = Fraction(0), 0, list[Density](), list[Expr]()
        for each in Mul.make_args(factor):
            base, exponent = each.as_base_exp()
            if base == 1 + i:
                delay = -_fraction(exponent)
            elif base == force_of_interest():
                forces = int(exponent)
            elif isinstance(base, Spread):
                densities += [base.density] * int(exponent)
            elif each != 1:
                others.append(each)
        return FactorParts(delay, forces, tuple(densities), tuple(others))

    @property
    def is_compound(self) -> bool:
        """Whether it is only a power of v."""
        return not (self.forces or self.densities or self.others)

    @property
    def end(self) -> Fraction:
        """A time after which nothing is paid."""
        is_open = bool(self.others) or self.forces > len(self.densities)
        return self.delay + sum(each.length for each in self.densities) + is_open

    @property
    def simple_interest(self) -> SimpleInterest:
        """Raises `NoCashFlows` unless the factor tells when its payment is made."""
        is_too_much = len(self.densities) > 2 or self.forces > 1 or bool(self.others)
        if len(self.others) > 1 or (self.densities and is_too_much):
            raise NoCashFlows
        return _as_simple_interest(*self.others) if self.others else SimpleInterest()


@lru_cache(maxsize=10_000)
def _as_simple_interest(factor: Expr) -> SimpleInterest:
    parts = (each.exp for each in factor.atoms(Pow) if each.base == 1 + i)
    period = _fraction(next(parts, S.One))
    share = None if isinstance(factor, Node) else _fraction(-factor.diff(i).subs(i, 0)) / period
    if (found := SimpleInterest(period, share)).factor != factor:
        raise NoCashFlows
    return found


@lru_cache(maxsize=10_000)
def multiplied(first: Expr, second: Expr) -> tuple[int, Expr]:
    """The product of two factors: the whole years that their delays come to, and what is left.

    >>> multiplied(*[(1 + i) ** Rational(-3, 4)] * 2)
    (1, 1/sqrt(i + 1))
    """
    years = int(FactorParts.of(first).delay + FactorParts.of(second).delay)
    return years, first * second * (1 + i) ** years


def _fraction(number: Expr) -> Fraction:
    if not number.is_Rational:
        raise NoCashFlows
    return Fraction(number.p, number.q)
