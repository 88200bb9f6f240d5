"""How far a plan could be changed later, and at what cost."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index, delayed
from fapp_model.case.case import Case, grid
from fapp_model.case.derived import pinned_production
from fapp_model.case.routes import (
    Needs,
    all_routes,
    has_setup,
    stock_value,
    total_lead_time,
    ways_of,
    with_parts,
)
from fapp_model.demand.distribution import density, mean
from fapp_model.results.plan import Plan
from fapp_model.results.usage import quantities, starts

LABOR = 0  # the first limit
_PLENTY = 1e30
_STAY = 3  # months over which a short-term hire is paid for


@dataclass(frozen=True)
class Headroom:
    """What a plan leaves open. Arrays are products, or limits, by months of arrival."""

    wait: Index
    net: Array  # planned stock less backlog
    short: Array  # planned backlog that a surplus would serve
    max_cut: Array
    max_increase: Array
    cost: Array
    usage_per_unit: Array  # limits by products
    usage_per_unit_bought: Array
    spare: Array
    lasts: Array  # the share of a limit's spare that is still there a month later
    labor: Array  # of idle, overtime, hired and shed hours: how many, and their rate, by months
    overtime: Array  # planned hours
    bought: Array  # planned units of subcontracting
    to_buy: Array
    charge: Array
    coming: Array  # net stock if demand is its mean, and the month starts as planned
    most: Array  # that can be stored


def headroom_of(case: Case, plan: Plan) -> Headroom:
    ways, routes, frames = ways_of(case), all_routes(case), quantities(case, plan)
    started = starts(case, plan)[: ways.routes]
    own = ways.product[: ways.routes]
    used = started.sum(axis=1, keepdims=True) + 1e-12
    mix = used / ways.by_product(used)[own]

    def given(name: str, empty: float = 0.0) -> Array:
        return grid(case, (case.products if name in case.products else case.periods)[name], empty)

    def planned(name: str) -> Array:
        return grid(case, (plan.products if name in plan.products else frames["periods"])[name])

    def by_route(name: str) -> Array:
        return with_parts(case, ways.by_product(mix * grid(case, routes[name])))

    def needs(of: Needs, limited: Array) -> tuple[Array, Array]:
        """Limits by products: the usage of a unit that is made, and of one subcontracted."""
        dense = np.zeros((2, ways.components.count, of.count))
        amounts = of.amounts.mean(axis=1) * np.append(mix, np.ones(dense.shape[1]))[of.ways]
        is_bought = (of.ways >= ways.routes).astype(int)
        np.add.at(dense, (is_bought, ways.product[of.ways], of.needed), amounts)
        made, bought = dense[:, :, np.isfinite(limited).any(axis=1)]
        whole = with_parts(case, made)
        return whole.T, (bought + whole - made).T

    def arriving(by_start: Array) -> Array:
        return ways.by_product(delayed(by_start, ways.lead_time[: ways.routes]))

    is_free = np.isnan(pinned_production(case))
    running = ((started > 0) | (has_setup(case)[:, None] == 0)) * is_free[own]
    ceiling = np.minimum(grid(case, routes["max_output"], np.inf), _PLENTY)
    floor = np.maximum(grid(case, routes["min_output"]), grid(case, routes["min_lot"]))
    hours = np.minimum(
        grid(case, plan.resources["capacity"], np.inf),
        grid(case, case.resources["max_capacity"], np.inf),
    )
    hours = hours - grid(case, plan.resources["load"])
    material = grid(case, plan.materials["available"] - plan.materials["used"], np.inf).copy()
    kept = 1 - grid(case, case.materials["spoilage"])
    for t in range(len(case.months) - 2, -1, -1):  # later months count on what is carried
        later = np.divide(
            material[:, t + 1], kept[:, t], material[:, t].copy(), where=kept[:, t] > 0
        )
        material[:, t] = np.minimum(material[:, t], later)
    labor, cost = (
        _labor(case, frames["periods"], by_route("labor_hours")),
        stock_value(case) + by_route("unit_cost"),
    )
    charge, margin = given("subcontract_cost", _PLENTY), given("price") - stock_value(case)
    at_once = is_free & (given("subcontract_lead_time") <= total_lead_time(case)[:, None])
    to_buy = np.minimum(given("max_subcontract", np.inf), _PLENTY) - planned("subcontracted")
    is_scarce = np.isfinite(material).any(axis=1)
    labor_hours, _ = labor
    spare = [labor_hours.sum(axis=0)[None], given("budget", np.inf) - planned("spending")]
    spare += [left[np.isfinite(left).any(axis=1)] for left in (hours, material)]
    work = by_route("labor_hours").mean(axis=1)
    usage_per_unit, usage_per_unit_bought = map(np.vstack, zip(
        (work, 0 * work),
        (cost.mean(axis=1), (cost + given("subcontract_cost")).mean(axis=1)),
        needs(ways.hours, hours),
        needs(ways.materials, material),
        strict=True,
    ))  # fmt: skip
    left = np.clip(np.vstack(spare), 0, _PLENTY)
    lasts = np.vstack([np.zeros_like(left[is_scarce.sum() :]), kept[is_scarce]])
    is_full = left <= 1e-6 * usage_per_unit.max(axis=1, keepdims=True)
    is_held = (usage_per_unit > 0).T @ is_full
    short, carries = planned("backlog").copy(), is_held | (planned("stock") > 0)
    shelves = given("warehouse_capacity", np.inf) - planned("stock").sum(axis=0)
    space = np.minimum(given("max_stock", np.inf) - planned("stock"), shelves).clip(0)
    for t in range(len(case.months) - 2, -1, -1):
        later = np.minimum(short[:, t + 1], short[:, t] + space[:, t])
        short[:, t] = np.maximum(short[:, t], later * carries[:, t])
    net = planned("stock") - planned("backlog")
    coming = net + planned("effective_demand") - mean(density(case))
    return Headroom(
        short=short,
        wait=total_lead_time(case),
        net=net,
        coming=coming,
        most=planned("stock") + space,
        max_cut=arriving(np.maximum(started - floor, 0) * running),
        max_increase=arriving(np.maximum(ceiling - started, 0) * running),
        cost=cost,
        usage_per_unit=usage_per_unit,
        usage_per_unit_bought=usage_per_unit_bought,
        spare=left,
        lasts=lasts,
        labor=labor,
        overtime=planned("overtime_labor")[0],
        bought=np.maximum(planned("subcontracted") - given("min_subcontract"), 0) * at_once,
        to_buy=np.maximum(to_buy, 0) * at_once * (charge < margin),
        charge=given("subcontract_cost"),
    )


def _labor(case: Case, plan: pl.DataFrame, hours: Array) -> Array:
    """Hours and hourly rates: 2 (hours, rate) by 4 (idle, overtime, hired, shed) by months."""

    def given(name: str, empty: float = 0.0) -> Array:
        return np.asarray(grid(case, case.periods[name], empty)[0])

    workforce, paid = plan["workforce"].to_numpy(), plan["paid_hours"].to_numpy()
    idle = paid + (plan["trainee_labor"] - plan["regular_labor"]).to_numpy()
    rates = grid(case, case.products["overtime_cost"], np.nan)
    able = ~np.isnan(rates) & (hours > 0)
    rate = np.where(able, rates, 0).sum(axis=0) / np.maximum(able.sum(axis=0), 1)
    overtime = given("overtime_fraction", _PLENTY) * paid - plan["overtime_labor"].to_numpy()
    change = (
        given("workforce_change_limit", _PLENTY) * workforce - plan["workforce_change"].to_numpy()
    )
    heads = np.minimum(given("max_workforce", _PLENTY) - workforce, change)
    heads = np.minimum(heads, given("max_hires", _PLENTY) - plan["hired"].to_numpy())
    can_hire = np.isfinite(given("hire_cost", np.inf) + given("layoff_cost", np.inf))
    can_hire &= np.isnan(given("frozen_workforce", np.nan)) & np.isnan(
        given("decided_workforce", np.nan)
    )
    can_hire &= not case.settings["training_months"]
    each = given("hours_per_worker")
    hired_rate = (given("wage") + (given("hire_cost") + given("layoff_cost")) / _STAY) / np.maximum(
        each, 1e-9
    )
    # Where the plan keeps idle hours, it has found that layoffs do not pay.
    shed = np.minimum(workforce - given("min_workforce"), change) * (idle <= 1e-6 * paid)
    saved = np.maximum(2 * given("wage") / np.maximum(each, 1e-9) - hired_rate, 0)
    amounts = [idle, overtime * able.any(axis=0), heads * each * can_hire, shed * each * can_hire]
    return np.array([np.maximum(amounts, 0), [0 * rate, rate, hired_rate, saved]])
