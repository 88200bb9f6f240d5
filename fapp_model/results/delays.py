"""The orders that are late or lost, and those that lead times alone would make so."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.network.demand import with_opening_backlog
from fapp_model.network.network import Network
from fapp_model.network.recipes import most_supply
from fapp_model.network.sizes import sizes_of
from fapp_model.results.detail import by_demand
from fapp_model.results.plan import Plan

UNKNOWN = "unknown"
_SCHEMA = {
    "product": pl.String,
    "period": pl.Date,
    "units": pl.Float64,
    "cause": pl.String,
    "subject": pl.String,
    "component": pl.String,
}


def late_or_lost(network: Network, plan: Plan) -> Array:
    """Products by months: the units of the month's orders that do not ship in it."""
    short = network.grid(plan.products["late"] + plan.products["lost"])
    return np.where(short > 1e-6 * sizes_of(network).units[:, None], short, 0)


def delays(network: Network, plan: Plan) -> pl.DataFrame:
    """One row for each product and month with orders that are late or lost.

    Two causes need no trial: orders were owed at the start, or no plan could have the goods by
    then. `solver/diagnosis/lateness.py` looks for the others.
    """
    short = late_or_lost(network, plan)
    if not short.any():
        return pl.DataFrame(schema=_SCHEMA)
    demands, products, supply = network.demands, network.products.names, most_supply(network)
    orders = with_opening_backlog(network, network.grid(by_demand(plan)["effective_demand"]))
    too_soon = supply < demands.item.total(orders).cumsum(axis=1) * (1 - 1e-9)
    if plan.customers.height:  # only where orders are short
        too_soon &= demands.item.any(
            network.grid(plan.customers["late"] + plan.customers["lost"]) > 0
        )
    is_slow = network.items.product.any(too_soon)
    owed = demands.product.total(demands["opening_backlog"][:, 0])
    lost = network.grid(plan.products["lost"]) > 1e-6 * short
    rows = []
    for n, t in np.argwhere(short).tolist():
        cause, subject, component = UNKNOWN, None, None
        if is_slow[n, t]:
            item = next(i for i in network.items.product.members(n) if too_soon[i, t])
            cause, subject = "lead_time", slowest_part(network, supply, item, t)
            component = None if subject == products[n] else subject
        elif t == 0 and np.isclose(short[n, t], owed[n]) and not lost[n, t]:
            cause = "opening_backlog"
        rows.append((products[n], network.months[t], short[n, t], cause, subject, component))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def slowest_part(network: Network, supply: Array, item: int, month: int) -> str:
    """The item's product, or the component of it, whose own lead time keeps more from arriving."""
    processes, needs = network.processes, network.inputs
    own = np.flatnonzero((processes.item.index == item) & processes.is_usable)
    if not own.size:  # it comes by lane, which counts as the product's own lead time
        return str(network.items.keys["product"][item])
    process = own[processes.lead_time[own].argmin()]
    start, pairs = month - int(processes.lead_time[process]), needs.process == process
    if start < 0 or not pairs.any():
        return str(network.items.keys["product"][item])
    parts = needs.needed.index[pairs]
    enough_for = supply[parts, start] / needs.amounts[pairs, 0]
    return slowest_part(network, supply, int(parts[enough_for.argmin()]), start)
