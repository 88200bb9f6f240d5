"""A plan's figures by the members of its network: items, demands, crews and processes."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.network.network import Network
from fapp_model.results.plan import Plan

OF_ITEMS = ("stock", "arrived", "consumed", "expired")
OF_DEMANDS = (
    "backlog", "shipped", "effective_demand", "target_demand", "possibility", "on_time", "late",
    "lost", "turned_away", "above_forecast",
)  # fmt: skip
OF_CREWS = ("workforce", "hired", "laid_off", "trainees")


def by_item(plan: Plan) -> pl.DataFrame:
    return plan.products[list(OF_ITEMS)]


def by_demand(plan: Plan) -> pl.DataFrame:
    return plan.products[list(OF_DEMANDS)]


def by_crew(plan: Plan) -> pl.DataFrame:
    return plan.periods[list(OF_CREWS)]


def starts(network: Network, plan: Plan) -> Array:
    """Units started, as processes by months."""
    columns = plan.routes["started"], plan.products["subcontracted"]
    return np.vstack([network.grid(column) for column in columns])
