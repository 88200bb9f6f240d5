"""Closes one month's stock and backlog from any mix of facts. The plan fills in for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from fapp_model.case.case import Array
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import iso
from fapp_model.results.outcome import serve
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import Pipeline
from fapp_model.rolling.work import Work

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Shelf:
    """Each product's stock and backlog at a month's end, and what it made and shipped in it."""

    stock: Array
    backlog: Array
    stock_source: NDArray[np.str_]
    backlog_source: NDArray[np.str_]
    unknown: Mask
    made: Array
    shipped: Array
    doubts: tuple[str, ...] = ()


def opened(stock: Array, backlog: Array) -> Shelf:
    none, source = np.zeros(len(stock), bool), np.full(len(stock), "case")
    return Shelf(stock, backlog, source, source, none, stock * 0, stock * 0)


def close_stock(
    shelf: Shelf, past: Past, actuals: list[Array], work: Work, after: Pipeline
) -> Shelf:
    """Each product's closing stock and backlog, from the month's actuals or else its plan.

    `actuals` are the month's demand, output, stock and backlog. `after` includes the `work`.
    """
    came, produced, counted, owed = actuals
    columns = ("effective_demand", "production", "stock", "backlog")
    sales, output, plan_stock, plan_backlog = past.by("product", past.history.products, *columns)
    made, demand = known_or(produced, output), known_or(came, sales)
    has_count, has_owed = ~np.isnan(counted), ~np.isnan(owed)
    known, has_flow = ~np.isnan(made + demand), ~np.isnan(came) | ~np.isnan(produced)
    _, backorder_cost, life = past.rates("product", "price", "backorder_cost", "shelf_life")
    can_wait = ~np.isnan(backorder_cost)
    flow = after.arrivals[-1] + work.consumed + known_or(made + demand, 0)
    noise = 1e-6 * np.nan_to_num(shelf.stock + shelf.backlog + flow)

    # From here on, all that is started counts as arriving. The opening stock makes up for that.
    there = shelf.stock + after.arrivals[-1] - work.consumed
    shelf = replace(shelf, stock=np.maximum(there, 0) - sum(work.by_lead_time.values()))
    _, left, short = serve(shelf.stock, shelf.backlog, made, demand, can_wait)
    (expired,) = past.by("product", past.history.products, "expired")
    spared = np.maximum(left - expired, np.minimum(left, plan_stock))
    left = np.where(np.isnan(life), left, np.minimum(known_or(spared, left), after.young(life)))

    # A plan may keep stock while it owes orders, which serving them would undo.
    agrees = np.abs(left - short - plan_stock + plan_backlog) <= noise
    on_plan = known & ~has_flow & agrees
    left = np.select([on_plan, known], [plan_stock, left], np.maximum(there, 0))
    short = np.select([on_plan, known], [plan_backlog, short], shelf.backlog)

    # With both flows reported, one count leaves the other figure as the flows have it. Otherwise
    # the count corrects the plan: stock means that nothing is owed, as far as the facts allow.
    net, sure = shelf.stock - shelf.backlog, ~np.isnan(came + produced)
    most, least = net + known_or(produced, np.inf), net - known_or(came, np.inf)
    backlog = np.where(sure | ~(counted > 0), short, np.clip(counted - most, 0, short))
    stock = np.where(owed > 0, np.clip(least + owed, 0, left + owed), left)
    stock = np.where(sure & has_owed & can_wait, np.maximum(left - short + owed, 0), stock)
    stock, backlog = known_or(counted, stock), known_or(owed, backlog)

    # A count also tells the flow that was not reported, unless sales may have been lost.
    moved, tells = stock - backlog - net, (has_count | has_owed) & (can_wait | (stock > 0))
    tells &= (work.at_once > 0) & np.isnan(life)
    made = np.where(tells & np.isnan(produced), np.maximum(moved + demand, 0), made)
    demand = np.where(
        tells & np.isnan(came) & ~np.isnan(produced), np.maximum(made - moved, 0), demand
    )
    shipped = np.clip(shelf.backlog + demand - backlog, 0, shelf.stock + made)

    source = np.select(
        [on_plan & ~has_count & ~has_owed, known | has_count | has_owed],
        ["projected", "worked out"],
        np.where(shelf.stock_source == "counted", "projected", shelf.stock_source),
    )
    gap = (stock - backlog) - (left - short)
    doubts = _doubts(
        past,
        gap * (np.abs(gap) > noise),
        sure,
        (short - backlog) * ~has_owed,
        (left - stock) * ~has_count,
        noise,
    )
    lacking = [
        f"{past.subjects['product'][n]} by {amount(-there[n])}"
        for n in np.flatnonzero(there < -noise)
    ]
    doubt = (
        f"the output of {iso(past.month)} needs more components than there were: {listed(lacking)}."
    )
    return Shelf(
        stock=stock,
        backlog=backlog,
        stock_source=np.where(has_count, "counted", source),
        backlog_source=np.where(has_owed, "counted", source),
        unknown=~known & ~has_count,
        made=known_or(made, 0),
        shipped=known_or(shipped, 0),
        doubts=(*doubts, doubt) if lacking else tuple(doubts),
    )


def _doubts(
    past: Past, gap: Array, sure: Mask, cleared: Array, emptied: Array, noise: Array
) -> Iterator[str]:
    def sizes(values: Array, where: Mask) -> str:
        pairs = compress(zip(past.subjects["product"], values, strict=True), where)
        return listed([f"{name} {amount(value, signed=True)}" for name, value in pairs])

    month = iso(past.month)
    if found := sizes(gap, sure & (gap != 0)):
        yield (
            f"in {month}, the counts differ from what demand and output leave: {found}. The counts "
            "are used, and orders stay owed unless the column backlog says otherwise."
        )
    if found := sizes(-cleared, ~sure & (cleared > noise)):
        yield (
            f"stock was counted in {month}, so orders that the plan would leave owed count as "
            f"shipped: {found}. If they are still owed, report backlog."
        )
    if found := sizes(-emptied, ~sure & (emptied > noise)):
        yield (
            f"orders were owed in {month}, so stock that the plan would leave counts as gone: "
            f"{found}. If it is there, report stock."
        )
