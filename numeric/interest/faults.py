"""How much of a method's error is its own fault, and how much its inputs leave open.

Many payments share the values or derivatives that a method takes. At another rate their values fill
an interval. No method can do better, for all of them, than its middle. An estimate outside it is
wrong for every one of them, by at least its distance from the interval.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import ceil, factorial

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Rational

from zinsfuss.derivations.interest.forms import Source, rates_of_values
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.numeric.balls import ZERO, ball_arithmetic
from zinsfuss.numeric.interest.factors import FactorParts, NoCashFlows
from zinsfuss.numeric.interest.fits.power_sums import prony, prony_deltas
from zinsfuss.numeric.interest.profiles import MemberProfile, delta_of
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge, KnownFigure
from zinsfuss.numeric.interest.sharp.program import LOWER, UPPER, Impossible, PaymentProgram
from zinsfuss.numeric.interest.study import trials

# An estimate that is closer to the interval than this share of the value counts as inside.
_NOISE = 1e-10


class NoInterval(Exception):
    """A value is not that of payments of one sign, so the sharp interval says nothing of it."""


@dataclass(frozen=True)
class BesideTheInterval:
    """One method on one member. Errors are relative, and the largest over the rates."""

    method: Method
    inputs: int
    error: float
    unavoidable: float
    """The least worst error that any method can have from the same inputs: half the width."""
    impossible: float
    """The share of the rates at which the estimate is outside the interval."""
    own_fault: float
    """The share of the largest error that lies outside the interval."""


def beside_the_interval(
    profile: MemberProfile,
    rates: Sequence[Fraction],
    methods: Iterable[Method],
    inputs: Sequence[int],
) -> Iterator[BesideTheInterval]:
    """The interval also knows when the member's last payment can be, or it would have no top."""
    last, interval_for = _last_payment(profile), cache(relative_interval)
    for method in (each for each in methods if each.source != Source.MINIMAX):
        for trial in trials(profile, rates, [method], inputs):
            if not np.isfinite(errors := np.array(trial.errors)).all():
                continue
            knowledge = Knowledge(tuple(_inputs_of(method, profile, trial.inputs)), last)
            lower, upper = interval_for(knowledge, profile, tuple(rates))
            outside = np.maximum(np.maximum(lower - errors, errors - upper) - _NOISE, 0)
            worst = np.abs(errors).argmax()
            yield BesideTheInterval(
                method,
                trial.inputs,
                error=abs(errors[worst]),
                unavoidable=((upper - lower) / (2 + upper + lower)).max(),
                impossible=(outside > 0).mean(),
                own_fault=outside[worst] / max(abs(errors[worst]), _NOISE),
            )


@ball_arithmetic()
def relative_interval(
    knowledge: Knowledge, profile: MemberProfile, rates: Sequence[Fraction]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and the greatest value at each rate, as relative errors.

    For exact inputs, the same two sets of payments are extreme at every rate (Markov and Krein). So
    they are found once, at a rate that is none of the inputs'.
    """
    try:
        program = PaymentProgram(knowledge)
    except Impossible:
        raise NoInterval from None
    values = []
    for side in (LOWER, UPPER):
        extreme = program.extreme(2 * profile.high - profile.low, side)
        payments = extreme.payments.items()
        worths = (sum((c * extreme.worth(t, rate) for t, c in payments), ZERO) for rate in rates)
        true = (profile.at_delta(delta_of(rate)) for rate in rates)
        values.append([float(worth / value - 1) for worth, value in zip(worths, true, strict=True)])
    lower, upper = np.sort(values, axis=0)
    if lower.max() > 100 * _NOISE or upper.min() < -100 * _NOISE:
        raise NoInterval
    return lower, upper


@ball_arithmetic()
def _inputs_of(method: Method, profile: MemberProfile, count: int) -> list[KnownFigure]:
    if method.source == Source.VALUES:
        rates = rates_of_values(profile, count)
        if method.rule is prony:
            rates = [Rational(float(each.expm1())) for each in prony_deltas(profile, count)]
        figures = [KnownFigure(_fraction(rate), _fraction(profile.at(rate))) for rate in rates]
    else:
        value, *others = map(_fraction, profile.taylor(count, in_delta=True))
        figures = [KnownFigure(profile.anchor, value)]
        # The n-th derivative in δ, over the value, is the mean of (−t)ⁿ.
        for n, coefficient in enumerate(others, 1):
            mean, power = (-1) ** n * factorial(n) * coefficient / value, (*[0] * n, 1)
            figures.append(KnownFigure(profile.anchor, mean, mean_of=(*map(Fraction, power),)))
    if any(each.figure < 0 for each in figures):
        raise NoInterval
    return figures


def _fraction(number: Expr) -> Fraction:
    return Fraction(*Rational(number).as_numer_denom())


def _last_payment(profile: MemberProfile) -> Fraction:
    """The end of the year in which it falls, unless it is at the start of one."""
    try:
        flows = profile.flows(by_date=False)
    except NoCashFlows:
        raise NoInterval from None
    ends = (year + ceil(FactorParts.of(factor).end) for year, factor, _ in flows)
    return Fraction(max([1, *ends]))
