"""What the heading of a column in a member file is about, in several languages.

The last word decides: `Final salary pension` is a pension, and `Pension plan` is none. What
follows a preposition or stands in brackets counts only if nothing before it is known.
"""

import re
from enum import Enum, auto
from functools import lru_cache

from zinsfuss.tables.layout.units import YEARLY
from zinsfuss.tables.layout.vocabulary import plain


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


def any_of(words: str) -> re.Pattern[str]:
    """Finds any of these patterns. An underscore stands for the edge of a word."""
    return re.compile("|".join(words.replace("_", r"\b").split()))


_WORDS = {
    Topic.COUNT: r"""_counts?_ headcount anzahl _anz_ k[öo]e?pf zahl_ _n_ _nb_ _cnt_ total.number
        lives heads weight gewicht freq häufigkeit multipl vielfach quantity qty menge stück
        _bestand_ size_ stärke größe exposure population besetzung nombre effectif aantal antal
        cantidad quantit liczba""",
    Topic.PEOPLE: r"""persons?_ personen_ _pers_ _personal_ people member mitglied employee
        mitarbeite staff _head_ pensioner pensionär rentner retiree annuitant beneficiar empfänger
        berechtigte anwärter versicherte participant insured assuré _a[ck]tive policies contracts
        verträge""",
    Topic.PENSION: r"""
        (pension|retirement|renten|alters)\W?(pay(ment)?s?_|income|einkommen|bez[uü]g)
        pensi[oó](?!ner|när) _rent(?!ner) rente_ renten benefit annuit amount _amt_ betr[aä]g
        leistung anwartschaft zusage anspruch ruhe(ge\w+|lohn) versorgung entitlement accrued
        besitzstand gutschrift _gmp_ montant import[eo] rendita retraite uitkering bedrag
        emerytura""",
    Topic.FIGURE: r"""value wert total summe? rate_ bez[uü]g payments?_ zahlung_ income _part_
        anteil level unit fa[ck]tor _fte_""",
    Topic.IDENTIFIER: r"""nummer nr_ _no_ number _id_ _ref(erence)?_ schlüssel _key_ _u?p?id_
        matricule badge _seq _lfd_ _row_ zeile index payroll""",
    Topic.OTHER_MONEY: r"""salar geh[aä]lt lohn _wage _pay_ earning pensionable fähig einkommen
        entgelt verdienst bonus beitr contribution premium prämie reserve rückstellung kapital
        capital balance guthaben barwert present.value liabilit""",
    Topic.OTHER: r"""kind child depend[ae]n waise orphan dienstj dienstz service _dj_ zugehörig
        tenure seniority instal raten zahlungen zahlweise (pay|payment|salary|pension)\Wfreq
        _ages?_ alter_ _nra_ date datum birth geb(urt|oren|\b) _dob_ beginn start since _seit_
        retirement pensionierung years?_ jahre?_ _yrs?_ months?_ monate?_ days?_ tage?_ hours?_
        stunden zeit_ time_ eintritt austritt entry exit hire join increase anpassung trend dynamik
        _zip post plz _npa_ _cap_ _blz_ phone telefon _tel_ mobil durchwahl extension fax mail
        street stra(ß|ss)e address adresse _ort_ wohnort gemeinde city town country land_ region
        [ck]anton bezirk district _area_ nationalit sprache language location standort office site
        floor etage room raum building branch filiale store plant_ werk_ betrieb(sstätte)?_ depart
        _dept_ abteilung _abt_ division bereich sparte segment team _org _oe_ einheit_ cost kosten
        _ko?st_ _cc_ cent(er|re)_ company firma gesellschaft entity mandant employer arbeitgeber
        _bukr_ group gruppe kreis_ class klasse _stkl_ categor kategorie grade grad_ _[be]g_ stufe
        band_ tarif scheme plan_ fund_ kasse_ ordnung section teilbestand proje[ck]t batch job
        position occupation beruf manager pensum percent prozent % satz_ account konto iban ssn
        _ahv_ policy police vertrag contract version status stand_ _type_ art_ \w\W?code_ name
        initial note comment remark bemerkung kommentar flag marri marital verheiratet smoker
        raucher _union_ \w\W?(unit|level)_""",
}
_PATTERNS = {topic: any_of(words) for topic, words in _WORDS.items()}
# What one member can have a number of.
_OF_A_MEMBER = any_of(
    r"""kind child depend[ae]n waise orphan dienst years jahre_ months monate days tage_ hours
    stunden payment instal raten zahlungen pension\Wfreq leitzahl kennzahl geh[aä]lt salar _pay_
    company firm"""
)
_QUALIFIER = re.compile(r"[(\[,]| (?:at|from|for|in|on|with|per|aus|mit|ab|bei|für|im|zum|pro) ")
_NUMBER_OF = re.compile(r"\b(?:number|no|nr|num|nb)\W+(?=of\b|in\b)")
_COUNTED = re.compile(r"\b(?:anzahl|anz|zahl|(?:head)?count|lives|köpfe|nombre|aantal)\b")


def heading_words(heading: str) -> str:
    """Without "per year", which would make it a heading of years."""
    spaced = re.sub("_|(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", heading)
    return re.sub(YEARLY, "", plain(spaced)).strip()


@lru_cache(maxsize=1024)
def topic_of(heading: str) -> Topic | None:
    """None for an unknown heading.

    >>> [topic_of(each).name for each in ("Rente aus Beiträgen", "Rentenbeginn", "No. of lives")]
    ['PENSION', 'OTHER', 'COUNT']
    """
    text = _NUMBER_OF.sub("count ", heading_words(heading))
    head = _QUALIFIER.split(text)[0]
    topic = _last_topic(head) or _last_topic(text)
    if _COUNTED.match(head) or topic is Topic.COUNT:
        # What is counted decides: members, or their children.
        return Topic.OTHER if _OF_A_MEMBER.search(head) else Topic.COUNT
    return topic


def mentions(heading: str, topic: Topic) -> bool:
    return _PATTERNS[topic].search(heading_words(heading)) is not None


def _last_topic(text: str) -> Topic | None:
    """Of the word that ends last, and of those the longest."""
    spans = {
        (match.end(), -start): topic
        for topic, pattern in _PATTERNS.items()
        for start in range(len(text))
        if (match := pattern.match(text, start))
    }
    return spans[max(spans)] if spans else None
