"""The numbers of a found column, read as what it is said to hold."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from zinsfuss.tables.column_rules import DEATHS
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files import cells as text
from zinsfuss.tables.layout.found import Cell, FoundColumn
from zinsfuss.tables.layout.table_size import AGE_LIMIT, MOST_AGES
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    DEATH_RATES,
    FORCES,
    IMPROVEMENTS,
    SURVIVORS,
    UNITS,
    is_unit_of_all,
    unit_name,
    unit_places,
)
from zinsfuss.tables.rates import Tabulated
from zinsfuss.tables.sheet import FORMAT_ADVICE

AMOUNTS = "amounts"
"""The role of a column of the user's. The formula that reads it knows whether it has limits."""

_WITHOUT_UNIT = ("yx", "kx", "zx", SURVIVORS)
# No death rate at this age is as low as 1%, so values up to 1 there are in no unit.
_OLD_AGE = 85
_PER_MILLE = '; if the rates are per mille or percent, give --unit "per mille" or --unit percent'


@dataclass(frozen=True)
class ColumnValues:
    rates: Tabulated
    notes: tuple[str, ...]


def read_values(found: FoundColumn, role: str, unit: str | None = None) -> ColumnValues:
    """Where `1.234` has two readings, the one that makes a valid column holds."""
    if found.refusal:
        raise BasisError(f"{found.source}: {found.refusal}")
    cells, notes = _filled(found)
    readings = [text.readings(cell.text) for cell in cells]
    valid: dict[str, ColumnValues] = {}
    faults = []
    for mark in _possible_marks(found, readings):
        numbers = [values.get(mark, next(iter(values.values()))) for values in readings]
        try:
            places, said = _unit(found, role, unit, cells, numbers)
            numbers = [
                value if text.has_unit(cell.text) else text.divided(value, places)
                for cell, value in zip(cells, numbers, strict=True)
            ]
            _CHECKS.get(role, _check_probabilities)(found, cells, numbers)
        except BasisError as fault:
            faults.append(fault)
            continue
        valid[mark] = ColumnValues(Tabulated.starting_at(cells[0].age, numbers), (*notes, *said))
    if not valid:
        raise faults[0]
    return _only_reading(found, role, valid)


def _filled(found: FoundColumn) -> tuple[list[Cell], list[str]]:
    """The cells from the first value to the last, which must be numbers at consecutive ages."""
    rows = list(found.cells)
    if all(a.age > b.age for a, b in pairwise(rows)):
        rows.reverse()
    if len(rows) > MOST_AGES:
        raise BasisError(f"{found.source} has {len(rows):,} ages; {AGE_LIMIT}")
    _check_ages(found, rows)
    filled = [at for at, cell in enumerate(rows) if cell.text.lower() not in text.BLANKS]
    if not filled:
        raise BasisError(f"{found.source}: column {found.label} is empty")
    cells = rows[filled[0] : filled[-1] + 1]
    for cell in cells:
        if not cell.text:
            raise found.fault(cell, f"age {cell.age} is empty, between filled ages")
        if not text.is_number(cell.text):
            raise found.fault(cell, text.why_no_number(cell.text))
    signs = sorted({cell.text for cell in rows[: filled[0]] + rows[filled[-1] + 1 :]} - {""})
    notes = [f"in {found.label}, {sign!r} is taken for no value" for sign in signs]
    return cells, [*found.notes, *notes]


def _check_ages(found: FoundColumn, cells: list[Cell]) -> None:
    steps = [b.age - a.age for a, b in pairwise(cells)]
    for (before, cell), step in zip(pairwise(cells), steps, strict=True):
        if step != 1:
            usual = max(set(steps), key=steps.count)
            rule = "ages must rise by one"
            if usual > 1 and steps.count(usual) > 1:
                rule = f"the table has steps of {usual} years, and single ages are needed"
            problem = "is repeated" if step == 0 else f"follows {before.age}"
            raise found.fault(cell, f"age {cell.age} {problem}; {rule}")


def _possible_marks(found: FoundColumn, readings: list[dict[str, Decimal]]) -> list[str]:
    """The likelier first."""
    if all(len(set(values.values())) == 1 for values in readings):
        return [text.POINT]
    proved = {mark for values in readings if len(values) == 1 for mark in values}
    marks = proved or {text.POINT, text.COMMA}
    return sorted(marks, key=lambda mark: (mark not in found.decimal_marks, mark != text.POINT))


def _only_reading(found: FoundColumn, role: str, valid: dict[str, ColumnValues]) -> ColumnValues:
    first, *others = valid.values()
    if not others or len(found.decimal_marks) == 1:
        return first
    pairs = list(zip(first.rates.values, others[0].rates.values, strict=True))
    # Survivors give the same rates at any scale.
    if role == SURVIVORS and len({one / other for one, other in pairs if other}) == 1:
        return first
    at, (one, other) = next((at, pair) for at, pair in enumerate(pairs) if pair[0] != pair[1])
    problem = f"this could be {one} or {other}; save the file without thousands separators"
    raise found.fault_at(first.rates.ages[at], problem)


def _unit(
    found: FoundColumn, role: str, unit: str | None, cells: list[Cell], numbers: list[Decimal]
) -> tuple[int, list[str]]:
    if unit is not None:
        return UNITS[unit] * (role != "yx"), []
    above = [each for each in (*found.titles, *found.headings) if unit_places(each)]
    said = above or [each for each in found.footnotes if unit_places(each)]
    have_signs = all(text.has_unit(cell.text) for cell in cells)
    if not said or role in _WITHOUT_UNIT or have_signs or found.is_declared:
        return 0, []
    places, name = unit_places(said[-1]), unit_name(said[-1])
    are_deaths = role in (DEATH_RATES, CENTRAL_RATES, FORCES, *DEATHS)
    if max(map(abs, numbers)) <= 1:
        is_old = are_deaths and cells[-1].age >= _OLD_AGE
        if said[-1] != found.heading and (is_old or role == "hx"):
            return 0, [f"{found.label} is not read as {name}, since no value exceeds 1"]
        if places == 2 and found.hides_percent:
            if is_old:
                return 0, [f"{found.label} is taken to be formatted as percent already"]
            problem = "the heading says percent, but the cells may be formatted as such already"
            raise found.fault(cells[0], f"{problem}; {FORMAT_ADVICE}")
    is_clear = all(is_unit_of_all(one, are_deaths) and unit_places(one) == places for one in said)
    if not above and not is_clear:
        raise BasisError(
            f"{found.source}: the footnote {said[-1][:60]!r} may or may not give the unit of "
            f'{found.label}; give --unit "{name}" or --unit 1, or `unit` in a basis file'
        )
    return places, [f"{found.label} is read as {name}, as {said[-1][:60]!r} says"]


def _check_probabilities(found: FoundColumn, cells: list[Cell], numbers: list[Decimal]) -> None:
    for cell, value in zip(cells, numbers, strict=True):
        if not 0 <= value <= 1:
            hint = ""
            if value > 1 and len(numbers) > 2 and numbers == sorted(numbers, reverse=True):
                hint = "; if these are survivors, head the column l, or give --holds survivors"
            if value > 1 and max(numbers) <= 1000:
                hint += _PER_MILLE
            raise found.fault(cell, f"{cell.text[:40]} is not a probability{hint}")


def _check_intensities(found: FoundColumn, cells: list[Cell], numbers: list[Decimal]) -> None:
    """Only among the very old are there more deaths than years lived."""
    for cell, value in zip(cells, numbers, strict=True):
        if not 0 <= value <= (10 if cell.age >= _OLD_AGE else 1):
            raise found.fault(cell, f"{cell.text[:40]} is no such rate at that age{_PER_MILLE}")


def _check_survivors(found: FoundColumn, cells: list[Cell], numbers: list[Decimal]) -> None:
    if numbers[0] <= 0:
        raise found.fault(cells[0], "survivors must start above 0")
    for cell, (before, alive) in zip(cells[1:], pairwise(numbers), strict=True):
        if not 0 <= alive <= before:
            raise found.fault(cell, f"survivors cannot go from {before} to {alive}")


def _check_spouse_ages(found: FoundColumn, cells: list[Cell], numbers: list[Decimal]) -> None:
    hint = "; yx is the spouse's age, not the difference in age"
    for cell, value in zip(cells, numbers, strict=True):
        if not 0 <= value < 10**6 or value != value.to_integral_value():
            raise found.fault(cell, f"{cell.text[:40]} is not a whole age" + hint * (value < 0))
    if 0 < max(numbers) <= 12 and cells[-1].age >= 40:
        raise found.fault(cells[-1], f"{cells[-1].text} is too low{hint}")


def _within(
    low: int, high: int, what: str
) -> Callable[[FoundColumn, list[Cell], list[Decimal]], None]:
    def check(found: FoundColumn, cells: list[Cell], numbers: list[Decimal]) -> None:
        for cell, value in zip(cells, numbers, strict=True):
            if not (low < value < high or value == 0):
                raise found.fault(cell, f"{cell.text[:40]} is not {what}")

    return check


_CHECKS: dict[str, Callable[[FoundColumn, list[Cell], list[Decimal]], None]] = {
    AMOUNTS: lambda *_: None,
    SURVIVORS: _check_survivors,
    CENTRAL_RATES: _check_intensities,
    FORCES: _check_intensities,
    "yx": _check_spouse_ages,
    "kx": _within(0, 100, "a number of children"),
    "zx": _within(0, 100, "an age of children"),
    IMPROVEMENTS: _within(
        -1, 1, "a share between -1 and 1; if it is percent, say so in the header"
    ),
}
