"""The last step of reading a series: could a planner mean what was read?

Each cell may be read rightly and the whole still be nonsense. What no planner could mean is
refused, with its cause and the setting that settles it. What is only odd is a doubt.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import PurePath

import polars as pl

from fapp_model.case.fields import ACTUALS, ALL_TABLES
from fapp_model.doubts import accepts, if_right
from fapp_model.errors import listed, refusal
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import Dates, month_number, plain_text
from fapp_model.ingest.cells.headed import own_name, with_item
from fapp_model.ingest.cells.numbers import parse_numbers
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.measures import could_be_demand, wanted_name
from fapp_model.ingest.series.scales import judge_scale
from fapp_model.ingest.series.spacing import are_months
from fapp_model.ingest.series.subtotals import GRAND
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.sources.sheet import key_of
from fapp_model.months import iso, months_between, spans

_FAR, _YEARS, _DECADE = 18, 60, 120  # months between one run of months and the next
_SERIAL_YEARS = range(1990, 2070)  # beyond these, a bare number is more likely a code than a day
_SAMPLE = 5_000


@dataclass(frozen=True)
class Reading:
    """A table as it was understood. `frame` has its numbers by row, product and date."""

    free: Unclaimed
    layout: Layout
    measure: str | None
    frame: pl.DataFrame
    dates: Dates
    reader: Reader

    @property
    def unused(self) -> list[str]:
        """The columns with a header that were neither read nor named in `ignore`."""
        return [c for c, title in self.free.titles.items() if title and c not in self.layout.used]

    @property
    def demand(self) -> str | None:
        """The column of demand, if there is just one."""
        series = list(self.layout.values.series.values())
        return series[0].get("demand") if len(series) == 1 else None


def judge(reading: Reading) -> None:
    _keys(reading)
    _names(reading)
    _money(reading)
    judge_scale(reading.free, reading.layout, reading.measure, reading.frame)
    _months(reading)
    _other_table(reading)
    _strangers(reading)


def _keys(reading: Reading) -> None:
    """Refuses to add up or pass over a column of codes that tells the rows of a month apart."""
    free, layout = reading.free, reading.layout
    if layout.months or layout.is_product_named or accepts("names", free.settings):
        return
    is_across = layout.values.layout == "products across"
    labels = [*layout.keys.values(), *layout.parts]
    body = free.table.body
    for column in [*(layout.numbers if is_across else ()), *reading.unused]:
        title = free.table.titles[column]
        if title in free.products or not free.holds_codes(column):
            continue
        codes, months = body[column].n_unique(), body.n_unique(labels)
        is_grid = (
            1 < codes < body.height and body.n_unique([*labels, column]) == body.height > months
        )
        is_long = body[column].str.len_chars().n_unique() == 1 and len(free.sample(column)[0]) > 2
        recurs = is_long and 1 < codes <= body.height / 2 and months < body.height
        is_read = column in layout.numbers
        if is_read:
            is_key = words.is_key(title) or recurs or (is_grid and codes * months == body.height)
        else:
            is_key = is_grid and not (layout.order or _are_orders(reading))
        if is_key:
            first = listed(body[column].unique(maintain_order=True).to_list(), 3)
            raise free.refusal(
                f"the column {title} ({first}) looks like a key, but was "
                f"{'read as a product' if is_read else 'not read'}",
                f"Set {free.setting('product_column')}={title} if it names the products, or "
                f"{with_item('part_columns', title, free.settings)} to add its rows up.",
            )


def _are_orders(reading: Reading) -> bool:
    return reading.dates.days and not are_months(sorted(set(reading.dates.values.values())))


def _names(reading: Reading) -> None:
    """Refuses columns that were read as products, but are named like measures or bounds."""
    free, layout = reading.free, reading.layout
    names = list(layout.values.series)
    if layout.values.layout != "products across" or accepts("names", free.settings):
        return
    odd = [name for name in names if words.is_measure(name) or words.is_bound(name)]
    odd = names if words.are_measures(names) else odd
    if odd and not any(name in free.products for name in names):
        setting = free.setting("demand_column")
        raise free.refusal(
            f"the columns {listed(names)} would be products, but {listed(odd)} "
            f"{'is' if len(odd) == 1 else 'are'} named like a measure or a bound",
            f"Set {setting} to the one that holds demand, or leave columns out with "
            f"{own_name('ignore', free.settings)}. {if_right('names', free.settings)}",
        )


def _money(reading: Reading) -> None:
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
    return (
        is_free
        and not is_dated
        and not words.is_key(title)
        and could_be_demand(title, free.settings)
    )


def _months(reading: Reading) -> None:
    """Refuses months that lie far from the others, or that only a misreading would give."""
    reader, settings = reading.reader, reading.free.settings
    texts: dict[date, str] = {}
    for text, day in reading.dates.values.items():
        texts.setdefault(day.replace(day=1), text)
    months = sorted(texts)
    gaps = {months_between(*pair) for pair in pairwise(months)}
    if accepts("months", settings):
        return
    if len(months) > 2 and gaps == {3} and not _are_orders(reading):
        raise refusal(reader.sheet.place, "its dates are quarters", "Give calendar months.")
    faults = dict(_odd_months(texts, reading.free.is_forecast))
    remedy = f"Correct it, and write months as 2027-01. {if_right('months', settings)}"
    if faults:
        frame = reading.frame.with_columns(pl.col("period").dt.month_start())
        rows = frame.filter(pl.col("period").is_in(list(faults))).unique("period", keep="first")
        reader.report(rows.sort("row"), "period", lambda row: (faults[row["period"]], remedy))
        reader.findings.raise_problems()


def _odd_months(texts: dict[date, str], is_forecast: bool) -> Iterator[tuple[date, str]]:
    """Each month that no planner means, with its fault. `texts` has one text for each month."""
    months = sorted(texts)
    runs = [months[:1]]
    for earlier, later in pairwise(months):
        if months_between(earlier, later) > _FAR:
            runs.append([])
        runs[-1].append(later)
    main = max(runs, key=lambda run: (len(run), next(iter(texts), None) in run))
    if not is_forecast and len(months) == 2 and months[0].month == months[1].month:
        runs = []  # which of the two years is the slip, only the actuals on record can tell
    strays = []
    for n, run in enumerate(runs):
        before = months_between(runs[n - 1][-1], run[0]) if n else None
        after = months_between(run[-1], runs[n + 1][0]) if run is not runs[-1] else None
        gap = min(filter(None, (before, after)), default=0)
        most = _DECADE if len(run) > 2 else _FAR if is_forecast and len(run) < len(main) else _YEARS
        strays += run if run is not main and gap > most else []
    is_yearly = {months_between(*pair) for pair in pairwise(months)} == {12}
    for month, text in texts.items():
        plain = plain_text(text)
        if re.fullmatch(r"\d{5}([.,]\d+)?", plain) and month.year not in _SERIAL_YEARS:
            yield month, f"'{plain}' would be a spreadsheet's number for a day of {iso(month)}"
        elif re.fullmatch(r"[a-z]+\W*\d\d", plain) and (is_yearly or len(strays) >= len(main) > 0):
            yield month, f"'{text}' has no sure year: as months, the dates are years apart"
        elif month in strays:
            yield month, f"{iso(month)} is far from the other months, {spans(main)}"


def _other_table(reading: Reading) -> None:
    """Refuses or doubts a forecast whose name, columns or measure are those of another table."""
    free = reading.free
    if not free.is_forecast or not free.products or accepts("table", free.settings):
        return
    sheet, signs, home = free.table.sheet, [], "actuals"
    names = {key_of(sheet.name), key_of(PurePath(sheet.place.partition(", sheet ")[0]).stem)}
    label = reading.measure or free.table.titles.get(reading.demand or "", "")
    if words.kind_of(label) == "forecast":
        return
    if not any(map(words.says_forecast, names)):
        for table in filter(None, map(_table_named, sorted(names))):
            signs, home = [f"is named like the table {table}"], table
        if words.says_actual(label) and not wanted_name(free.settings):
            signs.append(f"has {label} for demand")
    facts = [*ACTUALS.by_name][1:]
    if own := [t for c in reading.unused if words.canonical(t := free.titles[c], facts) in facts]:
        signs.append(f"has the column {listed(own)} of actuals")
    fault = f"it was given as the forecast, but {' and '.join(signs)}"
    remedy = (
        f"Put it into the case as the table {home}; an inbox takes forecasts only. "
        + if_right("table", free.settings)
    )
    if len(signs) > 1:
        raise refusal(sheet.place, fault, remedy)
    if signs:
        free.findings.doubt(f"{sheet.place}: {fault}. {remedy}")


def _table_named(key: str) -> str | None:
    """The table that a file's name spells, apart from dates. Any word for actuals will do."""
    tokens = [token for token in re.findall(r"[^\W\d_]+", key) if not month_number(token)]
    if (name := "_".join(tokens)) in ALL_TABLES:
        return name
    return "actuals" if words.says_actual(key) else "receipts" if "receipts" in tokens else None


def _strangers(reading: Reading) -> None:
    """Refuses or doubts actuals of which no row names a product, since all would be left out."""
    free, names = reading.free, reading.frame["product"].unique(maintain_order=True)
    names = names.filter(names != GRAND)
    if free.is_forecast or not free.products or names.is_empty() or accepts("names", free.settings):
        return
    if names.is_in(list(free.products)).any():
        return
    column = free.table.titles.get(reading.layout.keys.get("product", ""))
    fault = (
        f"none of its products ({listed(names.to_list(), 4)}{f', under {column}' * bool(column)}) "
        f"is in the table products ({listed(sorted(free.known.products), 4)})"
    )
    remedy = (
        "Use the same names, link items to products in a table families, or set "
        f"{free.setting('product_column')} to the column that has them."
    )
    if free.known.first_forecast_month is None:
        raise free.refusal(fault, remedy)
    free.findings.doubt(f"{free.table.place}: {fault}, so nothing of it counts. {remedy}")
