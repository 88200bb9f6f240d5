"""Generates the example in data/seasonal. Every figure is invented, from a fixed seed."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fapp_model.months import add_months, iso

FOLDER = Path(__file__).parent.parent / "data" / "seasonal"
START, HISTORY, HORIZON = date(2027, 1, 1), 36, 12

# Name, monthly demand, peak month, swing, price, labor hours, press hours, paint hours, steel (kg).
FAMILIES = (
    ("Lawn mowers", 900, 5, 0.70, 320, 2.4, 0.50, 0.30, 14),
    ("Hedge trimmers", 700, 6, 0.55, 110, 0.9, 0.15, 0.10, 2),
    ("Leaf blowers", 600, 10, 0.75, 130, 1.0, 0.10, 0.10, 1),
    ("Snow blowers", 250, 12, 0.90, 640, 4.5, 0.90, 0.50, 32),
    ("Wheelbarrows", 1100, 5, 0.40, 70, 0.5, 0.25, 0.15, 9),
    ("Grills", 800, 6, 0.75, 260, 1.8, 0.55, 0.45, 18),
    ("Patio heaters", 350, 10, 0.55, 210, 1.5, 0.35, 0.30, 11),
    ("Hose reels", 1000, 6, 0.60, 45, 0.3, 0.08, 0.05, 2),
    ("Tillers", 220, 4, 0.70, 480, 3.4, 0.70, 0.35, 24),
    ("Log splitters", 160, 10, 0.50, 560, 3.8, 0.95, 0.40, 45),
    ("Spreaders", 650, 4, 0.50, 60, 0.4, 0.10, 0.08, 3),
    ("Tool sheds", 180, 7, 0.30, 420, 2.6, 1.20, 0.90, 55),
)
SETTINGS = {
    "currency": "EUR",
    "start": iso(START),
    "horizon": HORIZON,
    "opening_workforce": 48,
    "hours_per_worker": 150,
    "wage": 3400,
    "hire_cost": 2500,
    "layoff_cost": 4500,
    "overtime_cost": 34,
    "overtime_fraction": 0.15,
    "max_workforce": 62,
    "warehouse_capacity": 9000,
    "overhead": 90000,
    "opening_investment": 2400000,
    "investment_charge": 0.025,
}
SCENARIOS = (
    ("Hot summer", "demand[Grills]*=1.25"),
    ("Hot summer", "demand[Hose reels]*=1.3"),
    ("Press overhaul in April", "capacity[Press,2027-04]=1200"),
    ("Steel shortage", "supply*=0.9"),
    ("Recession", "demand*=0.85"),
)


def history() -> tuple[list[tuple[object, ...]], list[tuple[object, ...]]]:
    """Demand is a season times a slow drift and noise. Forecasts know the drift only so far."""
    generator = np.random.default_rng(11)
    months = [add_months(START, n) for n in range(-HISTORY, HORIZON)]
    actuals: list[tuple[object, ...]] = []
    forecasts: list[tuple[object, ...]] = []
    for name, level, peak, swing, *_ in FAMILIES:
        angle = np.array([month.month - peak for month in months]) * np.pi / 6
        season, drift = level * (1 + swing * np.cos(angle)), np.zeros(len(months))
        for t in range(1, len(months)):
            drift[t] = 0.85 * drift[t - 1] + generator.normal(0, 0.06)
        demand = season * np.exp(drift + generator.normal(0, 0.08, len(months)))
        actuals += [(name, iso(months[t]), round(demand[t])) for t in range(HISTORY)]
        for made in range(HISTORY + 1):
            known = drift[made - 1] if made else 0
            for t in range(made, made + HORIZON):
                point = season[t] * np.exp(known * 0.85 ** (t - made + 1))
                forecasts.append((name, iso(months[t]), iso(months[made]), round(point)))
    return actuals, sorted(forecasts, key=lambda row: str(row[2]), reverse=True)


def main() -> None:
    actuals, forecasts = history()
    products = [
        (name, price, round(0.52 * price), labor, round(0.014 * price, 1), round(0.12 * price),
         round(0.34 * price) if price < 150 else None, level // 4 if price < 150 else None,
         level // 2)
        for name, level, _, _, price, labor, *_ in FAMILIES
    ]  # fmt: skip
    tables: dict[str, list[Any]] = {
        "settings setting value": [(name, str(value)) for name, value in SETTINGS.items()],
        "products product price material_cost labor_hours holding_cost backorder_cost "
        "subcontract_cost max_subcontract opening_stock": products,
        "resources resource capacity max_capacity capacity_per_investment": [
            ("Press", 2150, 3000, 0.002),
            ("Paint line", 1500, 1900, 0.003),
        ],
        "routings product resource hours": [
            (family[0], resource, hours)
            for family in FAMILIES
            for resource, hours in zip(("Press", "Paint line"), family[6:8], strict=True)
        ],
        "materials material pessimistic low high optimistic yield opening_stock": [
            ("Steel", 70000, 80000, 85000, 95000, 0.93, 30000)
        ],
        "recipes product material quantity": [(item[0], "Steel", item[8]) for item in FAMILIES],
        "forecast product period as_of demand": forecasts,
        "actuals product period demand": actuals,
        "scenarios scenario change": list(SCENARIOS),
    }
    for heading, rows in tables.items():
        name, *columns = heading.split()
        pl.DataFrame(rows, columns, orient="row").write_csv(FOLDER / f"{name}.csv")


if __name__ == "__main__":
    main()
