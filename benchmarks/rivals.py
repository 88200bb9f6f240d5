"""The tight plant's model as one would usually write it. Run with TOOL FOLDER; prints the profits.

Each solves the paper's four variants in turn, and is spared fapp's validation, tie-break and audit.
"""

import json
import sys
from pathlib import Path
from typing import Any

import polars as pl

VARIANTS = ("crisp", "crisp_invest", "fuzzy", "fuzzy_invest")
Data = dict[str, Any]


def read(folder: Path) -> Data:
    products, forecast = (pl.read_csv(folder / f"{name}.csv") for name in ("products", "forecast"))
    corners = forecast.drop("product", "period")
    return (
        dict(pl.read_csv(folder / "settings.csv").iter_rows())
        | {column.name: column.to_numpy() for column in products.drop("product")}
        | {column.name: column.to_numpy().reshape(products.height, -1) for column in corners}
    )


def with_pyomo(data: Data, least: str, invests: bool) -> float:
    import pyomo.environ as pyo

    c: Data = {
        name: value if isinstance(value, float) else value.tolist() for name, value in data.items()
    }
    m = pyo.ConcreteModel()
    products, months = map(range, data["low"].shape)
    for name in "POIB":
        m.add_component(name, pyo.Var(products, months, within=pyo.NonNegativeReals))
    m.d = pyo.Var(products, months, bounds=lambda _, i, t: (c[least][i][t], c["high"][i][t]))
    m.W = pyo.Var(months, bounds=(0, c["max_workforce"]))
    m.H, m.L = pyo.Var(months, bounds=(0, None)), pyo.Var(months, bounds=(0, None))
    m.A = pyo.Var(months, bounds=(0, None if invests else 0))

    def shipped(i: int, t: int) -> Any:
        return m.d[i, t] - m.B[i, t] + (m.B[i, t - 1] if t else 0)

    def balance(_: Any, i: int, t: int) -> Any:
        before = m.I[i, t - 1] if t else c["opening_stock"][i]
        return before + m.P[i, t] + m.O[i, t] - m.I[i, t] == shipped(i, t)

    def total(rate: str, units: Any, t: int) -> Any:
        return sum(c[rate][i] * units[i, t] for i in products)

    def added(t: int) -> Any:
        return sum(m.A[s] for s in range(t + 1))

    def spent(_: Any, t: int) -> Any:
        return (
            total("material_cost", m.P, t) + total("overtime_unit", m.O, t)
            + total("holding_cost", m.I, t) + total("backorder_cost", m.B, t)
            + c["wage"] * m.W[t] + c["hire_cost"] * m.H[t] + c["layoff_cost"] * m.L[t]
            + c["investment_charge"] * added(t)
        )  # fmt: skip

    m.spent = pyo.Expression(months, rule=spent)
    m.balance = pyo.Constraint(products, months, rule=balance)
    m.shipments = pyo.Constraint(products, months, rule=lambda _, i, t: shipped(i, t) >= 0)
    m.monthly = pyo.ConstraintList()
    for t in months:
        hours = c["hours_per_worker"] * m.W[t]
        load = total("machine_hours", m.P, t) + total("machine_hours", m.O, t)
        m.monthly.add(m.W[t] == (m.W[t - 1] if t else c["opening_workforce"]) + m.H[t] - m.L[t])
        m.monthly.add(total("labor_hours", m.P, t) <= hours)
        m.monthly.add(total("labor_hours", m.O, t) <= c["overtime_fraction"] * hours)
        m.monthly.add(load <= c["machine_capacity"] + c["capacity_per_investment"] * added(t))
        m.monthly.add(m.spent[t] + m.A[t] <= c["budget"])
    revenue = sum(c["price"][i] * shipped(i, t) for i in products for t in months)
    m.profit = pyo.Objective(expr=revenue - sum(m.spent.values()), sense=pyo.maximize)
    pyo.SolverFactory("highs").solve(m)
    return float(pyo.value(m.profit))


def with_linopy(data: Data, least: str, invests: bool) -> float:
    import linopy
    import pandas as pd
    import xarray as xr

    products, months = (
        pd.RangeIndex(n, name=d) for n, d in zip(data["low"].shape, "it", strict=True)
    )
    c = {
        name: value
        if isinstance(value, float)
        else xr.DataArray(value, [products, months][: value.ndim])
        for name, value in data.items()
    }
    m, first = linopy.Model(), xr.DataArray(months == 0, [months])
    regular, overtime, stock, backlog = (
        m.add_variables(0, coords=[products, months]) for _ in "POIB"
    )
    workers, hired, fired, invested = (
        m.add_variables(0, most, coords=[months])
        for most in (c["max_workforce"], float("inf"), float("inf"), float("inf") if invests else 0)
    )
    shipped = m.add_variables(c[least], c["high"]) - backlog + backlog.shift(t=1)
    added, hours = invested.cumsum("t"), c["hours_per_worker"] * workers

    def total(rate: str, units: Any) -> Any:
        return (units * c[rate]).sum("i")

    spent = (
        total("material_cost", regular) + total("overtime_unit", overtime)
        + total("holding_cost", stock) + total("backorder_cost", backlog)
        + c["wage"] * workers + c["hire_cost"] * hired + c["layoff_cost"] * fired
        + c["investment_charge"] * added
    )  # fmt: skip
    load = total("machine_hours", regular + overtime)
    for row in (
        stock.shift(t=1) + regular + overtime - stock - shipped == -c["opening_stock"] * first,
        shipped >= 0,
        workers - workers.shift(t=1) - hired + fired == c["opening_workforce"] * first,
        total("labor_hours", regular) - hours <= 0,
        total("labor_hours", overtime) - c["overtime_fraction"] * hours <= 0,
        load - c["capacity_per_investment"] * added <= c["machine_capacity"],
        spent + invested <= c["budget"],
    ):
        m.add_constraints(row)
    m.add_objective((shipped * c["price"]).sum() - spent.sum(), sense="max")
    m.solve("highs", io_api="direct", output_flag=False)
    return float(m.objective.value)


def main(tool: str, folder: Path) -> None:
    data, solve = read(folder), {"pyomo": with_pyomo, "linopy": with_linopy}[tool]
    data["overtime_unit"] = data["material_cost"] + data["overtime_cost"] * data["labor_hours"]
    profits = [
        solve(data, "low" if name.startswith("crisp") else "pessimistic", name.endswith("_invest"))
        for name in VARIANTS
    ]
    print(json.dumps(profits))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
