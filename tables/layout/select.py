"""Select tables in a sheet: columns for the first years after entry join their ultimate column."""

import re
from dataclasses import replace
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.lexicon import DIGITS, lexicon
from zinsfuss.tables.layout.vocabulary import DEATH_RATES, SURVIVORS, role_of, without_unit

BY_ENTRY_AGE, BY_AGE_REACHED = "by entry age", "by age reached"

# sx[0] and q[x-1]+1 stand in the row of the age reached, q[x]+1 and qx+2 in that of the entry age.
_BY_AGE_REACHED = re.compile(r"(\w+)\[(\d{1,3})\]|([ql])\[x-(\d{1,3})\]\+\4")
_BY_ENTRY_AGE = re.compile(r"([ql])\[x\](?:\+(\d{1,3}))?")
_ULTIMATE = re.compile(r"([ql])x\+(\d{1,3})")
_ROLES = {"q": DEATH_RATES, "l": SURVIVORS}
_AND_LATER = re.compile(r"\+|and (over|later|more)|und (mehr|später)|≥|>=", re.IGNORECASE)


def with_select(columns: list[FoundColumn]) -> list[FoundColumn]:
    joined: list[FoundColumn] = []
    groups: dict[tuple[tuple[str, ...], str | None], dict[int, FoundColumn]] = {}
    for found in _with_numbered_years(columns):
        text = re.sub(r"[\s_{}()]", "", without_unit(found.heading))
        if match := _BY_AGE_REACHED.fullmatch(text):
            role, year = role_of(match[1] or match[3]), int(match[2] or match[4])
        elif match := _BY_ENTRY_AGE.fullmatch(text):
            role, year = _ROLES[match[1]], int(match[2] or 0)
            found = _later(found, year)
        else:
            if match := _ULTIMATE.fullmatch(text):
                found = replace(_later(found, int(match[2])), role=_ROLES[match[1]])
            joined.append(found)
            continue
        years = groups.setdefault((found.headings[:-1], role), {})
        if role is None or year in years:
            joined.append(found)
        else:
            years[year] = replace(found, role=role)
    for (parents, role), years in groups.items():
        _attach(joined, parents, role, years)
    return sorted(joined, key=lambda found: found.position)


def with_durations(columns: list[FoundColumn], by: str | None) -> list[FoundColumn]:
    """Columns such as `Duration 0` and `Durations 1+` become one with select rates."""
    groups: dict[tuple[str, ...], list[tuple[_Stage, FoundColumn]]] = {}
    for found in (each for each in columns if not each.select):
        for depth, heading in reversed([*enumerate(found.headings)]):
            if stage := _stage(heading):
                # A heading such as `Duration` may stand above the select years alone.
                rest = (
                    h for at, h in enumerate(found.headings) if at != depth and not _is_plain(h)
                )
                groups.setdefault(tuple(rest), []).append((stage, found))
                break
    joined = {found.position: found for found in columns}
    for group in groups.values():
        stages, parts = zip(*sorted(group, key=lambda each: each[0]), strict=True)
        if _are_select_and_ultimate(stages):
            *run, ultimate = (joined.pop(part.position) for part in parts)
            joined[ultimate.position] = _as_select(run, ultimate, by or _rows_of(run, ultimate))
    return sorted(joined.values(), key=lambda found: found.position)


class _Stage(NamedTuple):
    is_ultimate: bool
    duration: int
    """Its first; -1 where only a word says that it is the ultimate."""


def _stage(heading: str) -> _Stage | None:
    if without_unit(heading) == "select":
        return _Stage(False, 0)
    text, later = _AND_LATER.subn("", without_unit(heading))
    concepts = {*lexicon("tables").read(text).concepts}
    numbers = [*map(int, re.findall(r"\d+", text[:60]))]
    is_ultimate = bool(later) or "ultimate" in concepts
    if not concepts <= {DIGITS, "duration", "year", "ultimate"} or len(numbers) > 1:
        return None
    return _Stage(is_ultimate, *numbers or [-1]) if numbers or "ultimate" in concepts else None


def _is_plain(heading: str) -> bool:
    concepts = {*lexicon("tables").read(without_unit(heading)).concepts}
    return concepts <= {"duration", "year"} or heading.lower().startswith("select")


def _are_select_and_ultimate(stages: tuple[_Stage, ...]) -> bool:
    """Durations that count up from 0 or 1, and then one for all later years."""
    *run, last = stages
    first = run[0].duration if run else -1
    counts_up = run == [_Stage(False, first + year) for year in range(len(run))]
    return first in (0, 1) and counts_up and last in ((True, -1), (True, first + len(run)))


def _rows_of(run: list[FoundColumn], ultimate: FoundColumn) -> str:
    """Whether a row is for one entry age, or for one age reached."""
    said = lexicon("tables").read(ultimate.age_heading)
    titles = re.sub(r"\s", "", " ".join(ultimate.titles)).replace("−", "-").replace("–", "-")
    ends = [max((c.age for c in each.cells if c.text), default=0) for each in (*run, ultimate)]
    # By the age reached, each later duration goes on to a higher age.
    is_staggered = len(run) > 1 and ends[1] == ends[0] + 1
    if said.has("entry") or "[x]" in ultimate.age_heading or "[x]+" in titles:
        return BY_ENTRY_AGE
    is_as_the_cmi = ultimate.age_heading == "Age x" and ultimate.heading.startswith("Durations")
    if said.has("attained") or "[x-" in titles or is_staggered or is_as_the_cmi:
        return BY_AGE_REACHED
    raise BasisError(
        f"{ultimate.source}: under the columns {run[0].heading} to {ultimate.heading}, a row "
        f'may be for an entry age or for an age reached; give --holds "{BY_ENTRY_AGE}" or '
        f'--holds "{BY_AGE_REACHED}"'
    )


def _as_select(run: list[FoundColumn], ultimate: FoundColumn, by: str) -> FoundColumn:
    stages = [*run, ultimate]
    if by == BY_ENTRY_AGE:
        stages = [_later(found, year) for year, found in enumerate(stages)]
    note = f"{run[0].label} to {ultimate.heading} are select rates, with rows {by}"
    return replace(stages[-1], select=tuple(stages[:-1]), notes=(*ultimate.notes, note))


def _attach(
    columns: list[FoundColumn],
    parents: tuple[str, ...],
    role: str | None,
    years: dict[int, FoundColumn],
) -> None:
    ultimate = [
        at
        for at, found in enumerate(columns)
        if (found.headings[:-1], found.role) == (parents, role)
    ]
    if not years or (not ultimate and [*years] == [0] and "[x]" in years[0].heading.lower()):
        columns += years.values()
    elif len(ultimate) == 1 and sorted(years) == list(range(len(years))):
        select = tuple(years[year] for year in sorted(years))
        columns[ultimate[0]] = replace(columns[ultimate[0]], select=select)
    else:
        found = next(iter(years.values()))
        name = found.heading.partition("[")[0]
        raise BasisError(
            f"{found.source}: rates by year since entry need the columns {name}[0], {name}[1], … "
            f"with none left out, and one column {name} for the later years"
        )


def _with_numbered_years(columns: list[FoundColumn]) -> list[FoundColumn]:
    """The SOA heads the years 1, 2, …; then comes a column `Ult.`, or a second table."""
    renamed = list(columns)
    for at, found in enumerate(columns):
        first = columns[at - 1].heading if at else ""
        is_beside = re.match(r"ult(\.|imate|$)", found.heading.lower()) is not None
        is_below = found.heading == "1" and any("Table #" in each for each in found.titles)
        if not (
            first.isascii() and first.isdecimal() and len(first) < 4 and (is_beside or is_below)
        ):
            continue
        count = int(first) + (at > int(first) and columns[at - int(first) - 1].heading == "0")
        expected = [str(int(first) - back) for back in reversed(range(count))]
        if [each.heading for each in columns[max(at - count, 0) : at]] != expected:
            continue
        parents = found.headings[:-1]
        for year in range(count):
            place = at - count + year
            renamed[place] = replace(columns[place], headings=(*parents, f"q[x]+{year}"))
        renamed[at] = replace(found, headings=(*parents, f"qx+{count * is_beside}"))
    return renamed


def _later(found: FoundColumn, years: int) -> FoundColumn:
    return replace(found, cells=tuple(cell._replace(age=cell.age + years) for cell in found.cells))
