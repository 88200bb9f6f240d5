"""The plant between two past months: its state, and how sure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import Pipeline, ScheduledReceipts, with_case_receipts
from fapp_model.simulation.opening import opened
from fapp_model.simulation.state import Queue, State

Values = Mapping[str, Array]  # by the items of `opening.ITEMS`

# What earlier months add to a case's own figures.
_ADDED = {
    "products": ("under_way", "aged_stock"),
    "periods": ("in_training", "past_running_cost"),
    "resources": ("ordered_capacity",),
    "investments": ("past_count",),
}


@dataclass(frozen=True, eq=False)
class Standing:
    """A state with one draw, and by item the source of each of its values.

    The assumed changes are those since the last report. `unknown` marks the products whose stock
    nothing told in the last month.
    """

    state: State
    sources: Mapping[str, NDArray[np.str_]]
    pipeline: Pipeline
    unknown: NDArray[np.bool_]
    assumed_hires: tuple[tuple[date, float], ...] = ()
    assumed_purchases: tuple[tuple[date, str, float], ...] = ()


def begun(past: Past, typed: Values, owed: Queue | None = None) -> Standing:
    """The plant with these opening values, and nothing on its way. `owed` knows older prices."""
    size, capacity = len(past.subjects["product"]), typed["past_capacity"][None, :, None]
    nothing = np.zeros((1, size, 1))
    state = State(
        stock=Queue(nothing, np.full((1, size), float(past.has_shelf_life))),  # as last month's
        owed=owed or Queue(nothing, past.price()[None]),
        under_way=nothing,
        workforce=np.zeros((1, 1)),
        in_training=np.zeros((1, 1, 1)),
        invested=np.zeros(1),
        machines=np.zeros((len(names(past.case, "option")), 1)),
        capacity=0 * capacity,
        capacity_share=0 * capacity,
        running_cost=np.zeros((1, 1)),
        material=np.zeros((len(past.subjects["material"]), 1)),
    )
    return Standing(
        with_values(state, past, typed),
        {item: np.full(len(values), "case") for item, values in typed.items()},
        Pipeline(ScheduledReceipts(size), ScheduledReceipts(1)),
        np.zeros(size, bool),
    )


def with_values(state: State, past: Past, values: Values) -> State:
    """The state with these opening values. It keeps its own where one is NaN or left out."""

    def given(item: str, own: Array) -> Array:
        return known_or(values[item].reshape(own.shape), own) if item in values else own

    owed = state.owed.plus(0 * state.owed.total, past.price())  # for orders that are news
    capacity = given("past_capacity", state.capacity[:1])
    return replace(
        state,
        stock=state.stock.newest(given("opening_stock", state.stock.total)),
        owed=owed.newest(given("opening_backlog", owed.total)),
        workforce=given("opening_workforce", state.workforce),
        invested=given("past_investment", state.invested),
        capacity=np.concatenate([capacity, state.capacity[1:]]),
        material=given("opening_material", state.material),
    )


def with_counts(standing: Standing, past: Past, counts: Values) -> Standing:
    """The plant with each value that was counted in place of its own."""
    sources = {
        item: np.where(np.isnan(values), standing.sources[item], "counted")
        for item, values in counts.items()
    }
    state = with_values(standing.state, past, counts)
    return replace(standing, state=state, sources={**standing.sources, **sources})


def with_owed_price(standing: Standing, price: Array) -> Standing:
    """The plant with its orders owed at these prices. Where one is NaN, they keep their own."""
    owed = standing.state.owed
    priced = Queue(owed.units, known_or(price, owed.labels))
    return replace(standing, state=replace(standing.state, owed=priced))


def opened_by(case: Case, standing: Standing) -> Case:
    """The case that opens as the plant stands."""
    state, count = standing.state, len(names(case, "product"))
    pipeline = with_case_receipts(standing.pipeline, case)
    own = replace(
        state,
        stock=Queue(state.stock.units[:, :count], state.stock.labels[:, :count]),
        owed=Queue(state.owed.units[:, :count], state.owed.labels[:, :count]),
        under_way=np.array([pipeline.units.unreported(m)[:count, None] for m in case.months]),
        in_training=np.array([pipeline.people.unreported(m)[:, None] for m in case.months]),
    )
    rolled = opened(case, own)
    # That all opening stock is too old within its shelf life goes without saying.
    is_early = np.arange(len(case.months)) < grid(case, case.products["shelf_life"]) - 1
    frames: dict[str, Any] = {}
    for table, columns in _ADDED.items():
        frame = getattr(rolled, table)
        for name in columns:
            typed, more = getattr(case, table)[name], frame[name].to_numpy()
            if name == "aged_stock":
                more = more * is_early.ravel()
                if case.settings["start"] not in (None, case.as_of):
                    typed = typed.clear(len(typed))  # it spoke of the stock at the start
            frame = frame.with_columns(typed.fill_null(0) + more if more.any() else typed)
        frames[table] = frame
    return replace(rolled, **frames)
