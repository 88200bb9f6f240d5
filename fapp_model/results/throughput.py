"""What a unit earns from an hour of a resource or a crew, which is how TOC ranks sales."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import DEMAND_KEYS
from fapp_model.network.network import Network
from fapp_model.network.recipes import material_to_make, with_parts
from fapp_model.results.plan import Plan

_COLUMNS = [*DEMAND_KEYS, "resource", "hours", "throughput", "throughput_per_hour", "shipped"]


def need_of_a_unit(network: Network, by_route: Array) -> Array:
    """Products by months: what a good unit and its components take of something.

    A product takes the mean over those of its routes that take any. The ready query
    `throughput_per_hour` does the same in SQL.
    """
    product = network.routes.product
    own = product.total(by_route / network.routes["yield"])
    return with_parts(network, own / np.maximum(product.total(np.sign(by_route)), 1))


def throughput_by_demand(network: Network, plan: Plan) -> pl.DataFrame:
    """One row for each demand that is sold, and each resource or crew whose hours it takes.

    Months count by the demand that they have.
    """
    demands, product = network.demands, network.demands.product.index
    takes = {
        name: network.on_routes(network.uses, n) for n, name in enumerate(network.resources.names)
    }
    takes |= {
        name or "labor": network.labor_on_routes(n) for n, name in enumerate(network.crews.names)
    }
    wanted = demands["point"].sum(axis=1, keepdims=True)
    weight = demands["point"] / np.where(wanted > 0, wanted, np.inf)
    margin = (weight * (demands["price"] - material_to_make(network)[product])).sum(axis=1)
    keys = plan.customers[list(DEMAND_KEYS)].gather_every(len(network.months))
    keys = keys.with_columns(
        throughput=margin, shipped=network.grid(plan.customers["shipped"]).sum(axis=1)
    )
    rows = pl.concat(
        keys.with_columns(
            resource=pl.lit(name),
            hours=(weight * need_of_a_unit(network, by_route)[product]).sum(axis=1),
        )
        for name, by_route in takes.items()
    )
    rows = rows.filter(pl.col("hours") > 0)
    return rows.with_columns(throughput_per_hour=pl.col("throughput") / pl.col("hours"))[_COLUMNS]
