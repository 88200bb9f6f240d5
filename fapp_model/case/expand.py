"""Spells the typed tables out as a case, with one row for each name and month."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from fapp_model.case.case import Case, no_rows
from fapp_model.case.field_types import CORNERS, MACHINE, Settings
from fapp_model.case.fields import MACHINE_COLUMNS, OWN_SETTINGS, TABLES
from fapp_model.case.inputs import Inputs
from fapp_model.case.layering import every_month, resolve, rows_of, spread
from fapp_model.errors import Findings
from fapp_model.months import spans


def expand(
    inputs: Inputs, months: Sequence[date], demand: pl.DataFrame, findings: Findings
) -> Case:
    calendar = pl.DataFrame({"period": months}, schema={"period": pl.Date})
    settings = inputs.settings

    def typed(name: str) -> pl.DataFrame:
        return rows_of(inputs, name, months)

    def spread_out(
        name: str, defaults: Settings, above: pl.DataFrame | None = None
    ) -> pl.DataFrame:
        return spread(inputs, name, months, defaults, above)

    listed = typed("products")
    keys = every_month(listed[["product"]], months)
    # With crews, the setting overtime_cost is theirs, so that a crew's own rate can beat it.
    defaults = {**settings, "overtime_cost": None} if inputs.listed("crews", "crew") else settings
    products = resolve(TABLES["products"], keys, typed("product_periods"), listed, defaults)
    periods = resolve(TABLES["periods"], calendar, typed("periods"), None, settings)
    _note_gaps(inputs, months, products, findings)
    rate = settings["capacity_per_investment"]
    resources = spread_out("resources", {"capacity_per_investment": rate})
    routings = spread_out("routings", {})
    if (routings["route"] != "").any():
        routings = spread_out("routings", {}, routings.filter(route="").drop("route"))
    routings = routings.with_columns(
        pl.col("route").replace("", None),
        pl.col("hours").fill_null(pl.when(pl.col("setup_hours") > 0).then(0.0)),
    )
    resources, routings = _with_machine(products, periods, resources, routings, rate, findings)
    arriving = typed("receipts").rename({"quantity": "receipts"})
    if arriving.height and not inputs.listed("sites", "site"):
        products = products.update(arriving.drop("site"), on=["product", "period"])
    materials = spread_out("materials", {}).with_columns(
        pl.when(pl.col(corner).is_not_nan())
        .then(corner)
        .otherwise(pl.coalesce("supply", corner))
        .alias(corner)
        for corner in CORNERS
    )
    demand = keys.join(demand, on=keys.columns, how="left", maintain_order="left")
    products, demand = _with_unforecast(inputs, products, demand)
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
        routes=spread_out("routes", {}, products),
        investments=_on_offer(
            inputs, spread_out("investments", {}), typed("investments"), findings
        ),
        demand=demand.drop("mean_ratio", strict=False),
    )


def _with_unforecast(
    inputs: Inputs, products: pl.DataFrame, demand: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Products and demand, with a forecast of 0 for components and ordered goods that have none."""
    # A component with no demand needs no price.
    parts, ordered = inputs.components, inputs.listed("orders", "product")
    if not parts | ordered:
        return products, demand
    unsold = pl.col("product").is_in((parts | ordered) - inputs.sold)
    demand = demand.with_columns(
        pl.when(~unsold).then(pl.col("point", *CORNERS)).otherwise(0.0),
        pl.when(~unsold).then("rule").otherwise(pl.lit("given", demand["rule"].dtype)),
    )
    idle = demand.select(pl.col("optimistic").max().over("product") == 0).to_series()
    no_price = pl.when(pl.col("product").is_in(parts - ordered) & idle).then(0.0)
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
