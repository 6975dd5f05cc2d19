"""Whether a column of a member file that is not read could hold something that is needed.

A default stands in for the sex, the pension and the count, so overlooking one gives a wrong
reserve. A column is suspected by the topic of its heading, or by its values.
"""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from enum import Enum, auto
from itertools import compress, islice, pairwise
from statistics import median_low

from zinsfuss.tables.files.cells import BLANKS, has_unit, readings
from zinsfuss.tables.files.dates import is_date
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.lexicon import Wording, lexicon, words_in
from zinsfuss.tables.members.columns import MemberColumns
from zinsfuss.tables.members.people import Mask
from zinsfuss.tables.records import RecordColumn


class Topic(Enum):
    COUNT = auto()
    PEOPLE = auto()
    """Such as `Staff`: their number, or who they are."""
    PENSION = auto()
    FIGURE = auto()
    """Such as `Total` or `Rate`: of anything."""
    IDENTIFIER = auto()
    OTHER_MONEY = auto()
    OTHER = auto()


# The concepts of the lexicon that give a heading its topic. The others only qualify it.
_CONCEPTS = {
    Topic.COUNT: "count maybe_count",
    Topic.PEOPLE: "member people",
    Topic.PENSION: "pension maybe_pension amount salary_or_pension",
    Topic.FIGURE: "figure figures units total payment",
    Topic.IDENTIFIER: "number identifier key",
    Topic.OTHER_MONEY: "salary pensionable other_money",
    Topic.OTHER: """other belongings marital frequency age birth date entry start exit death service
        year month valuation old_age employer scheme status kind name currency_name""",
}
_TOPIC_OF = {concept: topic for topic in Topic for concept in _CONCEPTS[topic].split()}
# What one member can have a number of.
_OF_A_MEMBER = ("belongings", "service", "year", "month", "payment", "salary", "employer")
_QUALIFIER = re.compile(
    r"[(\[,]| (?:at|from|for|(?<!number )in|on|with|per|aus|mit|ab|bei|für|im|zum|pro) ", re.I
)
# The short forms for a man and for a woman.
_PAIRS = ("m f", "m w", "m v", "m k", "m n", "m ž", "м ж", "h f", "h d", "u d", "e k", "hr fr")
_NEITHER = {"d", "x", "u", "divers", "diverse", "other", "unknown", "unbekannt", "ka", "?"}
_CODES = ({1, 2}, {0, 1}, {2}, {1, 2, 9})
_SAMPLE = 2000
_FEW = 12
_YEARS = range(1880, 2200)
_OLDEST = 120
_LARGEST_PENSION = 10**7
_FIGURE = re.compile(r"(\W|eur|chf|usd|gbp|fr|ca)*\d")
_MONEY = re.compile(r"[€$£]|eur|chf|usd|gbp|\d{3}[.,](?:\d\d|[-–]+)$")
_NO_CENTS = re.compile(r"[.,][-–]+")


def topic_of(heading: str) -> Topic | None:
    """The last known word decides. What follows a preposition counts only if none comes before.

    >>> [topic_of(each).name for each in ("Rente aus Beiträgen", "Rentenbeginn", "No. of lives")]
    ['PENSION', 'OTHER', 'COUNT']
    """
    head = _read(_QUALIFIER.split(heading)[0])
    topics = (
        _TOPIC_OF.get(each) for part in (head, _read(heading)) for each in part.concepts[::-1]
    )
    topic = next(filter(None, topics), None)
    if head.concepts[:1] == ("count",) or topic is Topic.COUNT:
        # What is counted decides: members, or their children.
        return Topic.OTHER if head.has(*_OF_A_MEMBER) else Topic.COUNT
    return topic


def suspects(
    columns: MemberColumns, could_be: Callable[[str, Sequence[str]], bool], rows: Mask | None = None
) -> list[RecordColumn]:
    """The unread columns that could be something, by their headings and their cells in `rows`."""
    first, asked = first_column(columns), None if rows is None else rows.tolist()
    return [
        each
        for each in columns.unread()
        if not is_numbering(each.heading, each.cells, each is first)
        and could_be(each.heading, each.cells if asked is None else [*compress(each.cells, asked)])
    ]


def first_column(columns: MemberColumns) -> RecordColumn:
    return next(each for each in columns.records.columns if any(each.cells))


def could_be_sex(heading: str, cells: Sequence[str]) -> bool:
    """Also by words or letters for women, and by two codes under an unknown heading."""
    values, topic = _values(cells), topic_of(heading)
    if not values or _is_of_sex(heading):
        return bool(values)
    if 10 * sum(map(_is_woman, values[:200])) >= len(values[:200]):
        return True
    if len(values) <= _FEW and _have_letters_of_sexes(values, is_unknown=topic is None):
        return True
    codes = {next(iter(readings(value).values()), value) for value in values[:_FEW]}
    is_coded = codes in _CODES or codes == {"true", "false"}
    return topic is None and (is_coded or _are_defects(values))


def names_women(text: str) -> bool:
    """Of a title or a status."""
    feminine = (word for word in words_in(text) if word.endswith(("erin", "rinnen", "aerin")))
    is_feminine = any(
        lexicon("statuses").read(word).has("retired", "candidate") for word in feminine
    )
    return is_feminine or _has_long_word(text, "female")


def could_be_status(column: RecordColumn) -> bool:
    """By its heading, or by a word among its few values."""
    values = _values(column.cells[:_SAMPLE]) * (not _read(column.heading).has("marital"))
    has_word = len(values) <= _FEW and any(lexicon("statuses").read(v).meaning for v in values)
    return bool(values) and (has_word or _read(column.heading).has("status", "kind"))


def could_be_time(column: RecordColumn, field: str) -> bool:
    """Whether its values look like those of a field such as `birth_date` or `service`."""
    values = _values(column.cells[:_SAMPLE])
    numbers = [min(found.values()) for found in map(readings, values) if found]
    if field.endswith("date"):
        return 2 * sum(map(is_date, values)) > len(values)
    low, high = {"birth_year": (_YEARS[0], _YEARS[-1]), "service": (0, 60)}.get(
        field, (14, _OLDEST)
    )
    is_number = topic_of(column.heading) is not Topic.IDENTIFIER
    return (
        is_number
        and len(numbers) == len(values) > 0
        and low <= min(numbers) <= max(numbers) <= high
    )


def could_be_salary(heading: str, cells: Sequence[str]) -> bool:
    is_open = topic_of(heading) not in (Topic.OTHER, Topic.IDENTIFIER)
    return is_open and any(number > _OLDEST for number in _numbers(_values(cells)))


def could_be_pension(heading: str, cells: Sequence[str]) -> bool:
    """Also by amounts under a heading that leaves it open, and by sums of money under any."""
    values, topic = _values(cells), topic_of(heading)
    numbers = [each for each in _numbers(values) if each < _LARGEST_PENSION]
    if topic is Topic.PENSION:
        return _has_figures(values)
    if topic is Topic.OTHER_MONEY:
        return False
    if numbers and any(map(_MONEY.search, (heading.lower(), *values))):
        return True
    are_large = any(number > _OLDEST for number in numbers)
    if topic is Topic.FIGURE:
        return are_large or _are_defects(values)
    if topic is not Topic.IDENTIFIER and _mentions(heading, Topic.PENSION):
        # The values tell `Pension age 65` from `Pension age`, and from a code of the plan.
        return are_large and not _are_codes(values)
    are_amounts = any(number > 12 or number % 1 for number in numbers)
    return topic is None and (are_amounts or _are_defects(values))


def could_be_count(heading: str, cells: Sequence[str], headings: Sequence[str]) -> bool:
    """Also by numbers under a heading that leaves it open, unless rows are single people."""
    values, topic = _values(cells), topic_of(heading)
    if values == ["1"]:
        return False
    if topic is Topic.COUNT:
        return _has_figures(values)
    are_many = any(number > 1 for number in _numbers(values))
    if topic is Topic.PEOPLE and not _is_one_or_many(heading):
        return are_many or _are_defects(values)
    if any(map(_is_of_one_person, headings)):
        return False
    filled = [*filter(None, cells[:_SAMPLE])]
    has_repeats = len(set(filled)) < len(filled)
    if topic is Topic.PEOPLE:
        return are_many and (has_repeats or not _are_codes(values))
    if topic is Topic.IDENTIFIER:
        return _mentions(heading, Topic.PEOPLE) and has_repeats and are_like_counts(cells)
    is_open = topic is None or (topic is Topic.FIGURE and _read(heading).has("total", "units"))
    return is_open and (are_like_counts(cells) or _are_defects(values))


def are_like_counts(cells: Sequence[str]) -> bool:
    values = _values(cells)
    numbers = _numbers(values)
    are_whole = bool(numbers) and not any(number % 1 for number in numbers)
    return are_whole and max(numbers) > 1 and median_low(numbers) < 1000 and not _are_codes(values)


def is_numbering(heading: str, cells: Sequence[str], is_first: bool) -> bool:
    """Row or staff numbers. In the first column they may have gaps, as a filter leaves them."""
    first = cells[:_SAMPLE]
    if _is_of_sex(heading) or topic_of(heading) in (Topic.COUNT, Topic.PENSION):
        return False
    if not all(cell.isdecimal() and len(cell) < 16 for cell in first):
        return False
    steps = {int(later) - int(number) for number, later in pairwise(first)}
    rises = min(steps, default=1) > 0
    if len(first) > 3:
        return rises and (is_first or steps == {1} or (len(first) > 5 and _are_codes(first)))
    # So few rise by chance.
    return rises and is_first and (not heading or topic_of(heading) is not None)


def _read(heading: str) -> Wording:
    return lexicon("members").read(heading)


def _mentions(heading: str, topic: Topic) -> bool:
    return any(_TOPIC_OF.get(each) is topic for each in _read(heading).concepts)


def _is_of_sex(heading: str) -> bool:
    wording = _read(heading)
    names_both = wording.has("male") and wording.has("female")
    return (
        names_both or wording.has("sex", "foreign_sex") or _has_long_word(heading, "male", "female")
    )


def _has_long_word(text: str, *concepts: str) -> bool:
    """A single letter such as `w` may stand for anything."""
    words = (_read(word) for word in words_in(text) if len(word) > 2)
    return any(each.concepts[:1] == (concept,) for each in words for concept in concepts)


def _is_woman(cell: str) -> bool:
    """By a word that settles it, wherever it stands in the cell."""
    words = (lexicon("sexes").read(word) for word in words_in(cell) if word not in ("f", "w", "fr"))
    is_named = any(each.concepts in (("female",), ("foreign_female",)) for each in words)
    return is_named or cell in ("witwe", "♀") or names_women(cell)


def _is_one_or_many(heading: str) -> bool:
    """`Staff` and `Mitarbeiter` may head the numbers of members as well as how many there are."""
    return _read(heading).concepts[-1:] == ("member",) and not _read(heading).has("count")


def _is_of_one_person(heading: str) -> bool:
    """A name, a staff number or a date of birth shows that rows are single people."""
    wording = _read(heading)
    is_name = wording.has("name") and {*wording.concepts} <= {"name", "member"}
    is_staff_number = wording.meaning == "id" and {*wording.concepts} == {"member", "number"}
    return is_name or is_staff_number or wording.meaning == "birth_date"


def _have_letters_of_sexes(values: list[str], is_unknown: bool) -> bool:
    """`m` and `w`, also as in `1=m` and `2=w`, or in the tables `PMA92` and `PFA92`."""
    women = {value.replace("m", letter, 1) for value in values if "m" in value for letter in "fw"}
    letters = {re.sub(r"[\W\d]", "", value) or "?" for value in values}
    for man, woman in map(str.split, _PAIRS):
        # Without a man's letter, `D` and `F` under a known heading are countries or grades.
        is_told = man in letters or (is_unknown and woman not in _NEITHER)
        if is_told and woman in letters and letters <= {man, woman, *_NEITHER}:
            return True
    return any(value in women for value in values if len(value) > 1)


def _are_codes(values: Sequence[str]) -> bool:
    """Numbers of three or more digits that are all as long, and not round."""
    is_even = all(value.isdecimal() and 2 < len(value) == len(values[0]) < 16 for value in values)
    return is_even and any(int(value) % 50 for value in values)


def _are_defects(values: list[str]) -> bool:
    """Errors hide what a column holds."""
    return bool(values) and all(defect_in(value.upper()) for value in values)


def _values(cells: Sequence[str]) -> list[str]:
    """Some of the different values."""
    different = (cell.lower() for cell in dict.fromkeys(islice(filter(None, cells), 50 * _SAMPLE)))
    return list(islice((cell for cell in different if cell not in BLANKS), _SAMPLE))


def _has_figures(values: list[str]) -> bool:
    return any(
        defect_in(value.upper()) or (_FIGURE.match(value) and not is_date(value))
        for value in values
    )


def _numbers(values: list[str]) -> list[Decimal]:
    """Those of a column that has mostly numbers, and no years, shares or codes such as 007."""
    plain_values = (each for each in values if not has_unit(each) and not re.match(r"0\d", each))
    found = filter(None, (readings(_NO_CENTS.sub("", each)) for each in plain_values))
    numbers = [number for each in found if 0 <= (number := max(each.values())) < 10**12]
    is_years = all(not n % 1 and int(n) in _YEARS for n in numbers) and any(n % 50 for n in numbers)
    return numbers if 2 * len(numbers) > len(values) and not is_years else []
