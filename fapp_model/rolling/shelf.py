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
from fapp_model.rolling.standing import Standing, values_in
from fapp_model.rolling.work import Work
from fapp_model.simulation.month import Counts, Ledger
from fapp_model.simulation.state import State


@dataclass(frozen=True, eq=False)
class Shelf:
    """What the facts come to. `source` is that of a figure that was not counted.

    `counts` and `demand` are by items and demands, and the rest by products.
    """

    counts: Counts
    demand: Array
    made: Array
    source: NDArray[np.str_]
    unknown: Mask
    doubts: tuple[str, ...]


def reconciled(
    before: Standing, past: Past, work: Work, after: State, ledger: Ledger, sent: Array
) -> Shelf:
    """The month's counts, made whole. `after` and `ledger` are what its flows alone would give.

    `sent` is what left each item on lanes, less what they brought within the month. Each product is
    reconciled as a whole, and then shared out.
    """
    facts = past.by("product", past.actuals, "demand", "produced", "stock", "backlog")
    came, produced, _, owed = facts
    items, demands = past.layout.items.whole, past.layout.demands.whole
    at_sites = past.counts(values_in(after))["opening_stock"]
    # A site that was not counted has what the flows leave it.
    counted = items.total(known_or(at_sites, after.stock.total[:, 0]))
    counted[~items.any(~np.isnan(at_sites))] = np.nan
    plan_stock, plan_backlog = past.by("product", past.history.products, "stock", "backlog")
    demand, made = past.flows()
    has_count, has_owed = ~np.isnan(counted), ~np.isnan(owed)
    known, has_flow = ~np.isnan(made + demand), ~np.isnan(came) | ~np.isnan(produced)
    _, life = past.rates("product", "price", "shelf_life")
    _, backorder_cost, max_wait = past.part_rates("demand", "price", "backorder_cost", "max_wait")
    can_wait = demands.any(~np.isnan(backorder_cost))
    all_wait = ~demands.any(np.isnan(backorder_cost) | ~np.isnan(max_wait))
    old_stock, left = (items.total(state.stock.total[:, 0]) for state in (before.state, after))
    old_backlog, short = (demands.total(state.owed.total[:, 0]) for state in (before.state, after))
    arrived, consumed = items.total(ledger.arrived[:, 0] - sent), items.total(work.consumed)
    noise = 1e-6 * (
        old_stock + old_backlog + np.abs(arrived) + consumed + known_or(made + demand, 0)
    )
    there = old_stock + arrived - consumed
    besides_output = np.maximum(there, 0) - items.total(work.started.sum(axis=0))

    # Components that a site used and did not have came from the others.
    at_hand = (before.state.stock.total + ledger.arrived)[:, 0] - sent
    lacked = (work.consumed - at_hand.clip(0)).clip(0)
    left = np.maximum(left - items.total(lacked), 0)

    unserved = old_backlog + known_or(demand, 0) - demands.total(ledger.shipped[:, 0])
    held_back = np.clip(unserved - short, 0, left)  # from orders that the plan declined

    # A plan may keep stock while it owes orders, which serving them would undo.
    agrees = np.abs(left - short - plan_stock + plan_backlog) <= noise
    on_plan = known & ~has_flow & agrees
    left = np.select([on_plan, known], [plan_stock, left], np.maximum(there, 0))
    short = np.select([on_plan, known], [plan_backlog, short], old_backlog)

    # With both flows reported, one count leaves the other figure as the flows have it. Otherwise
    # the count corrects the plan: stock means that nothing is owed, as far as the facts allow.
    net, sure = besides_output - old_backlog, ~np.isnan(came + produced)
    most, least = net + known_or(produced * work.good, np.inf), net - known_or(came, np.inf)
    backlog = np.where(sure | ~(counted > 0), short, np.clip(counted - most, 0, short))
    stock = np.where(owed > 0, np.clip(least + owed, 0, left + owed), left)
    stock = np.where(sure & has_owed & can_wait, np.maximum(left - short + owed, 0), stock)
    stock, backlog = known_or(counted, stock), known_or(owed, backlog)

    # A count also tells the flow that was not reported, unless sales may have been lost.
    moved, tells = stock - backlog - net, (has_count | has_owed) & (all_wait | (stock > 0))
    tells &= (work.at_once > 0) & np.isnan(life)
    made = np.where(tells & np.isnan(produced), np.maximum(moved + demand, 0) / work.good, made)
    demand = np.where(
        tells & np.isnan(came) & ~np.isnan(produced),
        np.maximum(made * work.good - moved, 0),
        demand,
    )
    for_sale = besides_output + made * work.good - np.minimum(held_back, stock)
    shipped = np.clip(old_backlog + demand - backlog, 0, for_sale)
    demand = np.where(np.isnan(shipped), 0, demand)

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
    return Shelf(
        counts=_shared_out(
            before.state, past, after, ledger, on_plan, demand, known_or(shipped, 0), stock, backlog
        ),
        demand=past.demand(demand),
        made=known_or(made, 0),
        source=source,
        unknown=~known & ~has_count,
        doubts=(
            *doubts,
            *_lacking_components(past, there, lacked, noise),
            *_uncounted(past, after, noise),
        ),
    )


def _shared_out(
    before: State, past: Past, after: State, ledger: Ledger, on_plan: Mask, *totals: Array
) -> Counts:
    """Products' demand, shipments, stock and backlog as counts by items and demands.

    Each is shared out as it was counted; or else as the flows have it, or the plan if that holds.
    """
    demand, shipped, stock, backlog = totals
    items, demands = past.layout.items, past.layout.demands
    if demands.is_split:
        expected = values_in(after)
        lost = (before.owed.total - ledger.shipped - after.owed.total)[:, 0]
        lost += past.demand(known_or(past.flows()[0], 0))
        for name, kind in (("stock", "item"), ("backlog", "demand")):
            planned = np.where(
                on_plan[past.parts(kind).whole.index], past.detail(kind, name), np.nan
            )
            expected[f"opening_{name}"] = known_or(planned, expected[f"opening_{name}"])
        counts = {
            name: known_or(own, expected[name])
            for name, own in past.counts(expected).items()
            if name in expected
        }
        came = past.demand(demand)
        stock = items.split(
            stock, counts["opening_stock"], past.detail("item", "stock"), past.layout.is_home
        )
        backlog = demands.split(backlog, counts["opening_backlog"], came)
        gone = np.maximum(before.owed.total[:, 0] + came - backlog - lost, 0)
        shipped = demands.split(np.minimum(shipped, demands.whole.total(gone)), gone)
    return Counts(shipped[:, None], stock[:, None], backlog[:, None])


def _lacking_components(past: Past, there: Array, lacked: Array, noise: Array) -> Iterator[str]:
    """`there` is by products, and `lacked` by items."""
    items, is_short = past.layout.items, there < -noise
    needs = f"the output of {iso(past.month)} needs more components than there were"
    products = [
        f"{past.subjects['product'][n]} by {amount(-there[n])}" for n in np.flatnonzero(is_short)
    ]
    if products:
        yield f"{needs}: {listed(products)}."
    is_elsewhere = (lacked > noise[items.whole.index]) & ~is_short[items.whole.index]
    if sites := [f"{items.names[n]} by {amount(lacked[n])}" for n in np.flatnonzero(is_elsewhere)]:
        yield f"{needs} at its site: {listed(sites)}. They count as taken from other sites."


def _uncounted(past: Past, after: State, noise: Array) -> Iterator[str]:
    """Names the demands that a count of backlog leaves out, though the flows leave them owed."""
    demands, owed = past.layout.demands, after.owed.total[:, 0]
    if not demands.is_split:
        return
    is_told = ~np.isnan(demands.told(past.now(past.history.actual_parts), "backlog"))
    is_left_out = ~is_told & demands.whole.any(is_told)[demands.whole.index]
    cleared = np.flatnonzero(is_left_out & (owed > noise[demands.whole.index]))
    if sizes := [f"{amount(owed[n])} of {demands.names[n]}" for n in cleared]:
        yield (
            f"the backlog of {iso(past.month)} is counted for others, but not {listed(sizes, 4)}, "
            "which therefore counts as shipped. If it is still owed, report it too."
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
