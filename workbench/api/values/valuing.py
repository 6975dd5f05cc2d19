"""The value of a quantity: as a table, as a fast function, and to any number of digits."""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.curves import curve_of, flat_rates, rate_or_curve, without_curve
from zinsfuss.api.core.notes import note, note_unused, progress
from zinsfuss.api.core.options import (
    CurveValuationOptions,
    ExactAge,
    ExactAges,
    FunctionOptions,
    LoadedCurve,
    Rate,
    Rates,
)
from zinsfuss.api.core.quantities import (
    Leeway,
    Quantity,
    exact_lives,
    exact_spouse_age_of,
    valuation_of,
)
from zinsfuss.api.core.reading import exact_age_of, exact_ages_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.derivations.exact_ages.solving import has_equations
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.engine.planner import Member
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.running import curve_valuer
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.verify.reference import Reference

if TYPE_CHECKING:
    from zinsfuss.numeric.curves.valuing import CurveValuer

MOST_ROWS = 2_000_000


class Values(Table):
    """What `value` returns: a row for each age, spouse's age and rate, in that order."""

    table: Column
    """Only on a stack, whose tables come one after the other."""
    age: Column
    spouse_age: Column
    """Only for a quantity on two lives."""
    rate: Column
    """Empty on a curve."""
    value: Column

    def __float__(self) -> float:
        if len(self) != 1:
            raise TypeError(f"there are {len(self)} values, not one; take the field `value`")
        return float(self.value[0])


class _ValuedCase(NamedTuple):
    age: float
    spouse_age: float | None
    rate: Fraction


@public()
def value(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    age: ExactAges | None = None,
    rate: Rates | LoadedCurve | None = None,
    *,
    spouse_age: ExactAges | None = None,
    derivative: int = 0,
    digits: int | None = None,
    **options: Unpack[CurveValuationOptions],
) -> Values:
    """Value a quantity at each of some ages and each of some rates, or on a curve.

    For many calls on one basis, `lambdify` is faster.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: One or several, whole or not; else all whole ones that the basis can value.
        rate: One or several, such as 0.04; or a curve from `load_curve`.
        spouse_age: One or several, for a quantity on two lives.
        derivative: The order of the derivative in the rate.
        digits: Evaluate the defining sum in mpmath instead, to so many digits.

    >>> value("a_g", "sult", age=[45, 65], rate=0.05)
    age  rate          value
     45    5%  17.8162129778
     65    5%  13.5497900377
    >>> round(float(value("1 - d*a_g(x)", "sult", 65, 0.05)), 5)
    0.35477
    """
    curve = curve_of(rate, options)
    given_ages, spouse_ages, rates = (
        exact_ages_of(age),
        exact_ages_of(spouse_age),
        flat_rates(rate, curve),
    )
    valuation = valuation_of(
        quantity,
        basis,
        derivative,
        (),
        Leeway.STACK,
        exact_lives(given_ages, *spouse_ages),
        **without_curve(options),
    )
    function = CompiledFunction(valuation)
    if valuation.has_rate and not rates and curve is None:
        raise FormulaError(f"{valuation.name} needs a rate, as in --rate 4%")
    if not valuation.has_rate:
        note_unused(f"{valuation.name} is the same at every rate", "rate", "spot_curve")
        curve = None
    ages = given_ages or function.ages.tolist()[: None if valuation.has_age else 1]
    count = valuation.basis.table_count
    if (count or 1) * len(ages) * (len(spouse_ages) or 1) * (len(rates) or 1) > MOST_ROWS:
        raise FormulaError(f"that is more than the limit of {MOST_ROWS:,} values")
    spouses: list[float | None] = [*spouse_ages] or [None]
    cases = [_ValuedCase(*each) for each in product(ages, spouses, rates or [Fraction(0)])]
    tables = range(count or 1)
    first = valuation.in_scenario(0, {})
    if curve is not None:
        members = tuple((case.age, case.spouse_age) for case in cases)
        valuer = noted_valuer(CompiledFunction(first) if count else function, members, curve)
        if derivative:
            note("the derivative is that for a parallel shift of the spot rates")
    if digits is not None:
        alone = (valuation.in_scenario(table, {}) for table in tables)
        values: list[Any] = [n for each in alone for n in _precise(each, cases, digits, curve)]
    elif curve is not None and not count:
        values = valuer.derivatives(members, curve)
    else:
        values = _in_doubles(function, ages, spouse_ages, curve or [*map(float, rates)] or [0])
        is_in_catalogue = isinstance(quantity, str) and quantity.isidentifier()
        if curve is None and (options["definitions"] or not is_in_catalogue):
            _warn_of_cancellation(first, cases, values[: len(cases)])
    if valuation.retirement_age is not None and max(ages) > valuation.retirement_age:
        note("past the retirement age no active year is left, so the final value stands")
    return Values(
        {
            **({"table": table} if count else {}),
            "age": case.age if given_ages or valuation.has_age else None,
            **({"spouse_age": case.spouse_age} if spouse_ages else {}),
            "rate": float(case.rate) if rates else None,
            "value": number,
        }
        for (table, case), number in zip(product(tables, cases), values, strict=True)
    )


def noted_valuer(
    function: CompiledFunction, members: tuple[Member, ...], curve: Curve
) -> "CurveValuer":
    """What values a quantity on a curve, with a note if that takes values at several dates."""
    valuer = curve_valuer(function, members, curve)
    if valuer.has_several_dates:
        note(
            "values are taken at several ages: the curve is that of the youngest, such as the "
            "entry age, and a value at a later age has its forward rates"
        )
    return valuer


def _in_doubles(
    function: CompiledFunction,
    ages: list[float],
    spouse_ages: list[float],
    rates: list[float] | Curve,
) -> list[Any]:
    """All cases in one call, with an axis for the age, the spouse's age and the rate."""
    first, second = [[[age]] for age in ages], [[age] for age in spouse_ages]
    return function(first, rates, second or None).ravel().tolist()


def _warn_of_cancellation(
    valuation: Valuation, cases: list[_ValuedCase], values: list[float]
) -> None:
    """The catalogue is written not to cancel. A user's own is tried at the rate nearest 0."""
    case, found = min(zip(cases, values, strict=True), key=lambda pair: abs(pair[0].rate))
    if has_equations(valuation.quantity):
        # The solutions in balls are at hand, and the reference would take far longer over its own.
        from zinsfuss.numeric.exact_ages.in_one_walk import value_in_balls

        try:
            precise = value_in_balls(valuation, case.age, case.spouse_age, case.rate)
        except FormulaError:
            return
    else:
        precise = Reference(12).value(
            valuation, case.age, case.rate, case.spouse_age, scale=abs(found)
        )
    if abs(found - precise) > max(1e-10 * abs(precise), 1e-14):
        true_value = f"at age {case.age} the value is {float(precise):.12g}"
        note(f"terms cancel: {true_value}; use --digits", "warning")


def _precise(
    valuation: Valuation, cases: list[_ValuedCase], digits: int, curve: Curve | None
) -> list[Decimal]:
    reference = _reference(digits, curve)
    return [
        reference.rounded(reference.value(valuation, case.age, case.rate, case.spouse_age))
        for case in progress(cases, len(cases), "Summing")
    ]


def _reference(digits: int, curve: Curve | None) -> Reference:
    if curve is None:
        return Reference(digits)
    # A flat rate should not wait for it to load.
    from zinsfuss.verify.curves import CurveReference

    return CurveReference(digits, curve)


@public(never_in_vain=("basis",))
def lambdify(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    retirement_age: int = 65,
    payments: int = 1,
    derivative: int = 0,
    backend: str = "numpy",
    **options: Unpack[FunctionOptions],
) -> CompiledFunction:
    """Compile a quantity to a fast function of age and rate, which takes NumPy arrays.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        retirement_age: The retirement age z.
        payments: Payments a year, t.
        derivative: The order of the derivative in the rate.
        backend: "numpy", or "numba", which needs the extra `fast`.

    >>> f = lambdify("a_g", "sult")
    >>> f([45, 65], 0.05).round(4)
    array([17.8162, 13.5498])

    Arrays broadcast, so two lists are taken in pairs. For every age at every rate, give a column:

    >>> f([45, 65], [0.03, 0.05]).shape, f([[45], [65]], [0.03, 0.05]).shape
    ((2,), (2, 2))

    A real parameter may wait until the call, and broadcasts too:

    >>> lambdify("a_r_growing", "sult")(65, 0.05, growth=[0, 0.01, 0.02]).shape
    (3,)
    """
    given = {"retirement_age": retirement_age, "payments": payments, **options}
    valuation = valuation_of(quantity, basis, derivative, (), Leeway.STACK_AND_PARAMETERS, **given)
    return CompiledFunction(valuation, backend)


@public(never_in_vain=("basis", "age"), gives_result=False)
def precise_value(
    quantity: Quantity,
    basis: BasisSource,
    age: ExactAge,
    rate: Rate | LoadedCurve | None = None,
    *,
    spouse_age: ExactAge | None = None,
    digits: int = 30,
    derivative: int = 0,
    **options: Unpack[CurveValuationOptions],
) -> Any:
    """One value as an mpmath number, from the defining sum. It shares no code with `lambdify`.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: The member's age.
        rate: It counts as typed: 0.05 is exactly 1/20, and not the double next to that.
            Or a curve from `load_curve`, whose points count as the decimals that they print as.
        spouse_age: For a quantity on two lives.
        digits: How many digits must be right.
        derivative: The order of the derivative in the rate.

    mpmath prints only 15 digits unless it is asked for more:

    >>> import mpmath
    >>> mpmath.nstr(precise_value("v", "sult", 20, 0.05), 30)
    '0.952380952380952380952380952381'
    >>> import zinsfuss as zf
    >>> mpmath.nstr(precise_value("v^2", "sult", 20, zf.load_curve({1: 0.04, 3: 0.06})), 25)
    '0.9070294784580498866213152'
    """
    interest = rate_or_curve(rate, options, warns=False)
    curve, flat = (interest, Fraction(0)) if isinstance(interest, Curve) else (None, interest)
    exact = exact_age_of(age), exact_spouse_age_of(spouse_age)
    lives = exact_lives(exact[:1], exact[1])
    valuation = valuation_of(
        quantity, basis, derivative, (), Leeway.NONE, lives, **without_curve(options)
    )
    return _reference(digits, curve).value(valuation, exact[0], flat, exact[1])
