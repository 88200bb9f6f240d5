"""Judges the role that each column was given."""

import re

import polars as pl

from fapp_model.doubts import accepts, if_right
from fapp_model.errors import listed
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.headed import own_name, with_item
from fapp_model.ingest.cells.numbers import parse_numbers
from fapp_model.ingest.series.bounds import is_bound
from fapp_model.ingest.series.judging.reading import Reading
from fapp_model.ingest.series.measures import wanted_name
from fapp_model.ingest.series.unclaimed import Unclaimed

_SAMPLE = 5_000


def judge_keys(reading: Reading) -> None:
    """Refuses to add up or pass over a column of codes that tells the rows of a month apart."""
    free, layout = reading.free, reading.layout
    if layout.months or layout.is_product_named or accepts("names", free.settings):
        return
    read = layout.numbers if layout.values.layout == "products across" else []
    for column in [*read, *reading.unused]:
        title = free.table.titles[column]
        if title not in free.products and free.holds_codes(column) and _is_key(reading, column):
            first = listed(free.table.body[column].unique(maintain_order=True).to_list(), 3)
            raise free.refusal(
                f"the column {title} ({first}) looks like a key, but was "
                f"{'read as a product' if column in read else 'not read'}",
                f"Set {free.setting('product_column')}={title} if it names the products, or "
                f"{with_item('part_columns', title, free.settings)} to add its rows up.",
            )


def _is_key(reading: Reading, column: str) -> bool:
    """Whether a column of whole numbers behaves as codes do: its values recur with the months."""
    layout, body = reading.layout, reading.free.table.body
    title, labels = reading.free.table.titles[column], [*layout.keys.values(), *layout.parts]
    codes, dates, rows = body[column].n_unique(), body.n_unique(labels), body.height
    tells_apart = 1 < codes < rows and body.n_unique([*labels, column]) == rows > dates
    if column not in layout.numbers:
        return tells_apart and not (layout.order or reading.are_orders)
    lengths = set(body[column].drop_nulls().str.len_chars())
    are_alike = len(lengths) == 1 and min(lengths) > 2
    if dates == rows:  # with one row a month, only the one code of a single product
        return words.is_key(title) and are_alike and codes == 1 and not re.search(r"\d", title)
    is_grid = tells_apart and codes * dates == rows
    return words.is_key(title) or is_grid or (are_alike and 1 < codes <= rows / 2)


def judge_names(reading: Reading) -> None:
    """Refuses columns that were read as products, but are named like measures or bounds."""
    free, layout = reading.free, reading.layout
    names = list(layout.values.series)
    if layout.values.layout != "products across" or accepts("names", free.settings):
        return
    odd = [name for name in names if words.is_measure(name) or is_bound(name)]
    odd = names if words.are_measures(names) else odd
    # One product among many may well be called Budget or Max.
    is_odd = len(odd) > 1 or (len(names) == 2 and any(map(words.is_measure, names)))
    if is_odd and not any(name in free.products for name in names):
        setting = free.setting("demand_column")
        raise free.refusal(
            f"the columns {listed(names)} would be products, but {listed(odd)} "
            f"{'is' if len(odd) == 1 else 'are'} named like a measure or a bound",
            f"Set {setting} to the one that holds demand, or leave columns out with "
            f"{own_name('ignore', free.settings)}. {if_right('names', free.settings)}",
        )


def judge_money(reading: Reading) -> None:
    """Refuses amounts that look like money, if whole numbers beside them could be the units."""
    free, column = reading.free, reading.demand
    if not column or (wanted_name(free.settings) and column == free.named_by("demand_column")):
        return
    title, settings = free.table.titles[column], free.settings
    if words.is_counted(title) or title in free.products:
        return
    rivals = [c for c in reading.unused if free.is_numeric(c) and _may_count(free, c)]
    if not rivals:
        return
    body = free.table.body.head(_SAMPLE)
    cells = {c: body[c] for c in (column, *rivals)}
    parsed = parse_numbers(cells, settings.get("decimal_mark"), free.table.sheet.plain_csv)
    numbers = pl.DataFrame({c: each.values for c, each in parsed.items()})
    product = reading.layout.keys.get("product")
    numbers = numbers.with_columns(product=body[product] if product else pl.lit(""))
    amount, kind = pl.col(column), words.kind_of(title)
    has_cents = numbers.select((amount % 1 != 0).any()).item() or bool(
        body[column].str.contains(r"[.,]\d\d$|\p{Sc}").all()
    )
    for rival in rivals:
        units, name = pl.col(rival), free.titles[rival]
        sold = numbers.filter(amount > 0, units > 0).with_columns(price=amount / units)
        if sold.is_empty() or not sold.select((units % 1 == 0).all() & (units > 1).any()).item():
            continue
        prices = sold.group_by("product").agg(
            is_steady=pl.max("price") <= 1.02 * pl.min("price"), is_shown=units.n_unique() > 1
        )
        is_priced = prices["is_steady"].all() and prices["is_shown"].any()
        is_priced = is_priced and (sold["price"] > 1).any()
        if (has_cents and (kind != "forecast" or is_priced)) or (kind == "vague" and is_priced):
            setting = free.setting("demand_column")
            raise free.refusal(
                f"{title} may be money, and {name} beside it the units",
                f"Set {setting}={name}, or {setting}={title} if that holds the units.",
            )


def _may_count(free: Unclaimed, column: str) -> bool:
    title = free.titles[column]
    is_dated = free.keys[column] in words.PERIOD + words.BUCKET + words.YEAR
    is_free = words.kind_of(title) in ("unknown", "quantity", "actual", "vague")
    return is_free and not is_dated and not words.is_key(title)
