"""Why a product is late, down to the component or the resource."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, grid, names
from fapp_model.case.limits import limit_named
from fapp_model.case.routes import (
    all_routes,
    has_setup,
    most_supply,
    parts_of,
    route_names,
    ways_of,
)
from fapp_model.case.sizes import sizes_of
from fapp_model.results.outcome import orders_of
from fapp_model.results.plan import Plan

_SCHEMA = {
    "product": pl.String,
    "period": pl.Date,
    "units": pl.Float64,
    "cause": pl.String,
    "subject": pl.String,
    "component": pl.String,
}
_OF_LABOR = (
    "regular_hours", "overtime_fraction", "max_workforce", "max_hires", "workforce_change_limit",
    "frozen_workforce", "decided_workforce",
)  # fmt: skip
_OF_OUTPUT = ("max_output", "max_subcontract", "frozen_production", "decided_production")


@dataclass(frozen=True)
class _Tight:
    """A limit that is used up in a month."""

    month: int
    name: str
    subject: str | None
    worth: float


def delays(case: Case, plan: Plan) -> pl.DataFrame:
    """One row for each product and month with orders that are late or lost.

    The cause is a lead time if no plan could do better. Otherwise it is the dearest limit that is
    used up by then, among those that the product and its components meet.
    """
    short = grid(case, plan.products["late"] + plan.products["lost"])
    late = short > np.maximum(1e-6 * sizes_of(case).units[:, None], 0)
    if not late.any():
        return pl.DataFrame(schema=_SCHEMA)
    products, supply = names(case, "product"), most_supply(case)
    needed = orders_of(case, grid(case, plan.products["effective_demand"])).cumsum(axis=1)
    tight, meets, in_lots = _tight(case, plan), _limits_met(case), _in_lots(case)
    rows: list[tuple[str, date, float, str, str | None, str | None]] = []
    for n in np.flatnonzero(late.any(axis=1)).tolist():
        family = list(dict.fromkeys(_family(case, n)))
        limits = [(x, m) for m in family for key in meets[m] for x in tight.get(key, ())]
        for t in np.flatnonzero(late[n]).tolist():
            subject: str | None
            if supply[n, t] < needed[n, t] * (1 - 1e-9):
                member = slowest_part(case, supply, n, t)
                cause, subject = "lead_time", products[member]
            elif earlier := [pair for pair in limits if pair[0].month <= t]:
                found, member = max(earlier, key=lambda p: (p[0].worth, p[0].month))
                cause, subject = found.name, found.subject
            else:
                member = next((m for m in family if in_lots[m]), n)
                cause, subject = (
                    ("lot_size", products[member]) if in_lots[member] else ("cost", None)
                )
            through = products[member] if member != n else None
            rows.append((products[n], case.months[t], short[n, t], cause, subject, through))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def slowest_part(case: Case, supply: Array, product: int, month: int) -> int:
    """The product, or the component of it, whose own lead time keeps more from arriving."""
    ways = ways_of(case)
    own = np.flatnonzero((ways.product == product) & (ways.usable > 0))
    way = own[ways.lead_time[own].argmin()]
    start, needs = month - int(ways.lead_time[way]), ways.components
    if start < 0 or not (pairs := np.flatnonzero(needs.ways == way)).size:
        return product
    enough_for = supply[needs.needed[pairs], start] / needs.amounts[pairs, 0]
    return slowest_part(case, supply, int(needs.needed[pairs[enough_for.argmin()]]), start)


def _family(case: Case, product: int) -> Iterator[int]:
    seen, waiting = {product}, [product]
    while waiting:
        yield (member := waiting.pop(0))
        waiting += (new := [part for part in parts_of(case).get(member, ()) if part not in seen])
        seen.update(new)


def _in_lots(case: Case) -> Array:
    multiples = grid(case, all_routes(case)["lot_multiple"]).any(axis=1)
    return ways_of(case).by_product(has_setup(case) + multiples)


def _tight(case: Case, plan: Plan) -> dict[tuple[str, str | None], list[_Tight]]:
    """The tight limits, by what they limit: labor, money, or one resource, material or product."""
    rows = plan.limits.filter(
        pl.col("used") >= pl.col("available") * (1 - 1e-7), pl.col("shadow_price") >= 0
    )
    can_hire = np.isfinite(case.periods["hire_cost"].to_numpy())
    hires_at_once = can_hire & (not case.settings["training_months"])
    products = names(case, "product")
    owner = {
        name: products[n] for name, n in zip(route_names(case), ways_of(case).product, strict=False)
    }
    month, found = (
        {m: t for t, m in enumerate(case.months)},
        dict[tuple[str, str | None], list[_Tight]](),
    )
    cells = rows["limit_name", "subject", "period", "available", "shadow_price"]
    for name, subject, period, available, price in cells.iter_rows():
        if name == "regular_hours" and hires_at_once[month[period]]:
            continue  # full by choice
        limit = limit_named(name)
        if name in _OF_OUTPUT:
            key = "product", owner.get(subject, subject)
        elif name in _OF_LABOR or name == "budget":
            key = "money" if name == "budget" else "labor", None
        elif limit.subject in ("resource", "material") and limit.sense == "ceiling":
            key = limit.subject, subject
        else:
            continue
        worth = price * max(available, 1e-9)
        found.setdefault(key, []).append(_Tight(month[period], name, subject, worth))
    return found


def _limits_met(case: Case) -> list[list[tuple[str, str | None]]]:
    ways = ways_of(case)
    met: list[list[tuple[str, str | None]]] = [
        [("product", name), ("money", None)] for name in names(case, "product")
    ]
    for kind, needs in (
        ("resource", ways.hours),
        ("resource", ways.setup_hours),
        ("material", ways.materials),
    ):
        known, real = names(case, kind), needs.amounts.any(axis=1)
        for product, n in zip(ways.product[needs.ways[real]], needs.needed[real], strict=True):
            met[product].append((kind, known[n]))
    for product in np.flatnonzero(
        ways.by_product(grid(case, all_routes(case)["labor_hours"])).any(axis=1)
    ):
        met[product].append(("labor", None))
    return met
