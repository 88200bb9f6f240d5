"""What the words round the numbers say of them: titles, units and unread columns."""

import re

import polars as pl

from fapp_model.case.fields import PERIOD_ACTUALS
from fapp_model.errors import listed, refusal
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import is_ignored, own_name
from fapp_model.ingest.cells.units import hints_at_scale, says_scaled
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.unclaimed import Unclaimed

_PIECES = r"^(ea|each|pcs?|pce|pieces?|units?|un|st|stk|stück|nos?)\.?$"
_PIVOT_OF = r"(?i)(sum of|summe von|somme de|suma de|somma di|soma de|som van) "
_NO_SUM = r"(?i)(count|average|max|min) of |(anzahl|mittelwert) von "
_PROPHET = r"trend|(additive|multiplicative)_terms|yearly|weekly|daily|holidays|confidence_level"


def check_scale(free: Unclaimed, layout: Layout) -> None:
    """Refuses or warns of titles that say the numbers are not single units."""
    # fapp converts nothing unasked. The setting `scale` says that the user has seen the words.
    table, setting = free.table, own_name("scale", free.settings)
    if free.settings.get("scale"):
        return
    across = layout.values.layout == "products across"
    titles = [table.titles[c] for c in layout.used if not (across and c in layout.numbers)]
    texts = [*table.captions, *titles, *set(table.sheet.measures.values())]
    texts = [text for text in texts if text not in free.products]
    if across:  # a product may be called Thousand Island, but not (000s)
        texts += [t for c in layout.numbers if re.search(r"[(\[]\W*000", t := table.titles[c])]
    if len(set(table.sheet.measures.values())) > 1:
        texts = [text for text in texts if not words.is_money(text)]
    for text in texts:
        if says_scaled(text):
            raise _scaled(table.place, text, setting)
        if re.match(_NO_SUM, text) or (re.match(_PIVOT_OF, text) and words.is_money(text)):
            remedy = f"Export the sum of units, or set {setting}=1 if that is what these are."
            raise refusal(table.place, f"'{text}' says that the numbers are not units", remedy)
        if hints_at_scale(text) or (text in table.captions and words.is_money(text)):
            free.findings.warn(
                f"{table.place} says '{text}', but its numbers were read as single units. "
                f"The setting {setting} says what 1 stands for."
            )


def _scaled(place: str, text: str, setting: str) -> Exception:
    remedy = f"Write them out in full, or set {setting} to what 1 stands for, such as 1000."
    return refusal(place, f"'{text}' says that the numbers are scaled", remedy)


def check_units(frame: pl.DataFrame, reader: Reader) -> None:
    """Checks that a column of units is one within a product, and mixes no thousands with ones."""
    if "unit" not in frame:
        return
    place, title = reader.sheet.place, reader.titles["unit"]
    pairs = frame.select("product", "unit", "row").drop_nulls()
    pairs = pairs.unique(["product", "unit"], keep="first", maintain_order=True)
    units = pairs["unit"].unique(maintain_order=True).to_list()
    scaled = [unit for unit in units if says_scaled(f"({unit})")]
    if scaled and len(scaled) < len(units):
        fault = f"only some numbers are scaled: the column {title} holds {listed(units)}"
        raise refusal(place, fault, "Write them all out in full.")
    if scaled and not reader.settings.get("scale"):
        raise _scaled(place, scaled[0], own_name("scale", reader.settings))
    plain = pl.col("unit").str.to_lowercase().str.replace(_PIECES, "ea")
    remedy = f"Convert them to one unit, or set ignore={title} if they are the same."
    reader.report(
        pairs.with_columns(first=pl.col("unit").first().over("product")).filter(
            plain != plain.first().over("product")
        ),
        "unit",
        lambda row: (f"'{row['product']}' is in {row['unit']} here, and in {row['first']}", remedy),
    )
    reader.findings.warn(
        f"{place}: the column {title} ({listed(units)}) converts nothing. Prices and hours must "
        f"be for the same unit; ignore={title} says that they are.",
        column=title,
    )


def name_ignored(free: Unclaimed, layout: Layout) -> None:
    table, settings = free.table, free.settings
    telling: list[str] = []
    plain: list[str] = []
    for column, title in table.titles.items():
        key = free.keys[column]
        if column in (*layout.used, layout.order) or (title and is_ignored(title, settings)):
            continue
        if words.TELLING.search(key) or key in words.UNIT + words.VERSION:
            values = table.body[column].unique(maintain_order=True).drop_nulls().to_list()
            example = f"{own_name('skip_rows', settings)}={title}=VALUE"
            free.findings.warn(
                f"{table.place}: ignored the column {title} ({listed(values)}), so every row "
                f"counts alike. {example} leaves rows out; ignore={title} accepts it.",
                column=title,
            )
        elif not free.is_forecast and words.canonical(title, ()) in PERIOD_ACTUALS.by_name:
            free.findings.warn(
                f"{table.place}: ignored the column {title}. The plant's own figure belongs in "
                "the table period_actuals.",
                column=title,
            )
        elif column in layout.totals or not title or re.match(_PROPHET, key):
            plain.append(title or column)
        else:
            is_measure = free.is_numeric(column) and free.sample(column)
            is_code = re.search(r"(^|_)(id|no|nr|code|time|date)$", key) or key in words.PERIOD
            (telling if is_measure and not is_code else plain).append(title)
    if telling:
        free.findings.warn(
            f"{table.place}: ignored the column {listed(telling, 30)}.", column=telling[0]
        )
    if plain:
        free.findings.note(f"{table.place}: ignored the column {listed(plain)}.")
