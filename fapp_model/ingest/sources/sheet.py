"""A grid of text cells: what every kind of file becomes before any cell is given a meaning."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from itertools import chain

import polars as pl

from fapp_model.errors import refusal

MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 25_000
DAY_ZERO = date(1899, 12, 30)  # from which most spreadsheets count their days

# Ends a number that the file held as a number, so that 1.234 is never taken for a thousand.
EXACT = "\ue000"

NUMERIC = rf"^\W*\d[\d\W{EXACT}]*([eE][-+]?\d+{EXACT}?)?$"
INVISIBLE = "\ufeff\u200b\u00a0\u202f\u3000\u2028\u2029\x85 \t\n\v\f\r"


@dataclass(frozen=True)
class Merge:
    """A merged cell. Its text is repeated down its first column, since it speaks for each row."""

    name: str
    top: int
    bottom: int
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    """A grid of text: `cells` has the file's `row` number and a text column for each column."""

    place: str
    name: str
    cells: pl.DataFrame
    plain_csv: bool = False  # comma-separated, so a point is a decimal point by convention
    file_hash: str = ""
    merges: tuple[Merge, ...] = ()
    header_row: int | None = None  # where it is known
    measures: Mapping[str, str] = field(default_factory=dict)  # of columns under a row of months
    day_zero: date = DAY_ZERO

    @property
    def columns(self) -> list[str]:
        return self.cells.columns[1:]


@dataclass(frozen=True)
class Tab:
    """A sheet that is not read until it is needed."""

    place: str
    name: str
    read: Callable[[], Sheet]
    hidden: bool = False
    in_workbook: bool = False


def tidy_cells(cells: pl.DataFrame, are_trimmed: bool = False) -> pl.DataFrame:
    """Number the rows, name the columns, trim the cells, and drop empty rows."""
    trimmed = cells if are_trimmed else cells.select(trimmed_text(pl.all()))
    trimmed = pl.DataFrame([column.alias(column_letter(n)) for n, column in enumerate(trimmed)])
    numbered = trimmed.with_row_index("row", offset=1)
    if not trimmed.width or not trimmed.to_series(0).has_nulls():
        return numbered
    return numbered.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))


def trimmed_text(cells: pl.Expr) -> pl.Expr:
    text = cells.str.strip_chars(INVISIBLE)
    return pl.when(text != "").then(text)


def as_text(value: object) -> str | None:
    """The cell text of a value that its source has typed already."""
    if isinstance(value, float | Decimal):
        if value != value:
            return None
        return f"{value:.0f}" if float(value).is_integer() else f"{float(value)!r}{EXACT}"
    if isinstance(value, datetime) and value.time() != time():
        return value.isoformat(" ", "seconds")
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bytes):
        text = value.decode(errors="surrogateescape")
        return text if text.isprintable() else value.hex()
    return None if value is None else str(value)


def cells_from_rows(place: str, rows: Sequence[Sequence[str | None]]) -> pl.DataFrame:
    width = max(map(len, rows), default=0)
    check_size(place, len(rows), width)
    padded = [[*row, *[None] * (width - len(row))] for row in rows]
    # Trimmed as one long column, since each column of a query has a fixed cost.
    stacked = pl.Series(list(chain.from_iterable(zip(*padded, strict=True))), dtype=pl.String)
    cells = stacked.to_frame("cell").select(trimmed_text(pl.col("cell"))).to_series()
    columns = [cells.slice(n * len(rows), len(rows)).alias(str(n)) for n in range(width)]
    return tidy_cells(pl.DataFrame(columns), are_trimmed=True)


def check_size(place: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise refusal(
            place,
            f"{rows:,} rows by {columns:,} columns are more than the limit of {MAX_CELLS:,} cells "
            f"or {MAX_COLUMNS:,} columns",
            "Leave out what the plan does not need.",
        )


def column_letter(index: int) -> str:
    head = column_letter(index // 26 - 1) if index >= 26 else ""
    return head + chr(ord("A") + index % 26)


def as_name(text: str) -> str:
    """A product's name as typed, with accents composed so that two savings of it compare equal."""
    return unicodedata.normalize("NFC", text.removesuffix(EXACT)).replace("\u00a0", " ")


def as_names(cells: pl.Series) -> pl.Series:
    if cells.str.len_bytes().sum() == cells.str.len_chars().sum():  # plain ASCII
        return cells
    changed = {old: new for old in cells.unique().drop_nulls() if (new := as_name(old)) != old}
    return cells.replace(changed) if changed else cells


def fold(text: str) -> str:
    """The text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


@lru_cache(maxsize=4096)
def key_of(title: str) -> str:
    """A header as a column name: 'Labour Hours (h)' and 'laborHours' are both labor_hours."""
    text = re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", unicodedata.normalize("NFKC", title))
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text))
    return re.sub(r"[\W_]+", "_", text).strip("_").replace("labour", "labor")
