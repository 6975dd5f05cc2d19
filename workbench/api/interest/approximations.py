"""What `approximate` returns: a closed form with its guarantee, or one for each of some ages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Protocol

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Column, Result, Table
from zinsfuss.derivations.interest.export import EXPORTS, as_decimal, as_expression
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.tables.framing import frame

_SUMS_OF_POWERS = {"exponential", "gauss", "prony"}


@dataclass(frozen=True, repr=False)
class Approximation(Result):
    """A closed form in i. On the whole range of `rates`, its error is at most `error_bound`.

    That holds when it is called with rates, and when its `expression` or an `export` is evaluated
    in doubles. `method` names its family, and `terms` and `coefficients` say how long it is.

    >>> import zinsfuss as zf
    >>> form = zf.approximate("a_g", "sult", 65, (0.01, 0.07), 1e-6)
    >>> round(float(form(0.05)), 3), form.error_bound <= 1e-6
    (13.55, True)

    Outside the range it still gives numbers, but no guarantee.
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
    age: float | None = 0
    """None for a fund."""
    _language: str | None = None
    """That of the export which was asked for."""

    _expressions = ("expression", "export")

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

    @property
    def guarantee(self) -> str:
        """What holds of it, in a sentence."""
        return guarantee_of(self)

    def export(self, language: str = "python") -> str:
        """As python, sympy, latex, c, excel or excel-de. A spreadsheet has the rate in A1."""
        return exported(self._form, language)

    def rows(self) -> list[Row]:
        """One row, with a column for each coefficient."""
        return [{**self._summary(), **self.coefficients}]

    def to_frame(self) -> Any:
        """The coefficients, as a pandas frame. `rows` has the command's columns."""
        values = self.coefficients
        return frame({"value": [*map(float, values.values())]}, index=[*values])

    def text(self) -> str:
        if self._language:
            return self.export(self._language)
        return f"{self.export()}\n{self.guarantee}"

    def __call__(self, rate: ArrayLike) -> Any:
        rates = np.asarray(rate, dtype=float)
        function = sympy.lambdify(i, self.expression, "numpy")
        return (function(rates) + np.zeros_like(rates))[()]

    def _summary(self) -> Row:
        return {"age": self.age, **summary_of(self, self._language)}

    def _json(self) -> object:
        return {**self._summary(), "coefficients": self.coefficients}

    def _repr_html_(self) -> None:
        """A notebook should take the LaTeX."""

    def _repr_latex_(self) -> str:
        guarantee = self.guarantee.replace("%", r"\%")
        return rf"$${self.export('latex')}$$ $$\text{{{guarantee}}}$$"


class Approximations(Table):
    """A closed form for each age: a row for each, and each `Approximation` in `forms`, by age."""

    age: Column
    method: Column
    terms: Column
    error_bound: Column
    error_kind: Column
    expression: Column
    exact_error_bound: Column

    _expressions = ("expression", "export")

    def __init__(self, forms: Sequence[Approximation]) -> None:
        longest_first = sorted(forms, key=lambda form: -form.terms)
        names = dict.fromkeys(name for form in longest_first for name in form.coefficients)
        super().__init__({**form._summary(), **names, **form.coefficients} for form in forms)
        self.forms: Mapping[float | None, Approximation] = {form.age: form for form in forms}

    @property
    def meets_tolerance(self) -> bool:
        return all(form.meets_tolerance for form in self.forms.values())

    @property
    def are_sums_of_powers(self) -> bool:
        """Whether each is w1*(1 + i)**-tau1 + w2*…, so that its coefficients say it all."""
        return all(
            form.method in _SUMS_OF_POWERS and "tau1" in form.coefficients
            for form in self.forms.values()
        )

    def _shown_rows(self) -> list[Row]:
        hidden = "expression" if self.are_sums_of_powers else None
        return [{name: row[name] for name in row if name != hidden} for row in self.rows()]


class Guaranteed(Protocol):
    """What a closed form says of its error, whether it is for one age or for several."""

    @property
    def method(self) -> str: ...
    @property
    def terms(self) -> int: ...
    @property
    def rates(self) -> tuple[float, float]: ...
    @property
    def error_bound(self) -> float: ...
    @property
    def exact_error_bound(self) -> float: ...
    @property
    def is_relative(self) -> bool: ...
    @property
    def meets_tolerance(self) -> bool: ...
    def export(self, language: str = "python") -> str: ...


def summary_of(form: Guaranteed, language: str | None) -> Row:
    """The form and its bounds, with the export to a language if one was asked for."""
    return {
        "method": form.method,
        "terms": form.terms,
        "error_bound": form.error_bound,
        "error_kind": "relative" if form.is_relative else "absolute",
        "expression": form.export(),
        **({"export": form.export(language)} if language else {}),
        "exact_error_bound": form.exact_error_bound,
    }


def guarantee_of(form: Guaranteed, ages: str = "") -> str:
    low, high = (f"{100 * rate:.15g}%" for rate in form.rates)
    kind = "relative" if form.is_relative else "absolute"
    size = f"{form.method}, {form.terms} term{'s' * (form.terms != 1)}"
    text = f"{kind} error at most {form.error_bound:.3g} for i from {low} to {high}{ages} ({size})"
    if form.exact_error_bound < form.error_bound:
        text += f"; {form.exact_error_bound:.3g} in exact arithmetic"
    return text


def exported(form: Form, language: str) -> str:
    return EXPORTS[checked_language(language)](form)


def checked_language(language: str) -> str:
    if language not in EXPORTS:
        raise FormulaError(
            f"{unknown_name(language, (), 'export')}; there are {', '.join(EXPORTS)}"
        )
    return language
