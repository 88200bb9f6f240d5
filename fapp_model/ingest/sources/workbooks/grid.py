"""What a worksheet of any format holds, and how that becomes a sheet of text cells."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from zipfile import ZipFile

import polars as pl

from fapp_model.errors import Findings, InputError, listed, refusal
from fapp_model.ingest.sources.sheet import (
    DAY_ZERO,
    EXACT,
    INVISIBLE,
    Merge,
    Sheet,
    as_text,
    check_size,
    column_letter,
)
from fapp_model.months import iso, months_between

MAX_UNPACKED_BYTES = 300_000_000
MAC_DAY_ZERO = date(1904, 1, 1)
SAVE_AGAIN = "Open the workbook in a spreadsheet and save it."


@dataclass
class Grid:
    """A worksheet's cells, and what its layout says of them. Rows and columns count from 0."""

    day_zero: date = DAY_ZERO
    # By column and row, so that a stray far cell costs nothing.
    cells: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merges: list[tuple[range, range]] = field(default_factory=list)  # rows, columns
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    yearless: set[date] = field(default_factory=set)  # dates that are shown as 27-Jan

    def put(self, row: int, column: int, value: object, number_format: str = "") -> None:
        if not (text := (as_text(value) or "").strip(INVISIBLE)):
            return
        if type(value) in (int, float) and re.search(r'(?<!["\\])%', number_format):
            text = f"{value!r}{EXACT}%"
        elif isinstance(value, date) and re.fullmatch(r"(?i)d+\W+mmm+\W*", number_format):
            self.yearless.add(date(value.year, value.month, value.day))
        self.cells[column][row] = text

    def sheet(self, place: str, name: str, findings: Findings) -> Sheet:
        rows = sorted({row for cells in self.cells.values() for row in cells})
        check_size(place, len(rows), len(self.cells))
        _check_typed_months(place, sorted(self.yearless))
        merges = tuple(self._filled_down(rows, *merge) for merge in self.merges)
        hidden = [
            f"column {column_letter(n)}" for n in _among(sorted(self.cells), self.hidden_columns)
        ]
        hidden += [f"row {n + 1}" for n in _among(rows, self.hidden_rows)]
        if hidden:
            findings.warn(f"{place}: what is hidden is read too: {listed(hidden)}.")
        texts = {column_letter(n): list(map(self.cells[n].get, rows)) for n in sorted(self.cells)}
        schema = {"row": pl.UInt32} | dict.fromkeys(texts, pl.String)
        cells = pl.DataFrame({"row": [row + 1 for row in rows], **texts}, schema)
        return Sheet(place, name, cells, merges=merges, day_zero=self.day_zero)

    def _filled_down(self, filled: list[int], rows: range, columns: range) -> Merge:
        if text := self.cells.get(columns[0], {}).get(rows[0]):
            self.cells[columns[0]] |= dict.fromkeys(_among(filled, [rows]), text)
        letters, top, bottom = tuple(map(column_letter, columns)), rows[0] + 1, rows[-1] + 1
        return Merge(f"{letters[0]}{top}:{letters[-1]}{bottom}", top, bottom, letters)


def _among(ordered: list[int], spans: list[range]) -> list[int]:
    """The numbers that lie in any of the spans."""
    parts = (ordered[bisect_left(ordered, s[0]) : bisect_right(ordered, s[-1])] for s in spans if s)
    return [number for part in parts for number in part]


@contextmanager
def readable(place: str, suffix: str) -> Iterator[None]:
    """Makes a refusal of whatever a damaged workbook raises."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the ZIP, XML or Excel layers
        fault = f"it is not a readable {suffix} workbook ({type(error).__name__})"
        raise refusal(place, fault, SAVE_AGAIN) from None


def check_unpacked_size(place: str, archive: ZipFile) -> None:
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        fault = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise refusal(place, fault, "Save the large tables as CSV or Parquet.")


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
