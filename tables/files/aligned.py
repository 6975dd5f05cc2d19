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
_RULE = re.compile(r"[-=_+| \n]*")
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
    body = [place for place, (_, line) in enumerate(filled) if _is_data(line)]
    if not body:
        body = [
            place for place, (_, line) in enumerate(filled) if any(map(is_number, line.split()))
        ]
    if not body:
        yield from ((row, [token.text for token in tokens(line)]) for row, line in filled)
        return
    header = filled[max(body[0] - 1, 0)][1]
    pattern = _cell_pattern(header, [filled[place][1] for place in body[:_SAMPLE]])
    cells = {place: tokens(filled[place][1], pattern) for place in body}
    columns = _columns(list(cells.values()))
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
        yield row, _placed(found, columns)


def _is_data(line: str) -> bool:
    words = [token.text for token in tokens(line)]
    later = sum(map(is_number, words[1:]))
    return later > 0 and (age_in(words[0]) is not None or 2 * later >= len(words) > 2)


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


def _columns(rows: list[list[Token]]) -> list[list[Token]]:
    """Some cells of each column, to show where it stands."""
    longest = max(map(len, rows))
    full = [row for row in rows if len(row) == longest][:_SAMPLE]
    columns = [list(cells) for cells in zip(*full, strict=True)]
    extents = [_extent(column) for column in columns]
    # Columns that cover different ages need not all be filled in any one row.
    for token in (token for row in rows if len(row) < longest for token in row):
        if not any(_overlap(token, extent) > 0 for extent in extents):
            columns.append([token])
            extents.append(_extent([token]))
    return sorted(columns, key=_extent)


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


def _placed(row: list[Token], columns: list[list[Token]]) -> list[str]:
    if len(row) == len(columns):
        return [token.text for token in row]
    extents, cells = [_extent(column) for column in columns], [""] * len(columns)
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
