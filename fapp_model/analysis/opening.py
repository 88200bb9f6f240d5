"""A case's opening values as one state, which rolling and backtests carry from month to month."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, grid, names

SOURCES = {
    "case": "as typed in the case",
    "counted": "counted in actuals",
    "worked out": "worked out from actual demand and output",
    "projected": "projected by the earlier plan",
    "override": "set by an override",
}
# Each item's input, and what it has one value for. None is the whole plant.
_ITEMS = {
    "opening_stock": ("opening_stock", "product"),
    "opening_backlog": ("opening_backlog", "product"),
    "opening_workforce": ("opening_workforce", None),
    "past_investment": ("past_investment", None),
    "past_capacity": ("past_capacity", "resource"),
    "opening_material": ("opening_stock", "material"),
}
_SCHEMA = {
    "item": pl.String,
    "subject": pl.String,
    "value": pl.Float64,
    "source": pl.String,
    "basis_run_id": pl.Int32,
}


@dataclass(frozen=True)
class State:
    """Opening values by item, each an array over its subjects, and where each came from."""

    values: Mapping[str, Array]
    sources: Mapping[str, list[str]]
    basis_run_id: int | None = None


def state_of(case: Case) -> State:
    values = {
        item: grid(case, getattr(case, f"{subject}s")[name])[:, 0]
        if subject
        else np.array([case.settings[name]], float)
        for item, (name, subject) in _ITEMS.items()
    }
    return State(values, {item: ["case"] * len(value) for item, value in values.items()})


def opened_with(case: Case, values: Mapping[str, Array]) -> Case:
    for item, value in values.items():
        name, subject = _ITEMS[item]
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
        kind = _ITEMS[item][1]
        subjects: list[str] | list[None] = names(case, kind) if kind else [None]
        for subject, value, rolled, source in zip(
            subjects, values, state.values[item], state.sources[item], strict=True
        ):
            source = source if value == rolled else "override"
            basis = state.basis_run_id if source in ("worked out", "projected") else None
            rows.append((item, subject, value, source, basis))
    return pl.DataFrame(rows, _SCHEMA, orient="row")
