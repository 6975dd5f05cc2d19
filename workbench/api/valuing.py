"""Numbers from a quantity and a basis."""

from fractions import Fraction
from os import PathLike
from typing import Any, TypeAlias

from sympy import Expr

from zinsfuss.api.naming import named_quantity
from zinsfuss.api.unused import overruled, unused_settings, warn_unused
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import MOST_YEARS
from zinsfuss.numeric.distribution import Distribution, distribution_of
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.valuation import Number, Valuation, fraction, prepare, whole
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.loading import load_basis
from zinsfuss.verify.reference import Reference

Quantity: TypeAlias = str | Formula | Expr
BasisSource = Basis | str | PathLike[str]


def lambdify(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    retirement_age: int = 65,
    payments: int = 1,
    derivative: int = 0,
    backend: str = "numpy",
    **settings: Any,
) -> CompiledFunction:
    """Compile a catalogue id, or an expression as text or in SymPy, to a function of age and rate.

    Further settings are `convention`, `birth_year`, `benefits`, and the quantity's own parameters,
    such as `term` or `growth`. The back end "numba" needs the extra `fast`. A setting that the
    quantity does not read gives a `NoEffectWarning`.

    >>> f = lambdify("a_g", "sult")
    >>> f([45, 65], 0.05).round(4)
    array([17.8162, 13.5498])
    """
    valuation = valuation_of(quantity, basis, retirement_age, payments, derivative, **settings)
    return CompiledFunction(valuation, backend)


def precise_value(
    quantity: Quantity,
    basis: BasisSource,
    age: int,
    rate: Number,
    *,
    spouse_age: int | None = None,
    digits: int = 30,
    **settings: Any,
) -> Any:
    """The defining sum in mpmath. The rate counts as typed, and the settings are `lambdify`'s.

    >>> import mpmath
    >>> mpmath.nstr(precise_value("v", "sult", 20, 0.05), 30)
    '0.952380952380952380952380952381'
    """
    valuation = valuation_of(quantity, basis, **settings)
    return Reference(digits).value(valuation, *_case(age, rate, spouse_age))


def distribution(
    quantity: Quantity,
    basis: BasisSource,
    age: int,
    rate: Number,
    *,
    spouse_age: int | None = None,
    **settings: Any,
) -> Distribution:
    """The distribution of the amount that meets an obligation, paid yearly.

    >>> round(distribution("A", "sult", 65, 0.05).mean, 5)
    0.35477
    """
    valuation = valuation_of(quantity, basis, **settings)
    return distribution_of(valuation, *_case(age, rate, spouse_age))


def valuation_of(
    quantity: Quantity,
    basis: BasisSource,
    retirement_age: int = 65,
    payments: int = 1,
    derivative: int = 0,
    *,
    convention: str = "mixed",
    birth_year: int | None = None,
    benefits: Any = None,
    **parameters: Number,
) -> Valuation:
    """The valuation, with a warning for each setting that differs from its default in vain."""
    found = named_quantity(quantity) if isinstance(quantity, str) else quantity
    valuation = prepare(
        found,
        basis if isinstance(basis, Basis) else load_basis(basis),
        retirement_age=retirement_age,
        payments=payments,
        derivative_order=derivative,
        convention=convention,
        birth_year=birth_year,
        benefits=benefits,
        parameters=parameters,
    )
    is_given = {
        "retirement_age": retirement_age != 65,
        "payments": payments != 1,
        "convention": convention != "mixed",
        "birth_year": birth_year is not None,
    }
    reasons = unused_settings(found, valuation, payments) if any(is_given.values()) else {}
    twice = {name: overruled(valuation, name, value) for name, value in parameters.items()}
    warn_unused({name: reason for name, reason in reasons.items() if is_given.get(name)})
    warn_unused({name: reason for name, reason in twice.items() if reason})
    return valuation


def member(age: int, spouse_age: int | None) -> tuple[int, int | None]:
    years = range(MOST_YEARS + 1)
    her_age = None if spouse_age is None else whole(spouse_age, "a spouse's age", years)
    return whole(age, "an age", years), her_age


def _case(age: int, rate: Number, spouse_age: int | None) -> tuple[int, Fraction, int | None]:
    age, spouse_age = member(age, spouse_age)
    return age, fraction(rate, "a rate"), spouse_age
