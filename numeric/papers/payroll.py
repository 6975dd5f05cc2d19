"""The salaries of a member file's actives, summed by age."""

from dataclasses import dataclass

import numpy as np

from zinsfuss.tables.basis import span
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import Faults, Members, Status


@dataclass(frozen=True)
class Payroll:
    """The sum of salaries at each age, and what was assumed in reading them."""

    salaries: dict[int, float]
    notes: tuple[str, ...]


def payroll_of(members: Members, ages: range, sex: str | None = None) -> Payroll:
    """`sex` picks the men or the women."""
    is_active = members.status == Status.ACTIVE
    actives = members.at(is_active & (members.is_female == (sex == "female")) if sex else is_active)
    if not len(actives):
        raise BasisError(f"{members.name} has no active member" + (f" who is {sex}" if sex else ""))
    faults = Faults(actives.name, actives.rows)
    faults.add(np.isnan(actives.salary), "an active member needs a salary")
    faults.add(
        (actives.age < ages.start) | (actives.age >= ages.stop),
        lambda at: f"age {actives.age[at]} is outside the basis's active ages, {span(ages)}",
    )
    faults.refuse()

    notes = []
    if others := int((~is_active).sum()):
        notes.append(f"{others:,} rows are not of active members, and are not affected")
    if len(set(actives.is_female)) > 1:
        notes.append("men and women are valued on one basis; --sex picks one of them")
    sums = np.bincount(actives.age, actives.count * actives.salary)
    return Payroll({age: float(sums[age]) for age in np.unique(actives.age).tolist()}, tuple(notes))
