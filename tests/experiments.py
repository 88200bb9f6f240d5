"""Holds what fapp says of a plan against a second solve, with the named input really changed."""

import polars as pl

from fapp_model import read_case
from fapp_model.explain.constraint import bottlenecks
from fapp_model.months import iso
from fapp_model.solver.solve import solve_variant


def solved_with(case, variant, changes):
    return solve_variant(read_case(case, overrides=changes), variant).plan


def cell(name, subject, month=None):
    where = [None if "machine" in name else subject, month and iso(month)]
    return f"{name}[{','.join(filter(None, where))}]".removesuffix("[]")


def lifted(case, plan, product, cause, subject):
    """The overrides that take a cause of late orders away."""
    if cause == "several":
        is_full = (pl.col("used") - pl.col("available")).abs() < 1e-4
        full = plan.limits.filter(is_full | (pl.col("shadow_price") != 0))
        limits = full["limit_name", "subject"].unique().rows()
        return [change for limit in limits for change in lifted(case, plan, product, *limit)]
    if cause == "cost":  # waiting counts in the budget, which must not forbid the dearer plan
        return [f"backorder_cost[{product}]*=1000", "budget="]
    if cause == "opening_backlog":
        return [f"opening_backlog[{product}]=0"]
    if cause == "regular_hours":
        some = (
            0 if plan.periods["workforce"].min() else 1 if case.settings["whole_workers"] else 1e-3
        )
        return ["hours_per_worker*=1000", f"opening_workforce+={some}"]
    names = {
        "lead_time": ["lead_time", "subcontract_lead_time"],
        "lot_size": ["setup_cost", "min_lot", "lot_multiple"]
        + ["setup_hours"] * (subject in case.routings["product"]),
    }
    return [f"{cell(name, subject)}=" for name in names.get(cause, [cause])]


def causes_tried(case, plan):
    """For each named cause and late month: the cause, and whether it was less late without."""
    key = ["product", "cause", "subject"]
    for why, rows in plan.delays.filter(pl.col("cause") != "unknown").group_by(key):
        eased = solved_with(case, plan.variant, lifted(case, plan, *why))
        after = rows.join(eased.products, ["product", "period"])
        for row in after.iter_rows(named=True):
            yield why[1], row["late"] + row["lost"] < row["units"] * (1 - 1e-6)


def moved(case, plan, item, months, units):
    """The overrides that move a limit by so many of the units in which its advice is given."""
    name, units = item.limit_name, units * (1 if item.shadow_price > 0 else -1)
    for month in months:
        given = case.periods.filter(period=month).row(0, named=True)
        workers = plan.periods.filter(period=month)["workforce"].item()
        hours = workers * given["hours_per_worker"]
        if name == "regular_hours":
            yield f"{cell('hours_per_worker', None, month)}+={units / workers}"
            yield f"{cell('overtime_fraction', None, month)}*={hours / (hours + units)}"
            continue
        per = {"overtime_fraction": hours, "workforce_change_limit": workers}.get(name, 1)
        if name == "supply":
            per = case.materials.filter(material=item.subject, period=month)["yield"].item()
        when = None if name in ("closing_stock", "max_count") else month
        yield f"{cell(name, item.subject, when)}+={units / per}"


def gains_tried(case, plan):
    """For each sum of money in the advice: the limit, the sum, and what the change really earns."""
    for item in bottlenecks(case, plan, 10):
        for said, months, units in (
            (item.unit_gain, [item.period], 1),
            (item.step_gain, item.months, item.step),
        ):
            staff = plan.periods.filter(pl.col("period").is_in(months))["workforce"]
            # No input gives hours to a month that has no workers.
            if said and (item.limit_name != "regular_hours" or staff.min()):
                eased = solved_with(
                    case, plan.variant, list(moved(case, plan, item, months, units))
                )
                yield item, said, eased.measures["net_profit"] - plan.measures["net_profit"]
