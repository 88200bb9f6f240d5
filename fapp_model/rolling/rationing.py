"""Whom a past month's plan left short on purpose. The plant is taken to have done the same."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.rolling.past import Past, known_or
from fapp_model.simulation.serving import Allotment, Customers, allotted
from fapp_model.simulation.state import State


def allotment_of(past: Past, customers: Customers, state: State) -> Allotment | None:
    demands, declined = past.layout.demands, _declined(past)
    is_firm = (customers.firm > 0) | (state.firm[:, 0] > 0)
    if not (demands.is_split or declined.any() or is_firm.any()):
        return None
    accepted, backlog = (
        demands.split(known_or(past.planned("product", name), 0), past.detail("demand", name))
        for name in ("accepted", "backlog")
    )
    claims = accepted[:, None] + state.owed.total
    (counted,) = past.by("product", past.actuals, "stock")  # it may show that less was held back
    return allotted(
        customers.alike,
        customers.product,
        is_firm,
        claims=claims,
        declined=declined[:, None],
        backlog=backlog[:, None],
        kept=known_or(np.fmin(past.planned("product", "stock"), counted), 0)[:, None],
        little=1e-6 * (claims + declined[:, None]),
    )


def unreported_declines(past: Past) -> Array:
    """By demands: the orders that the plan declined, where no demand is reported in its place."""
    (came,) = past.by("product", past.actuals, "demand")
    return np.asarray(_declined(past) * np.isnan(came)[past.layout.demands.whole.index])


def _declined(past: Past) -> Array:
    planned = past.planned("product", "effective_demand") - past.planned("product", "accepted")
    return past.layout.demands.split(known_or(planned, 0), past.detail("demand", "declined"))
