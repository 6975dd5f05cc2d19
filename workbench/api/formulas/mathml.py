"""LaTeX as MathML that a browser sets well.

The converter's output is mended where browsers, which know only MathML Core, would depart from TeX.
"""

import re
from html import unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

SIGNS = {"+", "−"}
RELATIONS = {"=", "≠", "<", ">", "≤", "≥"}
TALL_BRACKET = "2.4em"

_UPRIGHT = re.compile(r"\\mathrm\{((?:\w|\\_)*)\}")
_OVERLINE = "―"
_ACCENTS = {"¨": "¨", "¯": "¯", "˙": "˙", "^": "ˆ", "~": "˜"}
_BIG = "1.2em"
_WITH_LIMITS_BELOW = {"∑", "∏", "lim"}
_TIGHT = {"/", "|", "∂", "!", "*", "∗", "max", "min"}
_NO_SPACE = {"lspace": "0", "rspace": "0"}


def converted(latex: str) -> list[Element]:
    """The parts of the formula, from left to right."""
    # As text, a word is one element, and not one for each letter.
    words = _UPRIGHT.sub(lambda word: r"\text{" + word[1].replace(r"\_", "_") + "}", latex)
    (row,) = convert_to_element(words, display="block")
    _mend(row, is_index=False)
    return [*row]


def _mend(element: Element, is_index: bool) -> None:
    element.text = element.text and unescape(element.text)
    has_indices = element.tag.startswith(("msub", "msup", "munder"))
    for at, child in enumerate(element):
        _mend(child, is_index or (has_indices and at > 0))
        if child.tag == "mrow" and len(child) == 1 and not child.attrib:
            element[at] = child[0]
    if element.tag == "mrow":
        _mend_row(element, is_index)
    elif element.tag == "mover":
        _mend_accent(element)
    elif has_indices and element[0].text in _WITH_LIMITS_BELOW:
        element.tag = {"msub": "munder", "msubsup": "munderover"}.get(element.tag, element.tag)
    elif element.text:
        _mend_symbol(element)


def _mend_symbol(symbol: Element) -> None:
    if symbol.tag == "mtext" or re.fullmatch("[Α-Ω∞]", symbol.text or ""):
        # All are upright symbols. Text would count as space, and a sign beside it lose its own.
        symbol.tag, symbol.attrib = "mi", {"mathvariant": "normal"}
    elif symbol.text in ("′", "*"):
        # Fonts draw these raised, and an index raises them again.
        symbol.set("class", "raised")
    elif symbol.get("minsize") == _BIG:
        # A bracket that carries an exponent would not stretch, so both are enlarged instead.
        symbol.attrib = {"stretchy": "false", "class": "big"}


def _mend_row(row: Element, is_index: bool) -> None:
    for before, part in zip([None, *row], [*row], strict=False):
        if part.text == "|" and before is not None and before.get("class") == "overline":
            before.set("class", "angle")
            row.remove(part)
        elif part.text == ":":
            part.tag = "mo"
            part.attrib |= {"lspace": "0.1em", "rspace": "0.1em"}
        elif part.tag != "mo":
            continue
        elif not part.text:
            row.remove(part)
        elif part.get("fence") and part.text in "()" and _holds_only_sums(row):
            part.set("maxsize", TALL_BRACKET)
        elif part.text == "|" and not part.get("fence"):
            part.attrib |= _NO_SPACE | {"stretchy": "false"}
        elif is_index or part.text in _TIGHT:
            part.attrib |= _NO_SPACE
        elif part.text in SIGNS:
            is_first = before is None or before.text in {*RELATIONS, "(", ","}
            part.set("form", "prefix" if is_first else "infix")


def _holds_only_sums(row: Element) -> bool:
    """Brackets need not cover the limits of a sum, but must cover a table or stacked fractions."""
    is_taller = row.find(".//mtable") is not None or row.find(".//mfrac//mfrac") is not None
    return row.find(".//munderover") is not None and not is_taller


def _mend_accent(over: Element) -> None:
    mark = over[-1]
    if mark.text == _OVERLINE:
        # Chromium does not stretch this bar, so a border stands for it.
        over.remove(mark)
        over.tag, over.attrib = "mrow", {"class": "overline"}
    elif mark.text in _ACCENTS:
        over.set("accent", "true")
        mark.text, mark.attrib = _ACCENTS[mark.text], {"stretchy": "false"}
