"""A plan's figures by the members of its network: items, demands, crews and processes."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.case.decisions import pins_of
from fapp_model.network.demand import with_opening_backlog
from fapp_model.network.network import Network
from fapp_model.results.outcome import Orders
from fapp_model.results.plan import PRODUCTION, Plan

OF_ITEMS = ("stock", "arrived", "consumed", "expired")
OF_DEMANDS = (
    "backlog", "shipped", "effective_demand", "on_time", "late", "lost", "turned_away",
    "above_forecast",
)  # fmt: skip
OF_CREWS = ("workforce", "hired", "laid_off", "trainees")


def by_item(plan: Plan) -> pl.DataFrame:
    return (plan.sites if plan.sites.height else plan.products)[list(OF_ITEMS)]


def by_demand(plan: Plan) -> pl.DataFrame:
    return (plan.customers if plan.customers.height else plan.products)[list(OF_DEMANDS)]


def by_crew(plan: Plan) -> pl.DataFrame:
    return (plan.crews if plan.crews.height else plan.periods)[list(OF_CREWS)]


def orders_of(network: Network, plan: Plan) -> Orders:
    """What becomes of each demand's orders, as the plan's frames have it."""
    planned = by_demand(plan)
    demand = network.grid(planned["effective_demand"])
    declined, lapsed = (
        network.grid(plan.customers[name]) if plan.customers.height else 0 * demand
        for name in ("declined", "lapsed")
    )
    taken = with_opening_backlog(network, demand - declined)
    return Orders(
        demand, declined, lapsed, taken - network.grid(planned["on_time"] + planned["late"])
    )


def moved(network: Network, plan: Plan) -> Array:
    """Moves by months: the units that leave."""
    return (
        network.grid(plan.lanes["quantity"])
        if network.moves
        else np.zeros((0, len(network.months)))
    )


def on_lanes(network: Network, plan: Plan) -> Array:
    """Products by months: the units between two sites at the month's end."""
    if not plan.lanes.height:
        return np.zeros((len(network.products), len(network.months)))
    return network.moves.product.total(network.grid(plan.lanes["in_transit"]))


def routed_overtime(network: Network, plan: Plan) -> Array:
    """Crews by months: the overtime that goes into the hours of routings."""
    if not network.crew_uses:
        return np.zeros((len(network.crews), len(network.months)))
    routes = network.routes
    on_routes = routes.crew.total(routes["labor_hours"] * network.grid(plan.routes["overtime"]))
    return np.asarray(network.grid(plan.crews["overtime_hours"]) - on_routes)


def starts(network: Network, plan: Plan) -> Array:
    """Units started, as processes by months."""
    columns = plan.routes["started"], plan.products["subcontracted"]
    return np.vstack([network.grid(column) for column in columns])


def planned_values(case: Case, plan: Plan) -> pl.DataFrame:
    """The plan's production, workforce and investment, in the form of decisions."""
    pins = [pin for pin in pins_of(case) if pin.column != "decided_headcount"]
    if plan.crews.is_empty():  # it may be an earlier plan than the case's crews
        pins = [pin for pin in pins_of(case) if pin.table != "crews"]
    frames: list[pl.DataFrame] = [
        getattr(plan, pin.table).select(
            pl.lit(pin.kind).alias("decision"),
            pin.subject_column,
            "period",
            value=PRODUCTION if pin.kind == "production" else pin.kind,
        )
        for pin in pins
    ]
    return pl.concat(frames)
