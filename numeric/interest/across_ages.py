"""The shortest closed form for several ages whose error is certainly within a tolerance.

A fit proposes the form for all ages together. At each age it is then a form in the rate alone,
which is bounded like any other.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import ceil, inf, log10

from sympy import S

from zinsfuss.derivations.interest.age_forms import FormForAges, SharedPowers
from zinsfuss.derivations.interest.methods import MOST_TERMS
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ball, ball_arithmetic
from zinsfuss.numeric.interest.bounds.in_doubles import rounding_bound
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain, error_bound
from zinsfuss.numeric.interest.bounds.outward import rounded_up
from zinsfuss.numeric.interest.fits.ages import AgeFit
from zinsfuss.numeric.interest.fits.shared_powers import shared_fits
from zinsfuss.numeric.interest.fits.surfaces import formula_fits
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.interest.shortest import USUAL_TOLERANCE, accurate_enough

Fits = Callable[[Sequence[MemberProfile], int, float], Iterator[AgeFit]]

# With the most terms of each.
_KINDS: dict[str, tuple[Fits, int]] = {
    "shared": (shared_fits, MOST_TERMS + 1),
    "formula": (formula_fits, 100),
}
# What to expect of the bound on rounding, for each unit of a fit's spread.
_ROUNDING = 5e-15
# A part of an error that is not worth more terms or digits.
_LITTLE = 0.05
_MOST_DIGITS = 45
_MOST_TRIES = 3


@dataclass(frozen=True)
class AgesRequest:
    """As `FormRequest`, with a profile for each age, in rising order."""

    profiles: Sequence[MemberProfile]
    kind: str
    """The sum of powers "shared", or one "formula"."""
    tolerance: Fraction | None = None
    terms: int | None = None
    absolute: bool = False
    exact_arithmetic: bool = False


@dataclass(frozen=True)
class CertifiedForAges:
    """A form with decimal coefficients. Each list of bounds has one for each of its ages."""

    form: FormForAges
    terms: int
    bounds: list[Decimal]
    exact_bounds: list[Decimal]
    meets_tolerance: bool
    is_relative: bool
    ages_with_a_zero: list[int]
    """Those at which the value is 0 somewhere, if that rules out the relative bound asked for."""


@ball_arithmetic()
def shortest_across_ages(request: AgesRequest) -> CertifiedForAges:
    """The shortest form found within the tolerance, or else the most accurate one found."""
    return _AgeSearch(request).result()


class _AgeSearch:
    def __init__(self, request: AgesRequest) -> None:
        self._fits, most = _KINDS[request.kind]
        if request.terms is not None and not 1 <= request.terms <= most:
            raise FormulaError(f"the number of terms must be 1 to {most}, not {request.terms}")
        if request.tolerance is None and request.terms is None:
            request = replace(request, tolerance=USUAL_TOLERANCE)
        self._request, self._most_terms = request, request.terms or most
        self._wanted = float(ball(request.tolerance or 0))
        profiles = [accurate_enough(each, request.tolerance) for each in request.profiles]
        self._ages = [int(each.age) for each in profiles]
        if all(each.is_zero for each in profiles):
            raise FormulaError(f"{profiles[0].name} is 0 at all these ages and rates")
        if request.kind == "shared":
            # Weights of 0 are exact, so an age that has no value at all needs no bound.
            profiles = [each for each in profiles if any(piece.value for piece in each.pieces)]
        self._zeros = [
            int(each.age) for each in profiles if not (request.absolute or each.is_relative)
        ]
        if request.absolute or self._zeros:
            profiles = [replace(each, wants_absolute=True) for each in profiles]
        self._profiles = profiles

    def result(self) -> CertifiedForAges:
        untried: list[AgeFit] = []
        missed: list[CertifiedForAges] = []
        for fit in self._fits(self._profiles, self._most_terms, self._wanted):
            if self._expected(fit) * 1.02 > self._wanted:
                untried.append(fit)
                continue
            if (found := self._certified(fit)).meets_tolerance:
                return found
            missed.append(found)
            if len(missed) == _MOST_TRIES:
                break
        if missed:
            return min(missed, key=lambda each: max(self._counted(each.bounds, each.exact_bounds)))
        good = min(map(self._expected, untried)) * (1 + _LITTLE)
        return self._certified(next(fit for fit in untried if self._expected(fit) <= good))

    def _counted(self, bounds: list[Decimal], exact: list[Decimal]) -> list[Decimal]:
        """The bounds that the tolerance applies to."""
        return exact if self._request.exact_arithmetic else bounds

    def _expected(self, fit: AgeFit) -> float:
        noise = self._profiles[0].accuracy if self._request.exact_arithmetic else _ROUNDING
        return fit.error + noise * fit.spread

    def _digits(self, fit: AgeFit) -> int:
        """As few as cost little accuracy."""
        room = self._wanted - (expected := self._expected(fit))
        spare = min(_LITTLE * expected, room / 4 if room > 0 else inf)
        return min(max(ceil(log10(5 * fit.spread / spare)), 3), _MOST_DIGITS) if fit.spread else 3

    def _certified(self, fit: AgeFit) -> CertifiedForAges:
        form = fit.written(self._digits(fit))
        if isinstance(form, SharedPowers):
            rows = dict(zip(form.ages, form.weights, strict=True))
            weights = [rows.get(age, [S.Zero] * fit.terms) for age in self._ages]
            form = replace(form, weights=weights, ages=self._ages)
        bounds, exact_bounds = (dict.fromkeys(self._ages, Decimal(0)) for _ in range(2))
        shapes, enough = form.further_shapes(), ball(self._expected(fit) / 200)
        for profile in self._profiles:
            own = form.at(age := int(profile.age))
            try:
                exact = error_bound(own, profile)
                in_doubles = exact + rounding_bound(own, profile, enough, shapes)
            except OutsideDomain as outside:
                raise OutsideDomain(f"at age {profile.age}, the form found {outside}") from None
            bounds[age], exact_bounds[age] = map(rounded_up, (in_doubles, exact))
        both = [*bounds.values()], [*exact_bounds.values()]
        tolerance = self._request.tolerance
        is_met = tolerance is None or max(self._counted(*both)) <= tolerance
        is_relative = self._profiles[0].is_relative
        return CertifiedForAges(form, fit.terms, *both, is_met, is_relative, self._zeros)
