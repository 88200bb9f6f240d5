"""Works out where a forecast, or a table of actuals, keeps its products and its months."""

import re
from dataclasses import dataclass, field
from datetime import date

from fapp_model.errors import listed
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.dates import month_number, parse_dates
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.series.value_columns import Values, find_values
from fapp_model.ingest.sources.sheet import TOTAL

_ROLES = {
    "product": words.PRODUCT,
    "period": words.PERIOD,
    "year": words.YEAR,
    "as_of": words.AS_OF,
    "measure": words.MEASURE,
}
_ANY_START = date(2000, 1, 1)  # lets 1, 2, 3 pass as months here; a missing start is reported later
_SUBTOTAL = (
    r"(?i)(q[1-4]\b|h[12]\b|fy ?\d|ytd|\d{4}[- ]?q[1-4]$|(19|20)\d\d$|total|sum\b|.* total$)"
)


@dataclass
class Layout:
    """Columns by role. There are either `months` across, or `values` beside a period column."""

    keys: dict[str, str] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    months: list[str] = field(default_factory=list)
    values: Values = field(default_factory=lambda: Values("months across", {}))

    @property
    def used(self) -> list[str]:
        values = (c for columns in self.values.series.values() for c in columns.values())
        return [*self.keys.values(), *self.parts, *self.months, *values]


def find_layout(free: Unclaimed) -> Layout:
    layout = Layout()
    for role, names in _ROLES.items():
        column = free.named_by(f"{role}_column")
        if column is None:
            free.insist_on(f"{role}_column", list(free.titles.values()))
        for found in free.claim([column] if column else free.called(names)[:1]):
            layout.keys[role] = found
    has_product = "product" in layout.keys
    layout.parts = free.claim(
        c for c in free.called(words.PARTS) if has_product or not free.is_numeric(c)
    )
    free.claim(
        c
        for c, title in free.titles.items()
        if re.search(TOTAL, title) and title not in free.products
    )
    if "period" not in layout.keys:
        _find_months(free, layout)
    if not has_product:
        _guess_product(free, layout)
    if not layout.months:
        layout.values = find_values(free, "product" in layout.keys, "measure" in layout.keys)
    return layout


def _find_months(free: Unclaimed, layout: Layout) -> None:
    """Months stand either in the header or in a column with an unusual name."""
    settings = {**free.settings, "start": free.settings.get("start") or _ANY_START}
    dates = parse_dates(set(free.titles.values()) - {"", *free.products}, settings)
    unsure = {text for text, (fault, _) in dates.faults.items() if "not a month" not in fault}
    across = [
        column
        for column, title in free.titles.items()
        if title in dates.values or title in unsure or month_number(title)
    ]
    columns = list(free.titles)
    # Under a header of months only the first column can overrule it, as beside products 1, 2, 3.
    for column in columns[:1] if len(dates.values) > 1 else columns:
        if column not in across and _holds_months(free, column):
            layout.keys["period"] = free.claim([column])[0]
            return
    if not across:
        raise free.refusal(
            f"no column holds months; the header has {listed(list(free.table.titles.values()))}",
            "Call the column period, or name it in the setting period_column.",
        )
    # Whatever stands among the months is one too, so that a misspelled month is reported.
    span = columns[columns.index(across[0]) : columns.index(across[-1]) + 1]
    layout.months = free.claim([c for c in span if not re.match(_SUBTOTAL, free.titles[c])] or span)


def _holds_months(free: Unclaimed, column: str) -> bool:
    """Plain numbers do not count: they are more often demand or codes."""
    cells = set(free.sample(column))
    spelled = {cell for cell in cells if not re.fullmatch(r"\d{1,5}([.,]\d{1,3})?", cell)}
    return 2 * len(parse_dates(spelled, free.settings).values) > len(cells)


def _guess_product(free: Unclaimed, layout: Layout) -> None:
    def names_products(column: str) -> bool:
        return any(cell in free.products for cell in free.sample(column))

    texts = [c for c in free.titles if free.keys[c] not in words.REMARKS and not free.is_numeric(c)]
    if layout.months:
        order = list(free.table.titles)
        before = [c for c in order[: order.index(layout.months[0])] if c in free.titles]
        options = [c for c in before if names_products(c)] or texts or before[-1:]
    else:
        months_repeat = (
            free.table.body.select(*layout.keys.values(), *layout.parts).is_duplicated().any()
        )
        options = [c for c in texts if names_products(c)] or (texts if months_repeat else [])
    if len(options) > 1:
        titles = listed([free.titles[column] for column in options])
        raise free.refusal("no column is called product", f"Set product_column to one of {titles}.")
    for column in options:
        title = free.titles[column] or column
        free.findings.note(f"{free.table.place}: took the column {title} as the product.")
        layout.keys["product"] = free.claim([column])[0]
