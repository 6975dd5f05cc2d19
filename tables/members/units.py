"""What turns the amounts of a column into full amounts for a year.

The user's word counts first, then the heading, then titles and footnotes. Text is followed only if
the lexicon knows all of it. Any other that names a period or a multiple is a question to the user.
"""

import re
from collections.abc import Iterator

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.lexicon import DIGITS, WHEN, Wording, lexicon
from zinsfuss.tables.layout.units import is_yearly, other_multiple, period_in
from zinsfuss.tables.layout.vocabulary import plain, unit_places
from zinsfuss.tables.members.columns import MemberColumns, is_plain, wording_of
from zinsfuss.tables.members.guide import ANY, PERIODS, as_lookup, as_typed, factor_of, key_of
from zinsfuss.tables.members.people import BadCell, Doubles
from zinsfuss.tables.records import RecordColumn

PERIOD_CONCEPTS = {name.replace("-", "_"): name for name in PERIODS}

_THOUSAND = 1000
_SUBJECTS = ("pension", "salary")
_OF_ALL = ("amount", "figures")
_OTHER_SUBJECTS = ("other_money", "belongings")
# What a text may say beside its unit, if it is to be followed.
# No salary for a year is as short.
_WAGE = re.compile(r"\D*\d{1,3}([.,]\d\d?)?\D*")
_HARMLESS = {*_SUBJECTS, *_OF_ALL, *PERIOD_CONCEPTS, "thousands", "total", "currency", "gross"}
_HARMLESS |= {"running", "accrued", "current", "valuation", WHEN}
_CLAUSE_END = re.compile(r"[;:()]|, | (?:[-–]|und|and) |(?<=\w{4})\. ")
_SHORT_TIME = re.compile("month|monat|quart|week|woche")
_AS_SHARES = re.compile(r"\W*(alle? )?(pensions?|renten?|amounts|beträge)( are| sind)? (in|as) ")
# `14x`, `x13`, `13 payments`, `13. Monatslohn`, `13th month`; Austria's two `Sonderzahlungen`.
_MORE_PAYMENTS = re.compile(
    r"(?<![\w.,/-])(1[34])(?:\.|th|e)?[ -]?(?:(?:x|mal|times|ml)\b|×|malig|monat|month|mois"
    r"|geh[aä]lt|l[oö]hn|salar|payment|instal|zahlung|bez[uü]g|raten|rente\b|pension\b)"
    r"|(?:\bx|[×*]) ?(1[34])\b|sonderzahlungen"
)
_PAYMENT_COUNTS = {"", "1", "2", "4", "12", "13", "14"}
_PERIOD_CODES = ("m", "q", "w", "b", "h")


def factors_of(columns: MemberColumns, column: RecordColumn, field: str) -> Doubles | float:
    """One factor for the column, or one for each row if a column gives their periods."""
    if (told := _told(columns, column, field)) is not None:
        columns.used.add("unit")
        return factor_of(told)
    period, multiple = _in_heading(columns, column, field)
    if field == "count":
        return multiple
    sources = [column.heading] * (period not in (None, "yearly") or multiple != 1)
    by_row = None if period == "yearly" else columns.take("period")
    if by_row is not None:
        period, sources = None, sources * (multiple != 1)
    elif period == "monthly":
        _refuse_other_counts(columns, column, field)
    if multiple == 1 and (said := _multiple_in_remarks(columns, column, field)):
        multiple, sources = _THOUSAND, [*sources, said]
    if period is None and by_row is None:
        _refuse_side_notes(columns, column, field)
        period, said = _period_in_remarks(columns, column, field)
        sources += [said] * (period != "yearly")
        if period == "monthly":
            _refuse_other_counts(columns, column, field)
    factor = PERIODS[period or "yearly"] * multiple
    if sources:
        says = " and ".join(repr(each[:60]) for each in sources)
        why = "its heading" if sources == [column.heading] else says
        unit = " and ".join(
            [*[str(period)] * (factor != multiple), *["in thousands"] * (multiple != 1)]
        )
        columns.note(f"{column.label} is {unit}, as {why} says, so it is multiplied by {factor:,}")
    if by_row is None:
        return factor
    return factor * columns.faults.parsed(
        by_row, "period", lambda cell: factor_in_words(columns, cell) if cell else 1
    )


def factor_in_words(columns: MemberColumns, words: str) -> float:
    """For a cell such as `monthly` or `13`, or the end of one such as `500 p.m.`."""
    if (told := as_lookup(columns.guide.unit).get(key_of(words))) and key_of(words):
        columns.used.add("unit")
        return factor_of(told)
    if re.fullmatch(r"[1-9]\d?([.,]\d\d?)?", words):
        return float(words.replace(",", "."))
    concepts = {*_read(words).concepts} or {*_read(f"per {words}").concepts}
    if concepts & {"month", "year"}:
        concepts = {*_read(f"per {words}").concepts}
    if len(named := concepts - {"currency"}) == 1 and named <= PERIOD_CONCEPTS.keys():
        return PERIODS[PERIOD_CONCEPTS[named.pop()]]
    example = "1000" if other_multiple(f"({words})") else "monthly"
    example = "2080" if "hourly" in concepts else "yearly" if "salary" in concepts else example
    raise BadCell(
        "is not an amount in a known unit",
        f"say what it means, as in --members-unit {as_typed({words: example})}",
    )


def _read(text: str) -> Wording:
    return lexicon("members").read(text)


def _told(columns: MemberColumns, column: RecordColumn, field: str) -> str | None:
    """The last that the user said of this column, of its field, or of all amounts."""
    for name, unit in reversed(columns.guide.unit):
        is_of_all = name == ANY and field != "count"
        if is_of_all or key_of(name) == field or column in columns.named(name):
            return unit
    return None


def _periods(wording: Wording) -> set[str]:
    return {PERIOD_CONCEPTS[each] for each in wording.concepts if each in PERIOD_CONCEPTS}


def _in_heading(columns: MemberColumns, column: RecordColumn, field: str) -> tuple[str | None, int]:
    """The period and the multiple. A group's heading above it is a part of the heading."""
    text, wording = column.heading, _read(column.heading)
    periods = _periods(wording)
    # A group such as `Values` leaves a heading clear, if it adds no unit of its own.
    own, units = wording_of(column), {*PERIOD_CONCEPTS, "thousands"}
    is_clear = own.meaning is not None and {*own.concepts} >= units & {*wording.concepts}
    multiple = _THOUSAND if wording.has("thousands") else 1
    # `Jahreslohn (13x)` is for a year, but `Pension 14x jährlich` may be one payment.
    if (more := _MORE_PAYMENTS.search(plain(text))) and not is_yearly(more.string[: more.start()]):
        raise _question(columns, column, field, text)
    if (
        unit_places(text)
        or (multiple != 1) != other_multiple(text)
        or (multiple != 1 and not is_clear)
    ):
        raise _question(columns, column, field, text)
    if is_yearly(text) and not period_in(text) and (len(periods) < 2 or wording.has("paid")):
        return "yearly", multiple
    if is_clear and len(periods) == 1 and not wording.has("paid", DIGITS):
        return periods.pop(), multiple
    if periods or period_in(text) or _SHORT_TIME.search(plain(text)):
        raise _question(columns, column, field, text)
    return None, multiple


def _multiple_in_remarks(columns: MemberColumns, column: RecordColumn, field: str) -> str | None:
    """The remark that says that the amounts are in thousands, if one does."""
    found = None
    for remark in _remarks_on(columns, field):
        if unit_places(remark) and _AS_SHARES.match(plain(remark)):
            raise _question(columns, column, field, remark)
        for clause in filter(other_multiple, _clauses_on(remark, field)):
            if not (_is_clear(clause, field) and _read(clause).has("thousands")):
                raise _question(columns, column, field, remark)
            found = remark
    return found


def _period_in_remarks(columns: MemberColumns, column: RecordColumn, field: str) -> tuple[str, str]:
    """The period that remarks give, and one of those remarks. Without any it is a year."""
    said: dict[str, str] = {}
    for remark in _remarks_on(columns, field):
        for clause in _clauses_on(remark, field):
            periods = _periods(_read(clause))
            if len(periods) == 1 and _is_clear(clause, field):
                said[periods.pop()] = remark
            elif period_in(remark) and period_in(clause):
                raise _question(columns, column, field, remark)
    if len(said) > 1:
        raise _question(columns, column, field, next(said[p] for p in said if p != "yearly"))
    return next(iter(said.items()), ("yearly", ""))


def _refuse_side_notes(columns: MemberColumns, column: RecordColumn, field: str) -> None:
    """`Zahlweise: monatlich` may be the period of the amount, or only how often it is paid."""
    unread = columns.unread()
    others = [each for each in columns.records.columns if each not in unread]
    for other, text in columns.records.side_notes(others):
        is_short = text.lower() in _PERIOD_CODES or _periods(_read(text)) - {"yearly"}
        is_code = is_short and _read(other.heading).has("frequency")
        is_hourly = field == "salary" and _read(text).has("hourly")
        if is_hourly and is_plain(column, field):
            pairs = zip(column.cells, other.cells, strict=True)
            is_hourly = any(_WAGE.fullmatch(cell) for cell, said in pairs if said == text)
        is_unit = period_in(text) or other_multiple(text) or is_hourly
        if is_code and not is_unit and is_plain(column, field):
            option = columns.option(other, "period")
            columns.note(
                f"{column.label} is taken as yearly; if {other.label} says otherwise, give {option}"
            )
        elif (is_code or is_unit) and _may_concern(text, field):
            by_row = f"if it is the period of each row, give {columns.option(other, 'period')}"
            if len({*other.cells} - {""}) == 1:
                raise BasisError(f"{_question(columns, column, field, text)}; {by_row}")
            raise columns.refusal(
                f"column {other.label} says {text[:80]!r}, so column {column.label} may not hold "
                f'amounts for a year; {by_row}, or else --members-unit "{field}=yearly"'
            )


def _refuse_other_counts(columns: MemberColumns, column: RecordColumn, field: str) -> None:
    """A remark, or a column such as `Anzahl Gehälter`, may give a year 13 monthly amounts."""
    headings = (each.heading for each in columns.unread() if any(each.cells))
    for text in filter(_payments_in, (*headings, *columns.records.remarks)):
        if _read(text).has(field) or not _read(text).has(*_SUBJECTS):
            raise _question(columns, column, field, text)
    for other in columns.unread():
        wording = _read(other.heading)
        is_of_payments = wording.has(field, "belongings", "payment", "month")
        is_count = is_of_payments and (
            wording.has("count", "maybe_count") or _PAYMENT_COUNTS.issuperset(other.cells)
        )
        if (is_count or wording.has("frequency")) and not {"13", "14"}.isdisjoint(other.cells):
            raise columns.refusal(
                f"column {other.label} may give the payments a year of {column.label}; if so, give "
                f'{columns.option(other, "period")}, or else --members-unit "{field}=monthly"'
            )


def _payments_in(text: str) -> str | None:
    """The 13 or 14 payments a year that a text speaks of."""
    match = _MORE_PAYMENTS.search(plain(text))
    return match and (match[1] or match[2] or "14")


def _remarks_on(columns: MemberColumns, field: str) -> Iterator[str]:
    return (remark for remark in columns.records.remarks if _may_concern(remark, field))


def _may_concern(text: str, field: str) -> bool:
    """ "Contributions are monthly" says nothing of pensions."""
    wording = _read(text)
    if wording.has(field) or not wording.has(*_SUBJECTS, *_OTHER_SUBJECTS):
        return True
    return wording.has("total", *_OF_ALL) and not {*wording.concepts} <= _HARMLESS


def _clauses_on(remark: str, field: str) -> list[str]:
    """The parts of "Renten monatlich, Gehälter jährlich" can be read apart. Most stay whole."""

    def has_unit(clause: str) -> bool:
        return bool(_periods(_read(clause)) or period_in(clause) or other_multiple(clause))

    def has_subject(clause: str) -> bool:
        return _read(clause).has(*_SUBJECTS, *_OF_ALL, *_OTHER_SUBJECTS)

    clauses = _CLAUSE_END.split(remark)
    if any(has_unit(each) != has_subject(each) for each in clauses) or not any(
        map(has_unit, clauses)
    ):
        return [remark]
    return [each for each in clauses if has_unit(each) and _may_concern(each, field)]


def _is_clear(clause: str, field: str) -> bool:
    wording = _read(clause)
    is_about_it = wording.has(field) or (wording.has(*_OF_ALL) and not wording.has(*_SUBJECTS))
    return is_about_it and {*wording.concepts} <= _HARMLESS


def _question(columns: MemberColumns, column: RecordColumn, field: str, text: str) -> BasisError:
    periods = _periods(_read(text)) - {"yearly"}
    likely = "1000" if other_multiple(text) else periods.pop() if len(periods) == 1 else "monthly"
    whole = "1" if field == "count" else "yearly"
    if payments := _payments_in(text):
        likely, whole = payments, "yearly" if text == column.heading else "monthly"
    return columns.refusal(
        f"it says {text[:80]!r}, so column {column.label} may not hold full amounts for a year; "
        f'give its unit, as in --members-unit "{field}={likely}" or '
        f'--members-unit "{field}={whole}": '
        f"one of {', '.join(PERIODS)}, or the factor that makes it so"
    )
