"""Select tables in a sheet: columns for the first years after entry join their ultimate column."""

import re
from dataclasses import replace

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.vocabulary import DEATH_RATES, SURVIVORS, role_of, without_unit

# sx[0] and q[x-1]+1 stand in the row of the age reached, q[x]+1 and qx+2 in that of the entry age.
_BY_AGE_REACHED = re.compile(r"(\w+)\[(\d{1,3})\]|([ql])\[x-(\d{1,3})\]\+\4")
_BY_ENTRY_AGE = re.compile(r"([ql])\[x\](?:\+(\d{1,3}))?")
_ULTIMATE = re.compile(r"([ql])x\+(\d{1,3})")
_ROLES = {"q": DEATH_RATES, "l": SURVIVORS}


def with_select(columns: list[FoundColumn]) -> list[FoundColumn]:
    joined: list[FoundColumn] = []
    groups: dict[tuple[tuple[str, ...], str | None], dict[int, FoundColumn]] = {}
    for found in _with_durations(columns):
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


def _with_durations(columns: list[FoundColumn]) -> list[FoundColumn]:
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
