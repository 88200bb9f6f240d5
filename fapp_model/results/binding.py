"""The months in which a limit is reached or costs profit, and the least gain that counts."""

from itertools import compress

import polars as pl

from fapp_model.arrays import Mask, delayed
from fapp_model.network.network import Network
from fapp_model.results.detail import by_crew
from fapp_model.results.plan import Plan

CLOSED_GAP = 1e-6  # a gap this small moves no figure that is shown


def gap_money(plan: Plan) -> float:
    """The plan's gap as money: its share of net profit less the prices that steer the plan."""
    if not plan.gap:
        return 0
    steering = plan.periods.select(pl.sum_horizontal("change_cost", "shortfall_cost").sum()).item()
    return float(plan.gap * abs(plan.measures["net_profit"] - steering))


def at_their_limit(network: Network, plan: Plan) -> pl.DataFrame:
    """The rows of `plan.limits` that are tight, but for regular hours that are full by choice."""
    # Where any share of a worker can be hired, regular hours are always full, at their wage.
    crews = network.crews
    can_hire = delayed(crews.is_set("hire_cost").astype(float), crews.training_months) > 0
    by_choice = _among(
        network, ["regular_hours"], can_hire & (not network.settings["whole_workers"])
    )
    # With no workers, a share of their hours or of their number is 0 whatever it is.
    nobody = network.grid(by_crew(plan)["workforce"]) <= 0
    is_void = _among(network, ["overtime_fraction", "workforce_change_limit"], nobody)
    usual = pl.max_horizontal("used", "available").max().over("limit_name", "subject")
    is_full = (pl.col("used") - pl.col("available")).abs() <= 1e-6 * usual + 1e-9
    # What a hedged plan leaves of a budget that has a price, it keeps spare on purpose.
    is_full |= (pl.col("limit_name") == "budget") & (pl.col("shadow_price") > 0)
    return plan.limits.filter(is_full, ~by_choice, ~is_void)


def _among(network: Network, limits: list[str], cells: Mask) -> pl.Expr:
    """Whether a row is of one of these limits, and of one of the `cells` of crews by months."""
    own = (
        pl.col("subject").eq_missing(pl.lit(crew, pl.String))
        & pl.col("period").is_in(list(compress(network.months, months)))
        for crew, months in zip(network.crews.names, cells, strict=True)
    )
    return pl.col("limit_name").is_in(limits) & pl.any_horizontal(own)


def binding(network: Network, plan: Plan) -> pl.DataFrame:
    """The rows of `plan.limits` that are tight and have a shadow price."""
    # A price is not enough: a material also has one in the months before it runs out.
    return at_their_limit(network, plan).filter(pl.col("shadow_price") != 0)
