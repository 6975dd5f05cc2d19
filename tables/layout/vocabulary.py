"""What headings mean, in English and German."""

import re
import unicodedata
from functools import lru_cache

from zinsfuss.tables.column_rules import FROM_PAPERS
from zinsfuss.tables.layout.lexicon import FILLER, lexicon

DEATH_RATES, SURVIVORS, SURVIVAL_RATES = "death rates", "survivors", "survival rates"
IMPROVEMENTS = "improvements"
# What a single life's table can be made from, the most direct first.
SINGLE_LIFE_ROLES = (DEATH_RATES, SURVIVAL_RATES, SURVIVORS)
PERSON_YEARS = "years lived"
CENTRAL_RATES, FORCES = "central death rates", "forces of mortality"
UNITS = {"1": 0, "percent": 2, "per mille": 3, "per 10000": 4, "per 100000": 5, "per million": 6}

# A role is the name of a basis's column, one of the above, or else something that is of no use.
_SYMBOLS = {
    "qaa": "qaa qxaa qaax qyaa qaay qax",
    "ix": "ix iy i",
    "sx": "sx sy",
    "qi": "qi qix qxi qiy qyi",
    "qr": "qr qrx qxr qry qyr qp qpx qxp qpy",
    "qg": "qg qgx qxg qgy qyg",
    "qw": "qw qwy qyw qwx qxw",
    "qy": "qy",
    "hx": "hx hy h",
    "yx": "yx xy",
    "kx": "kx",
    "zx": "zx",
    **{name: name.replace("_", "") for name in FROM_PAPERS},
    DEATH_RATES: "q qx",
    SURVIVORS: "l lx ly",
    SURVIVAL_RATES: "p px py",
    CENTRAL_RATES: "mx my",
    FORCES: "mu mux muy μ μx μy",
    "life expectancies": "e ex ey",
    "numbers of deaths": "d dx dy",
    PERSON_YEARS: "tx ty ax",
    "reactivation rates": "r rx",
    "retirement rates": "ap apx api apix",
}
_ROLE_OF = {symbol: role for role, symbols in _SYMBOLS.items() for symbol in symbols.split()}
# The first that fits holds.
_PHRASES = {
    IMPROVEMENTS: r"^(mortality )?improvements?\b|improvement (rate|factor|scale)|verbesserung"
    r"|^projection scale|^aa[xy]$",
    PERSON_YEARS: r"durchleb|person.?years|years lived|exposure",
    "life expectancies": r"lebenserwartung|expectancy|expectation",
    "excess mortality": r"übersterblichkeit",
    "qaa": r"aktivensterb",
    "qi": r"invalidensterb",
    "qr": r"rentnersterb",
    "qg": r"gesamtsterb",
    "qw": r"witwe[nr]sterb",
    "qy": r"ehegattensterb",
    "ix": r"invalidisierung|invaliditätswahrsch|(disability|invalidity) (incidence|rate|prob)",
    "sx": r"fluktuation|turnover|withdrawal",
    "hx": r"verheiratung|(proportion|probability of being) married",
    "yx": r"alter des ehegatten|spouse'?s? age|age of (the )?spouse",
    SURVIVAL_RATES: r"überlebenswahrsch|survival (rate|prob)|probability of surviv",
    SURVIVORS: r"überlebende|^lebende|(?<!contingent )survivors"
    r"|number (surviving|living|alive|of lives)",
    "numbers of deaths": r"gestorbene|sterbefälle|^deaths$|number (dying|of deaths)",
    DEATH_RATES: r"sterbewahrsch|sterblichkeit|mortality|death (rate|prob)|probability of (d[ey])",
}

# What is counted for each year lived, and not for each life at the start of the year.
_MEASURES = {
    CENTRAL_RATES: r"[cz]entral\w* (\w+ )?(death|mortalit|rate|sterb)|taux centra|tasas? central"
    r"|tass[oi] central|sterbe(ziffer|rate)|mortalitäts(ziffer|rate)|taux de mortalité"
    r"|age.specific (death|mortality) rate|\basdr\b|\bdeathrate\b"
    # The Human Mortality Database's name for them.
    r"|death rates \((period|cohort) \d"
    r"|(per|je|pro|/) ?([\d,.' ]+)?(person.?years?|personenjahr|exposure|mid.?year pop)"
    r"|(per|je|pro|auf) [\d,.' ]+(population|inhabitants|residents|einwohner)"
    r"|(?<![^\W\d_])[n1]?m(_?xt?|_?[({] ?x[,t ]*[)}]|[_(]y)(?![^\W\d_])",
    FORCES: r"forces? (of|de) (mortalit|decrement|transition)|hazards?\b"
    r"|intensit(y|ies|ät|aet|é|eit|et)"
    r"|sterb\w*kraft|instantaneous|taux instantané|fuerza de mortal|forza di mortal"
    r"|(?<![^\W\d_])(mu|μ)_?[xy]?(?![^\W\d_])",
}
_PROBABILITY = r"probabilit|wahrscheinlichkeit|quotient|(?<![^\W\d_])n?q_?\(?[xy](?![^\W\d_])"


_THOUSAND = r"(?:1[,.' ]?000(?![,.' ]?\d)|1k\b|thousand|tausend|duizend)"
_HUNDRED = r"(?:100(?![,.' ]?\d)|hundred\b(?! thousand)|hundert\b)"
_TIMES = (
    r"(?:\b(?:per|je|pro|auf|pour|por|x|times|mal|(?:multiplied|scaled) by|multipliziert mit)"
    r"|[*×·/])\s*"
)


def _power(places: int) -> str:
    """Such as `× 10^3`, `10^3 qx` and `in 10^-3`, which all say the same of a rate."""
    start = rf"(?:{_TIMES}|\bin |\(|scaled?:? )"
    return rf"{start}(?:10\^|1e\+?)[-−]?0?{places}\b|\b10\^{places}\s*[*×·]?\s*(?=[qi])"


_UNITS = {
    6: rf"{_TIMES}(?:1[,.' ]?000[,.' ]?000|million|mio)\b|\bppm\b|{_power(6)}",
    5: rf"{_TIMES}(?:100[,.' ]?000|100k|hundred thousand|hunderttausend)\b"
    rf"|\b100[,.' ]?000\s*[*×·]?\s*(?=q)|{_power(5)}",
    4: rf"{_TIMES}(?:10[,.' ]?000|ten thousand|zehntausend)\b|\b10[,.' ]?000\s*[*×·]?\s*(?=q)"
    rf"|basis ?(?:points?|punkten?)|\bbps?\b|‱|{_power(4)}",
    3: rf"(?<!\d)(?<!\d )(?:‰|%[o0]\b|\b[o0]/(?:oo|00)\b|(?:pro|pour|par).?mille|p[eo]r.?mill?e?\b"
    r"|\bv\.? ?t\b\.?|\bvo[mn] tausend|tausendstel|thousandths|tenths of (?:a |one )?per.?cent)"
    rf"|\bmit {_THOUSAND} multipliziert|\b{_THOUSAND}.?fach\w*"
    rf"|{_TIMES}{_THOUSAND}|\b{_THOUSAND}\s*[*×·]?\s*(?=[qi])|{_power(3)}",
    2: r"(?<!\d)(?<!\d )(?:%|pro[zc]ent(?:en|werte?n?|punkten?|angaben)?\b|por.?ciento"
    r"|(?:per|pour).?cent(?:o|ages?(?: points)?)?\b|(?<![a-z])pct\b"
    r"|\bv\.? ?h\b\.?|\bvo[mn] hundert\b|hundertstel|hundredths)"
    rf"|\b(?:per|je|pro|auf) {_HUNDRED}|(?:[*×·]|\bx)\s*{_HUNDRED}"
    r"|\b100\s*[*×·]?\s*(?=[qi]_?\(?[xy]\b)",
}
_UNIT = re.compile(rf"(?:\bin\s+)?(?:{'|'.join(_UNITS.values())})")
# The gaps of a unit within a name, such as q_per_1000.
_IN_NAME = re.compile(r"[_.](?=per|pro|pct|mille|in[_.]|x?1000)|(?<=1000)_|(?<=q)(?=x1000\b)")
_EXPONENT = re.compile("(?<=10)(?:(?=⁻?[²³⁴⁵⁶])|[*][*])")
# What a remark may say beside a unit, if it is to hold for the whole table.
_OF_ALL = re.compile(
    r"(\W|\d\)|\b(alle?|angaben?|werte|zahlen|sind|einheit|hinweis|anmerkung|\w*wahrscheinlichkeiten"
    r"|the|values|figures|rates|probabilities|are|given|shown|expressed|as|units?|notes?"
    r"|per annum|per year|p\.a)\b)*"
)
_OF_DEATHS = re.compile(r"\b(?:death|mortality|q_?\(?[xy]?)\b")
_PLAIN_UNIT = re.compile(r"(in )?(eur|euro|chf|usd|gbp|[€$£]|jahren?|years?|anzahl)?|[(\[].*[)\]]")


def plain(text: str) -> str:
    """In lower case, with subscripts as letters and single spaces."""
    lower = unicodedata.normalize("NFKC", _EXPONENT.sub("^", text[:400])).lower()
    return " ".join(_IN_NAME.sub(" ", lower).split())


def words(text: str) -> list[str]:
    """For comparing headings. `q(x)` and `q_x` are `qx`; `Männer`, `men` and `Males` are one."""
    fused = re.sub(r"(?<=[a-z])(?:_([xy])\b|\(([xy])\))", r"\1\2", plain(text))
    found = re.findall(r"[^\W\d_]+|\d+", fused)
    singular = (word.removesuffix("s") if len(word) > 3 else word for word in found)
    return [*map(_synonym, singular)]


@lru_cache(maxsize=50_000)
def _synonym(word: str) -> str:
    concept = lexicon("choices").concept_of(word)
    # The beginning of a word such as `Jahr` must still find it.
    return word if concept in (None, FILLER, "year", "month") else str(concept)


@lru_cache(maxsize=4096)
def is_age_heading(text: str) -> bool:
    is_worded = len(text) <= 60 and any(map(str.isalpha, text))
    return is_worded and lexicon("tables").read(text).meaning == "age" and not role_of(text)


def symbol(heading: str) -> str:
    """`q_x^{aa}` is `qxaa`."""
    return re.sub(r"[\s_^(){}\[\]$.:,*-]", "", without_unit(heading))


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """What a heading says that its column holds: by its symbol, its words, or a symbol in it."""
    if symbol(heading) in _ROLE_OF:
        return _ROLE_OF[symbol(heading)]
    text = without_unit(heading)
    for role, pattern in _PHRASES.items():
        if re.search(pattern, text):
            # `Death rate m(x)` has the words of one role and the symbol of another.
            return role if role == IMPROVEMENTS else measure_in(heading) or role
    if measure := measure_in(heading):
        return measure
    for separator in (r"[\s\[\],;]+", r"[\s_.]+|\(?\d+\)?|\((?=\w\w)"):
        for part in map(symbol, re.split(separator, text)):
            if len(part) > 1 and part in _ROLE_OF:
                return _ROLE_OF[part]
    return None


def measure_in(text: str) -> str | None:
    """Central rates or forces, if a text names them before any probabilities.

    >>> measure_in("Death rate m(x)"), measure_in("q(x), derived from central rates")
    ('central death rates', None)
    """
    patterns = [(None, _PROBABILITY), *_MEASURES.items()]
    found = {name: re.search(pattern, plain(text)) for name, pattern in patterns}
    starts = {name: match.start() for name, match in found.items() if match}
    return min(starts, key=starts.__getitem__, default=None)


def says_probability(text: str, is_heading: bool) -> bool:
    """By that word or by a symbol. `Mortality` and `death rate` leave it open."""
    is_symbol = is_heading and any(symbol(each) in _ROLE_OF for each in (text, *text.split()))
    return is_symbol or re.search(_PROBABILITY, plain(text)) is not None


def is_capital_l(heading: str) -> bool:
    """L(x), which life tables keep for the years lived, and not a word such as `Lebende`."""
    return heading.startswith("L") and symbol(heading) in ("l", "lx", "ly")


def unit_places(heading: str) -> int:
    """By how many places the decimal mark moves: 3 for per mille. `Loading 34%` names no unit."""
    text = plain(heading)
    return next((places for places, pattern in _UNITS.items() if re.search(pattern, text)), 0)


def unit_name(heading: str) -> str:
    return next(name for name, places in UNITS.items() if places == unit_places(heading))


def without_unit(heading: str) -> str:
    text = _UNIT.sub("", plain(heading))
    return re.sub(r"[(\[](|(in )?(eur|chf|usd|[€$£]|jahren?|years))[)\]]", "", text).strip()


def is_unit_of_all(remark: str, are_deaths: bool = False) -> bool:
    """Such as `Angaben in ‰`, but not `Zuschlag in %`; of death rates, also `qx in ‰`."""
    rest = without_unit(remark)
    return _OF_ALL.fullmatch(_OF_DEATHS.sub("", rest) if are_deaths else rest) is not None


def is_unit(cell: str) -> bool:
    return _PLAIN_UNIT.fullmatch(without_unit(cell)) is not None
