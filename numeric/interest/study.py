"""Methods against each other, on members of several bases, and Lah's three claims."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import nan

from sympy import Rational

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import Method, one_rate_inputs
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.interest import classical
from zinsfuss.numeric.interest.fits.families import FITTED, METHODS, as_function, fitted
from zinsfuss.numeric.interest.fits.power_sums import mp, precise
from zinsfuss.numeric.interest.profiles import MemberProfile

USUAL_METHODS = [method for method in METHODS.values() if method not in FITTED]
USUAL_INPUTS = (2, 3, 4, 6)
STEP = Fraction(1, 100)


@dataclass(frozen=True)
class Trial:
    """The relative errors of one method on one member, by rate. NaN is outside its domain."""

    member: dict[str, str | int]
    method: str
    inputs: int
    errors: list[float]


def described(profile: MemberProfile) -> dict[str, str | int]:
    return {
        "basis": profile.valuation.basis.name,
        "quantity": profile.valuation.name,
        "age": profile.age,
    }


def trials(
    profile: MemberProfile,
    rates: Sequence[Fraction],
    methods: Iterable[Method[MemberProfile]],
    inputs: Iterable[int],
) -> Iterator[Trial]:
    values = [precise(profile.at(Rational(rate))) for rate in rates]
    for count in inputs:
        for method in methods:
            if count in method.inputs:
                form = fitted(method, profile, count)
                errors = [nan] * len(rates) if form is None else _errors(form, rates, values)
                yield Trial(described(profile), method.name, count, errors)


def _errors(form: Form, rates: Sequence[Fraction], values: list[object]) -> list[float]:
    function = as_function(form)
    exact = (mp.mpf(rate.numerator) / rate.denominator for rate in rates)
    return [float(function(rate) / value - 1) for rate, value in zip(exact, values, strict=True)]


def lah_constants(profile: MemberProfile, side: int = 1) -> tuple[float, float]:
    """As Lah has them: k1 from one point to either side, and g from one point up (or down)."""
    low, middle, high = (Rational(profile.anchor + steps * side * STEP) for steps in (-1, 0, 1))
    known = one_rate_inputs(profile, (low, middle, high))
    k1, g = (float(known[s]) if known[s].is_real else nan for s in (classical.k1, classical.g))
    return k1, g


def one_rate_errors(
    profile: MemberProfile, k1: float, g: float, rates: Sequence[Fraction]
) -> list[float]:
    """Of Lah's form for one rate, with constants from anywhere."""
    anchor = Rational(profile.anchor)
    known = {classical.a0: profile.at(anchor), classical.i0: anchor}
    known |= {classical.k1: Rational(k1), classical.g: Rational(g)}
    values = [precise(profile.at(Rational(rate))) for rate in rates]
    return _errors(Form(written_out(classical.one_rate.general), known, 3), rates, values)
