"""Excel's binary .xlsb workbooks. Records have the numbers that [MS-XLSB] gives them."""

import io
import zipfile
from collections.abc import Iterator
from datetime import date
from struct import unpack_from

from openpyxl.styles.numbers import BUILTIN_FORMATS

from fapp_model.errors import Findings
from fapp_model.ingest.sources.sheet import DAY_ZERO, Tab
from fapp_model.ingest.sources.workbooks.calamine import Scan, tabs_of
from fapp_model.ingest.sources.workbooks.grid import (
    MAC_DAY_ZERO,
    Grid,
    check_unpacked_size,
    readable,
)
from fapp_model.ingest.sources.workbooks.xlsx import linked

_ROW, _FORMAT, _STYLE, _COLUMNS, _PROPERTIES, _SHEET = 0, 44, 47, 60, 153, 156
_MERGE, _CELL_STYLES = 176, 617
_VALUES, _ERRORS = range(2, 12), (3, 11)
_ERROR_NAMES = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_BOOK = "xl/workbook.bin"


def open_xlsb(place: str, data: bytes, findings: Findings) -> list[Tab]:
    """The sheets that are not empty."""
    with readable(place, ".xlsb"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked_size(place, archive)
        paths, formats = linked(archive, _BOOK, "worksheet"), _number_formats(archive)
        scans, day_zero = {}, DAY_ZERO
        for kind, body in _records(archive.read(_BOOK)):
            if kind == _PROPERTIES and body[0] & 1:
                day_zero = MAC_DAY_ZERO
            elif kind == _SHEET and (link := _text(body, 8)) in paths:
                name = _text(body, 12 + 2 * len(link))
                scans[name] = _scan(archive.read(paths[link]), formats, day_zero)
    return tabs_of(place, ".xlsb", data, scans, findings)


def _number_formats(archive: zipfile.ZipFile) -> dict[int, str]:
    """The number format of each style that a cell may have."""
    codes, styles = dict(BUILTIN_FORMATS), list[int]()
    for path in linked(archive, _BOOK, "styles").values():
        for kind, body in _records(archive.read(path)):
            if kind == _FORMAT:
                codes[unpack_from("<H", body)[0]] = _text(body, 2)
            elif kind == _CELL_STYLES:  # those before are named styles
                styles.clear()
            elif kind == _STYLE:
                styles.append(unpack_from("<H", body, 2)[0])
    return {n: codes[code] for n, code in enumerate(styles) if code and code in codes}


def _scan(data: bytes, formats: dict[int, str], day_zero: date) -> Scan:
    scan, row = Scan(Grid(day_zero)), 0
    for kind, body in _records(data):
        if kind == _ROW and body:  # zeros that pad a sheet look like rows with no body
            row, flags = unpack_from("<I7xB", body)
            scan.grid.hidden_rows += [range(row, row + 1)] * bool(flags & 0x10)
        elif kind in _VALUES:
            column, style = unpack_from("<IH", body)
            scan.reach(row, column)
            if kind in _ERRORS:
                scan.grid.put(row, column, _ERROR_NAMES.get(body[8], "#ERROR!"))
            elif style in formats:
                scan.formats[row, column] = formats[style]
        elif kind == _COLUMNS:
            first, last, flags = unpack_from("<II8xB", body)
            scan.grid.hidden_columns += [range(first, last + 1)] * (flags & 1)
        elif kind == _MERGE:
            top, bottom, left, right = unpack_from("<4I", body)
            scan.grid.merges.append((range(top, bottom + 1), range(left, right + 1)))
    return scan


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and body."""
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        kind = _varint(stream)
        yield kind, stream.read(_varint(stream))


def _varint(stream: io.BytesIO) -> int:
    """A number with seven bits in each byte. The eighth says that more follow."""
    (byte,) = stream.read(1)
    return byte if byte < 0x80 else (byte & 0x7F) | _varint(stream) << 7


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")
