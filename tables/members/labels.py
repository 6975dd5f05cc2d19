"""The status and the sex of each member, from the words in their columns."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from zinsfuss.tables.errors import listed
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.members import unread
from zinsfuss.tables.members.columns import MemberColumns, labels, wording_of
from zinsfuss.tables.members.guide import ANY, OMIT, SEXES, STATUSES, as_lookup, as_typed, key_of
from zinsfuss.tables.members.people import UNKNOWN, BadCell, Mask, Status, Wholes
from zinsfuss.tables.records import RecordColumn

# A survivor who is younger may draw an orphan's pension, which ends.
_OLDEST_ORPHAN = 27
_LONGEST_TITLE = 400
_MOST_SPELLINGS, _MOST_WORDS, _WORDS_SHOWN = 1000, 60, 12
_LEGEND = re.compile(r"(\w+) ?[=:] ?([^\W\d_]+)")
_NOT_RETIRED = ("orphan", "widow", "survivor", "invalid")
# A pension "with widow's pension" or "joint and survivor" is the member's own.
_OF_A_COVER = ("with", "cover")
_YES = ("yes", "y", "ja", "true")
_WOMEN_WIDOWED = ("widow", "widows", "witwe", "witwen", "witwenrente")
# Only for the example in a message: each of these letters has other uses too.
_LIKELY = {"a": "active", "v": "vested", "i": "invalid", "p": "retired", "w": "widow"}
_LIKELY_SEX = {"1": "m", "2": "f"}


def read_status(columns: MemberColumns) -> Wholes:
    """Rows whose status the user said to omit are left out of `columns`."""
    column = _status_column(columns)
    if column is None:
        status = _without_a_column(columns)
    else:
        status = _coded(columns, column, "status", STATUSES)
    if column is None or wording_of(column).meaning != "pension_kind":
        status = _by_kind_of_pension(columns, status)
    if (is_omitted := status == STATUSES.index(OMIT)).any():
        columns.faults.refuse()
        if is_omitted.all():
            raise columns.refusal("no member is left, since all are omitted")
        columns.note(f"rows whose status is to be omitted are left out: {is_omitted.sum():,}")
        columns.keep(~is_omitted)
    return status[~is_omitted]


def read_sex(columns: MemberColumns) -> Mask:
    """Whether each is a woman. Without a column, only `widow` and `Witwe` say so."""
    column = columns.take("sex")
    if column is None:
        titled = [each for each in columns.candidates("salutation") if _names_sexes(each)]
        column = columns.take("sex", titled[:1])
    if column is not None:
        return _coded(columns, column, "sex", ("m", "f")) == 1
    if (told := as_lookup(columns.guide.sex).get(ANY)) is not None:
        columns.used.add("sex")
        return np.full(len(columns), SEXES[told])
    words = [cell for each in columns.read_as("status") for cell in each.distinct]
    _refuse_men_in_doubt(columns, words)
    is_female = _rows_with(columns, {word for word in words if word.lower() in _WOMEN_WIDOWED})
    but_widows = " but the widows" if is_female.any() else ""
    columns.note(f"there is no column sex, so all{but_widows} count as men")
    return is_female


def refuse_orphans(columns: MemberColumns, age: Wholes) -> None:
    """A word such as `Beneficiary` stands for a widow only where the age fits."""
    told = as_lookup(columns.guide.status)
    for column in columns.read_as("status"):
        for word in column.distinct:
            concepts = lexicon("statuses").read(word).concepts
            if "survivor" in concepts and "widow" not in concepts and key_of(word) not in told:
                columns.faults.add(
                    _rows_with(columns, {word}) & (age >= 0) & (age <= _OLDEST_ORPHAN),
                    f"so young a {word[:40]!r} may be an orphan, whose pension is not valued",
                    f"if none is, give --members-status {as_typed({word: 'widow'})}",
                )


def _status_column(columns: MemberColumns) -> RecordColumn | None:
    """Of the columns that may hold it, one whose words are all statuses comes first."""
    headed = columns.candidates("status")
    if headed and columns.is_told(headed[0]):
        return columns.take("status")
    kinds = [*columns.candidates("pension_kind"), *columns.candidates("kind")]
    unnamed = [each for each in columns.unread() if unread.topic_of(each.heading) is None]
    for group in (headed, kinds, unnamed * (not headed)):
        if fitting := [each for each in group if _has_statuses(columns, each)]:
            return columns.take("status", fitting)
    if ANY in as_lookup(columns.guide.status) and len(columns.guide.status) == 1 and not headed:
        return None
    return columns.take("status", headed or kinds * bool(columns.guide.status))


def _has_statuses(columns: MemberColumns, column: RecordColumn) -> bool:
    words = [*islice(filter(None, column.distinct), _MOST_WORDS + 1)]
    told = as_lookup(columns.guide.status)
    known = (key_of(word) in told or lexicon("statuses").read(word).meaning for word in words)
    may_have_gaps = ANY in told or wording_of(column).meaning == "status"
    return 0 < len(words) <= _MOST_WORDS and all(known) and (may_have_gaps or all(column.cells))


def _without_a_column(columns: MemberColumns) -> Wholes:
    """As the user says; or a title, the sheet's name or a row between the records; or active."""
    told, records = as_lookup(columns.guide.status), columns.records
    if ANY in told:
        columns.used.add("status")
        return np.full(len(columns), STATUSES.index(told[ANY]))
    likely = [each for each in columns.unread() if unread.could_be_status(each)]
    below = {text for _, text in records.sections}
    titles = {
        status_in(t, told): t for t in records.remarks if t not in below and status_in(t, told)
    }
    sections = [(0, text) for text in titles.values()] + [*records.sections]
    meanings = [status_in(text, told) for _, text in sections]
    if (
        sections
        and all(meanings)
        and len(titles) < 2
        and sections[0][0] < records.rows[0]
        and not likely
    ):
        said = listed([*dict.fromkeys(repr(text[:60]) for _, text in sections)])
        columns.note(f"there is no column status, so it is taken from {said}")
        columns.used |= {"status"} if any(key_of(text) in told for _, text in sections) else set()
        places = np.searchsorted([row for row, _ in sections], records.rows) - 1
        return np.array([STATUSES.index(str(each)) for each in meanings])[places]
    if not sections and not likely and _lists_employees(columns):
        columns.note("there are salaries, but no status and no pensions, so all count as active")
        return np.full(len(columns), Status.ACTIVE)
    unknown = {
        text: "STATUS" for (_, text), each in zip(sections, meanings, strict=True) if not each
    }
    by_rows = f"; or say what its sections are with --members-status {as_typed(unknown)}"
    raise columns.refusal(
        f"it needs a column status; {columns.advice('status', likely)}, or give that of all, "
        f"as in --members-status active or --members-status retired{by_rows * bool(unknown)}"
    )


def status_in(text: str, told: Mapping[str, str]) -> str | None:
    """Of a title or a section, which may list several, as in `Pensioners, dependants`."""
    joined = re.sub(r"[,;+](?=.*\w)", " and ", text[:_LONGEST_TITLE])
    return told.get(key_of(text)) or lexicon("statuses").read(joined).meaning if text else None


def _lists_employees(columns: MemberColumns) -> bool:
    """All have a salary, and no other column could hold a pension, or codes of a status."""
    is_paid = any(all(each.cells) for each in columns.candidates("salary"))
    others = (each for each in columns.unread() if any(each.cells))
    topics = {
        unread.topic_of(each.heading)
        for each in others
        if wording_of(each).meaning not in ("sex", "salutation")
    }
    return is_paid and topics.isdisjoint((None, unread.Topic.PENSION))


def _by_kind_of_pension(columns: MemberColumns, status: Wholes) -> Wholes:
    """Some systems list all pensioners as retired, and the kind of their pension beside it."""
    told = as_lookup(columns.guide.status)
    for column in columns.candidates("pension_kind")[:1]:
        is_retired = status == Status.RETIRED
        kinds = islice(column.distinct, _MOST_SPELLINGS)
        words = {word: lexicon("statuses").read(word) for word in kinds}
        meanings = {word: told.get(key_of(word)) or words[word].meaning for word in words if word}
        for word in (w for w in words if key_of(w) in told or words[w].has(*_NOT_RETIRED)):
            rows = is_retired & np.fromiter(map(word.__eq__, column.cells), bool, len(status))
            if meanings.get(word) in ("invalid", "widow", OMIT) and rows.any():
                status = np.where(rows, STATUSES.index(str(meanings[word])), status)
                columns.mark(column, "status")
                columns.used |= {"status"} if key_of(word) in told else set()
            elif not meanings.get(word) and not words[word].has(*_OF_A_COVER):
                columns.faults.add(
                    rows,
                    f"the kind of pension {word[:40]!r} is none that is valued",
                    f"say what it means, as in --members-status {as_typed({word: OMIT})}",
                )
    return status


def _coded(
    columns: MemberColumns, column: RecordColumn, field: str, meanings: Sequence[str]
) -> Wholes:
    """The place among `meanings` of each cell: by the user, the heading or the lexicon."""
    words = lexicon("statuses" if field == "status" else "sexes")
    told = as_lookup(getattr(columns.guide, field))
    legend = {
        key_of(code): meaning
        for code, word in _LEGEND.findall(column.heading)
        if (meaning := words.read(word).meaning)
    }
    # A column such as `Active Status` answers a question.
    if field == "status" and (asked := words.read(column.heading).meaning):
        legend |= dict.fromkeys(_YES, asked)
    if len(distinct := column.distinct) > _MOST_SPELLINGS:
        raise columns.refusal(
            f"column {column.label} has too many different words to be the {field}; "
            f"give {columns.option(column, 'ignore')}"
        )
    found = {
        cell: told.get(key_of(cell)) or legend.get(key_of(cell)) or words.read(cell).meaning
        for cell in distinct
    }
    columns.used |= {field} if any(key_of(cell) in told for cell in found) else set()
    unknown = sorted(cell for cell in found if not found[cell] and not defect_in(cell))
    likely = _LIKELY if field == "status" else _LIKELY_SEX
    advice = _how_to_map(column, field, unknown, likely, meanings) if unknown else ""

    def read(cell: str) -> float:
        if (meaning := found[cell]) is None:
            known = ", ".join(each for each in meanings if each != OMIT)
            raise BadCell(f"is not one of {known}", advice)
        return meanings.index(meaning[0] if field == "sex" else meaning)

    codes = columns.faults.parsed(column, field, read).astype(np.int64)
    return np.where(codes == UNKNOWN, 0, codes)


def _how_to_map(
    column: RecordColumn,
    field: str,
    words: list[str],
    likely: Mapping[str, str],
    meanings: Sequence[str],
) -> str:
    blank = field.upper()
    pairs = as_typed({word: likely.get(word.lower(), blank) for word in words[:_WORDS_SHOWN]})
    omitting = ", which leaves its rows out" * (OMIT in meanings)
    return (
        f"say what the words of column {column.label} mean, as in "
        f"--members-{field} {pairs}, with one of {', '.join(meanings)}{omitting}"
    )


def _names_sexes(column: RecordColumn) -> bool:
    """A column `Title` may also have the titles of jobs."""
    words = islice(column.distinct, _MOST_WORDS)
    return any(lexicon("sexes").read(word).meaning for word in words)


def _rows_with(columns: MemberColumns, words: set[str]) -> Mask:
    """Where a column of the status has one of these words."""
    rows = np.zeros(len(columns), dtype=bool)
    for column in columns.read_as("status") if words else ():
        rows |= np.fromiter(map(words.__contains__, column.cells), bool, len(rows))
    return rows


def _refuse_men_in_doubt(columns: MemberColumns, statuses: list[str]) -> None:
    of_all = "give that of all with --members-sex m or --members-sex f"
    if suspects := unread.suspects(columns, unread.could_be_sex):
        raise columns.refusal(
            f"column {labels(suspects[:5])} is not read, but could give the sex, and without it "
            f"all would count as men; read it with {columns.option(suspects[0], 'sex')}, "
            f"or {of_all}"
        )
    for text in filter(unread.names_women, (*columns.records.remarks, *statuses)):
        raise columns.refusal(
            f"it says {text[:60]!r}, but without a column sex all would count as men; "
            f"{columns.advice('sex')}, or {of_all}"
        )
