"""What is known of some payments: figures at a few rates, and perhaps when they are made."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import floor

from sympy import Dummy, Poly, Rational, cancel, powsimp

from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.measures import MEASURES

# A figure that was computed in doubles is not right to its last digit. Taken at their word, a dozen
# such values would contradict each other.
LEAST_ROUNDING = Fraction(1, 10**13)
_USUAL_DATES_A_YEAR = (1, 2, 4, 12)


@dataclass(frozen=True)
class KnownFigure:
    """A present value at a rate, or a mean such as the duration, to within `rounding`."""

    rate: Fraction
    figure: Fraction
    rounding: Fraction = Fraction(0)
    mean_of: tuple[Fraction, ...] = ()
    """For a mean: the coefficients, none negative, of a polynomial in the time of payment. Each
    payment counts with its present value. Macaulay's duration is the mean of 0 + 1·t."""
    label: str = ""
    """What a message calls it."""

    @property
    def is_value(self) -> bool:
        return not self.mean_of

    @property
    def leeway(self) -> Fraction:
        """How far the true figure may lie from the given one."""
        size = self.figure if self.is_value else max(self.figure, Fraction(1))
        return self.rounding + LEAST_ROUNDING * size


@dataclass(frozen=True)
class Knowledge:
    """Some facts, with at least one value. Payments start at time 0 or later."""

    facts: tuple[KnownFigure, ...]
    last_payment: Fraction | None = None
    falling: bool = False
    """The payments start at time 0 and never rise."""
    payments_a_year: int | None = None
    """They are made only at so many evenly spaced dates a year; else at any time."""
    continuous: bool = False
    """Falling payments are known to be a stream, after perhaps a single sum at time 0."""

    @property
    def schedules(self) -> list["Knowledge"]:
        """The cases that a bound must cover, each of which is one `PaymentProgram`.

        Payments at any time include those on dates. But a falling stream does not include falling
        yearly payments, which rise from 0 at each date. So the usual dates are cases of their own.
        """
        if not self.falling or self.continuous or self.payments_a_year is not None:
            return [self]
        on_dates = (replace(self, payments_a_year=each) for each in _USUAL_DATES_A_YEAR)
        return [*on_dates, replace(self, continuous=True)]

    @property
    def values(self) -> list[KnownFigure]:
        """By rising rate."""
        return sorted((each for each in self.facts if each.is_value), key=lambda each: each.rate)

    @property
    def lowest_rate(self) -> Fraction:
        return min(each.rate for each in self.facts)

    def has_upper_bound(self, rate: Fraction) -> bool:
        """Below all known rates, a payment far enough away changes no known figure, and is worth
        any amount. Only a last date rules it out, or falling payments at a rate above 0.
        """
        is_held = self.last_payment is not None or (self.falling and rate > 0)
        return is_held or rate >= self.lowest_rate

    def date_up_to(self, time: Fraction) -> Fraction:
        """The latest time of payment that is allowed, and not after this one."""
        time = time if self.last_payment is None else min(time, self.last_payment)
        dates = self.payments_a_year
        return time if dates is None else Fraction(floor(time * dates), dates)


def polynomial_of(measure: str, rate: Fraction) -> tuple[Fraction, ...]:
    """What a duration or convexity is the mean of: its size for one payment at the time t.

    >>> [float(each) for each in polynomial_of("convexity", Fraction(1))]
    [0.0, 0.25, 0.25]
    """
    coefficients = (each.subs(i, Rational(rate)) for each in _for_one_payment(measure).all_coeffs())
    return tuple(Fraction(each.p, each.q) for each in coefficients)[::-1]


@cache
def _for_one_payment(measure: str) -> Poly:
    time = Dummy("t")
    return Poly(cancel(powsimp(MEASURES[measure]((1 + i) ** -time))), time)
