"""The months in which a limit is reached or costs profit, and the least gain that counts."""

import polars as pl

from fapp_model.case.case import Case
from fapp_model.results.plan import Plan

CLOSED_GAP = 1e-6  # a gap this small moves no figure that is shown


def gap_money(plan: Plan) -> float:
    """The plan's gap as money: its share of net profit less the prices that steer the plan."""
    if not plan.gap:
        return 0
    steering = plan.periods.select(pl.sum_horizontal("change_cost", "shortfall_cost").sum()).item()
    return float(plan.gap * abs(plan.measures["net_profit"] - steering))


def at_their_limit(case: Case, plan: Plan) -> pl.DataFrame:
    """The rows of `plan.limits` that are tight, but for regular hours that are full by choice."""
    # Where any share of a worker can be hired, regular hours are always full, at their wage.
    wait = int(case.settings["training_months"])
    can_hire = case.periods.filter(pl.col("hire_cost").shift(wait).is_not_null())[
        "period"
    ].to_list()
    by_choice = (pl.col("limit_name") == "regular_hours") & pl.col("period").is_in(can_hire)
    by_choice &= not case.settings["whole_workers"]
    # With no workers, a share of their hours or of their number is 0 whatever it is.
    nobody = plan.periods.filter(pl.col("workforce") <= 0)["period"].to_list()
    shares = pl.col("limit_name").is_in(["overtime_fraction", "workforce_change_limit"])
    is_void = shares & pl.col("period").is_in(nobody)
    usual = pl.max_horizontal("used", "available").max().over("limit_name", "subject")
    is_full = (pl.col("used") - pl.col("available")).abs() <= 1e-6 * usual + 1e-9
    # What a hedged plan leaves of a budget that has a price, it keeps spare on purpose.
    is_full |= (pl.col("limit_name") == "budget") & (pl.col("shadow_price") > 0)
    return plan.limits.filter(is_full, ~by_choice, ~is_void)


def binding(case: Case, plan: Plan) -> pl.DataFrame:
    """The rows of `plan.limits` that are tight and have a shadow price."""
    # A price is not enough: a material also has one in the months before it runs out.
    return at_their_limit(case, plan).filter(pl.col("shadow_price") != 0)
