"""The XML files in the archive of a workbook, parsed piece by piece."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Literal
from xml.etree.ElementTree import Element, XMLPullParser
from xml.parsers import expat
from zipfile import ZipFile

from zinsfuss.tables.errors import BasisError

_PIECE = 1 << 16

Event = Literal["start", "end"]


@lru_cache(maxsize=1000)
def local(name: str) -> str:
    """The name of a tag or attribute without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


def events(archive: ZipFile, part: str, *wanted: Event) -> Iterator[tuple[str, Element]]:
    """Each element as it starts or ends. The caller clears those that it is done with."""
    parser: Any = XMLPullParser(wanted)
    prolog = _Prolog(f"{archive.filename} ({part})")
    with archive.open(part) as stream:
        while piece := stream.read(_PIECE):
            prolog.check(piece)
            parser.feed(piece)
            yield from parser.read_events()
    parser.close()
    yield from parser.read_events()


def root_of(archive: ZipFile, part: str) -> Element:
    """A small part as a whole, with no namespaces in its tags."""
    for _, element in events(archive, part, "end"):
        element.tag = local(element.tag)
    return element


class _Prolog:
    """Watches what comes before the first element, the only place that can declare entities."""

    def __init__(self, name: str) -> None:
        self._name, self._is_over = name, False
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._end

    def check(self, piece: bytes) -> None:
        if not self._is_over:
            self._parser.Parse(piece)

    def _end(self, *_: object) -> None:
        self._is_over = True

    def _refuse(self, *_: object) -> None:
        raise BasisError(f"{self._name} declares a document type; XML entities are not expanded")
