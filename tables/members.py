"""Member files: a row for each person, or for `count` equal ones."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from itertools import chain, compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.tables import unread
from zinsfuss.tables.amounts import amount_reader, may_concern, other_unit
from zinsfuss.tables.basis import YEARS
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files import cells
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.units import other_multiple
from zinsfuss.tables.records import MOST_RECORDS, Records, read_records

MOST_MEMBERS = MOST_RECORDS
OLDEST = 2000
UNKNOWN = -1
_FAULTS_SHOWN = 10


class Status(IntEnum):
    ACTIVE = 0
    VESTED = 1
    INVALID = 2
    RETIRED = 3
    WIDOW = 4


HEADINGS = {
    "id": ("member", "member id", "number", "no", "nr", "Nummer", "Personalnummer"),
    "sex": ("gender", "Geschlecht"),
    "age": ("Alter",),
    "birth_year": ("year of birth", "born", "Geburtsjahr", "Jahrgang"),
    "entry_age": ("age at entry", "Eintrittsalter"),
    "status": ("state", "Zustand"),
    "salary": ("Gehalt", "Lohn"),
    "pension": ("Rente",),
    "count": ("headcount", "Anzahl"),
}
_STATUSES = {
    Status.ACTIVE: ("active", "employee", "aktiv", "aktiver", "aktive"),
    Status.VESTED: ("vested", "deferred", "leaver", "ausgeschieden", "unverfallbar"),
    Status.INVALID: ("invalid", "disabled", "invalide", "invalider"),
    Status.RETIRED: ("retired", "retiree", "pensioner", "rentner", "rentnerin", "altersrentner"),
    Status.WIDOW: ("widow", "widower", "widowed", "witwe", "witwer"),
}
_SEXES = {
    False: ("m", "male", "man", "männlich", "mann"),
    True: ("f", "female", "woman", "w", "weiblich", "frau"),
}
_WIDOWS = ("widow", "witwe")


@dataclass(frozen=True, eq=False)
class Members:
    """One entry of each array a row. What a file leaves empty is UNKNOWN, or NaN."""

    name: str
    rows: NDArray[np.int64]
    ids: NDArray[np.object_]
    status: NDArray[np.int64]
    is_female: NDArray[np.bool_]
    """The person's own sex, also for a widow or widower."""
    age: NDArray[np.int64]
    birth_year: NDArray[np.int64]
    entry_age: NDArray[np.int64]
    salary: NDArray[np.float64]
    pension: NDArray[np.float64]
    count: NDArray[np.float64]
    """How many people the row stands for."""
    notes: tuple[str, ...] = ()
    from_year: frozenset[str] = frozenset()
    """Which of "age" and "birth_year" the year of the valuation filled in, for any row."""
    pension_doubt: str | None = None
    """Why the actives must not be given a pension of 1: an unread column could hold theirs."""

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, places: NDArray[np.intp] | NDArray[np.bool_]) -> "Members":
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: v[places] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def whole_people(self) -> "Members":
        """The rows that stand for somebody, where each life is followed on its own."""
        faults = Faults(self.name, self.rows)
        faults.add(self.count % 1 > 0, lambda at: f"count {self.count[at]:g} is not a whole number")
        faults.refuse()
        if self.count.sum() > MOST_MEMBERS:
            raise BasisError(f"{self.name} counts more than the limit of {MOST_MEMBERS:,} members")
        return self.at(self.count > 0)


class Faults:
    """Collects what is wrong with the rows of a file, to report all in one error."""

    def __init__(self, name: str, rows: NDArray[np.int64]) -> None:
        self._name, self._rows = name, rows
        self._is_bad = np.zeros(len(rows), dtype=bool)
        self._causes: list[tuple[int, str]] = []

    def add(self, where: NDArray[np.bool_], cause: str | Callable[[int], str]) -> None:
        """A row is reported with its first fault, since others may follow from it."""
        for place in np.flatnonzero(where & ~self._is_bad)[:_FAULTS_SHOWN].tolist():
            self._causes.append((place, cause if isinstance(cause, str) else cause(place)))
        self._is_bad |= where

    def refuse(self) -> None:
        shown = sorted(self._causes)[:_FAULTS_SHOWN]
        causes = [f"row {self._rows[place]}: {cause}" for place, cause in shown]
        if more := int(self._is_bad.sum()) - len(shown):
            causes.append(f"and {more:,} more bad rows")
        if causes:
            raise BasisError(f"{self._name}, {'; '.join(causes)}")


@with_own_decimals
def read_members(source: Any, year: int | None = None, sheet: str | None = None) -> Members:
    """Read every member, or none. The valuation's `year` turns birth years into ages and back."""
    records = read_records(source, HEADINGS, sheet, "the member list")
    _check_shape(records, year)
    _check_units(records)
    _refuse_defaults_in_doubt(records)
    rows = np.array(records.rows, dtype=np.int64)
    faults = Faults(records.name, rows)

    def column(name: str, read: Callable[[str], float], empty: float | None) -> NDArray[np.float64]:
        if name not in records.columns:
            return np.full(len(rows), empty or 0, dtype=float)
        return _parsed(records.columns[name], name, read, empty, faults)

    def wholes(name: str, allowed: range) -> NDArray[np.int64]:
        return column(name, _whole_in(allowed), UNKNOWN).astype(np.int64)

    amount = amount_reader(chain(*(records.columns.get(n, ()) for n in ("salary", "pension"))))
    members = Members(
        records.name,
        rows,
        _ids(records, faults),
        column("status", _one_of(_STATUSES), None).astype(np.int64),
        column("sex", _one_of(_SEXES), None).astype(bool) | _widows_by_word(records),
        wholes("age", range(OLDEST + 1)),
        wholes("birth_year", YEARS),
        wholes("entry_age", range(OLDEST + 1)),
        column("salary", amount, math.nan),
        column("pension", amount, math.nan),
        column("count", amount_reader(records.columns.get("count", ())), 1),
        _notes(records),
    )
    members = _with_ages(members, year, faults)
    members = replace(members, pension_doubt=_pension_doubt(records, members))
    _check_rows(members, faults)
    faults.refuse()
    if not members.count.any():
        raise BasisError(f"{records.name} has no members, since every count is 0")
    return members


def _check_shape(records: Records, year: int | None) -> None:
    found = ", ".join(records.columns)[:200] or "none"
    for needed in (("status",), ("age", "birth_year")):
        if records.columns.keys().isdisjoint(needed):
            raise BasisError(f"{records.name} needs a column {' or '.join(needed)}; it has {found}")
    for name in ("sex", "age", "birth_year"):
        if unread.is_of_spouse(heading := records.headings.get(name, "")):
            raise BasisError(
                f"{records.name}: column {heading[:60]!r} could be a spouse's; the members' own "
                f"needs the heading {name}, with nothing above it"
            )
    if not records.rows:
        raise BasisError(f"{records.name} has a header but no members")
    if year is None and "age" not in records.columns:
        raise BasisError(f"{records.name} has birth years, so give the year of the valuation")
    if year is not None and year not in YEARS:
        raise BasisError(f"the year of the valuation must have four digits, not {year}")


def _widows_by_word(records: Records) -> NDArray[np.bool_]:
    """Without a column for the sex, `widow` is a woman and `widower` a man."""
    if "sex" in records.columns:
        return np.zeros(len(records.rows), dtype=bool)
    return np.array([word.lower() in _WIDOWS for word in records.columns["status"]])


def _check_units(records: Records) -> None:
    filled = [name for name in ("salary", "pension") if any(records.columns.get(name, ()))]
    amounts = [records.headings[name] for name in filled]
    texts = (*records.remarks, *records.side_notes(HEADINGS))
    if said := other_unit(amounts, [text for text in texts if may_concern(text, filled)]):
        is_remark = said not in amounts and not other_multiple(said)
        raise BasisError(
            f"{records.name} says {said[:80]!r}; give the full amounts for a year, and remove "
            "those words" + "; if they are for a year, say so, as in 'annual pension'" * is_remark
        )
    if (heading := records.headings.get("count")) and other_unit([heading], ()):
        raise BasisError(f"{records.name} says {heading[:60]!r}; give the full number of members")


def _unread(records: Records) -> Iterator[tuple[str, str, list[str]]]:
    """What to call each column that is not read, its heading, and its cells."""
    headed = {name: column for name, column in records.columns.items() if name not in HEADINGS}
    for name, column in (*headed.items(), *records.unheaded.items()):
        heading = records.headings[name] if column is headed.get(name) else ""
        if not unread.is_numbering(heading, column, name == records.first):
            label = repr(heading[:60]) if heading else f"{name} (no heading)"
            defect = defect_in(column[0])
            yield f"{label} ({defect})" if defect else label, heading, column


def _doubt(records: Records, name: str, default: str, suspects: list[str]) -> str:
    return (
        f"{records.name}: column {' or '.join(suspects[:5])} is not read, but could give the "
        f"{name}, and without it {default}; head it {name}, or else remove it"
    )


def _refuse_defaults_in_doubt(records: Records) -> None:
    others, headings = list(_unread(records)), list(records.headings.values())
    if "sex" not in records.columns and (
        suspects := [label for label, h, cells in others if unread.could_be_sex(h, cells)]
    ):
        doubt = _doubt(records, "sex", "all would count as men", suspects)
        raise BasisError(f"{doubt} or add a column sex; its values are m and f")
    texts = chain(records.remarks, dict.fromkeys(records.columns["status"]))
    if "sex" not in records.columns and (said := next(filter(unread.names_women, texts), None)):
        raise BasisError(
            f"{records.name} says {said[:60]!r}, but without a column sex all would count as men; "
            "add one, with the values m and f"
        )
    if any(records.columns.get("count", ())):
        return
    suspects = [label for label, h, cells in others if unread.could_be_count(h, cells, headings)]
    # `number` is the usual heading of an id only in the first column.
    ids = records.columns.get("id", [])
    is_number = records.headings.get("id", "").lower().strip(".") in ("number", "no", "member")
    is_like_count = unread.are_like_counts(ids) and not unread.is_numbering("", ids, False)
    if is_number and records.first != "id" and is_like_count:
        raise BasisError(
            f"{records.name}: column {records.headings['id']!r} could be an id, or the number of "
            "members in each row; head it id or count"
        )
    if suspects:
        doubt = _doubt(records, "count", "each row would be one member", suspects)
        raise BasisError(f"{doubt} or add a column count")


def _pension_doubt(records: Records, members: Members) -> str | None:
    """It is an error at once if members who are not active lack the pension too."""
    lacks = np.isnan(members.pension)
    is_active = members.status == Status.ACTIVE
    is_missing = "pension" not in records.columns and not is_active.all()
    if not (is_missing or (is_active.any() and lacks[is_active].all())):
        return None
    asked = (lacks if is_missing else is_active).tolist()
    suspects = [
        label
        for label, heading, column in _unread(records)
        if unread.could_be_pension(heading, list(compress(column, asked)))
    ]
    if not suspects:
        return None
    default = "there is none" if is_missing else "each active member would be promised 1"
    doubt = _doubt(records, "pension", default, suspects)
    if is_missing:
        raise BasisError(f"{doubt}; pensions are full amounts for a year")
    return f"{doubt} or give --plan; pensions are full amounts for a year"


def _notes(records: Records) -> tuple[str, ...]:
    others = ", ".join(title for title in records.columns if title not in HEADINGS)
    but_widows = " but the widows" * bool(_widows_by_word(records).any())
    remarks = {
        f"these columns are not read: {others[:200]}": bool(others),
        f"there is no column sex, so all{but_widows} count as men": "sex" not in records.columns,
        "there is no column id, so the row stands for it": "id" not in records.columns,
    }
    own = (f"{records.name}: {remark}" for remark, applies in remarks.items() if applies)
    return (*records.notes, *own)


def _parsed(
    texts: list[str], name: str, read: Callable[[str], float], empty: float | None, faults: Faults
) -> NDArray[np.float64]:
    values: dict[str, float] = {}
    causes: dict[str, str] = {}
    for cell in set(texts):
        try:
            values[cell] = (
                read(cell) if empty is None or cell.lower() not in cells.BLANKS else empty
            )
        except ValueError as cause:
            values[cell] = 0
            problem = f"{name} {cell[:40]!r} {cause}" if cell else f"{name} is empty"
            causes[cell] = defect_in(cell) or problem
    if causes:
        faults.add(np.array([cell in causes for cell in texts]), lambda at: causes[texts[at]])
    return np.fromiter(map(values.__getitem__, texts), float, len(texts))


def _one_of(
    spellings: Mapping[Status, Iterable[str]] | Mapping[bool, Iterable[str]],
) -> Callable[[str], float]:
    codes = {word: code for code, words in spellings.items() for word in words}
    usual = ", ".join(next(iter(words)) for words in spellings.values())

    def read(cell: str) -> float:
        if cell.lower() not in codes:
            raise ValueError(f"is not one of {usual}")
        return codes[cell.lower()]

    return read


def _whole_in(allowed: range) -> Callable[[str], float]:
    def read(cell: str) -> float:
        fitting = [n for n in cells.readings(cell).values() if allowed[0] <= n <= allowed[-1]]
        if not fitting or fitting[0] % 1 or cells.has_unit(cell):
            raise ValueError(f"is not a whole number from {allowed[0]} to {allowed[-1]}")
        return int(fitting[0])

    return read


def _ids(records: Records, faults: Faults) -> NDArray[np.object_]:
    texts = records.columns.get("id") or [*map(str, records.rows)]
    ids = np.array(texts, dtype=object)
    faults.add(ids == "", "id is empty")
    if defects := {text: defect_in(text) or "" for text in filter(defect_in, texts)}:
        faults.add(np.array([text in defects for text in texts]), lambda at: defects[texts[at]])
    if len(set(texts)) < len(texts):
        first = dict(zip(reversed(texts), reversed(records.rows), strict=True))
        repeats = np.array([first[id] for id in texts]) != records.rows
        faults.add(repeats, lambda at: f"id {ids[at][:40]!r} is also in row {first[ids[at]]}")
    return ids


def _with_ages(members: Members, year: int | None, faults: Faults) -> Members:
    age, born = members.age, members.birth_year
    has_age, has_birth_year = age != UNKNOWN, born != UNKNOWN
    faults.add(~has_age & ~has_birth_year, "it has neither an age nor a birth year")
    if year is None:
        faults.add(~has_age, "it has only a birth year, so give the year of the valuation")
        return members
    faults.add(has_birth_year & (born > year), f"the birth year is after {year}")
    faults.add(
        has_age & has_birth_year & (abs(year - born - age) > 1),
        lambda at: f"someone born in {born[at]} is not {age[at]} in {year}",
    )
    age = np.where(has_age, age, year - born)
    born, given = np.where(has_birth_year, born, year - age), (has_age, has_birth_year)
    filled = (name for name, has in zip(("age", "birth_year"), given, strict=True) if not has.all())
    return replace(members, age=age, birth_year=born, from_year=frozenset(filled))


def _check_rows(members: Members, faults: Faults) -> None:
    is_active, age, entry_age = members.status == Status.ACTIVE, members.age, members.entry_age
    faults.add(is_active & (entry_age == UNKNOWN), "an active member needs an entry age")
    faults.add(
        (members.status != Status.WIDOW) & (entry_age > age),
        lambda at: f"the entry age {entry_age[at]} is above the age {age[at]}",
    )
    faults.add(
        ~is_active & np.isnan(members.pension),
        lambda at: f"status {Status(members.status[at]).name.lower()} needs a pension",
    )
