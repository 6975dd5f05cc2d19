"""What `approximate` returns with `across_ages`: one closed form in the age and the rate."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from zinsfuss.api.core.printing import Row, as_table
from zinsfuss.api.core.results import Result
from zinsfuss.api.interest.approximations import (
    checked_language,
    exported,
    guarantee_of,
    summary_of,
)
from zinsfuss.derivations.interest.age_forms import AgeFormula, FormForAges, SharedPowers
from zinsfuss.derivations.interest.export import as_decimal
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.symbols import i, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.interest.across_ages import CertifiedForAges


@dataclass(frozen=True, repr=False)
class ApproximationAcrossAges(Result):
    """A closed form in x and i. At all its `ages` and `rates`, its error is at most `error_bound`.

    That holds when it is called, and when its `expression` or an `export` is evaluated in doubles.
    `terms` counts the shared exponents, or the coefficients of the one formula. `rows()` has each
    age's own bound.

    >>> import zinsfuss as zf
    >>> form = zf.approximate("a_g", "sult", range(60, 66), across_ages="shared")
    >>> form([60, 65], 0.05).round(3), form.terms, form.error_bound <= 1e-6
    (array([14.904, 13.55 ]), 4, True)

    Another age is refused. Outside the range of rates it still gives numbers, but no guarantee.
    """

    _found: CertifiedForAges
    method: str
    """Either "shared" or "formula"."""
    rates: tuple[float, float]
    _language: str | None = None
    """That of the export which was asked for."""

    _expressions = ("export",)

    @property
    def ages(self) -> list[int]:
        return [*self._found.form.ages]

    @property
    def terms(self) -> int:
        return self._found.terms

    @property
    def error_bound(self) -> float:
        return float(max(self._found.bounds))

    @property
    def exact_error_bound(self) -> float:
        """The bound in exact arithmetic, for the coefficients as printed."""
        return float(max(self._found.exact_bounds))

    @property
    def is_relative(self) -> bool:
        return self._found.is_relative

    @property
    def meets_tolerance(self) -> bool:
        return self._found.meets_tolerance

    @property
    def expression(self) -> Expr:
        """In SymPy, with the decimals to 50 digits. Shared exponents give a case for each age."""
        return self._found.form.expression

    @property
    def coefficients(self) -> dict[str, Decimal]:
        """Those that are the same at every age. The weights of shared exponents are in `rows()`."""
        return _as_decimals(self._found.form.common)

    @property
    def guarantee(self) -> str:
        """What holds of it, in a sentence."""
        return guarantee_of(self, f" and {ages_in_words(self.ages)}")

    def export(self, language: str = "python") -> str:
        """As python, sympy, latex, c, excel or excel-de.

        A spreadsheet has the rate in A1 and the age in B1. For shared exponents the text is a
        block of cells to paste at A1, with the formula in C1.
        """
        return self._found.form.export(checked_language(language))

    def rows(self) -> list[Row]:
        """For each age, its bounds and all coefficients."""
        found, kind = self._found, "relative" if self.is_relative else "absolute"
        return [
            {
                "age": age,
                "method": self.method,
                "terms": self.terms,
                "error_bound": float(bound),
                "error_kind": kind,
                "exact_error_bound": float(exact),
                **self._weights(age),
                **self.coefficients,
            }
            for age, bound, exact in zip(self.ages, found.bounds, found.exact_bounds, strict=True)
        ]

    def text(self) -> str:
        form = self._found.form
        if self._language:
            return self.export(self._language)
        if not isinstance(form, SharedPowers):
            return f"{self.export()}\n{self.guarantee}"
        times = map(as_decimal, form.times)
        terms = " + ".join(f"w{n}/(1 + i)**{time:f}" for n, time in enumerate(times, 1))
        table = as_table([{"age": age, **self._weights(age)} for age in self.ages])
        return f"{terms}\n{table}\n{self.guarantee}"

    def __call__(self, age: ArrayLike, rate: ArrayLike) -> Any:
        """The ages and the rates broadcast as in NumPy."""
        try:
            ages, rates = np.broadcast_arrays(np.asarray(age, float), np.asarray(rate, float))
        except (TypeError, ValueError) as error:
            raise FormulaError(f"ages and rates must be numbers that broadcast: {error}") from None
        for other in ages[~np.isin(ages, self.ages)][:1]:
            raise FormulaError(
                f"the form is certified for {ages_in_words(self.ages)}, not {other:g}"
            )
        return (self._function(ages, rates) + np.zeros_like(rates))[()]

    @cached_property
    def _function(self) -> Callable[[Doubles, Doubles], Doubles]:
        return _in_numpy(self._found.form)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}

    def _weights(self, age: int) -> dict[str, Decimal]:
        return _as_decimals(self._found.form.own(age))

    def _csv_rows(self) -> list[Row]:
        """An export is in the rate alone here, since each row has its age."""
        if (language := self._language) is None:
            return self.rows()
        forms = map(self._found.form.at, self.ages)
        pairs = zip(self.rows(), forms, strict=True)
        return [{**row, "export": exported(form, language)} for row, form in pairs]

    def _json(self) -> object:
        by_age = ("age", "error_bound", "exact_error_bound", *self._weights(self.ages[0]))
        return {
            **summary_of(self, self._language),
            "coefficients": self.coefficients,
            "ages": [{name: row[name] for name in by_age} for row in self.rows()],
        }

    def _repr_html_(self) -> None:
        """A notebook should take the LaTeX."""

    def _repr_latex_(self) -> str:
        guarantee = self.guarantee.replace("%", r"\%")
        return rf"$${self.export('latex')}$$ $$\text{{{guarantee}}}$$"


def ages_in_words(ages: list[int]) -> str:
    """For a message.

    >>> ages_in_words([65]), ages_in_words([20, 21, 22]), ages_in_words([20, 30])
    ('age 65', 'ages 20 to 22', 'ages 20, 30')
    """
    if len(ages) > 2 and len(ages) == ages[-1] - ages[0] + 1:
        return f"ages {ages[0]} to {ages[-1]}"
    return f"age{'s' * (len(ages) > 1)} {', '.join(map(str, ages))}"


def _as_decimals(coefficients: dict[Symbol, Expr]) -> dict[str, Decimal]:
    return {name.name: as_decimal(value) for name, value in coefficients.items()}


def _in_numpy(form: FormForAges) -> Callable[[Doubles, Doubles], Doubles]:
    if isinstance(form, AgeFormula):
        return sympy.lambdify((x, i), form.expression, "numpy")
    assert isinstance(form, SharedPowers)
    times = [float(as_decimal(each)) for each in form.times]
    weights = np.array([[float(as_decimal(each)) for each in row] for row in form.weights])
    return lambda ages, rates: (
        weights[np.searchsorted(form.ages, ages)] / (1 + rates[..., None]) ** times
    ).sum(axis=-1)
