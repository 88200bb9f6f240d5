"""A month of a network as `Terms`, and a month of a plan as `Decisions`."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Grouping
from fapp_model.network.capacity import usable_supply
from fapp_model.network.network import Network
from fapp_model.network.recipes import stock_value
from fapp_model.network.sizes import sizes_of
from fapp_model.results.detail import (
    by_crew,
    by_demand,
    by_item,
    moved,
    orders_of,
    routed_overtime,
    starts,
)
from fapp_model.results.plan import Plan
from fapp_model.simulation.month import Decisions, Rent, Terms
from fapp_model.simulation.serving import Allotment, Customers, allotted
from fapp_model.simulation.state import State, over, scheduled
from fapp_model.simulation.transport import Transport


@dataclass(frozen=True, eq=False)
class Choices:
    """A plan from the month to come on. Each array is members by months by draws."""

    started: Array  # by processes
    overtime: Array  # by routes
    setup: Array  # by routes
    workforce: Array  # this and the next three by crews
    hired: Array
    laid_off: Array
    routed_overtime: Array
    tooling: Array  # by resources
    bought: Array  # by options
    moved: Array  # by moves
    accepted: Array  # this and the next two by demands
    declined: Array
    backlog: Array
    stock: Array  # by items

    def since(self, month: int) -> "Choices":
        return Choices(**{name: values[:, month:] for name, values in vars(self).items()})


def choices_of(network: Network, plan: Plan) -> Choices:
    grid, orders = network.grid, orders_of(network, plan)
    on_machines = network.options.resource.total(grid(plan.investments["investment"]))
    grids = {
        "started": starts(network, plan),
        **{name: grid(plan.routes[name]) for name in ("overtime", "setup")},
        **{name: grid(by_crew(plan)[name]) for name in ("workforce", "hired", "laid_off")},
        "tooling": grid(plan.resources["investment"]) - on_machines,
        "bought": grid(plan.investments["count"]),
        "routed_overtime": routed_overtime(network, plan),
        "moved": moved(network, plan),
        "accepted": orders.accepted,
        "declined": orders.declined,
        "backlog": grid(by_demand(plan)["backlog"]),
        "stock": grid(by_item(plan)["stock"]),
    }
    return Choices(**{name: values[:, :, None] for name, values in grids.items()})


def terms_of(network: Network, t: int) -> Terms:
    items, crews, spaces = network.items, network.crews, network.spaces
    capacity, cost = spaces.get("warehouse_capacity", np.inf)[:, t], spaces["overflow_cost"][:, t]
    return Terms(
        customers=_customers(network, t),
        transport=transport_of(network, t),
        rent=Rent(spaces.holds, capacity, cost) if cost.any() else None,
        holding_cost=items["holding_cost"][:, t],
        shelf_life=items.get("shelf_life", np.inf)[:, t] if items.perishes.any() else None,
        receipts=items["receipts"][:, t],
        wage=crews["wage"][:, t],
        trainee_wage=crews.trainee_wage[:, t],
        hire_cost=crews["hire_cost"][:, t],
        layoff_cost=crews["layoff_cost"][:, t],
        attrition=crews["attrition"][:, t],
        training_months=crews.training_months,
        joining=crews["joining"].T[t:],
        overhead=network.periods["overhead"][0, t],
        investment_charge=network.settings["investment_charge"],
        supply=usable_supply(network)[:, t],
        spoilage=network.materials["spoilage"][:, t],
    )


def _customers(network: Network, t: int) -> Customers:
    demands = network.demands
    return Customers(
        served_from=demands.item,
        product=demands.product,
        alike=demands.alike,
        price=demands["price"][:, t],
        backorder_cost=demands.get("backorder_cost", np.nan)[:, t],
        lost_sale_cost=demands["lost_sale_cost"][:, t],
        max_wait=demands.get("max_wait", np.inf)[:, t],
        firm=demands["orders"][:, t],
        material=stock_value(network)[demands.product.index, t],
        is_last=t == len(network.months) - 1,
    )


def transport_of(network: Network, t: int) -> Transport | None:
    if not (moves := network.moves):
        return None
    lanes = network.lanes
    of_all = lanes.lane.index < len(lanes) - len(moves)
    together = np.full(len(moves), np.inf)
    together[lanes.move[of_all]] = lanes.get("max_quantity", np.inf)[lanes.lane.index[of_all], t]
    cost, most = moves["unit_cost"][:, t], moves.get("max_quantity", np.inf)[:, t]
    return Transport(
        network.sites, moves.origin, moves.destination, moves.lead_time, cost, most, together
    )


def decisions_of(network: Network, t: int, choices: Choices, state: State) -> Decisions:
    """What the first month of `choices` sets going, if that is month t of the network."""
    processes, routes, options = network.processes, network.routes, network.options
    started, bought, tooling = (v[:, 0] for v in (choices.started, choices.bought, choices.tooling))
    making_cost = (
        processes["unit_cost"][:, t] @ started
        + (routes["overtime_cost"] * routes["labor_hours"])[:, t] @ choices.overtime[:, 0]
        + routes["setup_cost"][:, t] @ choices.setup[:, 0]
    )
    if network.crew_uses:
        making_cost = (
            making_cost + network.crews["overtime_cost"][:, t] @ choices.routed_overtime[:, 0]
        )
    delivery, plant = options["lead_time"][:, t].astype(np.intp), np.zeros(len(options), np.intp)

    def with_machines(name: str, groups: Grouping) -> Array:
        return scheduled(delivery, groups, options[name][:, [t]] * bought)

    capacity = with_machines("capacity", options.resource)
    capacity[0] += network.resources["capacity_per_investment"][:, [t]] * tooling
    return Decisions(
        started=scheduled(processes.lead_time, processes.item, started * processes.yields[:, [t]]),
        consumed=network.inputs.total(started),
        reserved=_reserved(network, t, choices, state),
        material_used=network.recipes.total(started),
        material_cost=processes["material_cost"][:, t] @ started,
        making_cost=making_cost,
        hired=choices.hired[:, 0],
        laid_off=choices.laid_off[:, 0],
        investment=tooling.sum(axis=0) + options["cost"][:, t] @ bought,
        machines=bought,
        capacity=capacity,
        capacity_share=with_machines("capacity_share", options.resource),
        running_cost=with_machines("running_cost", Grouping(plant, 1))[:, 0],
        moved=choices.moved[:, 0],
        allotment=_allotment(network, choices, state),
    )


def _allotment(network: Network, choices: Choices, state: State) -> Allotment | None:
    demands = network.demands
    if not demands.has_terms and demands.alike.count == len(network.products):
        return None
    return allotted(
        demands.alike,
        demands.product,
        demands.is_firm,
        claims=choices.accepted[:, 0] + state.owed.total,
        declined=choices.declined[:, 0],
        backlog=choices.backlog[:, 0],
        kept=network.items.product.total(choices.stock[:, 0]),
        little=1e-6 * sizes_of(network).units_of(demands),
    )


def _reserved(network: Network, t: int, choices: Choices, state: State) -> Array:
    """Products by draws: the components that later output needs, and that nothing will bring."""
    processes, months = network.processes, choices.started.shape[1]
    reserved = np.zeros((len(network.products), 1))
    if not network.inputs:
        return reserved
    typed = network.items["receipts"].T[t:, :, None]
    net = np.zeros((months, len(network.items), choices.started.shape[2]))
    for n, started in enumerate(np.moveaxis(choices.started, 1, 0)):
        good = started * processes.yields[:, [t + n]]
        net[n:] += over(months - n, scheduled(processes.lead_time, processes.item, good))
        net[n] -= network.inputs.total(started)
    for later in (net + typed + over(months, state.under_way))[:0:-1]:
        reserved = np.maximum(reserved - network.items.product.total(later), 0)
    return reserved
