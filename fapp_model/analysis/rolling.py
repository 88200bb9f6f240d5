"""Moves a case's opening values from `start` to the month being planned."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.analysis.settlement import serve
from fapp_model.case.case import Array, Case, grid, names
from fapp_model.case.run import History
from fapp_model.errors import Findings, listed
from fapp_model.months import add_months, iso, month_range, spans

SOURCES = {
    "case": "as typed in the case",
    "counted": "counted in actuals",
    "worked out": "worked out from actual demand and output",
    "projected": "projected by the earlier plan",
    "override": "set by an override",
}
_OPENINGS = (
    ("opening_stock", "product"),
    ("opening_backlog", "product"),
    ("opening_workforce", None),
    ("past_investment", None),
    ("past_capacity", "resource"),
    ("opening_stock", "material"),
)

Item = tuple[str, str | None]  # an input, and the kind of subject that it belongs to


@dataclass(frozen=True)
class State:
    """Opening values, each an array over its subjects, and where each came from."""

    values: Mapping[Item, Array]
    sources: Mapping[Item, list[str]]
    basis_run_id: int | None = None


def state_of(case: Case) -> State:
    values = {
        (name, subject): grid(case, getattr(case, f"{subject}s")[name])[:, 0]
        if subject
        else np.array([case.settings[name]], float)
        for name, subject in _OPENINGS
    }
    return State(values, {item: ["case"] * len(value) for item, value in values.items()})


def opened_with(case: Case, values: Mapping[Item, Array]) -> Case:
    for (name, subject), value in values.items():
        if subject:
            column = pl.Series(name, np.repeat(value, len(case.months)), pl.Float64)
            frames = {f"{subject}s": getattr(case, f"{subject}s").with_columns(column)}
            case = replace(case, **frames)
        else:
            case = replace(case, settings={**case.settings, name: float(value[0])})
    return case


def opening_table(case: Case, state: State) -> pl.DataFrame:
    """The case's opening values. Any that differs from `state` was overridden after rolling."""
    rows = []
    for item, values in state_of(case).values.items():
        subjects: list[str] | list[None] = names(case, item[1]) if item[1] else [None]
        for subject, value, rolled, source in zip(
            subjects, values, state.values[item], state.sources[item], strict=True
        ):
            source = source if value == rolled else "override"
            basis = state.basis_run_id if source in ("worked out", "projected") else None
            rows.append((item[0], subject, value, source, basis))
    schema = {
        "item": pl.String,
        "subject": pl.String,
        "value": pl.Float64,
        "source": pl.String,
        "basis_run_id": pl.Int32,
    }
    return pl.DataFrame(rows, schema, orient="row")


def rolled_state(case: Case, actuals: pl.DataFrame, history: History, findings: Findings) -> State:
    start, state = case.settings["start"], state_of(case)
    if start is None:
        _warn_if_unchanged(case, state, history, findings)
    if start is None or start == case.as_of:
        return state
    months = month_range(start, add_months(case.as_of, -1))
    values, sources = dict(state.values), dict(state.sources)
    stock, backlog, origin = _stock(case, state, months, actuals, history.products, findings)
    values |= {_OPENINGS[0]: stock, _OPENINGS[1]: backlog}
    sources |= {_OPENINGS[0]: origin[0], _OPENINGS[1]: origin[1]}
    periods = history.periods.filter(pl.col("period") >= start) if history.periods.height else None
    if periods is None or periods.is_empty():
        findings.note(
            f"No recorded plan covers {spans(months)}, so the workforce and investment are still "
            f"those of {iso(start)}. If they have changed, update them and move start."
        )
        return State(values, sources)
    last = periods.row(-1, named=True)
    bought = (
        history.resources.filter(pl.col("period") >= start)
        .group_by("resource")
        .agg(pl.col("bought").sum())
    )
    carried = history.materials.filter(period=last["period"])
    material = _aligned(case, "material", carried, "carried")
    rolled = {
        _OPENINGS[2]: np.array([last["workforce"]]),
        _OPENINGS[3]: values[_OPENINGS[3]] + float(periods["investment"].sum()),
        _OPENINGS[4]: values[_OPENINGS[4]]
        + np.nan_to_num(_aligned(case, "resource", bought, "bought")),
        _OPENINGS[5]: np.where(np.isnan(material), values[_OPENINGS[5]], material),
    }
    sources |= {item: ["projected"] * len(value) for item, value in rolled.items()}
    findings.note(f"Rolled on from {basis_words(last)}.")
    if unplanned := set(months) - set(periods["period"]):
        findings.note(f"No recorded plan covers {spans(unplanned)}; nothing is assumed for it.")
    return State(values | rolled, sources, last["run_id"])


def basis_words(row: Mapping[str, object]) -> str:
    plan = f"the {row['variant']} plan of run {row['run_id']}"
    return (
        f"{plan}, as approved" if row["approved"] else f"{plan}, the default as none was approved"
    )


def _aligned(case: Case, subject: str, frame: pl.DataFrame, column: str) -> Array:
    """The column in the order of the case's subjects; NaN where there is no value."""
    known = dict(frame.select(subject, column).iter_rows()) if frame.height else {}
    return np.array([known.get(name) for name in names(case, subject)], float)


def _stock(
    case: Case,
    state: State,
    months: list[date],
    actuals: pl.DataFrame,
    planned: pl.DataFrame,
    findings: Findings,
) -> tuple[Array, Array, tuple[list[str], list[str]]]:
    """Replays every month since `start`, so that actuals which arrive late still count."""
    stock, backlog = (state.values[item] for item in _OPENINGS[:2])
    can_wait = np.isfinite(grid(case, case.products["backorder_cost"], np.inf)[:, 0])
    source = np.full(len(stock), "case", object)
    informed = np.zeros(len(stock), bool)  # whether any actual has moved the product off its plan
    for month in months:
        real = actuals.filter(period=month)
        plan = planned.filter(period=month) if planned.height else planned
        demand, made, counted, owed = (
            _aligned(case, "product", real, name)
            for name in ("demand", "produced", "stock", "backlog")
        )
        has_actual = ~np.isnan(demand) | ~np.isnan(made)
        made = np.where(np.isnan(made), _aligned(case, "product", plan, "production"), made)
        demand = np.where(
            np.isnan(demand), _aligned(case, "product", plan, "effective_demand"), demand
        )
        known = ~np.isnan(made + demand)
        _, left, short = serve(stock, backlog, made, demand, can_wait)
        projected = [_aligned(case, "product", plan, name) for name in ("stock", "backlog")]
        on_plan = ~has_actual & (~informed | np.isclose(left - short, projected[0] - projected[1]))
        left, short = np.where(on_plan, projected, (left, short))
        stock, backlog = np.where(known, (left, short), (stock, backlog))
        source = np.where(known, np.where(on_plan, "projected", "worked out"), source)
        # Stock on the shelf means that nothing is owed, and the reverse, unless both are counted.
        backlog = np.where(np.isnan(owed), np.where(counted > 0, 0, backlog), owed)
        stock = np.where(np.isnan(counted), np.where(owed > 0, 0, stock), counted)
        informed |= has_actual | ~np.isnan(counted) | ~np.isnan(owed)
        blind = ~known & np.isnan(counted)
        source = np.where(known | blind | (source != "case"), source, "worked out")
        final = (
            np.where(np.isnan(counted), source, "counted"),
            np.where(np.isnan(owed), source, "counted"),
        )
    if unknown := [name for name, lost in zip(names(case, "product"), blind, strict=True) if lost]:
        findings.note(
            f"Nothing tells the stock of {listed(unknown)} at the end of {iso(months[-1])}, so the "
            "last known stock is used. Count it in actuals, or move start."
        )
    return stock, backlog, (final[0].tolist(), final[1].tolist())


def _warn_if_unchanged(case: Case, state: State, history: History, findings: Findings) -> None:
    if history.last_openings.is_empty():
        return
    columns = ["item", "subject", "value"]
    now, before = (
        set(frame[columns].iter_rows())
        for frame in (opening_table(case, state), history.last_openings)
    )
    if now == before:
        findings.note(
            "WARNING: the opening values have not changed since last month's run. Update them, or "
            "set start to the month that they describe so that they roll on by themselves."
        )


def held_to(case: Case, held: pl.DataFrame) -> Case:
    """Freeze the first months to a plan's production and workforce, and price change after them."""
    frozen = pl.col("period") < add_months(case.as_of, case.settings["frozen_periods"])
    output = pl.col("production")
    products = held.select(
        "product",
        "period",
        frozen_production=pl.when(frozen).then(output),
        previous_production=pl.when(~frozen).then(output),
    )
    periods = (
        held.filter(frozen).group_by("period").agg(frozen_workforce=pl.col("workforce").first())
    )

    def filled(frame: pl.DataFrame, values: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        joined = frame.join(values, on=keys, how="left", suffix=":held", maintain_order="left")
        held_names = [name for name in values.columns if name not in keys]
        typed_first = (pl.coalesce(name, f"{name}:held") for name in held_names)
        return joined.with_columns(typed_first).select(frame.columns)

    return replace(
        case,
        products=filled(case.products, products, ["product", "period"]),
        periods=filled(case.periods, periods, ["period"]),
    )
