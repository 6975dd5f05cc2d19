"""The columns of a file that are the user's own, such as lapse rates or a scale of salaries."""

import re
from collections import Counter
from collections.abc import Collection

from zinsfuss.tables.column_rules import COLUMN_NAMES, is_own_name
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.choosing import choices
from zinsfuss.tables.layout.column_values import AMOUNTS, read_values
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.vocabulary import (
    IMPROVEMENTS,
    SINGLE_LIFE_ROLES,
    symbol,
    without_unit,
)

# Beside a column q, these head another table of deaths, or a part of R's pension tables.
_OF_A_TABLE = {"male", "males", "men", "mann", "maenner", "female", "females", "women", "frau"}
_OF_A_TABLE |= {"frauen", "unisex", "total", "both", "select", "ultimate", "smoker", "nonsmoker"}
_OF_A_TABLE |= {"loaded", "unloaded", "basic", "raw", "crude", "smoothed", "graduated", "api"}

# The catalogue's column of recovery rates. Few tables have one, so it is read as a user's is.
_RECOVERY = "rx"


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
    if not any(each.role in (*SINGLE_LIFE_ROLES, *COLUMN_NAMES) for each in picked):
        return found
    counts = Counter(map(name_of, picked))
    for each in picked:
        name = name_of(each)
        is_free = is_own_name(name) and counts[name] == 1 and name not in _OF_A_TABLE
        if is_free and each not in found.values() and _is_a_plain_column(each):
            found[name] = each
    recoveries = [each for each in picked if _is_recovery(each) and _has_numbers(each)]
    return found | {_RECOVERY: recoveries[0]} if len(recoveries) == 1 else found


def _is_recovery(found: FoundColumn) -> bool:
    is_word = re.match(r"rea[ck]tiv(ation|ierung)", name_of(found)) is not None
    return is_word or symbol(found.heading) in ("rx", "ry")


def _asked_for(name: str, picked: list[FoundColumn], columns: list[FoundColumn]) -> FoundColumn:
    for candidates in (picked, columns):
        same = [each for each in candidates if name_of(each) == name.lower()]
        same = same or [each for each in candidates if name == _RECOVERY and _is_recovery(each)]
        if len(same) == 1:
            return same[0]
    problem = "several columns" if same else "no column"
    raise BasisError(
        f"{columns[0].source} has {problem} {name}; its columns are {choices(columns)}"
    )


def _is_a_plain_column(found: FoundColumn) -> bool:
    is_word = len(name_of(found)) > 2 and not any(map(str.isdigit, name_of(found)))
    is_ours = found.role in (*SINGLE_LIFE_ROLES, *COLUMN_NAMES, IMPROVEMENTS)
    return is_word and not is_ours and _has_numbers(found)


def _has_numbers(found: FoundColumn) -> bool:
    try:
        read_values(found, AMOUNTS)
    except BasisError:
        return False
    return True
