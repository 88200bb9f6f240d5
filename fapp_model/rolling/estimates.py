"""What a past month earned, to judge by its volumes and the rates of the plan in force."""

from typing import Any

import numpy as np

from fapp_model.case.case import Array
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.plant import Plant
from fapp_model.rolling.shelf import Shelf


def estimate(
    past: Past, shelves: tuple[Shelf, Shelf], plants: tuple[Plant, Plant], owed_price: Array
) -> tuple[dict[str, Any], Array]:
    """From the month's opening and closing. `owed_price` is the mean price of the orders owed,
    which is returned anew for the month's end.
    """
    (before, shelf), (earlier, plant), case = shelves, plants, past.case
    columns = ("price", "material_cost", "holding_cost", "backorder_cost")
    price, material, holding, late = (known_or(r, 0) for r in past.rates("product", *columns))
    rates = past.row(past.history.periods) or {**case.settings, **case.periods.row(0, named=True)}

    owed_price, old = known_or(owed_price, price), np.minimum(shelf.shipped, before.backlog)
    still_old = np.minimum(before.backlog - old, shelf.backlog)
    owed_value = still_old * owed_price + (shelf.backlog - still_old) * price

    # Nothing tells how the output was made, so overtime and subcontracting only shrink with it.
    planned = np.nansum(past.by("product", past.history.products, "production")[0])
    extra = rates.get("extra_output_cost", 0) * min(shelf.made.sum() / (planned or np.inf), 1)
    hired = plant.workforce - earlier.workforce
    row = {
        "revenue": old @ owed_price + (shelf.shipped - old) @ price,
        "material_cost": shelf.made @ material,
        "workforce_cost": plant.workforce * rates["wage"]
        + abs(hired) * (rates["hire_cost" if hired > 0 else "layoff_cost"] or 0),
        "stock_cost": shelf.stock @ holding + shelf.backlog @ late,
        "other_cost": extra + rates["overhead"] + rates["investment_charge"] * plant.invested,
        "inventory": shelf.stock @ material + rates["opening_investment"] + plant.invested,
    }
    figures = {name: float(f"{value:.12g}") for name, value in row.items()}
    return {"period": past.month, **figures}, owed_value / np.where(
        shelf.backlog > 0, shelf.backlog, np.nan
    )
