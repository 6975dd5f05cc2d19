"""Which columns `--column` means: words from the header, or a position."""

import re

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.vocabulary import plain, words

_POSITION = re.compile(r"(?:column )?(?P<position>[0-9]{1,6}|[A-Z]{1,3})")


def matching(columns: list[FoundColumn], wanted: str) -> list[FoundColumn]:
    """At least one column. Where a heading and a position disagree, the user must say which."""
    wanted = " ".join(wanted.split())
    position = _POSITION.fullmatch(wanted)
    placed = [
        found
        for found in columns
        if position and position["position"] in (str(found.position), found.letter)
    ]
    named = _named(columns, wanted.removeprefix("heading "))
    if placed and (wanted.startswith("column ") or wanted.isdecimal()):
        named = [found for found in named if found.heading == wanted]
    elif placed:
        named = [
            found for found in named if wanted.lower() in re.split(r"[\s/]", plain(found.label))
        ]
    if placed and named and placed != named:
        raise BasisError(
            f"{columns[0].source}: {wanted} is both a position and a heading; "
            f"say 'column {wanted}' for {choices(placed)}, "
            f"or 'heading {wanted}' for {choices(named)}"
        )
    if not (placed or named):
        raise BasisError(
            f"{columns[0].source} has no column {wanted[:80]!r}; its columns are {choices(columns)}"
        )
    return placed or named


def choices(columns: list[FoundColumn]) -> str:
    return listed([f"{found.position}: {_shortened(found.label)}" for found in columns], "; ")


def undecided(columns: list[FoundColumn]) -> BasisError:
    # A number picks a single year.
    columns = [each for found in columns for each in found.years or [found]]
    return BasisError(
        f"{columns[0].source}: say with --column which is meant, "
        f"by its number or by words of its heading: {choices(columns)}"
    )


def _named(columns: list[FoundColumn], wanted: str) -> list[FoundColumn]:
    """The header counts before the titles, and whole words before their beginnings."""
    asked = words(wanted)
    if exact := [found for found in columns if plain(found.label) == plain(wanted)]:
        return exact
    for has_word in (_is_among, _begins_one):
        for with_titles in (False, True):
            matches = [
                found
                for found in columns
                if asked and all(has_word(word, _words(found, with_titles)) for word in asked)
            ]
            if matches:
                return _without_longer_siblings(matches, set(asked))
    return []


def _without_longer_siblings(matches: list[FoundColumn], asked: set[str]) -> list[FoundColumn]:
    """Under the same upper headings, `q_x` means that column and not `q_x^a` beside it."""
    whole = [found for found in matches if set(words(found.heading)) <= asked]
    settled = {found.headings[:-1] for found in whole}
    positions = {found.position for found in whole}
    return [f for f in matches if f.position in positions or f.headings[:-1] not in settled]


def _words(found: FoundColumn, with_titles: bool) -> set[str]:
    texts = found.headings + (found.titles if with_titles else ())
    return {word for text in texts for word in (*words(text), *plain(text).split())}


def _is_among(word: str, known: set[str]) -> bool:
    return word in known


def _begins_one(word: str, known: set[str]) -> bool:
    return word in known if word.isdecimal() else any(each.startswith(word) for each in known)


def _shortened(label: str) -> str:
    return label if len(label) <= 140 else f"{label[:40]}…{label[-99:]}"
