"""Closed forms with a guaranteed error."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note, note_unused, progress, refuse_unused
from zinsfuss.api.core.options import Amount, ExactAges, Rate, choice_of
from zinsfuss.api.core.quantities import Quantity
from zinsfuss.api.core.reading import number_of
from zinsfuss.api.interest.across_ages import ApproximationAcrossAges, ages_in_words
from zinsfuss.api.interest.approximations import Approximation, Approximations, Guaranteed
from zinsfuss.api.interest.options import AcrossAges, FitTo, FormOptions, Language
from zinsfuss.api.interest.own_methods import AnyMethod, methods_of
from zinsfuss.api.interest.ranges import fund_profile_for, profiles_for
from zinsfuss.derivations.interest.forms import Source
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.funding.methods import METHODS as FUNDING_METHODS
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.interest.across_ages import AgesRequest, shortest_across_ages
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain as OutsideDomain
from zinsfuss.numeric.interest.fits.families import usual_source
from zinsfuss.numeric.interest.profiles import MemberProfile, RateProfile
from zinsfuss.numeric.interest.shortest import FormRequest, shortest_form

# They use the two ends of the range, or the whole of it.
_WITHOUT_A_CENTRE = ("exponential", "prony", "arithmetic", "harmonic", "geometric", "antiharmonic")


@public(never_in_vain=("basis", "age", "exact_arithmetic"))
def approximate(
    quantity: Quantity | None = None,
    basis: BasisSource = "default-male",
    age: ExactAges | None = None,
    rates: tuple[Rate, Rate] | None = None,
    tolerance: Amount | None = None,
    *,
    method: AnyMethod | None = None,
    fit: FitTo | str | None = None,
    terms: int | None = None,
    absolute: bool = False,
    exact_arithmetic: bool = False,
    derivative: int = 0,
    across_ages: AcrossAges | str | None = None,
    **options: Unpack[FormOptions],
) -> Any:
    """The shortest closed form found that is within a tolerance on a whole range of rates.

    For one age the result is an `Approximation`. For a list or range of ages it is a table with a
    row for each, and with each age's `Approximation` in its field `forms`. With `across_ages` it is
    one form for all ages, to call with an age and a rate. With `members` it is the `Approximation`
    of that fund's reserve.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy. With `members`, it is
            "reserve" unless it is "benefits" or "premium".
        basis: A `Basis`, or anything that `load_basis` takes.
        age: One or several.
        rates: The lowest and the highest rate; the same as `from_` and `to`.
        tolerance: The largest relative error; else 1e-6.
        method: The only family of forms to try; `methods()` lists them. Or your own form, from
            `method` or as text.
        fit: What your own form is fitted to: "derivatives", "values" or "minimax". Else to minimax,
            or to derivatives if `at` is given.
        terms: The most terms that the form may have; else 21.
        absolute: Bound the absolute error instead.
        exact_arithmetic: The tolerance leaves out the rounding when the form is evaluated.
        derivative: Approximate this derivative in the rate instead.
        across_ages: "shared" for the same exponents at all ages, or "formula" for one formula.

    >>> approximate("a_g", "sult", 65, (0.01, 0.07), 1e-4).terms
    2

    If no form meets the tolerance, the result is the best one, and says so:

    >>> approximate("a_g", "sult", 65, tolerance=1e-12, terms=2).meets_tolerance
    False
    """
    if rates is not None:
        options["from_"], options["to"] = _ends(rates, options)
    wanted = None if tolerance is None else number_of(tolerance, "the tolerance")
    language = options["export"] and choice_of(Language, options["export"], "export")
    if isinstance(method, str) and method in FUNDING_METHODS:
        raise FormulaError(f"--method is the family of forms; {method} is a --funding-method")
    family = _family(method, fit, options["at"] is not None)
    profiles: Sequence[RateProfile]
    if options["members"] is not None:
        refuse_unused("is for a quantity, not a member file", age=age, across_ages=across_ages)
        profiles = [fund_profile_for(quantity, basis, options, derivative=derivative)]
    else:
        profiles = members = profiles_for(quantity, basis, age, options, derivative=derivative)
        if across_ages is not None:
            refuse_unused("cannot go with --across-ages, which names the family", method=method)
            for each in (each for each in members if each.age % 1):
                raise FormulaError(
                    f"a form across ages needs a whole number for each age, not {each.age:g}; "
                    "without --across-ages, each age gets a form of its own"
                )
            kind = choice_of(AcrossAges, across_ages, "form across ages").value
            by_age = {each.age: each for each in members}
            rising = [by_age[each] for each in sorted(by_age)]
            request = AgesRequest(rising, kind, wanted, terms, absolute, exact_arithmetic)
            return _across_ages(request, language)
    requests = (
        FormRequest(profile, wanted, family, terms, absolute, exact_arithmetic)
        for profile in progress(profiles, len(profiles), "Fitting")
    )
    forms = [_approximation(request, language) for request in requests]
    if not absolute and not all(each.is_relative for each in forms):
        note("the value is 0 somewhere in the range, so the bound is on the absolute error")
    _note_limits(forms, exact_arithmetic)
    is_a_list = isinstance(age, Iterable) and not isinstance(age, str)
    return Approximations(forms) if is_a_list or len(forms) > 1 else forms[0]


def _family(given: AnyMethod | None, fit: FitTo | str | None, has_at: bool) -> Method | None:
    found = methods_of([] if given is None else [given], fit)
    for family in found:
        has_a_centre = family.name not in _WITHOUT_A_CENTRE
        if family.is_own:
            source = family.source or usual_source(has_at)
            note(f"{family.name} is fitted to {FitTo[source.name]}")
            takes_the_middle = source == Source.VALUES and family.inputs[0] in (1, 3)
            has_a_centre = source == Source.DERIVATIVES or takes_the_middle or family.form.has(i0)
        if not has_a_centre:
            note_unused(f"the method {family.name} is not expanded at a rate", "at")
    return found[0] if found else None


def _ends(rates: Any, options: FormOptions) -> tuple[Rate, Rate]:
    if options["from_"] is not None or options["to"] is not None:
        raise FormulaError("give either `rates`, or --from and --to")
    ends = [*rates] if isinstance(rates, Iterable) and not isinstance(rates, str) else []
    if len(ends) != 2:
        raise FormulaError(f"`rates` is the lowest and the highest rate, not {rates!r:.60}")
    return ends[0], ends[1]


def _approximation(request: FormRequest, language: str | None) -> Approximation:
    found, profile = shortest_form(request), request.profile
    age = profile.age if isinstance(profile, MemberProfile) else None
    if found.falls_short_of_minimax:
        note(
            f"{f'at age {age}, ' * (age is not None)}the fit of {found.method} could not be "
            "shown to be minimax: its bound holds, but other coefficients may give a smaller one",
            "warning",
        )
    return Approximation(
        found.form,
        found.method,
        (float(profile.low), float(profile.high)),
        float(found.bound),
        found.is_relative,
        found.meets_tolerance,
        float(found.exact_bound),
        age,
        language,
    )


def _across_ages(request: AgesRequest, language: str | None) -> ApproximationAcrossAges:
    first = request.profiles[0]
    if not first.valuation.has_age:
        raise FormulaError(f"--across-ages needs a quantity with an age, and {first.name} has none")
    note_unused("a form across ages is not expanded at a rate", "at")
    found = shortest_across_ages(request)
    if zeros := found.ages_with_a_zero:
        note(
            f"at {ages_in_words(zeros)} the value is 0 somewhere in the range, "
            "so the bound is on the absolute error at all ages"
        )
    rates = float(first.low), float(first.high)
    form = ApproximationAcrossAges(found, request.kind, rates, language)
    _note_limits([form], request.exact_arithmetic)
    return form


def _note_limits(forms: Sequence[Guaranteed], exact_arithmetic: bool) -> None:
    if all(each.error_bound == each.exact_error_bound for each in forms):
        note_unused("rounding in doubles is too small to show in the bound", "exact_arithmetic")
    if missed := [each for each in forms if not each.meets_tolerance]:
        in_doubles = max(each.error_bound for each in missed)
        exact = max(each.exact_error_bound for each in missed)
        if not exact_arithmetic and 2 * exact < in_doubles:
            note("most of the bound is rounding in doubles; --exact-arithmetic leaves that out")
        best = exact if exact_arithmetic else in_doubles
        note(f"the tolerance is not met; the best bound reached is {best:.3g}", "failed")
