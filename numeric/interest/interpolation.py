"""The value at another rate, from values at two or three rates and no basis.

The bounds hold for any payments that are not negative. Their value falls with δ = ln(1 + i), and
its logarithm is convex in δ: below each chord between the chord's ends, and above it beyond them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from itertools import combinations

from flint import arb
from sympy import Expr, Rational

from zinsfuss.derivations.interest.methods import k1_from_values
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest import classical
from zinsfuss.formulas.interest.classical import a0, a1, i0, i1
from zinsfuss.numeric.balls import ball, ball_arithmetic
from zinsfuss.numeric.interest.bounds.outward import outward
from zinsfuss.numeric.interest.profiles import delta_of

_DIGITS = 12


@dataclass(frozen=True, order=True)
class KnownValue:
    """A value at a rate. `rounding` is how far the true one may lie from it."""

    rate: Fraction
    value: Fraction
    rounding: Fraction = Fraction(0)


class Interpolation:
    """Values at two or three rates, and what follows from them for other rates.

    >>> known = [KnownValue(Fraction(0), Fraction(4)), KnownValue(Fraction(3), Fraction(1))]
    >>> Interpolation(known).bounds(Fraction(1))
    (Decimal('1'), Decimal('2.00000000001'))
    """

    def __init__(self, known: Sequence[KnownValue]) -> None:
        self.known = sorted(known)
        if len(known) not in (2, 3) or len({each.rate for each in known}) < len(known):
            raise FormulaError("give values at two or three different rates")
        if any(each.value <= each.rounding for each in known):
            raise FormulaError("the values must be above 0")
        for each in self.known:
            lower, upper = self.bounds(each.rate)
            if upper is not None and lower > upper:
                raise FormulaError(
                    "no payments have these values: they must fall with the rate, "
                    "and their logarithm must be convex in ln(1 + i)"
                )

    @property
    def k1(self) -> Expr:
        """From three values. If all are equal, any k1 gives the same."""
        values = {Rational(each.rate): Rational(each.value) for each in self.known}
        is_flat = self.known[0].value == self.known[-1].value
        return Rational(0) if is_flat else k1_from_values(values.__getitem__, *values)

    def estimate(self, rate: Fraction, k1: Expr, mean: str = "harmonic") -> float | None:
        """Lah's interpolation between the outer two values; None at or past a pole."""
        if mean not in classical.interpolations:
            raise FormulaError(f"the mean is one of {', '.join(classical.interpolations)}")
        low, high = self.known[0], self.known[-1]
        given = {i0: low.rate, i1: high.rate, a0: low.value, a1: high.value, i: rate}
        values = {name: Rational(each).evalf(40) for name, each in given.items()}
        values[classical.k1] = k1.evalf(40)
        formula = classical.interpolations[mean]
        # Past a pole the harmonic mean is negative, and past the antiharmonic's the arithmetic is.
        guard = {"harmonic": classical.harmonic, "antiharmonic": classical.arithmetic}.get(mean)
        inverse = 1 / written_out(guard.general).xreplace(values) if guard else Rational(1)
        return float(written_out(formula.general).xreplace(values)) if inverse.is_positive else None

    @ball_arithmetic()
    def bounds(self, rate: Fraction) -> tuple[Decimal, Decimal | None]:
        """Rounded outward. Below all known rates there is no upper bound."""
        lowers: list[arb | Fraction] = [k.value - k.rounding for k in self.known if rate <= k.rate]
        uppers: list[arb | Fraction] = [k.value + k.rounding for k in self.known if rate >= k.rate]
        for first, second in combinations(self.known, 2):
            if first.rate < rate < second.rate:
                uppers.append(_on_the_chord(first, second, rate, 1, 1))
            elif rate < first.rate:
                lowers.append(_on_the_chord(first, second, rate, -1, 1))
            elif rate > second.rate:
                lowers.append(_on_the_chord(first, second, rate, 1, -1))
        upper = min((outward(each, _DIGITS, ROUND_CEILING) for each in uppers), default=None)
        return max(outward(each, _DIGITS, ROUND_FLOOR) for each in [Fraction(0), *lowers]), upper


def _on_the_chord(first: KnownValue, second: KnownValue, rate: Fraction, *signs: int) -> arb:
    """On the straight line of ln(value) against δ. `signs` move each value by its rounding."""
    start, end = (
        ball(known.value + sign * known.rounding).log()
        for known, sign in zip((first, second), signs, strict=True)
    )
    share = (delta_of(rate) - delta_of(first.rate)) / (delta_of(second.rate) - delta_of(first.rate))
    return (start + share * (end - start)).exp()
