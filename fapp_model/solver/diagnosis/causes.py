"""Which rule of the shop floor is behind a conflict: one without which there would be a plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.overrides import Conflict, Override, apply_overrides
from fapp_model.errors import Findings, listed
from fapp_model.months import spoken
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import demand_bounds, with_opening_backlog
from fapp_model.network.recipes import most_supply
from fapp_model.network.stock import stock_floor
from fapp_model.results.delays import slowest_part
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of

_SECONDS, _ONE_BY_ONE = 5, 4


def with_causes(case: Case, variant: str, conflicts: tuple[Conflict, ...]) -> tuple[Conflict, ...]:
    network = network_of(case)
    demands, pools, supply = network.demands, network.pools, most_supply(network)
    needed = with_opening_backlog(network, demand_bounds(network, variant)[0]).cumsum(axis=1)
    needed = demands.item.total(needed * ~demands.can_wait)
    is_alone = np.bincount(pools.pool.index)[:, None] == 1  # no other item can meet its floor
    too_soon = supply < (needed + pools.most_by_item(stock_floor(network) * is_alone)) * (1 - 1e-9)
    slow = {network.items.keys["product"][n]: n for n in np.flatnonzero(too_soon.any(axis=1))}

    def lead_time(item: Conflict) -> str | None:
        if (n := slow.get(item.product)) is None:
            return None
        last = int(np.flatnonzero(too_soon[n])[-1])
        slowest = slowest_part(network, supply, int(n), last)
        when = (
            f"before {spoken(case.months[last + 1])}" if last + 1 < len(case.months) else "in time"
        )
        what = f"No more of {item.product}" if supply[n, last] else f"Nothing of {item.product}"
        return f"{what} can arrive {when}, because of the lead time of {slowest}."

    causes = list(map(lead_time, conflicts))
    other = None
    if not all(causes) and not too_soon.any() and (rules := list(_blocking(case, variant))):
        other = f"There would be a plan without {', or without '.join(rules)}."
    return tuple(
        replace(item, cause=cause or other) for item, cause in zip(conflicts, causes, strict=True)
    )


def _blocking(case: Case, variant: str) -> Iterator[str]:
    def has_plan_without(name: str, subject: str | None) -> bool:
        changed = apply_overrides(case, [Override(name, "=", None, subject)], Findings())
        program = programs_of(changed, [variant])[variant]
        solver = highs.load(replace(program, profit=0 * program.profit))
        highs.set_integer(solver, program.integer)
        return highs.solve_mip(solver, None, _SECONDS) is not None

    routes = network_of(case).routes.inputs
    for name, frame in (
        *((name, routes) for name in ("lead_time", "min_lot", "lot_multiple")),
        *((name, case.products) for name in ("subcontract_lead_time", "shelf_life")),
        ("setup_hours", case.routings),
        ("attrition", case.periods),
        ("training_months", pl.DataFrame({"training_months": [case.settings["training_months"]]})),
    ):
        rows = frame.filter(pl.col(name) > (-1 if name == "shelf_life" else 0))
        if rows.is_empty() or not has_plan_without(name, None):
            continue
        having = rows["product"].unique(maintain_order=True).to_list() if "product" in rows else []
        if 1 < len(having) <= _ONE_BY_ONE:
            having = [one for one in having if has_plan_without(name, one)] or having
        yield f"the {name} of {listed(having, 4)}" if having else name
    slow = case.investments.filter(pl.col("lead_time") > 0)["option"].unique(maintain_order=True)
    for option in slow.head(_ONE_BY_ONE):
        if has_plan_without("lead_time", option):
            yield f"the lead_time of {option}"
