"""The numbers of a plant with one site, as the rivals read them."""

from typing import Any

import numpy as np
import polars as pl

Tables = dict[str, pl.DataFrame]


def numbers_of(tables: Tables) -> dict[str, Any]:
    """Each setting as a float, and each column as an array. `hours` is machines by products."""
    products, corners = tables["products"], tables["forecast"].drop("product", "period")
    c: dict[str, Any] = {"investment_charge": 0.0, "opening_stock": np.zeros(products.height)}
    c |= dict(tables["settings"].iter_rows())
    c |= {column.name: column.to_numpy() for column in products.drop("product")}
    c |= {column.name: column.to_numpy().reshape(products.height, -1) for column in corners}
    c["overtime_unit"] = c["material_cost"] + c["overtime_cost"] * c["labor_hours"]
    if "subcontract_cost" in c:
        c["subcontract_unit"] = c["material_cost"] + c["subcontract_cost"]
    if "resources" not in tables:
        one = {"capacity": "machine_capacity", "hours": "machine_hours"}
        one["capacity_per_investment"] = "capacity_per_investment"
        return c | {name: np.array([c[given]]) for name, given in one.items()}
    machines = tables["resources"]
    hours = tables["routings"].pivot("resource", index="product").fill_null(0)
    c["hours"] = hours[machines["resource"].to_list()].to_numpy().T
    return c | {column.name: column.to_numpy() for column in machines.drop("resource")}
