"""Tells which site, customer or crew of earlier plans has a new name in the case."""

from dataclasses import replace
from typing import Any

import polars as pl

from fapp_model.case.case import Case, first_month, names
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.rolling.opening import History

_Pair = tuple[str, str]  # a former name and a new one
_Traits = dict[str, set[tuple[Any, ...]]]  # by name, in the case's order: what it makes or buys


def names_in(history: History) -> dict[str, set[str]]:
    """The sites, customers and crews that earlier plans had."""
    frames = {"site": history.items, "customer": history.demands, "crew": history.crews}
    return {key: set(rows[key].drop_nulls()) for key, rows in frames.items() if rows.height}


def with_new_names(history: History, case: Case, inputs: Inputs, findings: Findings) -> History:
    """The history with each site, customer and crew named as the one that took its place."""
    for key, had in names_in(history).items():
        if had <= (known := inputs.listed(f"{key}s", key)):
            continue
        used = [*_in_plans(history, key), _in_case(case, key)]
        new = _new_names(used, known)
        for name in (name for name in used[-2] if name in new):
            findings.warn(
                f"the {key} {name} is no longer in {key}s, and {new[name]} has its place, so that "
                f"counts as its new name. If it is another {key}, keep its rows this month."
            )
        history = _renamed(history, key, new) if new else history
    return history


def _traits(order: list[Any], key: str, demands: pl.DataFrame, routes: pl.DataFrame) -> _Traits:
    """A site's customers and routes, or a customer's products with their prices."""
    traits: _Traits = {name: set() for name in order if name}
    columns: dict[str, list[tuple[Any, ...]]] = {
        "site": [(demands, "customer"), (routes, "product")],
        "customer": [(demands, "product", "price")],
    }
    for rows, *described in columns.get(key, []):
        for name, *trait in rows.select(key, *described).iter_rows() if rows.height else ():
            traits.get(name, set()).add((*described, *trait))
    return traits


def _in_plans(history: History, key: str) -> list[_Traits]:
    rows = {"site": history.items, "customer": history.demands, "crew": history.crews}[key]
    return [
        _traits(
            own[key].to_list(),
            key,
            *(f.filter(period=month) if f.height else f for f in (history.demands, history.starts)),
        )
        for (month,), own in rows.sort("period", "place").group_by("period", maintain_order=True)
    ]


def _in_case(case: Case, key: str) -> _Traits:
    demands = first_month(case, case.demand_terms)
    order = demands["customer"].to_list() if key == "customer" else names(case, key)
    return _traits(order, key, demands, case.labels)


def _new_names(used: list[_Traits], known: set[str]) -> dict[str, str]:
    """Each former name's latest. `used` holds each month's plan, and last the case."""
    new: dict[str, str] = {}
    for t in reversed(range(len(used) - 1)):
        before, after = used[t], used[t + 1]
        left = [name for name in before if name not in known.union(*used[t + 1 :])]
        came = [name for name in after if name not in before]
        # Two that one plan had side by side are not the same.
        likeness = {
            (old, name): len(before[old] & after[name])
            for old in left
            for name in came
            if not any(old in plan and new.get(name, name) in plan for plan in used)
        }
        in_order = list(zip(left, came, strict=True)) if len(left) == len(came) else []
        new |= {old: new.get(name, name) for old, name in _paired(likeness, in_order)}
    return new


def _paired(likeness: dict[_Pair, int], in_order: list[_Pair]) -> list[_Pair]:
    """The pairs `in_order`, unless others are more alike. With none, a pair must share a trait."""
    pairs: list[_Pair] = []
    for old, name in sorted(likeness, key=lambda pair: -likeness[pair]):
        if (in_order or likeness[old, name]) and all(old != a and name != b for a, b in pairs):
            pairs.append((old, name))
    in_order = [pair for pair in in_order if pair in likeness]
    return max(in_order, pairs, key=lambda own: sum(likeness[pair] for pair in own))


def _renamed(history: History, key: str, new: dict[str, str]) -> History:
    columns = [key, "origin", "destination"] if key == "site" else [key]
    frames: dict[str, Any] = {
        name: frame.with_columns(pl.col(c).replace(new) for c in columns if c in frame)
        for name, frame in vars(history).items()
        if isinstance(frame, pl.DataFrame)
    }
    if key == "crew" and history.agreed.height:
        crew = pl.when(decision="workforce").then(pl.col("subject").replace(new))
        frames["agreed"] = history.agreed.with_columns(crew.otherwise("subject"))
    return replace(history, **frames)
