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
from fapp_model.rolling.rationing import allotment_of, unreported_declines
from fapp_model.rolling.shelf import Shelf, reconciled
from fapp_model.rolling.standing import Standing, values_in, with_counts
from fapp_model.rolling.work import Work, work_of
from fapp_model.simulation.month import Decisions, Ledger, Rent, Terms, advance
from fapp_model.simulation.planned import transport_of
from fapp_model.simulation.serving import Customers
from fapp_model.simulation.state import State
from fapp_model.simulation.transport import Transport


@dataclass(frozen=True, eq=False)
class Closed:
    """The plant at a month's end, the month's estimated money, and facts that do not add up."""

    standing: Standing
    estimate: dict[str, Any]
    doubts: tuple[str, ...]


def close_month(before: Standing, past: Past) -> Closed:
    staffing, purchases = staffing_of(before, past), purchases_of(before, past)
    transport, moved = _lanes(past)
    terms = _terms(past, before.pipeline, staffing, transport)
    came = past.demand(known_or(past.flows()[0], 0))[:, None]
    allotment = allotment_of(past, terms.customers, before.state)

    def shelf_after(work: Work) -> tuple[Shelf, Array]:
        """The month's shelf, and what lanes carry as its flows go."""
        decisions = replace(_decisions(work, staffing, purchases, moved), allotment=allotment)
        state, ledger = advance(terms, before.state, decisions, came)
        sent = -transport.balance(ledger.moved)[:, 0] if transport else 0 * work.consumed
        return reconciled(before, past, work, state, ledger, sent), ledger.moved

    # A count may tell that other amounts were made, which then took other components too.
    made = known_or(past.flows()[1], 0)
    work = guessed = work_of(past, made)
    shelf, carried = shelf_after(guessed)
    if (shelf.made != made).any():
        work = work_of(past, shelf.made)
        if work.consumed.any():  # the products' own output must stay a guess, as it was
            shelf, carried = shelf_after(replace(guessed, consumed=work.consumed))
            work = work_of(past, shelf.made)

    material_source = before.sources["opening_material"]
    is_derived = work.material_beyond_plan.any() | (material_source == "worked out")
    is_idle = np.isnan(past.planned("material", "used")).all() and not work.material_used.any()
    if is_idle:  # nothing is known of the month, so no supply piles up and none spoils
        terms = replace(terms, supply=np.full_like(terms.supply, np.inf))
    keeps_source = is_idle & (material_source != "counted")

    decisions, demand = (
        _decisions(work, staffing, purchases, carried),
        shelf.demand + unreported_declines(past),
    )
    state, ledger = advance(terms, before.state, decisions, demand[:, None], shelf.counts)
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
        with_counts(after, past, past.counts(values_in(state))),
        _estimate(past, terms, before.state, state, ledger),
        shelf.doubts + _lacking_material(past, before.state, terms, work),
    )


def _lanes(past: Past) -> tuple[Transport | None, Array]:
    """The month's lanes and what was to leave on them. Those of its plan may since have closed."""
    rows, layout = past.now(past.history.lanes), past.layout
    sites, size = len(layout.items) // len(layout.home), len(layout.items)
    if rows.is_empty() or sites == 1:
        if (usual := transport_of(network_of(past.case), 0)) is None:
            return None, np.zeros((0, 1))
        origin, destination = (
            Grouping(layout.own["item"][end.index], size)
            for end in (usual.origin, usual.destination)
        )
        usual = replace(usual, sites=sites, origin=origin, destination=destination)
        return usual, np.zeros((len(origin.index), 1))
    ends = np.array(
        [layout.items_named(rows.with_columns(site=end)) for end in ("origin", "destination")]
    )
    rows, ends = rows.filter(ends[0] != ends[1]), ends[:, ends[0] != ends[1]]
    if rows.is_empty():
        return None, np.zeros((0, 1))
    most, together = (
        rows[name].fill_null(np.inf).to_numpy() for name in ("max_quantity", "together")
    )
    lead_time, cost = rows["lead_time"].to_numpy().astype(np.intp), rows["unit_cost"].to_numpy()
    transport = Transport(
        sites, Grouping(ends[0], size), Grouping(ends[1], size), lead_time, cost, most, together
    )
    return transport, rows["quantity"].to_numpy()[:, None]


def _customers(past: Past) -> Customers:
    demands = past.layout.demands
    price = past.price()
    _, late, lost, wait = past.part_rates(
        "demand", "price", "backorder_cost", "lost_sale_cost", "max_wait"
    )
    terms = np.column_stack([demands.whole.index, price, late, lost, wait])
    return Customers(
        served_from=past.layout.served_from,
        product=demands.whole,
        alike=Grouping.of_equals(np.nan_to_num(terms, nan=-1)),
        price=price,
        backorder_cost=late,
        lost_sale_cost=known_or(lost, 0),
        max_wait=known_or(wait, np.inf),
        firm=past.firm(),
        material=_values(past)[demands.whole.index],
    )


def _rent(past: Past) -> Rent | None:
    rows, items = past.now(past.history.spaces), past.layout.items
    if rows.is_empty():
        return None
    sites = np.array(items.keys.get("site", [None] * len(items)))
    holds = np.array([(sites == site) | (site is None) for site in rows["site"]])
    return Rent(holds, rows["warehouse_capacity"].to_numpy(), rows["overflow_cost"].to_numpy())


def _terms(
    past: Past, pipeline: Pipeline, staffing: Staffing, transport: Transport | None
) -> Terms:
    _, life = past.rates("product", "price", "shelf_life")
    (holding,) = past.part_rates("item", "holding_cost")
    used, supply = past.by("material", past.history.materials, "used", "supply")
    wage, trainee_wage, hire_cost, layoff_cost, attrition = past.crew_rates(
        "wage", "trainee_wage", "hire_cost", "layoff_cost", "attrition"
    )
    rates = past.period_rates()
    return Terms(
        customers=_customers(past),
        transport=transport,
        rent=_rent(past),
        holding_cost=known_or(holding, 0),
        shelf_life=known_or(life, np.inf)[past.layout.items.whole.index]
        if past.has_shelf_life
        else None,
        receipts=pipeline.units.correction(past.month),
        wage=wage,
        trainee_wage=known_or(trainee_wage, wage),
        hire_cost=known_or(hire_cost, 0),
        layoff_cost=known_or(layoff_cost, 0),
        attrition=attrition,
        training_months=staffing.training_months,
        joining=staffing.joining,
        overhead=rates["overhead"],
        investment_charge=rates["investment_charge"],
        supply=np.where(np.isnan(used), usable_supply(network_of(past.case))[:, 0], supply),
        spoilage=past.rates("material", "spoilage")[0],
    )


def _decisions(work: Work, staffing: Staffing, purchases: Purchases, moved: Array) -> Decisions:
    settled = {
        "started": work.started,
        "consumed": work.consumed,
        "reserved": 0 * work.good,
        "material_used": work.material_used,
        "material_cost": work.material_cost,
        "making_cost": work.making_cost,
        "hired": staffing.hired,
        "laid_off": staffing.laid_off,
        "investment": purchases.investment,
        "machines": purchases.machines,
        "capacity": purchases.capacity,
        "capacity_share": purchases.capacity_share,
        "running_cost": purchases.running_cost,
    }
    arrays = {name: np.asarray(v, float)[..., None] for name, v in settled.items()}
    return Decisions(**arrays, moved=moved, allotment=None)


def _assumed_hires(
    before: Standing, past: Past, ledger: Ledger
) -> tuple[tuple[date, int, float], ...]:
    workforce = before.state.workforce[:, 0]
    is_open, change = np.isnan(past.headcount(workforce)), ledger.at_work[:, 0] - workforce
    news = (
        (past.month, n, float(change[n]))
        for n in np.flatnonzero(np.abs(change) > 1e-6 * workforce).tolist()
    )
    return tuple(item for item in (*before.assumed_hires, *news) if is_open[item[1]])


def _lacking_material(past: Past, state: State, terms: Terms, work: Work) -> tuple[str, ...]:
    beyond = work.material_used - state.material[:, 0] - terms.supply
    lacking = [
        f"{past.subjects['material'][n]} by {amount(beyond[n])}"
        for n in np.flatnonzero(beyond > 1e-6 * np.abs(work.material_used))
    ]
    doubt = f"the output of {iso(past.month)} needs more material than there was"
    return (f"{doubt}: {listed(lacking)}.",) if lacking else ()


def _values(past: Past) -> Array:
    """By products: the material in a unit and its components."""
    case, (_, material) = past.case, past.rates("product", "price", "material_cost")
    in_parts = stock_value(network_of(case)) - grid(case, case.products["material_cost"])
    return known_or(material, 0) + past.padded(in_parts[:, 0], "product")


def _estimate(
    past: Past, terms: Terms, before: State, after: State, ledger: Ledger
) -> dict[str, Any]:
    value = _values(past)[past.layout.items.whole.index]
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
