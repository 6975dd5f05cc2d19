"""Columns set apart by spaces. An empty cell shows only in where the others stand."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import Row, age_in, is_number

_WORD = re.compile(
    r'"[^"]*"'
    r"|(?:(?:[<>]=?|[≤≥]|unter|under) )?[^ \n]+"
    r"(?: (?:Jahre?|[Yy]ears?|in [%‰]|[%‰]|\([^()]*\)|\[[^][]*\]"
    r"|(?:und|and) (?:älter|mehr|over|older))(?![^ \n]))*"
)
_PHRASE = re.compile(r"[^ \n]+(?: [^ \n]+)*")
_RULE = re.compile(r"[-=_+|\s]*")
_SAMPLE = 200


class Token(NamedTuple):
    start: int
    end: int
    text: str


def tokens(line: str, pattern: re.Pattern[str] = _WORD) -> list[Token]:
    return [Token(*found.span(), found[0].strip('"')) for found in pattern.finditer(line)]


def aligned_rows(lines: list[str], name: str) -> Iterator[Row]:
    filled = [
        (row, line.expandtabs()) for row, line in enumerate(lines, 1) if not _RULE.fullmatch(line)
    ]
    body = _data_places([line for _, line in filled])
    if not body:
        yield from ((row, [token.text for token in tokens(line)]) for row, line in filled)
        return
    header = filled[max(body[0] - 1, 0)][1]
    pattern = _cell_pattern(header, [filled[place][1] for place in body[:_SAMPLE]])
    cells = {place: tokens(filled[place][1], pattern) for place in body}
    columns = _columns(list(cells.values()), tokens(header, _PHRASE))
    extents = [_extent(column) for column in columns]
    for place, (row, line) in enumerate(filled):
        if place in cells:
            found = cells[place]
            if len(found) < len(columns) and not _stand_in_line(found, columns):
                raise BasisError(
                    f"{name}, row {row}: {len(found)} cells where other rows have {len(columns)}, "
                    "and their places do not show which are empty"
                )
        else:
            found, words = tokens(line, _PHRASE), tokens(line)
            is_next_to_data = place + 1 in cells or (body[0] < place < body[-1])
            if len(found) != len(columns) and is_next_to_data and len(words) == len(columns):
                found = words
            elif len(columns) > 1 and all(_overlap(found[0], each) > 0 for each in extents[:2]):
                found = [Token(*extents[0], line.strip())]
        yield row, _placed(found, extents)


def _data_places(lines: list[str]) -> list[int]:
    """The lines with an age and a number; else those that are half numbers; else with any."""
    ranks = []
    for line in lines:
        first, *later = (token.text for token in tokens(line))
        count = sum(map(is_number, later))
        ranks.append(count and (3 if age_in(first) else 2 if 2 * count > len(later) else 1))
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


def _columns(rows: list[list[Token]], header: list[Token]) -> list[list[Token]]:
    """Some cells of each column, to show where it stands."""
    longest = max(map(len, rows))
    if longest >= len(header):
        full = [row for row in rows if len(row) == longest][:_SAMPLE]
        return [list(cells) for cells in zip(*full, strict=True)]
    # No row is full, so the columns are what stands above each other.
    spans = {token[:2]: token for row in rows for token in row}
    stacks: list[list[Token]] = []
    for token in sorted([*spans.values(), *header]):
        if stacks and token.start < _extent(stacks[-1])[1]:
            stacks[-1].append(token)
        else:
            stacks.append([token])
    return [[token for token in stack if token not in header] or stack for stack in stacks]


def _stand_in_line(row: list[Token], columns: list[list[Token]]) -> bool:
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


def _placed(row: list[Token], extents: list[tuple[int, int]]) -> list[str]:
    if len(row) == len(extents):
        return [token.text for token in row]
    cells = [""] * len(extents)
    for token in row:
        overlaps = [_overlap(token, extent) for extent in extents]
        place = next((at for at, size in enumerate(overlaps) if size > 0), None)
        place = overlaps.index(max(overlaps)) if place is None else place
        cells[place] = f"{cells[place]} {token.text}".strip()
    return cells


def _extent(column: list[Token]) -> tuple[int, int]:
    return min(cell.start for cell in column), max(cell.end for cell in column)


def _overlap(token: Token, extent: tuple[int, int]) -> int:
    """Negative for a distance."""
    return min(token.end, extent[1]) - max(token.start, extent[0])


def _decimal_mark(token: Token) -> int:
    return token.start + len(re.split("[.,]", token.text)[0])


_EDGES = (lambda token: token.start, lambda token: token.end, _decimal_mark)
