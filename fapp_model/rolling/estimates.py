"""What a past month earned, to judge by its volumes and the rates of the plan in force."""

from typing import Any

import numpy as np

from fapp_model.case.case import Array, grid
from fapp_model.case.routes import stock_value
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.plant import Plant
from fapp_model.rolling.shelf import Shelf
from fapp_model.rolling.work import Work


def estimate(
    past: Past,
    shelves: tuple[Shelf, Shelf],
    plant: Plant,
    work: Work,
    running_cost: float,
    under_way: tuple[Array, Array],
    owed_price: Array,
) -> tuple[dict[str, Any], Array]:
    """A past month's estimated revenue, costs and inventory, and `owed_price` at its end.

    `shelves` are its opening and closing. `owed_price` is each product's mean price of orders owed.
    """
    (before, shelf), case, rates = shelves, past.case, past.period_rates()
    columns = ("price", "material_cost", "holding_cost", "backorder_cost")
    price, material, holding, late = (known_or(r, 0) for r in past.rates("product", *columns))
    in_parts = stock_value(case) - grid(case, case.products["material_cost"])

    owed_price, old = known_or(owed_price, price), np.minimum(shelf.shipped, before.backlog)
    still_old = np.minimum(before.backlog - old, shelf.backlog)
    owed_value = still_old * owed_price + (shelf.backlog - still_old) * price

    # Nothing tells how the output was made, so overtime and subcontracting only shrink with it.
    planned = np.nansum(past.by("product", past.history.products, "production")[0])
    extra = rates.get("extra_output_cost", 0) * min(shelf.made.sum() / (planned or np.inf), 1)
    extra += work.route_cost + running_cost
    value = material + past.padded(in_parts[:, 0], "product")
    row = {
        "opening_goods": (before.stock + under_way[0]) @ value,
        "closing_goods": (shelf.stock + under_way[1]) @ value,
        "revenue": old @ owed_price + (shelf.shipped - old) @ price,
        "material_cost": work.material_cost.sum(),
        "workforce_cost": plant.workforce_cost,
        "stock_cost": shelf.stock @ holding + shelf.backlog @ late,
        "other_cost": extra + rates["overhead"] + rates["investment_charge"] * plant.invested,
        "inventory": shelf.stock @ (material + past.padded(in_parts[:, 0], "product"))
        + rates["opening_investment"]
        + plant.invested,
    }
    figures = {name: float(f"{value:.12g}") for name, value in row.items()}
    return {"period": past.month, **figures}, owed_value / np.where(
        shelf.backlog > 0, shelf.backlog, np.nan
    )
