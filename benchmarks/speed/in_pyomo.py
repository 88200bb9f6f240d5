"""The benchmark's plants as one would usually model them in Pyomo, with only what each needs."""

from collections import defaultdict
from typing import Any

import polars as pl
import pyomo.environ as pyo

from benchmarks.speed.reading import Tables, numbers_of


def _by(frame: pl.DataFrame, *keys: str) -> dict[Any, dict[str, Any]]:
    return {
        tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]]: row
        for row in frame.iter_rows(named=True)
    }


def _with_demand(m: Any, demands: Any, months: range, forecast: pl.DataFrame, least: str) -> None:
    bounds = forecast[least, "high"].rows()
    m.d = pyo.Var(demands, months, bounds=lambda _, q, t: bounds[q * len(months) + t])
    m.B = pyo.Var(demands, months, within=pyo.NonNegativeReals)


def _shipped(m: Any, q: Any, t: int) -> Any:
    return m.d[q, t] - m.B[q, t] + (m.B[q, t - 1] if t else 0)


def _crew_rules(crew: dict[str, Any], people: Any, regular: Any, overtime: Any, t: int) -> Any:
    """The rows of one crew in month t, and its cost. `people` are workers, hires and layoffs."""
    workers, hired, fired = people
    hours = crew["hours_per_worker"] * workers[t]
    rows = [
        workers[t] == (workers[t - 1] if t else crew["opening_workforce"]) + hired[t] - fired[t],
        workers[t] <= crew["max_workforce"],
        regular <= hours,
        overtime <= crew["overtime_fraction"] * hours,
    ]
    if "workforce_change_limit" in crew:
        rows.append(hired[t] + fired[t] <= crew["workforce_change_limit"] * workers[t])
    cost = crew["wage"] * workers[t] + crew["hire_cost"] * hired[t] + crew["layoff_cost"] * fired[t]
    return rows, cost


def plant(tables: Tables, least: str) -> Any:
    c: Any = {k: v if isinstance(v, float) else v.tolist() for k, v in numbers_of(tables).items()}
    products, months, machines = (range(len(x)) for x in (c["low"], c["low"][0], c["hours"]))
    m, buys = pyo.ConcreteModel(), "subcontract_cost" in c
    for name in "POI" + "S" * buys:
        m.add_component(name, pyo.Var(products, months, within=pyo.NonNegativeReals))
    for name in "WHL":
        m.add_component(name, pyo.Var(months, within=pyo.NonNegativeReals))
    m.A = pyo.Var(machines, months, within=pyo.NonNegativeReals)
    _with_demand(m, products, months, tables["forecast"], least)

    def balance(_: Any, i: int, t: int) -> Any:
        before = m.I[i, t - 1] if t else c["opening_stock"][i]
        made = m.P[i, t] + m.O[i, t] + (m.S[i, t] if buys else 0)
        return before + made - m.I[i, t] == _shipped(m, i, t)

    def total(rates: list[float], units: Any, t: int) -> Any:
        return sum(rates[i] * units[i, t] for i in products if rates[i])

    m.balance = pyo.Constraint(products, months, rule=balance)
    m.shipments = pyo.Constraint(products, months, rule=lambda _, i, t: _shipped(m, i, t) >= 0)
    m.monthly, m.spent = pyo.ConstraintList(), pyo.Expression(months)
    rates = {"P": "material_cost", "O": "overtime_unit", "I": "holding_cost", "B": "backorder_cost"}
    rates |= {"S": "subcontract_unit"} if buys else {}
    for t in months:
        labor = (total(c["labor_hours"], units, t) for units in (m.P, m.O))
        rows, payroll = _crew_rules(c, (m.W, m.H, m.L), *labor, t)  # type: ignore[call-arg]
        added = [sum(m.A[r, s] for s in range(t + 1)) for r in machines]
        goods = sum(total(c[rate], m.component(name), t) for name, rate in rates.items())
        m.spent[t] = goods + payroll + c["investment_charge"] * sum(added)
        for r in machines:
            load = total(c["hours"][r], m.P, t) + total(c["hours"][r], m.O, t)
            rows.append(load <= c["capacity"][r] + c["capacity_per_investment"][r] * added[r])
            if "max_machine_capacity" in c:
                rows.append(load <= c["max_machine_capacity"])
        if "warehouse_capacity" in c:
            rows.append(sum(m.I[i, t] for i in products) <= c["warehouse_capacity"])
        if "budget" in c:
            rows.append(m.spent[t] + sum(m.A[r, t] for r in machines) <= c["budget"])
        for row in rows:
            m.monthly.add(row)
    revenue = sum(c["price"][i] * _shipped(m, i, t) for i in products for t in months)
    m.profit = pyo.Objective(expr=revenue - sum(m.spent.values()), sense=pyo.maximize)
    return m


def network(tables: Tables, least: str) -> Any:
    settings = dict(tables["settings"].iter_rows())
    products, crews, sites, machines = (
        _by(tables[f"{name}s"], name) for name in ("product", "crew", "site", "resource")
    )
    routes, lanes, demands = (tables[name].to_dicts() for name in ("routes", "lanes", "customers"))
    routings = _by(tables["routings"], "product", "route")
    months = range(tables["forecast"].height // len(demands))
    making, using, served = defaultdict(list), defaultdict(list), defaultdict(list)
    parts = tables["recipes"].rows_by_key("product")
    for p, route in enumerate(routes):
        route |= products[route["product"]] | routings[route["product"], route["route"]]
        making[route["product"], route["site"]].append(p)
        for part, quantity in parts.get(route["product"], ()):
            using[part, route["site"]].append((p, quantity))
    for q, demand in enumerate(demands):
        served[demand["product"], demand["site"]].append(q)

    m, each_route, each_lane = pyo.ConcreteModel(), range(len(routes)), range(len(lanes))
    for names, sets in (
        ("PO", [each_route]),
        ("I", [list(products), list(sites)]),
        ("X", [list(products), each_lane]),
        ("WHL", [list(crews)]),
        ("A", [list(machines)]),
    ):
        for name in names:
            m.add_component(name, pyo.Var(*sets, months, within=pyo.NonNegativeReals))
    _with_demand(m, range(len(demands)), months, tables["forecast"], least)

    def balance(_: Any, f: str, s: str, t: int) -> Any:
        flow = (m.I[f, s, t - 1] if t else 0) - m.I[f, s, t]
        flow += sum(m.P[p, t] + m.O[p, t] for p in making[f, s])
        flow -= sum(quantity * (m.P[p, t] + m.O[p, t]) for p, quantity in using[f, s])
        for v, lane in enumerate(lanes):
            if lane["destination"] == s and t >= lane["lead_time"]:
                flow += m.X[f, v, t - lane["lead_time"]]
            elif lane["origin"] == s and t + lane["lead_time"] in months:
                flow -= m.X[f, v, t]
        return flow == sum(_shipped(m, q, t) for q in served[f, s])

    def spent(t: int) -> Any:
        return (
            sum((r["material_cost"] + r["unit_cost"]) * (m.P[p, t] + m.O[p, t])
                + crews[r["crew"]]["overtime_cost"] * r["labor_hours"] * m.O[p, t]
                for p, r in enumerate(routes))
            + sum(products[f]["holding_cost"] * m.I[f, s, t] for f in products for s in sites)
            + sum(lanes[v]["unit_cost"] * m.X[f, v, t] for f in products for v in each_lane)
            + sum(demand["backorder_cost"] * m.B[q, t] for q, demand in enumerate(demands))
            + settings["investment_charge"] * sum(m.A[r, s] for r in machines for s in range(t + 1))
        )  # fmt: skip

    m.balance = pyo.Constraint(list(products), list(sites), months, rule=balance)
    m.shipments = pyo.Constraint(m.d.index_set(), rule=lambda _, q, t: _shipped(m, q, t) >= 0)
    m.monthly, m.spent = pyo.ConstraintList(), pyo.Expression(months)
    for t in months:
        rows: list[Any] = []
        money = spent(t)
        for name, crew in crews.items():
            own = [(p, r["labor_hours"]) for p, r in enumerate(routes) if r["crew"] == name]
            labor = (sum(hours * units[p, t] for p, hours in own) for units in (m.P, m.O))
            people = [{s: x[name, s] for s in months} for x in (m.W, m.H, m.L)]
            more, payroll = _crew_rules(crew, people, *labor, t)  # type: ignore[call-arg]
            rows, money = rows + more, money + payroll
        for name, machine in machines.items():
            own = [(p, r["hours"]) for p, r in enumerate(routes) if r["resource"] == name]
            added = machine["capacity_per_investment"] * sum(m.A[name, s] for s in range(t + 1))
            load = sum(hours * (m.P[p, t] + m.O[p, t]) for p, hours in own)
            rows.append(load <= machine["capacity"] + added)
        for s, site in sites.items():
            rows.append(sum(m.I[f, s, t] for f in products) <= site["warehouse_capacity"])
        m.spent[t] = money
        for row in (*rows, m.spent[t] + sum(m.A[r, t] for r in machines) <= settings["budget"]):
            m.monthly.add(row)
    revenue = sum(d["price"] * _shipped(m, q, t) for q, d in enumerate(demands) for t in months)
    m.profit = pyo.Objective(expr=revenue - sum(m.spent.values()), sense=pyo.maximize)
    return m
