"""OpenDocument's .ods workbooks."""

import io
import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import product
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from fapp_model.errors import Findings, refusal
from fapp_model.ingest.sources.sheet import Tab, check_size, column_letter
from fapp_model.ingest.sources.workbooks.calamine import Scan, tabs_of
from fapp_model.ingest.sources.workbooks.grid import (
    SAVE_AGAIN,
    Grid,
    check_unpacked_size,
    readable,
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_RESULT = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def open_ods(place: str, data: bytes, findings: Findings) -> list[Tab]:
    """The sheets that are not empty."""
    with readable(place, ".ods"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked_size(place, archive)
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise refusal(place, "it has a password", "Save it with no password.")
        body = fromstring(archive.read("content.xml")).find("{*}body/{*}spreadsheet")
        if body is None:
            fault = "it is an OpenDocument file, but no spreadsheet"
            raise refusal(place, fault, "Save the table as .ods, .xlsx or CSV.")
        tables = {table.attrib[f"{_TABLE}name"]: table for table in body.iterfind("{*}table")}
        scans = {name: _scan(f"{place}, sheet {name}", table) for name, table in tables.items()}
        first = body.find("{*}calculation-settings/{*}null-date")
        if first is not None and (day := first.get(f"{_TABLE}date-value")):
            for scan in scans.values():
                scan.grid.day_zero = date.fromisoformat(day[:10])
    return tabs_of(place, ".ods", data, scans, findings)


def _scan(place: str, table: Element) -> Scan:
    scan = Scan(Grid())
    for columns, node in _numbered(table.iter(f"{_TABLE}table-column"), "columns"):
        scan.grid.hidden_columns += [columns] * _is_hidden(node)
    for rows, node in _numbered(table.iter(f"{_TABLE}table-row"), "rows"):
        scan.grid.hidden_rows += [rows] * _is_hidden(node)
        for columns, cell in _numbered(iter(node), "columns"):
            if cell.get(_TYPE) or len(cell):
                scan.reach(rows[-1], columns[-1])
                check_size(place, scan.rows, scan.columns)
                _scan_cell(cell, rows, columns, scan)
            elif cell.get(f"{_TABLE}formula"):
                name = f"{column_letter(columns[0])}{rows[0] + 1}"
                raise refusal(place, f"the formula in {name} has never been calculated", SAVE_AGAIN)
    return scan


def _scan_cell(cell: Element, rows: range, columns: range, scan: Scan) -> None:
    if cell.get(_RESULT) == "error":
        for row, column in product(rows, columns):
            scan.grid.put(row, column, "".join(cell.itertext()))
    elif cell.get(_TYPE) == "percentage":
        scan.formats |= dict.fromkeys(product(rows, columns), "0%")
    high, wide = (int(cell.get(f"{_TABLE}number-{n}-spanned", 1)) for n in ("rows", "columns"))
    if high * wide > 1:
        top, left = rows[0], columns[0]
        scan.grid.merges.append((range(top, top + high), range(left, left + wide)))


def _numbered(nodes: Iterator[Element], kind: str) -> Iterator[tuple[range, Element]]:
    """Each node with the rows or columns that it stands for, as like ones are stored once."""
    first = 0
    for node in nodes:
        count = int(node.get(f"{_TABLE}number-{kind}-repeated", 1))
        yield range(first, first + count), node
        first += count


def _is_hidden(node: Element) -> bool:
    return node.get(f"{_TABLE}visibility", "visible") != "visible"
