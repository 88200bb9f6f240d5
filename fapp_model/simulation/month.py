"""Carries one month out: goods, people, equipment and materials, and the money that they move."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Grouping, Index, Mask
from fapp_model.simulation.serving import Allotment, Customers, declined, may_wait, served
from fapp_model.simulation.state import Queue, State, added, aged_to, over, scheduled
from fapp_model.simulation.transport import Transport, as_far_as_there, by_age, topped_up


@dataclass(frozen=True, eq=False)
class Rent:
    """The price of stock beyond each space's capacity. Arrays are by spaces."""

    holds: Mask  # by items too
    capacity: Array
    cost: Array

    def of(self, stock: Array) -> Array:
        return np.asarray(self.cost @ np.maximum(self.holds @ stock - self.capacity[:, None], 0))


@dataclass(frozen=True, eq=False)
class Terms:
    """One month of a network: its prices and rules. Arrays have no axis for draws."""

    customers: Customers
    transport: Transport | None
    rent: Rent | None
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
    reserved: Array  # by products: components that later output needs, and no customer gets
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
    moved: Array  # by moves
    allotment: Allotment | None = None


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
    moved: Array  # by moves
    at_work: Array  # by crews
    revenue: Array
    material_cost: Array
    workforce_cost: Array
    stock_cost: Array  # of holding and rented space, and of orders that wait or are lost
    other_cost: Array

    @property
    def net_profit(self) -> Array:
        costs = self.material_cost + self.workforce_cost + self.stock_cost + self.other_cost
        return self.revenue - costs


def advance(
    terms: Terms, state: State, decisions: Decisions, demand: Array, counts: Counts | None = None
) -> tuple[State, Ledger]:
    """The state after a month in which `demand` came, as demands by draws, and that month's books.

    Lanes and components take their share first. The rest serves orders, oldest first and each at
    its own price. What is short waits, or is lost where orders cannot wait any longer. Then what is
    too old is written off.
    """
    customers, transport = terms.customers, terms.transport
    under_way = added(state.under_way, decisions.started)
    arrived = under_way[0] + terms.receipts[:, None]
    shelf = state.stock.plus(np.maximum(arrived, 0), np.zeros(len(arrived)))
    there, moved = _after_lanes(terms, shelf.total - decisions.consumed, decisions.moved, counts)
    wanted = state.owed.total + demand
    firm = np.minimum(state.firm + np.minimum(customers.firm[:, None], demand), wanted)
    if counts is None:
        patient = may_wait(customers, _with_newest(terms, state.recent, demand))
        urgent = np.maximum(wanted - firm - patient, 0)
        claims = np.stack(np.broadcast_arrays(firm, urgent, wanted - firm - urgent))
        shipped, sent = served(
            customers,
            transport,
            there,
            moved,
            claims,
            state.owed.total,
            decisions.reserved,
            decisions.allotment,
        )
        there, moved = there + transport.balance(sent - moved) if transport else there, sent
        loose = np.maximum(demand - customers.firm[:, None], 0)
        demand = demand - declined(customers, decisions.allotment, wanted - shipped, loose)
    else:
        shipped = counts.shipped
    orders, recent = (
        state.owed.plus(demand, customers.price),
        _with_newest(terms, state.recent, demand),
    )
    sold, firm = customers.served_from.total(shipped), np.maximum(firm - shipped, 0)
    ageing = state.ageing
    if transport:
        shelf, ageing = _by_lane(
            terms, transport, state, shelf, arrived, sold + decisions.consumed, moved
        )
        under_way = added(under_way, transport.under_way(moved))
    if counts is None:
        stock = np.minimum(np.maximum(there - sold, 0), _still_good(shelf, terms))
        backlog = np.clip(orders.total - shipped, 0, np.maximum(may_wait(customers, recent), firm))
    else:
        stock, backlog = counts.stock, counts.backlog
    shelf, unshipped = shelf.newest(stock), orders.newest(np.maximum(orders.total - shipped, 0))
    beyond_orders = np.maximum(shipped - orders.total, 0)  # only a count can say so
    revenue = (orders.value - unshipped.value).sum(axis=0) + customers.price @ beyond_orders
    given_up = np.maximum(wanted - shipped - backlog * (not customers.is_last), 0)
    stock_cost = terms.holding_cost @ stock + np.nan_to_num(customers.backorder_cost) @ backlog
    stock_cost = (
        stock_cost
        + customers.lost_sale_cost @ given_up
        + (terms.rent.of(stock) if terms.rent else 0)
    )
    in_training, at_work, workforce_cost = _people(terms, state, decisions)
    invested = state.invested + decisions.investment
    running_cost = added(state.running_cost, decisions.running_cost)
    fixed_cost = terms.overhead + terms.investment_charge * invested + running_cost[0]
    ledger = Ledger(
        arrived=arrived,
        shipped=shipped,
        on_time=np.maximum(shipped - state.owed.total, 0),
        expired=np.maximum(there - sold - stock, 0),
        moved=moved,
        at_work=at_work,
        revenue=revenue,
        material_cost=decisions.material_cost,
        workforce_cost=workforce_cost,
        stock_cost=stock_cost,
        other_cost=decisions.making_cost
        + fixed_cost
        + (transport.unit_cost @ moved if transport else 0),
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
        firm=np.minimum(firm, backlog),
        recent=recent,
        ageing=_still_ahead(ageing),
    )
    return after, ledger


def _after_lanes(
    terms: Terms, there: Array, moved: Array, counts: Counts | None
) -> tuple[Array, Array]:
    """The stock by items that is left for customers, and the moves. `there` is less components."""
    if transport := terms.transport:
        moved = moved if counts else as_far_as_there(transport, there, moved)
        there = there + transport.balance(moved)
        if not counts:  # output needs its components, whatever their freight
            there, moved = topped_up(
                transport, there, moved, 0 * there, np.full(len(there), np.inf)
            )
    return np.maximum(there, 0), moved


def _with_newest(terms: Terms, recent: Array, orders: Array) -> Array:
    """The orders of the last months with this one's in front, as far back as any may wait."""
    waits = terms.customers.max_wait
    months = int(waits[np.isfinite(waits)].max(initial=0))
    return np.stack(np.broadcast_arrays(orders, *recent[:months]))


def _by_lane(
    terms: Terms,
    transport: Transport,
    state: State,
    shelf: Queue,
    arrived: Array,
    used: Array,
    moved: Array,
) -> tuple[Queue, Array]:
    """The shelf once goods are used and moved, and the ages of those that are on their way."""
    life = terms.shelf_life
    if life is None or np.isinf(life).all():
        return shelf, state.ageing
    oldest = int(life[np.isfinite(life)].max()) + 1
    ageing = aged_to(oldest, state.ageing)
    due = ageing[0].sum(axis=0)  # a typed receipt may say that less has come
    aged = ageing[0] * np.clip(arrived / np.where(due > 0, due, np.inf), 0, 1)
    layers = shelf.by_age(oldest) + aged + 0 * (used + transport.balance(moved))  # for all draws
    layers[0] -= aged.sum(axis=0)
    left, sent = by_age(transport, life, np.maximum(layers, 0), used, moved)
    ages = np.arange(oldest, -1, -1.0)[:, None].repeat(len(life), axis=1)
    return Queue(left[::-1], ages), added(ageing, sent)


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
