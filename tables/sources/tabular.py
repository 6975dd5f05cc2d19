"""A basis from the columns found in a file or frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import (
    COLUMN_NAMES,
    DEATHS,
    NO_PROBABILITIES,
    SINGLE_LIFE,
    excess_exits,
    in_column_order,
    is_own_name,
)
from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.cells import number
from zinsfuss.tables.layout.choosing import choices, matching, undecided
from zinsfuss.tables.layout.column_values import AMOUNTS, read_values
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.lookalikes import CONVERSIONS, other_measure
from zinsfuss.tables.layout.vocabulary import (
    DEATH_RATES,
    IMPROVEMENTS,
    SINGLE_LIFE_ROLES,
    SURVIVAL_RATES,
    SURVIVORS,
    is_capital_l,
    role_of,
    symbol,
    unit_places,
)
from zinsfuss.tables.rates import Complement, FromSurvivors, Rates, Tabulated
from zinsfuss.tables.sources.own_columns import name_of, own_columns
from zinsfuss.tables.sources.scales import is_scale, scale_as_basis

_FROM_R = ("reactivation rates", "retirement rates")


@dataclass(frozen=True)
class Choice:
    """What the user says about a source."""

    column: str | None = None
    holds: str | None = None
    unit: str | None = None
    target: str | None = None
    """The one column of a basis that the source is to give."""
    own: tuple[str, ...] = ()
    """Columns of the user's that it must have."""


@dataclass(frozen=True)
class _ReadColumn:
    found: FoundColumn
    rates: Rates
    select: tuple[Rates, ...]
    notes: tuple[str, ...]


def basis_from(columns: list[FoundColumn], name: str, choice: Choice) -> Basis:
    """Every column that has a known name, or the one table that is meant. It is not yet closed."""
    picked = columns if choice.column is None else matching(columns, choice.column)
    if is_scale(columns, picked) and choice.holds is None:
        if choice.target:
            raise BasisError(f"{name} is an improvement scale; give it as `improvement`")
        return scale_as_basis(picked, name, choice.unit)
    own = {} if choice.target else own_columns(columns, picked, choice.own)
    others = [found for found in picked if found not in own.values()]
    homes = _homes(others, choice) if others else []
    homes += [(found, [each]) for each, found in own.items()]
    read = {found.position: _read(found, names[0], choice) for found, names in homes}
    by_name = {each: read[found.position] for found, names in homes for each in names}
    order = in_column_order(by_name) if len(homes) > len(own) + 1 else by_name
    by_name = {each: by_name[each] for each in order if each in by_name}
    rates = {each: column.rates for each, column in by_name.items()}
    # The entry age is the member's, so the second life has the ultimate rates.
    select = {each: c.select for each, c in by_name.items() if c.select and each != "qy"}
    if breach := excess_exits(rates, select):
        raise by_name[breach.column].found.fault_at(breach.age, breach.problem)
    notes = [note for column in read.values() for note in column.notes]
    notes += [
        f"{found.label} serves as {', '.join(names)}"
        for found, names in homes
        if names != [found.role] and not choice.target and names[0] not in own
    ]
    notes += [f"columns of your own: {listed([*own])}"] * bool(own.keys() - set(choice.own))
    if choice.column is None and not choice.target:
        notes += _unread([found for found in picked if found.position not in read])
    origins = {each: column.found.origin for each, column in by_name.items()}
    return Basis(name, rates, tuple(dict.fromkeys(notes)), select, False, origins)


def _homes(picked: list[FoundColumn], choice: Choice) -> list[tuple[FoundColumn, list[str]]]:
    """Which found column fills which columns of the basis."""
    if choice.target:
        namesakes = [found for found in picked if found.role == choice.target]
        namesakes = namesakes or [f for f in picked if name_of(f) == choice.target.lower()]
        return [(_one_table(namesakes or picked, True), [choice.target])]
    named = [found for found in picked if found.role in COLUMN_NAMES]
    roles = [str(found.role) for found in named]
    is_asked = choice.column is not None or choice.holds is not None
    general = [found for found in picked if found.role in SINGLE_LIFE_ROLES]
    # German tables write q(x) for men and q(y) for women.
    is_two_sexes = roles == ["qy"] and any(symbol(found.heading) != "q" for found in general)
    if not named or is_two_sexes or (roles == ["qy"] and not general):
        return [(_one_table(picked, is_asked), list(SINGLE_LIFE))]
    if len(picked) == 1 and is_asked and roles[0] in DEATHS:
        return [(picked[0], list(dict.fromkeys((*SINGLE_LIFE, *roles))))]
    if len(set(roles)) < len(roles):
        raise undecided(picked)
    homes = [(found, [role]) for found, role in zip(named, roles, strict=True)]
    # In the pension tables of R's MortalityTables, plain q is the death rate of actives.
    is_from_r = any(f.role in _FROM_R or symbol(f.heading) in ("qp", "qpx") for f in picked)
    free = ["qaa"] if is_from_r and "qaa" not in roles else SINGLE_LIFE
    if general and (names := [name for name in free if name not in roles]):
        homes.append((_one_table([f for f in picked if f not in named], is_asked), names))
    return homes


def _one_table(picked: list[FoundColumn], is_asked: bool) -> FoundColumn:
    """The only column that can be meant, where q, p and l of one table count as one."""
    if len(picked) == 1:
        (found,) = picked
        if is_asked or found.role or found.refusal or _title_role(found) in SINGLE_LIFE_ROLES:
            return found
        raise BasisError(
            f"{found.source}: no heading says what column {choices(picked)} holds; head it q or l, "
            f"or one of {', '.join(COLUMN_NAMES)}, or pick it with --column"
        )
    rivals = [found for found in picked if _could_be_mortality(found)]
    if not rivals and all(found.role for found in picked) and not is_asked:
        held = listed([f"{found.label} holds {found.role}" for found in picked])
        advice = "".join({f"; {CONVERSIONS[f.role]}": 0 for f in picked if f.role in CONVERSIONS})
        raise BasisError(f"{picked[0].source} has no death rates or survivors: {held}{advice}")
    roles = [DEATH_RATES if found.role == "qy" else found.role for found in rivals]
    if roles and set(roles) <= set(SINGLE_LIFE_ROLES) and len(set(roles)) == len(roles):
        by_role = dict(zip(roles, rivals, strict=True))
        first, *others = (by_role[role] for role in SINGLE_LIFE_ROLES if role in by_role)
        if all(_agree(first, other) for other in others):
            return first
    raise undecided(rivals if len(rivals) > 1 else picked)


def _could_be_mortality(found: FoundColumn) -> bool:
    if found.role is not None or found.refusal:
        return found.role in (*SINGLE_LIFE_ROLES, *DEATHS, None)
    values = [value for cell in found.cells if (value := number(cell.text)) is not None]
    return any(0 < value < 1 for value in values) or any(map(unit_places, found.headings))


def _agree(one: FoundColumn, other: FoundColumn) -> bool:
    """Whether two columns are the same table, but for the rounding of their last digits."""
    try:
        first, second = (_read(found, "qg", Choice()).rates for found in (one, other))
    except BasisError:
        return False
    ages = range(max(first.ages.start, second.ages.start), min(first.ages.stop, second.ages.stop))
    return bool(ages) and all(
        abs(first.at(age) - second.at(age)) <= Decimal("1e-4") + _rounding(second, age)
        for age in ages
    )


def _rounding(rates: Rates, age: int) -> Decimal:
    if not isinstance(rates, FromSurvivors):
        return Decimal(0)
    alive, start = rates.survivors.at(age), rates.survivors.at(rates.ages.start)
    last_digit = Decimal(10) ** int(alive.as_tuple().exponent)
    return 2 * min(last_digit, start / 1000) / alive


def _title_role(found: FoundColumn) -> str | None:
    return next(filter(None, map(role_of, reversed(found.titles))), None)


def _read(found: FoundColumn, name: str, choice: Choice) -> _ReadColumn:
    if is_own_name(name) and choice.holds is None and not _is_another_table(found, name):
        own = read_values(found, AMOUNTS, choice.unit)
        return _ReadColumn(found, own.rates, (), own.notes)
    holds = choice.holds or found.role
    if holds is None and _title_role(found) in (SURVIVORS, SURVIVAL_RATES):
        holds = _title_role(found)
    if holds not in (*SINGLE_LIFE_ROLES, *COLUMN_NAMES, None):
        advice = f"; {CONVERSIONS[holds]}" if holds in CONVERSIONS else ""
        raise BasisError(
            f"{found.source}: column {found.label} holds {holds}, not rates of a basis{advice}"
        )
    role = holds if holds in (SURVIVORS, SURVIVAL_RATES) else name
    is_probability = role not in (SURVIVORS, "hx", *NO_PROBABILITIES)
    if is_probability and choice.holds is None and (why := other_measure(found)):
        raise BasisError(f"{found.source}, column {found.label}: {why}")
    values = [read_values(each, role, choice.unit) for each in (*found.select, found)]
    notes = [note for each in values[-1:] for note in each.notes]
    stages: list[Rates] = [each.rates for each in values]
    if role == SURVIVORS:
        stages = list(_from_survivors(found, [each.rates for each in values]))
        notes.append(f"{found.label} is read as survivors")
        if is_capital_l(found.heading) and choice.holds is None:
            notes.append(f"if {found.heading} is the years lived, as in life tables, that is wrong")
    elif role == SURVIVAL_RATES:
        stages = [Complement(each.ages, each) for each in stages]
        notes.append(f"{found.label} is read as survival rates")
    elif name in DEATHS:
        notes += _doubts(found, values[-1].rates, holds)
    return _ReadColumn(found, stages[-1], tuple(stages[:-1]), tuple(notes))


def _is_another_table(found: FoundColumn, name: str) -> bool:
    """A column of the user's that is taken from a table of survivors gets its death rates."""
    return found.role in (SURVIVORS, SURVIVAL_RATES) and name_of(found) != name.lower()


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
        problem = "these look like survivors or survival rates; head the column l, p or q"
        raise found.fault(found.cells[0], problem)
    zeros = [str(age) for age in table.ages if table.at(age) == 0]
    return [f"{found.label} has a rate of 0, read as it stands, at age {listed(zeros)}"] * bool(
        zeros
    )


def _unread(columns: list[FoundColumn]) -> list[str]:
    labels = [found.label for found in columns if found.role != IMPROVEMENTS]
    notes = [f"columns that are not read: {listed(labels)}"] * bool(labels)
    if any(found.role == IMPROVEMENTS for found in columns):
        notes.append(
            "the file's improvements are applied only if it is also given as --improvement"
        )
    return notes
