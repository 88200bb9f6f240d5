"""Notices about what does not carry over from earlier months, though the user may expect it."""

from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, names
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso
from fapp_model.rolling.opening import History, opening_table
from fapp_model.rolling.past import Past
from fapp_model.rolling.pipeline import Pipeline, with_case_receipts
from fapp_model.rolling.standing import Standing
from fapp_model.simulation.state import State


def note_gaps(case: Case, actuals: pl.DataFrame, history: History, findings: Findings) -> None:
    if case.settings["start"] is None:
        _warn_if_unchanged(case, history, findings)
    _note_partial_actuals(case, actuals, findings)
    _note_capacity_left_behind(case, history, findings)


def _warn_if_unchanged(case: Case, history: History, findings: Findings) -> None:
    if history.last_openings.is_empty():
        return
    columns = ["item", "subject", "value"]
    now, before = (
        set(frame[columns].iter_rows()) for frame in (opening_table(case), history.last_openings)
    )
    if now == before:
        findings.warn(
            "the opening values have not changed since last month's run. Update them, or "
            "set start to the month that they describe so that they roll on by themselves."
        )


def _crew_words(past: Past) -> list[str]:
    """What follows a number of people, by crews."""
    return [f" {name}" if name else "" for name in past.layout.crews.keys.get("crew", [None])]


def warn_of_assumptions(now: Past, plant: Standing, findings: Findings) -> None:
    """Warn of hires and purchases that only a plan vouches for, and of a misplaced headcount."""
    case, history, crews = now.case, now.history, _crew_words(now)
    workforce = amount(float(plant.state.workforce.sum()))
    if hires := [
        f"{amount(n, signed=True)}{crews[crew]} in {iso(month)}"
        for month, crew, n in plant.assumed_hires
    ]:
        findings.warn(
            f"the workforce of {workforce} assumes that planned hires and layoffs "
            f"happened: {listed(hires, 4)}. Report the headcount in period_actuals."
        )
    if bought := [
        f"{amount(n) if n else 'a shift'} in {r} in {iso(month)}"
        for month, r, n in plant.assumed_purchases
    ]:
        findings.warn(
            f"capacity assumes that planned investment was made: {listed(bought, 4)}. Report it in "
            "resource_actuals, with 0 where it was not."
        )
    start, typed = case.settings["start"], case.settings["opening_workforce"]
    first = history.openings.filter(period=start, item="opening_workforce", source="case")
    if first.height and first["value"][0] != typed:
        findings.warn(
            f"opening_workforce was changed from {amount(first['value'][0])} to {amount(typed)}, "
            f"but it describes {iso(start)}; this month opens with {workforce}. "
            "Today's headcount belongs in period_actuals."
        )


def warn_of_retyped_stock(start: Past, stock: Array, findings: Findings) -> None:
    """Warn of opening stock by site that is no longer as the start's own run had it."""
    items, openings = start.layout.items, start.now(start.history.openings)
    if not items.is_split or openings.is_empty():
        return
    then = items.exactly(start.now(start.history.items), "opening_stock")
    was_typed = openings.filter(item="opening_stock", source="case")["subject"].to_list()
    is_changed = np.isin(items.keys["product"], was_typed) & (np.abs(stock - then) > 1e-6)
    if changes := [
        f"{items.names[n]} from {amount(then[n])} to {amount(stock[n])}"
        for n in np.flatnonzero(is_changed)
    ]:
        findings.warn(
            f"opening_stock was changed: {listed(changes, 4)}. It describes {iso(start.month)}, so "
            "all months since are worked out anew. Today's stock belongs in actuals."
        )


def warn_of_vanished(past: Past, state: State, findings: Findings) -> None:
    """Warn of a dropped product's stock or backlog, once: in the first month without it."""
    count, before = (
        len(names(past.case, "product")),
        replace(past, month=add_months(past.month, -1)),
    )
    planned = before.planned("product", "stock")
    stock = past.layout.items.whole.total(state.stock.total[:, 0])
    backlog = past.layout.demands.whole.total(state.owed.total[:, 0])
    left = [
        f"{name} ({amount(stock[n])} in stock, {amount(backlog[n])} owed)"
        for n, name in enumerate(past.subjects["product"])
        if n >= count and not np.isnan(planned[n]) and stock[n] + backlog[n] > 1e-6
    ]
    if left:
        findings.warn(
            f"{listed(left)} is no longer in products, so the plan knows nothing of it. Keep its "
            "row with a last_period, or give its successor a former_name."
        )


def warn_of_siteless_receipts(
    now: Past, pipeline: Pipeline, receipts: pl.DataFrame, findings: Findings
) -> None:
    """Warn of a receipt that names no site, and may be the load that another site awaits."""
    if not now.case.sites.height:
        return
    items, units = now.layout.items, with_case_receipts(pipeline, now).units
    rows = receipts.filter(pl.col("site").is_null(), pl.col("quantity") > 0)
    twice = [
        f"{amount(units.unreported(month)[other])} of {items.names[other]} in {iso(month)}"
        for n, month in zip(now.layout.items_named(rows).tolist(), rows["arrives"], strict=True)
        for other in items.whole.members(items.whole.index[n]).tolist()
        if n >= 0 and other != n and units.unreported(month)[other] > 0
    ]
    if twice:
        findings.warn(
            "receipts with no site arrive at the product's own, and come on top of what is under "
            f"way to others: {listed(twice, 4)}. If they are the same goods, name the site."
        )


def _ahead(past: Past, pipeline: Pipeline) -> tuple[list[str], list[str]]:
    """The units and the people that earlier plans set going, and that no typed figure covers."""
    months = sorted(
        m for m in {*pipeline.units.started, *pipeline.people.started} if m >= past.month
    )
    units = [
        f"{amount(units)} of {name} in {iso(month)}"
        for month in months
        for name, units in zip(
            past.layout.items.names, pipeline.units.unreported(month), strict=True
        )
        if units > 0
    ]
    crews = _crew_words(past)
    return units, [
        f"{amount(count)}{crew} in {iso(month)}"
        for month in months
        for crew, count in zip(crews, pipeline.people.unreported(month), strict=True)
        if count > 0
    ]


def warn_of_dropped_work(past: Past, pipeline: Pipeline, findings: Findings) -> None:
    """Warn of what is on its way but not typed, since typed opening values begin anew."""
    units, people = _ahead(past, with_case_receipts(pipeline, past))
    machines = [f"{amount(order.count)} of {order.option}" for order in pipeline.orders]
    for items, what, remedy in (
        (units, "work under way", "List it in receipts"),
        (people, "trainees", "Give them as joining"),
        (machines, "machines and shifts", "Add them to capacity and overhead"),
    ):
        if items:
            findings.warn(
                f"earlier plans left {what}: {listed(items, 4)}. That is dropped, as the "
                f"opening values are typed for {iso(past.month)}. {remedy}, or move start back."
            )


def tell_of_pipeline(now: Past, pipeline: Pipeline, findings: Findings) -> None:
    told = with_case_receipts(pipeline, now)
    units, people = _ahead(now, told)
    if units:
        findings.note(f"Under way from earlier months: {listed(units, 4)}.")
    if people:
        findings.warn(
            f"the plan assumes that planned trainees will join: {listed(people, 4)}. To confirm or "
            "correct that, give joining for those months."
        )
    if orders := [order for order in pipeline.orders if order.arrives > now.month]:
        due = [
            f"{amount(order.count)} of {order.option} for {iso(order.arrives)}" for order in orders
        ]
        findings.note(f"On order: {listed(due, 4)}.")
    waiting = sum(told.units.unreported(month) for month in now.case.months) + np.zeros(
        told.units.size
    )
    for label, before, after, subjects in (
        ("receipts", pipeline.units, told.units, now.layout.items.names),
        ("joining", pipeline.people, told.people, now.layout.crews.names),
    ):
        differences = [
            f"{subjects[n]} {amount(typed[n])} and not {amount(old[n])} in {iso(month)}"
            for month, typed in after.typed.items()
            for old in [before.total(month)]
            for n in np.flatnonzero(
                before.is_news(month, typed) * (np.abs(typed - old) > 1e-6 * old)
            )
            if before.unreported(month)[n] > 0 or (label == "receipts" and waiting[n] > 0)
        ]
        if differences:
            findings.warn(
                f"{label} differs from what earlier plans started, and is used: "
                f"{listed(differences, 4)}. Months that it leaves out keep their planned arrivals; "
                "type 0 where one has moved."
            )


def _note_partial_actuals(case: Case, actuals: pl.DataFrame, findings: Findings) -> None:
    month = add_months(case.as_of, -1)
    sold = case.demand.filter(pl.col("optimistic") > 0, period=case.as_of)["product"].unique(
        maintain_order=True
    )
    reported, products = set(actuals.filter(period=month)["product"]), sold.to_list()
    if reported and (lacking := [name for name in products if name not in reported]):
        findings.note(f"{iso(month)} counts as past, but has no actuals for {listed(lacking)}.")


def _note_capacity_left_behind(case: Case, history: History, findings: Findings) -> None:
    """Note the capacity that earlier plans bought, and that is not carried over."""
    # Rolling carries what was bought since `start`, for the resources that the case still has.
    if (bought := history.resources).is_empty():
        return
    if history.resource_actuals.height:
        reported = history.resource_actuals.filter(pl.col("option").is_null())
        bought = bought.update(reported, on=["resource", "period"])
    bought = bought.with_columns(bought=pl.col("investment") * pl.col("capacity_per_investment"))
    start = case.settings["start"] or case.as_of
    behind = ~pl.col("resource").is_in(names(case, "resource")) & (pl.col("period") >= start)
    if start == case.as_of and not case.resources["past_capacity"].max():
        behind = pl.lit(True)
    totals = bought.filter(behind, pl.col("bought") > 0).group_by("resource").agg(pl.sum("bought"))
    if hours := [f"{amount(n)} hours of {name}" for name, n in totals.sort("resource").rows()]:
        findings.note(
            f"Earlier plans bought {listed(hours)}, which is not carried over. If it was really "
            "bought, capacity and opening_investment should include it."
        )
