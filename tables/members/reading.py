"""From a member file to its members."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.tables.basis import YEARS
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.defects import defect_in, defects_in
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.members import money, unread
from zinsfuss.tables.members.ages import AgeReader
from zinsfuss.tables.members.bulk import are_distinct
from zinsfuss.tables.members.columns import MemberColumns, is_plain, labels
from zinsfuss.tables.members.guide import MemberGuide, as_lookup, key_of
from zinsfuss.tables.members.labels import read_sex, read_status, refuse_orphans, status_in
from zinsfuss.tables.members.lifetimes import living
from zinsfuss.tables.members.people import UNKNOWN, Doubles, Members, Status
from zinsfuss.tables.records import RecordColumn, Records, read_records

_NO_GUIDE = MemberGuide()


@with_own_decimals
def read_members(
    source: Any,
    year: int | None = None,
    sheet: str | None = None,
    day: date | None = None,
    guide: MemberGuide = _NO_GUIDE,
) -> Members:
    """Read every member, or none.

    The `year` of the valuation turns birth years into ages and back. Dates need its `day` instead.
    """
    if year is not None and year not in YEARS:
        raise BasisError(f"the year of the valuation must have four digits, not {year}")
    records = _records(source, sheet, guide)
    columns = MemberColumns(records, guide)
    status = read_status(columns)
    if day is not None:
        status = status[living(columns, status, day)]
    ids = _ids(columns)
    timing = AgeReader(columns, status, year, day)
    if not columns.read_as("status") and (has_left := timing.has_left(status)).any():
        status = np.where(has_left, Status.VESTED, status)
        columns.note("those who left before the valuation count as vested")
    pension, pension_doubt = money.read_pensions(columns, status)
    salary, salary_doubt = money.read_salaries(columns, status)
    ages = timing.read(status, np.isnan(pension))
    is_female = read_sex(columns)
    refuse_orphans(columns, ages.age)
    members = Members(
        records.name,
        np.array(columns.records.rows, dtype=np.int64),
        ids,
        status,
        is_female,
        ages.age,
        ages.birth_year,
        ages.entry_age,
        salary,
        pension,
        _counts(columns),
        ages.exit_age,
        from_year=ages.from_year,
    )
    doubts = {
        "salary": salary_doubt or _salary_doubt(columns),
        "pension": pension_doubt or _pension_doubt(columns, members),
    }
    _check_pensions(columns, members)
    columns.faults.refuse()
    if not members.count.any():
        raise BasisError(f"{records.name} has no members, since every count is 0")
    money.note_currencies(columns)
    return replace(
        members,
        notes=tuple(dict.fromkeys((*records.notes, *columns.summary(), *columns.notes))),
        doubts={name: doubt for name, doubt in doubts.items() if doubt},
        used=frozenset(columns.used),
    )


def _records(source: Any, sheet: str | None, guide: MemberGuide) -> Records:
    told = {key_of(heading): field for heading, field in guide.column}

    def meaning_of(heading: str) -> str | None:
        return told.get(key_of(heading)) or lexicon("members").read(heading).meaning

    essential = ("age", "birth_year", "birth_date")
    statuses = as_lookup(guide.status)
    records = read_records(
        source,
        meaning_of,
        essential,
        sheet,
        "the member list",
        is_section=lambda text: bool(status_in(text, statuses)),
    )
    if not records.rows:
        raise BasisError(f"{records.name} has a header but no members")
    return records


def _ids(columns: MemberColumns) -> NDArray[np.object_]:
    """A column that is not plainly headed as the id is taken only if it tells all rows apart."""
    found, rows = columns.candidates("id"), columns.records.rows
    sure = [each for each in found if is_plain(each, "id") or columns.is_told(each)]
    fitting = next(filter(_tells_apart, sure or found), None)
    column = fitting or next(iter(sure), None)
    if column is None:
        columns.note("there is no column id, so the row stands for it")
        return np.array([*map(str, rows)], dtype=object)
    texts = columns.mark(column, "id").cells.listed
    ids, faults = np.array(texts, dtype=object), columns.faults
    advice = f"to go by the rows instead, give {columns.option(column, 'ignore')}"
    if fitting is None:
        faults.add(ids == "", "id is empty", advice)
    if defects := defects_in(texts):
        faults.add(np.array([text in defects for text in texts]), lambda at: defects[texts[at]])
    if fitting is None:
        first = dict(zip(reversed(texts), reversed(rows), strict=True))
        repeats = np.array([first[id] for id in texts]) != rows
        faults.add(
            repeats, lambda at: f"id {ids[at][:40]!r} is also in row {first[ids[at]]}", advice
        )
    return ids


def _tells_apart(column: RecordColumn) -> bool:
    return all(column.cells.listed) and are_distinct(column.cells.listed)


def _counts(columns: MemberColumns) -> Doubles:
    if (counts := money.read_counts(columns)) is not None:
        return counts
    # `number` is the usual heading of an id only in the first column.
    for each in columns.read_as("id"):
        is_vague = each.heading.lower().strip(".") in ("number", "no", "member")
        is_later = each is not unread.first_column(columns) and not columns.is_told(each)
        is_like_count = unread.are_like_counts(each.cells) and not unread.is_numbering(
            "", each.cells, False
        )
        if is_vague and is_later and is_like_count:
            raise columns.refusal(
                f"column {each.label} could be an id, or the number of members in each row; "
                f"give {columns.option(each, 'id')} or {columns.option(each, 'count')}"
            )
    headings = [each.heading for each in columns.records.columns]
    if suspects := unread.suspects(
        columns, lambda h, cells: unread.could_be_count(h, cells, headings)
    ):
        raise columns.refusal(_doubt(columns, "count", "each row would be one member", suspects))
    return np.ones(len(columns))


def _doubt(columns: MemberColumns, field: str, default: str, suspects: list[RecordColumn]) -> str:
    defect = defect_in(suspects[0].cells[0])
    reading = " or ".join(columns.option(each, field) for each in suspects[:3])
    reading += f", or {columns.adding(suspects)}" * (field == "pension" and len(suspects) > 1)
    return (
        f"column {labels(suspects[:5])}{f' ({defect})' * bool(defect)} is not read, but could give "
        f"the {field}, and without it {default}; read it with {reading}, or else give "
        f"{columns.option(suspects[0], 'ignore')}"
    )


def _salary_doubt(columns: MemberColumns) -> str | None:
    if columns.read_as("salary"):
        return None
    likely = unread.suspects(columns, unread.could_be_salary)
    return f"{columns.name}: the plan needs salaries; {columns.advice('salary', likely)}"


def _pension_doubt(columns: MemberColumns, members: Members) -> str | None:
    """Why the actives must not be given a pension of 1: an unread column could hold theirs."""
    is_active = members.status == Status.ACTIVE
    if not is_active.any() or not np.isnan(members.pension[is_active]).all():
        return None
    if not (suspects := unread.suspects(columns, unread.could_be_pension, is_active)):
        return None
    doubt = _doubt(columns, "pension", "each active member would be promised 1", suspects)
    return f"{columns.name}: {doubt} or --plan"


def _check_pensions(columns: MemberColumns, members: Members) -> None:
    """All who are not active need one, but for leavers whose claim the plan can give."""
    lacks = (members.status != Status.ACTIVE) & np.isnan(members.pension)
    if members.exit_age is not None:
        lacks &= (members.exit_age == UNKNOWN) | (members.entry_age == UNKNOWN)
    if not lacks.any():
        return
    suspects = unread.suspects(columns, unread.could_be_pension, lacks)
    read = columns.read_as("pension")
    if suspects and not read:
        raise columns.refusal(_doubt(columns, "pension", "there is none", suspects))
    advice = "" if read else f"for the pension, {columns.advice('pension')}"
    if suspects:
        options = " ".join(columns.option(each, "pension") for each in (*read, *suspects[:3]))
        advice = f"if column {labels(suspects[:3])} has their pensions, give {options}"
    columns.faults.add(
        lacks,
        lambda at: f"status {Status(members.status[at]).name.lower()} needs a pension",
        advice,
    )
