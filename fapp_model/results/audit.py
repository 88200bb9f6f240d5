"""Recomputes every balance, limit and measure of a plan from its frames, without the model."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.case.limits import LIMITS
from fapp_model.case.variants import invests
from fapp_model.errors import FappError, listed
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import demand_bounds, with_opening_backlog
from fapp_model.network.members import Members, Owned
from fapp_model.network.network import Network
from fapp_model.network.recipes import item_value
from fapp_model.network.sizes import Sizes, sizes_of
from fapp_model.network.stock import shortfall_price, stock_target
from fapp_model.results.detail import (
    by_crew,
    by_demand,
    by_item,
    moved,
    orders_of,
    routed_overtime,
    starts,
)
from fapp_model.results.network_audit import network_checks
from fapp_model.results.outcome import revenue_of
from fapp_model.results.plan import Plan, toc_measures
from fapp_model.results.shop_audit import shop_checks
from fapp_model.results.tolerance import Check, at_most, before, equal
from fapp_model.results.usage import material_plan, resource_plan, usage


class AuditError(FappError):
    """A plan that breaks its own case: a fault in fapp or the solver, not in the input."""


def audit(case: Case, plan: Plan) -> None:
    network = network_of(case)
    checks = (
        check
        for part in (_stock, _orders, shop_checks, network_checks, _plant, _limits, _money)
        for check in part(network, plan, sizes_of(network))
    )
    if failed := [name for name, holds in checks if not holds]:
        raise AuditError(
            f"The {plan.variant} plan failed its audit on {listed(failed)}, and was discarded. "
            "Inputs that differ by many powers of ten can cause this; if yours do not, report it."
        )


def _unused_unless_priced(amount: pl.Series, members: Members, cost: str) -> bool:
    return not amount.to_numpy()[~members.is_set(cost).ravel()].any()


def _stock(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    frame, items, keys = plan.products, network.items, ["product", "period"]
    yield "product rows", frame[keys].equals(network.products.inputs[keys])
    numbers = np.stack([network.grid(column, np.nan) for column in frame.get_columns()[2:]])
    yield "signs", bool(np.isfinite(numbers).all()) and at_most(0, numbers, sizes.units[:, None])
    stock, arrived, consumed, expired = (
        network.grid(by_item(plan)[name]) for name in ("stock", "arrived", "consumed", "expired")
    )
    there, sent = before(stock, items["opening_stock"][:, 0]) + arrived, moved(network, plan)
    if network.moves:
        there, consumed = there + network.moves.received(sent), consumed + network.moves.sent(sent)
    shipped = network.demands.item.total(network.grid(by_demand(plan)["shipped"]))
    yield "stock_balance", equal(there, consumed + expired + shipped + stock, sizes.units_of(items))
    yield (
        "overtime",
        _unused_unless_priced(plan.routes["overtime"], network.routes, "overtime_cost"),
    )
    bought = frame["subcontracted"]
    yield "subcontracted", _unused_unless_priced(bought, network.subcontracts, "subcontract_cost")


def _orders(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    frame, demands, size = by_demand(plan), network.demands, sizes.units_of(network.demands)
    backlog, shipped, demand, above = (
        network.grid(frame[name])
        for name in ("backlog", "shipped", "effective_demand", "above_forecast")
    )
    owed = before(backlog, demands["opening_backlog"][:, 0])
    orders = orders_of(network, plan)
    gone = shipped + orders.declined + orders.lapsed
    yield "shipments", equal(gone + backlog, demand + owed, size)
    least, most = demand_bounds(network, plan.variant)
    yield "demand", at_most(least, demand, size) and at_most(demand, most, size)
    served = frame["on_time"] + frame["late"] + frame["lost"] + frame["turned_away"]
    wanted = with_opening_backlog(network, demands["point"] + above)
    yield "demand outcome", equal(network.grid(served), wanted, size)
    lost, unshipped = orders.lost.cumsum(axis=1), backlog + orders.lapsed[:, :1]
    yield "lost", at_most(lost, unshipped, size) and equal(lost[:, -1:], unshipped[:, -1:], size)
    yield "backlog", _unused_unless_priced(frame["backlog"], demands, "backorder_cost")


def _plant(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    periods, people, grid = plan.periods, by_crew(plan), network.grid
    heads = [grid(people[name]) for name in ("workforce", "hired", "laid_off")]
    investment = grid(plan.resources["investment"])
    yield (
        "signs",
        bool(np.isfinite([column.to_numpy() for column in periods.get_columns()[1:]]).all()),
    )
    yield "signs", at_most(0, np.vstack([*heads, investment]), 0)
    yield "hired", _unused_unless_priced(people["hired"], network.crews, "hire_cost")
    yield "laid_off", _unused_unless_priced(people["laid_off"], network.crews, "layoff_cost")
    free = investment[~network.resources.is_set("decided_investment")]
    allowed = invests(plan.variant) or not free.sum()
    yield "investment", allowed and equal(investment.sum(axis=0), grid(periods["investment"]), 0)
    for name, stored, again in (
        ("resources", plan.resources, resource_plan(network, plan, investment)),
        ("materials", plan.materials, material_plan(network, plan)),
    ):
        left, right = (
            np.array([grid(column, -1) for column in frame.get_columns()[2:]])
            for frame in (stored, again)
        )
        yield name, equal(left, right, 1e-3 * np.abs(right).max(initial=0))


def _limits(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    by_unit: dict[str, Array | float] = {
        "purchase": 1,
        "usable unit": sizes.material[:, None],
        "unit of money": sizes.money,
        "hour": sizes.labor_hours,
        "unit of space": sizes.units.sum(),
        "unit": sizes.units.sum(),
    }
    for name, (used, available) in usage(network, plan).items():
        limit = LIMITS[name]
        size = by_unit.get(limit.unit, sizes.workers)
        if isinstance(members := network.members(limit.subject), Owned):
            size = sizes.units_of(members)
        elif (limit.subject, limit.unit) == ("resource", "hour"):
            size = sizes.load[:, None]
        yield (
            name,
            (limit.sense == "floor" or at_most(used, available, size))
            and (limit.sense == "ceiling" or at_most(available, used, size)),
        )


def _money(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    settings, grid, people = network.settings, network.grid, by_crew(plan)
    routes, crews, products = network.routes, network.crews, network.products
    started, stock = starts(network, plan), grid(by_item(plan)["stock"])
    change = network.production(started) - products.get("previous_production", np.nan)
    added = settings["past_investment"] + grid(plan.periods["investment"]).cumsum(axis=1)
    below_target = np.maximum(stock_target(network) - network.pools.held(stock), 0)
    overtime = routes["labor_hours"] * grid(plan.routes["overtime"])
    running = [network.periods["past_running_cost"], grid(plan.investments["running_cost"])]
    bought = grid(plan.products["subcontracted"])
    orders, served = orders_of(network, plan), by_demand(plan)
    given_up = orders.declined + orders.lapsed
    given_up[:, -1] += grid(served["backlog"])[:, -1]
    late_hours = crews["overtime_cost"] * routed_overtime(network, plan)
    terms = {
        "revenue": revenue_of(network, orders, grid(served["shipped"])),
        "lost_sale_cost": network.demands["lost_sale_cost"] * given_up,
        "freight_cost": network.moves["unit_cost"] * moved(network, plan),
        "overflow_cost": network.spaces["overflow_cost"] * network.spaces.overflow(stock),
        "shortfall_cost": shortfall_price(network) * below_target,
        "material_cost": network.processes["material_cost"] * started,
        "wage_cost": crews["wage"] * grid(people["workforce"]),
        "overtime_cost": np.vstack([routes["overtime_cost"] * overtime, late_hours]),
        "unit_cost": routes["unit_cost"] * grid(plan.routes["started"]),
        "setup_cost": routes["setup_cost"] * grid(plan.routes["setup"]),
        "running_cost": np.vstack(running),
        "trainee_cost": crews.trainee_wage * grid(people["trainees"]),
        "hire_cost": crews["hire_cost"] * grid(people["hired"]),
        "layoff_cost": crews["layoff_cost"] * grid(people["laid_off"]),
        "holding_cost": network.items["holding_cost"] * stock,
        "backorder_cost": network.demands["backorder_cost"] * grid(served["backlog"]),
        "subcontract_cost": network.subcontracts["subcontract_cost"] * bought,
        "overhead": network.periods["overhead"],
        "investment_charge": settings["investment_charge"] * added,
        "change_cost": products["change_cost"] * np.nan_to_num(np.abs(change)),
        "inventory": np.vstack(
            [item_value(network) * stock, settings["opening_investment"] + added]
        ),
    }
    for name, values in terms.items():
        yield name, equal(values.sum(axis=0), plan.periods[name].to_numpy(), sizes.money / 100)
    for name, value in toc_measures(plan.periods).items():
        stated = plan.measures[name]
        yield name, value is stated if value is None or stated is None else equal(value, stated, 0)
