"""Reconciles one month's stock and backlog with any mix of facts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, Mask
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import iso
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.standing import Standing
from fapp_model.rolling.work import Work
from fapp_model.simulation.month import Counts, Ledger
from fapp_model.simulation.state import State


@dataclass(frozen=True, eq=False)
class Shelf:
    """What each product's facts come to. `source` is that of a figure that was not counted."""

    counts: Counts
    demand: Array
    made: Array
    source: NDArray[np.str_]
    unknown: Mask
    doubts: tuple[str, ...]


def reconciled(before: Standing, past: Past, work: Work, after: State, ledger: Ledger) -> Shelf:
    """The month's counts, made whole. `after` and `ledger` are what its flows alone would give."""
    facts = past.by("product", past.actuals, "demand", "produced", "stock", "backlog")
    came, produced, counted, owed = facts
    plan_stock, plan_backlog = past.by("product", past.history.products, "stock", "backlog")
    demand, made = past.flows()
    has_count, has_owed = ~np.isnan(counted), ~np.isnan(owed)
    known, has_flow = ~np.isnan(made + demand), ~np.isnan(came) | ~np.isnan(produced)
    _, backorder_cost, life = past.rates("product", "price", "backorder_cost", "shelf_life")
    can_wait = ~np.isnan(backorder_cost)
    old_stock, old_backlog, left, short = (
        queue.total[:, 0]
        for queue in (before.state.stock, before.state.owed, after.stock, after.owed)
    )
    arrived = ledger.arrived[:, 0]
    noise = 1e-6 * (old_stock + old_backlog + arrived + work.consumed + known_or(made + demand, 0))
    there = old_stock + arrived - work.consumed
    besides_output = np.maximum(there, 0) - work.started.sum(axis=0)

    # A plan may keep stock while it owes orders, which serving them would undo.
    agrees = np.abs(left - short - plan_stock + plan_backlog) <= noise
    on_plan = known & ~has_flow & agrees
    left = np.select([on_plan, known], [plan_stock, left], np.maximum(there, 0))
    short = np.select([on_plan, known], [plan_backlog, short], old_backlog)

    # With both flows reported, one count leaves the other figure as the flows have it. Otherwise
    # the count corrects the plan: stock means that nothing is owed, as far as the facts allow.
    net, sure = besides_output - old_backlog, ~np.isnan(came + produced)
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
    shipped = np.clip(old_backlog + demand - backlog, 0, besides_output + made)

    source = before.sources["opening_stock"]
    rests_on_facts = np.isin(source, ("counted", "worked out")) | (~np.isnan(facts)).any()
    source = np.select(
        [has_count | has_owed | (known & ~on_plan & rests_on_facts), known | (source == "counted")],
        ["worked out", "projected"],
        source,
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
        counts=Counts(known_or(shipped, 0)[:, None], stock[:, None], backlog[:, None]),
        demand=np.where(np.isnan(shipped), 0, demand),
        made=known_or(made, 0),
        source=source,
        unknown=~known & ~has_count,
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
