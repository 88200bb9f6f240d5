"""A forecast or a table of actuals, in any layout, as one row for each product and month."""

from collections.abc import Collection, Sequence

import polars as pl

from fapp_model.case.checks import IN_ORDER, OUT_OF_ORDER, check_product_count
from fapp_model.case.fields import ACTUALS, CORNERS, MAX_NUMBER, Settings
from fapp_model.case.inputs import FORECAST_VALUES, SPREADS, Source, quantile_columns
from fapp_model.demand.trapezoids import given_corners
from fapp_model.errors import Findings, did_you_mean, listed, refusal
from fapp_model.ingest.columns import Reader
from fapp_model.ingest.dates import parse_dates
from fapp_model.ingest.headers import with_one_header_row
from fapp_model.ingest.layouts import Layout, find_layout, is_known
from fapp_model.ingest.numbers import MISSING
from fapp_model.ingest.sheet import Headed, Sheet, cut_at_header, without_notes, without_totals
from fapp_model.ingest.weeks import days_in_a_row, into_months
from fapp_model.months import spans

_KEYS = ("product", "period", "as_of", "year", "measure")
_ONE_ROW = "Keep one of the rows, or tell them apart in a location or customer column."


def read_series(
    sheet: Sheet,
    is_forecast: bool,
    settings: Settings,
    products: Collection[str],
    findings: Findings,
) -> Source:
    """`products` are the case's own, if there is a case; they help to tell names from labels."""
    table = cut_at_header(with_one_header_row(sheet), is_known, findings)
    table = without_notes(
        table,
        findings,
        keep=lambda text: text in products or bool(parse_dates([text], settings).values),
    )
    if table.body.is_empty():
        if not is_forecast:
            return Source(sheet.place, pl.DataFrame())
        raise refusal(sheet.place, "it has a header but no rows", "Add the forecast's rows.")
    layout = find_layout(table, is_forecast, settings, products, findings)
    labels = [*layout.keys.values(), *layout.parts]
    table = without_totals(table, labels, findings, lambda name: name in products)
    reader = Reader(sheet, settings, findings, _titles(table, layout))
    frame = _one_measure(_stacked(table, layout), reader, is_forecast)
    values = [
        name for name in frame.columns if name not in ("row", "column", *_KEYS, *layout.parts)
    ]
    if "product" not in layout.keys and len(layout.series) < 2:
        frame = frame.with_columns(product=pl.lit(_only_product(layout, reader, products)))
    frame = _without_gaps(frame, values, reader, is_forecast)
    frame = reader.numbers(reader.names(frame, "product"), values)
    frame = _monthly(frame, values, layout.parts, reader)
    if frame.is_empty() and is_forecast:
        findings.raise_problems()
        raise refusal(sheet.place, "it holds no numbers", "Fill in the forecast.")
    frame = (
        _checked_forecast(frame, values, reader) if is_forecast else _checked_actuals(frame, reader)
    )
    check_product_count(sheet.place, frame["product"].n_unique())
    ignored = [
        title or column for column, title in table.titles.items() if column not in set(layout.used)
    ]
    if ignored:
        findings.note(f"{sheet.place}: ignored the column {listed(ignored)}.")
    understood = (
        f"layout: {layout.name}",
        f"columns used: {listed([table.titles[column] or column for column in layout.used], 14)}",
        f"products: {frame['product'].n_unique():,}; months: {spans(frame['period'].unique())}",
    )
    return Source(sheet.place, frame, understood, sheet.file_hash)


def _titles(table: Headed, layout: Layout) -> dict[str, str]:
    values = next(iter(layout.series.values())) if len(layout.series) == 1 else {}
    return {name: table.titles[column] or column for name, column in (layout.keys | values).items()}


def _stacked(table: Headed, layout: Layout) -> pl.DataFrame:
    keys = [pl.col(column).alias(role) for role, column in layout.keys.items()]
    shared = [pl.col("row"), *keys, *map(pl.col, layout.parts)]
    across = layout.months or [
        columns["demand"] for columns in layout.series.values() if layout.name == "products across"
    ]
    if across:
        wide = table.body.select(*shared, *across)
        index = [name for name in wide.columns[: len(shared)]]
        frame = wide.unpivot(across, index=index, variable_name="column", value_name="demand")
        frame = frame.with_columns(pl.col("column").replace(table.titles))
        return frame.with_columns(pl.col("column").alias("period" if layout.months else "product"))
    parts = [
        table.body.select(
            *shared,
            *(pl.col(column).alias(role) for role, column in columns.items()),
            *([] if "product" in layout.keys else [pl.lit(name).alias("product")]),
        )
        for name, columns in layout.series.items()
    ]
    return pl.concat(parts, how="diagonal")


def _one_measure(frame: pl.DataFrame, reader: Reader, is_forecast: bool) -> pl.DataFrame:
    """Key figures are different views of the same demand, so only one may be read."""
    if "measure" not in frame:
        return frame
    measures = frame["measure"].drop_nulls().unique(maintain_order=True).to_list()
    wanted = reader.settings.get("demand_column")
    chosen = [name for name in measures if wanted and name.casefold() == wanted.casefold()]
    if not is_forecast:
        chosen = [name for name in measures if "actual" in name.lower()] or chosen
    named_a_column = wanted == reader.titles.get("demand")
    if len(chosen) == 1:
        return (
            reader.filled(frame, "measure").filter(pl.col("measure") == chosen[0]).drop("measure")
        )
    if len(measures) > 1 or (wanted and is_forecast and not named_a_column):
        remedy = did_you_mean(wanted or "", measures, "Choose one with the setting demand_column.")
        raise refusal(reader.sheet.place, f"it holds the measures {listed(measures)}", remedy)
    return frame.drop("measure")


def _only_product(layout: Layout, reader: Reader, products: Collection[str]) -> str:
    label = next(iter(layout.series), "demand")
    if label in products:
        return label
    if name := reader.settings.get("product"):
        return str(name)
    if len(products) > 1:
        fault = "it holds one series and names no product"
        raise refusal(
            reader.sheet.place, fault, "Add a product column, or set the setting product."
        )
    return next(iter(products), label)


def _without_gaps(
    frame: pl.DataFrame, values: Sequence[str], reader: Reader, is_forecast: bool
) -> pl.DataFrame:
    """NA and its like are gaps in actuals and in bounds. As a forecast they stay, to be refused."""
    marks = 0
    for name in values:
        cells = frame[name]
        unread = cells.cast(pl.Float64, strict=False).fill_nan(None).is_null()
        if unread.sum() > cells.null_count():
            marked = cells.str.contains(MISSING).fill_null(False)
            if is_forecast:  # a row of marks alone is a gap only in the history ahead of a forecast
                others = [pl.col(other).str.contains(MISSING).not_() for other in values]
                marked &= frame.select(pl.any_horizontal(others)).to_series().fill_null(False)
            marks += int(marked.sum())
            frame = frame.with_columns(cells.set(marked, None))
    if marks:
        reader.findings.note(
            f"{reader.sheet.place}: {marks:,} cells such as NA or * count as gaps."
        )
    empty = pl.all_horizontal(pl.col(values).is_null())
    if not frame[values[0]].has_nulls():
        return frame
    if is_forecast and "column" not in frame:
        begun = (~empty).cum_sum().over("product") > 0
        fault = "the forecast is empty", "Give a number, 0 if no demand is expected."
        reader.report(frame.filter(empty & begun), values[0], lambda _: fault)
    if is_forecast and (count := frame.filter(empty).height):
        reader.findings.note(f"{reader.sheet.place}: {count:,} empty cells count as no forecast.")
    return frame.filter(~empty)


def _monthly(
    frame: pl.DataFrame, values: Sequence[str], parts: Sequence[str], reader: Reader
) -> pl.DataFrame:
    frame = reader.filled(frame, "period")
    if "year" in frame:
        bare = pl.col("period").str.contains(r"^(\d\d?|\D+)$")
        joined = pl.concat_str("period", "year", separator=" ")
        frame = frame.with_columns(period=pl.when(bare).then(joined).otherwise("period"))
        frame = reader.filled(frame.drop("year"), "period")
        if reader.titles.get("period", "").lower() in ("week", "day"):
            raise refusal(reader.sheet.place, "weeks or days are numbered", "Give dates instead.")
    frame, dates = reader.dates(frame, "period")
    keys = ["product", *(["as_of"] if "as_of" in frame else [])]
    if "as_of" in frame:
        frame = reader.months(frame, "as_of")
    days = days_in_a_row(frame, [*keys, *parts]) if dates.days else None
    if not days and any(day.day != 1 for day in dates.values.values()):
        frame = frame.with_columns(pl.col("period").dt.month_start())
    frame = reader.unique(frame, [*keys, "period", *parts], _ONE_ROW)
    if days:
        frame = into_months(frame, days, [*keys, *parts], values, reader)
    if parts:
        sums = (pl.when(pl.col(n).count() > 0).then(pl.col(n).sum()).alias(n) for n in values)
        frame = frame.group_by(*keys, "period", maintain_order=True).agg(
            pl.col("row").first(), *sums
        )
        reader.findings.note(f"{reader.sheet.place}: locations and customers were added up.")
    months = frame["period"].unique().sort()
    if len(months) > 2 and months.diff().dt.total_days().is_between(89, 92).all():
        raise refusal(reader.sheet.place, "its dates are quarters", "Give calendar months.")
    return frame


def _checked_forecast(frame: pl.DataFrame, values: Sequence[str], reader: Reader) -> pl.DataFrame:
    absent = (pl.lit(None, pl.Float64).alias(name) for name in FORECAST_VALUES if name not in frame)
    frame = frame.with_columns(absent)
    read = frame.filter(pl.all_horizontal(pl.col(values).is_not_nan().fill_null(True)))

    def refuse(wrong: pl.Expr, name: str, fault: str, remedy: str) -> None:
        reader.report(read.filter(wrong), name, lambda _: (fault, remedy))

    for name in values:
        refuse(pl.col(name).abs() > MAX_NUMBER, name, "the number is too large", "Check it.")
    if set(values) & set(FORECAST_VALUES[1:]):
        given = pl.any_horizontal(pl.col(FORECAST_VALUES[1:]).is_not_null())
        corners = dict(zip(CORNERS, given_corners(), strict=True))
        no_core = given & (corners["low"].is_null() | corners["high"].is_null())
        refuse(no_core, "low", "the core is missing", "Give low and high, or demand.")
        fault = "the corners are out of order" + (
            ", or a spread is negative" if SPREADS[0] in values else ""
        )
        reader.report(
            read.with_columns(**corners).filter(OUT_OF_ORDER), "low", lambda _: (fault, IN_ORDER)
        )
    if quantiles := quantile_columns(frame):
        knots = {0.5: "demand"} | quantiles
        ordered = [knots[probability] for probability in sorted(knots)]
        highest = [pl.max_horizontal(ordered[: n + 1]) for n in range(len(ordered))]
        crossed = pl.any_horizontal(
            top > pl.col(name) + 1e-9 * top.abs()
            for top, name in zip(highest, ordered[1:], strict=False)
        )
        first = next(iter(quantiles.values()))
        refuse(crossed, first, "the quantiles cross each other or the point", "Put them in order.")
        bare = pl.coalesce("demand", "low", knots[0.5]).is_null()
        few = pl.sum_horizontal(pl.col(quantiles.values()).is_not_null()) < 2
        refuse(bare & few, first, "one bound is no forecast", "Add the point or the other bound.")
    as_of = pl.col("as_of") if "as_of" in frame else pl.lit(None, pl.Date).alias("as_of")
    return frame.select("row", "product", "period", as_of, *FORECAST_VALUES, *quantiles.values())


def _checked_actuals(frame: pl.DataFrame, reader: Reader) -> pl.DataFrame:
    absent = (pl.lit(None, pl.Float64).alias(n) for n in ACTUALS.by_name if n not in frame)
    frame = frame.with_columns(absent)
    if returns := int((frame["demand"] < 0).sum()):
        reader.findings.note(
            f"{reader.sheet.place}: negative demand counts as 0 in {returns:,} rows."
        )
        frame = frame.with_columns(pl.col("demand").clip(lower_bound=0))
    for field in ACTUALS.fields:
        frame = reader.in_range(frame, field)
    frame = reader.unique(frame, ["product", "period"], _ONE_ROW)
    return frame.select("row", "product", "period", *ACTUALS.by_name)
