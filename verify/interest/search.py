"""The shortest closed form whose error is certainly within a tolerance."""

from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from sympy import Expr, Rational, S

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import MOST_TERMS, Method
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.fits.families import FITTED, SUMS_OF_POWERS, as_function, exact_form, fitted
from zinsfuss.numeric.fits.minimax import samples
from zinsfuss.numeric.fits.rules import mp
from zinsfuss.numeric.interest.curves import MemberCurve
from zinsfuss.tables.decimals import decimal_context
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
    sizes = range(1, exact.terms if exact else most_terms + 1)
    if found := search.first_within([method] if method else FITTED, sizes):
        return found
    if tolerance is not None and terms is None and not exact and search.tried:
        # Long forms are slow to fit, so only the family that came closest goes on.
        longer = range(sizes.stop, MOST_TERMS + 2)
        if found := search.first_within([search.best_first()[0].method], longer):
            return found
    if exact:
        return search.certified(exact, "exact")
    problem = f"has no form of at most {most_terms} terms for this value"
    for fit in search.best_first():
        try:
            return search.certified(fit.form, fit.method.name, fit.error)
        except OutsideDomain as outside:
            problem = str(outside)
    raise OutsideDomain(f"the method {method.name if method else 'at hand'} {problem}")


class _Fit(NamedTuple):
    form: Form
    method: Method[MemberCurve]
    error: Any


class _Search:
    def __init__(self, curve: MemberCurve, tolerance: Decimal | None) -> None:
        self._curve, self._wanted = curve, tolerance
        self._tolerance = None if tolerance is None else mp.mpf(str(tolerance))
        self._points = samples(curve, 65)
        self.tried: list[_Fit] = []

    def first_within(self, methods: list[Method[MemberCurve]], sizes: range) -> Certified | None:
        """The shortest first: by terms, then by inputs. Each is fitted only when its turn comes."""
        turns = [(method.terms(n), n, method) for method in methods for n in method.inputs]
        for terms, inputs, method in sorted(turns, key=lambda turn: turn[:2]):
            if terms not in sizes or not (form := fitted(method, self._curve, inputs)):
                continue
            self.tried.append(_Fit(form, method, error := self.sampled_error(form)))
            if self._wanted is not None and error <= self._tolerance:
                with suppress(OutsideDomain):
                    found = self.certified(form, method.name, error)
                    if found.bound <= self._wanted:
                        return found
        return None

    def best_first(self) -> list[_Fit]:
        return sorted(self.tried, key=attrgetter("error"))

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
        context = decimal_context(max(digits, SPREADSHEET_DIGITS) if value.is_Rational else digits)
        return Rational(*context.create_decimal(str(value.evalf(mp.dps))).as_integer_ratio())

    coefficients = {name: shortened(value) for name, value in form.coefficients.items()}
    return replace(form, coefficients=coefficients)
