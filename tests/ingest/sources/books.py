"""Writes workbooks in each format that fapp reads."""

from datetime import date
from pathlib import Path

import openpyxl
import xlwt
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet
from pyxlsbwriter import XlsbWriter


def xls(path, sheets, finish=lambda sheet: None, is_1904=False):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    book.dates_1904 = is_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if value not in (None, ""):
                    sheet.write(r, c, value, *[day] * isinstance(value, date))
        finish(sheet)
    book.save(path)
    return Path(path)


def xlsb(path, sheets):
    with XlsbWriter(str(path)) as book:
        for name, rows in sheets.items():
            book.add_sheet(name)
            book.write_sheet([[value if value != "" else None for value in row] for row in rows])
    return Path(path)


def ods(path, sheets, finish=lambda sheet: None):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                line.addElement(value if isinstance(value, table.Element) else ods_cell(value))
        finish(sheet)
    book.save(str(path))
    return Path(path)


def ods_cell(value, **attributes):
    if value in (None, ""):
        return table.TableCell()
    if isinstance(value, date):
        attributes = {"valuetype": "date", "datevalue": value.isoformat()} | attributes
    elif isinstance(value, str):
        attributes = {"valuetype": "string"} | attributes
    else:
        attributes = {"valuetype": "float", "value": value} | attributes
    cell = table.TableCell(**attributes)
    cell.addElement(text.P(text=str(value)))
    return cell


WRITERS = {".xls": xls, ".xlsb": xlsb, ".ods": ods}


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book
