"""The sites, demands and crews that earlier plans had, and the case has not.

Past months are replayed with them, as they happened. `handover.py` and `regrouping.py` pass on
what they leave.
"""

from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, names
from fapp_model.network.compiling import network_of
from fapp_model.network.parts import Layout, layout_of
from fapp_model.rolling.opening import History
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.renaming import names_in


def layout_with_former(case: Case, history: History, gone: list[str]) -> Layout:
    """The layout for a replay. `gone` are the former products."""
    had = names_in(history)
    sites, crews = (
        sorted(had.get(key, set()).difference(own)) if (own := names(case, key)) else []
        for key in ("site", "crew")
    )
    return layout_of(case, gone, sites, _demands_of(history, case), crews)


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


def with_former_openings(past: Past, kind: str, column: str, typed: Array) -> Array:
    """Typed stock or backlog, with that of former parts and products as the month's run had it."""
    parts, openings = past.parts(kind), past.now(past.history.openings)
    if len(parts) == len(past.layout.own[kind]) or openings.is_empty():
        return typed
    then = np.nan_to_num(parts.exactly(past.now(getattr(past.history, f"{kind}s")), column))
    (totals,) = past.by(
        "product", openings.filter(item=column).rename({"subject": "product"}), "value"
    )
    is_gone = parts.whole.index >= len(names(past.case, "product"))
    of_gone = parts.split(known_or(totals, 0), then)
    return np.where(is_gone, of_gone, past.layout.with_former(kind, typed, then))
