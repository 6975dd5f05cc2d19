"""Words that say that figures are not plain ones for a year: `monthly`, `in Tsd.`, `TEUR`."""

import re

from zinsfuss.tables.layout.vocabulary import plain

_PER = r"(?:\b(?:per|pro|je|im|in|a|each|every|par|por|al)\s|/\s?|\bp[./] ?)"
_OF_MONEY = r"(?:brutto|netto)?(?:rente|pension|betr[aä]g|gehalt|gehält|lohn|löhn|bez[uü]g|entgelt|wert|zahlung|leistung|verdienst|einkomm|brutto|netto)"
_PERIODS = {
    "a month": rf"monthly|monatl|\bmtl\b|\bmthly\b|\bmonats-?{_OF_MONEY}|\bpcm\b"
    rf"|{_PER}(?:calendar )?(?:months?|mths?|mo|mon|mt|(?:kalender)?monat(?:en?)?|mois|mes|mese|maand)\b"
    r"|(?<!\d)(?<!\d )\bp[./] ?m\b|mensu[ae]l|mensil|maandel|maandbedr",
    "a quarter": rf"quarterly|viertelj|quartalsweise|quartalsmä|\bquartals-?{_OF_MONEY}"
    r"|(?:\b(?:per|pro|je|a|each|par) |/ ?)(?:quarter|qtr|quartal|trimestre|kwartaal)\b|trimestr[ia]",
    "half a year": rf"half.?yearly|(?:semi|bi).?annual|halbjährl|halbjaehrl|\bhalbjahres-?{_OF_MONEY}"
    r"|(?:\b(?:per|pro|je) |/ ?)(?:half.?year|halbjahr|semest)|semestr[ia]",
    "a week": rf"weekly|fortnight|wöchentl|woechentl|\bwochen-?{_OF_MONEY}|{_PER}(?:weeks?|wk|wochen?|semaine)\b"
    r"|\bp[./] ?w\b|hebdomad",
    "a day or hour": rf"daily|hourly|täglich|stündlich|\b(?:tages|stunden)-?{_OF_MONEY}"
    r"|(?:\b(?:per|pro|je) |/ ?)(?:day|hour|tag|stunde)\b|\bin (?:days|tagen)\b",
}
# "Monthly report" says how often the file is made.
_OF_THE_FILE = re.compile(
    r"\w+ (?:\w*(?:report|bericht|meldung|auswertung|abschluss|export|extract|update)\w*)"
    r"|(?:updated|reported|produced) \w+|\w+ (?:aktualisiert|erstellt)"
)
_OF_PAYMENT = re.compile(
    r"(?:pa(?:id|yable|yments?)|zahlbar|(?:aus)?zahlung|zahl(?:ungs)?weise)\W+(?:in |erfolgt )?(?:12 )?\w+"
    r"|\w+ (?:instal+ments|raten|(?:vorschüssig |nachschüssig )?(?:aus)?gezahlt|zahlbar)"
)
YEARLY = (
    r"(?<!semi)(?<!semi.)(?<!bi)(?<!half.)\b(?:annual(?:i[sz]ed)?|yearly)\b|\b(?:jährl|jaehrl)\w*|\bjahres"
    r"|(?:\b(?:per|pro|je|im|a) |/ ?)(?:year|yr|annum|jahr)\b|\bp[./]? ?a\b"
)
_CURRENCY = r"(?:euro?|chf|usd|gbp|fr|dm|[€$£])"
_THOUSAND = r"1[.,' ]?000(?:[.,' ]?000)?(?![.,']?\d)"
_MULTIPLE = re.compile(
    rf"(?<![^\W_])[tkm] ?{_CURRENCY}(?!\w)(?! ?\d)|(?<!\w){_CURRENCY} ?(?:k|m|mn|['’]?000s?)(?!\w)"
    r"|(?<![\w.,'])(?<!\d )['’]?000s?(?![\w.,])|\(k\)|\bin k\b"
    r"|(?<![\d.,])(?<!\d )\b(?:tsd|mio|mrd|tausend|thousand|million|millier|migliaia|duizend)"
    rf"|(?:\b(?:in|en|je|of|x|mal|times)|[×*]) ?{_CURRENCY}? ?{_THOUSAND}"
    rf"|(?:^|[(\[:] ?){_THOUSAND} ?{_CURRENCY}(?!\w)"
    r"|\bin (?:(?:euro.?)?cents?|ct|rappen|pence|hundreds|hundert)\b|[(\[](?:cents?|ct|rappen|pence)[)\]]"
)


def period_in(text: str) -> str | None:
    """The time other than a year that a heading or remark gives its figures for.

    >>> period_in("Alle Beträge mtl."), period_in("Annual pensions, paid monthly")
    ('a month', None)
    """
    text = _OF_THE_FILE.sub("", _spaced(text))
    text = _OF_PAYMENT.sub("", text) if is_yearly(text) else text
    return next((period for period, pattern in _PERIODS.items() if re.search(pattern, text)), None)


def is_yearly(text: str) -> bool:
    return re.search(YEARLY, _spaced(text)) is not None


def other_multiple(text: str) -> bool:
    """Whether figures are said to be in thousands, millions or cents."""
    return _MULTIPLE.search(_spaced(text)) is not None


def _spaced(text: str) -> str:
    return plain(text).replace("_", " ")
