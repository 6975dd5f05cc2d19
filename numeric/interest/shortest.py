"""The shortest closed form whose error is certainly within a tolerance.

Each method and size gives one candidate, whose bound does not depend on what else is tried. The
search takes the shortest that meets the tolerance, or else the one with the least bound. Naming a
method only leaves candidates out, so it never gives a better result.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import TypeVar

from sympy import S

from zinsfuss.derivations.interest.export import SPREADSHEET_DIGITS
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import MOST_TERMS, Method
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ball, ball_arithmetic
from zinsfuss.numeric.interest.bounds.in_doubles import rounding_at, rounding_bound
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain, error_bound
from zinsfuss.numeric.interest.bounds.outward import rounded_up
from zinsfuss.numeric.interest.fits.families import (
    FITTED,
    METHODS,
    SUMS_OF_POWERS,
    exact_form,
    falls_short_of_minimax,
    find_method,
    fitted,
    why_unfit,
)
from zinsfuss.numeric.interest.fits.minimax import expanded_elsewhere
from zinsfuss.numeric.interest.fits.values import rounded, values_at
from zinsfuss.numeric.interest.profiles import RateProfile, SampledValue

AnyProfile = TypeVar("AnyProfile", bound=RateProfile)

USUAL_TOLERANCE = Fraction(1, 10**6)
SMALLEST_TOLERANCE = Fraction(1, 10**30)
_MOST_DIGITS = 45
# With so few payments, nothing is gained by a form that misses them.
_ALWAYS_EXACT = 3
_SAMPLES = 65
_EXACT = "exact"
# A part of an error that is not worth a longer or a less familiar form.
_LITTLE = 0.05
_LEAST_ROOM = 1.2
_STRETCHES = 50


@dataclass(frozen=True)
class FormRequest:
    """All that decides which closed form a value gets."""

    profile: RateProfile
    tolerance: Fraction | None = None
    """None stands for 1e-6, unless `terms` or a method of one size already fixes the form."""
    method: str | Formula | Method | None = None
    """The only family to try."""
    terms: int | None = None
    """The most terms that the form may have."""
    absolute: bool = False
    """Bound the absolute error, and not the relative one."""
    exact_arithmetic: bool = False
    """The tolerance leaves out the rounding in doubles."""

    def allows(self, error: Fraction | float) -> bool:
        return self.tolerance is None or error <= self.tolerance


@dataclass(frozen=True)
class CertifiedForm:
    """A form with decimal coefficients, and bounds on its error with just those decimals."""

    form: Form
    method: str
    bound: Decimal
    """For the form as a computer evaluates it in doubles."""
    exact_bound: Decimal
    """For the form in exact arithmetic."""
    is_relative: bool
    meets_tolerance: bool
    falls_short_of_minimax: bool = False
    """Other coefficients may give the same form a smaller error."""


@ball_arithmetic()
def shortest_form(request: FormRequest) -> CertifiedForm:
    """The shortest form within the tolerance, or else the most accurate one.

    Raises OutsideDomain if no form of the method has a bound on the whole range.
    """
    method = None if request.method is None else find_method(request.method)
    request, tried = _completed(request, method), []
    for candidate in _candidates(request, method):
        may_end = request.tolerance is not None or candidate.method == _EXACT
        if may_end and all(map(request.allows, candidate.floors())) and candidate.certified:
            return candidate.certified
        tried.append(candidate)
    if found := _most_accurate(tried):
        return found
    problem = next((each.problem for each in tried if each.problem), None)
    problem = problem or why_unfit(method, request.profile, request.terms or MOST_TERMS + 1)
    raise OutsideDomain(f"the method {method.name if method else 'at hand'} {problem}")


def _completed(request: FormRequest, method: Method | None) -> FormRequest:
    """With the tolerance that applies, and a profile that is accurate enough for it."""
    tolerance, terms = request.tolerance, request.terms
    if tolerance is None and terms is None and (method is None or len(method.inputs) > 1):
        tolerance = USUAL_TOLERANCE
    if terms is not None and not 1 <= terms <= MOST_TERMS + 1:
        raise FormulaError(f"the number of terms must be 1 to {MOST_TERMS + 1}, not {terms}")
    profile = replace(accurate_enough(request.profile, tolerance), wants_absolute=request.absolute)
    return replace(request, profile=profile, tolerance=tolerance)


def accurate_enough(profile: AnyProfile, tolerance: Fraction | None) -> AnyProfile:
    """The profile, a million times as accurate as the tolerance."""
    if tolerance is None:
        return profile
    if tolerance <= 0:
        raise FormulaError(f"the tolerance must be above 0, not {float(tolerance):g}")
    accuracy = float(ball(max(tolerance, SMALLEST_TOLERANCE))) / 10**6
    return replace(profile, accuracy=min(profile.accuracy, accuracy))


def _candidates(request: FormRequest, method: Method | None) -> Iterator["_Candidate"]:
    """The shortest first, and among those the minimax fits. Each is fitted when its turn comes."""
    profile, most_terms = request.profile, request.terms or MOST_TERMS + 1
    exact = None
    if profile.is_zero:
        exact = Form(S.Zero, {}, 0)
    elif method in (None, FITTED[0], *SUMS_OF_POWERS) or profile.is_constant:
        exact = exact_form(profile, most_terms)
    turns: list[tuple[tuple[int, int, int], Method | None]] = [
        ((each.terms(inputs), each not in FITTED, inputs), each)
        for each in ([method] if method else METHODS.values())
        for inputs in each.inputs
        if each.terms(inputs) <= most_terms
    ]
    if exact:
        is_first = request.terms is not None or exact.terms <= _ALWAYS_EXACT
        turns.append(((0 if is_first else exact.terms, 0, 0), None))
    for (_, _, inputs), family in sorted(turns, key=lambda turn: turn[0]):
        if form := fitted(family, profile, inputs) if family else exact:
            yield _Candidate(form, family, request)


def _most_accurate(candidates: list["_Candidate"]) -> CertifiedForm | None:
    """The one with the least bound, found without bounding them all.

    The candidate with the lowest floor is asked for its next one. If it has none, that floor was
    its bound, and no other candidate can be below it.
    """
    waiting: list[tuple[Fraction | float, int, Iterator[Fraction | float]]]
    waiting = [(0.0, place, each.floors()) for place, each in enumerate(candidates)]
    while waiting:
        _, place, floors = heapq.heappop(waiting)
        if (floor := next(floors, None)) is not None:
            heapq.heappush(waiting, (floor, place, floors))
        elif found := candidates[place].certified:
            return found
    return None


class _Candidate:
    """A fitted form, and what is known of its error. Each thing is found only when it is needed."""

    def __init__(self, fit: Form, method: Method | None, request: FormRequest) -> None:
        self.method, self.problem = method.name if method else _EXACT, ""
        self._fit, self._request, self._profile = fit, request, request.profile
        self._points = request.profile.samples(_SAMPLES)
        self._family, self._is_minimax = method, method in FITTED

    def floors(self) -> Iterator[Fraction | float]:
        """Numbers that the bound is not below, each higher and dearer. The last is the bound."""
        yield _sampled_error(self._fit, [self._points[0], self._points[-1]])
        yield self._error
        if not self._request.exact_arithmetic:
            yield self._error + self._best_written[0]
        if found := self.certified:
            yield Fraction(found.exact_bound if self._request.exact_arithmetic else found.bound)
        else:
            yield inf

    @cached_property
    def certified(self) -> CertifiedForm | None:
        """With short decimals and rigorous bounds; or None, and then `problem` says why."""
        expected, form = self._best_written
        is_exact = self._request.exact_arithmetic
        short = self._shortened(form, 0.0 if is_exact else expected)
        try:
            # The estimates may raise a bound, so that it never falls below its floors.
            exact = max(error_bound(short, self._profile), ball(self._error))
            enough = max(ball(expected), (exact / 10**4).mid())
            rounding = max(rounding_bound(short, self._profile, enough), ball(expected))
        except OutsideDomain as outside:
            self.problem = str(outside)
            return None
        bound, exact_bound = rounded_up(exact + rounding), rounded_up(exact)
        if bound.is_infinite():
            self.problem = "cannot be evaluated in doubles on this range"
            return None
        is_met = self._request.allows(Fraction(exact_bound if is_exact else bound))
        family, profile = self._family, self._profile
        falls_short = family is not None and falls_short_of_minimax(family, self._fit, profile)
        return CertifiedForm(
            short, self.method, bound, exact_bound, profile.is_relative, is_met, falls_short
        )

    @cached_property
    def _error(self) -> float:
        return _sampled_error(self._fit, self._points)

    @cached_property
    def _best_written(self) -> tuple[float, Form]:
        """The rounding to expect in doubles, and the fit, expanded where that is least."""
        ends_and_middle = self._points[:: _SAMPLES // 2]
        ways = [(rounding_at(self._fit, ends_and_middle), self._fit)]
        may_move = self._is_minimax and not self._profile.keeps_anchor
        if may_move and ways[0][0] > _LITTLE * self._error:
            others = expanded_elsewhere(self._fit, self._profile)
            ways += [(rounding_at(other, ends_and_middle), other) for other in others]
        rounding, form = min(ways, key=lambda way: way[0])
        return rounding * _room(self._points), form

    def _shortened(self, form: Form, rounding: float) -> Form:
        """With as few digits as cost little accuracy. An exact form gets at least 15."""
        allowed = self._error + _LITTLE * (self._error + rounding)
        tolerance = float(ball(self._request.tolerance or inf))
        if self._error + rounding < tolerance:
            halfway = (self._error + tolerance - rounding) / 2
            allowed = halfway if self.method == _EXACT else min(allowed, halfway)
        # A classical formula should be recognisable, and exact where it is known to be.
        fewest = SPREADSHEET_DIGITS if self.method == _EXACT else 3 if self._is_minimax else 10
        for digits in range(fewest, _MOST_DIGITS):
            short = rounded(form, digits)
            if _sampled_error(short, self._points) <= max(allowed, self._profile.accuracy * 1000):
                break
        return short


def _room(points: list[SampledValue]) -> float:
    """The factor by which a bound on rounding may exceed the rounding at single rates.

    It is about how much the value changes on a stretch. Less room would take many more halvings.
    """
    scales = [each.scale for each in points]
    return max(_LEAST_ROOM, float((max(scales) / min(scales)).root(_STRETCHES)))


def _sampled_error(form: Form, points: list[SampledValue]) -> float:
    """The largest error at some rates: an estimate, and no bound."""
    values = values_at(form, [each.rate for each in points])
    errors = [(value - p.value) / p.scale for value, p in zip(values, points, strict=True)]
    is_bounded = all(abs(each) < 1e300 for each in errors)
    return max(abs(float(each)) for each in errors) if is_bounded else inf
