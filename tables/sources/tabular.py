"""A basis from the columns found in a file or frame."""

from decimal import Decimal

from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import (
    COLUMN_NAMES,
    DEATHS,
    SINGLE_LIFE,
    excess_exits,
    in_column_order,
)
from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.cells import number
from zinsfuss.tables.layout.choosing import choices, matching, undecided
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.lookalikes import advice_on
from zinsfuss.tables.layout.select import with_durations
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    DEATH_RATES,
    IMPROVEMENTS,
    SINGLE_LIFE_ROLES,
    symbol,
    unit_places,
)
from zinsfuss.tables.layout.years import BY_BIRTH_YEAR, BY_CALENDAR_YEAR, with_years
from zinsfuss.tables.rates import FromSurvivors, Rates
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.column_rates import looks_like_survivors, read_column, title_role
from zinsfuss.tables.sources.own_columns import name_of, own_columns
from zinsfuss.tables.sources.scales import is_scale, scale_as_basis

_FROM_R = ("reactivation rates", "retirement rates")


def basis_from(columns: list[FoundColumn], name: str, choice: Choice) -> Basis:
    """Every column that has a known name, or the one table that is meant. It is not yet closed."""
    picked = columns if choice.column is None else matching(columns, choice.column)
    if is_scale(columns, picked) and choice.holds is None and choice.by is None:
        if choice.target:
            raise BasisError(f"{name} is an improvement scale; give it as `improvement`")
        return scale_as_basis(picked, name, choice.unit)
    picked = with_years(with_durations(picked, choice.by))
    own = {} if choice.target else own_columns(columns, picked, choice.own)
    others = [found for found in picked if found not in own.values()]
    homes = _homes(others, choice) if others else []
    homes += [(found, [each]) for each, found in own.items()]
    _check_layout(choice, [found for found, _ in homes])
    read = {found.position: read_column(found, names[0], choice) for found, names in homes}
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
    by_birth_year = any(each.by_birth_year for each in rates.values())
    return Basis(name, rates, tuple(dict.fromkeys(notes)), select, by_birth_year, origins)


def _check_layout(choice: Choice, read: list[FoundColumn]) -> None:
    """What the user says of years or durations must find some."""
    is_of_years = choice.by in (BY_BIRTH_YEAR, BY_CALENDAR_YEAR)
    if choice.by and not any(found.years if is_of_years else found.select for found in read):
        lacking = "consecutive years" if is_of_years else "durations"
        raise BasisError(
            f"{read[0].source} cannot be read {choice.by}: it has no columns of {lacking}"
        )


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
        if is_asked or found.role or found.refusal or _is_a_table(found):
            return found
        raise BasisError(
            f"{found.source}: no heading says what column {choices(picked)} holds; head it q or l, "
            f"or one of {', '.join(COLUMN_NAMES)}, or pick it with --column"
        )
    rivals = [found for found in picked if _could_be_mortality(found)]
    central = [found for found in picked if found.role == CENTRAL_RATES]
    if not rivals and len(central) == 1:
        return central[0]
    rivals = rivals or central
    if not rivals and all(found.role for found in picked) and not is_asked:
        held = listed([f"{found.label} holds {found.role}" for found in picked])
        advice = "".join(dict.fromkeys(advice_on(found.role) for found in picked))
        raise BasisError(f"{picked[0].source} has no death rates or survivors: {held}{advice}")
    roles = [DEATH_RATES if found.role == "qy" else found.role for found in rivals]
    if roles and set(roles) <= set(SINGLE_LIFE_ROLES) and len(set(roles)) == len(roles):
        by_role = dict(zip(roles, rivals, strict=True))
        first, *others = (by_role[role] for role in SINGLE_LIFE_ROLES if role in by_role)
        if all(_agree(first, other) for other in others):
            return first
    raise undecided(rivals if len(rivals) > 1 else picked)


def _is_a_table(found: FoundColumn) -> bool:
    """Whether the only column of a file is one of mortality, though its heading is just a name."""
    if (role := title_role(found)) is not None:
        return role in (*SINGLE_LIFE_ROLES, CENTRAL_RATES)
    return bool(found.years or found.select) or looks_like_survivors(found)


def _could_be_mortality(found: FoundColumn) -> bool:
    if found.role is not None or found.refusal:
        return found.role in (*SINGLE_LIFE_ROLES, *DEATHS, None)
    values = [value for cell in found.cells if (value := number(cell.text)) is not None]
    return any(0 < value < 1 for value in values) or any(map(unit_places, found.headings))


def _agree(one: FoundColumn, other: FoundColumn) -> bool:
    """Whether two columns are the same table, but for the rounding of their last digits."""
    try:
        first, second = (read_column(found, "qg", Choice()).rates for found in (one, other))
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


def _unread(columns: list[FoundColumn]) -> list[str]:
    labels = [found.label for found in columns if found.role != IMPROVEMENTS]
    notes = [f"columns that are not read: {listed(labels)}"] * bool(labels)
    if any(found.role == IMPROVEMENTS for found in columns):
        notes.append(
            "the file's improvements are applied only if it is also given as --improvement"
        )
    return notes
