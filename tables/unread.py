"""Whether a column of a member file that is not read could hold the sex, pension or count.

A default stands in for each of these, so overlooking one gives a wrong reserve. A column is
suspected by the topic of its heading, or by its values.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice, pairwise
from statistics import median_low

from zinsfuss.tables.files.cells import BLANKS, has_unit, readings
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.topics import Topic, any_of, heading_words, mentions, topic_of

_SEX = any_of(
    r"""_sex sex_ gender geschl _gesch_ sesso genre g[eé]nero geslacht _k[öø]n_ kjønn p[lł]e[cć]
    pohlav sukupuoli cinsiyet _пол_ 性别 性別 _m\W[wf]_ _[wf]\Wm_ male_ _wom[ae]n_ weibl männl
    _frau_ anrede salutation civilité"""
)
# Words that settle it, wherever they stand in a cell.
_WOMEN = any_of(
    r"""_(frau|frauen|damen|mrs|ms|miss|mme|madame|mevr|sra|frl|fem|females?|wom[ae]n|witwe)_ ♀ 女
    _(weibl|femme|f[eé]m[ei]nin|femmin|mujer|mulher|vrouw|kvin[nd]|kobieta|nainen|kadın|žena|жен)
    _nő_ (rentner|anwärter|arbeiter|pensionär)in_"""
)
# The short forms for a man and for a woman.
_PAIRS = ("m f", "m w", "m v", "m k", "m n", "m ž", "м ж", "h f", "h d", "u d", "e k", "hr fr")
_NEITHER = {"d", "x", "u", "divers", "diverse", "other", "unknown", "unbekannt", "ka", "?"}
_CODES = ({1, 2}, {0, 1}, {2}, {1, 2, 9})
_OF_WOMEN = any_of("_frauen_ _damen_ _weiblich _females?_ _women_ _femmes_ rentnerin")
_OF_SPOUSES = any_of("spouse partner ehegatt ehefrau _wife conjoint")
_OF_ONE_PERSON = any_of(
    r"""^((full|first|last|family|member|employee)\W?|sur|vor|nach|familien)?name(n|\W+vorname)?$
    (personal|_pers|staff|employee)\W*(id|n[or]_|numm?b?er) geb\w*\W*datum _dob_ birth\W?date
    date.of.birth"""
)
_ONE_OR_MANY = any_of(r"(staff|employee|member|mitglied|mitarbeiter|pers(on|onal)?)\W*$")
_SUM = any_of("total summe?_ units_ ^fa[ck]tor$")
_SAMPLE = 2000
_FEW = 12
_YEARS = range(1880, 2200)
_OLDEST = 120
_LARGEST_PENSION = 10**7
_FIGURE = re.compile(r"(\W|eur|chf|usd|gbp|fr|ca)*\d")
_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}")
_MONEY = re.compile(r"[€$£]|eur|chf|usd|gbp|\d{3}[.,](?:\d\d|[-–]+)$")
_NO_CENTS = re.compile(r"[.,][-–]+")


def could_be_sex(heading: str, cells: Sequence[str]) -> bool:
    """Also by words or letters for women, and by two codes under an unknown heading."""
    values, topic = _values(cells), topic_of(heading)
    if not values or _SEX.search(heading_words(heading)):
        return bool(values)
    if 10 * sum(bool(_WOMEN.search(value)) for value in values) >= len(values):
        return True
    if len(values) <= _FEW and _have_letters_of_sexes(values, is_unknown=topic is None):
        return True
    codes = {next(iter(readings(value).values()), value) for value in values[:_FEW]}
    is_coded = codes in _CODES or codes == {"true", "false"}
    return topic is None and (is_coded or _are_defects(values))


def names_women(text: str) -> bool:
    """Of a title or a status."""
    return _OF_WOMEN.search(heading_words(text)) is not None


def is_of_spouse(heading: str) -> bool:
    return _OF_SPOUSES.search(heading_words(heading)) is not None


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
    if topic is not Topic.IDENTIFIER and mentions(heading, Topic.PENSION):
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
    if topic is Topic.PEOPLE and not _ONE_OR_MANY.search(heading_words(heading)):
        return are_many or _are_defects(values)
    if any(_OF_ONE_PERSON.search(heading_words(each)) for each in headings):
        return False
    filled = [*filter(None, cells[:_SAMPLE])]
    has_repeats = len(set(filled)) < len(filled)
    if topic is Topic.PEOPLE:
        return are_many and (has_repeats or not _are_codes(values))
    if topic is Topic.IDENTIFIER:
        return mentions(heading, Topic.PEOPLE) and has_repeats and are_like_counts(cells)
    is_open = topic is None or (topic is Topic.FIGURE and _SUM.search(heading_words(heading)))
    return bool(is_open) and (are_like_counts(cells) or _are_defects(values))


def are_like_counts(cells: Sequence[str]) -> bool:
    values = _values(cells)
    numbers = _numbers(values)
    are_whole = bool(numbers) and not any(number % 1 for number in numbers)
    return are_whole and max(numbers) > 1 and median_low(numbers) < 1000 and not _are_codes(values)


def is_numbering(heading: str, cells: Sequence[str], is_first: bool) -> bool:
    """Row or staff numbers. In the first column they may have gaps, as a filter leaves them."""
    first = cells[:_SAMPLE]
    if _SEX.search(heading_words(heading)) or topic_of(heading) in (Topic.COUNT, Topic.PENSION):
        return False
    if not all(cell.isdecimal() and len(cell) < 16 for cell in first):
        return False
    steps = {int(later) - int(number) for number, later in pairwise(first)}
    rises = min(steps, default=1) > 0
    if len(first) > 3:
        return rises and (is_first or steps == {1} or (len(first) > 5 and _are_codes(first)))
    # So few rise by chance.
    return rises and is_first and (not heading or topic_of(heading) is not None)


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
        defect_in(value.upper()) or (_FIGURE.match(value) and not _DATE.match(value))
        for value in values
    )


def _numbers(values: list[str]) -> list[Decimal]:
    """Those of a column that has mostly numbers, and no years, shares or codes such as 007."""
    plain_values = (each for each in values if not has_unit(each) and not re.match(r"0\d", each))
    found = filter(None, (readings(_NO_CENTS.sub("", each)) for each in plain_values))
    numbers = [number for each in found if 0 <= (number := max(each.values())) < 10**12]
    is_years = all(not n % 1 and int(n) in _YEARS for n in numbers) and any(n % 50 for n in numbers)
    return numbers if 2 * len(numbers) > len(values) and not is_years else []
