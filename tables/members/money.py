"""The salaries and pensions of a member file, as full amounts for a year."""

import math
import re
from collections.abc import Iterator
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from zinsfuss.tables.amounts import AmbiguousAmount, amount_reader, currency_in
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import BLANKS
from zinsfuss.tables.layout.lexicon import DIGITS, LETTER, UNKNOWN_WORD
from zinsfuss.tables.members import unread
from zinsfuss.tables.members.bulk import plain_amounts
from zinsfuss.tables.members.columns import MemberColumns, is_plain, labels, wording_of
from zinsfuss.tables.members.guide import DECIMAL_MARKS
from zinsfuss.tables.members.people import BadCell, Doubles, Mask, Status, Wholes
from zinsfuss.tables.members.units import PERIOD_CONCEPTS, factor_in_words, factors_of
from zinsfuss.tables.records import RecordColumn

# The members for whom a column is made, where its heading has one of these concepts.
_MADE_FOR = {
    "invalid": (Status.INVALID,),
    "spouse": (Status.WIDOW,),
    "accrued": (Status.ACTIVE, Status.VESTED),
    "old_age": (Status.ACTIVE, Status.VESTED, Status.RETIRED),
    "running": (Status.INVALID, Status.RETIRED, Status.WIDOW),
}
_ONLY_FOR_THEIR_OWN = ("invalid", "spouse")
_PLAIN, _MADE_FOR_THEM, _GENERAL, _NEVER = range(4)
_WITH_WORDS = re.compile(r"(.*\d[-.,–]*) ?([^\d]{1,30})")
_SAMPLE = 200
# Twelve months, each rounded to a cent.
_ROUNDING = 0.061
# A little less than the quarters of a year.
_LEAST_MULTIPLE = 3.5


class Amounts(NamedTuple):
    values: Doubles
    doubt: str | None = None
    """Why those of the actives cannot be read. Only some plans need them."""


def read_pensions(columns: MemberColumns, status: Wholes) -> Amounts:
    """Several columns may share the members, as `Anwartschaft` and `laufende Rente` do."""
    if parts := columns.candidates("pension_part"):
        asked = dict.fromkeys(parts, np.ones(len(status), dtype=bool))
        values = np.array([*dict(_read(columns, "pension", asked)).values()])
        return Amounts(np.where(np.isnan(values).all(axis=0), math.nan, np.nansum(values, axis=0)))
    found = _candidates(columns, "pension")
    if not found and not (status == Status.ACTIVE).any():
        found = columns.candidates("amount")
    ranks = {each: _ranks(columns, each, status) for each in found}
    return _read_or_doubt(columns, "pension", ranks, status != Status.ACTIVE)


def read_salaries(columns: MemberColumns, status: Wholes) -> Amounts:
    found = _candidates(columns, "salary")
    plain = [each for each in found if is_plain(each, "salary") or columns.is_told(each)]
    pensionable = [each for each in found if wording_of(each).has("pensionable")]
    ranks = {
        each: np.where((status == Status.ACTIVE) | (each not in _shared(columns)), _PLAIN, _NEVER)
        for each in plain or pensionable or found
    }
    return _read_or_doubt(columns, "salary", ranks, np.zeros(len(status), dtype=bool))


def _is_sure(columns: MemberColumns, column: RecordColumn, field: str) -> bool:
    """Whether a fault in this column stops any run. A plan in money needs no `Jahresgehalt`."""
    is_optional = field == "salary" and wording_of(column).has("yearly")
    return (is_plain(column, field) and not is_optional) or columns.is_told(column)


def _read_or_doubt(
    columns: MemberColumns, field: str, ranks: dict[RecordColumn, Wholes], is_needed: Mask
) -> Amounts:
    """A column that only may be meant must not stop a run in which nobody needs it."""
    if all(_is_sure(columns, each, field) for each in ranks):
        return Amounts(_merged(columns, field, ranks))
    try:
        with columns.trying():
            values = _merged(columns, field, ranks)
            _refuse_parts(columns, field, values)
            return Amounts(values)
    except BasisError as error:
        needed = {
            each: np.where(is_needed | _is_sure(columns, each, field), rank, _NEVER)
            for each, rank in ranks.items()
        }
        values = _merged(columns, field, needed)
        _refuse_parts(columns, field, values)
        columns.notes.append(f"the actives' {field} is left open by {error}")
        return Amounts(values, str(error))


def _refuse_parts(columns: MemberColumns, field: str, pensions: Doubles) -> None:
    """Beside `Grundrente`, an unknown `Zusatzrente` may be the rest of the pension."""
    read = columns.read_as(field) if field == "pension" else []
    if not read or any(_is_sure(columns, c, field) or wording_of(c).has("total") for c in read):
        return
    others = [
        each
        for each in unread.suspects(columns, unread.could_be_pension, pensions > 0)
        if unread.topic_of(each.heading) is unread.Topic.PENSION
        and wording_of(each).has(UNKNOWN_WORD, DIGITS, LETTER)
        and not wording_of(each).has("spouse", "exit", "invalid", "belongings")
    ]
    if others:
        raise columns.refusal(
            f"column {labels(others[:5])} is not read, but may be a part of the pension; "
            f"{columns.adding([*read, *others])}, or else give {columns.option(read[0], field)}"
        )


def read_counts(columns: MemberColumns) -> Doubles | None:
    if (column := columns.take("count")) is None or not any(column.cells):
        return None
    factor = factors_of(columns, column, "count")
    counts = _amounts(columns, column, "count", factor, None)
    return np.where(np.isnan(counts), 1, counts)


def note_currencies(columns: MemberColumns) -> None:
    """Amounts are added up as they stand."""
    amounts = columns.read_as("salary", "pension")
    texts = chain(*((each.heading, *each.cells[: _SAMPLE * 10]) for each in amounts))
    codes = (cell for each in columns.candidates("currency") for cell in each.distinct)
    found = {*filter(None, map(currency_in, {*texts})), *(currency_in(c) or c for c in codes if c)}
    if len(found) > 1:
        columns.note(f"amounts in {', '.join(sorted(found)[:5])} are added up without conversion")


def _shared(columns: MemberColumns) -> list[RecordColumn]:
    """Columns with the salaries of the actives and the pensions of all others."""
    return columns.candidates("salary_or_pension")


def _candidates(columns: MemberColumns, field: str) -> list[RecordColumn]:
    """Of `Monatsrente` and `Jahresrente`, only the second: a year may have 13 payments."""

    def subject(column: RecordColumn) -> set[str]:
        return {*wording_of(column).concepts} - {*PERIOD_CONCEPTS, "currency", "amount"}

    found = columns.candidates(field)
    yearly = [each for each in found if wording_of(each).has("yearly")]
    return _shared(columns) + [
        each
        for each in found
        if each in yearly
        or columns.is_told(each)
        or not wording_of(each).has(*PERIOD_CONCEPTS)
        or not any(subject(each) == subject(one) and _fills(one, each) for one in yearly)
    ]


def _fills(one: RecordColumn, other: RecordColumn) -> bool:
    return all(a or not b for a, b in zip(one.cells, other.cells, strict=True))


def _ranks(columns: MemberColumns, column: RecordColumn, status: Wholes) -> Wholes:
    """How good a column of pensions is for each member. The lower, the better."""
    if column in _shared(columns):
        return np.where(status == Status.ACTIVE, _NEVER, _PLAIN)
    if is_plain(column, "pension"):
        return np.full(len(status), _PLAIN)
    wording, ranks = wording_of(column), np.full(len(Status), _GENERAL)
    for concept in (each for each in _MADE_FOR if wording.has(each)):
        if concept in _ONLY_FOR_THEIR_OWN and not columns.is_told(column):
            ranks[:] = _NEVER
        ranks[[*_MADE_FOR[concept]]] = _MADE_FOR_THEM
        break
    # An invalid's or widow's old-age pension is not the one that runs.
    if (
        wording.has("old_age")
        and not columns.is_told(column)
        and len(columns.candidates("pension")) > 1
    ):
        ranks[ranks == _GENERAL] = _NEVER
    return ranks[status]


def _merged(columns: MemberColumns, field: str, ranks: dict[RecordColumn, Wholes]) -> Doubles:
    """For each row the amount of the best column that has one. A 0 counts only if none has more."""
    amounts = np.full(len(columns), math.nan)
    for rank in (_PLAIN, _MADE_FOR_THEM, _GENERAL):
        # A plain column's 0 is meant, but for members who have a column of their own.
        is_open = np.isnan(amounts) | (amounts == 0) & (
            rank == _MADE_FOR_THEM or not _has_plain(ranks)
        )
        read = dict(_read(columns, field, {c: is_open & (ranks[c] == rank) for c in ranks}))
        read = dict(sorted(read.items(), key=lambda each: not _is_bare(each[0], field)))
        for pair in combinations(read.items(), 2):
            _check_rivals(columns, field, dict(pair))
        for values in read.values():
            amounts = np.where(np.isnan(amounts) | (amounts == 0) & (values > 0), values, amounts)
    return amounts


def _is_bare(column: RecordColumn, field: str) -> bool:
    return is_plain(column, field) and not wording_of(column).has("yearly")


def _check_rivals(columns: MemberColumns, field: str, pair: dict[RecordColumn, Doubles]) -> None:
    """`Rente` counts before `Jahresrente`, unless it is so much less as to be for a month."""
    (one, first), (other, second) = pair.items()
    differ = (first > 0) & (second > 0) & (abs(first - second) > _ROUNDING)
    if not differ.any():
        return
    is_first = _is_bare(one, field) and not _is_bare(other, field) and not columns.is_told(other)
    if not is_first or np.median(second[differ] / first[differ]) >= _LEAST_MULTIPLE:
        raise columns.rivalry(field, [one, other])
    columns.note(
        f"{one.label} counts where {other.label} differs; else give {columns.option(other, field)}"
    )


def _has_plain(ranks: dict[RecordColumn, Wholes]) -> bool:
    return any((each == _PLAIN).any() for each in ranks.values())


def _read(
    columns: MemberColumns, field: str, asked: dict[RecordColumn, Mask]
) -> Iterator[tuple[RecordColumn, Doubles]]:
    """The amounts of each column in the rows for which it is asked, and NaN in the others."""
    for column, rows in asked.items():
        if rows.any():
            columns.mark(column, field)
            factor = factors_of(columns, column, field) if any(column.cells) else 1
            yield column, np.where(rows, _amounts(columns, column, field, factor, rows), math.nan)


def _amounts(
    columns: MemberColumns,
    column: RecordColumn,
    field: str,
    factor: Doubles | float,
    where: Mask | None,
) -> Doubles:
    if (plain := plain_amounts(column.cells)) is not None:
        return plain * factor
    beside = (
        [] if field == "count" else [*columns.candidates("salary"), *columns.candidates("pension")]
    )
    told = columns.guide.format_among(DECIMAL_MARKS)
    wording = wording_of(column)
    amount = amount_reader(
        chain(column.cells, *(each.cells for each in beside if each is not column)),
        DECIMAL_MARKS.get(told or ""),
        is_money=wording.has("currency") and not wording.has("thousands"),
        on_mark=lambda: columns.used.add("format"),
    )
    own_units: dict[str, float] = {}

    def read(cell: str) -> float:
        try:
            return amount(cell)
        except AmbiguousAmount as error:
            options = " or ".join(f"--members-format {each}" for each in DECIMAL_MARKS)
            raise BadCell(str(error), f"or name the decimal mark with {options}") from None
        except ValueError:
            if cell.lower() in BLANKS or (currency_in(cell) and cell.strip("$€£ ") in BLANKS):
                return math.nan
            if not (match := _WITH_WORDS.fullmatch(cell)) or not match[2].strip("%‰ "):
                raise
            value = read(match[1])
            own_units[cell] = factor_in_words(columns, match[2])
            return value

    values = columns.faults.parsed(column, field, read, where)
    if own_units:
        columns.note(f"amounts such as {min(own_units)[:40]!r} are converted by their own words")
        own = np.array([own_units.get(cell, math.nan) for cell in column.cells])
        factor = np.where(np.isnan(own), factor, own)
    return values * factor
