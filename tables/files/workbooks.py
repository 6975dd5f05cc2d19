"""Workbooks: xlsx, xls and ods."""

import io
import os
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.cells import Row, divided, letters, number
from zinsfuss.tables.files.markup import parse_xml
from zinsfuss.tables.files.text import CHUNK, File

MOST_UNPACKED = 1_000_000_000

_WORKER = Path(__file__).with_name("workbook_worker.py")
_CELL_MARKS = (b"</v>", b"</is>", b" office:value-type=")
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
# What zipfile raises on a damaged archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, KeyError)


class Workbook:
    """The rows of the sheet that is asked for, or of all sheets."""

    def __init__(
        self, file: File, sheet: str | None, most_rows: int, most_cells: int, limit: str
    ) -> None:
        self._path, self._limit = file.path, limit
        with file.opened() as stream:
            content = stream.read()
        self.shows_percent = False
        """Whether a cell that is formatted as a percentage comes with its sign."""
        special: dict[str, dict[str, str]] = {}
        if content.startswith(b"PK"):
            try:
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    self._check_size(archive, most_cells, sheet is not None)
                    special = self._special_cells(archive)
            except BasisError:
                raise
            except _DAMAGE:
                raise BasisError(f"{file.path} is a damaged workbook, or cut short") from None
        self.sheets = self._read(content, sheet, most_rows, most_cells)
        for name, rows in self.sheets.items():
            _restore(rows, special.get(name, {}))

    def _check_size(self, archive: zipfile.ZipFile, most_cells: int, is_chosen: bool) -> None:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
            raise BasisError(f"{self._path} unpacks to over the limit of {MOST_UNPACKED:,} bytes")
        has_others = sum("worksheets/sheet" in name for name in archive.namelist()) != 1
        for name in archive.namelist():
            # Reading to the end also finds a part that is larger than it declares.
            cells = 0
            for chunk in _chunks(archive, name):
                cells += sum(map(chunk.count, _CELL_MARKS))
                if cells > most_cells and not (is_chosen and has_others):
                    raise BasisError(
                        f"{self._path} has a sheet of over {most_cells:,} cells; {self._limit}"
                        + "; say with --sheet if another is meant" * has_others
                    )

    def _read(
        self, content: bytes, wanted: str | None, most_rows: int, most_cells: int
    ) -> dict[str, list[Row]]:
        most_memory = max(800_000_000, 200 * most_cells)
        try:
            worker = subprocess.run(
                [sys.executable, "-P", _WORKER],
                input=pickle.dumps((content, wanted, most_rows, most_memory)),
                capture_output=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                timeout=30 + len(content) / 200_000,
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            raise BasisError(f"cannot read the workbook {self._path}: {error}") from None
        if worker.returncode:
            raise BasisError(f"cannot read the workbook {self._path}: {_cause(worker.stderr)}")
        names, sheets = pickle.loads(worker.stdout)
        if not sheets:
            raise BasisError(f"{self._path}: --sheet must name one of {listed(names) or 'none'}")
        for name in (name for name, rows in sheets.items() if rows is None):
            raise BasisError(
                f"{self._path}, sheet {name} has over {most_rows:,} rows; {self._limit}"
            )
        return sheets

    def _special_cells(self, archive: zipfile.ZipFile) -> dict[str, dict[str, str]]:
        """By sheet and address, "%" or the text of an error. Calamine reports neither."""
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
            return {}
        self.shows_percent = True
        relations = self._part(archive, "xl/_rels/workbook.xml.rels")
        targets = {each.get("Id"): each.get("Target", "") for each in relations}
        styles = "|".join(self._percent_styles(archive)) or "none"
        pattern = re.compile(
            rf'<c r="(\w+)"[^>]*? (?:t="(e)"|s="(?:{styles})"(?![^>]* t="e"))'.encode()
        )
        special = {}
        for sheet in self._part(archive, "xl/workbook.xml").iter("sheet"):
            relation = next((id for key, id in sheet.items() if key.endswith("}id")), None)
            target = targets[relation]
            part = target[1:] if target.startswith("/") else f"xl/{target}"
            special[sheet.get("name", "")] = {
                address.decode(): "#ERROR" if is_error else "%"
                for chunk in _chunks(archive, part)
                for address, is_error in pattern.findall(chunk)
            }
        return special

    def _percent_styles(self, archive: zipfile.ZipFile) -> list[str]:
        if "xl/styles.xml" not in archive.namelist():
            return []
        styles = self._part(archive, "xl/styles.xml")
        formats = {*_BUILT_IN_PERCENT_FORMATS} | {
            each.get("numFmtId")
            for each in styles.iterfind("numFmts/numFmt")
            if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
        }
        cell_styles = enumerate(styles.iterfind("cellXfs/xf"))
        return [str(index) for index, style in cell_styles if style.get("numFmtId") in formats]

    def _part(self, archive: zipfile.ZipFile, name: str) -> Element:
        chunks = (chunk.decode(errors="replace") for chunk in _chunks(archive, name))
        return parse_xml(chunks, f"{self._path} ({name})")


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part of the archive, cut only before a tag."""
    rest = b""
    with archive.open(name) as part:
        while chunk := part.read(CHUNK):
            cut = chunk.rfind(b"<") if b"<" in chunk else len(chunk)
            yield rest + chunk[:cut]
            rest = chunk[cut:]
    yield rest


def _restore(rows: list[Row], special: dict[str, str]) -> None:
    """Write errors and percentages as the sheet shows them."""
    names = [letters(place) for place in range(len(rows[0][1]))] if rows and special else []
    for row, cells in rows if special else ():
        for place, name in enumerate(names):
            shown = special.get(f"{name}{row}")
            if shown == "#ERROR":
                cells[place] = shown
            elif shown and "%" not in cells[place] and (value := number(cells[place])) is not None:
                cells[place] = f"{divided(value, -2):f}%"


def _cause(report: bytes) -> str:
    if any(sign in report for sign in (b"emory", b"capacity overflow", b"Cell limit")):
        return "a sheet is too large for the memory limit, or has cells far outside its table"
    if b"PasswordError" in report:
        return "it is protected by a password"
    if b"ModuleNotFoundError" in report:
        return "python-calamine is not installed"
    return "it is damaged, or no xlsx, xls or ods file"
