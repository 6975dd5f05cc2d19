"""A printed figure beside its recomputed value, and the files that hold the print."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from zinsfuss.tables.records import read_records

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Figure:
    """One figure. Its tolerance comes from the rounding of the print."""

    label: str
    printed: float
    recomputed: float
    tolerance: float

    @property
    def deviation(self) -> float:
        return abs(self.recomputed - self.printed)

    @property
    def agrees(self) -> bool:
        return self.deviation <= self.tolerance


def printed(name: str, key: str = "age") -> dict[str, dict[int, Decimal]]:
    """The columns of a printed table, each by its key. An unreadable cell is left out."""
    columns = read_records(DATA / f"{name}.csv").by_heading()
    keys = [*map(int, columns.pop(key))]
    return {
        title: {at: Decimal(cell) for at, cell in zip(keys, cells, strict=True) if cell}
        for title, cells in columns.items()
    }
