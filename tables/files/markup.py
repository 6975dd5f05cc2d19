"""XML, without entities."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError, fromstring

from zinsfuss.tables.errors import BasisError

MOST_TAGS = 600_000
MOST_CHARACTERS = 100_000_000


def parse_xml(chunks: Iterable[str], name: str) -> Element:
    """The root element, with no namespaces in the tags."""
    pieces, tags, size = [], 0, 0
    for chunk in chunks:
        pieces.append(chunk)
        tags, size = tags + chunk.count("<"), size + len(chunk)
        if tags > MOST_TAGS or size > MOST_CHARACTERS:
            raise BasisError(f"{name} is over the limit of {MOST_TAGS:,} XML tags, or of 100 MB")
    text = "".join(pieces).lstrip("\ufeff \t\n")
    # Entities can be declared nowhere else.
    if "<!DOCTYPE" in text:
        raise BasisError(f"{name} declares a document type; XML entities are not expanded")
    try:
        root = fromstring(text)
    except (ParseError, ValueError) as error:
        raise BasisError(f"{name} is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
