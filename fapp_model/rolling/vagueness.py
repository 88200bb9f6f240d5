"""Says where a month's actuals have less detail than the plan, and what was made of that."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import polars as pl

from fapp_model.errors import Findings, listed
from fapp_model.months import iso
from fapp_model.network.compiling import network_of
from fapp_model.rolling.past import Past


def note_shared_out(past: Past, findings: Findings) -> None:
    found = list(_of_products(past)) if past.layout.demands.is_split else []
    counts = past.now(past.history.period_actuals)
    if len(past.layout.crews) > 1 and counts.height:
        counted = counts.drop_nulls("workforce")["crew"]
        if counted.has_nulls() and counted.count() < len(past.layout.crews) - 1:
            found.append("the workforce among crews")
    if found:
        findings.note(
            f"The actuals of {iso(past.month)} have less detail than the plan, so they were shared "
            f"out as the plan had it: {'; '.join(found)}."
        )


def note_left_out(past: Past, findings: Findings) -> None:
    """Notes the planned demands that the actuals lack, though they have others of the product."""
    demands = past.layout.demands
    if not demands.is_split:
        return
    is_told = ~np.isnan(demands.told(past.now(past.history.actual_parts), "demand"))
    is_planned = past.detail("demand", "effective_demand") > 0
    is_left_out = is_planned & ~is_told & demands.whole.any(is_told)[demands.whole.index]
    if left_out := list(compress(demands.names, is_left_out)):
        findings.note(
            f"The actuals of {iso(past.month)} have no demand of {listed(left_out, 4)}, so it "
            "counts as 0."
        )


def _of_products(past: Past) -> Iterator[str]:
    network, parts = network_of(past.case), past.now(past.history.actual_parts)
    rows = pl.concat([parts, past.now(past.actuals).join(parts, "product", "anti")], how="diagonal")
    items, demands = (
        pl.DataFrame(own.keys, dict.fromkeys(own.keys, pl.String))
        for own in (network.items, network.demands)
    )
    made_at = items.filter(network.processes.item.any(network.processes.is_usable))
    for column, members in {
        "demand": demands,
        "produced": made_at,
        "stock": items,
        "backlog": demands,
    }.items():
        if keys := _left_open(rows.filter(pl.col(column) > 0), members):
            yield f"{column} among {' and '.join(f'{key}s' for key in keys)}"


def _left_open(rows: pl.DataFrame, members: pl.DataFrame) -> list[str]:
    """The keys that some row does not name, and in which the members that it covers differ."""
    keys = members.columns[1:]
    pairs = rows.with_row_index("number").join(members, "product", suffix=":own")
    pairs = pairs.filter(
        *(pl.col(key).is_null() | (pl.col(key) == pl.col(f"{key}:own")) for key in keys), True
    )
    return [
        key
        for key in keys
        if pairs.select((pl.col(f"{key}:own").n_unique().over("number") > 1).any()).item()
    ]
