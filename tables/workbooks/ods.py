"""The sheets of an ods file."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from zinsfuss.tables.files.cells import cell_text
from zinsfuss.tables.files.defects import NO_VALUE, defect_in
from zinsfuss.tables.workbooks.formats import GENERAL, PERCENT, NumberFormat, with_words
from zinsfuss.tables.workbooks.grid import Area, Grid
from zinsfuss.tables.workbooks.parts import attributes, events, local

CONTENT = "content.xml"

_MANIFEST = "META-INF/manifest.xml"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


class Ods:
    """All sheets stand in one part. It is passed once for their names, and once to read them."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._number_styles: dict[str, NumberFormat] = {}
        self._cell_styles: dict[str, dict[str, str]] = {}
        self.names: list[str] = []
        for part in ("styles.xml", CONTENT):
            if part in archive.namelist():
                self._survey(part)

    def read(self, name: str, grid: Grid) -> None:
        """Sheets must be asked for in their order."""
        for event, element in self._events:
            if event == "end" and local(element.tag) == "table-row":
                element.clear()
            elif event == "start" and _is_sheet(element) and attributes(element)["name"] == name:
                self._read_sheet(element, grid)
                return

    @cached_property
    def _events(self) -> Iterator[tuple[str, Element]]:
        return events(self._archive, CONTENT, "start", "end")

    def _survey(self, part: str) -> None:
        for _, element in events(self._archive, part, "end"):
            tag = local(element.tag)
            if tag == "table-row":
                element.clear()
            elif _is_sheet(element):
                self.names.append(attributes(element)["name"])
            elif tag == "style":
                self._cell_styles[attributes(element).get("name", "")] = attributes(element)
            elif tag in ("percentage-style", "number-style"):
                self._number_styles[attributes(element).get("name", "")] = _number_style(element)

    def _read_sheet(self, sheet: Element, grid: Grid) -> None:
        columns: list[tuple[int, str]] = []
        row = 1
        for event, element in self._events:
            if event == "start":
                continue
            if element is sheet:
                return
            tag = local(element.tag)
            if tag == "table-column":
                said = attributes(element)
                stop = (columns[-1][0] if columns else 0) + _count(said, "columns-repeated")
                columns.append((stop, said.get("default-cell-style-name", "")))
            elif tag == "table-row":
                rows = range(row, row + _count(attributes(element), "rows-repeated"))
                self._read_rows(element, rows, columns, grid)
                row = rows.stop
                element.clear()

    def _read_rows(
        self, line: Element, rows: range, columns: list[tuple[int, str]], grid: Grid
    ) -> None:
        """`columns` has the end of each run of columns, and the style of its cells."""
        places, of_row = range(0), attributes(line).get("default-cell-style-name")
        for cell in (each for each in line if local(each.tag).endswith("table-cell")):
            said = attributes(cell)
            places = range(places.stop, places.stop + _count(said, "columns-repeated"))
            if not (len(cell) or "value-type" in said or "formula" in said):
                continue
            of_column = (style for stop, style in columns if places.start < stop)
            style = said.get("style-name") or of_row or next(of_column, "")
            text, defect = _content(cell, said, self._format(style))
            height, width = _count(said, "rows-spanned"), _count(said, "columns-spanned")
            for row, place in ((r, p) for r in rows for p in places) if text or defect else ():
                if defect:
                    grid.put_defect(row, place, defect)
                else:
                    grid.put(row, place, text)
                if self._format(style).is_percent:
                    grid.doubt_percent(row, place)
                if height * width > 1:
                    grid.merged.append(Area(row, place, row + height - 1, place + width - 1))
            if defect == NO_VALUE:
                bottom = rows.start + _count(said, "matrix-rows-spanned") - 1
                right = places.start + _count(said, "matrix-columns-spanned") - 1
                grid.put_without_values(Area(rows.start, places.start, bottom, right))

    def _format(self, style: str) -> NumberFormat:
        own = self._cell_styles.get(style, {})
        parent = self._cell_styles.get(own.get("parent-style-name", ""), {})
        return self._number_styles.get((parent | own).get("data-style-name", ""), GENERAL)


def is_encrypted(archive: ZipFile) -> bool:
    parts = events(archive, _MANIFEST, "end") if _MANIFEST in archive.namelist() else ()
    return any(local(element.tag) == "encryption-data" for _, element in parts)


def _is_sheet(element: Element) -> bool:
    """Charts and links to other files have tables too, with no name or with a path for one."""
    return local(element.tag) == "table" and attributes(element).get("name", "'")[:1] != "'"


def _count(said: dict[str, str], what: str) -> int:
    return max(int(said.get(f"number-{what}", 1)), 1)


def _number_style(style: Element) -> NumberFormat:
    if local(style.tag) == "percentage-style":
        return PERCENT
    if any("display-factor" in attributes(each) for each in style):
        return GENERAL
    return with_words("".join(each.text or "" for each in style if local(each.tag) == "text"))


def _content(cell: Element, said: dict[str, str], format: NumberFormat) -> tuple[str, str | None]:
    """The text of a cell, or else its defect."""
    lines = [_text(each) for each in cell if local(each.tag) == "p"]
    shown, kind = "\n".join(lines).strip(), cell.get(_VALUE_TYPE)
    is_error = any(local(key) == "value-type" and value == "error" for key, value in cell.items())
    # Older programs store an error as the number 0, and show its name.
    if is_error or ("formula" in said and shown.strip("#") and defect_in(shown)):
        return "", shown or "#ERROR"
    if said.get("value") and kind != "string":
        return (PERCENT if kind == "percentage" else format).text(float(said["value"])), None
    if "date-value" in said:
        return cell_text(datetime.fromisoformat(said["date-value"])), None
    if "boolean-value" in said:
        return str(said["boolean-value"].lower() == "true"), None
    if "formula" in said and not shown and "string-value" not in said:
        is_empty_text = bool(lines) and kind in (None, "string")
        return "", None if is_empty_text else NO_VALUE
    return said.get("string-value", "").strip() or shown, None


def _text(element: Element) -> str:
    inner = ((_SPACES.get(local(each.tag)) or _text(each)) + (each.tail or "") for each in element)
    return (element.text or "") + "".join(inner)
