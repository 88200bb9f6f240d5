"""The sites and demands that earlier plans had, and the case has not.

Past months are replayed with them, as they happened. `handover.py` passes on what they leave.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, names
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.network.compiling import network_of
from fapp_model.network.parts import Layout, layout_of
from fapp_model.rolling.opening import History
from fapp_model.rolling.past import Past

_COLUMNS = {"site": ("site", "origin", "destination"), "customer": ("customer",)}


def with_new_names(history: History, case: Case, inputs: Inputs, findings: Findings) -> History:
    """The history in which a site or customer is named as the only one that took its place."""
    if history.demands.is_empty():
        return history
    buyers = set(network_of(case).demands.keys.get("customer", ())) - {None}
    for key, rows, now in (
        ("site", history.items, set(names(case, "site"))),
        ("customer", history.demands, buyers),
    ):
        by_month = rows.drop_nulls(key).group_by("period").agg(pl.col(key).unique()).sort("period")
        used = list(map(set, by_month[key].to_list()))
        if not (new := _new_names(used, now, inputs.listed(f"{key}s", key))):
            continue
        for name in used[-1] & new.keys():
            findings.warn(
                f"the {key} {name} is no longer in {key}s, and {new[name]} is new, so that counts "
                f"as its new name. If it is another {key}, keep the row of {name} this month."
            )
        frames: dict[str, Any] = {
            name: frame.with_columns(pl.col(c).replace(new) for c in _COLUMNS[key] if c in frame)
            for name, frame in vars(history).items()
            if isinstance(frame, pl.DataFrame)
        }
        history = replace(history, **frames)
    return history


def _new_names(used: list[set[str]], now: set[str], known: set[str]) -> dict[str, str]:
    """The latest name of each that left alone as another came. `used` is by months."""
    new: dict[str, str] = {}
    later = now
    for t in reversed(range(len(used))):
        left, came = used[t] - later - known - new.keys(), later.difference(*used[: t + 1])
        if len(left) == len(came) == 1:
            successor = came.pop()
            new[left.pop()] = new.get(successor, successor)
        later = used[t]
    return new


def layout_with_former(case: Case, history: History, gone: list[str]) -> Layout:
    """The layout for a replay. `gone` are the former products."""
    if history.demands.is_empty():
        return layout_of(case, gone)
    own, sites = network_of(case).demands.keys, names(case, "site")
    # A plan that told no customers or sites apart is shared out among today's, and the reverse.
    is_alike = (
        pl.col(key).is_not_null().any().over("period") == any(own.get(key, ())) for key in _COLUMNS
    )
    had_orders = pl.max_horizontal("effective_demand", "backlog", "opening_backlog") > 0
    demands = history.demands.filter(had_orders, *is_alike).select(list(own)).unique()
    former_sites = sorted(set(history.items["site"]) - set(sites)) if sites else []
    return layout_of(case, gone, former_sites, demands.sort(list(own)).rows())


def with_former_openings(past: Past, kind: str, column: str, typed: Array) -> Array:
    """Typed opening values, and those of former items or demands as the month's run had them.

    As far as the others of a product were raised since, the figure was moved to them.
    """
    parts, is_former = past.parts(kind), past.layout.is_former(kind)
    if not is_former.any() or past.now(past.history.openings).is_empty():
        return typed
    then = np.nan_to_num(parts.exactly(past.now(getattr(past.history, f"{kind}s")), column))
    lacking, raised = (then - typed).clip(0) * is_former, (typed - then).clip(0) * ~is_former
    moved = np.minimum(parts.whole.total(lacking), parts.whole.total(raised))
    return np.asarray(typed + lacking - parts.split(moved, raised))
