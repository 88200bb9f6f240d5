"""What the labels round the numbers say of their scale. fapp converts nothing unasked."""

import re

import polars as pl

from fapp_model.errors import listed, refusal
from fapp_model.ingest.cells.headed import own_name
from fapp_model.ingest.cells.units import (
    hints_at_scale,
    is_only_scale,
    name_says_scaled,
    says_scaled,
)
from fapp_model.ingest.series.judging.reading import Reading
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.sources.sheet import key_of
from fapp_model.ingest.vocabulary import UNIT, is_money

_PIVOT_OF = r"(?i)(sum of|summe von|somme de|suma de|somma di|soma de|som van) "
_NO_SUM = r"(?i)(count|average|max|min) of |(anzahl|mittelwert) von "
_OF_SCALE = re.compile(r"scal|unit|uom|factor|multipl|einheit")
_FEW = 60  # labels of rows, in a column that is searched


def judge_scale(reading: Reading) -> None:
    """Refuses or doubts labels that say the numbers are not single units."""
    free, layout, measure = reading.free, reading.layout, reading.measure
    table, setting = free.table, own_name("scale", free.settings)
    in_rows = _in_rows(free, layout, reading.frame)
    if free.settings.get("scale"):  # which says that the user has seen the words
        return
    is_across = layout.values.layout == "products across"
    titles = [table.titles[c] for c in layout.used if not (is_across and c in layout.numbers)]
    texts = [*table.captions, *titles, *filter(None, [measure])]
    if len(set(table.sheet.measures.values())) > 1:
        texts = [text for text in texts if not is_money(text)]
    texts = [text for text in texts if text not in free.products]
    for text in (
        *filter(says_scaled, texts),
        *filter(name_says_scaled, [table.sheet.name]),
        *in_rows,
    ):
        remedy = f"Write them out in full, or set {setting} to what 1 stands for, such as 1000."
        raise refusal(table.place, f"'{text}' says that the numbers are scaled", remedy)
    for text in texts:
        if re.match(_NO_SUM, text) or (re.match(_PIVOT_OF, text) and is_money(text)):
            remedy = f"Export the sum of units, or set {setting}=1 if that is what these are."
            raise refusal(table.place, f"'{text}' says that the numbers are not units", remedy)
        if hints_at_scale(text) or (text in table.captions and is_money(text)):
            free.findings.doubt(
                f"{table.place} says '{text}', but its numbers were read as single units. "
                f"The setting {setting} says what 1 stands for."
            )


def _in_rows(free: Unclaimed, layout: Layout, frame: pl.DataFrame) -> list[str]:
    """The labels of the rows that were read, and the products' names, that state a scale."""
    # A product may be called Thousand Island or Tank (5000), so a name needs a scale and no more.
    body, found = (
        free.table.body,
        [n for n in layout.values.series if is_only_scale(n) and "(" in n],
    )
    if frame["row"].n_unique() < body.height:
        body = body.filter(pl.col("row").is_in(frame["row"].implode()))
    for column, title in free.table.titles.items():
        is_label = column in layout.keys.values() or column in layout.parts or column in free.titles
        if not is_label or column in layout.numbers or body[column].head(2000).n_unique() > _FEW:
            continue
        labels = body[column].unique(maintain_order=True).drop_nulls().head(_FEW).to_list()
        is_unit = key_of(title) in UNIT and column in layout.used
        scaled = [t for t in labels if (says_scaled(f"({t})") if is_unit else is_only_scale(t))]
        if not is_unit and not _OF_SCALE.search(key_of(title)):  # a customer may be called Mio
            is_alone = len(labels) == 1 and column in free.titles and not free.is_numeric(column)
            scaled = [text for text in scaled if is_alone or text.endswith((")", "]"))]
        scaled = [text for text in scaled if text not in free.products]
        if scaled and len(scaled) < len(labels):
            fault = f"only some numbers are scaled: the column {title} holds {listed(labels)}"
            raise refusal(free.table.place, fault, "Write them all out in full.")
        found += scaled
    return [text for text in found if text not in free.products]
