"""What one past month started and used up. The plan tells by which processes."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fapp_model.arrays import Array, added_up
from fapp_model.network.compiling import network_of
from fapp_model.rolling.past import Past, known_or


@dataclass(frozen=True)
class Work:
    """A month's starts, what they used up, and what they cost."""

    started: Array  # a schedule by items, of when it arrives
    at_once: Array  # by products: whether what is started arrives in the same month
    good: Array  # by products: the share of what is started that arrives
    consumed: Array  # by items
    material_used: Array
    material_beyond_plan: Array
    material_cost: float
    making_cost: float


def work_of(past: Past, made: Array) -> Work:
    """The work of a month in which each product started `made` units."""
    case, network, layout = past.case, network_of(past.case), past.layout
    processes, items, size = network.processes, layout.items, len(layout.items)
    routes = network.routes.inputs.gather_every(len(case.months))
    own = np.count_nonzero(items.whole.index < len(network.products))  # of the case's products
    made_at = layout.own["item"][processes.item.index]
    rows = past.now(past.history.starts) if past.history.starts.height else _NO_STARTS
    item, started = layout.items_named(rows), rows["started"].to_numpy()
    planned = added_up(item, started, size)
    # Output that no plan had is by the first route at its site, or else by its product's first.
    first = np.searchsorted(network.routes.product.index, np.arange(len(network.products)))
    is_usual = np.isin(np.arange(size), [*made_at[first], *layout.home[len(first) :]]).astype(float)
    first = first[items.whole.index[:own]]
    first[made_at[: len(routes)][::-1]] = np.arange(len(routes))[::-1]
    at_sites = items.split(
        made, past.reported("item", "produced", planned, is_usual), planned, is_usual
    )
    really, unplanned = started * at_sites[item] / planned[item], at_sites * (planned == 0)

    def padded(values: Array, fill: float = 0) -> Array:
        return np.pad(values, (0, size - len(values)), constant_values=fill)

    lead_time, usual = (
        rows["lead_time"].to_numpy(),
        padded(processes.lead_time[first].astype(float)),
    )
    good, usually_good = rows["yield"].to_numpy(), padded(processes.yields[first, 0], 1)
    arriving = np.array(
        [
            added_up(item, really * good * (lead_time == n), size)
            + unplanned * usually_good * (usual == n)
            for n in range(int(max([*lead_time, *usual])) + 1)
        ]
    )
    process_of = {key: n for n, key in enumerate(routes["product", "route"].iter_rows())}
    sites = size // len(made)
    more = np.zeros((len(processes), sites))  # starts beyond the plan, where they were then made
    np.add.at(more, (first, np.arange(own) % sites), unplanned[:own])
    for n, (name, route) in enumerate(rows["product", "route"].iter_rows()):
        if (at := item[n]) < own:
            bought = len(routes) + items.whole.index[at]
            process = process_of.get((name, route), first[at]) if route else bought
            more[process, at % sites] += really[n] - started[n]
    more_parts = padded(network.items.product.total(network.inputs.total(more)).ravel())
    more_material = network.recipes.total(more).sum(axis=1)
    consumed = known_or(past.planned("product", "consumed"), 0)
    as_routed = layout.spread("item", network.inputs.total(np.ones((len(processes), 1)))[:, 0])
    _, rate = past.rates("product", "price", "material_cost")
    rate = rate[items.whole.index]
    if case.routes.height:
        rate[:own] = network.routes["material_cost"][first, 0]
    material = added_up(item, really * rows["material_cost"].to_numpy(), size)
    cost = really @ rows["unit_cost"].to_numpy() + (really > 0) @ rows["setup_cost"].to_numpy()
    unit_cost, setup_cost = (routes[name].to_numpy()[first] for name in ("unit_cost", "setup_cost"))
    cost += unplanned[:own] @ unit_cost + (unplanned[:own] > 0) @ setup_cost
    # Nothing tells how the output was made, so overtime and subcontracting only shrink with it.
    share = made.sum() / (np.nansum(past.planned("product", "production")) or np.inf)
    cost += past.period_rates().get("extra_output_cost", 0) * min(share, 1)
    mix = items.split(np.ones(len(made)), at_sites, planned, is_usual)
    planned_good = added_up(item, started * good, size) / np.where(planned > 0, planned, 1)
    return Work(
        started=arriving,
        at_once=items.whole.total(
            np.where(planned > 0, added_up(item, lead_time, size), usual * (mix > 0))
        )
        == 0,
        good=items.whole.total(mix * np.where(planned > 0, planned_good, usually_good)),
        consumed=items.split(consumed, past.detail("item", "consumed"), as_routed) + more_parts,
        material_used=known_or(past.planned("material", "used"), 0) + more_material,
        material_beyond_plan=more_material,
        material_cost=float((material + unplanned * known_or(rate, 0)).sum()),
        making_cost=float(cost),
    )


_NO_STARTS = pl.DataFrame(
    schema=dict.fromkeys(("product", "route", "site"), pl.String)
    | dict.fromkeys(
        ("started", "lead_time", "material_cost", "unit_cost", "setup_cost", "yield"), pl.Float64
    )
)
