"""What other entries in one column of a basis do to a value."""

from dataclasses import asdict
from decimal import ROUND_CEILING
from fractions import Fraction
from math import isfinite
from typing import Any, Unpack

from sympy import Symbol

from zinsfuss.api.core.bases import BasisSource, noted, read_second
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.curves import rate_or_curve, without_curve
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import (
    CurveValuationOptions,
    ExactAge,
    ExactAges,
    LoadedCurve,
    Rate,
    ValuationOptions,
    fields_of,
)
from zinsfuss.api.core.printing import TABLE_DIGITS, Row
from zinsfuss.api.core.quantities import (
    Leeway,
    Quantity,
    exact_lives,
    exact_spouse_age_of,
    valuation_of,
)
from zinsfuss.api.core.readable import NumberKind, readable
from zinsfuss.api.core.reading import exact_age_of, exact_ages_of, number_of, rate_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.papers.options import SaxerOptions
from zinsfuss.api.values.valuing import noted_valuer
from zinsfuss.formulas.core.nodes import Formula, columns_in
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.bounds.outward import outward
from zinsfuss.numeric.papers import changes
from zinsfuss.numeric.papers.saxer import TREATED, compare, up_to_age
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.basis import Basis

_OF_THE_CHANGE = fields_of(SaxerOptions).keys() - fields_of(ValuationOptions).keys()


class Estimates(Table):
    """What `saxer` returns: for each age, the value under the new rates by each method."""

    age: Column
    method: Column
    value: Column
    error: Column
    bound: Column
    """A rigorous limit on the error, where the method has one."""

    def _shown_rows(self) -> list[Row]:
        bounds = (_printed_bound(row["value"], row["bound"], self._precision) for row in self._rows)
        return [{**row, "bound": bound} for row, bound in zip(self._rows, bounds, strict=True)]


class Gradient(Table):
    """What `gradient` returns: the derivative in the column's entry at each age."""

    age: Column
    derivative: Column


@public()
def saxer(
    quantity: Quantity = "saxer_a_ai",
    basis: BasisSource = "default-male",
    age: ExactAges | None = None,
    *,
    rate: Rate,
    **options: Unpack[SaxerOptions],
) -> Estimates:
    """A value under new rates: exactly, by Saxer's formulas, and to first order with a bound.

    The new rates are the old ones times a `scale`, or those of a `new_basis`.

    Args:
        quantity: Saxer has formulas for saxer_a_ai, saxer_P and A_term. Any other quantity gets
            the exact value and the first order.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: One or several; else all.
        rate: Such as 0.04.

    >>> saxer("A", "sult", 65, rate=0.05, vary="qg", scale=1.1).method
    array(['old', 'exact', 'first_order'], dtype=object)
    """
    new_table = options["new_basis"], options["new_column"], options["new_sheet"]
    if (options["scale"] is not None) == any(each is not None for each in new_table):
        raise FormulaError("give the new rates with either --scale or --new-basis")
    ages, interest = exact_ages_of(age), rate_of(rate)
    spouse_age = exact_spouse_age_of(options["spouse_age"])
    own = {name: value for name, value in options.items() if name not in _OF_THE_CHANGE}
    valuation, name = (
        _valuation(quantity, basis, own, exact_lives(ages, spouse_age)),
        _id_of(quantity),
    )
    usual = TREATED[name].old.id if name in TREATED else "ix"
    column = changes.varied_column(valuation, str(options["vary"] or usual))
    new: Basis | Fraction
    if options["scale"] is None:
        new = noted(read_second(basis, options, "new", *new_table, options["entry_age"]))
        _note_other_differences(valuation, new, column.id)
    else:
        new = number_of(options["scale"], "--scale")
    end = valuation.retirement_age
    ages = ages or [each for each in CompiledFunction(valuation).ages.tolist() if each != end]
    if name in TREATED and valuation.needs_the_rule:
        note("Saxer's own formulas go from birthday to birthday, so they are left out here")
    found = compare(valuation, column, new, ages, interest, spouse_age, options["convention"])
    return Estimates(map(asdict, found))


@public()
def gradient(
    quantity: Quantity,
    basis: BasisSource = "default-male",
    age: ExactAge | None = None,
    rate: Rate | LoadedCurve | None = None,
    *,
    vary: str | Formula,
    spouse_age: ExactAge | None = None,
    **options: Unpack[CurveValuationOptions],
) -> Gradient:
    """The derivative of a value in each entry of one column of the basis.

    Args:
        quantity: A catalogue id, or an expression as text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes.
        age: The member's age.
        rate: Such as 0.04, or a curve from `load_curve`.
        vary: The column, such as "ix" or "qr".
        spouse_age: For a quantity on two lives.

    The value is 1 + (1 - q)/1.25. The last rate closes the table, and cannot change:

    >>> gradient("a_g", {"age": [60, 61], "q": [0.25, 1]}, 60, 0.25, vary="qg")
    age  derivative
     60        -0.8
    """
    interest = rate_or_curve(rate, options)
    member = exact_age_of(age), exact_spouse_age_of(spouse_age)
    exact = exact_lives(member[:1], member[1])
    valuation = _valuation(quantity, basis, without_curve(options), exact)
    column = changes.varied_column(valuation, str(vary))
    if isinstance(interest, Curve):
        valuer = noted_valuer(CompiledFunction(valuation), (member,), interest)
        # Which entries are read does not depend on the rate.
        ages = changes.gradient(
            valuation, column, member[0], Fraction(interest.rates[0]), member[1]
        )
        slopes = dict(zip(ages, valuer.in_entries(column, ages, member, interest), strict=True))
    else:
        slopes = changes.gradient(valuation, column, member[0], interest, member[1])
    if not slopes:
        note(f"at age {age}, {valuation.name} reads no entry of {vary} that can change")
    return Gradient({"age": at, "derivative": slope} for at, slope in slopes.items())


def _id_of(quantity: Quantity) -> str:
    return quantity if isinstance(quantity, str) else getattr(quantity, "id", "")


def _valuation(
    quantity: Quantity, basis: BasisSource, options: dict[str, Any], exact: list[Symbol]
) -> Valuation:
    """Without a term, the values that Saxer treats run to the retirement age."""
    if _id_of(quantity) not in TREATED or options["term"] is not None or "n" in options:
        return valuation_of(quantity, basis, 0, (), Leeway.NONE, exact, **options)
    if exact:
        to_retirement = f"{_id_of(quantity)}(x, z - x)"
        return valuation_of(to_retirement, basis, 0, (), Leeway.NONE, exact, **options)
    valuation = valuation_of(quantity, basis, 0, ["retirement_age"], **options | {"term": 1})
    return up_to_age(valuation, options["retirement_age"])


def _note_other_differences(valuation: Valuation, other: Basis, varied: str) -> None:
    read = {column.id for column in columns_in(valuation.expression)} & other.columns.keys()
    own = valuation.basis.columns
    differing = ", ".join(n for n in sorted(read - {varied}) if other.columns[n] != own[n])
    if differing:
        note(f"only {varied} is taken from {other.name}, which also differs in {differing}")


def _printed_bound(value: Any, bound: Any, precision: int | None) -> float | None:
    """A bound that still holds once it and the value are cut to a table's digits."""
    if not bound or not isfinite(bound + value):
        return bound
    shown = (
        readable(value, NumberKind.NUMBER, precision) if precision else f"{value:.{TABLE_DIGITS}g}"
    )
    cut = abs(Fraction(shown.replace(",", "")) - Fraction(value))
    return float(outward(Fraction(bound) + cut, TABLE_DIGITS, ROUND_CEILING))
