"""The shortest closed form whose error is certainly within a tolerance."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from typing import Any

from sympy import Expr, Rational, S

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import MOST_TERMS, Method
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.fits.families import FITTED, SUMS_OF_POWERS, as_function, exact_form, fitted
from zinsfuss.numeric.fits.minimax import samples
from zinsfuss.numeric.fits.rules import mp
from zinsfuss.numeric.interest.curves import MemberCurve
from zinsfuss.verify.interest.certificates import OutsideDomain, error_bound

USUAL_TERMS = 10
# A spreadsheet reads no more.
SPREADSHEET_DIGITS = 15
_MOST_DIGITS = 45
_ALWAYS_EXACT = 3


@dataclass(frozen=True)
class Certified:
    """A form with decimal coefficients, and a bound on its error for just those."""

    form: Form
    method: str
    bound: Decimal


def shortest(
    curve: MemberCurve,
    tolerance: Decimal | None,
    method: Method[MemberCurve] | None,
    terms: int | None,
) -> Certified:
    """Failing that, or without a tolerance, the most accurate one of at most so many terms."""
    most_terms = USUAL_TERMS if terms is None else terms
    if not 1 <= most_terms <= MOST_TERMS + 1:
        raise FormulaError(f"the number of terms must be 1 to {MOST_TERMS + 1}, not {most_terms}")
    search = _Search(curve, tolerance)
    if curve.is_zero:
        return search.certified(Form(S.Zero, {}, 0), "exact")
    is_sum_of_powers = method in (None, FITTED[0], *SUMS_OF_POWERS)
    exact = exact_form(curve, most_terms) if is_sum_of_powers or curve.is_constant else None
    # So few payments are short enough, and nothing is gained by missing them.
    if exact and (terms is not None or exact.terms <= _ALWAYS_EXACT):
        return search.certified(exact, "exact")
    tried: list[tuple[Any, Form, str]] = []
    longest = exact.terms - 1 if exact else most_terms
    for form, name in _candidates(curve, [method] if method else FITTED, longest):
        tried.append((error := search.sampled_error(form), form, name))
        if tolerance is not None and error <= mp.mpf(str(tolerance)):
            with suppress(OutsideDomain):
                if (found := search.certified(form, name, error)).bound <= tolerance:
                    return found
    if exact:
        return search.certified(exact, "exact")
    problem = f"has no form of at most {most_terms} terms for this value"
    for error, form, name in sorted(tried, key=lambda each: each[0]):
        try:
            return search.certified(form, name, error)
        except OutsideDomain as outside:
            problem = str(outside)
    raise OutsideDomain(f"the method {method.name if method else 'at hand'} {problem}")


def _candidates(
    curve: MemberCurve, methods: list[Method[MemberCurve]], most_terms: int
) -> Iterator[tuple[Form, str]]:
    """The shortest first: by terms, then by inputs. Each is fitted only when its turn comes."""
    sizes = [(method.terms(n), n, method) for method in methods for n in method.inputs]
    for terms, inputs, method in sorted(sizes, key=lambda size: size[:2]):
        if terms <= most_terms and (form := fitted(method, curve, inputs)):
            yield form, method.name


class _Search:
    def __init__(self, curve: MemberCurve, tolerance: Decimal | None) -> None:
        self._curve = curve
        self._tolerance = None if tolerance is None else mp.mpf(str(tolerance))
        self._points = samples(curve, 65)

    def sampled_error(self, form: Form) -> Any:
        """A guide for the search. No bound rests on it."""
        function = as_function(form)
        errors = [abs(function(each.rate) - each.value) / each.scale for each in self._points]
        return mp.inf if any(map(mp.isnan, errors)) else max(errors)

    def certified(self, form: Form, method: str, error: Any = None) -> Certified:
        """With as few digits as cost little accuracy. An exact form, without `error`, gets 15."""
        allowed = 1.05 * error if error else self._tolerance or mp.inf
        if error and self._tolerance and error < self._tolerance:
            allowed = min(allowed, (error + self._tolerance) / 2)
        # A classical formula should be recognisable, and exact where it is known to be.
        fewest = 3 if method in [each.name for each in FITTED] else 10
        for digits in range(SPREADSHEET_DIGITS if error is None else fewest, _MOST_DIGITS):
            short = rounded(form, digits)
            if self.sampled_error(short) <= max(allowed, float(self._curve.accuracy) * 1000):
                break
        return Certified(short, method, error_bound(short, self._curve))


def rounded(form: Form, digits: int) -> Form:
    """Rates that were typed, and whole years, keep all their digits."""

    def shortened(value: Expr) -> Expr:
        context = Context(prec=max(digits, SPREADSHEET_DIGITS) if value.is_Rational else digits)
        return Rational(*context.create_decimal(str(value.evalf(mp.dps))).as_integer_ratio())

    coefficients = {name: shortened(value) for name, value in form.coefficients.items()}
    return replace(form, coefficients=coefficients)
