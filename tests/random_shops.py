"""Small random plants that mix every rule, as the tables that `tests/shop.py` takes."""

import random

from tests.support import month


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


def random_network(seed):
    """A random shop with some of: customers, firm orders, crews, sites and lanes, and yield."""
    tables, rng = random_shop(seed, months=3 + seed % 2), random.Random(f"network {seed}")
    for row in (*tables["products"], *tables.get("routes", [])):
        if seed % 4:  # most are LPs, which keeps 200 of them quick
            row |= dict.fromkeys(("setup_cost", "min_lot", "lot_multiple"))
        row["yield"] = rng.choice([None, None, 0.8, 0.95])
    for row in tables["routings"] if seed % 4 else ():
        row["setup_hours"] = 0
    for add in (_add_sites, _add_crews, _add_customers):
        if rng.random() < 0.75:
            add(tables, rng)
    _add_orders(tables, rng)
    return {name: rows for name, rows in tables.items() if rows}


def glutted_network(seed):
    """A random network with more perishable stock than it can use, of more than one age."""
    tables, rng = random_shop(seed, months=4), random.Random(f"glut {seed}")
    for row in (*tables["products"], *tables.get("routes", [])):
        row |= dict.fromkeys(("setup_cost", "min_lot", "lot_multiple"))
    for row in tables["routings"]:
        row["setup_hours"] = 0
    for row in tables["periods"]:
        row["budget"] = None
    tables["receipts"] = []
    for product in tables["products"]:
        product |= {"opening_stock": rng.choice([150, 300]), "max_stock": None}
        product["shelf_life"] = rng.randint(2, 3)
        receipt = {"period": month(rng.randint(0, 2)), "quantity": 300}
        tables["receipts"].append({"product": product["product"]} | receipt)
    _add_sites(tables, rng)
    for row in (tables["settings"], *tables["sites"]):
        row["warehouse_capacity"] = rng.choice([None, None, 900])
    return {name: rows for name, rows in tables.items() if rows}


def _some(rng, chance, **values):
    return {name: value if rng.random() < chance else None for name, value in values.items()}


def _space(rng, chance):
    capacity, cost = rng.randint(150, 400), rng.randint(1, 4)
    return _some(rng, chance, warehouse_capacity=capacity) | _some(
        rng, 0.6, overflow_cost=cost, max_overflow=90
    )


def _add_sites(tables, rng):
    sites = ["north", "south", "depot"][: rng.randint(2, 3)]
    tables["sites"] = [{"site": site} | _space(rng, 0.4) for site in sites]
    tables["settings"] |= _space(rng, 0.2)
    for row in (*tables["products"], *tables.get("routes", []), *tables.get("receipts", [])):
        row |= _some(rng, 0.5, site=rng.choice(sites))
    tables["product_sites"] = [
        {"product": product["product"], "site": site}
        | _some(rng, 0.5, opening_stock=40, holding_cost=rng.randint(0, 6))
        | _some(rng, 0.15, min_stock=4, max_stock=120, closing_stock=9, target_stock=25)
        for product in tables["products"]
        for site in sites
        if rng.random() < 0.5
    ]
    for product in tables["products"]:
        product["shortfall_cost"] = 7
    ring = list(zip(sites, [*sites[1:], sites[0]], strict=True))
    back = [(b, a) for a, b in ring if (b, a) not in ring and rng.random() < 0.6]
    tables["lanes"] = []
    for origin, destination in ring + back:
        names = [None] if (origin, destination) in ring or rng.random() < 0.5 else []
        names += [product["product"] for product in tables["products"] if rng.random() < 0.25]
        tables["lanes"] += [
            {"origin": origin, "destination": destination, "product": name}
            | _some(rng, 0.7, unit_cost=rng.randint(0, 7))
            | _some(rng, 0.35, lead_time=rng.randint(0, 2), max_quantity=rng.randint(30, 150))
            for name in names
        ]
    homes = {row["product"]: rng.choice([None, *sites]) for row in tables["products"]}
    for row in tables["forecast"]:
        row["site"] = homes[row["product"]]


def _add_crews(tables, rng):
    crews = ["welders", "painters", "fitters"][: rng.randint(1, 3)]
    tables["settings"]["opening_workforce"] = None
    tables["crews"] = [
        {"crew": crew, "opening_workforce": rng.randint(1, 2)}
        | _some(rng, 0.6, wage=rng.randint(300, 900), overtime_cost=rng.randint(8, 25))
        | _some(rng, 0.3, training_months=rng.randint(0, 1), max_workforce=4, hire_cost=400)
        | _some(rng, 0.3, overtime_fraction=0.4, hours_per_worker=70)
        for crew in crews
    ]
    for row in (*tables["products"], *tables.get("routes", [])):
        row |= _some(rng, 0.6, crew=rng.choice(crews))
    is_mip = any(row["setup_hours"] for row in tables["routings"])
    tables["routings"] += [
        {"product": product["product"], "route": None, "resource": crew}
        | {"hours": rng.choice([0.3, 0.8]), "setup_hours": rng.choice([0, 0, 15 * is_mip])}
        for product in tables["products"]
        for crew in crews
        if rng.random() < 0.4
    ]


def _service(rng, chance):
    terms = _some(rng, chance, lost_sale_cost=rng.randint(0, 30), max_wait=rng.randint(0, 2))
    return terms | _some(rng, chance / 2, min_fill=rng.choice([0.1, 0.4]))


def _add_customers(tables, rng):
    names = ["key", "trade", "web"][: rng.randint(2, 3)]
    sites = [row["site"] for row in tables.get("sites", [])] or [None]
    tables["customers"] = [
        {"customer": name, "product": product, "period": period}
        | _some(rng, 0.6, price=rng.randint(40, 220), backorder_cost=rng.randint(1, 20))
        | _service(rng, 0.4)
        | (_some(rng, 0.5, site=rng.choice(sites)) if product is period is None else {})
        for name in names
        for product, period in [(None, None), ("A", None)][: rng.randint(1, 2)]
    ]
    tables["customers"] += [
        {"customer": "key", "product": "A", "period": row["period"], "price": rng.randint(80, 200)}
        for row in tables["periods"]
        if rng.random() < 0.3
    ]
    places = {name: rng.choice([None, *sites]) for name in names}
    tables["forecast"] = [
        row | {"customer": name, "site": places[name], "demand": rng.choice([0, 20, 35, 60])}
        for row in tables["forecast"]
        for name in names
    ]


def _add_orders(tables, rng):
    sold = {row["product"] for row in tables["forecast"]}
    for product in tables["products"]:
        if product["product"] in sold:
            product |= _service(rng, 0.25) | _some(rng, 0.25, opening_backlog=24)
    tables["orders"] = [
        {name: value for name, value in row.items() if name != "demand"} | {"quantity": quantity}
        for row in tables["forecast"]
        if rng.random() < 0.15
        for quantity in rng.choice([[10], [45], [12, 30]])
    ]
