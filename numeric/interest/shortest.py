"""The shortest closed form whose error is certainly within a tolerance.

Each method and size gives one candidate, whose bound does not depend on what else is tried. The
search takes the shortest that meets the tolerance, or else the one with the least bound. Naming a
method only leaves candidates out, so it never gives a better result.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property

from sympy import Expr, Rational, S

from zinsfuss.derivations.interest.export import SPREADSHEET_DIGITS
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import MOST_TERMS, Method
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.bounds.in_doubles import rounding_at, rounding_bound
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import (
    OutsideDomain,
    error_bound,
    rounded_up,
)
from zinsfuss.numeric.interest.fits.families import (
    FITTED,
    METHODS,
    SUMS_OF_POWERS,
    as_function,
    exact_form,
    find_method,
    fitted,
)
from zinsfuss.numeric.interest.fits.minimax import Point, expanded_elsewhere, samples
from zinsfuss.numeric.interest.fits.power_sums import mp
from zinsfuss.numeric.interest.profiles import DIGITS, MemberProfile
from zinsfuss.numeric.interest.taylor import CONTEXT, decimal
from zinsfuss.tables.decimals import decimal_context

USUAL_TOLERANCE = Fraction(1, 10**6)
SMALLEST_TOLERANCE = Fraction(1, 10**30)
_MOST_DIGITS = 45
_ALWAYS_EXACT = 3
_SAMPLES = 65
_EXACT = "exact"
_UNBOUNDED = Decimal("Infinity")
# A part of an error that is not worth a longer or a less familiar form.
_LITTLE = Decimal("0.05")
_LEAST_ROOM = Decimal("1.2")
_STRETCHES = 50


@dataclass(frozen=True)
class FormRequest:
    """All that decides which closed form a value gets."""

    profile: MemberProfile
    tolerance: Fraction | None = None
    """None stands for 1e-6, unless `terms` or a method of one size already fixes the form."""
    method: str | Formula | None = None
    """The only family to try."""
    terms: int | None = None
    """The most terms that the form may have."""
    absolute: bool = False
    """Bound the absolute error, and not the relative one."""
    exact_arithmetic: bool = False
    """The tolerance leaves out the rounding in doubles."""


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


@dataclass(frozen=True)
class ErrorLimit:
    """What the error may be, and whether that is in exact arithmetic rather than in doubles."""

    tolerance: Decimal | None
    is_exact: bool = False

    def allows(self, error: Decimal) -> bool:
        return self.tolerance is None or error <= self.tolerance


def shortest_form(request: FormRequest) -> CertifiedForm:
    """The shortest form within the tolerance, or else the most accurate one."""
    method = None if request.method is None else find_method(request.method)
    tolerance, terms = request.tolerance, request.terms
    if tolerance is None and terms is None and (method is None or len(method.inputs) > 1):
        tolerance = USUAL_TOLERANCE
    if tolerance is not None and tolerance <= 0:
        raise FormulaError(f"the tolerance must be above 0, not {float(tolerance):g}")
    most_terms = MOST_TERMS + 1 if terms is None else terms
    if not 1 <= most_terms <= MOST_TERMS + 1:
        raise FormulaError(f"the number of terms must be 1 to {MOST_TERMS + 1}, not {most_terms}")
    with localcontext(CONTEXT):
        accuracy = request.profile.accuracy
        if tolerance is not None:
            accuracy = min(accuracy, decimal(max(tolerance, SMALLEST_TOLERANCE)) / 10**6)
        profile = replace(request.profile, accuracy=accuracy, wants_absolute=request.absolute)
        goal = ErrorLimit(
            None if tolerance is None else decimal(tolerance), request.exact_arithmetic
        )
        tried = []
        for candidate in _candidates(profile, goal, method, most_terms, terms is not None):
            is_final = goal.tolerance is not None or candidate.method == _EXACT
            if is_final and all(map(goal.allows, candidate.floors())) and candidate.certified:
                return candidate.certified
            tried.append(candidate)
        if found := _most_accurate(tried):
            return found
    lacking = f"has no form of at most {most_terms} terms for this value"
    problem = next((each.problem for each in tried if each.problem), lacking)
    raise OutsideDomain(f"the method {method.name if method else 'at hand'} {problem}")


def _candidates(
    profile: MemberProfile,
    goal: ErrorLimit,
    method: Method[MemberProfile] | None,
    most_terms: int,
    prefers_exact: bool,
) -> Iterator["_Candidate"]:
    """The shortest first, and among those the fitted families. Each is fitted when it is due."""
    exact = None
    if profile.is_zero:
        exact = Form(S.Zero, {}, 0)
    elif method in (None, FITTED[0], *SUMS_OF_POWERS) or profile.is_constant:
        exact = exact_form(profile, most_terms)
    turns: list[tuple[tuple[int, int, int], Method[MemberProfile] | None]] = [
        ((each.terms(inputs), each not in FITTED, inputs), each)
        for each in ([method] if method else METHODS.values())
        for inputs in each.inputs
        if each.terms(inputs) <= most_terms
    ]
    if exact:
        # So few payments are short enough, and nothing is gained by missing them.
        is_first = prefers_exact or exact.terms <= _ALWAYS_EXACT
        turns.append(((0 if is_first else exact.terms, 0, 0), None))
    for (_, _, inputs), family in sorted(turns, key=lambda turn: turn[0]):
        if form := fitted(family, profile, inputs) if family else exact:
            yield _Candidate(form, family.name if family else _EXACT, profile, goal)


def _most_accurate(candidates: list["_Candidate"]) -> CertifiedForm | None:
    """Always looks closer at the one with the lowest floor, until that floor is its bound."""
    waiting = [(Decimal(0), place, each.floors()) for place, each in enumerate(candidates)]
    while waiting:
        _, place, floors = heapq.heappop(waiting)
        if (floor := next(floors, None)) is not None:
            heapq.heappush(waiting, (floor, place, floors))
        elif found := candidates[place].certified:
            return found
    return None


class _Candidate:
    """A fitted form, and what is known of its error. Each thing is found only when it is needed."""

    def __init__(self, fit: Form, method: str, profile: MemberProfile, goal: ErrorLimit) -> None:
        self.method, self.problem = method, ""
        self._fit, self._profile, self._goal = fit, profile, goal
        self._points = samples(profile, _SAMPLES)
        self._is_fitted = method in [each.name for each in FITTED]

    def floors(self) -> Iterator[Decimal]:
        """Rising numbers, each dearer to find than the one before. The last is the bound."""
        yield _sampled_error(self._fit, [self._points[0], self._points[-1]])
        yield self._error
        if not self._goal.is_exact:
            yield self._error + self._conditioned[0]
        if not (found := self.certified):
            yield _UNBOUNDED
        else:
            yield found.exact_bound if self._goal.is_exact else found.bound

    @cached_property
    def certified(self) -> CertifiedForm | None:
        """Samples can only raise a bound. That keeps it above its floors."""
        expected, form = self._conditioned
        short = self._shortened(form, Decimal(0) if self._goal.is_exact else expected)
        try:
            exact = max(error_bound(short, self._profile), self._error)
            enough = max(expected, exact / 10**4)
            rounding = max(rounding_bound(short, self._profile, enough), expected)
        except OutsideDomain as outside:
            self.problem = str(outside)
            return None
        if exact + rounding == _UNBOUNDED:
            self.problem = "cannot be evaluated in doubles on this range"
            return None
        in_doubles, exact = rounded_up(exact + rounding), rounded_up(exact)
        is_met = self._goal.allows(exact if self._goal.is_exact else in_doubles)
        return CertifiedForm(
            short, self.method, in_doubles, exact, self._profile.is_relative, is_met
        )

    @cached_property
    def _error(self) -> Decimal:
        return _sampled_error(self._fit, self._points)

    @cached_property
    def _conditioned(self) -> tuple[Decimal, Form]:
        """The rounding to expect, and the fit, written another way if that matters and helps."""
        probes = [(_decimal(p.rate), _decimal(p.scale)) for p in self._points[:: _SAMPLES // 2]]
        ways = [(rounding_at(self._fit, probes), self._fit)]
        if (
            self._is_fitted
            and not self._profile.keeps_anchor
            and ways[0][0] > _LITTLE * self._error
        ):
            others = expanded_elsewhere(self._fit, self._profile)
            ways += [(rounding_at(other, probes), other) for other in others]
        rounding, form = min(ways, key=lambda way: way[0])
        return rounding * _room(self._points), form

    def _shortened(self, form: Form, rounding: Decimal) -> Form:
        """With as few digits as cost little accuracy. An exact form gets at least 15."""
        allowed = self._error + _LITTLE * (self._error + rounding)
        tolerance = self._goal.tolerance or _UNBOUNDED
        if self._error + rounding < tolerance:
            halfway = (self._error + tolerance - rounding) / 2
            allowed = halfway if self.method == _EXACT else min(allowed, halfway)
        # A classical formula should be recognisable, and exact where it is known to be.
        fewest = SPREADSHEET_DIGITS if self.method == _EXACT else 3 if self._is_fitted else 10
        for digits in range(fewest, _MOST_DIGITS):
            short = rounded(form, digits)
            if _sampled_error(short, self._points) <= max(allowed, self._profile.accuracy * 1000):
                break
        return short


def _room(points: list[Point]) -> Decimal:
    """The factor by which a bound on rounding may exceed the rounding at single rates.

    It is about how much the value changes on a stretch. Less room would take many more halvings.
    """
    scales = [_decimal(each.scale) for each in points]
    return max(_LEAST_ROOM, (max(scales) / min(scales)) ** (Decimal(1) / _STRETCHES))


def _sampled_error(form: Form, points: list[Point]) -> Decimal:
    function = as_function(form)
    errors = [abs(function(each.rate) - each.value) / each.scale for each in points]
    return _decimal(max(errors)) if all(error < 1e300 for error in errors) else _UNBOUNDED


def _decimal(value: object) -> Decimal:
    return Decimal(mp.nstr(mp.mpf(value), DIGITS))


def rounded(form: Form, digits: int) -> Form:
    """Rates that were typed, and whole years, keep all their digits."""

    def shortened(value: Expr) -> Expr:
        context = decimal_context(max(digits, SPREADSHEET_DIGITS) if value.is_Rational else digits)
        return Rational(*context.create_decimal(str(value.evalf(DIGITS))).as_integer_ratio())

    coefficients = {name: shortened(value) for name, value in form.coefficients.items()}
    return replace(form, coefficients=coefficients)
