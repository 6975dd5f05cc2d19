"""The sheets of an xlsx file."""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property, lru_cache
from urllib.parse import unquote
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from zinsfuss.tables.files.cells import cell_text
from zinsfuss.tables.files.defects import NO_VALUE
from zinsfuss.tables.workbooks.formats import GENERAL, NumberFormat, format_of
from zinsfuss.tables.workbooks.grid import Area, Grid
from zinsfuss.tables.workbooks.parts import attributes, events, local, root_of

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_MARGINS = {page + end for page in ("odd", "even", "first") for end in ("Header", "Footer")}
_MARGIN_PART = re.compile("&[LCR]|\n")
_MARGIN_CODE = re.compile(r'&(?:"[^"]*"|K\w{6}|\d+|[A-Z])')
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = self._related("", "officeDocument") or {"": "xl/workbook.xml"}
        self._main = next(iter(main.values()))
        book = root_of(archive, self._main)
        parts = self._related(self._main, "worksheet")
        listed = map(attributes, book.iterfind("sheets/sheet"))
        self._sheets = {each["name"]: parts[each["id"]] for each in listed if each["id"] in parts}
        self.names = list(self._sheets)
        self._from_1904 = any(e.get("date1904") in _TRUE for e in book.iterfind("workbookPr"))
        self._asks_to_calculate = any(
            each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("calcPr")
        )

    def read(self, name: str, grid: Grid) -> None:
        formulas: list[tuple[int, int]] = []
        percent_columns: set[int] = set()
        arrays: list[Area] = []
        row = 0
        for _, element in events(self._archive, self._sheets[name], "end"):
            tag = local(element.tag)
            if tag == "row":
                row = line = int(element.get("r") or row + 1)
                is_percent_row = self._format(element.get("s")).is_percent
                for row, place, cell in _placed(element, line):
                    self._read_cell(cell, grid, row, place, formulas, arrays)
                    # Programs differ on whether a cell inherits the format of its row or column.
                    is_under = is_percent_row or place in percent_columns
                    style = cell.get("s")
                    if self._format(style).is_percent if style else is_under:
                        grid.doubt_percent(row, place)
                element.clear()
            elif tag == "mergeCell":
                grid.merged.append(_area(element.attrib["ref"]))
            elif tag in _MARGINS:
                parts = _MARGIN_PART.split(element.text or "")
                grid.captions += [_MARGIN_CODE.sub("", part).strip() for part in parts]
            elif tag == "col" and self._format(element.get("style")).is_percent:
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                percent_columns.update(range(first - 1, last))
        # Programs that cannot calculate store 0 for every formula, and leave it to the next.
        if self._asks_to_calculate and all(grid.at(*at) in ("0", "0%") for at in formulas):
            for at in formulas:
                grid.put_defect(*at, NO_VALUE)
        for area in arrays:
            grid.put_without_values(area)
        for part in self._related(self._sheets[name], "drawing", "").values():
            paragraphs = root_of(self._archive, part).iterfind(".//txBody/p")
            grid.captions += map(_string, paragraphs)

    def _read_cell(
        self,
        cell: Element,
        grid: Grid,
        row: int,
        place: int,
        formulas: list[tuple[int, int]],
        arrays: list[Area],
    ) -> None:
        """Adds to `formulas` one that has a value, and to `arrays` the area of one without."""
        kind, value, formula = cell.get("t"), None, None
        for child in cell:
            tag = local(child.tag)
            if tag == "v":
                value = (child.text or "").strip() or value or ""
            elif tag == "is":
                kind, value = "inlineStr", _string(child)
            elif tag == "f":
                formula = child
        if kind == "e":
            grid.put_defect(row, place, value or "#ERROR")
        elif value:
            grid.put(row, place, self._text(kind, value, cell.get("s")))
            formulas += [(row, place)] * (formula is not None)
        elif formula is not None and (value is None or kind not in ("str", "inlineStr")):
            grid.put_defect(row, place, NO_VALUE)
            if formula.get("t") in ("array", "dataTable") and "ref" in formula.attrib:
                arrays.append(_area(formula.attrib["ref"]))

    def _text(self, kind: str | None, value: str, style: str | None) -> str:
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value in _TRUE)
        try:
            if kind == "d":
                return cell_text(datetime.fromisoformat(value))
            if kind in (None, "n"):
                return self._format(style).text(float(value), self._from_1904)
        except ValueError:
            pass
        return value

    def _format(self, style: str | None) -> NumberFormat:
        return self._formats.get(int(style or 0), GENERAL)

    @cached_property
    def _formats(self) -> dict[int, NumberFormat]:
        for part in self._related(self._main, "styles", "xl/styles.xml").values():
            styles = root_of(self._archive, part)
            codes = {
                int(each.attrib["numFmtId"]): each.get("formatCode", "")
                for each in styles.iterfind("numFmts/numFmt")
            }
            ids = (int(each.get("numFmtId", 0)) for each in styles.iterfind("cellXfs/xf"))
            return {style: format_of(id, codes) for style, id in enumerate(ids)}
        return {}

    @cached_property
    def _strings(self) -> list[str]:
        strings = []
        for part in self._related(self._main, "sharedStrings", "xl/sharedstrings.xml").values():
            for _, element in events(self._archive, part, "end"):
                if local(element.tag) == "si":
                    strings.append(_string(element))
                    element.clear()
        return strings

    def _related(self, part: str, kind: str, usual: str | None = None) -> dict[str, str]:
        """The parts of one kind that a part refers to, by their ids; or else the `usual` one.

        A part that is missing is an error only if `usual` is None.
        """
        folder, name = posixpath.split(part.replace("\\", "/"))
        relations = self._parts.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
        found = {}
        for each in root_of(self._archive, relations) if relations else ():
            if each.get("Type", "").endswith(f"/{kind}"):
                target = posixpath.join("/", folder, unquote(each.attrib["Target"]))
                path = posixpath.normpath(target).lstrip("/").lower()
                if path in self._parts or usual is None:
                    found[each.attrib["Id"]] = self._parts[path]
        return found or ({"": self._parts[usual]} if usual and usual in self._parts else {})


def _placed(line: Element, row: int) -> Iterator[tuple[int, int, Element]]:
    """The row and column of each cell. One without a reference follows the one before."""
    place = -1
    for cell in line:
        if local(cell.tag) == "c":
            reference = cell.get("r")
            row, place = _position(reference) if reference else (row, place + 1)
            yield row, place, cell


def _position(reference: str) -> tuple[int, int]:
    column = reference.rstrip(_DIGITS)
    return int(reference[len(column) :]), _place(column)


@lru_cache(maxsize=20_000)
def _place(column: str) -> int:
    letters = column.strip("$").upper()
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(column)
    return sum((ord(each) - ord("A") + 1) * 26**at for at, each in enumerate(letters[::-1])) - 1


def _area(reference: str) -> Area:
    first, _, last = reference.partition(":")
    return Area(*_position(first), *_position(last or first))


def _string(element: Element) -> str:
    """Plain text or formatted runs, without the guides to pronunciation."""
    runs = (each for child in element if local(child.tag) != "rPh" for each in child.iter())
    text = "".join(each.text or "" for each in runs if local(each.tag) == "t")
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).strip()
