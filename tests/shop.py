"""Small random plants that mix every rule of the shop floor, and a naive model of them.

The model shares no code with fapp. It tracks stock by age, and has one large M for each yes or no.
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


def glutted_shop(seed):
    """A random shop with more stock than it can use, and with targets, pins and a calendar."""
    tables, rng = random_shop(seed, months=4), random.Random(-seed - 1)
    tables["product_periods"] = []
    for product in tables["products"]:
        product |= {"opening_stock": rng.choice([60, 150, 500]), "max_stock": None}
        product |= {"shelf_life": rng.choice([None, 1, 2, 2, 3, 9]), "shortfall_cost": 9}
        product |= {"target_cover": rng.choice([None, None, 0.5, 1.5]), "setup_cost": None}
        product |= {"min_output": rng.choice([None, None, None, 10])}
        if product["subcontract_cost"]:
            product |= {"subcontract_cost": 1, "min_subcontract": rng.choice([None, 10])}
        name, frozen = product["product"], rng.choice([None, None, None, 120])
        tables["product_periods"].append(
            {"product": name, "period": month(3), "frozen_production": frozen}
        )
        tables["receipts"] = [
            *(row for row in tables.get("receipts", []) if row["product"] != name),
            {"product": name, "period": month(rng.randint(1, 3)), "quantity": rng.choice([0, 300])},
        ]
    for row in tables["periods"]:
        row["budget"] = None
    tables["resources"].append({"resource": "oven", "period": month(1), "capacity": 45})
    tables["investments"][1] |= {"capacity": None, "capacity_share": 0.5, "running_cost": 30}
    return tables


def _holding(tables, table, name, route, key):
    """The product's rows that hold for a route."""
    own = [row for row in tables[table] if row["product"] == name]
    return {row[key]: row for r in (None, route) for row in own if row["route"] == r}.values()


def _routes(tables, product):
    listed = [row for row in tables.get("routes", []) if row["product"] == product["product"]]
    for row in listed or [{}]:
        yield {"route": None} | product | {k: v for k, v in row.items() if v is not None}


def _wanted(tables, name, t):
    """The forecast of month t, and what other products then take of this one for theirs."""
    own = [row["demand"] for row in tables["forecast"] if row["product"] == name]
    units = own[min(t, len(own) - 1)] if own else 0
    for user in tables["products"]:
        ways = [(route["route"], route["lead_time"]) for route in _routes(tables, user)]
        bought = [(None, user["subcontract_lead_time"])] if user["subcontract_cost"] else []
        for group in (ways, bought):
            takes = [
                (-row["quantity"], lead_time or 0)
                for route, lead_time in group
                for row in _holding(tables, "recipes", user["product"], route, "material")
                if row["material"] == name
            ]
            if takes:
                less, lead_time = min(takes)
                units -= less * _wanted(tables, user["product"], t + lead_time)
                break
    return units


def _least_lot(route):
    units = route["min_output"] or 0
    while units and (units < (route["min_lot"] or 0) or units % (route["lot_multiple"] or 1)):
        units += 1
    return units


def naive_profit(tables, invests):
    """The most net profit, less the price of missed targets. None if there is no plan."""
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

    frozen = {
        (row["product"], int(row["period"][-2:]) - 1): row["frozen_production"]
        for row in tables.get("product_periods", [])
        if row.get("frozen_production") is not None
    }
    output = dict.fromkeys(frozen, zero)

    def start(name, route, t, units, lead_time, least):
        h.addConstr(units >= least)
        if (name, t) in frozen:
            output[name, t] = output[name, t] + units
        if t + (lead_time or 0) in months:
            comes[name, t + (lead_time or 0)] += units
        elif (name, t) not in frozen:
            h.addConstr(units <= least)
        for row in _holding(tables, "recipes", name, route, "material"):
            goes[row["material"], t] += row["quantity"] * units

    for product in tables["products"]:
        name = product["product"]
        for route in _routes(tables, product):
            labor = route["labor_hours"] or 0
            for t in months:
                usual, overtime = new(), new(None if labor and product["overtime_cost"] else 0)
                units, yes = usual + overtime, new(1, True)
                h.addConstrs(units <= M * yes, units >= (route["min_lot"] or 0) * yes)
                h.addConstr(units <= (route["max_output"] or M))
                if route["lot_multiple"]:
                    h.addConstr(units == route["lot_multiple"] * new(None, True))
                start(name, route["route"], t, units, route["lead_time"], _least_lot(route))
                hours[t] += labor * usual
                extra[t] += labor * overtime
                cost[t] += ((route["material_cost"] or 0) + (route["unit_cost"] or 0)) * units
                cost[t] += (route["setup_cost"] or 0) * yes + 18 * labor * overtime
                for need in _holding(tables, "routings", name, route["route"], "resource"):
                    load[need["resource"], t] += need["hours"] * units + need["setup_hours"] * yes
        for t in months if product["subcontract_cost"] else ():
            units, least = new(30), product.get("min_subcontract") or 0
            start(name, None, t, units, product["subcontract_lead_time"], least)
            cost[t] += (product["subcontract_cost"] + (product["material_cost"] or 0)) * units
    for at, units in frozen.items():
        h.addConstr(output[at] == units)
    for row in tables.get("receipts", []):
        comes[row["product"], int(row["period"][-2:]) - 1] += row["quantity"]

    revenue = zero + 0
    for product in tables["products"]:
        name, life = product["product"], product["shelf_life"]
        demand = [row["demand"] for row in tables["forecast"] if row["product"] == name]
        layers, owed = {-1: zero + product["opening_stock"]}, zero
        taken = {}
        for t in months:
            before = layers | {t: comes[name, t]}
            layers = {born: new() for born in before}
            taken |= {(born, t): before[born] - layers[born] for born in before}
            h.addConstrs(taken[born, t] >= 0 for born in before)
            shipped, waiting = new(), new()
            h.addConstr(h.qsum(taken[born, t] for born in before) == shipped + goes[name, t])
            for old in [born for born in before if life is not None and t - born >= life]:
                rots = new(1, True)  # only if nothing newer has left
                newer = h.qsum([zero, *(units for (born, _), units in taken.items() if born > old)])
                h.addConstrs(layers.pop(old) <= M * rots, newer + M * rots <= M)
            stock = h.qsum([zero, *layers.values()])
            if cover := product.get("target_cover"):
                ahead = [min(cover - n, 1) for n in range(3) if n < cover]
                target = sum(x * _wanted(tables, name, t + 1 + n) for n, x in enumerate(ahead))
                h.addConstr(stock + (missing := new()) >= target)
                revenue = revenue - product["shortfall_cost"] * missing
            h.addConstr(owed + (demand[t] if demand else 0) == shipped + waiting)
            h.addConstrs(stock >= (product["min_stock"] or 0), stock <= (product["max_stock"] or M))
            cost[t] += product["holding_cost"] * stock + product["backorder_cost"] * waiting
            revenue, owed = revenue + (product["price"] or 0) * shipped, waiting

    calendar = {
        (row["resource"], t): row["capacity"]
        for row in tables["resources"]
        for t in months
        if row.get("period") in (None, month(t))
    }
    room = {at: zero + capacity for at, capacity in calendar.items()}
    for option in tables["investments"]:
        counts = [new(None if invests else 0, True) for _ in months]
        h.addConstr(h.qsum(counts) <= (option["max_count"] or 99))
        for s, number in enumerate(counts):
            invested[s] += (option["cost"] or 0) * number
            for t in months[s + option["lead_time"] :]:
                at = option["resource"], t
                room[at] += (option["capacity"] or option["capacity_share"] * calendar[at]) * number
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
