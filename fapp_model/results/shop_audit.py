"""The audit's checks of routes, lots, shelf life, machines and training."""

from collections.abc import Iterator

import numpy as np

from fapp_model.case.case import Case, grid
from fapp_model.case.derived import (
    by_resource,
    counts_heads,
    fresh_stock,
    joining,
    pinned_production,
)
from fapp_model.case.lots import least_start
from fapp_model.case.routes import all_routes, has_setup, receipts, ways_of
from fapp_model.case.sizes import Sizes
from fapp_model.case.variants import invests
from fapp_model.results.plan import Plan
from fapp_model.results.tolerance import Check, at_most, before, equal, is_whole
from fapp_model.results.usage import investment_plan, starts


def shop_checks(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    for part in (_flow, _expiry, _horizon, _lots, _machines, _people):
        yield from part(case, plan, sizes)


def _flow(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    ways, products, size = ways_of(case), plan.products, sizes.units[:, None]
    regular, overtime = (grid(case, plan.routes[name]) for name in ("regular", "overtime"))
    yield "signs", at_most(0, np.minimum(regular, overtime), 0)
    yield "routes", equal(regular + overtime, grid(case, plan.routes["started"]), 0)
    for name, units in (("regular", regular), ("overtime", overtime)):
        yield "routes", equal(ways.by_product(units), grid(case, products[name]), size)
    started, arrived = starts(case, plan), grid(case, products["arrived"])
    yield "lead_time", equal(ways.arrivals(started) + receipts(case), arrived, size)
    yield (
        "components",
        equal(ways.components.total(started), grid(case, products["consumed"]), size),
    )


def _expiry(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    stock, arrived, expired = (
        grid(case, plan.products[n]) for n in ("stock", "arrived", "expired")
    )
    fresh, size = fresh_stock(case, arrived), sizes.units[:, None]
    yield "shelf_life", at_most(stock, fresh, size)
    yield "expired", not expired[np.isinf(fresh)].any()
    # The oldest units leave first, so none expires unless all the fresh ones are still there.
    yield "expired", at_most(np.minimum(fresh, stock + expired), stock, size)


def _horizon(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    ways, months = ways_of(case), len(case.months)
    is_late = np.arange(months) + ways.lead_time[:, None] >= months
    is_free = np.isnan(pinned_production(case))[ways.product]
    least = np.vstack([least_start(case), grid(case, case.products["min_subcontract"])])
    late = starts(case, plan) * is_late * is_free
    yield "late_starts", at_most(late, least, sizes.units[ways.product, None])


def _lots(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    ways, routes = ways_of(case), all_routes(case)
    started, setup = (grid(case, plan.routes[name]) for name in ("started", "setup"))
    size = sizes.units[ways.product[: ways.routes], None]
    yield "setup", bool(np.isin(setup, (0, 1)).all())
    yield "setup", at_most(started * (has_setup(case)[:, None] > setup), 0, size)
    yield "min_lot", at_most(grid(case, routes["min_lot"]) * setup, started, size)
    multiple = grid(case, routes["lot_multiple"])
    lots = (started / np.where(multiple > 0, multiple, 1)).round()
    yield "lot_multiple", equal(np.where(multiple > 0, lots * multiple, started), started, size)


def _machines(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    bought = plan.investments
    count, again = grid(case, bought["count"]), investment_plan(case, grid(case, bought["count"]))
    yield "whole machines", is_whole(count) and at_most(0, count, 0) and bought.equals(again)
    yield "on offer", not bought["count"].filter(case.investments["cost"].is_null()).sum()
    free = np.isnan(grid(case, case.resources["decided_investment"], np.nan))
    yield "investment", invests(plan.variant) or not by_resource(case, count)[free].any()
    spent = by_resource(case, grid(case, bought["investment"]))
    yield "investment", at_most(spent, grid(case, plan.resources["investment"]), sizes.money)


def _people(case: Case, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    workforce, hired, laid_off, trainees = (
        grid(case, plan.periods[name])[0] for name in ("workforce", "hired", "laid_off", "trainees")
    )
    wait, months = int(case.settings["training_months"]), len(case.months)
    joiners = np.pad(hired, (wait, 0)) + np.pad(joining(case), (0, wait))
    stayers = before(
        (1 - grid(case, case.periods["attrition"])) * workforce, case.settings["opening_workforce"]
    )
    yield (
        "workforce_balance",
        equal(workforce + laid_off, stayers[0] + joiners[:months], sizes.workers),
    )
    to_join = np.array([joiners[t + 1 : t + wait + 1].sum() for t in range(months)])
    yield "trainees", equal(trainees, to_join, sizes.workers)
    whole_workforce, whole_hires = counts_heads(case)
    yield "whole_workers", not whole_workforce or is_whole(workforce)
    yield "whole_workers", not whole_hires or (is_whole(hired) and is_whole(laid_off))
