"""Seeded plants in which machine capacity, the workforce and the budget all bind."""

from pathlib import Path

import numpy as np
import polars as pl

MONTHS = [f"{2027 + n // 12}-{n % 12 + 1:02}" for n in range(18)]


def write_tight_plant(folder: Path, count: int) -> float:
    """Returns the monthly budget."""
    rng = np.random.default_rng(count)
    names = [f"P{n}" for n in range(count)]
    material, labor, machine = (rng.uniform(a, b, count) for a, b in ((20, 80), (1, 3), (0.5, 2)))
    price = (material + 14 * labor) * rng.uniform(1.15, 1.7, count)
    season = np.sin(2 * np.pi * np.arange(len(MONTHS)) / 12 + rng.normal(0, 0.8, (count, 1)))
    point = rng.lognormal(5, 0.6, (count, 1)) * (1 + 0.35 * season)
    point *= rng.uniform(0.85, 1.15, point.shape)
    usual = point.mean(axis=1)
    workforce = usual @ labor / 160
    budget = round(0.93 * (usual @ material + workforce * 1900))
    settings = {
        "opening_workforce": 0.85 * workforce,
        "max_workforce": 0.92 * workforce,
        "hours_per_worker": 160,
        "wage": 1900,
        "hire_cost": 900,
        "layoff_cost": 1400,
        "overtime_fraction": 0.15,
        "machine_capacity": 0.88 * usual @ machine,
        "capacity_per_investment": 0.02,
        "investment_charge": 0.02,
        "budget": budget,
    }
    products = {
        "product": names,
        "price": price,
        "material_cost": material,
        "labor_hours": labor,
        "machine_hours": machine,
        "overtime_cost": rng.uniform(16, 22, count),
        "holding_cost": material * rng.uniform(0.01, 0.03, count),
        "backorder_cost": material * rng.uniform(0.03, 0.12, count),
        "opening_stock": usual * rng.uniform(0, 0.5, count),
    }
    shares = {"pessimistic": 0.7, "low": 0.93, "high": 1.07, "optimistic": 1.3}
    forecast = {"product": np.repeat(names, len(MONTHS)), "period": MONTHS * count} | {
        corner: (point * share).ravel() for corner, share in shares.items()
    }
    values = {"setting": list(settings), "value": list(map(float, settings.values()))}
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in (("settings", values), ("products", products), ("forecast", forecast)):
        pl.DataFrame(table).write_csv(folder / f"{name}.csv", float_precision=3)
    return float(budget)


def write_sparse_plant(folder: Path, count: int) -> None:
    """A tight plant with as many materials as products, of which each product uses two."""
    write_tight_plant(folder, count)
    rng, own = np.random.default_rng(count), np.arange(count)
    used = np.stack([own, (own + rng.integers(1, count, count)) % count])
    demand = pl.read_csv(folder / "forecast.csv")["high"].to_numpy().reshape(count, -1).mean(axis=1)
    supply = np.bincount(used.ravel(), np.tile(demand, 2)) * rng.uniform(0.9, 1.5, count)
    tables = {
        "materials": {"material": [f"M{n}" for n in own], "supply": supply},
        "recipes": {
            "product": [f"P{n}" for n in own] * 2,
            "material": [f"M{n}" for n in used.ravel()],
            "quantity": 1.0,
        },
    }
    for name, table in tables.items():
        pl.DataFrame(table).write_csv(folder / f"{name}.csv", float_precision=3)


def write_long_forecast(path: Path) -> None:
    """A million rows: 10,000 products by 100 months, as p10, p50 and p90, in random order."""
    rng, row = np.random.default_rng(0), pl.col("row")
    frame = pl.DataFrame({"row": rng.permutation(10**6), "p50": rng.lognormal(5, 1, 10**6)})
    frame.select(
        item_id=pl.format("SKU-{}", row // 100),
        date=pl.date(2027 + row % 100 // 12, row % 100 % 12 + 1, 1),
        p10=pl.col("p50") * 0.8,
        p50="p50",
        p90=pl.col("p50") * 1.25,
    ).write_csv(path, float_precision=2)


def write_order_lines(path: Path) -> None:
    """A million lines: 500 items, 2,000 customers and two years of days, in random order."""
    rng, count = np.random.default_rng(0), 10**6
    sizes = {"item": 500, "customer": 2000, "day": 730, "quantity": 200}
    draws = pl.DataFrame({name: rng.integers(0, size, count) for name, size in sizes.items()})
    draws.with_row_index().select(
        Order=pl.format("SO{}", pl.col("index") + 100_000),
        Item=pl.format("SKU-{}", "item"),
        Customer=pl.format("C{}", "customer"),
        Date=pl.date(2027, 1, 1) + pl.duration(days="day"),
        Qty=pl.col("quantity") + 1,
    ).write_csv(path)


def write_shop(folder: Path, count: int, long_lots: bool = False) -> None:
    """Three levels, two routes a product, and a set-up on each; the faster lines are 90% full.

    Set-up costs suit lots of one to three months, at the holding cost that a level adds. With
    `long_lots` they are set against the whole holding cost, and are about five times as high.
    """
    rng = np.random.default_rng(count)
    level = np.repeat(
        [0, 1, 2], [sold := count * 4 // 10, sub := count * 3 // 10, count - sold - sub]
    )
    names = np.array([f"P{n}" for n in range(count)])
    season = np.sin(2 * np.pi * np.arange(len(MONTHS)) / 12 + rng.normal(0, 0.8, (sold, 1)))
    point = (
        rng.lognormal(5, 0.6, (sold, 1)) * (1 + 0.3 * season) * rng.uniform(0.8, 1.2, season.shape)
    )
    usual, material = np.pad(point.mean(axis=1), (0, count - sold)), rng.uniform(5, 20, count)
    recipes = []
    for n in np.flatnonzero(level < 2):
        below = np.flatnonzero(level == level[n] + 1)
        for part in below[[n % len(below), (n + rng.integers(1, len(below))) % len(below)]]:
            recipes.append((n, part, quantity := rng.integers(1, 3)))
            usual[part] += quantity * usual[n]
    value = material.copy()
    for n, part, quantity in reversed(recipes):
        value[n] += quantity * value[part]
    holding, hours = 0.02 * value, rng.uniform(0.5, 1.5, count)
    setup_cost = (
        (holding if long_lots else 0.02 * material) * usual * rng.uniform(1, 3, count) ** 2 / 2
    )
    setup_hours, line = 0.1 * hours * usual, 2 * level + np.arange(count) % 2
    load = np.bincount(line, hours * usual + setup_hours / 2)
    tables = {
        "products": {
            "product": names,
            "price": np.where(level == 0, value * rng.uniform(1.4, 1.8, count), np.nan),
            "material_cost": material,
            "holding_cost": holding,
            "backorder_cost": np.where(level == 0, 0.1 * value, np.nan),
            "opening_stock": usual * np.where(level == 2, 1.8, 0.3),
            "lead_time": (level == 2).astype(int),
        },
        "routes": {
            "product": np.tile(names, 2),
            "route": np.repeat(["fast", "old"], count),
            "unit_cost": np.concatenate([hours, 1.8 * hours]),
            "setup_cost": np.concatenate([setup_cost, 0.7 * setup_cost]),
        },
        "routings": {
            "product": np.tile(names, 2),
            "route": np.repeat(["fast", "old"], count),
            "resource": [f"line {n}" for n in line] + [f"old line {n}" for n in level],
            "hours": np.concatenate([hours, 1.3 * hours]),
            "setup_hours": np.tile(setup_hours, 2),
        },
        "resources": {
            "resource": [f"line {n}" for n in range(6)] + [f"old line {n}" for n in range(3)],
            "capacity": np.concatenate([load / 0.9, 0.35 * load.reshape(3, 2).sum(axis=1)]),
        },
        "recipes": {
            "product": [names[row[0]] for row in recipes],
            "material": [names[row[1]] for row in recipes],
            "quantity": [row[2] for row in recipes],
        },
        "forecast": {
            "product": np.repeat(names[:sold], len(MONTHS)),
            "period": MONTHS * sold,
            "demand": point.ravel(),
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        pl.DataFrame(table).fill_nan(None).write_csv(folder / f"{name}.csv", float_precision=3)
