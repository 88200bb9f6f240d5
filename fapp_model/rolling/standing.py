"""The plant between two past months: its state, and how sure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.arrays import Array
from fapp_model.case.case import Case, home_of, names, with_frames
from fapp_model.case.totals import with_totals
from fapp_model.network.compiling import network_of
from fapp_model.rolling.opening import values_of
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import Pipeline, ScheduledReceipts, with_case_receipts
from fapp_model.simulation.opening import opened
from fapp_model.simulation.state import Queue, State

Values = Mapping[str, Array]  # by the items of `opening.ITEMS`; each by the parts of `OF_PARTS`
OF_PARTS = {"opening_stock": "item", "opening_backlog": "demand", "opening_workforce": "crew"}

# What earlier months add to a case's own figures.
_ADDED = (
    ("item", "under_way"), ("item", "aged_stock"), ("crew", "in_training"),
    ("periods", "past_running_cost"), ("resources", "ordered_capacity"),
    ("investments", "past_count"),
)  # fmt: skip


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
    assumed_hires: tuple[tuple[date, int, float], ...] = ()  # by month and crew
    assumed_purchases: tuple[tuple[date, str, float], ...] = ()


def typed_values(past: Past) -> dict[str, Array]:
    """The case's opening values."""
    return values_of(past.case) | {
        name: past.as_typed(kind, name, 0) for name, kind in OF_PARTS.items()
    }


def values_in(state: State) -> dict[str, Array]:
    """The state's stock, backlog and workforce."""
    parts = (state.stock.total, state.owed.total, state.workforce)
    return {name: values[:, 0] for name, values in zip(OF_PARTS, parts, strict=True)}


def begun(past: Past, typed: Values, owed: Queue | None = None) -> Standing:
    """The plant with these opening values, and nothing on its way. `owed` knows older prices."""
    size, demands, crews = (len(past.parts(kind)) for kind in OF_PARTS.values())
    capacity = typed["past_capacity"][None, :, None]
    nothing = np.zeros((1, size, 1))
    state = State(
        stock=Queue(nothing, np.full((1, size), float(past.has_shelf_life))),  # as last month's
        owed=owed or Queue(np.zeros((1, demands, 1)), past.price()[None]),
        under_way=nothing,
        workforce=np.zeros((crews, 1)),
        in_training=np.zeros((1, crews, 1)),
        invested=np.zeros(1),
        machines=np.zeros((len(names(past.case, "option")), 1)),
        capacity=0 * capacity,
        capacity_share=0 * capacity,
        running_cost=np.zeros((1, 1)),
        material=np.zeros((len(past.subjects["material"]), 1)),
        firm=np.zeros((demands, 1)),
        recent=np.zeros((1, demands, 1)),
        ageing=nothing[None],
    )
    wholes = {**typed} | {
        name: past.parts(kind).whole.total(typed[name]) for name, kind in OF_PARTS.items()
    }
    return Standing(
        with_values(state, past, typed),
        {item: np.full(len(values), "case") for item, values in wholes.items()},
        Pipeline(ScheduledReceipts(size), ScheduledReceipts(crews)),
        np.zeros(len(past.subjects["product"]), bool),
    )


def with_values(state: State, past: Past, values: Values) -> State:
    """The state with these opening values. It keeps its own where one is NaN or left out."""

    def given(item: str, own: Array) -> Array:
        return known_or(values[item].reshape(own.shape), own) if item in values else own

    owed = state.owed.plus(0 * state.owed.total, past.price())  # for orders that are news
    capacity = given("past_capacity", state.capacity[:1])
    backlog, recent = given("opening_backlog", owed.total), state.recent.copy()
    recent[0] += np.maximum(backlog - np.maximum(owed.total, recent.sum(axis=0)), 0)
    return replace(
        state,
        firm=np.minimum(state.firm, backlog),
        recent=recent,
        stock=state.stock.newest(given("opening_stock", state.stock.total)),
        owed=owed.newest(backlog),
        workforce=given("opening_workforce", state.workforce),
        invested=given("past_investment", state.invested),
        capacity=np.concatenate([capacity, state.capacity[1:]]),
        material=given("opening_material", state.material),
    )


def with_counts(standing: Standing, past: Past, counts: Values) -> Standing:
    """The plant with each value that was counted in place of its own."""
    sources = {}
    for item, values in counts.items():
        is_open = np.isnan(values)
        is_open = past.parts(OF_PARTS[item]).whole.any(is_open) if item in OF_PARTS else is_open
        sources[item] = np.where(is_open, standing.sources[item], "counted")
    state = with_values(standing.state, past, counts)
    return replace(standing, state=state, sources={**standing.sources, **sources})


def with_owed_terms(standing: Standing, price: Array, firm: Array) -> Standing:
    """The plant with so many firm orders owed, and all at these prices where one is not NaN."""
    owed = standing.state.owed
    price = np.pad(price, (0, len(firm) - len(price)), constant_values=np.nan)
    priced, firm = (
        Queue(owed.units, known_or(price, owed.labels)),
        np.minimum(firm[:, None], owed.total),
    )
    return replace(standing, state=replace(standing.state, owed=priced, firm=firm))


def opened_by(now: Past, standing: Standing) -> Case:
    """The case that opens as the plant stands."""
    case, state, network = now.case, standing.state, network_of(now.case)
    items, demands, crews = (now.layout.own[kind] for kind in OF_PARTS.values())
    pipeline = with_case_receipts(standing.pipeline, now)
    own = replace(
        state,
        stock=Queue(state.stock.units[:, items], state.stock.labels[:, items]),
        owed=Queue(state.owed.units[:, demands], state.owed.labels[:, demands]),
        firm=state.firm[demands],
        workforce=state.workforce[crews],
        ageing=state.ageing[:, :, items],
        under_way=np.array([pipeline.units.unreported(m)[items, None] for m in case.months]),
        in_training=np.array([pipeline.people.unreported(m)[crews, None] for m in case.months]),
    )
    rolled = opened(case, own)
    # That all opening stock is too old within its shelf life goes without saying.
    is_early = np.arange(len(case.months)) < network.items["shelf_life"] - 1
    is_start, frames = case.settings["start"] in (None, case.as_of), dict[str, pl.DataFrame]()
    added = [*_ADDED, ("item", "arrival_age")] if is_start and case.sites.height else _ADDED
    for kind, name in added:
        table = home_of(case, kind) if kind in OF_PARTS.values() else kind
        frame = frames.get(table, getattr(rolled, table))
        typed, more = getattr(case, table)[name], frame[name].fill_null(0).to_numpy()
        if name == "aged_stock":
            more = more * is_early.ravel()
            typed = typed if is_start else typed.clear(len(typed))  # it spoke of the start
        frames[table] = frame.with_columns(typed.fill_null(0) + more if more.any() else typed)
    return with_totals(with_frames(rolled, frames))
