"""The meeting's questions on customers, crews and lanes, as small tables."""

import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names
from fapp_model.case.limits import limit_named
from fapp_model.explain.constraint import bottlenecks
from fapp_model.explain.floor import reason
from fapp_model.explain.people import whole_people
from fapp_model.explain.words import word
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.plan import Plan

NO_CUSTOMER, CHOOSES_LESS = "(no customer)", "this variant chooses to sell less"
CUSTOMER = pl.col("customer").fill_null(NO_CUSTOMER)
_SHORT = pl.col("late") + pl.col("lost") + pl.col("turned_away")


def has_customers(plan: Plan) -> bool:
    return bool(plan.customers.height and plan.customers["customer"].count())


def by_customer(case: Case, plan: Plan) -> pl.DataFrame:
    """Each customer's demand and what becomes of it, with the reason for most of what is short."""
    few = sizes_of(network_of(case)).few_units
    rows = plan.customers.with_columns(CUSTOMER).join(
        plan.delays, ["product", "period"], "left", maintain_order="left"
    )
    totals = rows.group_by("customer", maintain_order=True).agg(
        pl.sum("forecast", "ordered", "on_time", "late", "lost", "turned_away", "revenue")
    )
    causes = (
        rows.drop_nulls("cause")
        .group_by("customer", "cause", "subject", "component", maintain_order=True)
        .agg(units=(pl.col("late") + pl.col("lost")).sum())
        .filter(pl.col("units") > few)
        .sort("units", maintain_order=True)
    )
    why = {customer: reason(*cause) for customer, *cause, _ in causes.iter_rows()}
    chosen = pl.when(pl.col("turned_away") > few).then(pl.lit(CHOOSES_LESS))
    because = pl.col("customer").replace_strict(why, default=chosen, return_dtype=pl.String)
    return totals.filter(pl.sum_horizontal("forecast", "revenue", _SHORT) > 0).with_columns(
        because=because
    )


def earned_per_hour(case: Case, plan: Plan) -> tuple[str, pl.DataFrame] | None:
    """The tightest resource or crew, and each customer's throughput for an hour of it."""
    for item in bottlenecks(case, plan, most=20):
        limit = limit_named(item.limit_name)
        rows = plan.throughput.filter(resource=item.subject or "labor")
        if limit.subject in ("resource", "crew") and limit.sense == "ceiling" and rows.height:
            units = pl.col("shipped") + (pl.sum("shipped") == 0)
            rate = (pl.col("throughput") * units).sum() / (pl.col("hours") * units).sum()
            table = rows.group_by(CUSTOMER, maintain_order=True).agg(rate=rate)
            return item.subject or "labor", table.sort("rate", descending=True, maintain_order=True)
    return None


def by_crew_month(case: Case, plan: Plan) -> dict[str, dict[str, Array]]:
    """For each crew, its people and hours by month."""
    people, crews = whole_people(case, plan), plan.crews
    rows = {word(name): people[name] for name in ("workforce", "hired", "laid_off")}
    rows["Idle hours"] = grid(case, (crews["available_hours"] - crews["regular_hours"]).clip(0))
    rows[word("overtime_hours")] = grid(case, crews["overtime_hours"])
    return {
        crew: {label: values[n] for label, values in rows.items()}
        for n, crew in enumerate(names(case, "crew"))
    }


def by_lane_month(case: Case, plan: Plan) -> dict[str, Array]:
    """The units that leave on each lane that is used, by month."""
    lane = pl.format("{} to {}", "origin", "destination").alias("lane")
    totals = plan.lanes.group_by(lane, "period", maintain_order=True).agg(pl.sum("quantity"))
    units = zip(totals["lane"][:: len(case.months)], grid(case, totals["quantity"]), strict=True)
    return {name: row for name, row in units if row.any()}


def by_site_month(case: Case, plan: Plan) -> dict[str, Array]:
    """The stock at each site that has any, by month."""
    totals = plan.sites.group_by("site", "period", maintain_order=True).agg(pl.sum("stock"))
    units = zip(totals["site"][:: len(case.months)], grid(case, totals["stock"]), strict=True)
    return {name: row for name, row in units if row.any()}
