"""A seeded network: components on two levels, three sites, two crews and three customers."""

from pathlib import Path

import numpy as np

from benchmarks.plants import forecast_table, seasonal, write_tables

PLANTS, CUSTOMERS = ("North", "South"), {"Contract": "North", "Trade": "South", "Web": "Depot"}
_LANES = {
    "origin": ["North", "South", "South", "North"],
    "destination": ["South", "North", "Depot", "Depot"],
    "unit_cost": [1.5, 1.5, 4.0, 2.0],
    "lead_time": [0, 0, 0, 1],
}


def write_network(folder: Path, count: int, seed: int = 0) -> None:
    """Both plants assemble what is sold, on a line. Each component is made at one, in a shop."""
    rng, names = np.random.default_rng([count, seed]), np.array([f"P{n}" for n in range(count)])
    sold, middle = count * 6 // 10, count * 25 // 100
    level = np.repeat([0, 1, 2], [sold, middle, count - sold - middle])
    point = seasonal(rng, rng.lognormal(4.5, 0.7, 3 * sold), 0.35, 0.6)  # product, then customer
    usual = np.pad(point.mean(axis=1).reshape(sold, 3).sum(axis=1), (0, count - sold))
    recipes = []
    for n in np.flatnonzero(level < 2):
        below = np.flatnonzero(level == level[n] + 1)  # each is used, by the first of the two
        for part in below[np.array([n, n + rng.integers(1, len(below))]) % len(below)]:
            recipes.append((n, part, quantity := rng.integers(1, 3)))
            usual[part] += quantity * usual[n]
    material = rng.uniform(10, 30, count) / (1 + 2 * level)
    labor, hours = rng.uniform(0.3, 1, (2, count)) / (1 + 2 * level)
    value = material + 20 * labor
    for n, part, quantity in reversed(recipes):
        value[n] += quantity * value[part]

    # The routes: what is sold at both plants, and then each component at one.
    made = np.concatenate([np.arange(sold), np.arange(count)])
    plant = np.concatenate([np.zeros(sold), np.ones(sold), rng.integers(0, 2, count - sold)])
    plant, volume = plant.astype(int), usual[made] / np.where(level[made] == 0, 2, 1)
    site, resource = np.array(PLANTS)[plant], plant + 2 * (level[made] > 0)
    resources = np.array([f"{name} {kind}" for kind in ("line", "shop") for name in PLANTS])
    workers = np.bincount(plant, labor[made] * volume) / 160
    price = (value[:sold] * rng.uniform(1.3, 1.7, sold))[:, None] * [0.95, 1, 1.1]
    buyers = {"product": names[:sold].repeat(3), "customer": list(CUSTOMERS) * sold}
    write_tables(
        folder,
        settings={"investment_charge": 0.02, "budget": 1.05 * usual[:sold] @ value[:sold]},
        products={
            "product": names,
            "price": np.append(price[:, 1], np.full(count - sold, np.nan)),
            "material_cost": material,
            "labor_hours": labor,
            "holding_cost": rng.uniform(0.01, 0.03, count) * value,
        },
        routes={
            "product": names[made],
            "route": site,
            "site": site,
            "crew": np.char.add(site, " crew"),
            "unit_cost": rng.uniform(0, 1, len(made)),
        },
        routings={
            "product": names[made],
            "route": site,
            "resource": resources[resource],
            "hours": hours[made] * rng.uniform(0.9, 1.1, len(made)),
        },
        resources={
            "resource": resources,
            "capacity": np.bincount(resource, hours[made] * volume) * rng.uniform(0.9, 1.1, 4),
            "capacity_per_investment": 0.01,
        },
        recipes={
            "product": [names[row[0]] for row in recipes],
            "material": [names[row[1]] for row in recipes],
            "quantity": [row[2] for row in recipes],
        },
        crews={
            "crew": [f"{name} crew" for name in PLANTS],
            "opening_workforce": 0.9 * workers,
            "max_workforce": workers,
            "hours_per_worker": 160.0,
            "wage": [3100.0, 2600.0],
            "overtime_cost": [29.0, 24.0],
            "overtime_fraction": 0.15,
            "hire_cost": 2000.0,
            "layoff_cost": 4000.0,
        },
        sites={"site": [*PLANTS, "Depot"], "warehouse_capacity": 0.4 * usual[:sold].sum()},
        lanes=_LANES,
        customers={
            **buyers,
            "site": list(CUSTOMERS.values()) * sold,
            "price": price.ravel(),
            "backorder_cost": (price * [0.08, 0.03, 0.05]).ravel(),
        },
        forecast=forecast_table(point, (0.7, 0.93, 1.07, 1.3), **buyers),
    )
