"""A column as it was found, before anything is made of it."""

from dataclasses import dataclass
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError


class Cell(NamedTuple):
    age: int
    text: str
    row: int | None = None


@dataclass(frozen=True)
class FoundColumn:
    """Cells by age, under their headings."""

    source: str
    position: int
    """Its number for `--column`."""
    headings: tuple[str, ...]
    """From the top down."""
    cells: tuple[Cell, ...]
    letter: str = ""
    titles: tuple[str, ...] = ()
    """What stands above the header, for all columns alike."""
    footnotes: tuple[str, ...] = ()
    """What stands below the table, or between its pages."""
    role: str | None = None
    """What the source says that it holds."""
    select: tuple["FoundColumn", ...] = ()
    """The rates of the first years after entry, by the age reached."""
    years: tuple["FoundColumn", ...] = ()
    """The columns of consecutive years that it stands for."""
    first_year: int = 0
    age_heading: str = ""
    key_headings: tuple[str, ...] = ()
    """Those of the columns, such as sex or year, whose cells became its first headings."""
    refusal: str | None = None
    """Why it cannot be used. That matters only if it is picked."""
    notes: tuple[str, ...] = ()
    holds_below: bool = False
    """Whether the first row stands for all lower ages too."""
    decimal_marks: frozenset[str] = frozenset()
    hides_percent: bool = False
    is_declared: bool = False
    """Whether the format states role and unit, so that the heading is only a name."""
    form_doubt: str | None = None
    """Why these improvements may not be the usual shares by which rates fall."""

    @property
    def heading(self) -> str:
        return self.headings[-1] if self.headings else ""

    @property
    def label(self) -> str:
        return " / ".join(self.headings) or "(no heading)"

    @property
    def origin(self) -> str:
        rows = [cell.row for cell in self.cells if cell.text and cell.row]
        if not rows or self.years:
            return f"{self.source}, {self.label}"
        return f"{self.source}, column {self.letter} ({self.label}), rows {rows[0]} to {rows[-1]}"

    def fault(self, cell: Cell, problem: str) -> BasisError:
        where = f"row {cell.row}" if cell.row else f"age {cell.age}"
        return BasisError(f"{self.source}, {where}, column {self.label[:160]}: {problem}")

    def fault_at(self, age: int, problem: str) -> BasisError:
        return self.fault(next((c for c in self.cells if c.age == age), Cell(age, "")), problem)
