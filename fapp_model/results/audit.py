"""Recomputes every balance, limit and measure of a plan from its frames, without the model."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.derived import is_repriced, shortfall_price, stock_target
from fapp_model.case.limits import LIMITS
from fapp_model.case.sizes import Sizes, sizes_of
from fapp_model.case.variants import invests
from fapp_model.demand.bounds import demand_bounds
from fapp_model.errors import FappError, listed
from fapp_model.results.outcome import billed, orders_of
from fapp_model.results.plan import Plan, toc_measures
from fapp_model.results.usage import material_plan, production, resource_plan, usage

_TOLERANCE = 1e-6

Check = tuple[str, bool]


class AuditError(FappError):
    """A plan breaks its own case. That is a fault in fapp or the solver, not in the input."""


def audit(case: Case, plan: Plan) -> None:
    sizes = sizes_of(case)
    checks = (
        check for part in (_products, _plant, _limits, _money) for check in part(case, plan, sizes)
    )
    if failed := [name for name, holds in checks if not holds]:
        raise AuditError(
            f"The {plan.variant} plan failed its audit on {listed(failed)}, and was discarded. "
            "Inputs that differ by many powers of ten can cause this; if yours do not, report it."
        )


def _at_most(left: Array | float, right: Array | float, size: Array | float) -> bool:
    """Near zero, the usual `size` of such numbers says what is small. NaN is no limit."""
    slack = _TOLERANCE * (size / 10 + np.minimum(np.abs(left), np.abs(right)))
    return not np.any(left > right + slack)


def _equal(left: Array | float, right: Array | float, size: Array | float) -> bool:
    return _at_most(left, right, size) and _at_most(right, left, size)


def _before(values: Array, opening: Array | float) -> Array:
    return np.column_stack([opening, values[:, :-1]])


def _unused_unless_priced(amount: pl.Series, cost: pl.Series) -> bool:
    return not amount.filter(cost.is_null()).abs().sum()


def _sold(case: Case, plan: Plan) -> Array:
    """Each month's orders that are shipped, sooner or later."""
    return grid(case, plan.products["on_time"] + plan.products["late"])


def _products(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    frame, given, size = plan.products, case.products, sizes.units[:, None]
    yield "product rows", frame[["product", "period"]].equals(given[["product", "period"]])
    numbers = np.stack([grid(case, column, np.nan) for column in frame.drop("product", "period")])
    yield "signs", bool(np.isfinite(numbers).all()) and _at_most(0, numbers, size)
    stock, backlog, shipped, demand = (
        grid(case, frame[name]) for name in ("stock", "backlog", "shipped", "effective_demand")
    )
    stock_before = _before(stock, grid(case, given["opening_stock"])[:, 0])
    backlog_before = _before(backlog, grid(case, given["opening_backlog"])[:, 0])
    yield "stock_balance", _equal(stock_before + production(case, frame), shipped + stock, size)
    yield "shipments", _equal(shipped + backlog, demand + backlog_before, size)
    least, most = demand_bounds(case, plan.variant)
    yield "demand", _at_most(least, demand, size) and _at_most(demand, most, size)
    served = frame[["on_time", "late", "lost", "turned_away"]].sum_horizontal()
    wanted = orders_of(case, grid(case, case.demand["point"] + frame["above_forecast"]))
    yield "demand outcome", _equal(grid(case, served), wanted, size)
    lost = (orders_of(case, demand) - _sold(case, plan)).cumsum(axis=1)
    yield "lost", _at_most(lost, backlog, size) and _equal(lost[:, -1:], backlog[:, -1:], size)
    for amount, cost in (
        ("overtime", "overtime_cost"),
        ("subcontracted", "subcontract_cost"),
        ("backlog", "backorder_cost"),
    ):
        yield amount, _unused_unless_priced(frame[amount], given[cost])


def _plant(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    periods = plan.periods
    workforce, hired, laid_off, invested = (
        grid(case, periods[name]) for name in ("workforce", "hired", "laid_off", "investment")
    )
    investment = grid(case, plan.resources["investment"])
    yield "signs", bool(np.isfinite(periods.drop("period").to_numpy()).all())
    yield "signs", _at_most(0, np.vstack([workforce, hired, laid_off, investment]), 0)
    before = _before(workforce, case.settings["opening_workforce"])
    yield "workforce_balance", _equal(workforce + laid_off, before + hired, sizes.workers)
    yield "hired", _unused_unless_priced(periods["hired"], case.periods["hire_cost"])
    yield "laid_off", _unused_unless_priced(periods["laid_off"], case.periods["layoff_cost"])
    if case.settings["whole_workers"]:
        yield "whole_workers", _at_most(np.abs(workforce - workforce.round()), 0, 10)
    free = plan.resources["investment"].filter(case.resources["decided_investment"].is_null())
    allowed = invests(plan.variant) or not free.sum()
    yield "investment", allowed and _equal(investment.sum(axis=0), invested, 0)
    for name, stored, again in (
        ("resources", plan.resources, resource_plan(case, plan.products, investment)),
        ("materials", plan.materials, material_plan(case, plan.products)),
    ):
        left, right = (frame[:, 2:].fill_null(-1).to_numpy() for frame in (stored, again))
        yield name, _equal(left, right, 0)


def _limits(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    by_unit: dict[str | None, Array | float] = {
        "product": sizes.units[:, None],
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
            (limit.sense == "floor" or _at_most(left, right, size))
            and (limit.sense == "ceiling" or _at_most(right, left, size)),
        )


def _money(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    settings, periods = case.settings, plan.periods

    def rate(name: str) -> Array:
        return grid(case, (case.products if name in case.products else case.periods)[name])

    def amount(name: str) -> Array:
        return grid(case, (plan.products if name in plan.products else periods)[name])

    made = production(case, plan.products)
    moved = np.nan_to_num(np.abs(made - grid(case, case.products["previous_production"], np.nan)))
    added = settings["past_investment"] + amount("investment").cumsum(axis=1)
    stocked = (rate("material_cost") * amount("stock")).sum(axis=0)
    revenue, repriced = rate("price") * amount("shipped"), is_repriced(case)
    revenue[repriced] = billed(
        *(v[repriced] for v in (rate("price"), _sold(case, plan), amount("shipped")))
    )
    terms = {
        "revenue": revenue,
        "shortfall_cost": shortfall_price(case)
        * np.maximum(stock_target(case) - amount("stock"), 0),
        "material_cost": rate("material_cost") * made,
        "wage_cost": rate("wage") * amount("workforce"),
        "overtime_cost": rate("overtime_cost") * rate("labor_hours") * amount("overtime"),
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
        yield name, _equal(values.sum(axis=0), periods[name].to_numpy(), sizes.money / 100)
    for name, value in toc_measures(periods).items():
        stated = plan.measures[name]
        yield name, value is stated if value is None or stated is None else _equal(value, stated, 0)
