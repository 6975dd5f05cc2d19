"""Files of spot rates by maturity."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import has_unit, is_number
from zinsfuss.tables.layout.choosing import choices, matching
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.layout.maturities import IN_A_YEAR, UNNAMED, tenor_in, with_maturities_headed
from zinsfuss.tables.layout.units import period_in
from zinsfuss.tables.layout.vocabulary import is_unit_of_all, plain, unit_name, unit_places
from zinsfuss.tables.records import RecordColumn, Records, read_records

_PLACES = {"decimal": 0, "percent": 2, "basis-points": 4}
_TIMES = ("years", "months", "weeks", "days")
# How often a year interest is added. Continuously is 0.
_COMPOUNDING = {"yearly": 1, "half-yearly": 2, "continuous": 0}
CURVE_UNITS = (*_PLACES, *_TIMES, *_COMPOUNDING)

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
_NO_SPOT_RATES = re.compile(
    r"forward|\bfwd|termin|\bpar\b|swap|fa[ck]tor|\bdf\b|price|preis|spread|infla"
)
_DECIMALS = re.compile(r"\b(?:as|in|als) (?:decimals|decimal fractions|dezimalzahl)")
_SPOT = re.compile(r"spot|zero|kassa|nullkupon")


class SpotRates(NamedTuple):
    maturities: list[Decimal]
    rates: list[Decimal]
    notes: tuple[str, ...]


@with_own_decimals
def read_spot_rates(
    source: Any, sheet: str | None = None, column: str | None = None, units: Iterable[str] = ()
) -> SpotRates:
    """Maturities in years, and yearly compounded rates as decimals.

    `column` picks one of several curves. `units` has words of CURVE_UNITS, which count before
    what the file says.

    >>> read_spot_rates({"Tenor": ["6M", "2Y"], "Spot rate": ["2%", "3%"]})[:2]
    ([Decimal('0.5'), Decimal('2')], [Decimal('0.02'), Decimal('0.03')])
    """
    told = [*units]
    for word in (each for each in told if each not in CURVE_UNITS):
        raise BasisError(f"the option --unit knows {', '.join(CURVE_UNITS)}, but not {word[:40]!r}")
    records = read_records(
        source, _meaning_of, ("maturity",), sheet, "the curve", with_maturities_headed
    )
    if not records.rows:
        raise BasisError(f"{records.name} has a header but no rates")
    times = next((each for each in records.columns if _is_meant(each, "maturity")), None)
    if times is None:
        found = ", ".join(each.label for each in records.columns)[:200]
        raise BasisError(f"{records.name} needs the columns maturity and rate; it has {found}")
    curve = _CurveColumns(records, times, _rate_column(records, times, column), told)
    maturities, rates = curve.maturities(), curve.rates()
    # Of several curves side by side, one may begin later or end earlier than the others.
    filled = [at for at, rate in enumerate(rates) if rate is not None]
    is_among_others = len(records.columns) > 2 and filled
    points = []
    for at in range(filled[0], filled[-1] + 1) if is_among_others else range(len(rates)):
        if (maturity := maturities[at]) is None or (rate := rates[at]) is None:
            row = records.rows[at]
            raise BasisError(f"{records.name}, row {row}: a maturity and a rate are needed")
        points.append((maturity, rate))
    return SpotRates([m for m, _ in points], [r for _, r in points], (*records.notes, *curve.notes))


def _meaning_of(heading: str) -> str | None:
    return lexicon("curves").read(heading).meaning


def _is_meant(column: RecordColumn, meaning: str) -> bool:
    return column.wording(lexicon("curves")).meaning == meaning


def _rate_column(records: Records, times: RecordColumn, wanted: str | None) -> RecordColumn:
    """The one that is asked for, the one that is headed as spot rates, or the only one."""
    others = [each for each in records.columns if each is not times]
    numeric = [each for each in others if any(map(is_number, each.cells))] or others
    by_position = {each.place + 1: each for each in numeric}
    found = [
        FoundColumn(
            records.name, at, tuple(filter(None, each.heading.split(" / "))), (), each.letter
        )
        for at, each in by_position.items()
    ]
    if not found:
        raise BasisError(f"{records.name} needs the columns maturity and rate; it has no rates")
    if wanted is not None:
        found = matching(found, wanted)
    elif len(headed := [f for f in found if _is_meant(by_position[f.position], "rate")]) == 1:
        found = headed
    elif headed and len(bare := [f for f in headed if f.heading.lower() == "rate"]) == 1:
        found = bare
    if len(found) > 1 or (wanted is None and _NO_SPOT_RATES.search(plain(found[0].label))):
        raise BasisError(
            f"{records.name}: say with --column which has the spot rates, by its number or by "
            f"words of its heading: {choices(found)}"
        )
    return by_position[found[0].position]


class _CurveColumns:
    """Two columns, read in the units that the user or the file gives."""

    def __init__(
        self, records: Records, times: RecordColumn, rates: RecordColumn, told: list[str]
    ) -> None:
        self._records, self._times, self._rates, self._told = records, times, rates, told
        self._beside = [text for _, text in records.side_notes((times, rates))]
        self.notes: list[str] = []

    def maturities(self) -> list[Decimal | None]:
        tenors = [tenor_in(cell) for cell in self._times.cells]
        if any(each and each.unit for each in tenors):
            for cell, tenor in zip(self._times.cells, tenors, strict=True):
                if not tenor or not (tenor.unit or tenor.length == 0 or self._among(_TIMES)):
                    problem = f"{cell[:40]!r} is no tenor such as 6M or 1Y"
                    advice = "; give the unit of bare numbers with --unit years" * bool(tenor)
                    raise self._records.fault(self._times, cell, problem + advice)
            unit = self._among(_TIMES) or "years"
            return [each and each.length / IN_A_YEAR[each.unit or unit] for each in tenors]
        lengths = self._records.numbers(self._times, 0)
        unit = self._among(_TIMES) or self._unit_of_time([each for each in lengths if each])
        return [each and each / IN_A_YEAR[unit] for each in lengths]

    def rates(self) -> list[Decimal | None]:
        self._refuse_other_kinds()
        told = self._among(_PLACES)
        said = "" if told else self._text_with_unit()
        rates = self._records.numbers(self._rates, _PLACES[told] if told else unit_places(said))
        self._check_sizes(rates, is_known=bool(told or said))
        if not _is_meant(self._rates, "rate"):
            self._note(f"column {self._rates.label} is taken for spot rates")
        if said in self._records.remarks:
            self._note(f"rates are read as {unit_name(said)}, as {said[:60]!r} says")
        times = _COMPOUNDING[self._among(_COMPOUNDING) or "yearly"]
        return [each and _compounded_yearly(each, times) for each in rates]

    def _among(self, words: Iterable[str]) -> str | None:
        return next((each for each in reversed(self._told) if each in words), None)

    def _note(self, text: str) -> None:
        self.notes.append(f"{self._records.name}: {text}")

    def _refusal(self, problem: str) -> BasisError:
        return BasisError(f"{self._records.name}: {problem}")

    def _unit_of_time(self, lengths: list[Decimal]) -> str:
        wording = self._times.wording(lexicon("curves"))
        options = "--unit years, --unit months or --unit days"
        is_plain = lexicon("curves").read(self._times.heading).meaning is not None
        for unit in ("months", "weeks", "days") if is_plain and not wording.has("year") else ():
            if wording.has(unit.removesuffix("s")):
                self._note(f"maturities are in {unit}, as {self._times.label} says")
                return unit
        for text in (self._times.heading, *self._records.remarks, *self._beside):
            if _SHORT_TIMES.search(plain(text)):
                raise self._refusal(
                    f"it says {text[:60]!r}, so it may not have maturities in years; give {options}"
                )
        is_long = sum(length > _LONGEST_MATURITY for length in lengths) > 1
        step = 3 if self._times.heading == UNNAMED else 12
        are_like_months = len(lengths) > 2 and not any(length % step for length in lengths)
        if is_long or (are_like_months and not wording.has("year")):
            raise self._refusal(
                f"maturities up to {max(lengths)} look like months, days or calendar years; "
                f"they must count from now, in the unit of {options}"
            )
        if self._times.heading == UNNAMED:
            self._note(f"column {self._times.letter} is taken for the maturities, in years")
        return "years"

    def _refuse_other_kinds(self) -> None:
        texts = (self._rates.heading, *self._records.remarks)
        are_spot = any(_SPOT.search(plain(text)) for text in texts)
        for text in texts if self._among(_COMPOUNDING) is None else ():
            is_for_less = period_in(text) and re.search(
                r"compound|verzins|\bper |\bpro ", plain(text)
            )
            is_other = _OTHER_RATES.search(plain(text)) and (not are_spot or text == texts[0])
            if is_for_less or is_other or _OTHER_COMPOUNDING.search(plain(text)):
                raise self._refusal(
                    f"it says {text[:60]!r}; give spot rates that are compounded yearly, or if "
                    "these are spot rates, say how they are compounded: --unit yearly, "
                    "--unit half-yearly or --unit continuous"
                )

    def _text_with_unit(self) -> str:
        """The heading, title or footnote, if any, with the unit of rates that have no sign."""
        remarks = self._records.remarks
        if unit_places(self._rates.heading):
            return self._rates.heading
        said = list(filter(unit_places, (*remarks, *self._beside)))
        if not said or all(map(has_unit, filter(None, self._rates.cells))):
            return ""
        for text in said:
            is_of_rates = _OF_RATES.search(plain(text)) and not _OF_A_PART.search(plain(text))
            is_clear = text in remarks and (is_of_rates or is_unit_of_all(text))
            if not is_clear or unit_places(text) != unit_places(said[0]):
                raise self._refusal(
                    f"{text[:60]!r} names a unit that may or may not be the rates'; give theirs "
                    "with --unit percent, --unit basis-points or --unit decimal"
                )
        return said[0]

    def _check_sizes(self, rates: list[Decimal | None], is_known: bool) -> None:
        """Refuses rates whose unit is open, and says which was taken where nothing gives it."""
        records, cells = self._records, self._rates.cells
        given = [(row, c, r) for row, c, r in zip(records.rows, cells, rates, strict=True) if r]
        has_signs = any(map(has_unit, cells))
        are_decimals = any(_DECIMALS.search(plain(text)) for text in records.remarks)
        present = [rate for rate in rates if rate is not None]
        bare, lowest, highest = [], min(present, default=0), max(present, default=0)
        for row, cell, rate in given:
            is_bare = not is_known and not has_unit(cell)
            is_too_high = rate == highest and highest + (highest - lowest) >= _HIGHEST_BARE
            is_plausible = (
                abs(rate) < 1 if are_decimals else rate >= _LOWEST_BARE and not is_too_high
            )
            if abs(rate) >= 1 and not is_bare:
                raise BasisError(
                    f"{records.name}, row {row}: {cell[:40]} is a rate of 100% or more"
                )
            if is_bare and (has_signs or not is_plausible):
                raise BasisError(
                    f"{records.name}, row {row}: the rate {rate} is ambiguous, since it has no "
                    f"unit; if it is {rate}%, give --unit percent or head the column 'rate in %'; "
                    f"if it is {rate:%}, give --unit decimal"
                )
            bare += [rate] * is_bare
        if bare:
            self._note(f"the rates have no unit, so {bare[0]} is read as {bare[0]:%}")


def _compounded_yearly(rate: Decimal, times: int) -> Decimal:
    if times == 1:
        return rate
    return (1 + rate / times) ** times - 1 if times else rate.exp() - 1
