"""Which rule of the shop floor is behind a conflict: one without which there would be a plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.case.applying import apply_overrides
from fapp_model.case.case import DEMAND_KEYS, Case
from fapp_model.case.conflicts import Conflict
from fapp_model.case.customers import whose
from fapp_model.case.overrides import Override
from fapp_model.case.places import without_transit
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import spoken
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import demand_bounds, with_opening_backlog
from fapp_model.network.recipes import most_supply
from fapp_model.network.stock import stock_floor
from fapp_model.results.delays import holdup
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.diagnosis.conflicts import find_conflicts
from fapp_model.solver.program import Program

_SECONDS, _ONE_BY_ONE = 5, 4


def with_causes(
    case: Case, variant: str, program: Program, conflicts: tuple[Conflict, ...]
) -> tuple[Conflict, ...]:
    network = network_of(case)
    demands, pools, supply = network.demands, network.pools, most_supply(network)
    least = np.where(demands.may_decline, demands["orders"], demand_bounds(network, variant)[0])
    needed = with_opening_backlog(network, least).cumsum(axis=1)
    needed = demands.item.total(needed * ~demands.can_wait)
    is_alone = pools.is_single[:, None]  # no other item can meet its floor
    too_soon = supply < (needed + pools.most_by_item(stock_floor(network) * is_alone)) * (1 - 1e-9)
    slow = {network.items.keys["product"][n]: n for n in np.flatnonzero(too_soon.any(axis=1))}

    def lead_time(item: Conflict) -> str | None:
        if (n := slow.get(item.product)) is None:
            return None
        last = int(np.flatnonzero(too_soon[n])[-1])
        if (found := holdup(network, supply, int(n), last)) is None:
            return None
        why = "lead time of" if found.cause == "lead_time" else "transit time from"
        when = (
            f"before {spoken(case.months[last + 1])}" if last + 1 < len(case.months) else "in time"
        )
        what = f"No more of {item.product}" if supply[n, last] else f"Nothing of {item.product}"
        return f"{what} can arrive {when}, because of the {why} {found.subject}."

    causes = list(map(lead_time, conflicts))
    other = _unmet_orders(case, program) if demands.is_firm.any() else None
    if other:
        causes = [cause and f"{other} {cause}" for cause in causes]
    elif not all(causes) and not too_soon.any() and (rules := list(_blocking(case, variant))):
        other = f"There would be a plan without {', or without '.join(rules)}."
    return tuple(
        replace(item, cause=cause or other) for item, cause in zip(conflicts, causes, strict=True)
    )


def _unmet_orders(case: Case, program: Program) -> str | None:
    """A sentence on the firm orders that the plant cannot meet, even if it sells nothing else."""
    found = find_conflicts(network_of(case), program, demand_first=True)
    if not (unmet := [item for item in found if item.limit in ("orders", "overdue")]):
        return None

    def told(item: Conflict) -> str:
        cells, cell = case.order_cells, ""
        if cells.height:
            due = pl.col("period")
            cells = cells.filter(
                *(pl.col(key).eq_missing(getattr(item, key)) for key in DEMAND_KEYS),
                due == item.period if item.limit == "orders" else due < item.period,
            )
        if cells.height:
            cell = f" ({cells['place'][0]}, row {cells['row'][0]})"
        when = f"due in {spoken(item.period)}" if item.limit == "orders" else "that are overdue"
        what = whose(str(item.product), item.customer, item.site)
        return f"{amount(-item.change)} of the {amount(item.value)} {what} {when}{cell}"

    texts = "; ".join(map(told, unmet[:_ONE_BY_ONE])) + "; and more" * (len(unmet) > _ONE_BY_ONE)
    return f"Firm orders cannot be met: {texts}. Lower or move them, or make the change below."


def _blocking(case: Case, variant: str) -> Iterator[str]:
    def has_plan_without(name: str, subject: str | None) -> bool:
        return has_plan(apply_overrides(case, [Override(name, "=", None, subject)], Findings()))

    def has_plan(changed: Case) -> bool:
        program = programs_of(changed, [variant])[variant]
        solver = highs.load(replace(program, profit=0 * program.profit))
        highs.set_integer(solver, program.integer)
        return highs.solve_mip(solver, None, _SECONDS) is not None

    routes, crews = network_of(case).routes.inputs, network_of(case).crews
    for name, frame in (
        *((name, routes) for name in ("lead_time", "min_lot", "lot_multiple")),
        *((name, case.products) for name in ("subcontract_lead_time", "shelf_life")),
        ("setup_hours", case.routings),
        ("attrition", crews.inputs),
        ("training_months", pl.DataFrame({"training_months": crews.training_months})),
    ):
        rows = frame.filter(pl.col(name) > (-1 if name == "shelf_life" else 0))
        if rows.is_empty() or not has_plan_without(name, None):
            continue
        having = rows["product"].unique(maintain_order=True).to_list() if "product" in rows else []
        if 1 < len(having) <= _ONE_BY_ONE:
            having = [one for one in having if has_plan_without(name, one)] or having
        yield f"the {name} of {listed(having, 4)}" if having else name
    if (lanes := network_of(case).moves.slow_lanes()) and has_plan(without_transit(case)):
        if 1 < len(lanes) <= _ONE_BY_ONE:
            lanes = [one for one in lanes if has_plan(without_transit(case, one))] or lanes
        yield f"the transit time from {listed(lanes, 4)}"
    slow = case.investments.filter(pl.col("lead_time") > 0)["option"].unique(maintain_order=True)
    for option in slow.head(_ONE_BY_ONE):
        if has_plan_without("lead_time", option):
            yield f"the lead_time of {option}"
