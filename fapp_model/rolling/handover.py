"""Passes on what former sites and demands leave, in the first month planned without them."""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array, Index, Mask, added_up
from fapp_model.case.case import names
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import add_months
from fapp_model.rolling.past import Past
from fapp_model.rolling.standing import Standing
from fapp_model.simulation.state import Queue


def handed_over(plant: Standing, past: Past, findings: Findings) -> Standing:
    """The plant as the month begins."""
    before = replace(past, month=add_months(past.month, -1))
    for kind, step in (("item", _with_goods_at_home), ("demand", _with_orders_passed_on)):
        if before.now(getattr(past.history, f"{kind}s")).is_empty():
            continue
        is_kept = past.parts(kind).whole.index < len(names(past.case, "product"))
        leaves = (
            (before.in_plan(kind) | past.layout.is_former(kind)) & ~past.in_plan(kind) & is_kept
        )
        if leaves.any():
            plant = step(plant, past, leaves, findings)
            plant = replace(plant, pipeline=plant.pipeline.following(past.month, plant.state, ()))
    return plant


def _moved(values: Array, heirs: Index) -> Array:
    """Each one's values added to its heir's, or dropped if that is -1. The last axis is draws."""
    total = added_up(heirs, np.moveaxis(values, -2, 0), len(heirs) + 1)
    return np.moveaxis(total[:-1], 0, -2)


def _with_goods_at_home(plant: Standing, past: Past, leaves: Mask, findings: Findings) -> Standing:
    layout, state = past.layout, plant.state
    heirs = np.where(leaves, layout.home[layout.items.whole.index], np.arange(len(leaves)))
    had_goods = np.flatnonzero(leaves & (state.goods[:, 0] > 1e-6))
    if sites := sorted({layout.items.keys["site"][n] for n in had_goods}):
        findings.warn(
            f"the site {listed(sites)} is no longer in sites, so the goods that were there or on "
            "their way count as at each product's own site. If they are elsewhere, count stock by "
            "site in actuals, and list receipts."
        )
    state = replace(
        state,
        stock=Queue(_moved(state.stock.units, heirs), state.stock.labels),
        under_way=_moved(state.under_way, heirs),
        ageing=_moved(state.ageing, heirs),
    )
    return replace(plant, state=state)


def _with_orders_passed_on(
    plant: Standing, past: Past, leaves: Mask, findings: Findings
) -> Standing:
    demands, state, units = past.layout.demands, plant.state, plant.state.owed.total[:, 0]
    if not (leaves := leaves & (units > 1e-6)).any():
        return plant
    heirs = _heirs(past, leaves, past.in_plan("demand"))

    def told(which: Mask) -> str:
        return listed([f"{amount(units[n])} of {demands.names[n]}" for n in np.flatnonzero(which)])

    if (is_dropped := heirs < 0).any():
        findings.warn(
            f"the case no longer has these demands, so what is owed to them is dropped: "
            f"{told(is_dropped)}. To ship it, keep the customer's row in customers, and its site's "
            "in sites."
        )
    if (is_passed := leaves & ~is_dropped).any():
        takers = [demands.names[n] for n in heirs[is_passed]]
        findings.warn(
            f"the case no longer has these demands: {told(is_passed)} was owed, and now counts as "
            f"{listed(takers)}. If that is wrong, report backlog by customer in actuals."
        )
    # The orders keep their price.
    gone = Queue(state.owed.units * leaves[:, None], state.owed.labels)
    passed = _moved(gone.total, heirs)
    value = _moved((gone.units * gone.labels[:, :, None]).sum(axis=0), heirs)
    price = np.divide(value, passed, out=np.zeros_like(value), where=passed > 0)[:, 0]
    owed = Queue(
        np.concatenate([passed[None], state.owed.units - gone.units]),
        np.vstack([price, state.owed.labels]),
    )
    firm, recent = _moved(state.firm, heirs), _moved(state.recent, heirs)
    return replace(plant, state=replace(state, owed=owed, firm=firm, recent=recent))


def _heirs(past: Past, leaves: Mask, stays: Mask) -> Index:
    """For each demand that leaves, its customer's at another site, or a new customer's, or -1."""
    demands, before = past.layout.demands, replace(past, month=add_months(past.month, -1))
    customer, site = (demands.keys.get(key, [None] * len(demands)) for key in ("customer", "site"))
    was, still = (
        {customer[n] for n in np.flatnonzero(own)} for own in (before.in_plan("demand"), stays)
    )
    heirs, price, old_price = np.arange(len(demands)), past.price(), before.price()
    for n in np.flatnonzero(leaves).tolist():
        fits = {
            m: (site[m] == site[n], -abs(price[m] - old_price[n]))
            for m in demands.whole.members(demands.whole.index[n]).tolist()
            if stays[m]
            and (customer[m] == customer[n] if customer[n] in still else customer[m] not in was)
        }
        heirs[n] = max(fits, key=fits.__getitem__, default=-1)
    return heirs
