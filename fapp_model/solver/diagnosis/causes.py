"""Which rule of the shop floor is behind a conflict: one without which there would be a plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.case.case import Case, grid, names
from fapp_model.case.overrides import Conflict, Override, apply_overrides
from fapp_model.case.routes import all_routes, most_supply
from fapp_model.demand.bounds import demand_bounds
from fapp_model.errors import Findings, listed
from fapp_model.months import spoken
from fapp_model.results.delays import slowest_part
from fapp_model.results.outcome import orders_of
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of

_SECONDS, _ONE_BY_ONE = 5, 4


def with_causes(case: Case, variant: str, conflicts: tuple[Conflict, ...]) -> tuple[Conflict, ...]:
    supply, products = most_supply(case), names(case, "product")
    needed = orders_of(case, demand_bounds(case, variant)[0]).cumsum(axis=1)
    needed[np.isfinite(grid(case, case.products["backorder_cost"], np.inf))] = 0
    floors = np.maximum(
        *(grid(case, case.products[name]) for name in ("min_stock", "closing_stock"))
    )
    floors[:, :-1] = grid(case, case.products["min_stock"])[:, :-1]
    too_soon = supply < (needed + floors) * (1 - 1e-9)
    place = {name: n for n, name in enumerate(products)}

    def lead_time(item: Conflict) -> str | None:
        if item.product is None or not too_soon[n := place[item.product]].any():
            return None
        slowest = products[
            slowest_part(case, supply, n, last := int(np.flatnonzero(too_soon[n])[-1]))
        ]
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

    routes = all_routes(case)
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
