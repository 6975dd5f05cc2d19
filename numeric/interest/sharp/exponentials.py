"""Functions of the time of payment t: sums of terms c·tᵖ·(1 + rate)⁻ᵗ.

What one payment adds to a value, or to a condition on a duration, is such a function. All of this
module runs inside `ball_arithmetic`.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly

from zinsfuss.numeric.balls import ONE, ZERO, ball


class TimeTerm(NamedTuple):
    """t to the `power`, discounted over t years at the `rate`."""

    rate: Fraction
    power: int

    @property
    def delta(self) -> arb:
        return _delta(*self.rate.as_integer_ratio())

    def __hash__(self) -> int:
        # A fraction's own hash takes a modular inverse, which would be most of the work.
        return hash((self.rate.numerator, self.rate.denominator, self.power))


@lru_cache(maxsize=1000)
def _delta(numerator: int, denominator: int) -> arb:
    return ball(Fraction(numerator, denominator)).log1p()


class ExponentialSum(dict[TimeTerm, arb]):
    """The coefficient of each term."""

    @staticmethod
    def discounted(rate: Fraction, polynomial: Sequence[Fraction | arb]) -> "ExponentialSum":
        """A polynomial in t, by its coefficients, times (1 + rate)⁻ᵗ."""
        terms = ((TimeTerm(rate, power), ball(each)) for power, each in enumerate(polynomial))
        return ExponentialSum((term, each) for term, each in terms if not each.is_zero())

    @staticmethod
    def combined(parts: Iterable[tuple[arb, "ExponentialSum"]]) -> "ExponentialSum":
        """The sum of some functions, each times a factor."""
        total = ExponentialSum()
        for factor, function in parts:
            for term, coefficient in () if factor.is_zero() else function.items():
                total[term] = total.get(term, ZERO) + factor * coefficient
        return total

    def at(self, time: arb) -> arb:
        terms = (c * time**term.power * (-term.delta * time).exp() for term, c in self.items())
        return sum(terms, ZERO)

    def accumulated(self, dates_a_year: int | None) -> "ExponentialSum":
        """Its integral from 0 to t; or its sum over the dates from 0 to t, if there are dates.

        So it gives for level payments up to t what it gave for one payment at t.

        >>> from zinsfuss.numeric.balls import ball_arithmetic
        >>> with ball_arithmetic():
        ...     halving = ExponentialSum.discounted(Fraction(1), [Fraction(1)])
        ...     print(float(halving.accumulated(1).at(arb(2))))
        1.75
        """
        step = None if dates_a_year is None else ONE / dates_a_year
        total = ExponentialSum.combined((c, _primitive(term, step)) for term, c in self.items())
        constant = ExponentialSum.discounted(Fraction(0), [ONE])
        before_the_start = total.at(ZERO if step is None else -step)
        return ExponentialSum.combined([(ONE, total), (-before_the_start, constant)])


def _primitive(term: TimeTerm, step: arb | None) -> ExponentialSum:
    """A function Q(t)·(1 + rate)⁻ᵗ whose derivative, or whose rise over a step, is the term."""

    def change_of(power: int) -> arb_poly:
        """The polynomial in the derivative, or in the rise, for Q = t to this power."""
        monomial = arb_poly([0] * power + [1])
        if step is None:
            return monomial.derivative() - monomial * term.delta
        return monomial - monomial(arb_poly([-step, 1])) * (term.delta * step).exp()

    # Without discounting the degree rises by one, as the integral of 1 is t.
    rise = int(term.rate == 0)
    missing, coefficients = arb_poly([0] * term.power + [1]), [ZERO] * (term.power + rise + 1)
    for power in reversed(range(term.power + 1)):
        change = change_of(power + rise)
        coefficients[power + rise] = missing[power] / change[power]
        missing -= change * coefficients[power + rise]
    return ExponentialSum.discounted(term.rate, coefficients)
