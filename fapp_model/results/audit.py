"""Recomputes every balance, limit and measure of a plan from its frames, without the model."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid
from fapp_model.case.derived import is_repriced, shortfall_price, stock_target, trainee_wage
from fapp_model.case.limits import LIMITS
from fapp_model.case.routes import all_routes, by_way, stock_value, ways_of
from fapp_model.case.sizes import Sizes, sizes_of
from fapp_model.case.variants import invests
from fapp_model.demand.bounds import demand_bounds
from fapp_model.errors import FappError, listed
from fapp_model.results.outcome import billed, orders_of, sales
from fapp_model.results.plan import Plan, toc_measures
from fapp_model.results.shop_audit import shop_checks
from fapp_model.results.tolerance import Check, at_most, before, equal
from fapp_model.results.usage import material_plan, production, resource_plan, starts, usage


class AuditError(FappError):
    """A plan that breaks its own case: a fault in fapp or the solver, not in the input."""


def audit(case: Case, plan: Plan) -> None:
    sizes = sizes_of(case)
    checks = (
        check
        for part in (_products, shop_checks, _plant, _limits, _money)
        for check in part(case, plan, sizes)
    )
    if failed := [name for name, holds in checks if not holds]:
        raise AuditError(
            f"The {plan.variant} plan failed its audit on {listed(failed)}, and was discarded. "
            "Inputs that differ by many powers of ten can cause this; if yours do not, report it."
        )


def _unused_unless_priced(case: Case, amount: pl.Series, cost: pl.Series) -> bool:
    return not grid(case, amount)[np.isnan(grid(case, cost, np.nan))].any()


def _lost(case: Case, plan: Plan) -> Array:
    """Each month's orders that are taken, and never shipped."""
    orders = orders_of(case, grid(case, plan.products["effective_demand"]))
    return orders - grid(case, plan.products["on_time"] + plan.products["late"])


def _products(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    frame, given, size = plan.products, case.products, sizes.units[:, None]
    yield "product rows", frame[["product", "period"]].equals(given[["product", "period"]])
    numbers = np.stack([grid(case, column, np.nan) for column in frame.get_columns()[2:]])
    yield "signs", bool(np.isfinite(numbers).all()) and at_most(0, numbers, size)
    stock, backlog, shipped, demand = (
        grid(case, frame[name]) for name in ("stock", "backlog", "shipped", "effective_demand")
    )
    stock_before = before(stock, grid(case, given["opening_stock"])[:, 0])
    backlog_before = before(backlog, grid(case, given["opening_backlog"])[:, 0])
    arrived, consumed, expired = (grid(case, frame[n]) for n in ("arrived", "consumed", "expired"))
    yield "stock_balance", equal(stock_before + arrived, consumed + expired + shipped + stock, size)
    yield "shipments", equal(shipped + backlog, demand + backlog_before, size)
    least, most = demand_bounds(case, plan.variant)
    yield "demand", at_most(least, demand, size) and at_most(demand, most, size)
    served = frame["on_time"] + frame["late"] + frame["lost"] + frame["turned_away"]
    wanted = orders_of(case, grid(case, case.demand["point"] + frame["above_forecast"]))
    yield "demand outcome", equal(grid(case, served), wanted, size)
    lost = _lost(case, plan).cumsum(axis=1)
    yield "lost", at_most(lost, backlog, size) and equal(lost[:, -1:], backlog[:, -1:], size)
    for amount, cost in (
        ("overtime", "overtime_cost"),
        ("subcontracted", "subcontract_cost"),
        ("backlog", "backorder_cost"),
    ):
        yield amount, _unused_unless_priced(case, frame[amount], given[cost])


def _plant(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    periods = plan.periods
    workforce, hired, laid_off, invested = (
        grid(case, periods[name]) for name in ("workforce", "hired", "laid_off", "investment")
    )
    investment = grid(case, plan.resources["investment"])
    yield (
        "signs",
        bool(np.isfinite([column.to_numpy() for column in periods.get_columns()[1:]]).all()),
    )
    yield "signs", at_most(0, np.vstack([workforce, hired, laid_off, investment]), 0)
    yield "hired", _unused_unless_priced(case, periods["hired"], case.periods["hire_cost"])
    yield "laid_off", _unused_unless_priced(case, periods["laid_off"], case.periods["layoff_cost"])
    free = investment[np.isnan(grid(case, case.resources["decided_investment"], np.nan))]
    allowed = invests(plan.variant) or not free.sum()
    yield "investment", allowed and equal(investment.sum(axis=0), invested, 0)
    for name, stored, again in (
        ("resources", plan.resources, resource_plan(case, plan, investment)),
        ("materials", plan.materials, material_plan(case, plan)),
    ):
        left, right = (
            np.array([grid(case, column, -1) for column in frame.get_columns()[2:]])
            for frame in (stored, again)
        )
        yield name, equal(left, right, 1e-3 * np.abs(right).max(initial=0))


def _limits(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    by_unit: dict[str | None, Array | float] = {
        "option": 1,
        "product": sizes.units[:, None],
        "route": sizes.units[ways_of(case).product[: ways_of(case).routes], None],
        "resource": sizes.load[:, None],
        "material": sizes.material[:, None],
        "unit of money": sizes.money,
        "hour": sizes.labor_hours,
        "unit of space": sizes.units.sum(),
        "unit": sizes.units.sum(),
    }
    for name, (used, available) in usage(case, plan).items():
        left, right, limit = grid(case, used), grid(case, available, np.nan), LIMITS[name]
        kind = limit.unit if limit.unit == "unit of money" else limit.subject or limit.unit
        size = by_unit.get(kind, sizes.workers)
        yield (
            name,
            (limit.sense == "floor" or at_most(left, right, size))
            and (limit.sense == "ceiling" or at_most(right, left, size)),
        )


def _money(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    settings, periods = case.settings, plan.periods

    def rate(name: str) -> Array:
        return grid(case, (case.products if name in case.products else case.periods)[name])

    def amount(name: str) -> Array:
        return grid(case, (plan.products if name in plan.products else periods)[name])

    def on_routes(rate: str, amount: str) -> Array:
        return grid(case, all_routes(case)[rate] * plan.routes[amount])

    made = production(case, plan.products)
    moved = np.nan_to_num(np.abs(made - grid(case, case.products["previous_production"], np.nan)))
    added = settings["past_investment"] + amount("investment").cumsum(axis=1)
    stocked = (stock_value(case) * amount("stock")).sum(axis=0)
    revenue, repriced = rate("price") * amount("shipped"), is_repriced(case)
    sold, price = sales(case, amount("effective_demand"), _lost(case, plan))
    revenue[repriced] = billed(price[repriced], sold[repriced], amount("shipped")[repriced])
    terms = {
        "revenue": revenue,
        "shortfall_cost": shortfall_price(case)
        * np.maximum(stock_target(case) - amount("stock"), 0),
        "material_cost": by_way(case, "material_cost") * starts(case, plan),
        "wage_cost": rate("wage") * amount("workforce"),
        "overtime_cost": rate("overtime_cost")
        * ways_of(case).by_product(on_routes("labor_hours", "overtime")),
        "unit_cost": on_routes("unit_cost", "started"),
        "setup_cost": on_routes("setup_cost", "setup"),
        "running_cost": np.vstack(
            [rate("past_running_cost"), grid(case, plan.investments["running_cost"])]
        ),
        "trainee_cost": trainee_wage(case) * amount("trainees"),
        "hire_cost": rate("hire_cost") * amount("hired"),
        "layoff_cost": rate("layoff_cost") * amount("laid_off"),
        "holding_cost": rate("holding_cost") * amount("stock"),
        "backorder_cost": rate("backorder_cost") * amount("backlog"),
        "subcontract_cost": rate("subcontract_cost") * amount("subcontracted"),
        "overhead": rate("overhead"),
        "investment_charge": settings["investment_charge"] * added,
        "change_cost": rate("change_cost") * moved,
        "inventory": stocked + settings["opening_investment"] + added,
    }
    for name, values in terms.items():
        yield name, equal(values.sum(axis=0), periods[name].to_numpy(), sizes.money / 100)
    for name, value in toc_measures(periods).items():
        stated = plan.measures[name]
        yield name, value is stated if value is None or stated is None else equal(value, stated, 0)
