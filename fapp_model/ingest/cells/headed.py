"""Finds a table's header, and leaves out what stands round the table."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import polars as pl

from fapp_model.case.field_types import Settings
from fapp_model.errors import Findings, did_you_mean, listed, refusal
from fapp_model.ingest.sources.sheet import EXACT, Sheet, as_name, fold, key_of

_TOTAL_WORD = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?(?:totals?|sum|result|totale|totaal|totalt|summa|suma"
    r"|somme|razem|celkem|yhteensä|i alt|eindtotaal|résultat|resultado|risultato|итого?|всего"
    r"|(?:gesamt|zwischen|teil)?(?:summe|ergebnis)|gesamt|insgesamt|toplam|[合総总小總][計计]|集計|합계)"
    r"(?: (?:général|general|generale|geral|complessivo|global))?"
)
TOTAL = (
    rf"(?i)^[(\[*= ]*(?:{_TOTAL_WORD}|общий итог|all (?:products|items|skus))[)\]*: ]*$"
    r"|^total (?:of )?all\b"
)
TOTAL_OF = (
    rf"(?i)^(.+?)[ :-]+\(?{_TOTAL_WORD}\)?:?$|^{_TOTAL_WORD}(?: (?:of|for|de|für))?[ :-]+(.+)$"
)
NO_HEADER = (
    "a cell stands under no header",
    "Name the column, or put quotation marks round a number with a comma in it.",
)
_UNIT = r"[(\[].*[^\d.,].*[)\]]|-"  # as in [h]; (3) is a negative number
_UNIT_WORD = r"(?i)(?:[$€£¥%/ ]|\b(?:units?|pcs|h|hrs?|hours?|months?|per|eur|usd|gbp|kg|min)\b)+"
_SEARCHED_ROWS = 60
_ONE_A_RULE = "Write Status=cancelled, Status=draft."


@dataclass(frozen=True)
class Headed:
    """A sheet cut at its header. `titles` gives the header's text for each column that is kept."""

    sheet: Sheet
    titles: dict[str, str]
    body: pl.DataFrame
    header_row: int
    captions: tuple[str, ...] = ()  # the text of titles and footers

    @property
    def place(self) -> str:
        return self.sheet.place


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
        if known == 1 and index and len(filled[index - 1]) >= len(cells) and _is_data(cells):
            known = 0  # a row called Sales, under a header of unknown words
        wide = len(cells) >= max(widest - 1, 2) or len(cells) == widest or not top[index][1]
        return min(known, 2) if wide or known > 1 else 0, wide, -index

    numbers = (n for n, cells in enumerate(filled) if len(cells) == widest and _is_data(cells))
    candidates = [n for n in range(next(numbers, len(top) - 1) + 1) if filled[n][0][0] not in "#`"]
    stated = [n for n, row in enumerate(top) if row[0] == sheet.header_row]
    index = max(stated or candidates or [0], key=rank)
    header_row, *header = top[index]
    if index:
        findings.note(f"{sheet.place}: the header is row {header_row}; rows above it are titles.")
    body = sheet.cells.slice(index + 1)
    titles = {
        column: as_name(title or "")
        for column, title in zip(sheet.columns, header, strict=True)
        if title or body[column].count()
    }
    captions = tuple(cell for cells in filled[:index] for cell in cells)
    return _with_units(Headed(sheet, titles, body[["row", *titles]], header_row, captions))


def _with_units(table: Headed) -> Headed:
    """The table with a row of units joined to its header, to be checked like any others."""
    first = next(table.body[list(table.titles)].iter_rows(named=True), {})
    units = {column: cell for column, cell in first.items() if cell}
    label = next(iter(first.values()), None)
    if label is None or key_of(label) in ("unit", "units", "einheit"):
        # With no key of its own, a row that holds no number can only hold units.
        bare = {c: cell for c, cell in units.items() if cell != label}
        worded = any(re.fullmatch(_UNIT_WORD, cell) for cell in bare.values())
        if worded and not _is_data(bare.values()):
            units = {c: u if re.fullmatch(_UNIT, u) else f"({u})" for c, u in bare.items()}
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
    first = pl.coalesce(columns) if body[columns[0]].has_nulls() else pl.col(columns[0])
    dropped: list[int] = []
    captions = list(table.captions)
    if body[columns[-1]].has_nulls() and len(columns) > 1:
        count = pl.sum_horizontal(pl.col(columns).is_not_null())
        last_full = body.filter(count > 1)["row"].max() or 0
        for row, text in body.filter(count == 1).select("row", first).iter_rows():
            if not keep(text) and (row > last_full or re.match(r"#|[-=_]{3}", text)):
                dropped.append(row)
                captions.append(text)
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
    body = body.filter(~pl.col("row").is_in(dropped))
    return replace(table, body=body, captions=tuple(captions))


def total_labels(cells: pl.Series, names: Iterable[str] = ()) -> list[str]:
    """The labels that say total, alone or of another label in `cells` or `names`."""
    labels = cells.unique().drop_nulls()
    found: list[str] = labels.filter(labels.str.contains(TOTAL)).to_list()
    suspects = labels.filter(labels.str.contains(TOTAL_OF))
    others = {fold(as_name(label)) for label in (*labels, *names)} if len(suspects) else set()
    for label in suspects:
        if (match := re.match(TOTAL_OF, label)) and fold(match[1] or match[2]) in others:
            found.append(label)
    return found


def without_totals(table: Headed, column: str, findings: Findings) -> Headed:
    labels = table.body[column].unique()
    if (totals := labels.filter(labels.str.contains(TOTAL))).is_empty():
        return table
    total = pl.col(column).is_in(totals.implode())
    rows = table.body.filter(total)["row"].to_list()
    findings.note(f"{table.place}: left out row {listed(rows)}, as a total.")
    return replace(table, body=table.body.filter(~total.fill_null(False)))


def items_of(setting: str | None) -> list[str]:
    """The items of a setting that lists several, split at commas and semicolons."""
    return [item.strip() for item in re.split(r"[,;]", setting or "") if item.strip()]


def is_ignored(name: str, settings: Settings) -> bool:
    text = settings.get("ignore") or ""
    return fold(name) in map(fold, (text, *items_of(text)))


def own_name(setting: str, settings: Settings) -> str:
    """The name that gives a setting for this table alone, such as `actuals.scale`."""
    return f"{settings['table']}.{setting}" if "table" in settings else setting


def with_item(setting: str, item: str, settings: Settings) -> str:
    """Advice to add an item to a setting that lists several. It keeps those that are there."""
    items = ", ".join(filter(None, [settings.get(setting), item.removesuffix(EXACT)]))
    return f"{own_name(setting, settings)}={items}"


def without_skipped(table: Headed, settings: Settings, findings: Findings) -> Headed:
    """Drops the rows that `skip_rows` names. A general rule holds wherever its column stands."""
    columns = {key_of(title): column for column, title in table.titles.items()}
    body, name = table.body, own_name("skip_rows", settings)
    text = (settings.get("skip_rows") or "").strip(",; ")
    # A title or a value may hold a comma, so a new rule begins only where a column is named.
    for title in table.titles.values():
        text = text.replace(f"{title}=", re.sub("[,;] ?", " ", title) + "=")
    rules = re.split(r"[,;](?=[^,;=]*=)", text)
    for rule in filter(None, map(str.strip, rules)):
        title, equals, value = (part.strip() for part in rule.partition("="))
        if not equals:
            raise refusal("skip_rows", f"'{rule}' names no value", _ONE_A_RULE)
        if column := columns.get(key_of(title)):
            cells = pl.col(column).fill_null("").str.strip_suffix(EXACT).str.to_lowercase()
            if re.search("[,;]", value) and body.filter(cells == value.lower()).is_empty():
                raise refusal("skip_rows", f"no row has '{value}'", _ONE_A_RULE)
            kept = body.filter(cells != value.lower())
            findings.note(f"{table.place}: left out {body.height - kept.height:,} with {rule}.")
            body = kept
        elif settings.get(name):
            remedy = did_you_mean(title, table.titles.values(), f"Correct {name}.")
            raise refusal(table.place, f"there is no column '{title}'", remedy)
    return replace(table, body=body)
