"""The salaries of a member file's actives, summed by age."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zinsfuss.tables.amounts import amount_reader
from zinsfuss.tables.basis import span
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import HEADINGS, Faults, Status, read_members
from zinsfuss.tables.records import read_records


@dataclass(frozen=True)
class Payroll:
    """The sum of salaries at each age, and what was assumed in reading them."""

    salaries: dict[int, float]
    notes: tuple[str, ...]


def read_payroll(path: Path, ages: range, sex: str | None = None) -> Payroll:
    """A row may stand for `count` members. `sex` picks the men or the women."""
    members = read_members(path)
    records = read_records(path, {**HEADINGS, "count": ("Anzahl",)})
    if "salary" not in records.columns:
        raise BasisError(f"{path} needs a column salary")
    is_active = members.status == Status.ACTIVE
    chosen = is_active & (members.is_female == (sex == "female")) if sex else is_active

    faults = Faults(records.name, members.rows)
    weights = _counts(records.columns.get("count", [""] * len(members)), faults)
    faults.add(chosen & np.isnan(members.salary), "an active member needs a salary")
    faults.add(
        chosen & ((members.age < ages.start) | (members.age >= ages.stop)),
        lambda at: f"age {members.age[at]} is outside the basis's active ages, {span(ages)}",
    )
    faults.refuse()
    if not chosen.any():
        raise BasisError(f"{path} has no active member" + (f" who is {sex}" if sex else ""))

    notes = []
    if unread := [title for title in records.columns if title not in (*HEADINGS, "count")]:
        notes.append(f"{path}: these columns are not read: {', '.join(unread)[:200]}")
    if others := int((~is_active).sum()):
        notes.append(f"{others:,} rows are not of active members, and are not affected")
    if len(set(members.is_female[chosen])) > 1:
        notes.append("men and women are valued on one basis; --sex picks one of them")
    sums = np.bincount(members.age[chosen], (weights * members.salary)[chosen])
    return Payroll(
        {age: float(sums[age]) for age in np.unique(members.age[chosen]).tolist()}, tuple(notes)
    )


def _counts(cells: list[str], faults: Faults) -> np.ndarray:
    read, counts, causes = amount_reader(cells), np.ones(len(cells)), {}
    for place, cell in enumerate(cells):
        try:
            counts[place] = read(cell) if cell else 1
        except ValueError as cause:
            causes[place] = f"count {cell[:40]!r} {cause}"
    faults.add(np.isin(np.arange(len(cells)), list(causes)), causes.__getitem__)
    return counts
