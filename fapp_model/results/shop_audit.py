"""The audit's checks of routes, lots, shelf life, machines and training."""

from collections.abc import Iterator

import numpy as np

from fapp_model.case.variants import invests
from fapp_model.network.capacity import counts_heads
from fapp_model.network.lots import least_start, pinned_production
from fapp_model.network.network import Network
from fapp_model.network.sizes import Sizes
from fapp_model.network.stock import fresh_stock
from fapp_model.results.detail import OF_CREWS, by_crew, by_item, starts
from fapp_model.results.plan import Plan
from fapp_model.results.tolerance import Check, at_most, before, equal, is_whole
from fapp_model.results.usage import investment_plan


def shop_checks(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    for part in (_flow, _expiry, _horizon, _lots, _machines, _people):
        yield from part(network, plan, sizes)


def _flow(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    grid, size = network.grid, sizes.units_of(network.items)
    regular, overtime = (grid(plan.routes[name]) for name in ("regular", "overtime"))
    yield "signs", at_most(0, np.minimum(regular, overtime), 0)
    yield "routes", equal(regular + overtime, grid(plan.routes["started"]), 0)
    for name, units in (("regular", regular), ("overtime", overtime)):
        total = network.routes.product.total(units)
        yield "routes", equal(total, grid(plan.products[name]), sizes.units[:, None])
    started, stocked = starts(network, plan), by_item(plan)
    arrivals = network.processes.arrivals(started) + network.items.receipts
    yield "lead_time", equal(arrivals, grid(stocked["arrived"]), size)
    yield "components", equal(network.inputs.total(started), grid(stocked["consumed"]), size)


def _expiry(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    stock, arrived, expired = (
        network.grid(by_item(plan)[name]) for name in ("stock", "arrived", "expired")
    )
    fresh, size = fresh_stock(network, arrived), sizes.units_of(network.items)
    yield "expired", not expired[np.isinf(fresh)].any()
    stock, expired, fresh, size = (v[network.ages_in_place] for v in (stock, expired, fresh, size))
    yield "shelf_life", at_most(stock, fresh, size)
    # The oldest units leave first, so none expires unless all the fresh ones are still there.
    yield "expired", at_most(np.minimum(fresh, stock + expired), stock, size)


def _horizon(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    processes, months = network.processes, len(network.months)
    is_late = np.arange(months) + processes.lead_time[:, None] >= months
    is_free = np.isnan(pinned_production(network))[processes.product.index]
    late = starts(network, plan) * is_late * is_free
    yield "late_starts", at_most(late, least_start(network), sizes.units_of(processes))


def _lots(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    routes, size = network.routes, sizes.units_of(network.routes)
    started, setup = (network.grid(plan.routes[name]) for name in ("started", "setup"))
    yield "setup", bool(np.isin(setup, (0, 1)).all())
    yield "setup", at_most(started * (routes.has_setup[:, None] > setup), 0, size)
    yield "min_lot", at_most(routes["min_lot"] * setup, started, size)
    multiple = routes["lot_multiple"]
    lots = (started / np.where(multiple > 0, multiple, 1)).round()
    yield "lot_multiple", equal(np.where(multiple > 0, lots * multiple, started), started, size)


def _machines(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    options, bought, grid = network.options, plan.investments, network.grid
    count = grid(bought["count"])
    again = investment_plan(network, count)
    yield "whole machines", is_whole(count) and at_most(0, count, 0) and bought.equals(again)
    yield "on offer", not count[~options.is_set("cost")].any()
    free = ~network.resources.is_set("decided_investment")
    yield "investment", invests(plan.variant) or not options.resource.total(count)[free].any()
    spent = options.resource.total(grid(bought["investment"]))
    yield "investment", at_most(spent, grid(plan.resources["investment"]), sizes.money)


def _people(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    crews, months = network.crews, len(network.months)
    workforce, hired, laid_off, trainees = (network.grid(by_crew(plan)[n]) for n in OF_CREWS)
    stayers = before((1 - crews["attrition"]) * workforce, crews["opening_workforce"][:, 0])
    for n, wait in enumerate(crews.training_months.tolist()):
        joiners = np.pad(hired[n], (wait, 0)) + np.pad(crews.joining[n], (0, wait))
        there = stayers[n] + joiners[:months]
        yield "workforce_balance", equal(workforce[n] + laid_off[n], there, sizes.workers)
        to_join = np.array([joiners[t + 1 : t + wait + 1].sum() for t in range(months)])
        yield "trainees", equal(trainees[n], to_join, sizes.workers)
    whole_workforce, whole_hires = counts_heads(crews, network.settings)
    counted = [workforce[whole_workforce], hired[whole_hires], laid_off[whole_hires]]
    yield "whole_workers", is_whole(np.vstack(counted))
