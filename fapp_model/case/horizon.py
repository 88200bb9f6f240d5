"""Whether the months after the horizon need stock that a plan has no reason to keep.

This is a rough cut. Where in doubt it takes the least load and the most capacity, so that the
shortage it tells of is one that no plan could avoid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Index
from fapp_model.case.case import Case, grid, names, usable_supply
from fapp_model.case.derived import is_open, joining, stock_target
from fapp_model.case.limits import phrase
from fapp_model.case.routes import all_routes, exploded, parts_of, receipts, ways_of
from fapp_model.figures import amount
from fapp_model.months import iso

PLAN_ENDS = "stock is worth nothing after the plan's last month"
_MATTERS = 0.02  # of a month's load
_MOST_CAPPED = 20  # products that are looked at, as each takes a pass over all


@dataclass(frozen=True)
class _Work:
    """A limit on output: what a unit takes, as products by months, and what each month has."""

    label: str
    hours: Array
    capacity: Array


def stock_run_down(case: Case, after: Case) -> str | None:
    """A warning if the months `after` the horizon need stock that the plan could keep for them."""
    floors = [grid(case, case.products[name])[:, -1] for name in ("min_stock", "closing_stock")]
    closing = np.max([*floors, stock_target(case)[:, -1]], axis=0)
    opening = grid(case, case.products["opening_stock"])[:, 0]
    owed = grid(case, case.products["opening_backlog"])[:, 0]
    keeps = grid(case, case.products["shelf_life"], np.inf)[:, 0] > 0
    asked = _to_make(case, opening - owed)
    left = opening - owed + (receipts(case) - grid(case, case.demand["point"])).sum(axis=1)
    closing = np.maximum(closing, left)
    coming = _to_make(after, closing)
    capped = _capped(after)
    for now, later in zip(_works(case, case, capped), _works(after, case, capped), strict=True):
        load = _load(after, later.hours, coming)
        # NaN is an input that the calendar does not give that far.
        short = np.nan_to_num((load - later.capacity).cumsum(), nan=0, neginf=0)
        spare = (now.capacity - _load(case, now.hours, asked)).sum()
        t = int(short.argmax())
        takes = _load_by_product(after, later.hours, coming)[:, : t + 1].sum(axis=1) * keeps
        if min(short[t], spare) > _MATTERS * load[: t + 1].mean() and takes.any():
            n = int(takes.argmax())
            units = min(short[t], spare) * coming[n, : t + 1].sum() / takes[n]
            fall = f"fall from {amount(opening[n])} to" if opening[n] > closing[n] else "end at"
            return (
                f"{PLAN_ENDS}, {iso(case.months[-1])}, so it lets that of "
                f"{names(case, 'product')[n]} {fall} {amount(closing[n])}. But by "
                f"{iso(after.months[t])} the forecast needs {amount(short[t])} more {now.label} "
                "than there are. Set a longer horizon, or a closing_stock of about "
                f"{amount(closing[n] + units)}."
            )
    return None


def _to_make(case: Case, stock: Array) -> Array:
    """Products by months: the forecast that stock, receipts and subcontractors do not cover."""
    offered = np.isfinite(grid(case, case.products["subcontract_cost"], np.inf))
    bought = np.where(offered, grid(case, case.products["max_subcontract"], np.inf), 0)
    own = np.maximum(grid(case, case.demand["point"]) - bought, 0) - receipts(case)
    so_far = np.maximum.accumulate(np.maximum(own.cumsum(axis=1) - stock[:, None], 0), axis=1)
    return np.diff(so_far, prepend=0)


def _load(case: Case, hours: Array, units: Array) -> Array:
    return np.asarray(_load_by_product(case, hours, units).sum(axis=0))


def _load_by_product(case: Case, hours: Array, units: Array) -> Array:
    """Products by months: the hours of these units and their components, by the lightest route."""
    ways, needs = ways_of(case), ways_of(case).components
    least = np.zeros(units.shape)
    for _ in range(len(parts_of(case)) + 1):
        total = hours.copy()
        np.add.at(total, needs.ways, needs.amounts * least[needs.needed])
        total[ways.routes :] = np.inf
        least, before = ways.least(total), least
        if np.array_equal(least, before, equal_nan=True):
            break
    return np.asarray(least * units)


def _works(case: Case, planned: Case, capped: Index) -> Iterator[_Work]:
    """Each limit on output in `case`, with what the `planned` months have bought already."""
    ways = ways_of(case)
    given, shape = planned.resources, (len(ways.product), len(case.months))
    bought = grid(planned, given["past_capacity"]) + grid(planned, given["ordered_capacity"])
    capacity = grid(case, case.resources["capacity"], np.inf)
    capacity = capacity + is_open(case) * (bought if case is planned else bought[:, -1:])
    for n, name in enumerate(names(case, "resource")):
        hours, own = np.zeros(shape), ways.hours.needed == n
        hours[ways.hours.ways[own]] = ways.hours.amounts[own]
        yield _Work(phrase("{} hours", name).replace("Machine", "machine"), hours, capacity[n])
    hours = np.zeros(shape)
    hours[: ways.routes] = grid(case, all_routes(case)["labor_hours"])
    yield _Work("labor hours", hours, _most_labor(case, planned))
    for n in capped.tolist():
        units = np.broadcast_to((ways.product == n)[:, None], shape).astype(float)
        yield _Work(f"units of {names(case, 'product')[n]}", units, _most_output(case)[n])
    # A material that keeps needs no stock of products, as what is not used waits in store.
    for n in np.flatnonzero(grid(planned, planned.materials["spoilage"])[:, -1] == 1).tolist():
        amounts, own = np.zeros(shape), ways.materials.needed == n
        amounts[ways.materials.ways[own]] = ways.materials.amounts[own]
        yield _Work(f"units of {names(case, 'material')[n]}", amounts, usable_supply(case)[n])


def _most_output(case: Case) -> Array:
    return ways_of(case).by_product(grid(case, all_routes(case)["max_output"], np.inf))


def _capped(case: Case) -> Index:
    """The first products whose forecast passes their `max_output` in some month."""
    asked = exploded(case, grid(case, case.demand["point"]))
    return np.flatnonzero((asked > _most_output(case)).any(axis=1))[:_MOST_CAPPED]


def _most_labor(case: Case, planned: Case) -> Array:
    def given(name: str, empty: float) -> Array:
        return np.asarray(grid(case, case.periods[name], empty)[0])

    can_hire = case.periods["hire_cost"].count() or planned.periods["hire_cost"].count()
    workers = np.inf if can_hire else planned.settings["opening_workforce"] + joining(planned).sum()
    overtime = given("overtime_fraction", np.inf) if case.products["overtime_cost"].count() else 0
    workers, each = (
        np.minimum(workers, given("max_workforce", np.inf)),
        given("hours_per_worker", 0),
    )
    is_worked = (workers != 0) & (each != 0)
    regular = np.where(is_worked, workers, 0) * each
    return np.asarray(regular * (1 + np.where(is_worked, overtime, 0)))
