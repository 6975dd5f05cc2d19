"""Rates, ages and amounts as users give them: alone, in lists and in ranges.

A function whose name ends in `_of` takes numbers and arrays, and text too. Those that start with
`parse_` read the text.
"""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Real
from types import EllipsisType
from typing import Any

from zinsfuss.api.core.options import Amount, ExactAge, ExactAges, Rate, Rates
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import note_reading
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.parameters import fraction
from zinsfuss.tables.amounts import amount_reader
from zinsfuss.tables.files.cells import readings

MOST_VALUES = 100_000

_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) *(%?)", re.ASCII)
# A comma is a decimal comma in 4,5% and in 0,04. Anywhere else it separates.
_RATE_ITEM = re.compile(
    r"(?:[eE][+-]?\d+|(?<![\d.])\d+,\d+ *%|(?<![\d.])0,\d+(?![\d.])| *%|[^,;\s])+"
)
_ZERO_OR_DECIMAL = re.compile(r"(?<![\d.])0,\d+(?: *%,|,[\d,.]*\d *%)|%,-?0,\d+ *%")
_THOUSANDS_OR_LIST = re.compile(r"(?<![\d.])\d+,0\d\d")
_RANGE = re.compile(r"\.\.|:|(?<=[\d%])[-–]")


def number_of(given: Amount, what: str = "the value") -> Fraction:
    """Exactly as it was typed, so that 0.05 is 1/20. Text may be in percent."""
    return parse_number(given) if isinstance(given, str) else fraction(given, what)


def amount_of(given: Amount, what: str = "the value") -> Fraction:
    """A number that may be money, so that the text `52,000` is refused."""
    return parse_ungrouped(given) if isinstance(given, str) else fraction(given, what)


def money_of(given: Amount, flag: str) -> Fraction:
    """An amount of 0 or more. Text is read as in a member file, so `52.000` is refused."""
    if not isinstance(given, str):
        if (amount := fraction(given, flag)) < 0:
            raise FormulaError(f"{flag} cannot be negative, as {given} is")
        return amount
    try:
        return Fraction(str(amount_reader(())(given.strip())))
    except ValueError as cause:
        raise FormulaError(f"{flag} {given[:40]!r} {cause}") from None


def rates_of(given: Rates | None) -> list[Fraction]:
    """Rates of interest or growth. A number of 1 or more is taken as it is, with a warning.

    >>> [float(rate) for rate in rates_of([0.01, "2%..3%"])]
    [0.01, 0.02, 0.03]
    """
    items = _items(given)
    rates = shares_of(items or None, "a rate")
    if high := [item for item in items if not isinstance(item, str) and item >= 1]:
        rate = float(high[0])
        note_reading(f"the rate {rate:g} is {rate:.0%}; for {rate:g}%, write {rate / 100:g}")
    return rates


def shares_of(given: Rates | None, what: str = "a share") -> list[Fraction]:
    """The same for shares and levels of confidence, where 1 is nothing unusual."""
    shares: list[Fraction] = []
    for item in _items(given):
        shares += parse_rates([item]) if isinstance(item, str) else [fraction(item, what)]
        if len(shares) > MOST_VALUES:
            raise FormulaError(f"that is more than the limit of {MOST_VALUES:,} values")
    if shares and min(shares) <= -1:
        raise FormulaError(f"{what} must be above -100%, not {float(min(shares)):.6%}")
    return shares


def rate_of(given: Rate | None, flag: str = "--rate", warns: bool = True) -> Fraction:
    """One rate, where a list is refused. Functions of the first release never warned of one."""
    rates = rates_of(given) if warns else shares_of(given, "a rate")
    return _only(rates, given, f"{flag} takes one rate here")


def share_of(given: Rate, flag: str) -> Fraction:
    if isinstance(given, str):
        return parse_rate(given)
    return _only(shares_of(given, flag), given, f"{flag} takes one share")


def exact_ages_of(given: ExactAges | None) -> list[float]:
    """Numbers of years. Those that are whole come as `int`.

    >>> exact_ages_of(range(20, 23)), exact_ages_of("60..61:0.5"), exact_ages_of(65.0)
    ([20, 21, 22], [60, 60.5, 61], [65])
    """
    ages: list[Any] = []
    for item in _items(given):
        if isinstance(item, str):
            texts = re.findall(r"[^,;\s]+", item) or [item]
            ages += _expanded(texts, _age, Fraction(1))
        elif _is_number(item) and 0 <= item < MOST_VALUES:
            ages.append(item)
        else:
            raise FormulaError(f"an age must be a number of years, not {item!r:.40}")
        if len(ages) > MOST_VALUES:
            raise FormulaError(f"that is more than the limit of {MOST_VALUES:,} values")
    return [int(age) if age == int(age) else float(age) for age in ages]


def ages_of(given: ExactAges | None) -> list[int]:
    """Whole numbers of years, for what goes from birthday to birthday."""
    ages = exact_ages_of(given)
    for age in (each for each in ages if not isinstance(each, int)):
        raise FormulaError(f"here an age must be a whole number of years, not {age:.15g}")
    return [*map(int, ages)]


def age_of(given: ExactAge | None, flag: str = "--age") -> int:
    """One whole age, where a list is refused."""
    return _only(ages_of(given), given, f"{flag} takes one age here")


def exact_age_of(given: ExactAge | None, flag: str = "--age") -> float:
    """One age, where a list is refused. A `Fraction` stays as it is."""
    age = _only(exact_ages_of(given), given, f"{flag} takes one age here")
    return given if isinstance(given, Fraction) and age % 1 else age  # type: ignore[return-value]


def _is_number(item: object) -> bool:
    return isinstance(item, Real | Decimal) and not isinstance(item, bool)


def _items(given: Any) -> list[Any]:
    """None is no item, and one text or number is one. An array is read row by row."""
    if isinstance(given, Curve):
        raise FormulaError(
            "this works with one rate for all years, and has no meaning on a curve; "
            "`value`, `duration`, `gradient`, `distribution` and `reserve` take one"
        )
    if hasattr(given, "to_numpy"):
        given = given.to_numpy()
    if hasattr(given, "flat"):
        given = given.flat
    if given is None:
        return []
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return [given]
    if not (items := list(islice(given, MOST_VALUES + 1))):
        raise FormulaError("a list of ages, rates or levels is empty")
    if isinstance(items[0], Curve):
        raise FormulaError("give one curve at a time, and not a list of them")
    return items


def _only(values: list[Any], given: object, rule: str) -> Any:
    if len(values) != 1:
        found = f"not the list {given!s:.40}" if values else "and none is given"
        raise FormulaError(f"{rule}, {found}")
    return values[0]


def parse_number(text: str) -> Fraction:
    """Exactly as typed, with a decimal point or comma, or in percent."""
    match = _NUMBER.fullmatch(text.strip().replace("−", "-")) if len(text) < 20_000 else None
    if match is None:
        raise FormulaError(f"{text[:40]!r} is not a number")
    return Fraction(Decimal(match[1].replace(",", "."))) / (100 if match[2] else 1)


def parse_rate(text: str) -> Fraction:
    """`4%`, `4,5%` or `0.04`."""
    rate = parse_number(text)
    if abs(rate) >= 1 and "%" not in text and rate != -1:
        raise FormulaError(
            f"the rate {text[:40]} is ambiguous: write {text[:40]}%, or a decimal such as 0.04"
        )
    if not -1 < rate < 10**100:
        raise FormulaError(
            f"a rate must be {'above -100%' if rate < 0 else 'smaller'}, not {text[:40]}"
        )
    return rate


def parse_rates(texts: Iterable[str]) -> list[Fraction]:
    """`1%,2%` is a list; `1%..7%` goes in steps of 1%, and `1%..7%:0.5%` in others.

    >>> [float(rate) for rate in parse_rates(["4,5%", "0.01,0.02", "-1%..1%"])]
    [0.045, 0.01, 0.02, -0.01, 0.0, 0.01]
    """
    texts = list(texts)
    for text in filter(_ZERO_OR_DECIMAL.search, texts):
        raise FormulaError(
            f"the rates {text[:40]} are ambiguous: write 0%, or separate them with ;"
        )
    items = [item for text in texts for item in _RATE_ITEM.findall(text) or [text]]
    return _expanded(items, parse_rate, Fraction(1, 100))


def parse_ungrouped(text: str) -> Fraction:
    """A number that may be money, where `52,000` has two readings."""
    if "," in text and len(set(readings(text).values())) > 1:
        raise _ambiguous_amount(text)
    return parse_number(text)


def parse_amounts(text: str) -> list[Fraction | EllipsisType]:
    """`1,1.5,2,...` or `1;1,5;2;...`: the dots repeat the last amount."""
    if ";" not in text and (grouped := _THOUSANDS_OR_LIST.search(text)):
        raise _ambiguous_amount(grouped[0])
    items = re.findall(r"[^;\s]+" if ";" in text else r"[^,\s]+", text) or [text]
    return [... if item in ("...", "…") else parse_ungrouped(item) for item in items]


def _ambiguous_amount(text: str) -> FormulaError:
    return FormulaError(
        f"the amount {text[:40]} is ambiguous: write thousands without a separator, "
        "and decimals with a point"
    )


def _age(text: str) -> Fraction:
    if not re.fullmatch(r"\d{1,5}(\.\d{0,30})?", text, re.ASCII):
        raise FormulaError(f"an age must be a number of years, not {text[:40]!r}")
    return Fraction(text)


def _expanded(
    items: list[str], parse: Callable[[str], Fraction], usual: Fraction
) -> list[Fraction]:
    values: list[Fraction] = []
    for item in items:
        first, *rest = map(parse, _RANGE.split(item))
        last, step = rest[0] if rest else first, rest[1] if len(rest) > 1 else usual
        if len(rest) > 2 or step <= 0 or last < first:
            raise FormulaError(
                f"{item[:40]!r} is no range: write FIRST..LAST or FIRST..LAST:STEP, rising"
            )
        count = (last - first) // step + 1
        if len(values) + count > MOST_VALUES:
            raise FormulaError(f"{item[:40]!r} gives more than the limit of {MOST_VALUES:,} values")
        values += [first + number * step for number in range(count)]
    return values
