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

    started: Array  # a schedule by products, of when it arrives
    at_once: Array  # by products: whether what is started arrives in the same month
    consumed: Array
    material_used: Array
    material_beyond_plan: Array
    material_cost: float
    making_cost: float


def work_of(past: Past, made: Array) -> Work:
    case, network, size = past.case, network_of(past.case), len(made)
    routes, own = network.routes.inputs.gather_every(len(case.months)), len(network.products)
    first = np.searchsorted(network.routes.product.index, np.arange(own))  # of each one's routes
    rows = past.history.starts
    rows = rows.filter(period=past.month) if rows.height else _NO_STARTS
    place = {name: n for n, name in enumerate(past.subjects["product"])}
    product = np.array([place[name] for name in rows["product"]], np.intp)
    planned = added_up(product, started := rows["started"].to_numpy(), size)
    really = started * made[product] / planned[product]
    unplanned = made * (planned == 0)

    lead_time, usual = (
        rows["lead_time"].to_numpy(),
        past.padded(network.processes.lead_time[first].astype(float), "product"),
    )
    arriving = [
        added_up(product, really * (lead_time == n), size) + unplanned * (usual == n)
        for n in range(int(max([*lead_time, *usual])) + 1)
    ]
    process_of = {key: n for n, key in enumerate(routes["product", "route"].iter_rows())}
    more = np.zeros(len(network.processes))  # by processes: the starts beyond the plan
    more[first] = unplanned[:own]
    for n, (name, route) in enumerate(rows["product", "route"].iter_rows()):
        if (at := product[n]) < own:
            process = process_of.get((name, route), first[at]) if route else len(routes) + at
            more[process] += really[n] - started[n]

    more_parts = past.padded(network.components.total(more[:, None])[:, 0], "product")
    more_material = network.recipes.total(more[:, None])[:, 0]
    _, rate = past.rates("product", "price", "material_cost")
    if case.routes.height:
        rate[:own] = network.routes["material_cost"][first, 0]
    material = added_up(product, really * rows["material_cost"].to_numpy(), size)
    cost = really @ rows["unit_cost"].to_numpy() + (really > 0) @ rows["setup_cost"].to_numpy()
    unit_cost, setup_cost = (routes[name].to_numpy()[first] for name in ("unit_cost", "setup_cost"))
    cost += unplanned[:own] @ unit_cost + (unplanned[:own] > 0) @ setup_cost
    # Nothing tells how the output was made, so overtime and subcontracting only shrink with it.
    share = made.sum() / (np.nansum(past.planned("product", "production")) or np.inf)
    cost += past.period_rates().get("extra_output_cost", 0) * min(share, 1)
    return Work(
        started=np.array(arriving),
        at_once=np.where(planned > 0, added_up(product, lead_time, size), usual) == 0,
        consumed=known_or(past.planned("product", "consumed"), 0) + more_parts,
        material_used=known_or(past.planned("material", "used"), 0) + more_material,
        material_beyond_plan=more_material,
        material_cost=float((material + unplanned * known_or(rate, 0)).sum()),
        making_cost=float(cost),
    )


_NO_STARTS = pl.DataFrame(
    schema=dict.fromkeys(("product", "route"), pl.String)
    | dict.fromkeys(
        ("started", "lead_time", "material_cost", "unit_cost", "setup_cost"), pl.Float64
    )
)
