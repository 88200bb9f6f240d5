"""Checks that goods can reach the sites at which they are wanted, and firm orders in time."""

import numpy as np
import polars as pl

from fapp_model.arrays import ever
from fapp_model.case.case import DEMAND_KEYS, Case
from fapp_model.case.customers import described, placed
from fapp_model.case.inputs import Inputs
from fapp_model.errors import SHOWN, Findings, Problem, listed
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.network.recipes import most_supply


def check_reach(case: Case, inputs: Inputs, findings: Findings) -> None:
    if not case.demand_terms.height:
        return
    network = network_of(case)
    if network.sites > 1:
        _check_sites(case, network, inputs, findings)
    if case.order_cells.height and not findings.problems:
        _warn_of_early_orders(case, network, findings)


def _check_sites(case: Case, network: Network, inputs: Inputs, findings: Findings) -> None:
    items, demands, processes = network.items, network.demands, network.processes
    is_made = processes.item.any(processes.is_usable)
    sources = is_made | ever(items["opening_stock"] + items.receipts)
    reached = network.reached(sources)

    def remedy(item: int) -> str:
        own = items.product.members(items.product.index[item])
        origins = listed([items.keys["site"][n] for n in own if is_made[n]])
        return f"Add a lane from {origins} to {items.keys['site'][item]}, or a route there."

    is_wanted = demands.item.any(ever(demands["optimistic"] + demands["opening_backlog"]))
    problems = []
    for item in np.flatnonzero(is_wanted & ~reached).tolist():
        product, site = items.keys["product"][item], items.keys["site"][item]
        fault = f"'{product}' has demand at '{site}', but nothing can bring it there"
        place, row = _cell_of(case, inputs, product, site)
        problems.append(Problem(place, fault, remedy(item), row, "site"))
    findings.add_many(problems, len(problems))
    # Stock alone may reach a site, but it runs out.
    is_cut_off = (
        reached & ~network.reached(is_made) & items.product.any(is_made)[items.product.index]
    )
    need = demands.item.total(demands["point"].sum(axis=1) + demands["opening_backlog"][:, 0])
    there = items["opening_stock"][:, 0] + items.receipts.sum(axis=1)
    runs_out = items.product.total((need - there) * is_cut_off)[items.product.index] > 0
    for item in np.flatnonzero(is_wanted & is_cut_off & runs_out)[:SHOWN].tolist():
        findings.warn(
            f"{items.keys['product'][item]} runs out at {items.keys['site'][item]}, as nothing "
            f"that is made can get there. {remedy(item)}",
            "lanes",
        )
    needs = network.inputs
    is_used = needs.needed.any(processes.is_usable[needs.process])
    for item in np.flatnonzero(is_used & is_cut_off & ~(is_wanted & runs_out))[:SHOWN].tolist():
        findings.warn(
            f"{items.keys['site'][item]} has only its own stock of {items.keys['product'][item]} "
            f"to work with, as nothing that is made can get there. {remedy(item)}",
            "lanes",
        )
    for pair in np.flatnonzero(processes.is_usable[needs.process] & ~reached[needs.needed.index])[
        :SHOWN
    ]:
        part = int(needs.needed.index[pair])
        findings.warn(
            f"{processes.keys['product'][needs.process[pair]]} cannot be made at "
            f"{items.keys['site'][part]}, as nothing brings {items.keys['product'][part]} there. "
            + remedy(part),
            "recipes",
        )


def _cell_of(case: Case, inputs: Inputs, product: str, site: str) -> tuple[str, int | None]:
    """The first row that asks for a product at a site."""
    source = inputs.forecast
    if source.parts is not None:
        rows = placed(source.parts.filter(product=product), case, inputs).filter(site=site)
        if rows.height:
            return source.place, rows["row"][0]
    if (
        case.order_cells.height
        and (rows := case.order_cells.filter(product=product, site=site)).height
    ):
        return rows["place"][0], rows["row"][0]
    return source.place, next(iter(source.rows.filter(product=product)["row"]), None) or None


def _warn_of_early_orders(case: Case, network: Network, findings: Findings) -> None:
    """Warns of firm orders that cannot wait as long as the lead times take."""
    demands, months = network.demands, np.arange(len(network.months))
    wait = np.where(demands.can_wait, demands.get("max_wait", len(months)), 0)
    latest = np.minimum(months + wait, months[-1]).astype(np.intp)
    due = np.zeros_like(wait)
    np.add.at(due, (np.arange(len(demands))[:, None], latest), demands["orders"])
    is_short = demands.item.total(due).cumsum(axis=1) > most_supply(network) * (1 + 1e-9)
    too_soon = np.take_along_axis(is_short[demands.item.index], latest, axis=1)
    cells = case.demand_terms.filter(pl.Series(too_soon.ravel()))
    lines = case.order_cells.join(cells, [*DEMAND_KEYS, "period"], "semi", nulls_equal=True)
    if lines.height:
        findings.warn(
            f"{lines['place'][0]}: {described(lines)} cannot be met, as the goods cannot be there "
            "in time. Date it later, let it wait longer (backorder_cost, max_wait), or add the "
            "receipts that will serve it.",
            "orders",
            lines["row"][0],
            "quantity",
        )
