"""CSV and its relatives, as text cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import polars as pl

from fapp_model.errors import Findings, listed, refusal
from fapp_model.ingest.sources.decoding import decode
from fapp_model.ingest.sources.sheet import cells_from_rows, check_size, tidy_cells

_SEPARATORS = "\t;|,"  # a tie goes to the first, since commas also stand inside numbers
_SAMPLE = 1_000_000


def read_delimited(
    place: str, data: bytes, code_page: str | None, findings: Findings
) -> tuple[pl.DataFrame, str]:
    """The cells and the separator."""
    cells, separator = _large(place, data) or _split(
        place, decode(place, data, code_page, findings), findings
    )
    if b"'" in data:  # an apostrophe that only kept a spreadsheet from seeing a formula
        cells = cells.with_columns(pl.col(pl.String).str.replace(r"^'('*[=+\-@])", "${1}"))
    return cells, separator


def _split(place: str, text: str, findings: Findings) -> tuple[pl.DataFrame, str]:
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    if stated := re.match(r'(?i)"?sep=(.)"?.*\n', text):
        separator, text = stated[1], "\n" + text[stated.end() :]
    else:
        separator = _separator(text[:_SAMPLE])
    if len(text) > _SAMPLE and (quick := _large(place, text.encode(), separator)):
        return quick
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error:
        raise refusal(
            place, "a cell is too long", "Close its quotation mark.", reader.line_num
        ) from None
    _check_shape(place, rows, separator, findings)
    return cells_from_rows(place, rows), separator


def _separator(sample: str) -> str:
    return max(_SEPARATORS, key=lambda option: _regularity(sample, option))


def _regularity(sample: str, separator: str) -> int:
    """How many of the first rows split into the same number of cells."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample), delimiter=separator), 200))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total() + max(widths.values(), default=0)


def _large(place: str, data: bytes, separator: str = "") -> tuple[pl.DataFrame, str] | None:
    """Cells and separator of a large, regular UTF-8 file, by Polars. None if anything is odd."""
    if len(data) <= _SAMPLE or b"\0" in data or re.match(rb"(?i)\W*sep=", data) or data[-1] == 26:
        return None
    sample = data[:_SAMPLE].decode("utf-8-sig", "replace")
    separator, quote = separator or _separator(sample[:100_000]), '"' if b'"' in data else None
    codes = np.frombuffer(data, np.uint8)
    lines = int(np.count_nonzero(codes == ord("\n"))) + (0 if data.endswith(b"\n") else 1)
    if not separator.isascii() or (b"\r" in data and data.count(b"\r") != data.count(b"\r\n")):
        return None
    try:
        top = csv.reader(sample.split("\n", 100)[:-1], delimiter=separator)
        width = max(map(len, top), default=1) or 1
        check_size(place, lines, width)
        schema = {str(n): pl.String for n in range(width)}
        cells = pl.read_csv(
            data, has_header=False, separator=separator, quote_char=quote, schema=schema
        )
    except (pl.exceptions.PolarsError, csv.Error):
        return None
    if quote:
        has_mark = cells.select(pl.all().str.contains('"', literal=True).any()).row(0)
        return None if cells.height != lines or any(has_mark) else (tidy_cells(cells), separator)
    is_plain = data.isascii() and (separator == "\t" or b"\t" not in data)
    padded = pl.all().str.starts_with(" ") | pl.all().str.ends_with(" ")
    are_trimmed = is_plain and (b" " not in data or not any(cells.select(padded.any()).row(0)))
    return tidy_cells(cells, are_trimmed), separator


def _check_shape(place: str, rows: list[list[str]], separator: str, findings: Findings) -> None:
    usual = max(Counter(len(row) for row in rows if len(row) > 1).most_common(1) or [(0, 0)])[0]
    short, seen_full = [], False
    for number, row in enumerate(rows, 1):
        seen_full = seen_full or len(row) >= usual
        if seen_full and 1 < len(row) < usual:
            short.append(number)
        if row and "\n" in row[-1] and row[-1].count(separator) >= max(usual - 1, 1):
            raise refusal(place, "a quotation mark is never closed", "Close or remove it.", number)
    if short:
        findings.note(f"{place}: row {listed(short)} ends early; its last cells count as empty.")
