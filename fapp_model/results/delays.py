"""The orders that are late or lost, and those that lead times alone would make so."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names
from fapp_model.case.routes import most_supply, ways_of
from fapp_model.case.sizes import sizes_of
from fapp_model.results.outcome import orders_of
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


def late_or_lost(case: Case, plan: Plan) -> Array:
    """Products by months: the units of the month's orders that do not ship in it."""
    short = grid(case, plan.products["late"] + plan.products["lost"])
    return np.where(short > 1e-6 * sizes_of(case).units[:, None], short, 0)


def delays(case: Case, plan: Plan) -> pl.DataFrame:
    """One row for each product and month with orders that are late or lost.

    Two causes need no trial: orders were owed at the start, or no plan could have the goods by
    then. `solver/diagnosis/lateness.py` looks for the others.
    """
    short = late_or_lost(case, plan)
    if not short.any():
        return pl.DataFrame(schema=_SCHEMA)
    products, supply = names(case, "product"), most_supply(case)
    needed = orders_of(case, grid(case, plan.products["effective_demand"])).cumsum(axis=1)
    owed = grid(case, case.products["opening_backlog"])[:, 0]
    lost = grid(case, plan.products["lost"]) > 1e-6 * short
    rows = []
    for n, t in np.argwhere(short).tolist():
        cause, subject, component = UNKNOWN, None, None
        if supply[n, t] < needed[n, t] * (1 - 1e-9):
            cause, subject = "lead_time", products[slowest_part(case, supply, n, t)]
            component = None if subject == products[n] else subject
        elif t == 0 and np.isclose(short[n, t], owed[n]) and not lost[n, t]:
            cause = "opening_backlog"
        rows.append((products[n], case.months[t], short[n, t], cause, subject, component))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def slowest_part(case: Case, supply: Array, product: int, month: int) -> int:
    """The product, or the component of it, whose own lead time keeps more from arriving."""
    ways = ways_of(case)
    own = np.flatnonzero((ways.product == product) & (ways.usable > 0))
    way = own[ways.lead_time[own].argmin()]
    start, needs = month - int(ways.lead_time[way]), ways.components
    if start < 0 or not (pairs := np.flatnonzero(needs.ways == way)).size:
        return product
    enough_for = supply[needs.needed[pairs], start] / needs.amounts[pairs, 0]
    return slowest_part(case, supply, int(needs.needed[pairs[enough_for.argmin()]]), start)
