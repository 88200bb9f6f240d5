"""Firm orders from month to month: which are still owed, and by whom."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import DEMAND_KEYS, Case
from fapp_model.case.customers import described
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.months import add_months
from fapp_model.network.compiling import network_of
from fapp_model.rolling.opening import History
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.standing import Standing, with_values


def maybe_owed(inputs: Inputs, history: History, case: Case) -> pl.DataFrame:
    """The demands that may open with a backlog, whether or not the forecast still has them."""
    reported = inputs.actual_parts.filter(pl.col("period") < case.as_of)
    found = [_latest(reported, "demand")]
    if history.demands.height:
        found.append(_latest(history.demands, "effective_demand", "opening_backlog"))
    return pl.concat(found)


def _latest(rows: pl.DataFrame, *orders: str) -> pl.DataFrame:
    has_orders = pl.max_horizontal(*orders, "backlog") > 0
    return rows.filter(pl.col("period") == pl.col("period").max(), has_orders)[list(DEMAND_KEYS)]


def owed_at_start(past: Past, typed: Array, inputs: Inputs) -> Array:
    """By demands: the typed backlog. A product's stays shared as that month's plan had it.

    The case shares it by the forecast of its own first month, which moves on.
    """
    demands, terms = past.layout.demands, inputs.tables.get("demand_terms")
    as_then = demands.split(
        demands.whole.total(typed), past.detail("demand", "opening_backlog"), typed
    )
    if not terms or "opening_backlog" not in terms.rows:
        return as_then
    is_own = np.isin(past.subjects["product"], terms.rows.drop_nulls("opening_backlog")["product"])
    return np.where(is_own[demands.whole.index], typed, as_then)


def overdue_at_start(past: Past) -> Array:
    """By demands: the firm orders owed at the start. Their lines may since have left the list."""
    demands = past.layout.demands
    recorded = (
        demands.told(past.now(past.history.demands), "overdue") if demands.is_split else np.nan
    )
    return np.asarray(np.nan_to_num(np.fmax(past.as_typed("demand", "overdue"), recorded)))


def with_open_lines(
    plant: Standing, now: Past, start: date, place: str, findings: Findings
) -> Standing:
    """The plant with the lines of past months that are still open among its orders owed.

    A month's lines are open if the list has been kept up since that month was planned. If it is as
    it was, they went with that month's demand. A count of the backlog beats either.
    """
    lines = now.orders.filter(pl.col("period") >= start)
    if lines.is_empty():
        return plant
    demands, state = now.layout.demands, plant.state
    months = [month for month in lines["period"].unique() if _is_kept_up(replace(now, month=month))]
    is_open = pl.col("period").is_in(months)
    if (done := lines.filter(~is_open, period=add_months(now.month, -1))).height:
        findings.note(
            f"{place}: {described(done)} is past, and went with its month's demand. What could not "
            "be shipped is still owed."
        )
    owed, listed = (
        state.owed.total[:, 0],
        known_or(demands.told(lines.filter(is_open), "quantity"), 0),
    )
    is_counted = (plant.sources["opening_backlog"] == "counted")[demands.whole.index]
    backlog = np.where(is_counted, owed, np.maximum(owed, listed))
    is_raised = backlog > owed + 1e-6 * backlog
    if is_raised.any():
        raised = lines.filter(is_open, pl.Series(is_raised[demands.rows_in(lines)]))
        findings.warn(
            f"{place}: {described(raised)} is overdue, though the actuals leave less owed. It "
            "counts as owed. Remove it if it has been shipped, or report the backlog.",
            "orders",
            raised["row"][0],
        )
    state = with_values(state, now, {"opening_backlog": backlog})
    firm = np.maximum(state.firm, np.minimum(listed, backlog)[:, None])
    sources = np.where(demands.whole.any(is_raised), "orders", plant.sources["opening_backlog"])
    return replace(
        plant,
        state=replace(state, firm=firm),
        sources={**plant.sources, "opening_backlog": sources},
    )


def _is_kept_up(past: Past) -> bool:
    """Whether the month's lines are fewer than its plan knew, or more than can have been served."""
    demands = past.layout.demands
    listed = demands.whole.total(known_or(demands.told(past.now(past.orders), "quantity"), 0))
    came, planned = known_or(past.flows()[0], 0), np.nansum(past.planned("product", "orders"))
    # A dropped customer's lines had to go with it, which says nothing of the others.
    if (rows := past.now(past.history.demands)).height and "customer" in demands.keys:
        customers = list(filter(None, set(network_of(past.case).demands.keys["customer"])))
        planned -= float(rows.filter(~pl.col("customer").is_in(customers))["orders"].sum())
    return bool(listed.sum() < planned * (1 - 1e-9) or (listed > came * (1 + 1e-9)).any())
