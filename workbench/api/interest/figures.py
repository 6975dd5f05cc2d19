"""Known values, durations and convexities as users give them, each with its rounding."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from zinsfuss.api.core.options import Amount, Rate
from zinsfuss.api.core.reading import number_of, rate_of
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.sharp.knowledge import KnownFigure, polynomial_of

Figures: TypeAlias = Mapping[Any, Amount] | Iterable[tuple[Rate, Amount] | str] | str
"""By rate: a dict, pairs, or texts such as "3%=14.271"."""

MOST_FIGURES = 20
_SMALLEST, _LARGEST = Fraction(1, 10**100), 10**100
_PLUS_OR_MINUS = re.compile(r"±|\+/?-")


def facts_of(given: Figures | None, measure: str | None, is_exact: bool) -> list[KnownFigure]:
    """Of a measure such as "modified_duration", or of the value if that is None."""
    what = (measure or "value").replace("_", " ").replace("macaulay", "Macaulay")
    facts: list[KnownFigure] = []
    for rate_given, figure_given in () if given is None else _pairs(given, what):
        rate, (figure, rounding) = rate_of(rate_given), _rounded_figure(figure_given, is_exact)
        typed = f"{float(100 * rate):.12g}%={str(figure_given).strip():.40}"
        if measure is None and figure <= rounding:
            raise FormulaError(f"a value must be above 0, also with its rounding; {typed} is not")
        if figure < 0:
            raise FormulaError(f"a {what} cannot be negative, as {typed} is")
        if figure and not _SMALLEST < figure < _LARGEST:
            raise FormulaError(f"a {what} must lie between 1e-100 and 1e100; {typed} does not")
        if any(each.rate == rate for each in facts):
            raise FormulaError(f"give each {what} at a different rate; {typed} repeats one")
        if measure is None:
            facts.append(KnownFigure(rate, figure, rounding, label=typed))
        else:
            facts.append(
                KnownFigure(
                    rate, figure, rounding, polynomial_of(measure, rate), f"the {what} {typed}"
                )
            )
        if len(facts) > MOST_FIGURES:
            raise FormulaError(f"give a {what} at no more than {MOST_FIGURES} rates")
    return facts


def _pairs(given: Any, what: str) -> Iterator[tuple[Rate, Amount]]:
    items = given.items() if hasattr(given, "items") else given
    for item in items if isinstance(items, Iterable) and not isinstance(items, str) else [items]:
        pair = item.split("=") if isinstance(item, str) else item
        if not hasattr(pair, "__len__") or len(pair) != 2 or "%" in str(pair[1]):
            raise FormulaError(
                f"write a known {what} as RATE=VALUE, such as 3%=14.271, not {item!r:.40}"
            )
        yield pair[0], pair[1]


def _rounded_figure(given: Amount, is_exact: bool) -> tuple[Fraction, Fraction]:
    """The rounding follows ±, or else is half a unit of the last digit. A fraction has none."""
    if isinstance(given, str) and len(parts := _PLUS_OR_MINUS.split(given)) == 2:
        return number_of(parts[0]), abs(number_of(parts[1]))
    figure, digits = number_of(given), str(given).strip().replace(",", ".").lstrip("−")
    if not isinstance(given, str | Decimal):
        # Python writes a whole float as 1076.0, which must not pass for one more known digit.
        digits = digits.removesuffix(".0")
    if is_exact or "/" in digits:
        return figure, Fraction(0)
    return figure, Fraction(10) ** int(Decimal(digits).as_tuple().exponent) / 2
