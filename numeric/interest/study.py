"""Methods against each other, on members of several bases, and the constants of Lah's form."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import nan

from sympy import Rational

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import Method, one_rate_inputs
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.interest import classical
from zinsfuss.numeric.balls import ball, ball_arithmetic
from zinsfuss.numeric.interest.fits.families import FITTED, METHODS, fitted
from zinsfuss.numeric.interest.fits.values import values_at
from zinsfuss.numeric.interest.profiles import MemberProfile, delta_of
from zinsfuss.numeric.valuation import Valuation

USUAL_METHODS = [method for method in METHODS.values() if method not in FITTED]
USUAL_INPUTS = (2, 3, 4, 6)
STEP = Fraction(1, 100)


@dataclass(frozen=True)
class Trial:
    """The relative errors of one method on one member, by rate. NaN is outside its domain."""

    member: dict[str, str | float]
    method: str
    inputs: int
    errors: list[float]


def described(valuation: Valuation, age: float) -> dict[str, str | float]:
    return {"basis": valuation.basis.name, "quantity": valuation.name, "age": age}


def contestants(methods: Sequence[Method], inputs: Iterable[int]) -> list[tuple[int, Method]]:
    """Each number of inputs, with each method that takes so many."""
    return [(count, method) for count in inputs for method in methods if count in method.inputs]


def trials(
    profile: MemberProfile,
    rates: Sequence[Fraction],
    methods: Sequence[Method],
    inputs: Iterable[int],
) -> Iterator[Trial]:
    member = described(profile.valuation, profile.age)
    for count, method in contestants(methods, inputs):
        yield Trial(member, method.name, count, trial_errors(profile, rates, count, method))


def trial_errors(
    profile: MemberProfile, rates: Sequence[Fraction], count: int, method: Method
) -> list[float]:
    form = fitted(method, profile, count)
    return [nan] * len(rates) if form is None else _errors(form, profile, rates)


@ball_arithmetic()
def _errors(form: Form, profile: MemberProfile, rates: Sequence[Fraction]) -> list[float]:
    estimates = values_at(form, [*map(ball, rates)])
    errors = [
        estimate / profile.at_delta(delta_of(rate)) - 1
        for estimate, rate in zip(estimates, rates, strict=True)
    ]
    return [float(each) if each.is_finite() else nan for each in errors]


def lah_constants(profile: MemberProfile, side: int = 1) -> tuple[float, float]:
    """k1 and g at the anchor, as Lah finds them.

    k1 comes from the values one percentage point to either side, and g from the value one point
    above the anchor, or below it for a `side` of −1.
    """
    rates = (Rational(profile.anchor + steps * side * STEP) for steps in (-1, 0, 1))
    known = one_rate_inputs(profile.at, *rates)
    k1, g = (float(known[s]) if known[s].is_real else nan for s in (classical.k1, classical.g))
    return k1, g


def one_rate_errors(
    profile: MemberProfile, k1: float, g: float, rates: Sequence[Fraction]
) -> list[float]:
    """The relative errors of Lah's one-rate form, whose k1 and g may be another member's."""
    anchor = Rational(profile.anchor)
    known = {classical.a0: profile.at(anchor), classical.i0: anchor}
    known |= {classical.k1: Rational(k1), classical.g: Rational(g)}
    return _errors(Form(written_out(classical.one_rate.general), known, 3), profile, rates)
