"""CSV and its relatives, as text cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

import polars as pl

from fapp_model.errors import Findings, listed, refusal
from fapp_model.ingest.sources.sheet import cells_from_rows, check_size, tidy_cells

_SEPARATORS = "\t;|,"  # a tie goes to the first, since commas also stand inside numbers
_SAMPLE = 1_000_000


def read_delimited(place: str, text: str, findings: Findings) -> tuple[pl.DataFrame, str]:
    """The cells and the separator."""
    cells, separator = _split(place, text, findings)
    if "'" in text:  # an apostrophe that only kept a spreadsheet from seeing a formula
        cells = cells.with_columns(pl.col(pl.String).str.replace(r"^'('*[=+\-@])", "${1}"))
    return cells, separator


def _split(place: str, text: str, findings: Findings) -> tuple[pl.DataFrame, str]:
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    if stated := re.match(r'(?i)"?sep=(.)"?.*\n', text):
        separator, text = stated[1], "\n" + text[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda option: _regularity(text[:_SAMPLE], option))
    if len(text) > _SAMPLE and '"' not in text and separator.isascii():
        with suppress(pl.exceptions.PolarsError):  # ragged rows take the careful path below
            return _read_plain(place, text, separator), separator
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error:
        raise refusal(
            place, "a cell is too long", "Close its quotation mark.", reader.line_num
        ) from None
    _check_shape(place, rows, separator, findings)
    return cells_from_rows(place, rows), separator


def _regularity(sample: str, separator: str) -> int:
    """How many of the first rows split into the same number of cells."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample), delimiter=separator), 200))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total() + max(widths.values(), default=0)


def _read_plain(place: str, text: str, separator: str) -> pl.DataFrame:
    data = text.encode()
    width = max(line.count(separator) for line in text[:_SAMPLE].split("\n", 100)[:-1] or [""]) + 1
    check_size(place, data.count(b"\n"), width)
    schema = {str(n): pl.String for n in range(width)}
    return tidy_cells(
        pl.read_csv(data, has_header=False, separator=separator, quote_char=None, schema=schema)
    )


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
