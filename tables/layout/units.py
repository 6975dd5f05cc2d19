"""Words that say that figures are not plain ones for a year: `monthly`, `in Tsd.`, `TEUR`."""

import re

from zinsfuss.tables.layout.vocabulary import plain

_PER = r"(?:\b(?:per|pro|je|im|a|each|every|par|por|al) |/ ?|\bp\. ?)"
# The second half of German words such as Monatsrente.
_MONEY = (
    r"-?(?:rente|pension|betr[aä]g|geh[aä]lt|l[oö]hn|bez[uü]g|entgelt|wert|zahlung|leistung"
    r"|verdienst|einkomm|brutto|netto|altersrente|betriebsrente|basis|anspr|anwartschaft|ruhege"
    r"|summe|s[aä]tz)"
)
# "Im Monat März" is a date.
_NO_DATE = r"\b(?! (?:\d|jan|feb|mär|apr|mai|jun|jul|aug|sep|okt|nov|dez))"
_PERIODS = {
    "a month": rf"monthly|monatl|\b(?:mtl|mthly|pcm)\b|\bmonats{_MONEY}|mensu[ae]l|mensil|maandel"
    r"|måned(?:lig|s)|\bper (?:må[nd]+[ae]d|mensem)|miesięczn|měsíčn"
    rf"|{_PER}(?:calendar |kalender)?(?:month|mth|mo|mon|mt|monat|mois|mes|mese|maand){_NO_DATE}"
    r"|(?<!\d)(?<!\d )\bp[./] ?m\b|(?:[€$£(]|eur|gbp|amounts?|pensions?) ?pm\b"
    r"|\b12 ?(?:x|×|mal|times)\b|(?<![\d/])1/12(?![\d/])|\bmonats-|(?:^|: ?)mon(?:at|th)$"
    r"|(?:renten|beträge|zahlungen|amounts|pensions|payments) (?:im|für den|for the) mon(?:at|th)"
    r"|\b(?:für einen|eines|for (?:one|the)) mon(?:at|th)s?$"
    r"|\bmonth(?:'s)? (?:amount|pension|pay|salar)",
    "a quarter": rf"quarterly|viertelj|quartals(?:weise|mä)|\bquartals{_MONEY}|trimestr[ia]"
    rf"|{_PER}(?:quarter|qtr|quartal|trimestre|kwartaal){_NO_DATE}",
    "half a year": rf"half.?yearly|(?:semi|bi).?annual|halbj(?:ä|ae)hrl|\bhalbjahres{_MONEY}"
    rf"|{_PER}(?:half.?year|halbjahr|semest(?:er|re)){_NO_DATE}|semestr[ia]",
    "a week": rf"weekly(?! (?:paid|hours|staff))|fortnight"
    rf"|w(?:ö|oe)chentl|\bwochen{_MONEY}|\bp[./] ?w\b|hebdomad"
    rf"|{_PER}(?:week|wk|woche|semaine){_NO_DATE}",
    "a pay period": rf"{_PER}(?:pay period|(?:[24]|two|four) weeks)",
    "a day or hour": rf"(?:daily|hourly) (?:pay|wage|amount|pension|salar|rate)"
    rf"|\b(?:tages|stunden){_MONEY}"
    rf"|{_PER}(?:day|hour|tag|stunde)\b",
}
# "Monthly report" says how often the file is made.
_OF_THE_FILE = re.compile(
    r"\w+ (?:\w*(?:report|bericht|meldung|auswertung|abschluss|export|extract|update"
    r"|valuation|bewertung|statement|closing|bestand|bulletin|journal)\w*)"
    r"|\bjahres(?:abschluss|bericht|meldung)|\w+.paid (?:staff|employees)"
    r"|(?:updated|reported|produced) \w+|\w+ (?:aktualisiert|erstellt)"
)
_OF_PAYMENT = re.compile(
    r"(?:pa(?:id|yable|yments?)|zahlbar|(?:aus)?zahlung|zahl(?:ungs)?weise)"
    r"\W+(?:in |erfolgt )?(?:12 )?\w+"
    r"|\w+ (?:instal+ments|raten|(?:vorschüssig |nachschüssig )?(?:aus)?gezahlt|zahlbar)"
)
YEARLY = (
    r"(?<!semi)(?<!semi.)(?<!bi)(?<!half.)\b(?:annual(?:i[sz]ed)?|yearly)\b"
    r"|\b(?:jährl|jaehrl)\w*|\bjahres"
    r"|(?:\b(?:per|pro|je|im|a) |/ ?)(?:year|yr|annum|jahr)\b|\bp[./]? ?a\b"
)
_CURRENCY = r"(?:euro?|chf|usd|gbp|fr|dm|[€$£])"
_THOUSAND = r"1[.,' ]?000(?:[.,' ]?000)?(?![.,']?\d)"
_MULTIPLE = re.compile(
    rf"(?<![^\W_])(?:[tk] ?|m){_CURRENCY}(?!\w)(?! ?\d)"
    rf"|(?<!\w){_CURRENCY} ?(?:k|m|mn|['’]?000s?)(?!\w)"
    r"|(?:(?<!\w)['’]|[(\[]|\bin |^)000s?(?![\w.,])|(?<![\w.,'])(?<!\d )000s\b"
    rf"|[(\[](?:k|{_THOUSAND})[)\]]|\bin k\b"
    r"|(?<![\d.,])(?<!\d )\b(?:tsd|mio\b|mrd|tausend(?:en?|ern?|euro?|franken)?\b"
    r"|millionen|millier|migliaia|duizend)"
    rf"|(?<!\d )\b(?:thousand|million)(?:s\b| ?{_CURRENCY}| (?:dollar|pound|franc)|\W*$)"
    rf"|(?:\b(?:in|en|je|x|mal|times|by|durch)|(?<=s )of|[×*]|(?<!\d)/) ?{_CURRENCY}? ?{_THOUSAND}"
    rf"|(?:^|[(\[:] ?){_THOUSAND} ?{_CURRENCY}(?!\w)|\bin 100 ?{_CURRENCY}"
    rf"|\b(?:units?|einheit)\W+{_CURRENCY}? ?{_THOUSAND}"
    r"|\bin (?:(?:euro.?)?cents?|ct|rappen|pence|pennies|hundreds|hundert)\b|\ben centimes"
    r"|[(\[](?:cents?|ct|rappen|pence)[)\]]"
)


def period_in(text: str) -> str | None:
    """The time other than a year that a heading or remark gives its figures for.

    >>> period_in("Alle Beträge mtl."), period_in("Annual pensions, paid monthly")
    ('a month', None)
    """
    text = _OF_THE_FILE.sub("", _spaced(text)).strip()
    text = _OF_PAYMENT.sub("", text) if is_yearly(text) else text
    return next((period for period, pattern in _PERIODS.items() if re.search(pattern, text)), None)


def is_yearly(text: str) -> bool:
    return re.search(YEARLY, _spaced(text)) is not None


def other_multiple(text: str) -> bool:
    """Whether figures are said to be in thousands, millions or cents."""
    return _MULTIPLE.search(_spaced(text)) is not None


def _spaced(text: str) -> str:
    return plain(text).replace("_", " ")
