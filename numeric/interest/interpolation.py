"""The value at another rate, from a few known figures and no basis."""

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from math import ceil, inf, isfinite, log10, nextafter

from flint import arb

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ZERO, ball, ball_arithmetic
from zinsfuss.numeric.interest.bounds.outward import outward
from zinsfuss.numeric.interest.profiles import delta_of
from zinsfuss.numeric.interest.sharp.conflicts import least_conflict
from zinsfuss.numeric.interest.sharp.estimates import LogPolynomial
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge
from zinsfuss.numeric.interest.sharp.program import (
    LOWER,
    UPPER,
    Extreme,
    Impossible,
    PaymentProgram,
    programs_of,
)

_USUAL_DIGITS, _MOST_DIGITS = 12, 15
# The share of the width by which the payments that are shown may miss their bound.
_NEAR_ENOUGH = 0.002
_HORIZONS = [Fraction(250 * 4**step) for step in range(12)]


@dataclass(frozen=True)
class ValueBand:
    """Bounds on the value at one rate, rounded outward."""

    lower: float
    upper: float | None
    is_sharp: bool
    """Whether payments were found that come within 1% of the width of each."""

    def clipped(self, value: float) -> float:
        inside = min(max(value, self.lower), inf if self.upper is None else self.upper)
        return inside if isfinite(inside) else self.lower


@dataclass(frozen=True)
class ExtremePayment:
    """An entry of `Extreme.payments`, with its present value at the wanted rate."""

    time: Fraction
    amount: arb
    worth: arb
    dates_a_year: int | None


class Interpolation:
    """What follows from some knowledge for other rates. Impossible knowledge is refused.

    >>> from zinsfuss.numeric.interest.sharp.knowledge import KnownFigure
    >>> facts = KnownFigure(Fraction(0), Fraction(4)), KnownFigure(Fraction(3), Fraction(1))
    >>> Interpolation(Knowledge(facts)).band(Fraction(1))
    ValueBand(lower=0.999999999999, upper=2.00000000001, is_sharp=True)
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge
        try:
            self._programs = programs_of(knowledge)
        except Impossible as proof:
            raise FormulaError(_refusal(least_conflict(knowledge, proof))) from None
        self._polynomial = LogPolynomial(knowledge.facts)

    @ball_arithmetic()
    def band(self, rate: Fraction) -> ValueBand:
        extremes = self._extremes(rate)
        lowest, width = extremes[LOWER].bound.max(ZERO), _width(extremes)
        # A narrow band gets more digits, so that rounding does not widen it by much.
        narrowness = float((lowest / width).mid())
        digits = max(_USUAL_DIGITS, ceil(log10(max(narrowness, 1))) + 4)
        upper = _rounded(extremes[UPPER].bound, digits, UPPER) if UPPER in extremes else inf
        is_sharp = all(abs(each.bound - each.reached) < width / 100 for each in extremes.values())
        lower = max(_rounded(lowest, digits, LOWER), 0.0)
        return ValueBand(lower, upper if isfinite(upper) else None, is_sharp)

    def estimate(self, rate: Fraction, band: ValueBand) -> float:
        """Within the band at that rate. One figure gives no slope, so then it is the middle."""
        if len(self.knowledge.facts) == 1 and band.upper is not None:
            return (band.lower + band.upper) / 2
        return band.clipped(self._polynomial.at(rate))

    @ball_arithmetic()
    def extreme_payments(self, rate: Fraction) -> dict[int, list[ExtremePayment]]:
        """For each side that has a bound, payments that fit the knowledge and nearly reach it."""
        extremes = self._extremes(rate)
        allowed = _NEAR_ENOUGH * _width(extremes)
        return {
            side: [
                ExtremePayment(
                    time,
                    amount,
                    amount * extreme.worth(time, rate),
                    extreme.schedule.payments_a_year,
                )
                for time, amount in self._merged(self._soonest(extreme, rate, side, allowed), rate)
            ]
            for side, extreme in extremes.items()
        }

    def _extremes(self, rate: Fraction) -> dict[int, Extreme]:
        sides = (LOWER, UPPER) if self.knowledge.has_upper_bound(rate) else (LOWER,)
        return {side: self._outermost(rate, side) for side in sides}

    def _outermost(self, rate: Fraction, side: int) -> Extreme:
        """Of all schedules. The ends of balls are exact, so they can be compared."""
        extremes = (each.extreme(rate, side) for each in self._programs)
        return max(extremes, key=lambda each: (side * each.bound).upper())

    def _soonest(self, extreme: Extreme, rate: Fraction, side: int, allowed: arb) -> Extreme:
        """A bound may only be approached, by ever later payments. Then earlier ones are shown."""
        for horizon in _HORIZONS if self.knowledge.last_payment is None else ():
            if max(extreme.payments) <= horizon:
                break
            try:
                program = PaymentProgram(replace(extreme.schedule, last_payment=horizon))
            except Impossible:
                continue
            sooner = program.extreme(rate, side)
            if abs(sooner.reached - extreme.bound) < allowed:
                return sooner
        return extreme

    def _merged(self, extreme: Extreme, rate: Fraction) -> list[tuple[Fraction, arb]]:
        """The simplex method closes in on a payment from both sides. This makes one of the two."""
        rates = [rate, *(each.rate for each in self.knowledge.facts)]
        steepest = max(abs(float(delta_of(each))) for each in rates)
        merged: list[tuple[Fraction, arb]] = []
        for time, amount in extreme.payments.items():
            if merged and (time - merged[-1][0]) * max(steepest, 1 / float(time)) < 1e-6:
                earlier, other = merged.pop()
                centre = (ball(earlier) * other + ball(time) * amount) / (other + amount)
                time, amount = Fraction(float(centre)), other + amount
            merged.append((time, amount))
        return merged


def _width(extremes: dict[int, Extreme]) -> arb:
    """Without an upper bound, a tenth of the lower one stands in."""
    lower = extremes[LOWER].bound
    return extremes[UPPER].bound - lower if UPPER in extremes else abs(lower) / 10


def _rounded(bound: arb, digits: int, side: int) -> float:
    """A double on that side of the bound, and so is the decimal that it is printed as."""
    if digits <= _MOST_DIGITS:
        return float(outward(bound, digits, ROUND_CEILING if side == UPPER else ROUND_FLOOR))
    end = float(bound.upper() if side == UPPER else bound.lower())
    return nextafter(nextafter(end, side * inf), side * inf)


def _refusal(conflict: Knowledge) -> str:
    means = [each for each in conflict.facts if not each.is_value]
    # Durations and convexities do not depend on the size of the payments, which one value sets.
    facts = means if len(conflict.values) == 1 else [*conflict.values, *means]
    *others, last = (each.label for each in facts)
    together = f"{', '.join(others)} and {last}" if others else last
    limits = ["are continuous"] * conflict.continuous
    limits += ["start at once", "never rise"] * conflict.falling
    if conflict.last_payment is not None:
        limits.append(f"end within {float(conflict.last_payment):.12g} years")
    if conflict.payments_a_year is not None:
        limits.append(f"are made on {conflict.payments_a_year} date(s) a year")
    if limits:
        return f"no payments that {' and '.join(limits)} have {together}"
    reasons = {
        2: ": a value must fall with the rate",
        3: ": the logarithm of a value must be convex in ln(1 + i)",
    }
    return f"no payments have {together}" + ("" if means else reasons.get(len(facts), ""))
