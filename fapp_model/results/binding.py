"""The months in which a limit is reached, and those in which that costs profit."""

import polars as pl

from fapp_model.case.case import Case
from fapp_model.results.plan import Plan


def at_their_limit(case: Case, plan: Plan) -> pl.DataFrame:
    """The rows of `plan.limits` that are tight, but for regular hours that are full by choice."""
    # Where any share of a worker can be hired, regular hours are always full, at their wage.
    can_hire = [
        month for month, cost in case.periods[["period", "hire_cost"]].rows() if cost is not None
    ]
    by_choice = (pl.col("limit_name") == "regular_hours") & pl.col("period").is_in(can_hire)
    by_choice &= not case.settings["whole_workers"]
    usual = pl.max_horizontal("used", "available").max().over("limit_name", "subject")
    is_full = (pl.col("used") - pl.col("available")).abs() <= 1e-6 * usual + 1e-9
    return plan.limits.filter(is_full, ~by_choice)


def binding(case: Case, plan: Plan) -> pl.DataFrame:
    """The rows of `plan.limits` that are tight and have a shadow price."""
    # A price is not enough: a material also has one in the months before it runs out.
    return at_their_limit(case, plan).filter(pl.col("shadow_price") != 0)
