"""A case's opening values as a `State`, and a state as the opening values of a case."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import FRAMES, Case, grid
from fapp_model.case.derived import fresh_opening
from fapp_model.case.owed import owed_of, with_owed
from fapp_model.simulation.state import Queue, State, over


def between(case: Case, first: date, last: date) -> Case:
    """The case with only the months from `first` to `last`."""
    frames = {name: getattr(case, name) for name in FRAMES}
    cut = {
        name: frame.filter(frame["period"].is_between(first, last))
        for name, frame in frames.items()
        if "period" in frame
    }
    return replace(case, **cut)


def opening_state(case: Case) -> State:
    def schedule(column: pl.Series) -> Array:
        by_month = grid(case, column).T[:, :, None]
        return by_month[: max(np.flatnonzero(by_month.any(axis=(1, 2))), default=0) + 1]

    def first(column: pl.Series) -> Array:
        return grid(case, column)[:, :1]

    def rises(levels: pl.Series) -> Array:
        return schedule(pl.Series(np.diff(grid(case, levels), prepend=0).ravel()))

    resources, periods = case.resources, case.periods
    capacity = rises(resources["past_capacity"] + resources["ordered_capacity"].fill_null(0))
    owed, price = owed_of(case)
    return State(
        stock=_stock_by_age(case),
        owed=Queue(owed[:, :, None], price),
        under_way=schedule(case.products["under_way"]),
        workforce=np.array([case.settings["opening_workforce"]], float),
        in_training=schedule(periods["in_training"])[:, 0],
        invested=np.array([case.settings["past_investment"]], float),
        machines=first(case.investments["past_count"]),
        capacity=capacity,
        capacity_share=np.zeros_like(capacity[:1]),
        running_cost=rises(periods["past_running_cost"])[:, 0],
        material=first(case.materials["opening_stock"]),
    )


def _stock_by_age(case: Case) -> Queue:
    """The opening stock, with a layer for each month in which some of it gets too old."""
    stock = grid(case, case.products["opening_stock"])[:, :1]
    life = grid(case, case.products["shelf_life"], np.inf)[:, 0]
    if np.isinf(life).all():
        return Queue(stock[None], np.zeros((1, len(stock))))
    good = np.where(np.isinf(life)[:, None], stock, fresh_opening(case))
    units = -np.diff(np.hstack([stock, good, 0 * stock]))  # by the month in which they expire
    ages = np.where(np.isinf(life), 1, np.maximum(life - np.arange(units.shape[1])[:, None], 1))
    ages[-1] = 1  # these outlast the case, which tells no more of them
    used = np.append(units[:, :-1].any(axis=0), True)
    return Queue(units.T[used, :, None], ages[used])


def opening_values(case: Case, state: State) -> dict[tuple[str, str], Array]:
    """The state as inputs, by table and column. Each is names by first months by draws."""
    months = len(case.months)

    def by_month(schedule: Array) -> Array:
        return np.moveaxis(schedule[:months], 0, 1)

    def levels(schedule: Array) -> Array:
        return by_month(over(months, schedule).cumsum(axis=0))

    life = grid(case, case.products["shelf_life"], np.inf)[:, 0]
    reach = months if np.isfinite(life).any() else 0
    is_old = state.stock.labels[:, :, None] + np.arange(reach) >= life[:, None]
    own = grid(case, case.resources["capacity"])[:, :, None]
    ordered = levels(state.capacity) - state.capacity[0][:, None]
    return {
        ("products", "opening_stock"): state.stock.total[:, None],
        ("products", "aged_stock"): np.einsum("lpd,lpt->ptd", state.stock.units, is_old),
        ("products", "opening_backlog"): state.owed.total[:, None],
        ("products", "under_way"): by_month(state.under_way),
        ("settings", "opening_workforce"): state.workforce[None, None],
        ("periods", "in_training"): by_month(state.in_training[:, None]),
        ("settings", "past_investment"): state.invested[None, None],
        ("investments", "past_count"): state.machines[:, None],
        ("resources", "past_capacity"): state.capacity[0][:, None],
        ("resources", "ordered_capacity"): ordered + levels(state.capacity_share) * own,
        ("periods", "past_running_cost"): levels(state.running_cost[:, None]),
        ("materials", "opening_stock"): state.material[:, None],
    }


_FOR_ALL_MONTHS = ("opening_stock", "opening_backlog", "past_count", "past_capacity")


def opened(case: Case, state: State) -> Case:
    """The case that opens with the state's first draw."""
    months = len(case.months)
    for (table, name), by_draw in opening_values(case, state).items():
        values = by_draw[:, :, 0]
        if table == "settings":
            case = replace(case, settings={**case.settings, name: values.item()})
            continue
        if name in _FOR_ALL_MONTHS:
            values = values.repeat(months, axis=1)
        column = pl.Series(name, over(months, values.T).T.ravel(), pl.Float64)
        case = replace(case, **{table: getattr(case, table).with_columns(column)})
    return with_owed(case, state.owed.units[:, :, 0], state.owed.labels)
