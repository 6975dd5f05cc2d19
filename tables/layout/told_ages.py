"""The column of ages that the user names, where no heading shows it."""

from dataclasses import replace

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import Row, age_in, letters
from zinsfuss.tables.layout.bands import cell_at
from zinsfuss.tables.layout.table_size import limited_rows
from zinsfuss.tables.layout.vocabulary import is_age_heading
from zinsfuss.tables.sheet import Sheet

_HEADING = "age"


class AgesUnnamed(BasisError):
    """It is open which column of a sheet has the ages."""

    place: int | None = None
    """That of a likely one."""

    def near(self, place: int) -> "AgesUnnamed":
        self.place = place
        return self


def with_ages_in(sheet: Sheet, wanted: str) -> Sheet:
    """The sheet with a column headed `age`. `wanted` is its heading, or such as `column B`."""
    rows, key = limited_rows(sheet), _key(wanted)
    named = {
        at: places
        for at, (_, cells) in enumerate(rows)
        if (places := [place for place, cell in enumerate(cells) if _key(cell) == key])
    }
    if not named:
        rows, named = _by_letter(rows, key)
    for at, places in named.items():
        row, cells = rows[at]
        others = [f"column {letters(p)}" if is_age_heading(c) else c for p, c in enumerate(cells)]
        others += [""] * (places[-1] + 1 - len(cells))
        rows[at] = row, [_HEADING if p in places else cell for p, cell in enumerate(others)]
    return replace(sheet, rows=rows if named else [])


def _by_letter(rows: list[Row], key: str) -> tuple[list[Row], dict[int, list[int]]]:
    """The heading goes right above the column's first age, in a new row if there is none."""
    for at, (row, cells) in enumerate(rows):
        places = [p for p in range(len(cells)) if key == f"column {letters(p).lower()}"]
        if places and age_in(cell_at(cells, places[0])):
            if at and sum(map(bool, rows[at - 1][1])) > 1:
                return rows, {at - 1: places}
            return [*rows[:at], (row - 1, [""] * len(cells)), *rows[at:]], {at: places}
    return rows, {}


def _key(text: str) -> str:
    return " ".join(text.casefold().split())
