"""Columns set apart by spaces. An empty cell shows only in where the others stand."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import Row, age_in, is_number

MOST_WORDS = 1000

_WORD = re.compile(
    r'"[^"]*"'
    r"|(?:(?:[<>]=?|[≤≥]|unter|under) )?[^ \n]+"
    r"(?: (?:Jahre?|[Yy]ears?|in [%‰]|[%‰]|\([^()]*\)|\[[^][]*\]"
    r"|(?:und|and) (?:älter|mehr|over|older))(?![^ \n]))*"
)
_PHRASE = re.compile(r"[^ \n]+(?: [^ \n]+)*")
_RULE = re.compile(r"[-=_+|\s]*")
_SAMPLE = 200
_START_LINES, _START_CHARACTERS = 2100, 600_000


class Word(NamedTuple):
    start: int
    end: int
    text: str


def tokens(line: str, pattern: re.Pattern[str] = _WORD) -> list[Word]:
    return [Word(*found.span(), found[0].strip('"')) for found in pattern.finditer(line)]


def aligned_rows(lines: Iterable[str], name: str) -> Iterator[Row]:
    """The first lines show where the columns stand."""
    rest = _filled(lines, name)
    start, size = [], 0
    for row, line in rest:
        start.append((row, line))
        if (size := size + len(line)) > _START_CHARACTERS or len(start) == _START_LINES:
            break
    body = _data_places([line for _, line in start])
    if not body:
        yield from ((row, [each.text for each in tokens(line)]) for row, line in chain(start, rest))
        return
    header = start[max(body[0] - 1, 0)][1]
    pattern = _cell_pattern(header, [start[place][1] for place in body[:_SAMPLE]])
    cells = {place: tokens(start[place][1], pattern) for place in body}
    columns = _columns(list(cells.values()), tokens(header, _PHRASE))
    extents = [_extent(column) for column in columns]
    for place, (row, line) in enumerate(chain(start, rest)):
        if place in cells or (place >= len(start) and _data_places([line])):
            found = cells.get(place) or tokens(line, pattern)
            if len(found) != len(columns) and not _stand_in_line(found, columns):
                raise BasisError(
                    f"{name}, row {row}: {len(found)} cells where other rows have {len(columns)}, "
                    "and their places do not show which are empty"
                )
        else:
            found = _headings(line, extents, place + 1 in cells or body[0] < place < body[-1])
        yield row, _placed(found, extents)


def _filled(lines: Iterable[str], name: str) -> Iterator[tuple[int, str]]:
    for row, line in enumerate(lines, 1):
        if len(line.split(maxsplit=MOST_WORDS)) > MOST_WORDS:
            raise BasisError(f"{name}, row {row}: over the limit of {MOST_WORDS:,} words in a line")
        if not _RULE.fullmatch(line):
            yield row, line.expandtabs()


def _headings(line: str, extents: list[tuple[int, int]], is_next_to_data: bool) -> list[Word]:
    """Phrases, or one word for each column. A line that runs across the first two is a title."""
    phrases, words = tokens(line, _PHRASE), tokens(line)
    if len(phrases) == len(extents):
        return phrases
    if len(words) == len(extents) and is_next_to_data:
        return words
    if len(extents) > 1 and all(_overlap(phrases[0], extent) > 0 for extent in extents[:2]):
        return [Word(*extents[0], line.strip())]
    return phrases


def _data_places(lines: list[str]) -> list[int]:
    """The lines with an age and a number; else those that are half numbers; else with any."""
    ranks = []
    for line in lines:
        first, *later = (token.text for token in tokens(line))
        count = sum(is_number(word) or age_in(word) is not None for word in later)
        is_half = 2 * count > len(later)
        # A title may begin with a year.
        has_age = (age := age_in(first)) is not None and (age.years < 1000 or is_half)
        ranks.append(count and (3 if has_age else 2 if is_half else 1))
    best = max(ranks, default=0)
    return [place for place, rank in enumerate(ranks) if rank == best > 0]


def _cell_pattern(header: str, sample: list[str]) -> re.Pattern[str]:
    """Where wider gaps set the columns apart, a single space belongs to its cell: `100 000`."""
    rows = [[token.text for token in tokens(line, _PHRASE)] for line in sample]
    joins_numbers = any(
        " " in cell and not is_number(cell) and all(map(is_number, cell.split()))
        for row in rows
        for cell in row
    )
    is_wide = max(map(len, rows)) >= max(len(tokens(header, _PHRASE)), 2)
    return _PHRASE if is_wide and not joins_numbers else _WORD


def _columns(rows: list[list[Word]], header: list[Word]) -> list[list[Word]]:
    """Some cells of each column, to show where it stands."""
    longest = max(map(len, rows))
    if longest >= len(header):
        full = [row for row in rows if len(row) == longest][:_SAMPLE]
        return [list(cells) for cells in zip(*full, strict=True)]
    # No row is full, so the columns are what stands above each other.
    spans = {token[:2]: token for row in rows for token in row}
    stacks: list[list[Word]] = []
    for token in sorted([*spans.values(), *header]):
        if stacks and token.start < _extent(stacks[-1])[1]:
            stacks[-1].append(token)
        else:
            stacks.append([token])
    return [[token for token in stack if token not in header] or stack for stack in stacks]


def _stand_in_line(row: list[Word], columns: list[list[Word]]) -> bool:
    """Whether each cell lines up with exactly one column: on the left, right or decimal mark."""
    places = []
    for token in row:
        fitting = [
            place
            for place, column in enumerate(columns)
            if any(all(edge(cell) == edge(token) for cell in column) for edge in _EDGES)
        ]
        if len(fitting) != 1:
            return False
        places += fitting
    return len(set(places)) == len(places)


def _placed(row: list[Word], extents: list[tuple[int, int]]) -> list[str]:
    if len(row) == len(extents):
        return [token.text for token in row]
    cells = [""] * len(extents)
    for token in row:
        overlaps = [_overlap(token, extent) for extent in extents]
        place = next((at for at, size in enumerate(overlaps) if size > 0), None)
        place = overlaps.index(max(overlaps)) if place is None else place
        cells[place] = f"{cells[place]} {token.text}".strip()
    return cells


def _extent(column: list[Word]) -> tuple[int, int]:
    return min(cell.start for cell in column), max(cell.end for cell in column)


def _overlap(token: Word, extent: tuple[int, int]) -> int:
    """Negative for a distance."""
    return min(token.end, extent[1]) - max(token.start, extent[0])


def _decimal_mark(token: Word) -> int:
    return token.start + len(re.split("[.,]", token.text)[0])


_EDGES = (lambda token: token.start, lambda token: token.end, _decimal_mark)
