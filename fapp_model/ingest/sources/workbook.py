"""Excel workbooks, as text cells."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from fapp_model.errors import InputError, refusal
from fapp_model.ingest.sources.sheet import EXACT, Sheet, cells_from_rows, check_size

MAX_UNPACKED_BYTES = 300_000_000

_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_workbook(place: str, data: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                fault = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
                raise refusal(place, fault, "Save the large tables as CSV or Parquet.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [_read_sheet(place, sheet, archive) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the ZIP, XML or Excel layers
        fault = f"it is not a readable .xlsx workbook ({type(error).__name__})"
        raise refusal(
            place, fault, "Open it in a spreadsheet and save it again as .xlsx."
        ) from None


def _read_sheet(book: str, sheet: Any, archive: zipfile.ZipFile) -> Sheet:
    place = f"{book}, sheet {sheet.title}"
    xml = archive.read(sheet._worksheet_path)  # the streaming reader hides formulas and merges
    if formula := _UNCALCULATED.search(xml):
        fault = f"the formula in {formula[1].decode()} has never been calculated"
        raise refusal(place, fault, "Open the workbook in a spreadsheet and save it.")
    sheet.reset_dimensions()  # some writers state a wrong size
    rows: list[list[str | None]] = []
    for values in sheet.iter_rows(values_only=True):
        row = [_text(value) for value in values]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        check_size(place, len(rows), len(row))
    for merged in _MERGED.findall(xml):
        _fill_down(rows, merged.decode())
    return Sheet(place, sheet.title, cells_from_rows(place, rows))


def _fill_down(rows: list[list[str | None]], merged: str) -> None:
    """A cell merged over several rows speaks for each of them."""
    left, top, _, bottom = (edge or 1 for edge in range_boundaries(merged))
    if top <= len(rows) and left <= len(rows[top - 1]):
        for row in rows[top:bottom]:
            if row:
                row += [None] * (left - len(row))
                row[left - 1] = rows[top - 1][left - 1]


def _text(value: object) -> str | None:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value!r}{EXACT}"
    if isinstance(value, datetime | date):
        return value.isoformat()[:10]
    return None if value is None else str(value)
