"""How much of each limit a plan uses, worked out from its frames alone."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, grid, recipe_quantities, routing_hours, usable_supply
from fapp_model.case.fields import MACHINE
from fapp_model.case.limits import LIMITS, user_name
from fapp_model.results.plan import EXPENSES, Plan


def production(case: Case, products: pl.DataFrame) -> Array:
    return grid(case, products["regular"] + products["overtime"] + products["subcontracted"])


def resource_plan(case: Case, products: pl.DataFrame, investment: Array) -> pl.DataFrame:
    given = case.resources
    made_here = grid(case, products["regular"] + products["overtime"])
    bought = (investment * grid(case, given["capacity_per_investment"])).cumsum(axis=1)
    added = given["past_capacity"] + bought.ravel()
    return given[["resource", "period"]].with_columns(
        load=np.einsum("irt,it->rt", routing_hours(case), made_here).ravel(),
        capacity=given["capacity"] + added,
        added_capacity=added,
        investment=investment.ravel(),
    )


def material_plan(case: Case, products: pl.DataFrame) -> pl.DataFrame:
    used = recipe_quantities(case).T @ production(case, products)
    kept = 1 - grid(case, case.materials["spoilage"])
    available, carried = usable_supply(case).copy(), np.zeros_like(used)
    opening = grid(case, case.materials["opening_stock"])[:, 0]
    for t in range(len(case.months)):
        available[:, t] += carried[:, t - 1] if t else opening
        left = np.where(kept[:, t] > 0, np.maximum(available[:, t] - used[:, t], 0), 0)
        carried[:, t] = left * kept[:, t]
    columns = {"available": available, "used": used, "carried": carried}
    return case.materials[["material", "period"]].hstack(
        [pl.Series(name, values.ravel()).replace(np.inf, None) for name, values in columns.items()]
    )


def usage(case: Case, plan: Plan) -> dict[str, tuple[pl.Series, pl.Series]]:
    """Used and available for each limit, by subject and month. Null is available without limit."""
    given, products, periods = case.periods, plan.products, plan.periods

    def total(column: pl.Series) -> pl.Series:
        return pl.Series(grid(case, column).sum(axis=0))

    def bounded(name: str, used: pl.Series) -> tuple[pl.Series, pl.Series]:
        return used, getattr(case, f"{LIMITS[name].subject or 'period'}s")[name]

    labor, workforce = case.products["labor_hours"], periods["workforce"]
    hours = given["hours_per_worker"] * workforce
    last = pl.when(pl.col("period") == case.months[-1]).then("closing_stock")
    simple = {
        "max_capacity": plan.resources["load"],
        "budget": periods[["material_cost", *EXPENSES, "investment"]].sum_horizontal(),
        **dict.fromkeys(("max_workforce", "min_workforce", "frozen_workforce"), workforce),
        "warehouse_capacity": total(products["stock"]),
        "max_subcontract": products["subcontracted"],
        **dict.fromkeys(("max_stock", "min_stock"), products["stock"]),
        "frozen_production": pl.Series(production(case, products).ravel()),
    }
    return {name: bounded(name, used) for name, used in simple.items()} | {
        "capacity": (plan.resources["load"], plan.resources["capacity"]),
        "supply": (plan.materials["used"], plan.materials["available"]),
        "regular_hours": (
            total(labor * products["regular"]),
            hours if labor.max() else hours.clear(len(hours)),
        ),
        "overtime_fraction": (
            total(labor * products["overtime"]),
            given["overtime_fraction"] * hours,
        ),
        "workforce_change_limit": (
            periods["hired"] + periods["laid_off"],
            given["workforce_change_limit"] * workforce,
        ),
        "closing_stock": (products["stock"], case.products.select(last).to_series()),
    }


def limit_usage(case: Case, plan: Plan, prices: Mapping[str, Array]) -> pl.DataFrame:
    """One row for each limit that is on, subject and month."""
    parts = []
    measured = usage(case, plan)
    for name, limit in LIMITS.items():
        used, available = measured[name]
        if not available.count() and name != "budget":  # one part at least, for the schema
            continue
        keys: pl.DataFrame = getattr(case, f"{limit.subject or 'period'}s")
        subject = pl.col(limit.subject) if limit.subject else pl.lit(None, pl.String)
        price = prices[name].ravel()
        parts.append(
            keys.lazy().select(
                limit_name=pl.when(subject == MACHINE)
                .then(pl.lit(user_name(name, MACHINE)))
                .otherwise(pl.lit(name)),
                subject=subject,
                period="period",
                used=used,
                available=available,
                shadow_price=pl.Series(price + 0.0),
            )
        )
    return pl.concat(parts).drop_nulls("available").collect()
