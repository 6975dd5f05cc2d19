"""The value at another rate, from a few known values and no basis."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sympy import Rational

from zinsfuss.api.core.bases import BasisSource, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.naming import named_quantity
from zinsfuss.api.core.notes import note, note_unused
from zinsfuss.api.core.options import Amount, Rate, Rates
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import Quantity
from zinsfuss.api.core.reading import age_of, number_of, rate_of, rates_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest.measures import poukka_function
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.interpolation import Interpolation, KnownValue
from zinsfuss.numeric.valuation import prepare
from zinsfuss.tables.basis import Basis


class Interpolated(Table):
    """What `interpolate` returns: at each rate an estimate, and bounds for any payments."""

    rate: Column
    value: Column
    lower: Column
    upper: Column
    """Empty where the known values allow none."""


@public()
def interpolate(
    known: Mapping[Any, Amount] | Iterable[tuple[Rate, Amount] | str],
    rate: Rates,
    *,
    k1: Amount | None = None,
    like: Quantity = "a_g",
    age: int = 65,
    basis: BasisSource = "default-male",
    column: str | int | None = None,
    sheet: str | int | None = None,
    mean: str = "harmonic",
    exact: bool = False,
) -> Interpolated:
    """The value at other rates from two or three values alone, by Lah's interpolation.

    Args:
        known: The values by rate: a dict, pairs, or texts such as "3%=14.271". Each counts as
            rounded to its last digit. A float drops a last 0, so give 14.270 as text.
        rate: The rates wanted.
        k1: Poukka's function, which two values do not fix.
        like: Without it, k1 is that of this quantity…
        age: …at this age…
        basis: …on this basis.
        column: That basis's column.
        sheet: The sheet of its workbook.
        mean: "harmonic", "geometric" or "antiharmonic".
        exact: The values are not rounded.

    >>> interpolate({0.02: 14.904, 0.03: 13.615, 0.05: 11.566}, rate=0.04).value.round(2)
    array([12.52])
    """
    rates = rates_of(rate)
    values = [_known_value(*pair, exact) for pair in _pairs(known)]
    table = Interpolation(values)
    if k1 is not None:
        poukka, origin = Rational(number_of(k1, "k1")), "as given"
    elif len(values) == 3:
        poukka, origin = table.k1, "from the three values"
    else:
        model = read_basis(basis, {"column": column, "sheet": sheet})
        middle = float(sum(each.rate for each in values) / 2)
        poukka = Rational(_poukka_at(like, model, age_of(age), middle))
        origin = f"from {like} at age {age} on {model.name}, since two values do not fix it"
    if k1 is not None or len(values) == 3:
        note_unused(f"k1 is taken {origin}", "like", "age", "basis", "column", "sheet")
    note(f"k1 = {float(poukka):.4g}, {origin}")
    note(
        "the bounds hold for any payments that are not negative"
        + ", and allow for the rounding of the values" * (not exact)
    )
    return Interpolated(_row(table, each, poukka, mean) for each in rates)


def _row(table: Interpolation, rate: Fraction, poukka: Rational, mean: str) -> Row:
    value, (lower, upper) = table.estimate(rate, poukka, mean), table.bounds(rate)
    if value is None:
        note(f"at {float(rate):.4%}, Lah's formula is past a pole, and gives no value")
    elif not lower <= value <= (value if upper is None else upper):
        note(f"at {float(rate):.4%}, Lah's formula lies outside the bounds")
    limits = {"lower": float(lower), "upper": None if upper is None else float(upper)}
    return {"rate": float(rate), "value": value, **limits}


def _pairs(known: Any) -> Iterator[tuple[Rate, Amount]]:
    items = known.items() if hasattr(known, "items") else known
    for item in items if isinstance(items, Iterable) and not isinstance(items, str) else [items]:
        pair = item.split("=") if isinstance(item, str) else item
        if not hasattr(pair, "__len__") or len(pair) != 2 or "%" in str(pair[1]):
            raise FormulaError(
                f"write a known value as RATE=VALUE, such as 3%=14.271, not {item!r:.40}"
            )
        yield pair[0], pair[1]


def _known_value(rate: Rate, value: Amount, is_exact: bool) -> KnownValue:
    """Its rounding is half a unit of its last digit. A fraction has none."""
    number, digits = number_of(value), str(value).strip().replace(",", ".").lstrip("−")
    if is_exact or "/" in digits:
        return KnownValue(rate_of(rate), number)
    last_digit = Fraction(10) ** int(Decimal(digits).as_tuple().exponent)
    return KnownValue(rate_of(rate), number, last_digit / 2)


def _poukka_at(quantity: Quantity, basis: Basis, age: int, rate: float) -> float:
    valuation = prepare(named_quantity(quantity) if isinstance(quantity, str) else quantity, basis)
    function = replace(valuation, quantity=poukka_function(valuation.quantity))
    return float(CompiledFunction(function)(age, rate))
