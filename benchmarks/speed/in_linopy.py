"""A plant with one site, as one would usually model it in linopy."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.speed.reading import Tables, numbers_of

_DIMENSIONS = {"hours": "ri", "capacity": "r", "capacity_per_investment": "r"}


def plant(tables: Tables, least: str, invests: bool) -> Any:
    c = numbers_of(tables)
    sizes = dict(zip("itr", (*c["low"].shape, len(c["capacity"])), strict=True))
    products, months, machines = axes = [pd.RangeIndex(n, name=d) for d, n in sizes.items()]
    for name, value in c.items():
        if not isinstance(value, float):
            dimensions = _DIMENSIONS.get(name, "it"[: value.ndim])
            c[name] = xr.DataArray(value, [axes["itr".index(d)] for d in dimensions])
    m, first = linopy.Model(), xr.DataArray(months == 0, [months])
    regular, overtime, stock, backlog = (
        m.add_variables(0, coords=[products, months]) for _ in "POIB"
    )
    workers, hired, fired = (
        m.add_variables(0, most, coords=[months]) for most in (c["max_workforce"], np.inf, np.inf)
    )
    invested = m.add_variables(0, np.inf if invests else 0, coords=[machines, months])
    shipped = m.add_variables(c[least], c["high"]) - backlog + backlog.shift(t=1)
    added, hours = invested.cumsum("t"), c["hours_per_worker"] * workers

    def total(rate: str, units: Any) -> Any:
        return (units * c[rate]).sum("i")

    spent = (
        total("material_cost", regular) + total("overtime_unit", overtime)
        + total("holding_cost", stock) + total("backorder_cost", backlog)
        + c["wage"] * workers + c["hire_cost"] * hired + c["layoff_cost"] * fired
        + c["investment_charge"] * added.sum("r")
    )  # fmt: skip
    made = regular + overtime
    load = total("hours", made)
    if "subcontract_cost" in c:
        bought = m.add_variables(0, coords=[products, months])
        made, spent = made + bought, spent + total("subcontract_unit", bought)
    rows = [
        stock.shift(t=1) + made - stock - shipped == -c["opening_stock"] * first,
        shipped >= 0,
        workers - workers.shift(t=1) - hired + fired == c["opening_workforce"] * first,
        total("labor_hours", regular) - hours <= 0,
        total("labor_hours", overtime) - c["overtime_fraction"] * hours <= 0,
        load - added * c["capacity_per_investment"] <= c["capacity"],
    ]
    if "workforce_change_limit" in c:
        rows.append(hired + fired - c["workforce_change_limit"] * workers <= 0)
    for limit, used in (
        ("max_machine_capacity", lambda: load),
        ("warehouse_capacity", lambda: stock.sum("i")),
        ("budget", lambda: spent + invested.sum("r")),
    ):
        if limit in c:
            rows.append(used() <= c[limit])  # type: ignore[no-untyped-call]
    for row in rows:
        m.add_constraints(row)
    m.add_objective((shipped * c["price"]).sum() - spent.sum(), sense="max")
    return m
