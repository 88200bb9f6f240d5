"""Excel workbooks, as text cells."""

import io
import posixpath
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache, partial
from itertools import pairwise
from typing import Any

import openpyxl
import polars as pl
from defusedxml.ElementTree import fromstring
from openpyxl.utils.cell import range_boundaries

from fapp_model.errors import Findings, InputError, listed, refusal
from fapp_model.ingest.sources.sheet import (
    EXACT,
    INVISIBLE,
    Merge,
    Sheet,
    Tab,
    as_text,
    check_size,
    column_letter,
)
from fapp_model.months import iso, months_between

MAX_UNPACKED_BYTES = 300_000_000

# openpyxl's streaming reader hides formulas, merges and hidden rows, so these look at the XML.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*"
    rb"(<(?:\w+:)?(?:v|is)\b[^>]*>)?([^<]*)"
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)\b[^>]*?\b(?:r|min)="(\d+)"[^>]*\bhidden="(?:1|true)"')
_FILLED = re.compile(rb"<(?:\w+:)?(?:v|t|f)[ >]")
_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b' conformance="strict"': b"",
}
_SAVE_AGAIN = "Open the workbook in a spreadsheet and save it."

Columns = dict[int, dict[int, str]]  # by column and row, so that a stray far cell costs nothing


def open_workbook(place: str, data: bytes, findings: Findings) -> list[Tab]:
    """The sheets that are not empty."""
    with _readable(place):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            fault = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
            raise refusal(place, fault, "Save the large tables as CSV or Parquet.")
        (index,) = _linked(archive, "", "officeDocument").values()
        if b"purl.oclc.org" in archive.read(index):
            data = _transitional(archive)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        paths, root = _linked(archive, index, "worksheet"), fromstring(archive.read(index))
        unsure = any(n.get("fullCalcOnLoad") in ("1", "true") for n in root.iterfind("{*}calcPr"))
        tabs = []
        for node in root.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in node.items() if key.endswith("}id"))
            if link in paths and _FILLED.search(xml := archive.read(paths[link])):
                name, hidden = node.attrib["name"], node.get("state", "visible") != "visible"
                own = f"{place}, sheet {name}"
                read = cache(partial(_read_sheet, own, book[name], xml, unsure, findings))
                tabs.append(Tab(own, name, read, hidden, in_workbook=True))
        return tabs


@contextmanager
def _readable(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the ZIP, XML or Excel layers
        fault = f"it is not a readable .xlsx workbook ({type(error).__name__})"
        raise refusal(place, fault, _SAVE_AGAIN) from None


def _linked(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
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


def _read_sheet(place: str, sheet: Any, xml: bytes, unsure: bool, findings: Findings) -> Sheet:
    _check_formulas(place, xml, unsure, findings)
    columns: Columns = defaultdict(dict)
    yearless = set()
    with _readable(place):
        sheet.reset_dimensions()  # some writers state a wrong size
        for row in sheet.iter_rows():
            for cell in row:
                if (value := cell.value) is None:
                    continue
                if text := (as_text(value) or "").strip(INVISIBLE):
                    if type(value) in (int, float) and re.search(
                        r'(?<!["\\])%', cell.number_format
                    ):
                        text = f"{value!r}{EXACT}%"
                    elif isinstance(value, date) and re.fullmatch(
                        r"d+\W+mmm+\W*", cell.number_format
                    ):
                        yearless.add(date(value.year, value.month, value.day))
                    columns[cell.column - 1][cell.row] = text
        rows = sorted({row for cells in columns.values() for row in cells})
        check_size(place, len(rows), len(columns))
        merges = tuple(_fill_down(columns, rows, name.decode()) for name in _MERGED.findall(xml))
    _check_typed_months(place, sorted(yearless))
    if b"hidden=" in xml and (hidden := _HIDDEN.findall(xml)):
        names = [f"row {int(n)}" if kind == b"row" else f"column {column_letter(int(n) - 1)}"
                 for kind, n in hidden
                 if kind == b"row" or int(n) - 1 in columns]  # fmt: skip
        if names:
            findings.warn(f"{place}: what is hidden is read too: {listed(names)}.")
    texts = {column_letter(n): list(map(columns[n].get, rows)) for n in sorted(columns)}
    schema = {"row": pl.UInt32} | dict.fromkeys(texts, pl.String)
    return Sheet(place, sheet.title, pl.DataFrame({"row": rows, **texts}, schema), merges=merges)


def _check_formulas(place: str, xml: bytes, unsure: bool, findings: Findings) -> None:
    """Refuses formulas that were never calculated, and warns of those that may not have been."""
    # A program that cannot calculate stores no value, or stores 0 and marks the book `unsure`.
    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    zeros = []
    for attributes, tag, value in formulas:
        cell = re.search(rb'\br="(\w+)"', attributes)
        name = cell[1].decode() if cell else "a cell"
        if not value.strip() and not (tag and re.search(rb'\bt="(str|inlineStr)"', attributes)):
            raise refusal(place, f"the formula in {name} has never been calculated", _SAVE_AGAIN)
        if unsure and value == b"0":
            zeros.append(name)
    if zeros and len(zeros) == len(formulas):
        raise refusal(place, f"the formula in {zeros[0]} has never been calculated", _SAVE_AGAIN)
    if zeros:
        findings.warn(
            f"{place}: the formula in {listed(zeros)} may only be 0 for now. {_SAVE_AGAIN}"
        )


def _fill_down(columns: Columns, rows: list[int], name: str) -> Merge:
    left, top, right, bottom = (edge or 1 for edge in range_boundaries(name))
    if text := columns.get(left - 1, {}).get(top):
        covered = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
        columns[left - 1] |= dict.fromkeys(covered, text)
    return Merge(name, top, bottom, tuple(map(column_letter, range(left - 1, right))))


def _check_typed_months(place: str, days: list[date]) -> None:
    """Refuses dates that Excel may have made of typed months."""
    # Typed into Excel, Jan-27 becomes 27 January of the current year, and shows as 27-Jan.
    meant = sorted(date(2000 + day.day, day.month, 1) for day in days)
    in_a_row = len(days) > 1 and all(months_between(*pair) == 1 for pair in pairwise(meant))
    if in_a_row and len({day.year for day in days}) == 1 and 0 < meant[-1].year - days[0].year < 4:
        day = max(days, key=lambda day: day.day)
        fault = (
            f"the date {day} shows no year, and may be {iso(date(2000 + day.day, day.month, 1))}"
        )
        raise refusal(place, f"{fault} as Excel takes it when typed", "Type months as 2027-01.")
