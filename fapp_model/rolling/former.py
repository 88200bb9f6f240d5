"""The sites, demands and crews that earlier plans had, and the case has not.

Past months are replayed with them, as they happened. `handover.py` passes on what they leave.
"""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, first_month, names
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.network.compiling import network_of
from fapp_model.network.parts import Layout, layout_of
from fapp_model.rolling.opening import History
from fapp_model.rolling.past import Past


def with_new_names(history: History, case: Case, inputs: Inputs, findings: Findings) -> History:
    """The history with each site, customer and crew named as the one that took its place."""
    for key, rows, now in (
        ("site", history.items, names(case, "site")),
        ("customer", history.demands, network_of(case).demands.keys.get("customer", [])),
        ("crew", history.crews, names(case, "crew")),
    ):
        if rows.is_empty():
            continue
        by_month = rows.sort("period", "place").group_by("period", maintain_order=True).agg(key)
        used = [list(filter(None, dict.fromkeys(own))) for own in (*by_month[key].to_list(), now)]
        if not (new := _new_names(used, inputs.listed(f"{key}s", key))):
            continue
        for name in (name for name in used[-2] if name in new):
            findings.warn(
                f"the {key} {name} is no longer in {key}s, and {new[name]} has its place, so that "
                f"counts as its new name. If it is another {key}, keep {name} there this month."
            )
        history = _renamed(history, key, new)
    return history


def _new_names(used: list[list[str]], known: set[str]) -> dict[str, str]:
    """Each one's latest name. Where as many came as left, they pair off in order.

    `used` holds the names of each month's plan, and last the case's.
    """
    new: dict[str, str] = {}
    for t in reversed(range(len(used) - 1)):
        not_gone, earlier = known.union(*used[t + 1 :]), set(chain(*used[: t + 1]))
        left = [name for name in used[t] if name not in not_gone]
        came = [new.get(name, name) for name in used[t + 1] if name not in earlier]
        if len(left) == len(came):
            new |= zip(left, came, strict=True)
    return new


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


def layout_with_former(case: Case, history: History, gone: list[str]) -> Layout:
    """The layout for a replay. `gone` are the former products."""
    sites = names(case, "site")
    had = set(history.items["site"]) if sites and history.items.height else set()
    demands, crews = _demands_of(history, case), _dropped_crews(history, case)
    return layout_of(case, gone, sorted(had - set(sites)), demands, crews)


def _demands_of(history: History, case: Case) -> list[tuple[Any, ...]]:
    if history.demands.is_empty():
        return []
    keys = network_of(case).demands.keys
    # A plan that told no customers or sites apart is shared out among today's, and the reverse.
    is_alike = (
        pl.col(key).is_not_null().any().over("period") == any(keys.get(key, ()))
        for key in ("customer", "site")
    )
    had_orders = pl.max_horizontal("effective_demand", "backlog", "opening_backlog") > 0
    return history.demands.filter(had_orders, *is_alike)[list(keys)].unique().sort(*keys).rows()


def _dropped_crews(history: History, case: Case) -> list[str]:
    """The former crews, unless the case has typed their people into others."""
    if history.crews.is_empty() or case.crews.is_empty():
        return []
    is_kept, typed = pl.col("crew").is_in(names(case, "crew")), first_month(case, case.crews)
    kept = history.crews.filter(is_kept, period=case.settings["start"] or case.as_of)
    if sum(typed["opening_workforce"]) > sum(kept["opening_workforce"]) + 1e-6:
        return []
    return history.crews.filter(~is_kept)["crew"].unique().sort().to_list()


def with_former_openings(past: Past, kind: str, column: str, typed: Array) -> Array:
    """Typed opening values, and those of former parts as the month's own run had them."""
    if not past.layout.is_former(kind).any() or past.now(past.history.openings).is_empty():
        return typed
    rows = past.now(getattr(past.history, f"{kind}s"))
    then = np.nan_to_num(past.parts(kind).exactly(rows, column))
    return with_former(past, kind, typed, then)


def with_former(past: Past, kind: str, now: Array, then: Array) -> Array:
    """What is typed `now`, and for former parts what was typed `then`. NaN is an empty cell.

    As far as the others of a whole were raised since, the figure was only moved to them.
    """
    parts, is_former = past.parts(kind), past.layout.is_former(kind)
    change = np.nan_to_num(now) - np.nan_to_num(then)
    lacking, raised = (-change).clip(0) * is_former, change.clip(0) * ~is_former
    moved = np.minimum(parts.whole.total(lacking), parts.whole.total(raised))
    rest = raised - parts.split(moved, raised)
    is_as_then = (lacking > 0) | (rest < 1e-9 * raised)
    return np.where(is_as_then, then, now - raised + rest)
