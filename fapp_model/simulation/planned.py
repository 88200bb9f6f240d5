"""A month of a case as `Terms`, and a month of a plan as `Decisions`."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index, added_up
from fapp_model.case.case import Case, grid, usable_supply
from fapp_model.case.derived import adds_to, by_resource, trainee_wage
from fapp_model.case.routes import Needs, all_routes, by_way, ways_of
from fapp_model.results.plan import Plan
from fapp_model.results.usage import starts
from fapp_model.simulation.month import Decisions, Terms
from fapp_model.simulation.state import State, over


@dataclass(frozen=True, eq=False)
class Choices:
    """A plan from the month to come on. Each array is names by months by draws."""

    started: Array  # by ways
    overtime: Array  # by routes
    setup: Array  # by routes
    workforce: Array  # this and the next two have one name
    hired: Array
    laid_off: Array
    tooling: Array  # by resources
    bought: Array  # by options

    def since(self, month: int) -> "Choices":
        return Choices(**{name: values[:, month:] for name, values in vars(self).items()})


def choices_of(case: Case, plan: Plan) -> Choices:
    on_machines = by_resource(case, grid(case, plan.investments["investment"]))
    grids = {
        "started": starts(case, plan),
        **{name: grid(case, plan.routes[name]) for name in ("overtime", "setup")},
        **{name: grid(case, plan.periods[name]) for name in ("workforce", "hired", "laid_off")},
        "tooling": grid(case, plan.resources["investment"]) - on_machines,
        "bought": grid(case, plan.investments["count"]),
    }
    return Choices(**{name: values[:, :, None] for name, values in grids.items()})


def terms_of(case: Case, t: int) -> Terms:
    def by_product(name: str, empty: float = 0.0) -> Array:
        return grid(case, case.products[name], empty)[:, t]

    rates, life = case.periods.row(t, named=True), by_product("shelf_life", np.inf)
    return Terms(
        price=by_product("price"),
        holding_cost=by_product("holding_cost"),
        backorder_cost=by_product("backorder_cost", np.nan),
        shelf_life=life if np.isfinite(life).any() else None,
        receipts=by_product("receipts"),
        wage=rates["wage"],
        trainee_wage=trainee_wage(case)[t],
        hire_cost=rates["hire_cost"] or 0,
        layoff_cost=rates["layoff_cost"] or 0,
        attrition=rates["attrition"],
        training_months=int(case.settings["training_months"]),
        joining=grid(case, case.periods["joining"])[0, t:],
        overhead=rates["overhead"],
        investment_charge=case.settings["investment_charge"],
        supply=usable_supply(case)[:, t],
        spoilage=grid(case, case.materials["spoilage"])[:, t],
    )


def decisions_of(case: Case, t: int, choices: Choices, state: State) -> Decisions:
    """What the first month of `choices` sets going, if that is month t of the case."""

    def rate(column: pl.Series) -> Array:
        return grid(case, column)[:, t]

    ways, routes, options = ways_of(case), all_routes(case), case.investments
    started, bought, tooling = (v[:, 0] for v in (choices.started, choices.bought, choices.tooling))
    overtime_rate = rate(case.products["overtime_cost"])[ways.product[: ways.routes]]
    making_cost = (
        np.append(rate(routes["unit_cost"]), rate(case.products["subcontract_cost"])) @ started
        + (overtime_rate * rate(routes["labor_hours"])) @ choices.overtime[:, 0]
        + rate(routes["setup_cost"]) @ choices.setup[:, 0]
    )
    resource, delivery = adds_to(case), rate(options["lead_time"]).astype(np.intp)

    def with_machines(name: str, groups: Index, count: int) -> Array:
        return _schedule(delivery, groups, rate(options[name])[:, None] * bought, count)

    capacity = with_machines("capacity", resource, len(tooling))
    capacity[0] += rate(case.resources["capacity_per_investment"])[:, None] * tooling
    return Decisions(
        started=_schedule(ways.lead_time, ways.product, started, ways.components.count),
        consumed=_total(ways.components, started),
        reserved=_reserved(case, t, choices, state),
        material_used=_total(ways.materials, started),
        material_cost=by_way(case, "material_cost")[:, t] @ started,
        making_cost=making_cost,
        hired=choices.hired[0, 0],
        laid_off=choices.laid_off[0, 0],
        investment=tooling.sum(axis=0) + rate(options["cost"]) @ bought,
        machines=bought,
        capacity=capacity,
        capacity_share=with_machines("capacity_share", resource, len(tooling)),
        running_cost=with_machines("running_cost", 0 * resource, 1)[:, 0],
    )


def _schedule(waits: Index, groups: Index, amounts: Array, count: int) -> Array:
    """Rows of `amounts`, added up by the months until they arrive and by their group."""
    months = int(waits.max(initial=0)) + 1
    total = added_up(waits * count + groups, amounts, months * count)
    return total.reshape(months, count, amounts.shape[1])


def _total(needs: Needs, started: Array) -> Array:
    return added_up(needs.needed, needs.amounts * started[needs.ways], needs.count)


def _reserved(case: Case, t: int, choices: Choices, state: State) -> Array:
    """Products by draws: the components that later output needs, and that nothing will bring."""
    ways, months = ways_of(case), choices.started.shape[1]
    reserved = np.zeros((ways.components.count, 1))
    if not len(ways.components.ways):
        return reserved
    typed = grid(case, case.products["receipts"]).T[t:, :, None]
    net = np.zeros((months, len(reserved), choices.started.shape[2]))
    for n, started in enumerate(np.moveaxis(choices.started, 1, 0)):
        net[n:] += over(months - n, _schedule(ways.lead_time, ways.product, started, len(reserved)))
        net[n] -= _total(ways.components, started)
    for later in (net + typed + over(months, state.under_way))[:0:-1]:
        reserved = np.maximum(reserved - later, 0)
    return reserved
