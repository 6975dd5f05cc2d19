"""The members of a file as arrays, and what is wrong with its rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.records import MOST_RECORDS, RecordColumn

MOST_MEMBERS = MOST_RECORDS
OLDEST = 2000
UNKNOWN = -1
_FAULTS_SHOWN = 10

Wholes = NDArray[np.int64]
Doubles = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Status(IntEnum):
    ACTIVE = 0
    VESTED = 1
    INVALID = 2
    RETIRED = 3
    WIDOW = 4


@dataclass(frozen=True, eq=False)
class Members:
    """One entry of each array a row. What a file leaves empty is UNKNOWN, or NaN."""

    name: str
    rows: Wholes
    ids: NDArray[np.object_]
    status: Wholes
    is_female: Mask
    """The person's own sex, also for a widow or widower."""
    age: Wholes
    birth_year: Wholes
    entry_age: Wholes
    salary: Doubles
    pension: Doubles
    count: Doubles
    """How many people the row stands for."""
    exit_age: Wholes | None = None
    """Of vested members without a pension, which the plan then gives. None if there are none."""
    notes: tuple[str, ...] = ()
    from_year: frozenset[str] = frozenset()
    """Which of "age", "birth_year" and "service" the time of the valuation gave, for any row."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Why the actives' "salary" or "pension" is not read. That is an error where it is needed."""
    used: frozenset[str] = frozenset()
    """The parts of the `MemberGuide` that were needed to read the file."""

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, places: NDArray[np.intp] | Mask) -> "Members":
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: v[places] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def whole_people(self) -> "Members":
        """The rows that stand for somebody, where each life is followed on its own."""
        faults = Faults(self.name, self.rows)
        faults.add(self.count % 1 > 0, lambda at: f"count {self.count[at]:g} is not a whole number")
        faults.refuse()
        if self.count.sum() > MOST_MEMBERS:
            raise BasisError(f"{self.name} counts more than the limit of {MOST_MEMBERS:,} members")
        return self.at(self.count > 0)


class BadCell(ValueError):
    """What is wrong with a cell, and the option that helps, if one does."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(problem)
        self.advice = advice


class Faults:
    """Collects what is wrong with the rows of a file, to report all in one error."""

    def __init__(self, name: str, rows: Wholes) -> None:
        self._name, self._rows = name, rows
        self._is_bad = np.zeros(len(rows), dtype=bool)
        self._causes: list[tuple[int, str]] = []
        self._advice: list[str] = []

    def add(self, where: Mask, cause: str | Callable[[int], str], advice: str = "") -> None:
        """A row is reported with its first fault, since others may follow from it."""
        places = np.flatnonzero(where & ~self._is_bad)[:_FAULTS_SHOWN].tolist()
        self._causes += [(at, cause if isinstance(cause, str) else cause(at)) for at in places]
        self._is_bad |= where
        if places:
            self.advise(advice)

    def afresh(self) -> "Faults":
        return Faults(self._name, self._rows)

    def advise(self, advice: str) -> None:
        """Say once, after the rows, what would help."""
        if advice and advice not in self._advice:
            self._advice.append(advice)

    def parsed(
        self,
        column: RecordColumn,
        name: str,
        read: Callable[[str], float],
        where: Mask | None = None,
    ) -> Doubles:
        """Each distinct cell is read once. A ValueError is a fault of its rows among `where`."""
        values: dict[str, float] = {}
        errors: dict[str, ValueError] = {}
        distinct, places = column.distinct, np.asarray(column.cells.numbered[1])
        for cell in distinct:
            try:
                values[cell] = read(cell)
            except ValueError as error:
                values[cell], errors[cell] = UNKNOWN, error

        def cause(at: int) -> str:
            cell = column.cells[at]
            self.advise(getattr(errors[cell], "advice", ""))
            problem = f"{name} {cell[:40]!r} {errors[cell]}" if cell else f"{name} is empty"
            return defect_in(cell) or problem

        if errors:
            is_bad = np.array([cell in errors for cell in distinct])[places]
            self.add(is_bad if where is None else is_bad & where, cause)
        return np.fromiter(values.values(), float)[places]

    def refuse(self) -> None:
        shown = sorted(self._causes)[:_FAULTS_SHOWN]
        causes = [f"row {self._rows[place]}: {cause}" for place, cause in shown]
        if more := int(self._is_bad.sum()) - len(shown):
            causes.append(f"and {more:,} more bad rows")
        if causes:
            raise BasisError(f"{self._name}, {'; '.join((*causes, *self._advice))}")
