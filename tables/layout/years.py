"""Tables with a column for each year, which a life passes through, or is born into."""

import re
from dataclasses import replace

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.lexicon import WHEN, lexicon

BY_CALENDAR_YEAR, BY_BIRTH_YEAR = "by calendar year", "by birth year"

# Not a part of 2001/03 or 2001-2003.
_YEAR = re.compile(r"(?<![\d/–-])(?:1[7-9]|2[0-2])\d\d(?![\d/–-])")


def with_years(columns: list[FoundColumn]) -> list[FoundColumn]:
    """Columns whose headings differ only in consecutive years become one."""
    groups: dict[tuple[int, tuple[str, ...]], list[tuple[int, FoundColumn]]] = {}
    for found in columns:
        for depth, heading in enumerate(found.headings):
            if len(named := _YEAR.findall(heading)) == 1 and not found.select:
                rest = (
                    *found.headings[:depth],
                    _YEAR.sub("\0", heading),
                    *found.headings[depth + 1 :],
                )
                groups.setdefault((depth, rest), []).append((int(named[0]), found))
    joined = {found.position: found for found in columns}
    for (_, headings), group in groups.items():
        years, parts = zip(*sorted(group, key=lambda each: each[0]), strict=True)
        is_free = all(joined.get(part.position) is part for part in parts)
        if len(years) > 1 and years == tuple(range(years[0], years[-1] + 1)) and is_free:
            for part in parts:
                del joined[part.position]
            span = f"{years[0]} to {years[-1]}"
            joined[parts[0].position] = replace(
                parts[-1],
                position=parts[0].position,
                headings=tuple(each.replace("\0", span) for each in headings),
                years=parts,
                first_year=years[0],
            )
    return sorted(joined.values(), key=lambda found: found.position)


def kind_of_years(found: FoundColumn, are_survivors: bool) -> str:
    """By the headings, or else the titles. Rates go by calendar year unless something says not."""
    own = (
        *(each for each in found.headings if f"{found.first_year} to " in each),
        *found.key_headings,
    )
    # `Generation 1960` is a birth year, while a cohort table may well go by calendar years.
    if any({*lexicon("tables").read(text).concepts} - {WHEN} == {"cohort"} for text in own):
        return BY_BIRTH_YEAR
    nearest = (*found.headings, *found.key_headings, found.age_heading)
    said: set[str] = set()
    for texts in (nearest, found.titles, found.footnotes):
        said |= {concept for text in texts for concept in lexicon("tables").read(text).concepts}
        if "birth_year" in said and "calendar_year" not in said:
            return BY_BIRTH_YEAR
        if "calendar_year" in said and "birth_year" not in said:
            return BY_CALENDAR_YEAR
    if said.isdisjoint(("birth_year", "cohort")) and not are_survivors:
        return BY_CALENDAR_YEAR
    raise BasisError(
        f"{found.source}: the columns {found.label} may be calendar years or birth years; give "
        f'--holds "{BY_CALENDAR_YEAR}" or --holds "{BY_BIRTH_YEAR}", or pick one with --column'
    )
