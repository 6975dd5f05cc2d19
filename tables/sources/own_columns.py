"""The columns of a file that are the user's own, such as lapse rates or a scale of salaries."""

import re
from collections import Counter
from collections.abc import Collection

from zinsfuss.tables.column_rules import COLUMN_NAMES, RECOVERY, is_own_name
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.choosing import choices
from zinsfuss.tables.layout.column_values import AMOUNTS, read_values
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.vocabulary import (
    DEATH_RATES,
    IMPROVEMENTS,
    SINGLE_LIFE_ROLES,
    symbol,
    without_unit,
)
from zinsfuss.tables.sources.frames import NAME

# Beside a column q, these head another table of deaths, or a part of R's pension tables.
_OF_A_TABLE = {"male", "males", "men", "mann", "maenner", "female", "females", "women", "frau"}
_OF_A_TABLE |= {"frauen", "unisex", "total", "both", "select", "ultimate", "smoker", "nonsmoker"}
_OF_A_TABLE |= {"loaded", "unloaded", "basic", "raw", "crude", "smoothed", "graduated", "api"}

_OURS = (*SINGLE_LIFE_ROLES, *COLUMN_NAMES, IMPROVEMENTS)


def name_of(found: FoundColumn) -> str:
    """Its heading without a unit, with underscores for spaces: "Lapse rate (%)" is lapse_rate."""
    return "_".join(without_unit(found.heading).lower().split())


def own_columns(
    columns: list[FoundColumn], picked: list[FoundColumn], asked: Collection[str]
) -> dict[str, FoundColumn]:
    """Those that are asked for; and beside a table, all whose names mean nothing else.

    Of several under one name, such as the men's and the women's, the one that is picked is meant.
    """
    found = {name: _asked_for(name, picked, columns) for name in asked}
    counts = Counter(map(name_of, picked))
    free = [
        each
        for each in picked
        if is_own_name(name := name_of(each)) and counts[name] == 1 and each not in found.values()
        if _OF_A_TABLE.isdisjoint(name.split("_")) and _has_numbers(each)
    ]
    if not any(each.role in _OURS for each in picked):
        # The keys of a dict or a frame are the names that its author has in mind.
        are_all_own = picked[0].source == NAME and len(free) == len(picked) > 1
        return found | {name_of(each): each for each in free if are_all_own}
    has_plain_q = any(each.role == DEATH_RATES and len(name_of(each)) <= 2 for each in picked)
    found |= {name_of(each): each for each in free if _means_nothing_else(each, has_plain_q)}
    recoveries = [each for each in picked if _is_recovery(each) and _has_numbers(each)]
    return found | {RECOVERY: recoveries[0]} if len(recoveries) == 1 else found


def _is_recovery(found: FoundColumn) -> bool:
    is_word = re.match(r"rea[ck]tiv(ation|ierung)", name_of(found)) is not None
    return is_word or symbol(found.heading) in ("rx", "ry")


def _asked_for(name: str, picked: list[FoundColumn], columns: list[FoundColumn]) -> FoundColumn:
    for candidates in (picked, columns):
        same = [each for each in candidates if name_of(each) == name.lower()]
        same = same or [each for each in candidates if name == RECOVERY and _is_recovery(each)]
        if len(same) == 1:
            return same[0]
    problem = "several columns" if same else "no column"
    raise BasisError(
        f"{columns[0].source} has {problem} {name}; its columns are {choices(columns)}"
    )


def _means_nothing_else(found: FoundColumn, has_plain_q: bool) -> bool:
    """Beside a column q, one such as q_sick or p01 cannot be the table that is meant."""
    name = name_of(found)
    is_coined = (
        re.fullmatch(r"[a-z]+_[a-z0-9_]{2,}|[a-z]\d\d", without_unit(found.heading)) is not None
    )
    if has_plain_q and is_coined and found.role in (*SINGLE_LIFE_ROLES, None):
        return True
    return len(name) > 2 and not any(map(str.isdigit, name)) and found.role not in _OURS


def _has_numbers(found: FoundColumn) -> bool:
    try:
        read_values(found, AMOUNTS)
    except BasisError:
        return False
    return True
