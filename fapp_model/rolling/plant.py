"""Closes one month's workforce, purchases and materials. A reported fact beats the plan."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.case.case import Array, usable_supply
from fapp_model.case.routes import ways_of
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import Pipeline, orders_of
from fapp_model.rolling.work import Work


@dataclass(frozen=True)
class Plant:
    """Workforce, investment, capacity and materials at the end of a month, with their sources.

    The assumed changes are those since the last report.
    """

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
    workforce_cost: float = 0.0  # of the month


def close_plant(plant: Plant, past: Past, work: Work, pipeline: Pipeline) -> tuple[Plant, Pipeline]:
    plant, pipeline = _with_workforce(replace(plant, doubts=()), past, pipeline)
    plant, pipeline = _with_purchases(plant, past, pipeline)
    return _with_materials(plant, past, work), pipeline


def _with_workforce(plant: Plant, past: Past, pipeline: Pipeline) -> tuple[Plant, Pipeline]:
    plan, rates = past.row(past.history.periods), past.period_rates()
    hired, laid_off = plan.get("hired", 0), plan.get("laid_off", 0)
    wait, stay = int(rates["training_months"] or 0), 1 - rates["attrition"]
    people = pipeline.people.plus(
        add_months(past.month, wait), np.array([hired if wait else 0], float)
    )
    there = plant.workforce + people.total(past.month).item()
    counted = past.row(past.history.period_actuals).get("workforce")
    if counted is not None:
        at_work, source = counted / stay if stay else there, "counted"
        assumed: tuple[tuple[date, float], ...] = ()
        hired = hired if wait else max(at_work - there, 0)
        laid_off = min(max(there - at_work, 0), laid_off if wait or stay < 1 else np.inf)
    else:
        # The plan's change and not its level, since it may have begun from a wrong headcount.
        at_work = max(there + (0 if wait else hired) - laid_off, 0)
        is_stale = plan or plant.workforce_source == "counted" or at_work * stay != plant.workforce
        source, change = (
            "projected" if is_stale else plant.workforce_source,
            at_work - plant.workforce,
        )
        assumed = plant.assumed_hires
        if abs(change) > 1e-6 * plant.workforce:
            assumed += ((past.month, change),)
    trainees = sum(people.total(add_months(past.month, n + 1)).item() for n in range(wait))
    trainee_wage = rates["wage"] if rates["trainee_wage"] is None else rates["trainee_wage"]
    cost = at_work * rates["wage"] + trainees * trainee_wage
    cost += hired * (rates["hire_cost"] or 0) + laid_off * (rates["layoff_cost"] or 0)
    closing = at_work * stay if counted is None else counted
    return (
        replace(
            plant,
            workforce=closing,
            workforce_source=source,
            assumed_hires=assumed,
            workforce_cost=cost,
        ),
        replace(pipeline, people=people),
    )


def _with_purchases(plant: Plant, past: Past, pipeline: Pipeline) -> tuple[Plant, Pipeline]:
    resources, facts = past.subjects["resource"], past.history.resource_actuals
    in_all = facts.filter(pl.col("option").is_null()) if facts.height else facts
    (reported,) = past.by("resource", in_all, "investment")
    (planned,) = past.by("resource", past.history.resources, "investment")
    (rate,) = past.rates("resource", "capacity_per_investment")
    machines = _machines(
        past, [name for name, money in zip(resources, reported, strict=True) if money == 0]
    )

    def total(value: pl.Expr) -> Array:
        sums = dict(machines.group_by("resource").agg(value.sum()).iter_rows())
        return np.array([sums.get(name, 0) for name in resources], float)

    on_machines, is_told = total(pl.col("investment")), total(pl.col("is_told")) > 0
    as_planned = known_or(planned, 0) - total(pl.col("planned") * pl.col("cost"))
    tooling = np.maximum(known_or(reported - on_machines, as_planned), 0)
    spent = known_or(reported, tooling + on_machines)
    guessed = np.where(is_told, tooling, spent)
    is_guess = np.isnan(reported) & (
        (guessed > 1e-9 * spent) | (~is_told & (total(pl.col("count")) > 0))
    )
    assumed = plant.assumed_purchases + tuple(
        (past.month, resources[n], float(guessed[n])) for n in np.flatnonzero(is_guess)
    )
    is_counted = plant.purchase_source == "counted" or not np.isnan(reported).all() or is_told.any()
    source = "projected" if not np.isnan(planned).all() else plant.purchase_source
    after = replace(pipeline, orders=pipeline.orders + orders_of(machines))
    delivered = after.delivered(add_months(past.month, 1), resources) - pipeline.delivered(
        past.month, resources
    )
    plant = replace(
        plant,
        invested=plant.invested + float(spent.sum()) + _on_dropped_resources(past),
        capacity=plant.capacity + tooling * rate + delivered,
        purchase_source="counted" if is_counted and not assumed else source,
        assumed_purchases=assumed,
    )
    return plant, after


def _machines(past: Past, cancelled: list[str]) -> pl.DataFrame:
    """The month's orders. Once an option of a resource is reported, only reports count for it."""
    terms = past.case.investments.drop_nulls("cost").unique(
        "option", keep="first", maintain_order=True
    )
    terms = terms.with_columns(period=past.month, planned=0.0)
    if past.history.machines.height:
        planned = past.history.machines.filter(period=past.month).drop_nulls("cost")
        terms = pl.concat([planned, terms], how="diagonal").unique(
            "option", keep="first", maintain_order=True
        )
    told = pl.DataFrame(schema={"option": pl.String, "count": pl.Float64, "investment": pl.Float64})
    if (facts := past.history.resource_actuals).height:
        told = facts.filter(period=past.month).drop_nulls("option")[told.columns]
    terms = terms.join(
        told.with_columns(is_told=True), on="option", how="left", maintain_order="left"
    )
    is_off = pl.col("is_told").any().over("resource") | pl.col("resource").is_in(cancelled)
    count = pl.col("count").fill_null(pl.when(is_off).then(0.0).otherwise("planned"))
    return terms.with_columns(
        count=count, investment=pl.col("investment").fill_null(count * pl.col("cost"))
    )


def _on_dropped_resources(past: Past) -> float:
    """The month's investment in resources that the case no longer has. It stays invested."""
    planned, reported = past.history.resources, past.history.resource_actuals
    if planned.is_empty():
        return 0.0
    rows = planned.filter(~pl.col("resource").is_in(past.subjects["resource"]), period=past.month)
    if reported.height:
        rows = rows.update(reported.filter(pl.col("option").is_null()), on=["resource", "period"])
    return float(rows["investment"].sum())


def _with_materials(plant: Plant, past: Past, work: Work) -> Plant:
    case = past.case
    if not len(plant.material):
        return plant
    used, supply = past.by("material", past.history.materials, "used", "supply")
    extra = ways_of(case).materials.total(work.more[:, None])[:, 0]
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
