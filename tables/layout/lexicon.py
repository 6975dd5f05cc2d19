"""The one way from a heading or label to what it means.

A lexicon in `data/words.toml` gives the spellings of some concepts, and says which concepts make
up a meaning. Text is cut into words, and a word such as `Jahresrente` or `BIRTHDATE` into known
parts. So neither order, letter case, punctuation nor language needs a rule of its own.

Text has a meaning only if every word is known and belongs to that meaning. One word too many, as
in `Spouse date of birth`, and it has none. Its concepts still show what it may be about.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

FILLER, WHEN, DIGITS, LETTER, UNKNOWN_WORD = "filler", "when", "digits", "letter", "?"

_WORDS = Path(__file__).parent.parent / "data" / "words.toml"
_LONGEST_TEXT, _LONGEST_WORD, _LONGEST_PHRASE = 400, 50, 5
# Shorter spellings count only as whole words, or they would be found everywhere.
_SHORTEST_PART, _SHORTEST_HINT = 3, 4
# Plurals, German endings, and the letters that join a German compound.
_ENDINGS = ("", "s", "e", "n", "en", "es", "er", "r", "in", "innen")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "ł": "l", "/": " per "})
_NOTE_MARK = re.compile(r"[¹²³⁴⁾]+|(?<!\w)\(?\d\)$|(?<=[^\W\d])\d\)$")
# A legend such as (1 = male), the code in `A - Active`, and the end of `Spouse's`.
_ASIDE = re.compile(r"\([^()]*=[^()]*\)|^\w - (?=\w)|(?<=\w)['’]s\b")
_CAMEL = re.compile("(?<=[a-z]{2})(?=[A-Z][a-z]|ID)")
_DATE = re.compile(r"\d{1,2}[./-]\d{1,2}[./-](?:\d{4}|\d\d)?|\d{4}-\d\d-\d\d")
_WORD = re.compile(r"[^\W\d_]+|\d+|[#%&€$£♀♂]")


class Wording(NamedTuple):
    """The concepts of a text in their order, without fillers such as `of`.

    An unknown word is UNKNOWN_WORD, followed by the concepts of any known parts of it.
    """

    concepts: tuple[str, ...]
    meaning: str | None

    def has(self, *concepts: str) -> bool:
        """Whether it has any of these."""
        return not set(concepts).isdisjoint(self.concepts)


class _MeaningRule(NamedTuple):
    needed: set[str]
    allowed: set[str]
    leading: set[str]
    """Those that must stand before a needed one."""

    @staticmethod
    def of(text: str) -> "_MeaningRule":
        needed, _, optional = text.partition("[")
        allowed = {*re.findall(r"\w+", text)}
        return _MeaningRule({*needed.split()}, allowed, {*re.findall(r"(\w+)<", optional)})

    def fits(self, concepts: tuple[str, ...]) -> bool:
        main = [each for each in concepts if each in self.needed or each in self.leading]
        return self.needed <= {*concepts} <= self.allowed and main[-1] in self.needed


class Lexicon:
    """Some concepts with their spellings, and the meanings that they make up.

    A rule lists the concepts that a meaning needs, and in brackets those that it may have too.
    One with `<` after it must not come last: `Plan benefit` is a benefit, but `Benefit plan` none.

    >>> own = Lexicon({"birth": "geburt, dob", "date": "datum"}, {"born": ["birth [date]"]})
    >>> own.read("GEBURTSDATUM").meaning, own.read("Geburtsort")
    ('born', Wording(concepts=('?', 'birth'), meaning=None))
    """

    def __init__(self, spellings: Mapping[str, str], rules: Mapping[str, list[str]]) -> None:
        self._concepts = {
            "".join(words_in(spelling)): tuple(concepts.split())
            for concepts, listed in spellings.items()
            for spelling in listed.split(",")
            if spelling.strip()
        }
        self._rules = [
            (meaning, _MeaningRule.of(rule)) for meaning, listed in rules.items() for rule in listed
        ]
        self.read = lru_cache(maxsize=4096)(self._read)

    def concept_of(self, word: str) -> str | None:
        """Of a word that has an entry of its own."""
        return " ".join(self._concepts.get("".join(words_in(word)), ())) or None

    def _read(self, text: str) -> Wording:
        concepts = tuple(each for each in self._concepts_of(words_in(text)) if each != FILLER)
        fitting = (meaning for meaning, rule in self._rules if rule.fits(concepts))
        return Wording(concepts, next(fitting, None))

    def _concepts_of(self, words: list[str]) -> Iterator[str]:
        """The longest phrase counts first, so `date joined` is read before `date`."""
        while words:
            sizes = range(min(len(words), _LONGEST_PHRASE), 0, -1)
            phrases = ((size, self._concepts.get("".join(words[:size]))) for size in sizes)
            size, known = next((each for each in phrases if each[1]), (1, None))
            yield from known or self._of_word(words[0][:_LONGEST_WORD])
            words = words[size:]

    def _of_word(self, word: str) -> tuple[str, ...]:
        if word.isdecimal():
            return (WHEN if re.fullmatch(r"(19|20)\d\d", word) else DIGITS,)
        if len(word) == 1 and word.isalpha():
            return (LETTER,)
        return self._parts(word) or (UNKNOWN_WORD, *self._hints(word))

    def _parts(self, word: str) -> tuple[str, ...] | None:
        """The concepts of the fewest known parts that make up the whole word."""
        best: dict[int, tuple[tuple[str, ...], ...]] = {len(word): ()}
        for start in reversed(range(len(word))):
            ways = [
                (self._concepts[word[start:stop]], *best[stop + len(ending)])
                for stop in range(len(word), start, -1)
                if word[start:stop] in self._concepts
                # The last part may be as short as the `nr` of `Persnr`.
                and stop - start >= _SHORTEST_PART - (start > 0 and stop == len(word))
                and self._concepts[word[start:stop]] != (FILLER,)
                for ending in _ENDINGS
                if word.startswith(ending, stop) and stop + len(ending) in best
            ]
            if ways:
                best[start] = min(ways, key=len)
        return sum(best[0], ()) if 0 in best else None

    def _hints(self, word: str) -> tuple[str, ...]:
        """The known parts of an unknown word, taken from its end, where its main part is."""
        for stop in range(len(word), _SHORTEST_HINT - 1, -1):
            for start in range(stop - _SHORTEST_HINT + 1):
                if found := self._concepts.get(word[start:stop]):
                    return (*self._hints(word[:start]), *found)
        return ()


def words_in(text: str) -> list[str]:
    """In lower case and without accents. A date stands as a year, and a slash as `per`.

    >>> words_in("Bezüge/Monat¹ am 31.12.25")
    ['bezuege', 'per', 'monat', 'am', '2000']
    """
    text = _DATE.sub(" 2000 ", _ASIDE.sub(" ", text[:_LONGEST_TEXT]))
    text = _CAMEL.sub(" ", _NOTE_MARK.sub("", text))
    text = unicodedata.normalize("NFC", text).casefold().translate(_UMLAUTS)
    letters = unicodedata.normalize("NFKD", text)
    return _WORD.findall("".join(each for each in letters if not unicodedata.combining(each)))


@cache
def lexicon(name: str) -> Lexicon:
    """One of `data/words.toml`, with the words that all share."""
    sections = _sections()
    own = sections[name]
    return Lexicon(sections["shared"] | own["words"], own.get("meanings", {}))


@cache
def _sections() -> dict[str, dict]:  # type: ignore[type-arg]
    return tomllib.loads(_WORDS.read_text(encoding="utf-8"))
