"""Excel's old .xls workbooks."""

import io
from functools import cache, partial
from typing import Any

import xlrd

from fapp_model.errors import Findings, refusal
from fapp_model.ingest.sources.sheet import DAY_ZERO, Sheet, Tab
from fapp_model.ingest.sources.workbooks.grid import MAC_DAY_ZERO, Grid, readable


def open_xls(place: str, data: bytes, findings: Findings) -> list[Tab]:
    """The sheets that are not empty."""
    locked = refusal(place, "it has a password", "Save it with no password.")
    if "EncryptedPackage".encode("utf-16-le") in data:  # a newer workbook, in the old wrapping
        raise locked
    with readable(place, ".xls"):
        try:
            book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except xlrd.XLRDError as error:
            if str(error) == "Workbook is encrypted":  # which has no type or code of its own
                raise locked from None
            raise
    tabs = []
    for sheet in book.sheets():
        if any(value != "" for row in range(sheet.nrows) for value in sheet.row_values(row)):
            own = f"{place}, sheet {sheet.name}"
            read = cache(partial(_read_sheet, own, book, sheet, findings))
            tabs.append(Tab(own, sheet.name, read, bool(sheet.visibility), in_workbook=True))
    return tabs


def _read_sheet(place: str, book: Any, sheet: Any, findings: Findings) -> Sheet:
    grid = Grid(MAC_DAY_ZERO if book.datemode else DAY_ZERO)
    with readable(place, ".xls"):
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                grid.put(
                    row, column, _value(cell, book.datemode), shown.format_str if shown else ""
                )
    for top, bottom, left, right in sheet.merged_cells:
        grid.merges.append((range(top, bottom), range(left, right)))
    rows, columns = sheet.rowinfo_map.items(), sheet.colinfo_map.items()
    grid.hidden_rows = [range(n, n + 1) for n, row in rows if row.hidden]
    grid.hidden_columns = [range(n, n + 1) for n, column in columns if column.hidden]
    return grid.sheet(place, sheet.name, findings)


def _value(cell: Any, datemode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        stamp = xlrd.xldate_as_datetime(cell.value, datemode)
        return stamp.time() if 0 <= cell.value < 1 else stamp
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
