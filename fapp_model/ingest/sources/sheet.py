"""A grid of text cells: what every kind of file becomes before any cell is given a meaning."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from fapp_model.errors import Findings, listed, refusal

MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 25_000

# Ends a number that the file held as a number, so that 1.234 is never taken for a thousand.
EXACT = "\ue000"

TOTAL = (
    r"(?i)^(?:(?:grand|sub)[ -]?)?(?:totals?|sum|summe|gesamt(?:ergebnis|summe)?|totale|totaal"
    r"|overall result|all products)(?: (?:général|general|generale))?:?$|^total (?:of )?all\b"
)
NO_HEADER = (
    "a cell stands under no header",
    "Name the column, or put quotation marks round a number with a comma in it.",
)
_UNIT = r"[(\[].*[^\d.,].*[)\]]|-"  # as in [h]; (3) is a negative number
_INVISIBLE = "\ufeff\u200b\u00a0\u202f\u3000 \t\r\n"
_SEARCHED_ROWS = 60


@dataclass(frozen=True)
class Sheet:
    """`cells` has the file's `row` number and a text column for each of its columns."""

    place: str
    name: str
    cells: pl.DataFrame
    plain_csv: bool = False  # comma-separated, so a point is a decimal point by convention
    file_hash: str = ""

    @property
    def columns(self) -> list[str]:
        return self.cells.columns[1:]


@dataclass(frozen=True)
class Headed:
    """A sheet cut at its header. `titles` gives the header's text for each column that is kept."""

    sheet: Sheet
    titles: dict[str, str]
    body: pl.DataFrame
    header_row: int

    @property
    def place(self) -> str:
        return self.sheet.place


def tidy_cells(cells: pl.DataFrame) -> pl.DataFrame:
    """Number the rows, trim the cells, and drop empty rows."""
    trimmed = cells.select(pl.all().str.strip_chars(_INVISIBLE))
    trimmed = trimmed.select(pl.when(pl.all() != "").then(pl.all()))
    trimmed.columns = [column_letter(n) for n in range(cells.width)]
    numbered = trimmed.with_row_index("row", offset=1)
    if not trimmed.width or not trimmed.to_series(0).has_nulls():
        return numbered
    return numbered.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))


def cells_from_rows(place: str, rows: Sequence[Sequence[str | None]]) -> pl.DataFrame:
    width = max(map(len, rows), default=0)
    check_size(place, len(rows), width)
    padded = [[*row, *[None] * (width - len(row))] for row in rows]
    columns = {str(n): column for n, column in enumerate(zip(*padded, strict=True))}
    return tidy_cells(pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String)))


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
    changed = {old: new for old in cells.unique().drop_nulls() if (new := as_name(old)) != old}
    return cells.replace(changed) if changed else cells


def fold(text: str) -> str:
    """Lower case without accents."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


def key_of(title: str) -> str:
    """A header as a column name: 'Labour Hours (h)' and 'laborHours' are both labor_hours."""
    text = re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", unicodedata.normalize("NFKC", title))
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text))
    return re.sub(r"[\W_]+", "_", text).strip("_").replace("labour", "labor")


def cut_at_header(sheet: Sheet, is_known: Callable[[str], bool], findings: Findings) -> Headed:
    """Find the header under any title rows: the first row that names columns or fills the width."""
    top = sheet.cells.head(_SEARCHED_ROWS).rows()
    if not top:
        raise refusal(sheet.place, "there is nothing in it", "Add a header and at least one row.")
    filled = [[cell for cell in row[1:] if cell] for row in top]
    widest = max(map(len, filled))

    def rank(index: int) -> tuple[int, bool, int]:
        cells = filled[index]
        known = sum(is_known(cell) and not cell.endswith(":") for cell in cells)
        wide = len(cells) >= max(widest - 1, 2) or len(cells) == widest or not top[index][1]
        return min(known, 2) if wide or known > 1 else 0, wide, -index

    numbers = (n for n, cells in enumerate(filled) if len(cells) == widest and _is_data(cells))
    candidates = [n for n in range(next(numbers, len(top) - 1) + 1) if filled[n][0][0] not in "#`"]
    index = max(candidates or [0], key=rank)
    if index:
        findings.note(
            f"{sheet.place}: the header is row {top[index][0]}; rows above it are titles."
        )
    body = sheet.cells.slice(index + 1)
    titles = {
        column: as_name(title or "")
        for column, title in zip(sheet.columns, top[index][1:], strict=True)
        if title or body[column].count()
    }
    return _with_units(Headed(sheet, titles, body.select("row", *titles), top[index][0]))


def _with_units(table: Headed) -> Headed:
    """A row of units under the header joins it, so that they are checked like any others."""
    first = next(table.body.drop("row").iter_rows(named=True), {})
    units = {column: cell for column, cell in first.items() if cell}
    if len(first) < 2 or not all(re.fullmatch(_UNIT, cell) for cell in units.values()):
        return table
    joined = {c: f"{table.titles[c]} {unit}" for c, unit in units.items() if unit != "-"}
    return replace(table, titles=table.titles | joined, body=table.body.slice(1))


def _is_data(cells: Iterable[str]) -> bool:
    return any(re.fullmatch(r"-?[\d.,]+\ue000?", cell) for cell in cells)


def without_notes(table: Headed, findings: Findings, keep: Callable[[str], bool]) -> Headed:
    """Drop footers, comments, rules and repeated headers. `keep` vouches for a lone cell."""
    body, columns = table.body, list(table.titles)
    if body.is_empty():
        return table
    first = pl.coalesce(columns)
    dropped: list[int] = []
    if body[columns[-1]].has_nulls() and len(columns) > 1:
        count = pl.sum_horizontal(pl.col(columns).is_not_null())
        last_full = body.filter(count > 1)["row"].max() or 0
        for row, text in body.filter(count == 1).select("row", first).iter_rows():
            if not keep(text) and (row > last_full or re.match(r"#|[-=_]{3}", text)):
                dropped.append(row)
    title = table.titles[columns[0]]
    suspects = body.filter(
        (first == title) | first.str.starts_with("--") | first.str.starts_with("==")
    )
    for row, *cells in suspects.head(10_000).iter_rows():
        repeated = [cell or "" for cell in cells] == list(table.titles.values())
        if repeated or all(re.fullmatch(r"[-=]*", cell or "") for cell in cells):
            dropped.append(row)
    if not dropped:
        return table
    rows = listed(sorted(set(dropped)))
    findings.note(f"{table.place}: left out row {rows}, as a footer, comment or repeated header.")
    return replace(table, body=body.filter(~pl.col("row").is_in(dropped)))


def without_totals(
    table: Headed, columns: Iterable[str], findings: Findings, is_real: Callable[[str], bool]
) -> Headed:
    """Drop rows that one of `columns` calls a total, unless that is a real name."""
    body = table.body
    for column in columns:
        values = body[column].unique()
        labels = [text for text in values.filter(values.str.contains(TOTAL)) if not is_real(text)]
        if labels:
            total = pl.col(column).is_in(labels).fill_null(False)
            rows = listed(body.filter(total)["row"].to_list())
            findings.note(f"{table.place}: left out row {rows}, as a total.")
            body = body.filter(~total)
    return replace(table, body=body)
