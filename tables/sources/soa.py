"""The Society of Actuaries' tables that pymort ships. Only its files are used, not its code."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from zinsfuss.tables.basis import Basis
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.markup import parse_xml
from zinsfuss.tables.files.text import File
from zinsfuss.tables.layout.vocabulary import words
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.content import Content, content_of
from zinsfuss.tables.sources.tabular import basis_from
from zinsfuss.tables.sources.xtbml import xtbml_columns

PREFIX = "soa:"

_CLASSIFICATION = re.compile(rb"<ContentClassification>.*?</ContentClassification>", re.DOTALL)
_LONGEST_CLASSIFICATION = 20_000


def soa_file(source: str) -> Path:
    id = source[len(PREFIX) :].strip()
    if not re.fullmatch("[0-9]{1,9}", id) or not (path := _folder() / f"t{int(id)}.xml").exists():
        raise BasisError(f"there is no table {source[:40]}; find one with `zinsfuss basis search`")
    return path


@cache
def contents() -> dict[int, Content]:
    """What each table says about itself, by id."""
    found = {}
    for path in _folder().glob("t*.xml"):
        with path.open("rb") as file:
            match = _CLASSIFICATION.search(file.read(_LONGEST_CLASSIFICATION))
        root = parse_xml([match[0].decode(errors="replace")], str(path)) if match else None
        found[int(path.stem[1:])] = content_of(root)
    return dict(sorted(found.items()))


def search(query: str) -> dict[int, Content]:
    """The tables with every word in their id, name, kind or description; those by name first."""
    asked = words(query)
    if not asked:
        raise BasisError("give a word to search for")

    def fits(text: str) -> bool:
        known = set(words(text))
        return all(
            word in known or (not word.isdecimal() and any(each.startswith(word) for each in known))
            for word in asked
        )

    tables = contents().items()
    by_name = {id: each for id, each in tables if fits(f"{id} {each.name}")}
    texts = ((id, each, f"{each.name} {each.type} {each.description}") for id, each in tables)
    return by_name | {id: each for id, each, text in texts if fits(text)}


def mortality_ids() -> list[int]:
    """The files that hold mortality from all causes. Some need a column, and some are abridged."""
    return [id for id, content in contents().items() if content.is_mortality]


def mortality_tables() -> Iterator[Basis]:
    """Every table of those files that loads. Of rates by calendar year, only the last year's."""
    for id in mortality_ids():
        name = f"{PREFIX}{id}"
        try:
            columns = xtbml_columns(File.at(soa_file(name)), name)
        except BasisError:
            continue
        for found in columns[-1:] if columns[-1].heading.isdecimal() else columns:
            try:
                part = f", column {found.position}" * (len(columns) > 1)
                yield basis_from([found], name + part, Choice()).closed()
            except BasisError:
                continue


def _folder() -> Path:
    # Importing pymort would import pandas.
    spec = find_spec("pymort")
    if spec is None or spec.origin is None:
        raise BasisError("the SOA's tables need the extra: pip install '.[soa]'")
    return Path(spec.origin).parent / "table_xml"
