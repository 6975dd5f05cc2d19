"""The rates that one found column gives, whatever measure it holds them in."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import dropwhile, pairwise

from zinsfuss.tables.basis import hull
from zinsfuss.tables.column_rules import COLUMN_NAMES, DEATHS, NO_PROBABILITIES, is_own_name
from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.cells import BLANKS, number, readings
from zinsfuss.tables.layout.column_values import AMOUNTS, read_values
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.lookalikes import is_central, other_measure
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    FORCES,
    SINGLE_LIFE_ROLES,
    SURVIVAL_RATES,
    SURVIVORS,
    is_capital_l,
    role_of,
    unit_places,
)
from zinsfuss.tables.layout.years import BY_BIRTH_YEAR, kind_of_years
from zinsfuss.tables.rates import (
    ByYear,
    Complement,
    FromCentralRates,
    FromForces,
    FromSurvivors,
    Rates,
    Tabulated,
)
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.own_columns import name_of

# How death rates follow from each other measure, and what the user is told.
_CONVERSIONS = {
    SURVIVAL_RATES: (Complement, ""),
    CENTRAL_RATES: (FromCentralRates, ", and each m gives q = m/(1 + m/2)"),
    FORCES: (FromForces, ", and each μ, taken at mid-year, gives q = 1 − exp(−μ)"),
}
_RADIXES = {10**power for power in range(3, 10)}


@dataclass(frozen=True)
class ReadColumn:
    found: FoundColumn
    rates: Rates
    select: tuple[Rates, ...]
    notes: tuple[str, ...]


def read_column(found: FoundColumn, name: str, choice: Choice) -> ReadColumn:
    """As the column `name` of a basis."""
    is_plain = choice.holds is None and not found.years and not _is_another_table(found, name)
    if is_own_name(name) and is_plain:
        own = read_values(found, AMOUNTS, choice.unit)
        return ReadColumn(found, own.rates, (), own.notes)
    # What a whole pension table is said to hold is not true of its family columns.
    is_family = name in ("hx", *NO_PROBABILITIES)
    holds = None if is_family and choice.holds else choice.holds or _measure_of(found, name)
    if found.years:
        return _by_year(found, name, holds, choice)
    return _by_age(found, name, holds, choice)


def title_role(found: FoundColumn) -> str | None:
    return next(filter(None, map(role_of, reversed(found.titles))), None)


def looks_like_survivors(found: FoundColumn) -> bool:
    """Under a name of its own: whole tables start at a round number such as 100,000, and fall."""
    texts = (cell.text for cell in _from_first_life(found).cells if cell.text.lower() not in BLANKS)
    values = [[*readings(text).values()] for text in texts]
    if len(values) < 3 or not all(values) or any(map(unit_places, found.headings)):
        return False
    alive = [max(each) for each in values]
    return alive[0] in _RADIXES and alive[-1] < alive[0] == max(alive)


def _is_another_table(found: FoundColumn, name: str) -> bool:
    """A column of the user's that is taken from a table of survivors gets its death rates."""
    return found.role in (SURVIVORS, SURVIVAL_RATES) and name_of(found) != name.lower()


def _measure_of(found: FoundColumn, name: str) -> str | None:
    """What the file says that a column holds. Where it may be something else, the user is asked."""
    holds = found.role
    if holds is None and title_role(found) in (SURVIVORS, SURVIVAL_RATES):
        holds = title_role(found)
    if holds is None and name in DEATHS and any(map(looks_like_survivors, found.years or [found])):
        holds = SURVIVORS
    if name in DEATHS and is_central(found):
        return CENTRAL_RATES
    if holds not in (*SINGLE_LIFE_ROLES, *COLUMN_NAMES, CENTRAL_RATES, FORCES, None):
        raise BasisError(
            f"{found.source}: column {found.label} holds {holds}, not rates of a basis; "
            'if it does hold death rates, give --holds "death rates"'
        )
    is_probability = holds != SURVIVORS and name not in ("hx", *NO_PROBABILITIES)
    if is_probability and (why := other_measure(found)):
        raise BasisError(f"{found.source}, column {found.label}: {why}")
    return holds


def _by_age(found: FoundColumn, name: str, holds: str | None, choice: Choice) -> ReadColumn:
    role = holds if holds in (SURVIVORS, *_CONVERSIONS) else name
    values = [read_values(each, str(role), choice.unit) for each in (*found.select, found)]
    notes = [*values[-1].notes]
    stages: list[Rates] = [each.rates for each in values]
    if role == SURVIVORS:
        stages = list(_from_survivors(found, [each.rates for each in values]))
        notes.append(f"{found.label} is read as survivors")
        if is_capital_l(found.heading) and choice.holds is None:
            notes.append(f"if {found.heading} is the years lived, as in life tables, that is wrong")
    elif role in _CONVERSIONS:
        converted, how = _CONVERSIONS[role]
        stages = [converted(each.ages, each) for each in stages]
        notes.append(f"{found.label} is read as {role}{how}")
    elif name in DEATHS:
        notes += _doubts(found, values[-1].rates, holds)
    return ReadColumn(found, stages[-1], tuple(stages[:-1]), tuple(notes))


def _by_year(found: FoundColumn, name: str, holds: str | None, choice: Choice) -> ReadColumn:
    kind = choice.by or kind_of_years(found, holds == SURVIVORS)
    parts = [*map(_from_first_life, found.years)] if holds == SURVIVORS else found.years
    read = [_by_age(part, name, holds, choice) for part in parts]
    rates = tuple(each.rates for each in read)
    if holds is None and title_role(found) is None and name in DEATHS and not _rise(rates):
        raise BasisError(
            f"{found.source}: the columns {found.label} do not rise with age as death rates do; "
            'give a scale with --improvement, or else say --holds "death rates"'
        )
    last_year = found.first_year + len(rates) - 1
    notes = [note.replace(read[-1].found.label, found.label) for note in read[-1].notes]
    notes.append(f"the columns {found.label} are read {kind}, along the life of each birth year")
    if kind != BY_BIRTH_YEAR:
        notes.append(f"the rates of {found.first_year} and {last_year} also hold before and after")
    ages = hull(tuple(each.ages for each in rates))
    table = ByYear(ages, rates, found.first_year, kind == BY_BIRTH_YEAR, found.source)
    return ReadColumn(found, table, (), tuple(notes))


def _rise(years: tuple[Rates, ...]) -> bool:
    """Improvements fade towards the last age, where death rates are highest."""
    longest = max(years, key=lambda rates: len(rates.ages))
    values = longest.over(longest.ages)
    return 2 * max(values[-3:]) > max(values) and max(values[-3:]) > values[len(values) // 2 - 1]


def _from_first_life(found: FoundColumn) -> FoundColumn:
    """Without the zeros that a table by birth year has at the ages before it begins."""
    later = dropwhile(lambda cell: not cell.text or number(cell.text) == 0, found.cells)
    return replace(found, cells=tuple(later) or found.cells)


def _from_survivors(found: FoundColumn, stages: list[Tabulated]) -> Iterator[Rates]:
    """Those alive in one select year are counted again in the next, or in the ultimate column."""
    for alive, next_year in pairwise([*stages, stages[-1]]):
        ages = [age for age in alive.ages if age + 1 in next_year.ages and alive.at(age) > 0]
        for age in (age for age in ages if next_year.at(age + 1) > alive.at(age)):
            raise found.fault_at(age + 1, "survivors cannot rise from one select year to the next")
        if not ages:
            raise BasisError(f"{found.source}: column {found.label} needs survivors at two ages")
        yield FromSurvivors(range(ages[0], ages[-1] + 1), alive, next_year)


def _doubts(found: FoundColumn, table: Tabulated, holds: str | None) -> list[str]:
    rates = table.values
    if holds is None and len(rates) > 2 and rates[0] > Decimal("0.9") and rates[-1] < rates[0]:
        problem = (
            "these look like survivors or survival rates; head the column l, p or q, or give "
            '--holds survivors or --holds "survival rates"'
        )
        raise found.fault(found.cells[0], problem)
    zeros = [str(age) for age in table.ages if table.at(age) == 0]
    return [f"{found.label} has a rate of 0, read as it stands, at age {listed(zeros)}"] * bool(
        zeros
    )
