"""Carries one month out: goods, people, equipment and materials, and the money that they move."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Grouping, Index
from fapp_model.simulation.state import Queue, State, added, over, scheduled


@dataclass(frozen=True, eq=False)
class Terms:
    """One month of a network: its prices and rules. Arrays have no axis for draws."""

    served_from: Grouping  # the item of each demand
    price: Array  # by demands
    backorder_cost: Array  # by demands; NaN where orders do not wait
    holding_cost: Array  # this and the next two by items
    shelf_life: Array | None  # infinite where stock keeps; None spares counting its age
    receipts: Array  # from outside, besides what is under way
    wage: Array  # this and the next six by crews
    trainee_wage: Array
    hire_cost: Array
    layoff_cost: Array
    attrition: Array
    training_months: Index
    joining: Array  # a schedule of the workers who join besides those in training
    overhead: float
    investment_charge: float
    supply: Array  # by materials; infinite where there is no limit
    spoilage: Array


@dataclass(frozen=True, eq=False)
class Decisions:
    """What is settled before a month's demand is known. Arrays are shaped as in `State`."""

    started: Array  # a schedule by items, of when it arrives
    consumed: Array  # by items: components
    reserved: Array  # by items: components that later output needs, and no customer gets
    material_used: Array
    material_cost: Array
    making_cost: Array  # overtime, routes, set-ups and subcontracting
    hired: Array  # by crews
    laid_off: Array
    investment: Array
    machines: Array
    capacity: Array
    capacity_share: Array
    running_cost: Array


@dataclass(frozen=True, eq=False)
class Counts:
    """What really left and was left, in place of what the flows give."""

    shipped: Array  # by demands
    stock: Array  # by items
    backlog: Array  # by demands


@dataclass(frozen=True, eq=False)
class Ledger:
    """A month's units, people and money, with a last axis for draws."""

    arrived: Array  # by items
    expired: Array
    shipped: Array  # by demands
    on_time: Array
    at_work: Array  # by crews
    revenue: Array
    material_cost: Array
    workforce_cost: Array
    stock_cost: Array  # of holding, and of orders that wait
    other_cost: Array

    @property
    def net_profit(self) -> Array:
        costs = self.material_cost + self.workforce_cost + self.stock_cost + self.other_cost
        return self.revenue - costs


def advance(
    terms: Terms, state: State, decisions: Decisions, demand: Array, counts: Counts | None = None
) -> tuple[State, Ledger]:
    """The state after a month in which `demand` came, as demands by draws, and that month's books.

    Components are taken first. The rest serves orders, oldest first and each at its own price.
    What is short waits, or is lost where orders do not wait. Then what is too old is written off.
    """
    under_way = added(state.under_way, decisions.started)
    arrived = under_way[0] + terms.receipts[:, None]
    shelf = state.stock.plus(np.maximum(arrived, 0), np.zeros(len(arrived)))
    orders = state.owed.plus(demand, terms.price)
    there = np.maximum(shelf.total - decisions.consumed, 0)
    if counts is None:
        for_sale = np.maximum(there - decisions.reserved, 0)
        shipped = _served(terms.served_from, for_sale, orders.total)
        stock = np.minimum(there - terms.served_from.total(shipped), _still_good(shelf, terms))
        backlog = (orders.total - shipped) * ~np.isnan(terms.backorder_cost)[:, None]
    else:
        shipped, stock, backlog = counts.shipped, counts.stock, counts.backlog
    shelf, unshipped = shelf.newest(stock), orders.newest(np.maximum(orders.total - shipped, 0))
    beyond_orders = np.maximum(shipped - orders.total, 0)  # only a count can say so
    revenue = (orders.value - unshipped.value).sum(axis=0) + terms.price @ beyond_orders

    in_training, at_work, workforce_cost = _people(terms, state, decisions)
    invested = state.invested + decisions.investment
    running_cost = added(state.running_cost, decisions.running_cost)
    fixed_cost = terms.overhead + terms.investment_charge * invested + running_cost[0]
    ledger = Ledger(
        arrived=arrived,
        shipped=shipped,
        on_time=np.maximum(shipped - state.owed.total, 0),
        expired=np.maximum(there - terms.served_from.total(shipped) - stock, 0),
        at_work=at_work,
        revenue=revenue,
        material_cost=decisions.material_cost,
        workforce_cost=workforce_cost,
        stock_cost=terms.holding_cost @ stock + np.nan_to_num(terms.backorder_cost) @ backlog,
        other_cost=decisions.making_cost + fixed_cost,
    )
    after = State(
        stock=shelf if terms.shelf_life is None else Queue(shelf.units, shelf.labels + 1),
        owed=unshipped.newest(backlog),
        under_way=_still_ahead(under_way),
        workforce=at_work * (1 - terms.attrition[:, None]),
        in_training=_still_ahead(in_training),
        invested=invested,
        machines=state.machines + decisions.machines,
        capacity=_delivered(added(state.capacity, decisions.capacity)),
        capacity_share=_delivered(added(state.capacity_share, decisions.capacity_share)),
        running_cost=_delivered(running_cost),
        material=_material_left(terms, state, decisions),
    )
    return after, ledger


def _served(item: Grouping, stock: Array, orders: Array) -> Array:
    """Demands by draws: what is shipped. Those of one item share it as their orders stand."""
    return np.asarray(np.minimum(stock, item.total(orders))[item.index] * item.shares(orders))


def _still_good(shelf: Queue, terms: Terms) -> Array | float:
    """Items by draws: the most that may be kept at the month's end."""
    if terms.shelf_life is None:
        return np.inf
    return np.asarray((shelf.units * (shelf.labels < terms.shelf_life)[:, :, None]).sum(axis=0))


def _people(terms: Terms, state: State, decisions: Decisions) -> tuple[Array, Array, Array]:
    """The schedule of hires who join, the trained workers of the month, and what all cost."""
    wait = terms.training_months
    hires = scheduled(wait, Grouping.one_each(len(wait)), decisions.hired)
    in_training = added(state.in_training, hires)
    joiners = added(in_training, terms.joining[:, :, None])
    at_work = np.maximum(state.workforce + joiners[0] - decisions.laid_off, 0)
    is_near = np.arange(1, len(joiners))[:, None] <= wait  # later months by crews
    trainees = (joiners[1:] * is_near[:, :, None]).sum(axis=0)
    cost = terms.wage @ at_work + terms.trainee_wage @ trainees
    cost = cost + terms.hire_cost @ decisions.hired + terms.layoff_cost @ decisions.laid_off
    return in_training, at_work, cost


def _material_left(terms: Terms, state: State, decisions: Decisions) -> Array:
    is_limited = np.isfinite(terms.supply)[:, None]
    left = state.material + np.where(is_limited, terms.supply[:, None], 0) - decisions.material_used
    kept = np.maximum(left, 0) * (1 - terms.spoilage[:, None])
    return np.where(is_limited, kept, state.material)


def _still_ahead(schedule: Array) -> Array:
    """The schedule a month later, without what has come."""
    return over(max(len(schedule) - 1, 1), schedule[1:])


def _delivered(schedule: Array) -> Array:
    """The schedule a month later, with what has come kept in its first row."""
    return added(schedule[:1], schedule[1:])
