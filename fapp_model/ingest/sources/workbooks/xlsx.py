"""Excel's .xlsx workbooks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from typing import Any

import openpyxl
from defusedxml.ElementTree import fromstring
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from fapp_model.errors import Findings, listed, refusal
from fapp_model.ingest.sources.sheet import Sheet, Tab
from fapp_model.ingest.sources.workbooks.grid import (
    SAVE_AGAIN,
    Grid,
    check_unpacked_size,
    readable,
)

# openpyxl's streaming reader hides formulas, merges and hidden rows, so these look at the XML.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*"
    rb"(<(?:\w+:)?(?:v|is)\b[^>]*>)?([^<]*)"
)
_LAYOUT = re.compile(rb"<(?:\w+:)?(row|col|mergeCell)\s([^>]*)>")
_FILLED = re.compile(rb"<(?:\w+:)?(?:v|t|f)[ >]")
_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b' conformance="strict"': b"",
}


def open_xlsx(place: str, data: bytes, findings: Findings) -> list[Tab]:
    """The sheets that are not empty."""
    with readable(place, ".xlsx"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked_size(place, archive)
        (index,) = linked(archive, "", "officeDocument").values()
        if b"purl.oclc.org" in archive.read(index):
            data = _transitional(archive)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        paths, root = linked(archive, index, "worksheet"), fromstring(archive.read(index))
        unsure = any(n.get("fullCalcOnLoad") in ("1", "true") for n in root.iterfind("{*}calcPr"))
        tabs, day_zero = [], book.epoch.date()
        for node in root.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in node.items() if key.endswith("}id"))
            if link in paths and _FILLED.search(xml := archive.read(paths[link])):
                name, hidden = node.attrib["name"], node.get("state", "visible") != "visible"
                own = f"{place}, sheet {name}"
                read = cache(partial(_read_sheet, own, book[name], xml, unsure, day_zero, findings))
                tabs.append(Tab(own, unescape(name), read, hidden, in_workbook=True))
        return tabs


def linked(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
    """The paths of the parts of one kind that a part of the package links to, by their ids."""
    folder, name = posixpath.split(part)
    links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip(
            "/"
        )
        for link in links
        if link.attrib["Type"].endswith(f"/{kind}")
    }


def _transitional(strict: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook as the usual kind, which differs in little but namespaces."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name in strict.namelist():
            content = strict.read(name)
            for old, new in _STRICT.items():
                content = content.replace(old, new)
            archive.writestr(name, content)
    return copy.getvalue()


def _read_sheet(
    place: str, sheet: Any, xml: bytes, unsure: bool, day_zero: date, findings: Findings
) -> Sheet:
    _check_formulas(place, xml, unsure, findings)
    grid = Grid(day_zero)
    with readable(place, ".xlsx"):
        sheet.reset_dimensions()  # some writers state a wrong size
        for row in sheet.iter_rows():
            for cell in row:
                if isinstance(value := cell.value, str):
                    grid.put(cell.row - 1, cell.column - 1, _unescaped(value))
                elif value is not None:
                    grid.put(cell.row - 1, cell.column - 1, value, cell.number_format)
        _read_layout(xml, grid)
    return grid.sheet(place, sheet.title, findings)


def _unescaped(text: str) -> str:
    """The text with its control characters, which a workbook stores as in _x000D_."""
    # openpyxl has turned an escaped _x005F_x0041_ into _x0041_, so other codes were typed so.
    if "_x" not in text:
        return text
    return re.sub(r"_x(?:00[01][0-9A-Fa-f]|007[Ff]|00[Aa]0)_", lambda m: unescape(m[0]), text)


def _read_layout(xml: bytes, grid: Grid) -> None:
    """Adds the merged cells to the grid, and the rows and columns that cannot be seen."""
    row = 0
    for tag, attributes in _layout_tags(xml):
        size = attributes.get("ht") or attributes.get("width") or 1
        is_hidden = attributes.get("hidden") in ("1", "true") or float(size) == 0
        if tag == "mergeCell":
            left, top, right, bottom = (n or 1 for n in range_boundaries(attributes["ref"]))
            grid.merges.append((range(top - 1, bottom), range(left - 1, right)))
        elif tag == "row":
            row = int(attributes.get("r", row + 1))
            grid.hidden_rows += [range(row - 1, row)] * is_hidden
        elif is_hidden:
            grid.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))


def _layout_tags(xml: bytes) -> Iterator[tuple[str, dict[str, str]]]:
    """The tags of rows, columns and merges. Writers order and quote attributes as they like."""
    for tag, text in _LAYOUT.findall(xml):
        yield tag.decode(), dict(re.findall(r"""(\w+)\s*=\s*["']([^"']*)""", text.decode()))


def _check_formulas(place: str, xml: bytes, unsure: bool, findings: Findings) -> None:
    """Refuses formulas that were never calculated, and warns of those that may not have been."""
    # A program that cannot calculate stores no value, or stores 0 and marks the book `unsure`.
    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    zeros = []
    for attributes, tag, value in formulas:
        cell = re.search(rb"""\br=["'](\w+)""", attributes)
        name = cell[1].decode() if cell else "a cell"
        if not value.strip() and not (tag and re.search(rb"\bt=.(str|inlineStr)", attributes)):
            raise refusal(place, f"the formula in {name} has never been calculated", SAVE_AGAIN)
        if unsure and value == b"0":
            zeros.append(name)
    if zeros and len(zeros) == len(formulas):
        raise refusal(place, f"the formula in {zeros[0]} has never been calculated", SAVE_AGAIN)
    if zeros:
        findings.warn(
            f"{place}: the formula in {listed(zeros)} may only be 0 for now. {SAVE_AGAIN}"
        )
