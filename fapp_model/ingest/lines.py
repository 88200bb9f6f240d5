"""Lists of lines, as an ERP prints orders, receipts and recipes: which count, and which way."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from fapp_model.case.field_types import Settings
from fapp_model.doubts import accepts, if_right
from fapp_model.errors import Findings, listed
from fapp_model.ingest.cells.headed import Headed, is_ignored, with_item
from fapp_model.ingest.sources.sheet import fold, key_of
from fapp_model.ingest.vocabulary import PARTS

RETURN, VOID, DONE = "subtracted", "counted as 0", "left out as arrived"
SHIPPED = "left out as shipped"

# A return is a line of its own, which takes units back. What was returned or cancelled is the
# original line, which then brings none.
_WORDS = {
    VOID: r"cancell?(ed|ation)?|cxl|void(ed)?|delet(ed|ion)|reject(ed|ion)|returned|refunded"
    r"|\w*storn\w*|geloscht|losch\w+|abgesagt|retourniert|ann?ul(e|ee|ation|ad[oa]|at[oa])"
    r"|cancelad[oa]|devuelt[oa]|retournee?|geannuleerd|vervallen|makulerad|anulowan[eoya]",
    RETURN: r"returns?|refunds?|rma|rtv|credit ?(memo|note)s?|\w*retoure?n?|\w*gutschrift(en)?"
    r"|ruck(sendung|gabe|lieferung|nahme)(en)?|retours|avoirs?|devoluc(ion|iones|ao|oes)|abonos?"
    r"|nota (de |di )?credito|res[oi]|creditnota|kreditnota|retur|zwrot|возврат|返品|退货|반품",
}
_CLOSED = (
    r"received|delivered|closed|completed?|finished|done|arrived|geliefert|erledigt"
    r"|abgeschlossen|eingegangen|recue?|livree?|soldee?|recibid[oa]|cerrad[oa]|ricevut[oa]"
)
# A customer's order that was received is yet to be shipped, and a supplier's the other way round.
_FINISHED = {
    "receipts": {DONE: _CLOSED},
    "orders": {
        SHIPPED: r"shipped|d[ie]spatched|delivered|invoiced|billed|fulfilled|closed|completed?|done"
        r"|geliefert|versandt|fakturiert|erledigt|abgeschlossen|livree?|expediee?|soldee?"
    },
}
_REVERSAL = r"storno|cancell?ation|annulation"  # as a kind of document, it takes units back
_CODES = {RETURN: r"credit|cr|cm|cn|crn|ret|rtn", VOID: r"canc|cnl|del"}
_FILLERS = (
    r"sales?|customer|vendor|supplier|purchase|goods|order|line|item|document|doc|invoice|posted"
    r"|to|from|of|by|for|is|was|fully|flag|indicator|reason|de|di|cliente?|venta|kunde|y|n"
)
_HEDGES = r"not?|non|un|part(ial(ly)?|ly)?|teil\w*|nicht|kein\w*|pending|request(ed)?|awaiting|be"
_KIND = r"(^|_)(type|typ|kind|category|tipo|nature|soort|\w*art|document|doc|transaction|vorgang)$"
_STATUS = r"status|state|statut|estado|stato|etat"
_OF_PEOPLE = r"customer|client|kunde|pay|terms|zahl|reason|grund"
_OF_DOCUMENTS = r"doc|order|trans|trx|move|entry|line|bill|invoice|beleg|auftrag|faktur|^typ|^art$"
_DOCUMENT = r"^\D*\b(invoice|order|sale|rechnung|auftrag|facture|factura|fattura|factuur)$"
_NO = ("no", "n", "false", "0", "nein", "non", "falsch", "faux", "-")
_MOST_VALUES = 60  # a column with more holds names or numbers


@dataclass(frozen=True)
class Marks:
    """The lines that do not simply add up: their `row`, their `mark` and what is `done` to them."""

    rows: pl.DataFrame = field(default_factory=pl.DataFrame)
    columns: tuple[str, ...] = ()


def marks_of(
    table: Headed, columns: Iterable[str], product: str | None, settings: Settings,
    findings: Findings,
) -> Marks:  # fmt: skip
    """Finds returns and cancelled lines by the words in any of `columns`, and warns of them."""
    found, marking = [], []
    for column in columns:
        title, cells = table.titles[column], table.body[column]
        if is_ignored(title, settings) or cells.head(2000).n_unique() > _MOST_VALUES:
            continue
        values = cells.unique(maintain_order=True).drop_nulls().head(_MOST_VALUES).to_list()
        sure, unsure = _meanings(title, values, settings["table"])
        shown = f"{table.place}: the column {title or column} ({listed(values)})"
        rule, alike = (with_item(name, title, settings) for name in ("skip_rows", "ignore"))
        if unsure and not _describes(table, column, product):
            findings.doubt(
                f"{shown} may mark returns or cancelled lines, but '{unsure[0]}' was added. Set "
                f"{rule}={unsure[0]} to leave it out, or {alike} if it counts.",
                column=title,
            )
        elif not sure and len(values) > 1 and _are_kinds_of_document(title, values):
            findings.warn(
                f"{shown} tells kinds of lines apart, but all were added. {rule}=VALUE leaves "
                f"one kind out; {alike} accepts them.",
                column=title,
            )
        if sure:
            what = "; ".join(f"'{value}' was {done}" for value, done in list(sure.items())[:6])
            findings.warn(f"{shown} marks lines: {what}. {alike} counts all alike.", column=title)
            rows = table.body.select("row", mark=column).filter(pl.col("mark").is_in(list(sure)))
            found.append(rows.with_columns(done=pl.col("mark").replace(sure)))
            marking.append(column)
    if not found:
        return Marks()
    # A return that was cancelled is cancelled.
    rows = pl.concat(found).sort(pl.col("done") == RETURN, maintain_order=True)
    return Marks(rows.unique("row", keep="first"), tuple(marking))


def _meanings(title: str, values: list[str], table: str) -> tuple[dict[str, str], list[str]]:
    """What is done to each value that surely marks a line; and the values that may mark one."""
    key = key_of(title)
    words = _WORDS | _FINISHED.get(table, {})
    texts = {value: _spaced(value) for value in values}
    for done, pattern in words.items():
        if _says_only(pattern, key.replace("_", " ")) and _are_flags(key, texts.values()):
            return {value: done for value, text in texts.items() if text not in ("", *_NO)}, []
    of_people = bool(re.search(_OF_PEOPLE, key)) or key in PARTS or "new" in texts.values()
    of_lines = bool(re.search(f"{_KIND}|{_STATUS}", key)) and not of_people
    has_invoices = any(re.match(r"inv|debit", text) for text in texts.values())
    sure, unsure = {}, []
    for value, text in texts.items():
        for done, pattern in words.items():
            is_said = bool(re.search(rf"\b({pattern})\b", text))
            is_hedged = bool(re.search(rf"\b({_HEDGES})\b", text))
            is_code = (of_lines or has_invoices) and _says_only(_CODES.get(done, "$^"), text)
            is_plain = of_lines or (_says_only(pattern, text) and not of_people)
            if is_code and done == VOID:  # DEL may as well be delivered
                unsure.append(value)
            elif is_code or (is_said and is_plain and not is_hedged):
                is_document = re.search(_KIND, key) and re.search(_REVERSAL, text)
                sure[value] = RETURN if is_document else done
            elif is_said and (not of_people or _says_only(pattern, text)):
                unsure += [value] * (done in _WORDS or of_lines)
            else:
                continue
            break
    return sure, unsure


def _spaced(text: str) -> str:
    return re.sub(r"[\W_]+", " ", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).strip()


def _says_only(pattern: str, text: str) -> bool:
    return bool(re.fullmatch(rf"(({_FILLERS}|\d+) )*({pattern})( ({_FILLERS}|\d+))*", text))


def _are_flags(key: str, texts: Iterable[str]) -> bool:
    """Whether cells say yes or no. Under Returns or Received, 0 and 1 are more likely amounts."""
    numbers = {text for text in texts if re.match(r"\d", text)}
    is_amount = re.fullmatch(
        r"returns|returned|received|delivered|shipped|invoiced|retouren?|geliefert", key
    )
    return not numbers or (numbers <= {"0", "1"} and not is_amount)


def _are_kinds_of_document(title: str, values: list[str]) -> bool:
    """Whether a column tells invoices or orders from other lines, by its title or its cells."""
    key = key_of(title)
    is_titled = all(re.search(pattern, key) for pattern in (_KIND, _OF_DOCUMENTS, "typ|art"))
    is_named = any(re.search(_DOCUMENT, _spaced(value)) for value in values)
    return is_titled or is_named


def _describes(table: Headed, column: str, product: str | None) -> bool:
    """Whether a column only describes the product, as Return spring does."""
    if re.search(f"{_KIND}|{_STATUS}", key_of(table.titles[column])) or not product:
        return False
    return table.body.n_unique([product, column]) == table.body[product].n_unique()


def netted(frame: pl.DataFrame, marks: Marks, values: Sequence[str]) -> pl.DataFrame:
    """The lines with returns negative, cancelled ones 0, and each one's `mark`."""
    if not marks.columns or not values:
        return frame
    frame = frame.join(marks.rows, on="row", how="left", maintain_order="left")
    done = pl.col("done")
    # Cancelling lines that are all negative reverse other lines, which still stand.
    is_void = (done == VOID) & (pl.col(values[0]) > 0).any().over("mark")
    signed = (
        pl.when(done == RETURN)
        .then(-pl.col(name).abs())
        .when(is_void)
        .then(pl.col(name).abs() * 0)
        .otherwise(name)
        .alias(name)
        for name in values
    )
    return (
        frame.filter(~done.is_in([DONE, SHIPPED]).fill_null(False))
        .with_columns(signed)
        .drop("done")
    )


def doubt_repeats(table: Headed, settings: Settings, findings: Findings) -> None:
    """Doubts lines that stand twice, as they do when two exports overlap."""
    lines = table.body.drop("row").hash_rows()
    if lines.n_unique() < len(lines) and not accepts("repeats", settings):
        rows = table.body["row"].filter(~lines.is_first_distinct()).to_list()
        findings.doubt(
            f"{table.place}: row {listed(rows)} repeats an earlier line, and counts too. "
            + if_right("repeats", settings),
            row=rows[0],
        )
