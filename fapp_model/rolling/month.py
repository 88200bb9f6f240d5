"""Closes one past month: `advance` carries it out as reported or planned, and counts correct it."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from fapp_model.arrays import Array, Grouping
from fapp_model.case.case import grid
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso
from fapp_model.network.capacity import usable_supply
from fapp_model.network.compiling import network_of
from fapp_model.network.recipes import stock_value
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import Pipeline
from fapp_model.rolling.plant import Purchases, Staffing, purchases_of, staffing_of
from fapp_model.rolling.shelf import Shelf, reconciled
from fapp_model.rolling.standing import Standing, with_counts
from fapp_model.rolling.work import Work, work_of
from fapp_model.simulation.month import Decisions, Ledger, Terms, advance
from fapp_model.simulation.state import State


@dataclass(frozen=True, eq=False)
class Closed:
    """The plant at a month's end, the month's estimated money, and facts that do not add up."""

    standing: Standing
    estimate: dict[str, Any]
    doubts: tuple[str, ...]


def close_month(before: Standing, past: Past) -> Closed:
    staffing, purchases = staffing_of(before, past), purchases_of(before, past)
    terms = _terms(past, before.pipeline, staffing)

    def shelf_after(work: Work) -> Shelf:
        decisions = _decisions(work, staffing, purchases)
        demand = known_or(past.flows()[0], 0)[:, None]
        return reconciled(before, past, work, *advance(terms, before.state, decisions, demand))

    # A count may tell that other amounts were made, which then took other components too.
    made = known_or(past.flows()[1], 0)
    work = guessed = work_of(past, made)
    shelf = shelf_after(guessed)
    if (shelf.made != made).any():
        work = work_of(past, shelf.made)
        if work.consumed.any():  # the products' own output must stay a guess, as it was
            shelf = shelf_after(replace(guessed, consumed=work.consumed))
            work = work_of(past, shelf.made)

    material_source = before.sources["opening_material"]
    is_derived = work.material_beyond_plan.any() | (material_source == "worked out")
    is_idle = np.isnan(past.planned("material", "used")).all() and not work.material_used.any()
    if is_idle:  # nothing is known of the month, so no supply piles up and none spoils
        terms = replace(terms, supply=np.full_like(terms.supply, np.inf))
    keeps_source = is_idle & (material_source != "counted")

    decisions = _decisions(work, staffing, purchases)
    state, ledger = advance(terms, before.state, decisions, shelf.demand[:, None], shelf.counts)
    sources = {
        "opening_stock": shelf.source,
        "opening_backlog": shelf.source,
        "opening_workforce": np.array([staffing.source]),
        "past_investment": np.array([purchases.source]),
        "past_capacity": np.full(len(past.subjects["resource"]), purchases.source),
        "opening_material": np.select(
            [keeps_source, is_derived], [material_source, "worked out"], "projected"
        ),
    }
    pipeline = before.pipeline.following(add_months(past.month, 1), state, purchases.orders)
    hires = _assumed_hires(before, past, ledger)
    after = Standing(state, sources, pipeline, shelf.unknown, hires, purchases.assumed)
    return Closed(
        with_counts(after, past, past.counts()),
        _estimate(past, terms, before.state, state, ledger),
        shelf.doubts + _lacking_material(past, before.state, terms, work),
    )


def _terms(past: Past, pipeline: Pipeline, staffing: Staffing) -> Terms:
    _, holding, late, life = past.rates(
        "product", "price", "holding_cost", "backorder_cost", "shelf_life"
    )
    used, supply = past.by("material", past.history.materials, "used", "supply")
    rates = past.period_rates()
    trainee_wage = rates["wage"] if rates["trainee_wage"] is None else rates["trainee_wage"]
    return Terms(
        served_from=Grouping.one_each(len(holding)),
        price=past.price(),
        holding_cost=known_or(holding, 0),
        backorder_cost=late,
        shelf_life=known_or(life, np.inf) if past.has_shelf_life else None,
        receipts=pipeline.units.correction(past.month),
        wage=np.array([rates["wage"]]),
        trainee_wage=np.array([trainee_wage]),
        hire_cost=np.array([rates["hire_cost"] or 0]),
        layoff_cost=np.array([rates["layoff_cost"] or 0]),
        attrition=np.array([rates["attrition"]]),
        training_months=np.array([staffing.training_months]),
        joining=staffing.joining[:, None],
        overhead=rates["overhead"],
        investment_charge=rates["investment_charge"],
        supply=np.where(np.isnan(used), usable_supply(network_of(past.case))[:, 0], supply),
        spoilage=past.rates("material", "spoilage")[0],
    )


def _decisions(work: Work, staffing: Staffing, purchases: Purchases) -> Decisions:
    settled = {
        "started": work.started,
        "consumed": work.consumed,
        "reserved": 0 * work.consumed,
        "material_used": work.material_used,
        "material_cost": work.material_cost,
        "making_cost": work.making_cost,
        "hired": [staffing.hired],
        "laid_off": [staffing.laid_off],
        "investment": purchases.investment,
        "machines": purchases.machines,
        "capacity": purchases.capacity,
        "capacity_share": purchases.capacity_share,
        "running_cost": purchases.running_cost,
    }
    return Decisions(**{name: np.asarray(v, float)[..., None] for name, v in settled.items()})


def _assumed_hires(before: Standing, past: Past, ledger: Ledger) -> tuple[tuple[date, float], ...]:
    if past.headcount() is not None:
        return ()
    workforce = before.state.workforce.item()
    change = ledger.at_work.item() - workforce
    if abs(change) > 1e-6 * workforce:
        return (*before.assumed_hires, (past.month, change))
    return before.assumed_hires


def _lacking_material(past: Past, state: State, terms: Terms, work: Work) -> tuple[str, ...]:
    beyond = work.material_used - state.material[:, 0] - terms.supply
    lacking = [
        f"{past.subjects['material'][n]} by {amount(beyond[n])}"
        for n in np.flatnonzero(beyond > 1e-6 * np.abs(work.material_used))
    ]
    doubt = f"the output of {iso(past.month)} needs more material than there was"
    return (f"{doubt}: {listed(lacking)}.",) if lacking else ()


def _estimate(
    past: Past, terms: Terms, before: State, after: State, ledger: Ledger
) -> dict[str, Any]:
    case, (_, material) = past.case, past.rates("product", "price", "material_cost")
    in_parts = stock_value(network_of(case)) - grid(case, case.products["material_cost"])
    value = known_or(material, 0) + past.padded(in_parts[:, 0], "product")
    equipment = past.period_rates()["opening_investment"] + after.invested
    money: dict[str, Array] = {
        "revenue": ledger.revenue,
        "material_cost": ledger.material_cost,
        "workforce_cost": ledger.workforce_cost,
        "stock_cost": ledger.stock_cost,
        "other_cost": ledger.other_cost,
        "inventory": value @ after.stock.total + equipment,
        "opening_goods": value @ (before.goods + terms.receipts[:, None]),  # those were under way
        "closing_goods": value @ after.goods,
    }
    # Rounded, so that noise in the last digits is not recorded as a new estimate.
    return {"period": past.month} | {name: float(f"{v.item():.12g}") for name, v in money.items()}
