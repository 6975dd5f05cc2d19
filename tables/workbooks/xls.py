"""The sheets of the binary formats, xls and xlsb.

Calamine reads their values. It reports neither errors nor number formats, so for xls these are
taken from the file's records ([MS-XLS]).
"""

import io
from collections.abc import Iterator
from struct import unpack_from

from python_calamine import CalamineWorkbook, SheetTypeEnum

from zinsfuss.tables.files.cells import cell_text, number
from zinsfuss.tables.files.defects import NO_VALUE
from zinsfuss.tables.workbooks.compound import stream_of
from zinsfuss.tables.workbooks.formats import GENERAL, NumberFormat, format_of
from zinsfuss.tables.workbooks.grid import Area, Grid

_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _MERGED = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0xE5
_NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _TRUTH_OR_ERROR, _FORMULA = 0x203, 0x27E, 0xBD, 0x205, 0x06
_TEXT = 0xFD
_EXCEL_97 = 0x600
# The kinds of a formula's result that is no number.
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_EMPTY_TEXT_IN_FORMULA = b"\x17\x00"
_ERRORS = {0: "NULL!", 7: "DIV/0!", 15: "VALUE!", 23: "REF!", 29: "NAME?", 36: "NUM!", 42: "N/A"}


class ValuesOnlyBook:
    """Only the values, which is all that is known of xlsb."""

    def __init__(self, content: bytes) -> None:
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = self._book.sheets_metadata
        self.names = [each.name for each in sheets if each.typ == SheetTypeEnum.WorkSheet]

    def read(self, name: str, grid: Grid) -> None:
        self._read_values(name, grid)
        grid.hides_percent = True
        grid.notes.append("in xlsb, errors and merged cells look empty; xlsx is checked for them")

    def _read_values(self, name: str, grid: Grid) -> None:
        sheet = self._book.get_sheet_by_name(name)
        top, left = sheet.start or (0, 0)
        for row, values in enumerate(sheet.to_python(), top + 1):
            for place, value in enumerate(values, left):
                grid.put(row, place, cell_text(value))


class Xls(ValuesOnlyBook):
    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._stream = stream_of(content, ("workbook", "book"))
        is_recent = unpack_from("<H", self._stream, 4)[0] >= _EXCEL_97
        starts, ids, codes = [], [], {}
        for kind, data in self._records(0):
            if kind == _SHEET:
                starts.append(unpack_from("<I", data)[0])
            elif kind == _STYLE:
                ids.append(unpack_from("<H", data, 2)[0])
            elif kind == _FORMAT:
                encoding = "utf-16-le" if is_recent and data[4] & 1 else "latin-1"
                code = data[5 if is_recent else 3 :].decode(encoding, "replace")
                codes[unpack_from("<H", data)[0]] = code
        self._starts = dict(zip(self._book.sheet_names, starts, strict=True))
        self._formats = {style: format_of(id, codes) for style, id in enumerate(ids)}

    def read(self, name: str, grid: Grid) -> None:
        self._read_values(name, grid)
        formulas, unexplained = 0, []
        for kind, data in self._records(self._starts[name]):
            if kind == _MERGED:
                for at in range(2, len(data) - 7, 8):
                    top, bottom, left, right = unpack_from("<4H", data, at)
                    grid.merged.append(Area(top + 1, left, bottom + 1, right))
            for row, place, style in _cells(kind, data):
                result = data[6] if kind == _FORMULA and data[12:14] == b"\xff\xff" else None
                formulas += kind == _FORMULA
                if kind == _TRUTH_OR_ERROR and data[7]:
                    grid.put_defect(row, place, _ERRORS.get(data[6], "ERROR"))
                elif result == _ERROR_RESULT:
                    grid.put_defect(row, place, _ERRORS.get(data[8], "ERROR"))
                elif result == _EMPTY_RESULT and _EMPTY_TEXT_IN_FORMULA not in data[22:]:
                    unexplained.append((row, place))
                elif kind == _TEXT:
                    if self._formats.get(style, GENERAL).is_percent:
                        grid.doubt_percent(row, place)
                elif result is None:
                    _apply(self._formats.get(style, GENERAL), grid, row, place)
        # Programs that cannot calculate store an empty text for every formula.
        for row, place in unexplained if len(unexplained) == formulas else ():
            grid.put_defect(row, place, NO_VALUE)

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """Those of the workbook or of one sheet, without those of the charts in it."""
        depth = 0
        while at + 4 <= len(self._stream):
            kind, size = unpack_from("<2H", self._stream, at)
            depth += (kind == _BEGIN) - (kind == _END)
            if depth <= 0:
                return
            if depth == 1:
                yield kind, self._stream[at + 4 : at + 4 + size]
            at += 4 + size


def _cells(kind: int, data: bytes) -> Iterator[tuple[int, int, int]]:
    """The row, column and style of each cell in a record."""
    if kind in (_NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _TRUTH_OR_ERROR, _FORMULA, _TEXT):
        row, first = unpack_from("<2H", data)
        styles = range(4, len(data) - 2, 6) if kind == _SHORT_NUMBERS else (4,)
        for place, at in enumerate(styles, first):
            yield row + 1, place, unpack_from("<H", data, at)[0]


def _apply(format: NumberFormat, grid: Grid, row: int, place: int) -> None:
    if (format.is_percent or format.unit) and (value := number(grid.at(row, place))) is not None:
        grid.put(row, place, format.text(float(value)))
