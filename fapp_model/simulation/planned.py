"""A month of a network as `Terms`, and a month of a plan as `Decisions`."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Grouping
from fapp_model.network.capacity import usable_supply
from fapp_model.network.network import Network
from fapp_model.results.detail import by_crew, starts
from fapp_model.results.plan import Plan
from fapp_model.simulation.month import Decisions, Terms
from fapp_model.simulation.state import State, over, scheduled


@dataclass(frozen=True, eq=False)
class Choices:
    """A plan from the month to come on. Each array is members by months by draws."""

    started: Array  # by processes
    overtime: Array  # by routes
    setup: Array  # by routes
    workforce: Array  # this and the next two by crews
    hired: Array
    laid_off: Array
    tooling: Array  # by resources
    bought: Array  # by options

    def since(self, month: int) -> "Choices":
        return Choices(**{name: values[:, month:] for name, values in vars(self).items()})


def choices_of(network: Network, plan: Plan) -> Choices:
    grid = network.grid
    on_machines = network.options.resource.total(grid(plan.investments["investment"]))
    grids = {
        "started": starts(network, plan),
        **{name: grid(plan.routes[name]) for name in ("overtime", "setup")},
        **{name: grid(by_crew(plan)[name]) for name in ("workforce", "hired", "laid_off")},
        "tooling": grid(plan.resources["investment"]) - on_machines,
        "bought": grid(plan.investments["count"]),
    }
    return Choices(**{name: values[:, :, None] for name, values in grids.items()})


def terms_of(network: Network, t: int) -> Terms:
    items, demands, crews = network.items, network.demands, network.crews
    return Terms(
        served_from=demands.item,
        price=demands["price"][:, t],
        backorder_cost=demands.get("backorder_cost", np.nan)[:, t],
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


def decisions_of(network: Network, t: int, choices: Choices, state: State) -> Decisions:
    """What the first month of `choices` sets going, if that is month t of the network."""
    processes, routes, options = network.processes, network.routes, network.options
    started, bought, tooling = (v[:, 0] for v in (choices.started, choices.bought, choices.tooling))
    making_cost = (
        processes["unit_cost"][:, t] @ started
        + (routes["overtime_cost"] * routes["labor_hours"])[:, t] @ choices.overtime[:, 0]
        + routes["setup_cost"][:, t] @ choices.setup[:, 0]
    )
    delivery, plant = options["lead_time"][:, t].astype(np.intp), np.zeros(len(options), np.intp)

    def with_machines(name: str, groups: Grouping) -> Array:
        return scheduled(delivery, groups, options[name][:, [t]] * bought)

    capacity = with_machines("capacity", options.resource)
    capacity[0] += network.resources["capacity_per_investment"][:, [t]] * tooling
    return Decisions(
        started=scheduled(processes.lead_time, processes.item, started),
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
    )


def _reserved(network: Network, t: int, choices: Choices, state: State) -> Array:
    """Items by draws: the components that later output needs, and that nothing will bring."""
    processes, months = network.processes, choices.started.shape[1]
    reserved = np.zeros((len(network.items), 1))
    if not network.inputs:
        return reserved
    typed = network.items["receipts"].T[t:, :, None]
    net = np.zeros((months, len(reserved), choices.started.shape[2]))
    for n, started in enumerate(np.moveaxis(choices.started, 1, 0)):
        net[n:] += over(months - n, scheduled(processes.lead_time, processes.item, started))
        net[n] -= network.inputs.total(started)
    for later in (net + typed + over(months, state.under_way))[:0:-1]:
        reserved = np.maximum(reserved - later, 0)
    return reserved
