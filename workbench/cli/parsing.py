"""Rates, ages and amounts as people type them: alone, in lists and in ranges."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from types import EllipsisType

from zinsfuss.formulas.errors import FormulaError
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


def parse_ages(texts: Iterable[str]) -> list[int]:
    """`40,50` is a list; `20..65` and `20-65` are ranges, and `20..65:5` has a step."""
    items = [item for text in texts for item in re.findall(r"[^,;\s]+", text) or [text]]
    return [int(age) for age in _expanded(items, _age, Fraction(1))]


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
    if not re.fullmatch(r"\d{1,5}(\.0*)?", text, re.ASCII):
        raise FormulaError(f"an age must be a whole number of years, not {text[:40]!r}")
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
