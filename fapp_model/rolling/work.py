"""What one past month started, used up and took in. The plan tells by which ways."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fapp_model.case.case import Array, grid
from fapp_model.case.routes import added_up, all_routes, ways_of
from fapp_model.months import add_months
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import ByMonth, Pipeline, ScheduledReceipts


@dataclass(frozen=True)
class Work:
    """A month's starts and their costs, by product. `more` is by way: starts beyond the plan."""

    by_lead_time: dict[int, Array]
    more: Array
    consumed: Array
    material_cost: Array
    route_cost: float  # of all units and set-ups
    at_once: Array  # whether what is started arrives in the same month


def work_of(past: Past, made: Array) -> Work:
    case, ways, size = past.case, ways_of(past.case), len(made)
    routes = all_routes(case).gather_every(len(case.months))
    own = ways.components.count
    first = np.searchsorted(ways.product[: ways.routes], np.arange(own))  # of each product's routes
    rows = past.history.starts
    rows = rows.filter(period=past.month) if rows.height else _NO_STARTS
    place = {name: n for n, name in enumerate(past.subjects["product"])}
    product = np.array([place[name] for name in rows["product"]], np.intp)
    planned = added_up(product, started := rows["started"].to_numpy(), size)
    really = started * made[product] / planned[product]
    unplanned = made * (planned == 0)

    lead_time, usual = (
        rows["lead_time"].to_numpy(),
        past.padded(ways.lead_time[first].astype(float), "product"),
    )
    by_lead_time = {
        int(n): added_up(product, really * (lead_time == n), size) + unplanned * (usual == n)
        for n in {0, *lead_time, *usual}
    }
    way_of = {key: n for n, key in enumerate(routes["product", "route"].iter_rows())}
    more = np.zeros(len(ways.product))
    more[first] = unplanned[:own]
    for n, (name, route) in enumerate(rows["product", "route"].iter_rows()):
        if (at := product[n]) < own:
            way = way_of.get((name, route), first[at]) if route else ways.routes + at
            more[way] += really[n] - started[n]

    (used,) = past.by("product", past.history.products, "consumed")
    extra = past.padded(ways.components.total(more[:, None])[:, 0], "product")
    _, rate = past.rates("product", "price", "material_cost")
    if case.routes.height:
        rate[:own] = grid(case, all_routes(case)["material_cost"])[first, 0]
    material = added_up(product, really * rows["material_cost"].to_numpy(), size)
    cost = really @ rows["unit_cost"].to_numpy() + (really > 0) @ rows["setup_cost"].to_numpy()
    unit_cost, setup_cost = (routes[name].to_numpy()[first] for name in ("unit_cost", "setup_cost"))
    cost += unplanned[:own] @ unit_cost + (unplanned[:own] > 0) @ setup_cost
    waits = np.where(planned > 0, added_up(product, lead_time, size), usual)
    return Work(
        by_lead_time,
        more,
        known_or(used, 0) + extra,
        material + unplanned * known_or(rate, 0),
        float(cost),
        waits == 0,
    )


_NO_STARTS = pl.DataFrame(
    schema=dict.fromkeys(("product", "route"), pl.String)
    | dict.fromkeys(
        ("started", "lead_time", "material_cost", "unit_cost", "setup_cost"), pl.Float64
    )
)


def with_work(pipeline: Pipeline, past: Past, work: Work) -> Pipeline:
    units = pipeline.units
    for months, amounts in work.by_lead_time.items():
        units = units.plus(add_months(past.month, months), amounts)
    return replace(pipeline, units=units, arrivals=(*pipeline.arrivals, units.total(past.month)))


def with_reported_receipts(
    pipeline: Pipeline, past: Past, receipts: pl.DataFrame, joining: pl.DataFrame
) -> Pipeline:
    """The pipeline with the typed receipts and joiners, as the month's plan knew them.

    What the case says now of that very month is a later fact, and wins. The frames hold what the
    case says now, with the columns arrives, quantity and perhaps product.
    """

    def by_month(rows: pl.DataFrame) -> ByMonth:
        found = {}
        for (month,), own in rows.group_by("arrives") if rows.height else ():
            values = own["quantity"].to_numpy()
            if "product" in own:
                (values,) = past.by("product", own.with_columns(period=past.month), "quantity")
            found[month] = values
        return found

    def told(coming: ScheduledReceipts, then: pl.DataFrame, now: ByMonth) -> ScheduledReceipts:
        if not past.row(past.history.periods):
            return coming.with_reported(now)
        known = dict(by_month(then.filter(period=past.month)))
        coming = coming.with_reported(known)
        if past.month not in now:
            return coming
        latest = known_or(now[past.month], known.get(past.month, np.nan))
        return coming.with_reported(known | {past.month: latest})

    return replace(
        pipeline,
        units=told(pipeline.units, past.history.receipts, by_month(receipts)),
        people=told(pipeline.people, past.history.joining, by_month(joining)),
    )
