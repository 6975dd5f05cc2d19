import io
import zipfile

import pytest

import zinsfuss as zf

ERROR, FORMULA = "#REF!", "=2*1"


@pytest.fixture
def load(write):
    """Load a basis from the text or bytes of a file."""

    def loaded(content, name="table.csv", **settings):
        return zf.load_basis(write(content, name), **settings)

    return loaded


@pytest.fixture
def refusal(load):
    """The message with which a file is refused."""

    def message(content, name="table.csv", **settings):
        with pytest.raises(zf.BasisError) as error:
            load(content, name, **settings)
        return str(error.value)

    return message


@pytest.fixture
def rates():
    """A column as a dict of floats by age."""

    def by_age(basis, name="qr"):
        return {age: float(basis.rate(name, age)) for age in basis.column(name).ages}

    return by_age


@pytest.fixture
def workbook():
    """The bytes of a workbook with these rows on each sheet. A pair is a value and its format.

    `#REF!` is an error, and `=2*1` a formula that is not calculated. `merged` is a range such as
    B2:B3 on each sheet.
    """

    def written(kind, merged=None, **sheets):
        from openpyxl.worksheet.cell_range import CellRange

        content = io.BytesIO()
        area = merged and CellRange(merged)
        {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](sheets, area).save(content)
        return content.getvalue()

    return written


@pytest.fixture
def repacked():
    """A zipped workbook with one of its parts changed."""

    def changed(content, part, change):
        result = io.BytesIO()
        with (
            zipfile.ZipFile(io.BytesIO(content)) as old,
            zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
        ):
            for name in old.namelist():
                new.writestr(name, change(old.read(name)) if name == part else old.read(name))
        return result.getvalue()

    return changed


def _cells(rows):
    for row, cells in enumerate(rows):
        for place, cell in enumerate(cells):
            if cell not in (None, ""):
                yield row, place, *(cell if isinstance(cell, tuple) else (cell, "General"))


def _xlsx(sheets, merged):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, place, value, form in _cells(rows):
            cell = sheet.cell(row + 1, place + 1, value)
            if form != "General":
                cell.number_format = form
            if cell.data_type == "f" and value != FORMULA:
                cell.data_type = "s"
        if merged:
            sheet.merge_cells(merged.coord)
    return book


def _xls(sheets, merged):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, place, value, form in _cells(rows):
            if value == ERROR:
                sheet.row(row).set_cell_error(place, value)
            else:
                value = xlwt.Formula(value[1:]) if value == FORMULA else value
                sheet.write(row, place, value, xlwt.easyxf(num_format_str=form))
        if merged:
            left, top, right, bottom = (bound - 1 for bound in merged.bounds)
            sheet.merged_ranges.append((top, bottom, left, right))
    return book


def _ods(sheets, merged):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        book.spreadsheet.addElement(sheet)
        for row, cells in enumerate(rows, 1):
            sheet.addElement(line := table.TableRow())
            for column, value in enumerate(cells or [None], 1):
                if value == FORMULA:
                    cell = table.TableCell(formula=f"of:{value}")
                elif value == ERROR:
                    cell = table.TableCell(formula="of:=#REF!", valuetype="float", value=0)
                    cell.addElement(text.P(text=value))
                elif isinstance(value, tuple):
                    cell = table.TableCell(valuetype="percentage", value=value[0])
                elif isinstance(value, int | float):
                    cell = table.TableCell(valuetype="float", value=value)
                elif value:
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                else:
                    cell = table.TableCell()
                if merged and (column, row) == merged.bounds[:2]:
                    cell.setAttribute("numberrowsspanned", merged.size["rows"])
                    cell.setAttribute("numbercolumnsspanned", merged.size["columns"])
                line.addElement(cell)
    return book
