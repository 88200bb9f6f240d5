"""Moves a case's opening values from `start` to the month being planned."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import compress

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.case.case import Array, Case, grid, names
from fapp_model.case.sizes import sizes_of
from fapp_model.errors import Findings, listed
from fapp_model.months import add_months, iso, month_range, spans
from fapp_model.results.outcome import serve
from fapp_model.rolling.carry_over import note_gaps
from fapp_model.rolling.opening import History, State, state_of

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class _Shelf:
    """Each product's stock and backlog at the end of a month."""

    stock: Array
    backlog: Array
    source: NDArray[np.str_]  # of whichever of the two was not counted
    informed: Mask  # some actual has been seen, so the plan's projection may no longer hold
    stock_counted: Mask
    backlog_counted: Mask
    unknown: Mask


def rolled_state(case: Case, actuals: pl.DataFrame, history: History, findings: Findings) -> State:
    start, state = case.settings["start"], state_of(case)
    note_gaps(case, actuals, history, findings)
    if start is None or start == case.as_of:
        return state
    months = month_range(start, add_months(case.as_of, -1))
    state = _with_stock(case, state, months, actuals, history.products, findings)
    periods = history.periods.filter(pl.col("period") >= start) if history.periods.height else None
    if periods is None or periods.is_empty():
        findings.note(
            f"No recorded plan covers {spans(months)}, so the workforce and investment are still "
            f"those of {iso(start)}. If they have changed, update them and move start."
        )
        return state
    last, typed = periods.row(-1, named=True), state.values
    since_start = history.resources.filter(pl.col("period") >= start)
    bought = _aligned(case, "resource", since_start.group_by("resource").agg(pl.sum("bought")))
    carried = history.materials.filter(period=last["period"]).drop("period")
    rolled = {
        "opening_workforce": np.array([last["workforce"]]),
        "past_investment": typed["past_investment"] + float(periods["investment"].sum()),
        "past_capacity": typed["past_capacity"] + np.nan_to_num(bought),
        "opening_material": _or(_aligned(case, "material", carried), typed["opening_material"]),
    }
    findings.note(f"Rolled on from {basis_words(last)}.")
    if unplanned := set(months) - set(periods["period"]):
        findings.note(f"No recorded plan covers {spans(unplanned)}; nothing is assumed for it.")
    sources = {item: ["projected"] * len(value) for item, value in rolled.items()}
    return State({**typed, **rolled}, {**state.sources, **sources}, last["run_id"])


def basis_words(row: Mapping[str, object]) -> str:
    plan = f"the {row['variant']} plan of run {row['run_id']}"
    return (
        f"{plan}, as approved" if row["approved"] else f"{plan}, the default as none was approved"
    )


def _aligned(case: Case, subject: str, pairs: pl.DataFrame) -> Array:
    """Names and values, as an array in the case's order. NaN where there is no value."""
    known = dict(pairs.iter_rows())
    return np.array([known.get(name) for name in names(case, subject)], float)


def _or(first: Array, second: Array) -> Array:
    return np.where(np.isnan(first), second, first)


def _with_stock(
    case: Case,
    state: State,
    months: list[date],
    actuals: pl.DataFrame,
    planned: pl.DataFrame,
    findings: Findings,
) -> State:
    """Replays every month since `start`, so that actuals which arrive late still count."""
    stock, backlog = state.values["opening_stock"], state.values["opening_backlog"]
    none = np.zeros(len(stock), bool)
    shelf = _Shelf(stock, backlog, np.full(len(stock), "case"), none, none, none, none)
    for month in months:
        plan = planned.filter(period=month) if planned.height else planned
        shelf = _month_closed(case, shelf, actuals.filter(period=month), plan)
    if unknown := list(compress(names(case, "product"), shelf.unknown)):
        findings.note(
            f"Nothing tells the stock of {listed(unknown)} at the end of {iso(months[-1])}, so the "
            "last known stock is used. Count it in actuals, or move start."
        )
    values = {"opening_stock": shelf.stock, "opening_backlog": shelf.backlog}
    sources = {
        "opening_stock": np.where(shelf.stock_counted, "counted", shelf.source).tolist(),
        "opening_backlog": np.where(shelf.backlog_counted, "counted", shelf.source).tolist(),
    }
    return State({**state.values, **values}, {**state.sources, **sources})


def _month_closed(case: Case, shelf: _Shelf, actuals: pl.DataFrame, plan: pl.DataFrame) -> _Shelf:
    def columns(frame: pl.DataFrame, *wanted: str) -> list[Array]:
        return [
            _aligned(case, "product", frame[["product", name]] if frame.height else frame)
            for name in wanted
        ]

    came, produced, counted, owed = columns(actuals, "demand", "produced", "stock", "backlog")
    sales, output, *projected = columns(plan, "effective_demand", "production", "stock", "backlog")
    made, demand = _or(produced, output), _or(came, sales)
    known, has_actual = ~np.isnan(made + demand), ~np.isnan(came) | ~np.isnan(produced)
    can_wait = np.isfinite(grid(case, case.products["backorder_cost"], np.inf)[:, 0])
    _, left, short = serve(shelf.stock, shelf.backlog, made, demand, can_wait)

    # A plan may keep stock while it owes orders, which serving them would undo.
    agrees = ~shelf.informed | np.isclose(
        left - short, projected[0] - projected[1], atol=1e-9 * sizes_of(case).units
    )
    on_plan = known & ~has_actual & agrees
    cases = [on_plan, known]
    stock = np.select(cases, [projected[0], left], shelf.stock)
    backlog = np.select(cases, [projected[1], short], shelf.backlog)
    stock_counted, backlog_counted = ~np.isnan(counted), ~np.isnan(owed)
    return _Shelf(
        # Stock on the shelf means that nothing is owed, and the reverse, unless both are counted.
        stock=_or(counted, np.where(owed > 0, 0, stock)),
        backlog=_or(owed, np.where(counted > 0, 0, backlog)),
        source=np.select(
            [on_plan, known | stock_counted], ["projected", "worked out"], shelf.source
        ),
        informed=shelf.informed | has_actual | stock_counted | backlog_counted,
        stock_counted=stock_counted,
        backlog_counted=backlog_counted,
        unknown=~known & ~stock_counted,
    )
