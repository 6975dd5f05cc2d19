"""Files of spot rates by maturity."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import has_unit
from zinsfuss.tables.layout.units import period_in
from zinsfuss.tables.layout.vocabulary import is_unit_of_all, plain, unit_name, unit_places
from zinsfuss.tables.records import Records, read_records

HEADINGS = {
    "maturity": ("term", "year", "years", "tenor", "time", "laufzeit", "jahr", "jahre"),
    "rate": ("spot", "spot rate", "yield", "zins", "zinssatz", "i"),
}
# Curves in percent have been as low as 0.05 to 0.12. As decimals, that would be high and steep.
_LOWEST_BARE, _HIGHEST_BARE = Decimal("-0.02"), Decimal("0.14")
_LONGEST_MATURITY = 150
_OF_RATES = re.compile(r"rates?\b|yield|curve|spot|zero|zins|rendite|kurve|sätze")
_OF_A_PART = re.compile(r"spread|shift|shock|adjust|^(va|cra|ufr)\b|[ub]schlag|change|inflation")
_SHORT_TIMES = re.compile(
    r"(?:\bin |[(\[])(?:months?|monaten?|days?|tagen?|weeks?|wochen|quarters?|quartalen?)\b"
    r"|\b(?:months|monate|days|tage|weeks|wochen|quarters|quartale)$"
)
_OTHER_COMPOUNDING = re.compile(r"continuous|stetig|force of interest|zinsintensität|log.?rate")
_OTHER_RATES = re.compile(
    r"(?<!ultimate )forward|terminzins|\bpar (?:yield|rate|curve)|discount fac"
)
_DECIMALS = re.compile(r"\b(?:as|in|als) (?:decimals|decimal fractions|dezimalzahl)")
_SPOT = re.compile(r"spot|zero|kassa|nullkupon")


class SpotRates(NamedTuple):
    maturities: list[Decimal]
    rates: list[Decimal]
    notes: tuple[str, ...]


@with_own_decimals
def read_spot_rates(source: Any, sheet: str | None = None) -> SpotRates:
    """Maturities in years, and yearly compounded rates as decimals."""
    records = read_records(source, HEADINGS, sheet, "the curve")
    if not records.columns.keys() >= HEADINGS.keys():
        raise BasisError(
            f"{records.name} needs the columns maturity and rate; "
            f"it has {', '.join(records.columns)[:200]}"
        )
    if not records.rows:
        raise BasisError(f"{records.name} has a header but no rates")
    _refuse_other_kinds(records)
    said = _unit_of_rates(records)
    maturities, rates = [], []
    columns = records.numbers("maturity"), records.numbers("rate", said)
    for row, maturity, rate in zip(records.rows, *columns, strict=True):
        if maturity is None or rate is None:
            raise BasisError(f"{records.name}, row {row}: a maturity and a rate are needed")
        maturities.append(maturity)
        rates.append(rate)
    if sum(maturity > _LONGEST_MATURITY for maturity in maturities) > 1:
        raise BasisError(
            f"{records.name}: maturities up to {max(maturities)} look like months, days or "
            "calendar years; give them in years from now"
        )
    return SpotRates(maturities, rates, (*records.notes, *_checked_unit(records, rates, said)))


def _refuse_other_kinds(records: Records) -> None:
    for text in (records.headings["maturity"], *records.remarks, *records.side_notes(HEADINGS)):
        if _SHORT_TIMES.search(plain(text)):
            raise BasisError(f"{records.name} says {text[:60]!r}; give the maturities in years")
    texts = (records.headings["rate"], *records.remarks)
    are_spot = any(_SPOT.search(plain(text)) for text in texts)
    for text in texts:
        is_for_less = period_in(text) and re.search(r"compound|verzins|\bper |\bpro ", plain(text))
        is_other = _OTHER_RATES.search(plain(text)) and not are_spot
        if is_for_less or is_other or _OTHER_COMPOUNDING.search(plain(text)):
            raise BasisError(
                f"{records.name} says {text[:60]!r}; give spot rates that are compounded yearly, "
                "or remove those words if they are about something else"
            )


def _unit_of_rates(records: Records) -> str:
    """The heading, title or footnote that gives the unit of rates without a sign, if any does."""
    if unit_places(records.headings["rate"]):
        return records.headings["rate"]
    said = list(filter(unit_places, (*records.remarks, *records.side_notes(HEADINGS))))
    if not said or all(map(has_unit, records.columns["rate"])):
        return ""
    for text in said:
        is_of_rates = _OF_RATES.search(plain(text)) and not _OF_A_PART.search(plain(text))
        is_clear = text in records.remarks and (is_of_rates or is_unit_of_all(text))
        if not is_clear or unit_places(text) != unit_places(said[0]):
            raise BasisError(
                f"{records.name}: {text[:60]!r} names a unit that may or may not be the rates'; "
                "put theirs in the heading, as in 'rate in %', or after each rate"
            )
    return said[0]


def _checked_unit(records: Records, rates: list[Decimal], said: str) -> list[str]:
    """Refuses rates whose unit is open, and says which was taken where no heading gives it."""
    cells = records.columns["rate"]
    has_signs = any(map(has_unit, cells))
    are_decimals = any(_DECIMALS.search(plain(text)) for text in records.remarks)
    bare, lowest, highest = [], min(rates), max(rates)
    for row, cell, rate in zip(records.rows, cells, rates, strict=True):
        is_bare = bool(rate) and not said and not has_unit(cell)
        is_too_high = rate == highest and highest + (highest - lowest) >= _HIGHEST_BARE
        is_plausible = abs(rate) < 1 if are_decimals else rate >= _LOWEST_BARE and not is_too_high
        if abs(rate) >= 1 and not is_bare:
            raise BasisError(f"{records.name}, row {row}: {cell[:40]} is a rate of 100% or more")
        if is_bare and (has_signs or not is_plausible):
            raise BasisError(
                f"{records.name}, row {row}: the rate {rate} is ambiguous, since it has no unit; "
                f"if it is {rate}%, head the column 'rate in %'; "
                f"if it is {rate:%}, write each rate with a percent sign"
            )
        bare += [rate] * is_bare
    if bare:
        return [f"{records.name}: the rates have no unit, so {bare[0]} is read as {bare[0]:%}"]
    is_remark = said in records.remarks
    return [
        f"{records.name}: rates are read as {unit_name(said)}, as {said[:60]!r} says"
    ] * is_remark
