"""Whether a column of a member file that is not read could hold the sex, pension or count.

A default stands in for each of these, so overlooking one gives a wrong reserve. A column is
suspected by its heading, in several languages, or by its values.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice, pairwise
from statistics import median_low

from zinsfuss.tables.files.cells import BLANKS, has_unit, readings
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.units import YEARLY
from zinsfuss.tables.layout.vocabulary import plain


def _any_of(words: str) -> re.Pattern[str]:
    """Finds any of these patterns. An underscore stands for the edge of a word."""
    return re.compile("|".join(words.replace("_", r"\b").split()))


_SEX = _any_of(
    r"""_sex sex_ gender geschl _gesch_ sesso genre g[eé]nero geslacht _k[öø]n_ kjønn p[lł]e[cć]
    pohlav sukupuoli cinsiyet _пол_ 性别 性別 _m\W[wf]_ _[wf]\Wm_ male_ _wom[ae]n_ weibl männl
    _frau_ anrede salutation civilité"""
)
_WOMEN = _any_of(
    r"""^(f|w|v|k|ž|ж|♀|女|女性|fem|weibl|mrs|ms|miss|mme|frl)\.?$ ^(frau|mrs|ms|miss|mme|madame)_
    ^(female|wom[ae]n|weiblich|frauen|femme|f[eé]m[ei]nin|femmin|donna|mujer|mulher|vrouw|kvin)
    ^(kobieta|nainen|kadın|žena|жен) \s[fw]$ (rentner|anwärter|arbeiter|pensionär)in$"""
)
_MEN = _any_of(
    r"""^(m|h|u|e|d|x|м|♂|男|男性|masc|männl|m[ae]n|mann)\.?$ ^(herr|mr|monsieur|dr)_
    ^(male|männ|maenn|homme|masculin|maschi|uomo|hombre|homem|mand|divers|mężcz|mies|erkek|mu[žж])
    \sm$ (rentner|anwärter|arbeiter|pensionär)$"""
)
_OF_WOMEN = _any_of("_frauen_ _weiblich _females?_ _women_ _femmes_ rentnerin ^witwe$")
_COUNT = _any_of(
    r"""_counts?_ headcount anzahl _anz_ k[öo]e?pf (personen|stück|fall|mitglieder|\b)zahl_ _n_
    _(number|no|nr|num|nb)\W+(of|in)_ total.number _nb_ _cnt_
    lives persons personen_ people members mitglieder_ heads
    employees weight gewicht freq häufigkeit multipl vielfach quantity qty menge stück bestand_
    size_ nombre effectif aantal antal cantidad quantit liczba"""
)
_PENSION = _any_of(
    r"""pensi[oó] _rent rente_ renten benefit annuit amount _amt_ betr[aä]g leistung anwartschaft
    zusage anspruch ruhege versorgung entitlement accrued montant import[eo] rendita retraite
    uitkering bedrag emerytura"""
)
# Beside one of the words above, these make a heading one of something else.
_IDENTIFIER = _any_of(r"nummer _nr$ _no$ (?<!total.)number$ _id_ _ref$ schlüssel")
_OTHER_COUNTED = _any_of(
    r"""kind child depend[ae]n waise orphan dienstj dienstz service years jahre_ payments instal
    raten zahlungen zahlweise (pay|payment|salary|pension)\Wfreq"""
)
_OTHER_MONEY = _any_of(
    r"""salar (?<!ruhe)gehalt lohn _wage _pay_ earning pensionable fähig income einkommen entgelt
    verdienst bonus beitr contribution premium prämie reserve rückstellung kapital capital balance
    guthaben barwert liabilit"""
)
_SOMETHING_ELSE = _any_of(
    r"""_ages?_ alter_ _nra_ date datum birth geb(urt|oren|\b) _dob_ beginn start since _seit_
    _type_ art_ bezüge years?_ jahre?_ _yrs?_ months?_ monate?_ days?_ tage?_ hours?_ stunden
    tenure seniority eintritt austritt entry exit hire join _zip post plz phone telefon _tel_ fax
    mail street stra(ß|ss)e address adresse _ort_ city town country land_ region kanton location
    standort office site branch filiale werk_ depart _dept_ abteilung _abt_ division bereich team
    unit_ cost kosten _kst_ company firma mandant employer arbeitgeber buchungskreis group gruppe
    kreis_ class klasse categor kategorie grade grad_ level stufe band_ tarif scheme plan ordnung
    section job position _fte_ part.?time teilzeit pensum percent prozent % rate_ satz_ account
    konto iban ssn _ahv_ policy police vertrag contract version index _row_ zeile _lfd_ status
    stand_ name note comment _key_ _pnr_ _pid_ _uid_ _member_ _mitglied_ _employee_ mitarbeiter_
    remark bemerkung kommentar flag married verheiratet"""
)
_OF_ONE_PERSON = _any_of(
    r"(?<!un)name personal _pers\W*nr staff employee\W*(id|n) datum _dob_ date"
)
_SAMPLE = 2000
_YEARS = range(1880, 2200)
_OLDEST = 120
_FIGURE = re.compile(r"(\W|eur|chf|usd|gbp|fr|ca)*\d")
_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}")


def could_be_sex(heading: str, cells: Sequence[str]) -> bool:
    """Also by words such as `w`, `Mrs` or `femme`, and by two codes under an unknown heading."""
    heading, values = _words(heading), _values(cells)
    if not values or _SEX.search(heading):
        return bool(values)
    women = sum(bool(_WOMEN.search(value)) for value in values)
    men = sum(bool(_MEN.search(value)) for value in values)
    if women and 3 * (women + men) >= 2 * len(values):
        return True
    is_coded = {*values} in ({"1", "2"}, {"0", "1"}, {"2"}, {"true", "false"})
    return is_coded and not (_is_known(heading) or _COUNT.search(heading))


def names_women(text: str) -> bool:
    """Of a title or a status. `widow` is our own word for the status, and stands for both sexes."""
    return _OF_WOMEN.search(_words(text)) is not None


def could_be_pension(heading: str, cells: Sequence[str]) -> bool:
    """Also by amounts under an unknown heading."""
    heading, values = _words(heading), _values(cells)
    numbers = _numbers(values)
    if _PENSION.search(heading) and not (
        _IDENTIFIER.search(heading) or _OTHER_MONEY.search(heading)
    ):
        # The values tell `Pension at age 65` from `Pension age`.
        if _SOMETHING_ELSE.search(heading) or _OTHER_COUNTED.search(heading):
            return any(number > _OLDEST or number % 1 for number in numbers)
        return _has_figures(values)
    is_unknown = not (_is_known(heading) or _COUNT.search(heading))
    return is_unknown and any(number > 12 or number % 1 for number in numbers)


def could_be_count(heading: str, cells: Sequence[str], headings: Sequence[str]) -> bool:
    """Also by small whole numbers under an unknown heading, unless rows are single people."""
    heading, values = _words(heading), _values(cells)
    if values == ["1"]:
        return False
    if _COUNT.search(heading) and not (
        _IDENTIFIER.search(heading) or _OTHER_COUNTED.search(heading)
    ):
        return _has_figures(values)
    if _is_known(heading) or any(_OF_ONE_PERSON.search(_words(each)) for each in headings):
        return False
    return are_like_counts(cells)


def are_like_counts(cells: Sequence[str]) -> bool:
    numbers = _numbers(_values(cells))
    are_whole = bool(numbers) and not any(number % 1 for number in numbers)
    return are_whole and max(numbers) > 1 and median_low(numbers) < 1000


def is_numbering(heading: str, cells: Sequence[str], is_first: bool) -> bool:
    """Row numbers. In the first column they may have gaps, as a filter leaves them."""
    first = cells[:_SAMPLE]
    if any(each.search(_words(heading)) for each in (_SEX, _COUNT, _PENSION)):
        return False
    if not all(cell.isdecimal() and len(cell) < 16 for cell in first):
        return False
    steps = {int(later) - int(number) for number, later in pairwise(first)}
    return min(steps, default=1) > 0 if is_first else len(first) > 3 and steps == {1}


def _words(heading: str) -> str:
    """Without "per year", which would make it a heading of years."""
    return re.sub(YEARLY, "", plain(re.sub("_|(?<=[a-z])(?=[A-Z])", " ", heading))).strip()


def _is_known(heading: str) -> bool:
    kinds = (_IDENTIFIER, _OTHER_COUNTED, _OTHER_MONEY, _SOMETHING_ELSE, _PENSION)
    return any(kind.search(heading) for kind in kinds)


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
    numbers = [max(found.values()) for each in plain_values if (found := readings(each))]
    numbers = [number for number in numbers if 0 <= number < 10**12]
    is_years = all(not n % 1 and int(n) in _YEARS for n in numbers) and any(n % 50 for n in numbers)
    return numbers if 2 * len(numbers) > len(values) and not is_years else []
