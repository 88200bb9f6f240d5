"""A network's opening values as a `State`, and a state as the opening values of a case."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import FRAMES, Case, home_of, with_frames
from fapp_model.case.owed import with_owed
from fapp_model.network.capacity import past_capacity
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.network.stock import fresh_opening
from fapp_model.simulation.state import Queue, State, aged_to, over


def between(case: Case, first: date, last: date) -> Case:
    """The case with only the months from `first` to `last`."""
    frames = {name: getattr(case, name) for name in FRAMES}
    cut = {
        name: frame.filter(frame["period"].is_between(first, last))
        for name, frame in frames.items()
        if "period" in frame
    }
    return replace(case, **cut)


def opening_state(network: Network) -> State:
    def schedule(amounts: Array) -> Array:
        by_month = amounts.T[:, :, None]
        return by_month[: max(np.flatnonzero(by_month.any(axis=(1, 2))), default=0) + 1]

    def rises(levels: Array) -> Array:
        return schedule(np.diff(levels, prepend=0))

    capacity, demands = rises(past_capacity(network)), network.demands
    return State(
        stock=_stock_by_age(network),
        owed=Queue(demands.owed[:, :, None], demands.owed_price),
        under_way=schedule(network.items["under_way"]),
        workforce=network.crews["opening_workforce"][:, :1],
        in_training=schedule(network.crews["in_training"]),
        invested=np.array([network.settings["past_investment"]], float),
        machines=network.options["past_count"][:, :1],
        capacity=capacity,
        capacity_share=np.zeros_like(capacity[:1]),
        running_cost=rises(network.periods["past_running_cost"])[:, 0],
        material=network.materials["opening_stock"][:, :1],
        firm=demands["overdue"][:, :1],
        recent=demands["opening_backlog"][None, :, :1],
        ageing=_ageing(network),
    )


def _ageing(network: Network) -> Array:
    """What is under way and has aged on a lane, as a schedule by ages."""
    items = network.items
    if not network.ages_on_the_way.any():
        return np.zeros((1, 1, len(items), 1))
    ages = items["arrival_age"].T[:, None]
    is_so_old = (ages == np.arange(ages.max() + 1)[:, None]) & (ages > 0)
    return np.asarray(items["under_way"].T[:, None] * is_so_old)[..., None]


def stock_at_hand(network: Network, state: State) -> Array:
    """The state's stock and what it has under way, as `network.stock.stock_by_age` gives them."""
    life, months = network.items["shelf_life"][:, 0] * network.ages_on_the_way, len(network.months)
    oldest = int(life.max())
    coming = (
        over(months, aged_to(oldest, state.ageing)) + 0 * state.under_way[0] + 0 * state.stock.total
    )
    coming[:, 0] += over(months, state.under_way) - coming.sum(axis=1)
    coming[0] += state.stock.by_age(oldest)
    beyond = np.arange(oldest + 1)[:, None, None] > life[:, None]  # with a life of 0, say
    coming[:, life.astype(np.intp), np.arange(len(life))] += (coming * beyond).sum(axis=1)
    return np.asarray(coming.transpose(2, 1, 0, 3))


def _stock_by_age(network: Network) -> Queue:
    """The opening stock, with a layer for each month in which some of it gets too old."""
    stock = network.items["opening_stock"][:, :1]
    life = network.items.get("shelf_life", np.inf)[:, 0]
    if np.isinf(life).all():
        return Queue(stock[None], np.zeros((1, len(stock))))
    good = np.where(np.isinf(life)[:, None], stock, fresh_opening(network))
    units = -np.diff(np.hstack([stock, good, 0 * stock]))  # by the month in which they expire
    ages = np.where(np.isinf(life), 1, np.maximum(life - np.arange(units.shape[1])[:, None], 1))
    ages[-1] = 1  # these outlast the case, which tells no more of them
    used = np.append(units[:, :-1].any(axis=0), True)
    return Queue(units.T[used, :, None], ages[used])


def opening_values(network: Network, state: State) -> dict[tuple[str | None, str], Array]:
    """The state as inputs, by kind of member and name. Each is members by first months by draws."""
    months = len(network.months)

    def by_month(schedule: Array) -> Array:
        return np.moveaxis(schedule[:months], 0, 1)

    def levels(schedule: Array) -> Array:
        return by_month(over(months, schedule).cumsum(axis=0))

    life = network.items.get("shelf_life", np.inf)[:, 0]
    reach = months if np.isfinite(life).any() else 0
    is_old = state.stock.labels[:, :, None] + np.arange(reach) >= life[:, None]
    ages = np.arange(state.ageing.shape[1])[:, None, None]
    own = network.resources["capacity"][:, :, None]
    ordered = levels(state.capacity) - state.capacity[0][:, None]
    return {
        ("item", "opening_stock"): state.stock.total[:, None],
        ("item", "aged_stock"): np.einsum("lpd,lpt->ptd", state.stock.units, is_old),
        ("demand", "opening_backlog"): state.owed.total[:, None],
        ("demand", "overdue"): state.firm[:, None],
        ("item", "arrival_age"): by_month(((state.ageing > 0) * ages).max(axis=1)),
        ("item", "under_way"): by_month(state.under_way),
        ("crew", "opening_workforce"): state.workforce[:, None],
        ("crew", "in_training"): by_month(state.in_training),
        (None, "past_investment"): state.invested[None, None],
        ("option", "past_count"): state.machines[:, None],
        ("resource", "past_capacity"): state.capacity[0][:, None],
        ("resource", "ordered_capacity"): ordered + levels(state.capacity_share) * own,
        (None, "past_running_cost"): levels(state.running_cost[:, None]),
        ("material", "opening_stock"): state.material[:, None],
    }


_FOR_ALL_MONTHS = (
    "opening_stock",
    "opening_backlog",
    "opening_workforce",
    "past_count",
    "past_capacity",
)
_EMPTY_IF_0 = ("overdue", "arrival_age")
_TABLES = {
    None: "periods",
    "option": "investments",
    "resource": "resources",
    "material": "materials",
}


def opened(case: Case, state: State) -> Case:
    """The case that opens with the state's first draw."""
    months, settings = len(case.months), dict(case.settings)
    columns = defaultdict[str, list[pl.Series]](list)
    for (kind, name), by_draw in opening_values(network_of(case), state).items():
        values, table = by_draw[:, :, 0], _TABLES.get(kind) or home_of(case, str(kind))
        if name not in getattr(case, table):
            settings |= {name: values.item()} if name in settings else {}
            continue
        values = over(
            months, (values.repeat(months, axis=1) if name in _FOR_ALL_MONTHS else values).T
        ).T
        values = np.where(values > 0, values, np.nan) if name in _EMPTY_IF_0 else values
        columns[table].append(
            pl.Series(name, values.ravel(), pl.Float64, nan_to_null=name in _EMPTY_IF_0)
        )
    frames = {table: getattr(case, table).with_columns(own) for table, own in columns.items()}
    case = with_frames(replace(case, settings=settings), frames)
    return with_owed(case, state.owed.units[:, :, 0], state.owed.labels)
