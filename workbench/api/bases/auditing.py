"""Whether the rates of a basis fit together."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, Unpack

from zinsfuss.api.bases.showing import RatesByAge
from zinsfuss.api.core.bases import BasisSource, noted, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note, note_reasons, note_unused
from zinsfuss.api.core.options import BasisOptions
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.core.unused import unread_parts
from zinsfuss.numeric.consistency import RESIDUAL_COLUMNS, complete_basis, missing_rate, residuals


class Residuals(Table):
    """What `basis_check` returns: by how much each age misses the two consistency equations.

    `passed` says whether all residuals are within the tolerance, if one was given.
    """

    age: Column
    first: Column
    second: Column

    def __init__(self, rows: Iterable[Row], passed: bool) -> None:
        super().__init__(rows)
        self.passed = passed


@public()
def basis_check(
    basis: BasisSource = "default-male",
    *,
    complete: str | None = None,
    tolerance: float | None = None,
    retirement_age: int = 65,
    **options: Unpack[BasisOptions],
) -> Any:
    """Check that the death rate of all lives fits those of actives and invalids.

    The result has the residuals by age. If the basis lacks one of the rates, or one is to be
    completed, it has the rates by age instead, and the completed `basis`.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.
        complete: Compute "qg", "qaa", "ix" or "qi" from the other three.
        tolerance: With a larger residual, the result's `passed` is false.
        retirement_age: The retirement age z.

    >>> basis_check("default-male", tolerance=1e-30).passed
    False
    """
    table = noted(read_basis(basis, options, options["entry_age"]))
    if complete or missing_rate(table):
        note_unused("a rate is completed, so there are no residuals", "tolerance")
        table = complete_basis(table, complete, retirement_age)
        note(table.notes[-1])
        return RatesByAge(table)
    found = residuals(table, retirement_age)
    note_unused(
        "the residuals are those of the base year", "improvement", "spouse_improvement", "base_year"
    )
    note_reasons(unread_parts(table, RESIDUAL_COLUMNS, "the check"))
    worst, age = max((max(abs(row.first), abs(row.second or 0)), row.age) for row in found)
    note(f"the largest residual is {worst:.2g}, at age {age}")
    return Residuals(map(asdict, found), passed=tolerance is None or worst <= tolerance)
