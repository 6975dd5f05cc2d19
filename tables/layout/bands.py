"""Where the rows with ages stand in a sheet, and what stands above them."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import Age, Row, age_in, is_number, letters
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.vocabulary import is_age_heading

_TOTAL = re.compile(r"total|sum|insgesamt|gesamt|zusammen|all ages|source|quelle|stand\b", re.I)
_REMARK = re.compile(r"# |table #$|(source|quelle|notes?|stand):", re.I)
_YEAR = re.compile(r"[12]\d{3}\+?")
_FIRST_YEAR, _LAST_DURATION = 1000, 30


@dataclass
class Band:
    """Rows with ages that follow each other, and the rows of text before them."""

    above: list[Row]
    age_places: list[int]
    rows: list[Row] = field(default_factory=list)
    is_named: bool = True
    """Whether a heading says that these are ages."""


def cell_at(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def is_remark(cells: list[str]) -> bool:
    """A line of the kind `Source:, …` or `# …`."""
    return cells[0].endswith(":") or _REMARK.match(cells[0]) is not None


def find_bands(rows: list[Row], name: str) -> list[Band]:
    """Ages stand under a heading that says so; failing that, in the first column."""
    bands = _bands(rows, [], name)
    if not bands and (place := _unnamed_ages(rows)) is not None:
        bands = _bands(rows, [place], name)
        for band in bands:
            band.is_named = False
    return bands


def _bands(rows: list[Row], places: list[int], name: str) -> list[Band]:
    bands: list[Band] = []
    above: list[Row] = []
    is_under_heading = False
    for row, cells in rows:
        named = [] if is_remark(cells) else _age_headings(cells, places)
        if not named and not is_remark(cells) and any(age_in(cell_at(cells, at)) for at in places):
            if _is_numbering(cells) or _is_section(cells, places):
                above += [(row, cells)] * _is_section(cells, places)
                continue
            if above or not bands:
                if not bands and not is_under_heading and above:
                    _refuse_lost_row(above[-1], places, name, False)
                bands.append(Band(above, places))
                above, is_under_heading = [], False
            bands[-1].rows.append((row, cells))
            continue
        if named:
            for defect in filter(None, map(defect_in, cells)):
                raise BasisError(f"{name}, row {row}, among the headings: {defect}")
            places = sorted({*named, *places}) if is_under_heading else named
            is_under_heading = True
        elif is_under_heading or bands:
            _refuse_lost_row((row, cells), places, name, bool(bands) and not above)
        above.append((row, cells))
    return bands


def _age_headings(cells: list[str], places: list[int]) -> list[int]:
    # In a row of data, an x is a flag.
    if places and age_in(cell_at(cells, places[0])):
        return []
    return [place for place, cell in enumerate(cells) if cell and is_age_heading(cell)]


def _refuse_lost_row(line: Row, places: list[int], name: str, follows_data: bool) -> None:
    """A row with values but no age must not pass for a heading or a footnote."""
    row, cells = line
    age = cell_at(cells, places[0])
    values = [cell for cell in cells[places[0] + 1 :] or cells[: places[0]] if is_number(cell)]
    if is_remark(cells) or _TOTAL.match(age or cells[0]):
        return
    for defect in filter(
        None, map(defect_in, (age, *cells) if not age or follows_data else (age,))
    ):
        raise BasisError(f"{name}, row {row}: {defect}")
    are_headings = all(map(_YEAR.fullmatch, values)) or (len(values) > 1 and _count_up(values))
    is_cut_off = (
        follows_data and age[:1].isdigit() and not re.search(r"[^\W\d]{3}|/|\d{4}|^\d\) ", age)
    )
    if not are_headings or is_cut_off:
        problem = f"{age[:40]!r} is not a whole age" if age else "the age is missing"
        raise BasisError(f"{name}, row {row}, column {letters(places[0])} (age): {problem}")


def _is_numbering(cells: list[str]) -> bool:
    """Yearbooks number their columns in a row under the header."""
    filled = [cell for cell in cells if cell]
    return len(filled) > 3 and filled[0] in ("0", "1") and _count_up(filled)


def _is_section(cells: list[str], places: list[int]) -> bool:
    """A calendar year on its own heads the rows below it."""
    return sum(map(bool, cells)) == 1 and bool(
        re.fullmatch(r"(19|20)\d\d", cell_at(cells, places[0]))
    )


def _count_up(cells: list[str]) -> bool:
    is_whole = all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells)
    return is_whole and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _unnamed_ages(rows: list[Row]) -> int | None:
    """The first column with an age that has a number after it, and only labels before it."""
    for _, cells in rows:
        values = (at for at, cell in enumerate(cells) if age_in(cell) or is_number(cell))
        place = next((at for at in values if not _YEAR.fullmatch(cells[at])), None)
        if place is None or not age_in(cells[place]) or not any(map(is_number, cells[place + 1 :])):
            continue
        if not any(cells[:place]) or _goes_on(rows, cells, place):
            return place
    return None


def _goes_on(rows: list[Row], cells: list[str], place: int) -> bool:
    """Whether the next age stands right below this one."""
    below = next((after for (_, own), (_, after) in pairwise(rows[:200]) if own is cells), [])
    age, later = age_in(cells[place]), age_in(cell_at(below, place))
    return bool(age and later and later.years == age.years + 1)


def ages_across(rows: list[Row]) -> list[tuple[int, int]]:
    """Where ages run across the page: the place of each such row, and that of its first age."""
    found: list[tuple[int, int]] = []
    lines = [[], *(cells for _, cells in rows), []]
    for at, (above, cells, below) in enumerate(zip(lines, lines[1:], lines[2:], strict=False)):
        first = next((place for place, cell in enumerate(cells) if _is_age(cell)), 0)
        ages = [*filter(None, cells[first:])] if first and not is_remark(cells) else []
        if _are_next_ages(ages):
            is_named = any(map(is_age_heading, (*cells[:first], *above[first:])))
            is_old = (age_in(ages[-1]) or Age(0, False)).years > _LAST_DURATION
            # Under durations or the numbers of columns, the ages stand in front of the values.
            values = (c for c in lines[at + 2 : at + 7] if any(map(is_number, c[first:])))
            labels = next(values, ["0"])[:first]
            are_labels = all(_YEAR.fullmatch(c) or not (is_number(c) or age_in(c)) for c in labels)
            if are_labels and (is_named or is_old or found):
                found.append((at, first))
        elif not found and _heads_a_column_of_ages(cells, below):
            break
    return found


def _heads_a_column_of_ages(cells: list[str], below: list[str]) -> bool:
    is_header = sum(map(bool, cells)) > 1 and any(map(is_age_heading, cells))
    return is_header and not _are_next_ages([*filter(None, below)][-3:])


def _is_age(cell: str) -> bool:
    return (age := age_in(cell)) is not None and age.years < _FIRST_YEAR


def _are_next_ages(cells: list[str]) -> bool:
    ages = [age.years for age in map(age_in, cells) if age]
    return len(ages) == len(cells) > 2 and all(b - a == 1 for a, b in pairwise(ages))
