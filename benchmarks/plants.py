"""Seeded plants of unlike kinds, in each of which several shared limits bind."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

MONTHS = [f"{2027 + n // 12}-{n % 12 + 1:02}" for n in range(18)]


def write_tables(folder: Path, **tables: Mapping[str, Any]) -> None:
    """Write each table, given by its columns; or `settings`, given as values by name."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if name == "settings":
            table = {"setting": list(table), "value": list(map(float, table.values()))}
        pl.DataFrame(table).fill_nan(None).write_csv(folder / f"{name}.csv", float_precision=3)


def forecast_table(point: Any, shares: tuple[float, ...], **keys: Any) -> dict[str, Any]:
    """A forecast whose corners are these shares of `point`, which is demands by months."""
    corners = zip(("pessimistic", "low", "high", "optimistic"), shares, strict=True)
    return {
        **{key: np.repeat(names, len(MONTHS)) for key, names in keys.items()},
        "period": MONTHS * len(point),
        **{corner: (point * share).ravel() for corner, share in corners},
    }


def seasonal(rng: np.random.Generator, usual: Any, swing: float, scatter: float) -> Any:
    """Demands by months, around each one's `usual` level. Their peaks lie `scatter` apart."""
    phase = rng.normal(0, scatter, (len(usual), 1))
    season = 1 + swing * np.sin(2 * np.pi * np.arange(len(MONTHS)) / 12 + phase)
    return usual[:, None] * season * rng.uniform(0.85, 1.15, season.shape)


def write_tight_plant(folder: Path, count: int, seed: int = 0) -> None:
    """One machine, the workforce and the budget all bind, and orders wait."""
    rng = np.random.default_rng([count, seed] if seed else count)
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
    forecast = forecast_table(point, (0.7, 0.93, 1.07, 1.3), product=names)
    write_tables(folder, settings=settings, products=products, forecast=forecast)


def write_outsourcing_plant(folder: Path, count: int, seed: int = 0) -> None:
    """Anything can be subcontracted, space is short, and investment is free up to a ceiling."""
    rng, names = np.random.default_rng([count, seed]), [f"P{n}" for n in range(count)]
    point = seasonal(rng, rng.lognormal(6, 0.8, count), 0.3, 0.6).round()
    material, labor, machine = (rng.uniform(a, b, count) for a, b in ((50, 200), (1, 4), (0.5, 3)))
    price, usual = rng.uniform(1.4, 1.9, count) * material + 10 * labor, point.mean(axis=1)
    write_tables(
        folder,
        settings={
            "opening_workforce": 0.9 * usual @ labor / 8,
            "max_workforce": usual @ labor / 8,
            "hours_per_worker": 8,
            "wage": 64,
            "hire_cost": 70,
            "layoff_cost": 90,
            "overtime_fraction": 0.2,
            "workforce_change_limit": 0.2,
            "machine_capacity": 0.92 * usual @ machine,
            "max_machine_capacity": 1.1 * usual @ machine,
            "capacity_per_investment": 0.1,
            "warehouse_capacity": usual.sum() / 2,
            "budget": 1.45 * usual @ material,
        },
        products={
            "product": names,
            "price": price,
            "material_cost": material,
            "labor_hours": labor,
            "machine_hours": machine,
            "overtime_cost": 15.0,
            "holding_cost": rng.uniform(0.02, 0.08, count) * material,
            "backorder_cost": rng.uniform(0.1, 0.4, count) * price,
            "subcontract_cost": rng.uniform(0.4, 0.9, count) * material + 12 * labor,
        },
        forecast=forecast_table(point, (0.9, 1, 1.05, 1.15), product=names),
    )


def write_job_shop(folder: Path, count: int, seed: int = 0) -> None:
    """Each product passes three of ten machines, and a sharp peak has to be made ahead."""
    rng, names = np.random.default_rng([count, seed]), [f"P{n}" for n in range(count)]
    point = seasonal(rng, rng.lognormal(4, 1.2, count), 0.6, 0.3)[:, ::-1]
    material, labor, usual = rng.lognormal(4, 0.7, count), rng.uniform(0.2, 2, count), point.mean(1)
    passes = rng.permuted(np.tile(np.arange(10) < 3, (count, 1)), axis=1)
    hours = passes * rng.uniform(0.1, 1.5, passes.shape)
    (product, machine), workers = np.nonzero(passes), usual @ labor / 150
    write_tables(
        folder,
        settings={
            "opening_workforce": workers,
            "max_workforce": 1.25 * workers,
            "hours_per_worker": 150,
            "wage": 3300,
            "hire_cost": 2500,
            "layoff_cost": 5000,
            "overtime_fraction": 0.1,
            "investment_charge": 0.015,
            "warehouse_capacity": 1.2 * usual.sum(),
        },
        products={
            "product": names,
            "price": rng.uniform(1.2, 2.2, count) * (material + 22 * labor),
            "material_cost": material,
            "labor_hours": labor,
            "overtime_cost": 33.0,
            "holding_cost": 0.015 * material,
            "backorder_cost": rng.uniform(0.05, 0.2, count) * material,
            "opening_stock": 0.5 * usual,
        },
        resources={
            "resource": [f"machine {n}" for n in range(10)],
            "capacity": usual @ hours * rng.uniform(0.9, 1.3, 10),
            "capacity_per_investment": 0.004,
        },
        routings={
            "product": [names[n] for n in product],
            "resource": [f"machine {n}" for n in machine],
            "hours": hours[passes],
        },
        forecast=forecast_table(point, (0.6, 0.9, 1.1, 1.5), product=names),
    )


def write_sparse_plant(folder: Path, count: int, seed: int = 0) -> None:
    """A tight plant with as many materials as products, of which each product uses two."""
    write_tight_plant(folder, count, seed)
    rng, own = np.random.default_rng([count, seed] if seed else count), np.arange(count)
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
    write_tables(folder, **tables)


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
    write_tables(folder, **tables)
