"""Closed forms with a guaranteed error."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from zinsfuss.api.unused import unused_by_method, warn_unused
from zinsfuss.api.valuing import BasisSource, Quantity, member, valuation_of
from zinsfuss.derivations.interest.export import EXPORTS, as_decimal, as_expression
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.interest.measures import poukka_function
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.interest.shortest import FormRequest, shortest_form
from zinsfuss.numeric.valuation import Number, Valuation, fraction
from zinsfuss.tables.framing import frame


@dataclass(frozen=True, repr=False)
class Approximation:
    """A closed form in i. On the whole range of `rates`, its error is at most `error_bound`.

    That holds when it is called, and when its expression or an export is evaluated in doubles.
    """

    _form: Form
    method: str
    rates: tuple[float, float]
    error_bound: float
    is_relative: bool
    """The bound is absolute where the value passes through 0, or where that was asked for."""
    meets_tolerance: bool
    exact_error_bound: float
    """The bound in exact arithmetic, for the coefficients as printed."""

    @property
    def expression(self) -> Expr:
        """In SymPy, with the decimals to 50 digits."""
        return as_expression(self._form)

    @property
    def terms(self) -> int:
        return self._form.terms

    @property
    def coefficients(self) -> dict[str, Decimal]:
        return {name.name: as_decimal(value) for name, value in self._form.coefficients.items()}

    def export(self, language: str = "python") -> str:
        """As python, sympy, latex, c, excel or excel-de. A spreadsheet has the rate in A1."""
        return exported(self._form, language)

    def to_frame(self) -> Any:
        """The coefficients, as a pandas frame."""
        values = self.coefficients
        return frame({"value": [*map(float, values.values())]}, index=[*values])

    def __call__(self, rate: ArrayLike) -> Any:
        rates = np.asarray(rate, dtype=float)
        function = sympy.lambdify(i, self.expression, "numpy")
        return (function(rates) + np.zeros_like(rates))[()]

    def __repr__(self) -> str:
        return f"{self.export()}\n{self._guarantee}"

    def _repr_latex_(self) -> str:
        guarantee = self._guarantee.replace("%", r"\%")
        return rf"$${self.export('latex')}$$ $$\text{{{guarantee}}}$$"

    @property
    def _guarantee(self) -> str:
        low, high = (f"{100 * rate:.15g}%" for rate in self.rates)
        kind = "relative" if self.is_relative else "absolute"
        size = f"{self.method}, {self.terms} term{'s' * (self.terms != 1)}"
        text = f"{kind} error at most {self.error_bound:.3g} for i from {low} to {high} ({size})"
        if self.exact_error_bound < self.error_bound:
            text += f"; {self.exact_error_bound:.3g} in exact arithmetic"
        return text


def approximate(
    quantity: Quantity,
    basis: BasisSource,
    age: int,
    rates: tuple[Number, Number],
    tolerance: Number | None = None,
    *,
    method: str | Formula | None = None,
    terms: int | None = None,
    at: Number | None = None,
    absolute: bool = False,
    spouse_age: int | None = None,
    exact_arithmetic: bool = False,
    **settings: Any,
) -> Approximation:
    """The shortest closed form found that is within the tolerance on a whole range of rates.

    `terms` is the most that it may have, and `at` is the rate to expand at. The tolerance is for
    the form as evaluated in doubles, unless `exact_arithmetic` is set. The other settings are
    `lambdify`'s. If no form meets the tolerance, the result is the best one, and says so.

    >>> approximate("a_g", "sult", 65, (0.01, 0.07), 1e-4).terms
    2
    """
    low, high = (fraction(rate, "a rate") for rate in rates)
    curve = curve_of(
        valuation_of(quantity, basis, **settings),
        *member(age, spouse_age),
        (low, high),
        None if at is None else fraction(at, "a rate"),
    )
    if at is not None:
        warn_unused(unused_by_method(method))
    wanted = None if tolerance is None else fraction(tolerance, "the tolerance")
    return approximation_of(curve, wanted, method, terms, absolute, exact_arithmetic)


def curve_of(
    valuation: Valuation,
    age: int,
    spouse_age: int | None,
    rates: tuple[Fraction, Fraction],
    anchor: Fraction | None = None,
) -> MemberProfile:
    low, high = rates
    at = (low + high) / 2 if anchor is None else anchor
    return MemberProfile(valuation, age, spouse_age, low, at, high, keeps_anchor=anchor is not None)


def approximation_of(
    curve: MemberProfile,
    tolerance: Fraction | None,
    method: str | Formula | None,
    terms: int | None,
    absolute: bool,
    exact_arithmetic: bool = False,
) -> Approximation:
    found = shortest_form(FormRequest(curve, tolerance, method, terms, absolute, exact_arithmetic))
    return Approximation(
        found.form,
        found.method,
        (float(curve.low), float(curve.high)),
        float(found.bound),
        found.is_relative,
        found.meets_tolerance,
        float(found.exact_bound),
    )


def exported(form: Form, language: str) -> str:
    if language not in EXPORTS:
        raise FormulaError(
            f"{unknown_name(language, (), 'export')}; there are {', '.join(EXPORTS)}"
        )
    return EXPORTS[language](form)


def poukka_at(quantity: Quantity, basis: BasisSource, age: int, rate: float) -> float:
    valuation = valuation_of(quantity, basis)
    function = replace(valuation, quantity=poukka_function(valuation.quantity))
    return float(CompiledFunction(function)(age, rate))
