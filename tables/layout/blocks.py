"""Every column by age that a sheet has, in blocks side by side or one below the other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice, pairwise

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import (
    BLANKS,
    Age,
    age_in,
    decimal_marks,
    is_number,
    letters,
)
from zinsfuss.tables.files.defects import defect_in, is_merged
from zinsfuss.tables.layout.bands import Band, ages_across, cell_at, find_bands
from zinsfuss.tables.layout.found import Cell, FoundColumn
from zinsfuss.tables.layout.headers import Heads, remarks
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.layout.table_size import limited_rows
from zinsfuss.tables.layout.told_ages import AgesUnnamed
from zinsfuss.tables.layout.turning import with_ages_down
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    PERSON_YEARS,
    SURVIVORS,
    is_age_heading,
    is_capital_l,
    measure_in,
    role_of,
    says_probability,
    unit_places,
    without_unit,
    words,
)
from zinsfuss.tables.sheet import Sheet

_MOST_KEYS = 8
_MOST_SIDE_NOTES = 50
# Durations and terms seldom reach the first of these.
_OLD_ENOUGH, _OLDEST = 60, 150
# Beside f and w: vrouw, kvinde or kobieta, žena.
_LETTERS_FOR_WOMEN = ("v", "k", "ž")
_YEAR = re.compile(r"[12]\d{3}")
_GOES_ON = re.compile(r"continued|cont\.|fortsetzung|noch:|\b(page|seite) \d", re.IGNORECASE)


@dataclass(frozen=True)
class _SheetLine:
    age: Age
    row: int
    cells: list[str]


def find_columns(sheet: Sheet) -> list[FoundColumn]:
    """Columns are numbered as in the sheet; those of a block further down go on from there."""
    rows = limited_rows(sheet)
    if across := ages_across(rows):
        sheet = with_ages_down(replace(sheet, rows=rows), across)
        rows = [*sheet.rows]
    bands = find_bands(rows, sheet.name)
    sample = (cell for band in bands for _, cells in band.rows for cell in cells)
    marks = frozenset(decimal_marks(islice(sample, 5000)))
    width = max((len(cells) for band in bands for _, cells in band.rows), default=0)
    parts: list[list[list[FoundColumn]]] = [[]]
    heads, titles = Heads((), []), set[str]()
    for band in bands:
        # A band without a header goes on under that of the band before.
        own = Heads.of(band.above, band.age_places)
        heads = Heads(own.titles, own.header or heads.header)
        _refuse_ragged(sheet, band, heads)
        # A header under a new title starts another table; under an old one, another page.
        if own.header and set(own.titles) - titles and not _GOES_ON.search(" ".join(own.titles)):
            parts.append([])
        titles.update(own.titles)
        parts[-1] += _tiers(sheet, band, heads, width)
    columns = _numbered([tier for part in parts for tier in _joined(part)], width)
    below = remarks(line for line in rows if bands and line[0] > bands[-1].rows[-1][0])
    below += remarks((0, [text]) for text in sheet.captions)
    kept = _with_central_rates(_without_flags(columns))
    positions = {found.position for found in kept}
    beside = _side_notes([found for found in columns if found.position not in positions])
    return [
        replace(
            found,
            titles=(sheet.tab, *found.titles),
            footnotes=(*found.footnotes, *below, *beside.get(found.position, ()), *beside[None]),
            notes=(*found.notes, *sheet.notes),
            decimal_marks=marks,
            hides_percent=sheet.hides_percent,
        )
        for found in kept
    ]


def _side_notes(flags: list[FoundColumn]) -> dict[int | None, list[str]]:
    """What columns of text say of the unit or kind of rates: by position, and None for all."""
    notes: dict[int | None, list[str]] = {None: []}
    for found in flags:
        for text in islice(dict.fromkeys(cell.text for cell in found.cells), _MOST_SIDE_NOTES):
            if unit_places(text) or measure_in(text):
                # A sign under no heading belongs to the number on its left.
                is_sign = not found.headings and not without_unit(text)
                notes.setdefault(found.position - 1 if is_sign else None, []).append(text)
    return notes


def _numbered(tiers: list[list[FoundColumn]], width: int) -> list[FoundColumn]:
    """Tiers are told apart by the title right above each. Titles before that hold for all."""
    if len(tiers) < 2:
        return [found for tier in tiers for found in tier]
    shared = tiers[0][0].titles[:-1]
    return [
        replace(
            found,
            position=found.position + count * width,
            headings=tuple(dict.fromkeys(found.titles[-1:] + found.headings)),
            titles=shared + found.titles,
        )
        for count, tier in enumerate(tiers)
        for found in tier
    ]


def _refuse_ragged(sheet: Sheet, band: Band, heads: Heads) -> None:
    """Extra cells come from decimal commas in a file with commas; one short row from a cut."""
    width = max(map(len, heads.header or [band.rows[0][1]]))
    headed = max((place + 1 for place in range(width) if heads.own(place)), default=width)
    short = [line for line in band.rows if len(line[1]) < headed]
    long = [line for line in band.rows if any(map(is_number, line[1][width:]))]
    for row, cells in long or short * (len(short) == 1):
        hint = "; with decimal commas, separate cells by semicolons" * bool(long)
        raise BasisError(
            f"{sheet.name}, row {row}: {len(cells)} cells under {headed} headings{hint}"
        )


def _tiers(sheet: Sheet, band: Band, heads: Heads, width: int) -> list[list[FoundColumn]]:
    """The columns of a band. One with a column such as sex or year holds a tier for each."""
    ages = _age_places(sheet, band, heads, width)
    tiers: dict[tuple[str, ...], list[FoundColumn]] = {}
    for age_place, stop in pairwise([*ages, width]):
        start = 0 if age_place == ages[0] else age_place
        places = [place for place in range(start, stop) if place != age_place]
        headings = heads.headings(age_place, places)
        lines = list(_lines(sheet, band, age_place, places))
        lines, labelled = _with_labels_on_each(lines, [at for at in places if at < age_place])
        keys = tuple(sorted({*labelled, *_key_places(lines, places)}))
        groups: dict[tuple[str, ...], list[_SheetLine]] = {}
        for line in lines:
            groups.setdefault(tuple(cell_at(line.cells, key) for key in keys), []).append(line)
        notes = () if band.is_named else (f"column {letters(age_place)} is taken for the ages",)
        for key, group in groups.items():
            block = [
                FoundColumn(
                    sheet.name,
                    place + 1,
                    (*key, *headings[place]),
                    tuple(Cell(at.age.years, cell_at(at.cells, place), at.row) for at in group),
                    letters(place),
                    heads.titles,
                    role=next(filter(None, map(role_of, reversed(headings[place]))), None),
                    notes=notes,
                    age_heading=" ".join(heads.own(age_place)),
                    key_headings=tuple(each for at in keys for each in heads.own(at)),
                    holds_below=group[0].age.and_below,
                )
                for place in places
                if place not in keys and (place > age_place or headings[place])
            ]
            tiers.setdefault(key, []).extend(_with_person_years(block))
    return [tier for tier in tiers.values() if tier]


def _age_places(sheet: Sheet, band: Band, heads: Heads, width: int) -> list[int]:
    def ages(place: int) -> list[int]:
        found = (age_in(cell_at(cells, place)) for _, cells in band.rows)
        return [age.years for age in found if age]

    def counts_up(place: int) -> bool:
        first = [age_in(cell_at(cells, place)) for _, cells in band.rows[:5]]
        found = [age.years for age in first if age]
        return len(found) == len(first) > 2 and all(b - a == 1 for a, b in pairwise(found))

    places = [place for place in band.age_places if ages(place)]
    corner = cell_at(heads.header[-1], places[0]) if heads.header else ""
    is_open = not corner or _may_head_ages(corner, [cell_at(c, places[0]) for _, c in band.rows])
    if (
        not band.is_named
        and not is_age_heading(corner)
        and (counts_up(places[0] + 1) or not is_open)
    ):
        found = ", ".join(filter(None, heads.header[-1]))[:120] if heads.header else "no header"
        problem = f"{sheet.name}: one column must be headed 'age'; it has {found}"
        raise AgesUnnamed(problem).near(places[0] + counts_up(places[0] + 1))
    for one, other in pairwise(places):
        if other == one + 1 and ages(one) != ages(other):
            both = f"{letters(one)} and {letters(other)}"
            problem = f"{sheet.name}: columns {both} both hold ages, and they differ"
            raise AgesUnnamed(problem).near(one)
    last = heads.header[-1] if heads.header else []
    unnamed = [at for at in range(places[0], width) if not cell_at(last, at) and counts_up(at)]
    return sorted({*places, *unnamed})


def _may_head_ages(heading: str, cells: list[str]) -> bool:
    """Its words may name what the table holds, and then its cells must be such as only ages are."""
    if lexicon("tables").read(heading).has("counter", "duration", "year", "birth_year", "row"):
        return False
    ages = [age.years for age in map(age_in, cells) if age]
    is_no_count = ages[0] > 1 or role_of(heading) or not all(map(is_number, cells))
    return _OLD_ENOUGH <= max(ages) <= _OLDEST and bool(is_no_count or ages[0] == 0)


def _with_labels_on_each(
    lines: list[_SheetLine], places: list[int]
) -> tuple[list[_SheetLine], list[int]]:
    """The lines with each label carried down its block, and the places of such labels."""

    def text(line: _SheetLine, place: int) -> str:
        return "" if is_merged(cell := cell_at(line.cells, place)) else cell

    later = [line for before, line in pairwise(lines) if line.age.years == before.age.years + 1]
    labelled = [
        place
        for place in places
        if later
        and (first := text(lines[0], place))
        and (not is_number(first) or _YEAR.fullmatch(first))
        and not any(text(line, place) for line in later)
    ]
    filled: list[_SheetLine] = []
    labels: dict[int, str] = {}
    for line in lines if labelled else ():
        labels |= {place: text(line, place) for place in labelled if text(line, place)}
        filled.append(replace(line, cells=[labels.get(at, c) for at, c in enumerate(line.cells)]))
    return filled or lines, labelled


def _lines(sheet: Sheet, band: Band, age_place: int, places: list[int]) -> Iterator[_SheetLine]:
    for row, cells in band.rows:
        text = cell_at(cells, age_place)
        if age := age_in(text):
            yield _SheetLine(age, row, sheet.as_data(row, cells))
        elif defect_in(text) or any(is_number(cell_at(cells, place)) for place in places):
            where = f"{sheet.name}, row {row}, column {letters(age_place)} (age)"
            defect = defect_in(cell_at(sheet.as_data(row, cells), age_place))
            raise BasisError(f"{where}: {defect or f'{text[:40]!r} is not a whole age'}")


def _key_places(lines: list[_SheetLine], places: list[int]) -> tuple[int, ...]:
    """If ages repeat: the fewest columns of labels whose values tell the repeats apart."""
    if len({line.age.years for line in lines}) * 3 > 2 * len(lines):
        return ()

    def is_label(place: int) -> bool:
        cells = {cell_at(line.cells, place) for line in lines}
        are_words = all(cell and (cell.isdecimal() or not is_number(cell)) for cell in cells)
        return are_words and not any(map(defect_in, cells)) and 1 < len(cells) <= len(lines) // 2

    labels = [place for place in places[:_MOST_KEYS] + places[_MOST_KEYS:][-2:] if is_label(place)]
    for keys in (keys for size in (1, 2, 3) for keys in combinations(labels[:5], size)):
        seen = {(line.age.years, *(cell_at(line.cells, key) for key in keys)) for line in lines}
        if len(seen) == len(lines):
            return keys
    return ()


def _with_person_years(block: list[FoundColumn]) -> list[FoundColumn]:
    """Letter case matters in one place only: beside l(x) or T(x), L(x) is the years lived."""
    marks = {(SURVIVORS, "l"), (PERSON_YEARS, "T")}
    if not any((found.role, found.heading[:1]) in marks for found in block):
        return block
    return [
        replace(found, role=PERSON_YEARS)
        if found.role == SURVIVORS and is_capital_l(found.heading)
        else found
        for found in block
    ]


def _with_central_rates(columns: list[FoundColumn]) -> list[FoundColumn]:
    """A small `m` stands for the men only beside a column for the women."""
    headings = (each for found in columns for each in found.headings)
    if any("female" in words(each) or each in _LETTERS_FOR_WOMEN for each in headings):
        return columns
    return [
        replace(found, role=CENTRAL_RATES)
        if found.headings == ("m",) and not any(says_probability(t, False) for t in found.titles)
        else found
        for found in columns
    ]


def _joined(tiers: list[list[FoundColumn]]) -> list[list[FoundColumn]]:
    """A column goes on where its headings come again over higher ages, as on a printed page."""
    joined: list[list[FoundColumn]] = []
    latest: dict[tuple[str, ...], tuple[list[FoundColumn], int]] = {}
    for tier in tiers:
        kept: list[FoundColumn] = []
        for found in tier:
            if not any(cell.text for cell in found.cells):
                continue
            key = found.headings or (found.letter,)
            if key in latest and any(is_number(cell.text) for cell in found.cells):
                home, at = latest[key]
                if found.cells[0].age > home[at].cells[-1].age:
                    home[at] = _continued(home[at], found)
                    continue
            if key not in latest or any(is_number(cell.text) for cell in found.cells):
                latest[key] = kept, len(kept)
            kept.append(found)
        joined += [kept] * bool(kept)
    return joined


def _continued(found: FoundColumn, rest: FoundColumn) -> FoundColumn:
    between = [title for title in rest.titles if title not in found.titles]
    notes = [f"the table goes on below {title[:60]!r}" for title in between[-1:]]
    return replace(
        found,
        cells=found.cells + rest.cells,
        notes=(*found.notes, *notes),
        footnotes=(*found.footnotes, *between),
    )


def _without_flags(columns: list[FoundColumn]) -> list[FoundColumn]:
    """A column without a number is dropped, unless its heading or its errors promise some."""
    numeric = [any(is_number(cell.text) for cell in found.cells) for found in columns]
    roles = {found.role for found, has_numbers in zip(columns, numeric, strict=True) if has_numbers}
    return [
        found
        for found, has_numbers in zip(columns, numeric, strict=True)
        if has_numbers
        or (
            found.headings and any(defect_in(c.text) and not is_merged(c.text) for c in found.cells)
        )
        or (
            role_of(found.heading)
            and found.role not in roles
            and any(len(cell.text) > 1 and cell.text.lower() not in BLANKS for cell in found.cells)
        )
    ]
