"""How much of each limit a plan uses, worked out from its frames alone."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from fapp_model.arrays import Array, with_grids
from fapp_model.case.case import Case, grid, usable_supply
from fapp_model.case.derived import adds_to, by_resource, in_use, is_open
from fapp_model.case.limits import LIMITS, cells_of, last_month_only, rows_of, table_of
from fapp_model.case.routes import all_routes, ways_of
from fapp_model.results.plan import EXPENSES, Plan

_SPENDING = pl.sum_horizontal("material_cost", *EXPENSES, "investment")


def production(case: Case, products: pl.DataFrame) -> Array:
    return grid(case, products["regular"] + products["overtime"] + products["subcontracted"])


def starts(case: Case, plan: Plan) -> Array:
    """Units started, as ways by months: the routes, and then each product's subcontracting."""
    return np.vstack(
        [grid(case, plan.routes["started"]), grid(case, plan.products["subcontracted"])]
    )


def investment_plan(case: Case, count: Array) -> pl.DataFrame:
    terms = case.investments
    hours, share, running_cost = (
        in_use(case, count * grid(case, terms[name]))
        for name in ("capacity", "capacity_share", "running_cost")
    )
    own_hours = grid(case, case.resources["capacity"])[adds_to(case)]
    return terms[["option", "resource", "period"]].with_columns(
        count=count.ravel(),
        arrives=months_later(terms["lead_time"]),
        investment=(count * grid(case, terms["cost"])).ravel(),
        added_capacity=(hours + share * own_hours).ravel(),
        running_cost=running_cost.ravel(),
    )


def months_later(months: pl.Series) -> pl.Expr:
    if not months.max():
        return pl.col("period")
    return pl.col("period").dt.offset_by(pl.lit(months.cast(pl.Int64).cast(pl.String) + "mo"))


def resource_plan(case: Case, plan: Plan, investment: Array) -> pl.DataFrame:
    """Each resource's load and capacity by month. `investment` includes whole machines."""
    given, ways = case.resources, ways_of(case)
    spent, whole = (
        by_resource(case, grid(case, plan.investments[n])) for n in ("investment", "added_capacity")
    )
    bought = ((investment - spent) * grid(case, given["capacity_per_investment"])).cumsum(axis=1)
    added = (
        given["past_capacity"]
        + grid(case, given["ordered_capacity"]).ravel()
        + (bought + whole).ravel()
    )
    load = ways.hours.total(starts(case, plan)) + ways.setup_hours.total(
        grid(case, plan.routes["setup"])
    )
    capacity = given["capacity"] + added * is_open(case).ravel()
    frame = with_grids(given[["resource", "period"]], load=load)
    frame = frame.hstack([capacity.alias("capacity"), added.alias("added_capacity")])
    return with_grids(frame, investment=investment)


def material_plan(case: Case, plan: Plan) -> pl.DataFrame:
    used = ways_of(case).materials.total(starts(case, plan))
    kept = 1 - grid(case, case.materials["spoilage"])
    available, carried = usable_supply(case).copy(), np.zeros_like(used)
    opening = grid(case, case.materials["opening_stock"])[:, 0]
    for t in range(len(case.months)):
        available[:, t] += carried[:, t - 1] if t else opening
        left = np.where(kept[:, t] > 0, np.maximum(available[:, t] - used[:, t], 0), 0)
        carried[:, t] = left * kept[:, t]
    columns = {"available": available, "used": used, "carried": carried}
    return case.materials[["material", "period"]].hstack(
        [
            pl.Series(name, np.where(v == np.inf, np.nan, v).ravel(), nan_to_null=True)
            for name, v in columns.items()
        ]
    )


def quantities(case: Case, plan: Plan) -> dict[str, pl.DataFrame]:
    """The plan's frames, with the other quantities that a limit can name."""
    products, labor = plan.products, all_routes(case)["labor_hours"]

    def total(column: pl.Series) -> Array:
        return np.asarray(grid(case, column).sum(axis=0))

    periods = with_grids(
        plan.periods.with_columns(spending=_SPENDING),
        regular_labor=total(labor * plan.routes["regular"]),
        overtime_labor=total(labor * plan.routes["overtime"]),
        trainee_labor=total(plan.periods["trainees"] * case.periods["trainee_hours"]),
        paid_hours=total(plan.periods["workforce"] * case.periods["hours_per_worker"]),
        workforce_change=total(plan.periods["hired"] + plan.periods["laid_off"]),
        total_stock=total(products["stock"]),
    )
    bought = grid(case, plan.investments["count"]).cumsum(axis=1)
    return {
        "products": with_grids(products, production=production(case, products)),
        "periods": periods,
        "resources": with_grids(plan.resources, resource_load=grid(case, plan.resources["load"])),
        "materials": plan.materials,
        "routes": plan.routes,
        "investments": with_grids(
            plan.investments, owned=bought + grid(case, case.investments["past_count"])
        ),
    }


def usage(case: Case, plan: Plan) -> dict[str, tuple[pl.Series, pl.Series]]:
    """Used and available for each limit that is on, by subject and month. Null is no limit."""
    frames, found = quantities(case, plan), {}
    has_labor = all_routes(case)["labor_hours"].max()  # a plant with none has no limit on it
    for name, limit in LIMITS.items():
        frame, given = frames[table_of(limit)], rows_of(case, limit)
        available = frame[limit.available] if limit.available else given[limit.input]
        if not available.count() or (name == "regular_hours" and not has_labor):
            continue
        if limit.per:
            available = available * frame[limit.per]
        if limit.plus:
            available = available + frame[limit.plus]
        if last_month_only(limit):
            available = available.set(frame["period"] < case.months[-1], None)
        found[name] = frame[limit.used], available
    return found


def limit_usage(case: Case, plan: Plan, prices: Mapping[str, Array]) -> pl.DataFrame:
    """One row for each limit that is on, subject and month."""
    measured = usage(case, plan)
    parts = [np.zeros((3, 0))] + [
        np.array(
            [used.to_numpy(), available.to_numpy(), prices.get(name, np.zeros(len(used))).ravel()]
        )
        for name, (used, available) in measured.items()
    ]
    used, available, price = np.hstack(parts)
    cells = cells_of(case, (LIMITS[name] for name in measured))
    cells = with_grids(cells, used=used, available=available, shadow_price=price + 0.0)
    return cells[np.flatnonzero(~np.isnan(available))]
