"""Spells the typed tables out for every month. The most specific value wins."""

from collections.abc import Sequence
from datetime import date
from functools import cache

import polars as pl

from fapp_model.case.calendar import spelled_out
from fapp_model.case.case import Case, no_rows
from fapp_model.case.field_types import CORNERS, MACHINE, Field, Settings, Table
from fapp_model.case.fields import MACHINE_COLUMNS, OWN_SETTINGS, TABLES
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.months import spans

# Marks an input whose calendar ran out. An override may still fill it; the checks refuse the rest.
RAN_OUT = float("nan")

_no_rows = cache(no_rows)


def expand(
    inputs: Inputs, months: Sequence[date], demand: pl.DataFrame, findings: Findings
) -> Case:
    calendar = pl.DataFrame({"period": months}, schema={"period": pl.Date})
    settings = inputs.settings

    def typed(name: str) -> pl.DataFrame:
        return rows_of(inputs, name, months)

    def every_month(keys: pl.DataFrame) -> pl.DataFrame:
        return keys.join(calendar, how="cross", maintain_order="left_right")

    def spread(name: str, defaults: Settings, above: pl.DataFrame | None = None) -> pl.DataFrame:
        table, rows = TABLES[name], typed(name)
        if rows.is_empty():
            return rows[[*_subject(table), "period", *table.by_name]]
        if "route" in table.optional_keys:  # a null would match no other in a join
            rows = rows.with_columns(pl.col("route").fill_null(""))
        keys = every_month(rows[_subject(table)].unique(maintain_order=True))
        dated = pl.col("period").is_not_null()
        general = rows.filter(~dated).drop("period")
        return _resolve(table, keys, rows.filter(dated), general, defaults, above)

    listed = typed("products")
    keys = every_month(listed[["product"]])
    products = _resolve(TABLES["products"], keys, typed("product_periods"), listed, settings)
    periods = _resolve(TABLES["periods"], calendar, typed("periods"), None, settings)
    _note_gaps(inputs, months, products, findings)
    rate = settings["capacity_per_investment"]
    resources = spread("resources", {"capacity_per_investment": rate})
    routings = spread("routings", {})
    if (routings["route"] != "").any():
        routings = spread("routings", {}, routings.filter(route="").drop("route"))
    routings = routings.with_columns(
        pl.col("route").replace("", None),
        pl.col("hours").fill_null(pl.when(pl.col("setup_hours") > 0).then(0.0)),
    )
    resources, routings = _with_machine(products, periods, resources, routings, rate, findings)
    arriving = typed("receipts").rename({"quantity": "receipts"})
    if arriving.height:
        products = products.update(arriving, on=["product", "period"])
    materials = spread("materials", {}).with_columns(
        pl.when(pl.col(corner).is_not_nan())
        .then(corner)
        .otherwise(pl.coalesce("supply", corner))
        .alias(corner)
        for corner in CORNERS
    )
    demand = keys.join(demand, on=keys.columns, how="left", maintain_order="left")
    products, demand = _with_unsold_components(inputs, products, demand)
    if "mean_ratio" in demand:
        products = products.with_columns(pl.col("mean_ratio").fill_null(demand["mean_ratio"]))
    return Case(
        settings={name: settings[name] for name in OWN_SETTINGS},
        products=products.drop(MACHINE_COLUMNS, strict=False),
        periods=periods.drop(MACHINE_COLUMNS, strict=False),
        resources=resources,
        routings=routings[["product", "resource", "period", "hours", "route", "setup_hours"]],
        materials=materials.drop("supply"),
        recipes=typed("recipes")[["product", "material", "quantity", "route"]],
        routes=spread("routes", {}, products),
        investments=_on_offer(inputs, spread("investments", {}), typed("investments"), findings),
        demand=demand.drop("mean_ratio", strict=False),
    )


def rows_of(inputs: Inputs, name: str, months: Sequence[date]) -> pl.DataFrame:
    """A table with all its columns, and no rows if the case lacks it."""
    table, empty = TABLES[name], _no_rows(name)
    if name not in inputs.tables:
        return empty
    rows = spelled_out(inputs.tables[name].rows, _subject(table), months)
    return pl.concat([empty, rows], how="diagonal")[empty.columns]


def _subject(table: Table) -> list[str]:
    return [key for key in table.keys + table.optional_keys if key != "period"]


def _must_last(table: Table, field: Field) -> bool:
    """Whether a month with no row is a mistake, once other months give a value."""
    # A product's monthly rows are exceptions, but not to being made of something.
    if table.name in ("products", "routes"):
        return field.name in ("material_cost", "labor_hours", "machine_hours")
    if table.name == "investments":
        return False
    return field.monthly and field.empty in ("no limit", "default", "not available")


def _resolve(
    table: Table,
    keys: pl.DataFrame,
    monthly: pl.DataFrame,
    general: pl.DataFrame | None,
    defaults: Settings,
    above: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Each field for `keys`: from the month's row, the general row, `above`, or `defaults`."""
    subject = [key for key in keys.columns if key != "period"]
    frame, monthly = keys, _filled(monthly, keys.columns)
    if monthly.height:
        rows = monthly.with_columns(listed=True)
        frame = keys.join(rows, on=keys.columns, how="left", maintain_order="left")

    def join_by_subject(other: pl.DataFrame, suffix: str) -> pl.DataFrame:
        other = other.rename({name: name + suffix for name in other.columns if name not in subject})
        if subject:
            return frame.join(other, on=subject, how="left", maintain_order="left")
        return frame.join(other, how="cross", maintain_order="left")

    if general is not None:
        frame = join_by_subject(_filled(general, subject), ":general")
    if above is not None:
        shared = [key for key in keys.columns if key in above]
        inherited = above.select(*shared, pl.col(table.by_name).name.suffix(":above"))
        frame = frame.join(inherited, on=shared, how="left", maintain_order="left")
    dated = [field for field in table.fields if field.name in monthly]
    first = [pl.col(f.name).drop_nulls().first() for f in dated if not f.monthly]
    first += [
        pl.col(f.name).drop_nulls().ne_missing(f.fallback).any().alias(f"{f.name}:given")
        for f in dated
        if _must_last(table, f)
    ]
    if first:
        earliest = monthly.sort("period")
        frame = join_by_subject(
            earliest.group_by(subject).agg(first) if subject else earliest.select(first), ":any"
        )
    columns, present = [], set(frame.columns)
    for field in table.fields:
        name = field.name
        choices = [name if field.monthly else f"{name}:any", f"{name}:general"]
        layers = [pl.col(choice) for choice in choices if choice in present]
        if above is not None:
            higher = pl.col(f"{name}:above")
            is_set = higher.ne_missing(field.fallback) | (not _must_last(table, field))
            layers.append(pl.when(is_set).then(higher))
        default = defaults.get(name)
        if default is None and f"{name}:given:any" in present:
            layers.append(
                pl.when(pl.col("listed").is_null() & pl.col(f"{name}:given:any")).then(RAN_OUT)
            )
        last = pl.lit(field.fallback if default is None else default, pl.Float64)
        columns.append((pl.coalesce(*layers, last) if layers else last).alias(name))
    return frame.select(*keys.columns, *columns)


def _filled(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The keys, and the columns in which something was typed."""
    return rows[[column.name for column in rows if column.name in keys or column.count()]]


def _with_unsold_components(
    inputs: Inputs, products: pl.DataFrame, demand: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Products and demand, with demand 0 for each component that the forecast does not name."""
    # A component with no demand needs no price.
    if not (parts := inputs.components):
        return products, demand
    unsold = pl.col("product").is_in(parts - inputs.sold)
    demand = demand.with_columns(
        pl.when(~unsold).then(pl.col("point", *CORNERS)).otherwise(0.0),
        pl.when(~unsold).then("rule").otherwise(pl.lit("given", demand["rule"].dtype)),
    )
    idle = demand.select(pl.col("optimistic").max().over("product") == 0).to_series()
    no_price = pl.when(pl.col("product").is_in(parts) & idle).then(0.0)
    return products.with_columns(pl.col("price").fill_null(no_price)), demand


def _on_offer(
    inputs: Inputs, terms: pl.DataFrame, rows: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    """Names each option's resource, and takes its cost away in the months that no row covers."""
    if terms.is_empty():
        return no_rows("investments")
    dated = rows.select("option", "period", listed=True)
    always = pl.col("option").is_in(rows.filter(pl.col("period").is_null())["option"].implode())
    resource = rows.group_by("option").agg(
        pl.col("resource").drop_nulls().first().fill_null(MACHINE)
    )
    terms = terms.join(dated, on=["option", "period"], how="left", maintain_order="left")
    offered = always | pl.col("listed").is_not_null()
    for (option,), closed in terms.filter(~offered).group_by("option", maintain_order=True):
        place = inputs.tables["investments"].place
        findings.note(
            f"{place}: '{option}' has no row for {spans(closed['period'])}, so it cannot be "
            "ordered then."
        )
    terms = terms.with_columns(
        pl.when(offered).then("cost"), pl.when(offered).then("capacity").otherwise(0.0)
    )
    return terms.join(resource, on="option", maintain_order="left").select(
        no_rows("investments").columns
    )


def _note_gaps(
    inputs: Inputs, months: Sequence[date], products: pl.DataFrame, findings: Findings
) -> None:
    """Say where a column that is given for some months falls back to empty in others."""
    if source := inputs.tables.get("product_periods"):
        first = inputs.settings["start"] or months[0]
        if early := [month for month in source.rows["period"].unique() if month and month < first]:
            findings.note(f"{source.place}: {spans(early)} is past, so those rows are not used.")
        for field in TABLES["product_periods"].fields:
            if field.empty == "no limit" and field.name in source.rows:
                limited = source.rows.drop_nulls(field.name)["product"].implode()
                free = products.filter(
                    pl.col(field.name).is_null(), pl.col("product").is_in(limited)
                )
                if not free.is_empty():
                    findings.note(
                        f"{source.place} gives {field.name} for some months only: "
                        f"'{free['product'][0]}' has no such limit in {spans(free['period'])}."
                    )


def _with_machine(
    products: pl.DataFrame,
    periods: pl.DataFrame,
    resources: pl.DataFrame,
    routings: pl.DataFrame,
    rate: float,
    findings: Findings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Turn the machine columns into one more resource, so that the model has a single path."""
    name = pl.lit(MACHINE).alias("resource")
    capacity = periods.select(
        name,
        "period",
        capacity="machine_capacity",
        max_capacity="max_machine_capacity",
        capacity_per_investment=pl.lit(rate, pl.Float64),
        past_capacity=0.0,
        decided_investment=pl.lit(None, pl.Float64),
        ordered_capacity=pl.lit(None, pl.Float64),
    )
    hours = products.select(
        "product",
        name,
        pl.lit(None, pl.String).alias("route"),
        "period",
        hours="machine_hours",
        setup_hours=0.0,
    )
    has_capacity = capacity["capacity"].count() + capacity["max_capacity"].count() > 0
    has_hours = bool((hours["hours"] != 0).any())
    listed, routed = MACHINE in resources["resource"], MACHINE in routings["resource"]
    for twice, table, column in (
        (listed and has_capacity, "resources", "machine_capacity"),
        (routed and has_hours, "routings", "machine_hours"),
    ):
        if twice:
            findings.add(
                table, f"'{MACHINE}' is given here and by {column}", "Keep one of the two."
            )
    if listed or routed or has_capacity or has_hours or resources.is_empty():
        resources = resources if listed else pl.concat([capacity, resources])
        routings = routings if routed else pl.concat([hours, routings])
    return resources, routings
