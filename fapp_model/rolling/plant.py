"""Closes one month's workforce, purchases and materials. A reported fact beats the plan."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.case.case import Array, recipe_quantities, usable_supply
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import iso
from fapp_model.rolling.past import Past, known_or


@dataclass(frozen=True)
class Plant:
    """At the end of a month. The assumed changes are those since the last report."""

    workforce: float
    invested: float
    capacity: Array
    material: Array
    workforce_source: str = "case"
    purchase_source: str = "case"
    material_source: str = "case"
    assumed_hires: tuple[tuple[date, float], ...] = ()
    assumed_purchases: tuple[tuple[date, str, float], ...] = ()
    doubts: tuple[str, ...] = ()


def closed(plant: Plant, past: Past, made: Array) -> Plant:
    plant = replace(plant, doubts=())
    return _with_materials(_with_purchases(_with_workforce(plant, past), past), past, made)


def _with_workforce(plant: Plant, past: Past) -> Plant:
    if (counted := past.row(past.history.period_actuals).get("workforce")) is not None:
        return replace(plant, workforce=counted, workforce_source="counted", assumed_hires=())
    if not (plan := past.row(past.history.periods)):
        source = "projected" if plant.workforce_source == "counted" else plant.workforce_source
        return replace(plant, workforce_source=source)
    # The plan's change and not its level, since it may have begun from a wrong headcount.
    change = max(plan["hired"] - plan["laid_off"], -plant.workforce)
    assumed = ((past.month, change),) if abs(change) > 1e-6 * plant.workforce else ()
    return replace(
        plant,
        workforce=plant.workforce + change,
        workforce_source="projected",
        assumed_hires=plant.assumed_hires + assumed,
    )


def _with_purchases(plant: Plant, past: Past) -> Plant:
    (reported,) = past.by("resource", past.history.resource_actuals, "investment")
    (planned,) = past.by("resource", past.history.resources, "investment")
    (rate,) = past.rates("resource", "capacity_per_investment")
    spent = known_or(known_or(reported, planned), 0)
    assumed = plant.assumed_purchases + tuple(
        (past.month, past.subjects["resource"][n], float(spent[n]))
        for n in np.flatnonzero(np.isnan(reported) & (spent > 0))
    )
    is_counted = plant.purchase_source == "counted" or not np.isnan(reported).all()
    source = "projected" if not np.isnan(planned).all() else plant.purchase_source
    return replace(
        plant,
        invested=plant.invested + float(spent.sum()) + _on_dropped_resources(past),
        capacity=plant.capacity + spent * rate,
        purchase_source="counted" if is_counted and not assumed else source,
        assumed_purchases=assumed,
    )


def _on_dropped_resources(past: Past) -> float:
    """The money stays invested, though the case no longer has the resource."""
    planned, reported = past.history.resources, past.history.resource_actuals
    if planned.is_empty():
        return 0.0
    rows = planned.filter(~pl.col("resource").is_in(past.subjects["resource"]), period=past.month)
    rows = rows.update(reported, on=["resource", "period"]) if reported.height else rows
    return float(rows["investment"].sum())


def _with_materials(plant: Plant, past: Past, made: Array) -> Plant:
    case, count = past.case, len(past.case.products) // len(past.case.months)
    if not len(plant.material):
        return plant
    used, supply = past.by("material", past.history.materials, "used", "supply")
    (planned,) = past.by("product", past.history.products, "production")
    more = (made - known_or(planned, 0))[:count, None]
    extra = recipe_quantities(case).total(more)[:, 0]
    if np.isnan(used).all() and not extra.any():
        return plant
    (spoilage,) = past.rates("material", "spoilage")
    supply = np.where(np.isnan(used), usable_supply(case)[:, 0], supply)
    is_limited = np.isfinite(supply)
    left = plant.material + np.where(is_limited, supply, 0) - known_or(used, 0) - extra
    lacking = [
        f"{past.subjects['material'][n]} by {amount(-left[n])}"
        for n in np.flatnonzero(is_limited & (left < -1e-6 * (known_or(used, 0) + np.abs(extra))))
    ]
    doubt = (
        f"the output of {iso(past.month)} needs more material than there was: {listed(lacking)}."
    )
    is_derived = extra.any() or plant.material_source == "worked out"
    return replace(
        plant,
        material=np.where(is_limited, np.maximum(left, 0) * (1 - spoilage), plant.material),
        material_source="worked out" if is_derived else "projected",
        doubts=(doubt,) if lacking else (),
    )
