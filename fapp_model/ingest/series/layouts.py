"""Works out where a forecast, or a table of actuals, keeps its products and its months."""

import re
from dataclasses import dataclass, field
from datetime import date

from fapp_model.doubts import accepts
from fapp_model.errors import listed
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.calendars import is_fiscal
from fapp_model.ingest.cells.dates import month_number, parse_dates
from fapp_model.ingest.cells.headed import TOTAL, TOTAL_OF, items_of
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.series.value_columns import Values, find_values
from fapp_model.ingest.sources.sheet import key_of

_ROLES = {
    "product": words.PRODUCT + words.ITEM,
    "period": words.PERIOD + words.BUCKET,
    "year": words.YEAR,
    "as_of": words.AS_OF,
    "measure": words.MEASURE,
}
_ANY_START = date(2000, 1, 1)  # lets 1, 2, 3 pass as months here; a missing start is reported later
_SUBTOTAL = r"(?i)^((q|qtr ?)[1-4]\b|h[12]\b|fy ?\d|ytd|\d{4}[- ]?q[1-4]$|(19|20)\d\d$|total|sum\b)"
_MOST_MEASURES = 60
NO_MONTHS = "no column holds months"


@dataclass
class Layout:
    """Columns by role. There are either `months` across, or `values` beside a period column."""

    keys: dict[str, str] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)  # the parts that stay apart, by key
    months: list[str] = field(default_factory=list)
    values: Values = field(default_factory=lambda: Values("months across", {}))
    totals: list[str] = field(default_factory=list)
    order: str | None = None  # names an order or invoice, so that rows are lines of them
    is_product_named: bool = False  # by its header or a setting, and so no guess

    @property
    def numbers(self) -> list[str]:
        return [*self.months, *(c for each in self.values.series.values() for c in each.values())]

    @property
    def used(self) -> list[str]:
        return [*self.keys.values(), *self.parts, *self.numbers]


def find_layout(free: Unclaimed) -> Layout:
    layout = Layout(parts=_named_parts(free))
    for role in ("product", "period"):
        if column := free.named_by(f"{role}_column"):
            layout.keys[role] = free.claim([column])[0]
        else:
            free.insist_on(f"{role}_column", list(free.titles.values()))
    if "product" not in layout.keys and (column := _names_the_products(free)):
        layout.keys["product"] = free.claim([column])[0]
    for role, names in _ROLES.items():
        if role not in layout.keys:
            for found in free.claim([c for c in free.called(names) if _fits(free, c, role)][:1]):
                layout.keys[role] = found
    has_product = "product" in layout.keys
    layout.parts += free.claim(
        c for c in free.called(words.PARTS) if has_product or not free.is_numeric(c)
    )
    layout.places = free.placing([*layout.parts, *free.titles])
    layout.parts += free.claim(c for c in layout.places.values() if c not in layout.parts)
    layout.totals = free.claim(c for c, title in free.titles.items() if _is_total(free, title))
    if "period" not in layout.keys:
        _find_months(free, layout)
    layout.order = next((c for c in free.titles if _names_orders(free, c)), None)
    free.claim(filter(None, [layout.order]))
    if "measure" not in layout.keys and not layout.order:
        _find_measures(free, layout)
    layout.is_product_named = "product" in layout.keys
    if not layout.is_product_named:
        _guess_product(free, layout)
    if "product" in layout.keys:
        _claim_labels(free, layout)
    if not layout.months:
        layout.values = find_values(free, "product" in layout.keys, "measure" in layout.keys)
    return layout


def _named_parts(free: Unclaimed) -> list[str]:
    text = free.settings.get("part_columns")
    wanted = [text] if text and text in free.titles.values() else items_of(text)
    columns = free.called([key_of(title) for title in wanted])
    if len(columns) < len(wanted):
        free.insist_on("part_columns", list(free.titles.values()))
    return free.claim(columns)


def _fits(free: Unclaimed, column: str, role: str) -> bool:
    """Whether a column's cells suit the role that its name suggests."""
    # Some names have a second use: Values holds numbers, and Time the hour of a sale.
    if role == "period":
        cells = free.sample(column)
        if free.keys[column] in words.BUCKET and any(holds_months(free, c) for c in free.titles):
            return holds_months(free, column)
        return not cells or not all(re.fullmatch(r"\d\d?:\d\d.*", cell) for cell in cells)
    return free.keys[column] != "values" or not free.is_numeric(column)


def _names_the_products(free: Unclaimed) -> str | None:
    """The column that holds the case's own names, such as Family beside SKU."""
    usual = free.called(_ROLES["product"])
    others = (*words.PERIOD, *words.PARTS, *words.REMARKS)
    texts = [c for c in free.titles if free.keys[c] not in others and not free.is_numeric(c)]
    for names in (free.known.items, free.known.products):
        if found := next((c for c in (*usual, *texts) if free.holds(c, names)), None):
            is_usual = found in usual[:1] or free.keys[found] == "model"
            if usual and not is_usual:
                title = free.titles[found] or found
                free.findings.note(f"{free.table.place}: took the column {title} as the product.")
            return found if usual or is_usual else None
    return None


def _is_total(free: Unclaimed, title: str) -> bool:
    if title in free.products:
        return False
    of = re.match(TOTAL_OF, title)
    others = set(free.table.titles.values())
    return bool(re.search(TOTAL, title) or (of and (of[1] or of[2]) in others))


def _names_orders(free: Unclaimed, column: str) -> bool:
    """Whether a column holds order numbers."""
    # A bare Order over numbers may be a quantity, or a place in a sequence.
    key = free.keys[column]
    if not words.ORDER_ID.fullmatch(key) or free.titles[column] in free.products:
        return False
    others = any(words.kind_of(t) in ("quantity", "actual") for t in free.titles.values())
    return others or not free.is_numeric(column) or bool(re.search(r"(id|no|nr|number)$", key))


def _claim_labels(free: Unclaimed, layout: Layout) -> None:
    """Claims the columns of items and outline levels as parts, and those of units and versions."""
    levels = [c for c, title in free.titles.items() if re.fullmatch(r"level \d", title)]
    names = free.called(_ROLES["product"] + words.UNIT + words.VERSION)
    for column in (*names, *levels):
        key = free.keys[column]
        if key in words.VERSION:
            labels = [*layout.keys.values(), *layout.parts]
            if (
                "measure" not in layout.keys
                and free.table.body.select(labels).is_duplicated().any()
            ):
                layout.keys["measure"] = free.claim([column])[0]
        elif key in words.UNIT:
            if not free.is_numeric(column):
                layout.keys.setdefault("unit", free.claim([column])[0])
        else:
            layout.parts += free.claim([column])


def _find_measures(free: Unclaimed, layout: Layout) -> None:
    """Finds a column whose cells name measures, such as Shipments and Stock, under any header."""
    body, wanted = free.table.body, (free.settings.get("demand_column") or "").casefold()
    wanted = "" if free.named_by("demand_column") else wanted
    texts = [c for c in free.titles if free.keys[c] not in words.REMARKS and not free.is_numeric(c)]
    product = layout.keys.get("product")
    is_dated_as_orders = words.ORDER_DATE.search(free.keys.get(layout.keys.get("period", ""), ""))
    if is_dated_as_orders or accepts("names", free.settings):
        return
    is_chosen = product and free.settings.get("product_column")
    for column in texts + ([product] if product and not is_chosen else []):
        if body[column].head(2000).n_unique() > _MOST_MEASURES or free.holds(column, free.products):
            continue
        names = body[column].unique().drop_nulls().head(_MOST_MEASURES).to_list()
        if not words.are_measures(names) and wanted not in map(str.casefold, names):
            continue
        labels = [
            *layout.keys.values(),
            *layout.parts,
            *(texts if product in (None, column) else ()),
        ]
        others = [label for label in labels if label != column]
        if body.height > (body.n_unique(others) if others else 1):  # it tells rows apart
            layout.keys["measure"] = (
                layout.keys.pop("product") if column == product else free.claim([column])[0]
            )
            return


def _find_months(free: Unclaimed, layout: Layout) -> None:
    """Finds the months, either in the header or in a column with an unusual name."""
    settings = {**free.settings, "start": free.settings.get("start") or _ANY_START}
    dates = parse_dates(set(free.titles.values()) - {"", *free.products}, settings)
    unsure = {text for text, (fault, _) in dates.faults.items() if "not a month" not in fault}
    across = [
        column
        for column, title in free.titles.items()
        if title in dates.values or title in unsure or month_number(title) or is_fiscal(title)
    ]
    columns = list(free.titles)
    # Under a header of months only the first column can overrule it, as beside products 1, 2, 3.
    candidates = columns[:1] if len(dates.values) > 1 else columns
    if dated := [c for c in candidates if c not in across and holds_months(free, c)]:
        layout.keys["period"] = free.claim([_one_date(free, dated)])[0]
        return
    if not across:
        raise free.refusal(
            f"{NO_MONTHS}; the header has {listed(list(free.table.titles.values()))}",
            f"Call the column period, or name it in the setting {free.setting('period_column')}.",
        )
    # Whatever stands among the months is one too, so that a misspelled month is reported.
    span = columns[columns.index(across[0]) : columns.index(across[-1]) + 1]
    sums = [c for c in free.titles if _is_subtotal(free.titles[c])]
    layout.months = free.claim([c for c in span if c not in sums] or span)
    layout.totals += free.claim(c for c in sums if c not in layout.months)


def _is_subtotal(title: str) -> bool:
    return bool(re.search(_SUBTOTAL, title) or re.search(TOTAL_OF, title)) and not is_fiscal(title)


def _one_date(free: Unclaimed, columns: list[str]) -> str:
    """The column that dates the demand. Refuses an order's rival dates, but not a period's ends."""
    titles = [free.titles[column] for column in columns]
    if sum(bool(words.ORDER_DATE.search(key_of(title))) for title in titles) > 1:
        fault = f"several columns could date the demand: {listed(titles)}"
        raise free.refusal(fault, f"Name one in the setting {free.setting('period_column')}.")
    return next((c for c in columns if words.ORDER_DATE.search(free.keys[c])), columns[0])


def holds_months(free: Unclaimed, column: str) -> bool:
    """Whether most cells are dates. Not plain numbers, which are more often demand or codes."""
    cells = set(free.sample(column))
    spelled = {cell for cell in cells if not re.fullmatch(r"\d{1,5}([.,]\d{1,3})?", cell)}
    if re.search(r"date|datum|termin|fecha|due|start|end", free.keys[column]):
        spelled |= {cell for cell in cells if re.fullmatch(r"[3-6]\d{4}", cell)}  # Excel's serials
    dates = parse_dates(spelled, free.settings)
    unsure = [text for text, (fault, _) in dates.faults.items() if " can be " in fault]
    others = {text for text in spelled if month_number(text) or is_fiscal(text)}
    return 2 * len({*dates.values, *unsure, *others}) > len(cells)


def _guess_product(free: Unclaimed, layout: Layout) -> None:
    def names_products(column: str) -> bool:
        return any(cell in free.products for cell in free.sample(column))

    labels = (*words.REMARKS, *words.UNIT, *words.VERSION)
    texts = [c for c in free.titles if free.keys[c] not in labels and not free.is_numeric(c)]
    model = layout.keys.get("measure")
    is_model = layout.months and model and free.keys[model] == "model" and not texts
    if (
        is_model
        and len(set(free.sample(str(model)))) > 1
        and not free.settings.get("demand_column")
    ):
        layout.keys["product"] = layout.keys.pop("measure")
        return
    if layout.months:
        order = list(free.table.titles)
        before = [c for c in order[: order.index(layout.months[0])] if c in free.titles]
        options = [c for c in before if names_products(c)] or texts or before[-1:]
    else:
        months_repeat = (
            free.table.body.select(*layout.keys.values(), *layout.parts).is_duplicated().any()
        )
        options = [c for c in texts if names_products(c)] or _codes(free, texts, months_repeat)
        options = options or (texts if months_repeat else [])
    if len(options) > 1:
        titles = listed([free.titles[column] for column in options])
        raise free.refusal(
            "no column is called product",
            f"Set {free.setting('product_column')} to one of {titles}.",
        )
    for column in options:
        title = free.titles[column] or column
        free.findings.note(f"{free.table.place}: took the column {title} as the product.")
        layout.keys["product"] = free.claim([column])[0]


def _codes(free: Unclaimed, texts: list[str], months_repeat: bool) -> list[str]:
    """The columns of numbers that name products: by the case's names, or else by their header."""
    body = free.table.body
    numbers = [c for c, title in free.titles.items() if free.is_numeric(c) and title]
    codes = [c for c in numbers if free.holds_codes(c) and free.titles[c] not in free.products]
    if len(numbers) < 2 or any(title in free.products for title in free.titles.values()):
        return []
    if free.products:
        return [c for c in codes if 2 * body[c].is_in(list(free.products)).sum() > body.height]
    codes = [c for c in codes if months_repeat and words.is_item(free.titles[c])]
    codes = codes if len(codes) == 1 else []  # several are more likely Product A and Product B
    is_named = (
        body[t].n_unique() == body.n_unique([c, t]) == body[c].n_unique()
        for c in codes
        for t in texts
    )
    return [] if any(is_named) else codes  # a text that goes with each code says more
