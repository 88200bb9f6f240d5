"""Small random plants that mix every rule of the shop floor, and a naive model of them.

The model shares no code with fapp. It tracks stock by age, and has one large M for set-ups.
"""

import random

import highspy

from tests.support import month

M = 20_000


def random_shop(seed, months=None):
    """Tables as lists of rows. Demand can wait, so most such plants have a plan."""
    rng = random.Random(seed)
    count = months or rng.randint(3, 5)

    def maybe(value, chance=0.4):
        return value if rng.random() < chance else None

    def route_columns():
        return {
            "labor_hours": maybe(round(rng.uniform(0.3, 1.5), 2), 0.8),
            "material_cost": maybe(rng.randint(2, 12), 0.8),
            "unit_cost": maybe(rng.randint(1, 6)),
            "setup_cost": maybe(rng.randint(50, 700)),
            "lead_time": maybe(rng.randint(0, 2), 0.5),
            "min_lot": maybe(rng.randint(20, 120), 0.25),
            "lot_multiple": maybe(rng.choice([15, 40]), 0.2),
            "min_output": maybe(3, 0.04),
            "max_output": maybe(rng.randint(120, 200), 0.2),
        }

    names = ["A", "B", "C", "D"][: rng.randint(2, 4)]
    sold = [name for name in names if name == "A" or rng.random() < 0.5]
    tables = {name: [] for name in ("products", "routes", "routings", "recipes", "receipts")}
    for n, name in enumerate(names):
        tables["products"].append(
            {"product": name, "price": rng.randint(90, 200) // (n + 1) if name in sold else None}
            | {"holding_cost": rng.randint(0, 5), "backorder_cost": rng.randint(4, 15)}
            | {"opening_stock": rng.choice([0, 60, 150]), "overtime_cost": maybe(18)}
            | {"subcontract_cost": maybe(rng.randint(15, 40)), "max_subcontract": 30}
            | {"subcontract_lead_time": maybe(1), "shelf_life": maybe(rng.randint(0, 3), 0.3)}
            | {"min_stock": maybe(5, 0.05), "max_stock": maybe(160, 0.2)}
            | route_columns()
        )
        routes = ["x", "y"] if rng.random() < 0.5 else []
        tables["routes"] += [{"product": name, "route": r} | route_columns() for r in routes]
        for route in [None, *routes[: rng.randint(0, 2)]]:
            own = {"product": name, "route": route}
            tables["routings"].append(
                own
                | {"resource": rng.choice(["press", "oven"]), "hours": rng.choice([0.5, 1])}
                | {"setup_hours": rng.choice([0, 0, 20])}
            )
            tables["recipes"].append(own | {"material": "steel", "quantity": rng.randint(0, 2)})
            for part in names[n + 1 :]:
                if rng.random() < 0.4 or (part not in sold and not n and not route):
                    tables["recipes"].append(
                        own | {"material": part, "quantity": rng.choice([0.5, 1, 2])}
                    )
        if rng.random() < 0.4:
            tables["receipts"].append(
                {"product": name, "period": month(rng.randint(0, 2)), "quantity": 45}
            )
    return {
        "settings": {"opening_workforce": 2, "hours_per_worker": 100, "wage": 600}
        | {"hire_cost": 150, "layoff_cost": 250, "overtime_fraction": 0.2}
        | {"investment_charge": 0.05, "training_months": rng.choice([0, 1, 2])}
        | {"whole_workers": rng.random() < 0.3, "mip_gap": 0},
        "periods": [
            {"period": month(t), "attrition": [0, 0.1][seed % 2], "max_hires": maybe(1)}
            | {"trainee_wage": maybe(300), "trainee_hours": rng.choice([-20, 0, 30])}
            | {"joining": maybe(1, 0.15), "budget": maybe(7000, 0.15)}
            for t in range(count)
        ],
        "resources": [{"resource": r, "capacity": rng.randint(60, 220)} for r in ("press", "oven")],
        "materials": [{"material": "steel", "supply": rng.randint(300, 900)}],
        "investments": [
            {"option": "big", "resource": "press", "cost": 2000, "capacity": 70}
            | {"lead_time": rng.randint(0, 2), "running_cost": 40, "max_count": maybe(1)},
            {"option": "shift", "resource": "oven", "cost": None, "capacity": 50}
            | {"lead_time": rng.randint(0, 1), "running_cost": 300, "max_count": 2},
        ],
        "forecast": [
            {"product": name, "period": month(t), "demand": rng.choice([0, *range(40, 140, 20)])}
            for name in sold
            for t in range(count)
        ],
    } | {name: rows for name, rows in tables.items() if rows}


def naive_profit(tables, invests):
    """None if there is no plan."""
    h = highspy.Highs()
    h.silent()
    h.setOptionValue("mip_rel_gap", 0)
    for heuristic in ("rins", "rens", "feasibility_jump", "root_reduced_cost"):
        h.setOptionValue(f"mip_heuristic_run_{heuristic}", False)  # slower than the search itself
    h.setOptionValue("mip_feasibility_tolerance", 1e-7)
    settings, periods = tables["settings"], tables["periods"]
    months, wait = range(len(periods)), settings["training_months"]

    def new(most=None, whole=False):
        add = h.addIntegral if whole else h.addVariable
        return add(lb=0, ub=h.inf if most is None else most)

    zero = new(0)
    cost, invested, hours, extra = ([zero + 0 for _ in months] for _ in range(4))
    load = {(row["resource"], t): zero + 0 for row in tables["resources"] for t in months}
    names = [row["product"] for row in tables["products"]]
    comes, goes = ({(n, t): zero + 0 for n in [*names, "steel"] for t in months} for _ in "cg")

    def holding(table, name, route, key):
        own = [row for row in tables[table] if row["product"] == name]
        return {row[key]: row for r in (None, route) for row in own if row["route"] == r}.values()

    def start(name, route, t, units, lead_time):
        if t + (lead_time or 0) in months:
            comes[name, t + (lead_time or 0)] += units
        for row in holding("recipes", name, route, "material"):
            goes[row["material"], t] += row["quantity"] * units

    for product in tables["products"]:
        name = product["product"]
        for row in [r for r in tables.get("routes", []) if r["product"] == name] or [{}]:
            route = product | {key: value for key, value in row.items() if value is not None}
            labor = route["labor_hours"] or 0
            for t in months:
                usual, overtime = new(), new(None if labor and product["overtime_cost"] else 0)
                units, yes = usual + overtime, new(1, True)
                h.addConstrs(units <= M * yes, units >= (route["min_lot"] or 0) * yes)
                h.addConstrs(
                    units >= (route["min_output"] or 0), units <= (route["max_output"] or M)
                )
                if route["lot_multiple"]:
                    h.addConstr(units == route["lot_multiple"] * new(None, True))
                start(name, row.get("route"), t, units, route["lead_time"])
                hours[t] += labor * usual
                extra[t] += labor * overtime
                cost[t] += ((route["material_cost"] or 0) + (route["unit_cost"] or 0)) * units
                cost[t] += (route["setup_cost"] or 0) * yes + 18 * labor * overtime
                for need in holding("routings", name, row.get("route"), "resource"):
                    load[need["resource"], t] += need["hours"] * units + need["setup_hours"] * yes
        for t in months if product["subcontract_cost"] else ():
            start(name, None, t, units := new(30), product["subcontract_lead_time"])
            cost[t] += (product["subcontract_cost"] + (product["material_cost"] or 0)) * units
    for row in tables.get("receipts", []):
        comes[row["product"], int(row["period"][-2:]) - 1] += row["quantity"]

    revenue = zero + 0
    for product in tables["products"]:
        name, life = product["product"], product["shelf_life"]
        demand = [row["demand"] for row in tables["forecast"] if row["product"] == name]
        layers, owed = {-1: zero + product["opening_stock"]}, zero
        for t in months:
            before = layers | {t: comes[name, t]}
            layers = {
                born: new(0 if life is not None and t - born >= life else None) for born in before
            }
            h.addConstrs(layers[born] <= before[born] for born in before)
            stock, shipped, expired, waiting = (
                h.qsum(layers.values()),
                new(),
                new(0 if life is None else None),
                new(),
            )
            h.addConstr(h.qsum(before.values()) == stock + shipped + expired + goes[name, t])
            h.addConstr(owed + (demand[t] if demand else 0) == shipped + waiting)
            h.addConstrs(stock >= (product["min_stock"] or 0), stock <= (product["max_stock"] or M))
            cost[t] += product["holding_cost"] * stock + product["backorder_cost"] * waiting
            revenue, owed = revenue + (product["price"] or 0) * shipped, waiting

    room = {
        (row["resource"], t): zero + row["capacity"] for row in tables["resources"] for t in months
    }
    for option in tables["investments"]:
        counts = [new(None if invests else 0, True) for _ in months]
        h.addConstr(h.qsum(counts) <= (option["max_count"] or 99))
        for s, number in enumerate(counts):
            invested[s] += (option["cost"] or 0) * number
            for t in months[s + option["lead_time"] :]:
                room[option["resource"], t] += option["capacity"] * number
                cost[t] += option["running_cost"] * number

    hired = [new(row["max_hires"], settings["whole_workers"]) for row in periods]
    hired_in = dict(enumerate(hired))
    for t, row in enumerate(periods):
        hired_in[t - wait] = hired_in.get(t - wait, zero) + (row["joining"] or 0)
    staying = zero + settings["opening_workforce"]
    for t, row in enumerate(periods):
        workforce, laid_off = new(), new(None, settings["whole_workers"])
        trainees = h.qsum([zero, *(hired_in[s] for s in range(t - wait + 1, t + 1))])
        h.addConstr(workforce == staying + hired_in[t - wait] - laid_off)
        h.addConstr(hours[t] <= 100 * workforce + row["trainee_hours"] * trainees)
        h.addConstr(extra[t] <= 20 * workforce)
        staying = (1 - row["attrition"]) * workforce
        cost[t] += 600 * workforce + (row["trainee_wage"] or 600) * trainees
        cost[t] += 150 * hired[t] + 250 * laid_off + 0.05 * h.qsum(invested[: t + 1])
        h.addConstr(cost[t] + invested[t] <= (row["budget"] or 1e7))
        used = h.qsum(goes["steel", s] for s in months[: t + 1])
        h.addConstr(used <= (t + 1) * tables["materials"][0]["supply"])
    h.addConstrs(load[at] <= room[at] for at in load)
    h.maximize(revenue - h.qsum(cost))
    return (
        h.getObjectiveValue() if h.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    )
