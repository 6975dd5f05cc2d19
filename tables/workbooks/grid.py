"""The cells of one sheet, collected within the limits while a workbook is read."""

from dataclasses import dataclass
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import BLANKS, has_unit, is_number, letters
from zinsfuss.tables.files.defects import MERGED, NO_VALUE, marked
from zinsfuss.tables.sheet import Sheet

# Rows are filled up to one width, so a stray cell far to the right multiplies their size.
_LEAST_ROOM = 25_000_000


@dataclass(frozen=True)
class Limits:
    rows: int
    cells: int
    reason: str
    """What the user is told of them."""


class Area(NamedTuple):
    """A rectangle of cells, with both ends. Rows count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"


def address(row: int, place: int) -> str:
    return f"{letters(place)}{row}"


class Grid:
    """Takes cells in any order, and gives a `Sheet`."""

    def __init__(self, path: str, tab: str, limits: Limits) -> None:
        self._name, self._tab, self._limits = f"{path}, sheet {tab}", tab, limits
        self._rows: dict[int, list[str]] = {}
        self._count = self._width = 0
        self.merged: list[Area] = []
        self.notes: list[str] = []
        self.captions: list[str] = []
        self.hides_percent = False

    def put(self, row: int, place: int, text: str) -> None:
        if not text:
            return
        cells = self._rows.setdefault(row, [])
        self._count += 1
        self._width = max(self._width, place + 1)
        if self._count > self._limits.cells:
            raise self._too_large(f"{self._limits.cells:,} cells")
        if len(self._rows) * self._width > max(_LEAST_ROOM, 2 * self._limits.cells):
            raise self._too_large(f"{self._limits.cells:,} cells")
        if place < len(cells):
            cells[place] = text
        else:
            cells += [""] * (place - len(cells))
            cells.append(text)

    def doubt_percent(self, row: int, place: int) -> None:
        """For a cell whose format is percent, but may not apply: 0.05 could be meant as 5%."""
        text = self.at(row, place)
        self.hides_percent |= is_number(text) and not has_unit(text)

    def put_defect(self, row: int, place: int, kind: str) -> None:
        self.put(row, place, marked(kind, address(row, place)))

    def put_without_values(self, area: Area) -> None:
        """For a formula that fills several cells, of which the file may list only the first."""
        for row in range(area.top, area.bottom + 1):
            for place in range(area.left, area.right + 1):
                if not self.at(row, place):
                    self.put_defect(row, place, NO_VALUE)

    def at(self, row: int, place: int) -> str:
        cells = self._rows.get(row, ())
        return cells[place] if place < len(cells) else ""

    def sheet(self) -> Sheet | None:
        """None if no cell is filled."""
        if not self._rows:
            return None
        rows = sorted(self._rows.items())
        if rows[-1][0] - rows[0][0] >= self._limits.rows:
            raise self._too_large(f"{self._limits.rows:,} rows")
        for _, cells in rows:
            cells += [""] * (self._width - len(cells))
        covered = self._covered(rows[-1][0])
        texts = tuple(self.notes), tuple(filter(None, self.captions))
        return Sheet(self._name, rows, rows[-1][0], self._tab, self.hides_percent, covered, *texts)

    def _covered(self, last_row: int) -> dict[int, dict[int, str]]:
        """The empty cells that lie under a merged cell which has something in it."""
        covered: dict[int, dict[int, str]] = {}
        taller = []
        for area in self.merged:
            if (text := self.at(area.top, area.left)).lower() in BLANKS:
                continue
            if is_number(text) and area.bottom not in self._rows:
                taller.append(area)
            places = range(area.left, min(area.right + 1, self._width))
            mark = marked(MERGED, str(area))
            for row in self._rows.keys() & range(area.top, min(area.bottom, last_row) + 1):
                empty = (place for place in places if not self.at(row, place))
                covered.setdefault(row, {}).update(dict.fromkeys(empty, mark))
        if taller:
            self.notes.append(f"{self._name}: merged rows count as one, as in {taller[0]}")
        return covered

    def _too_large(self, what: str) -> BasisError:
        return BasisError(
            f"{self._name} has over {what}, or cells far outside its table; {self._limits.reason}; "
            "say with --sheet if another is meant"
        )
