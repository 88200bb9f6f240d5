"""Moves a case's opening values from `start` to the month being planned."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from itertools import compress

import numpy as np
import polars as pl

from fapp_model.case.case import Case, grid, inputs_of, names, no_rows
from fapp_model.case.customers import overdue_orders
from fapp_model.case.inputs import Inputs
from fapp_model.case.layering import rows_of
from fapp_model.case.owed import typed_owed_price, with_owed_at
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso, month_range, spans
from fapp_model.rolling.carry_over import (
    note_gaps,
    tell_of_pipeline,
    warn_of_assumptions,
    warn_of_dropped_work,
    warn_of_retyped_stock,
    warn_of_siteless_receipts,
    warn_of_vanished,
)
from fapp_model.rolling.former import layout_with_former, with_former_openings
from fapp_model.rolling.handover import handed_over
from fapp_model.rolling.month import close_month
from fapp_model.rolling.opening import ITEMS, History, Opening
from fapp_model.rolling.orders import overdue_at_start, owed_at_start, with_open_lines
from fapp_model.rolling.past import Past, known_or, subjects_of
from fapp_model.rolling.pipeline import with_reported_receipts
from fapp_model.rolling.regrouping import regrouped, workforce_at_start
from fapp_model.rolling.standing import (
    OF_PARTS,
    Standing,
    Values,
    begun,
    opened_by,
    typed_values,
    values_in,
    with_counts,
    with_owed_terms,
    with_values,
)
from fapp_model.rolling.vagueness import note_left_out, note_shared_out
from fapp_model.simulation.state import over


def rolled_on(case: Case, inputs: Inputs, history: History, findings: Findings) -> Opening:
    """The case after a replay of every past month, so that late actuals still count.

    The months before `start` open as their own runs did. They are replayed for their estimates.
    """
    start = case.settings["start"] or case.as_of
    planned = history.periods["period"].to_list() if history.periods.height else []
    news = max(history.openings["period"]) if history.openings.height else start
    months = month_range(min([start, *planned]), case.as_of)
    actuals, prices = inputs.actuals_before(case.as_of), _prices(inputs, months[:-1])
    subjects = subjects_of(case, history)
    layout = layout_with_former(case, history, subjects["product"][len(names(case, "product")) :])
    orders = (
        overdue_orders(case, inputs, case.as_of) if "orders" in inputs.tables else pl.DataFrame()
    )
    now = Past(
        case,
        history,
        subjects,
        case.as_of,
        actuals,
        inputs.material_counts,
        prices,
        layout,
        orders,
    )
    note_gaps(case, actuals, history, findings)
    receipts = _typed(inputs, "receipts", "quantity", months + case.months)
    joining = [
        _typed(inputs, table, "joining", months + case.months)
        for table in ("periods", "crews")
        if table == "periods" or case.crews.height
    ]
    joiners = pl.concat([no_rows("crews")[["crew"]], *joining], how="diagonal")
    typed = typed_values(now)
    plant, estimates = begun(replace(now, month=months[0]), typed), []
    for month in months:
        past = replace(now, month=month)
        if month == case.as_of:
            warn_of_vanished(past, plant.state, findings)
        heard = findings if start < month == case.as_of else Findings()  # once is enough
        plant = regrouped(handed_over(plant, past, heard), past, heard)
        if month == start:
            typed["opening_backlog"] = owed_at_start(past, typed["opening_backlog"], inputs)
            typed["opening_workforce"] = workforce_at_start(past)
            for item in ("opening_stock", "opening_backlog"):
                typed[item] = with_former_openings(past, OF_PARTS[item], item, typed[item])
            if start < case.as_of:
                warn_of_retyped_stock(past, typed["opening_stock"], findings)
            counts = replace(past, month=add_months(month, -1)).counts(typed)
            if month >= news:
                _warn_if_counted_otherwise(past, typed, counts, findings)
                warn_of_dropped_work(past, plant.pipeline, findings)
            overdue = overdue_at_start(past)
            typed["opening_backlog"] = np.maximum(typed["opening_backlog"], overdue)
            values = typed | {item: known_or(counts[item], typed[item]) for item in counts}
            plant = with_counts(begun(past, values, plant.state.owed), past, counts)
            plant = with_owed_terms(plant, typed_owed_price(case), overdue)
        if month == case.as_of:
            break
        plant = _as_recorded(plant, past, only_overrides=month >= start)
        pipeline = with_reported_receipts(plant.pipeline, past, receipts, joiners)
        closed = close_month(replace(plant, pipeline=pipeline), past)
        plant = closed.standing
        estimates.append(closed.estimate)
        # Once is enough: an earlier month's run has told of the months before it.
        for doubt in closed.doubts if month >= max(news, start) else ():
            findings.warn(doubt)

    if orders.height:
        plant = with_open_lines(plant, now, start, inputs.tables["orders"].place, findings)
    if start < case.as_of:
        note_shared_out(replace(now, month=months[-2]), findings)
        note_left_out(replace(now, month=months[-2]), findings)
        warn_of_siteless_receipts(now, plant.pipeline, receipts, findings)
    basis = _note_basis(now, start, plant, findings) if start < case.as_of else None
    tell_of_pipeline(now, plant.pipeline, findings)
    sources = {item: values.tolist() for item, values in plant.sources.items()}
    shifts = over(len(case.months), plant.state.capacity_share).cumsum(axis=0)[:, :, 0].T
    # Orders from earlier months may have the first month's price, but no what-if must reach them.
    first = grid(case, inputs_of(case, "demand")["price"], np.nan)[:, 0]
    kept = first if len(months) > 1 else typed_owed_price(case)
    rolled = with_owed_at(opened_by(now, plant), kept)
    return Opening(rolled, sources, basis, pl.DataFrame(estimates), shifts)


def _typed(inputs: Inputs, table: str, column: str, months: list[date]) -> pl.DataFrame:
    """What a table says will arrive or join, with the columns `arrives` and `quantity`."""
    rows = rows_of(inputs, table, months).drop_nulls(["period", column])
    keys = [key for key in ("product", "site", "crew") if key in rows]
    return rows.select(*keys, arrives="period", quantity=column)


def _prices(inputs: Inputs, months: list[date]) -> pl.DataFrame:
    """The prices that the case gives for past months. A dated one stands last, and so wins."""
    if not months:
        return pl.DataFrame()
    usual = rows_of(inputs, "products", months)[["product", "price"]]
    every_month = usual.join(pl.DataFrame({"period": months}), how="cross")
    dated = rows_of(inputs, "product_periods", months)[every_month.columns]
    return pl.concat([every_month, dated]).drop_nulls()


def _warn_if_counted_otherwise(
    past: Past, typed: Values, counts: Values, findings: Findings
) -> None:
    for item, counted in counts.items():
        name, kind = ITEMS[item]
        subjects = names(past.case, kind) if kind else ["the plant"]
        if item in OF_PARTS and past.parts(OF_PARTS[item]).is_split:
            subjects = past.parts(OF_PARTS[item]).names
        differences = [
            f"{subject} {amount(count)} and not {amount(value)}"
            for subject, count, value in zip(subjects, counted, typed[item], strict=False)
            if abs(count - value) > 1e-9 * value
        ]
        if differences:
            findings.warn(
                f"{name} differs from the count at the end of {iso(add_months(past.month, -1))}, "
                f"which is used: {listed(differences)}."
            )


def _as_recorded(plant: Standing, past: Past, only_overrides: bool) -> Standing:
    """The plant as the month's plan of record began."""
    # An approved override corrects all later months too.
    rows = past.history.openings
    if rows.height:
        rows = rows.filter(
            (pl.col("source") == "override") | (not only_overrides), period=past.month
        )
    if rows.is_empty():
        return plant
    values = {}
    for item, (_, subject) in ITEMS.items():
        own = rows.filter(item=item)
        if subject:
            (values[item],) = past.by(subject, own.rename({"subject": subject}), "value")
        elif own.height:
            values[item] = own["value"].to_numpy()
    for item, own_parts in values_in(plant.state).items():
        if item in values:
            kind = OF_PARTS[item]
            usual = past.layout.is_home if kind == "item" else np.zeros(len(own_parts))
            values[item] = past.parts(kind).split(
                values[item], past.detail(kind, item), own_parts, usual
            )
    return replace(
        plant,
        state=with_values(plant.state, past, values),
        assumed_hires=() if "opening_workforce" in values else plant.assumed_hires,
        assumed_purchases=() if "past_investment" in values else plant.assumed_purchases,
    )


def _note_basis(now: Past, start: date, plant: Standing, findings: Findings) -> int | None:
    """Says what the opening values rest on, and returns that run."""
    months, periods = month_range(start, add_months(now.month, -1)), now.history.periods
    if unknown := list(compress(names(now.case, "product"), plant.unknown)):
        findings.note(
            f"Nothing tells the stock of {listed(unknown)} at the end of {iso(months[-1])}, so the "
            "last known stock is used. Count it in actuals, or move start."
        )
    periods = periods.filter(pl.col("period") >= start) if periods.height else periods
    if periods.is_empty():
        findings.note(
            f"No recorded plan covers {spans(months)}, so the workforce and investment are those "
            f"of {iso(start)}, unless period_actuals and resource_actuals say otherwise."
        )
        return None
    last = periods.row(-1, named=True)
    findings.note(f"Rolled on from {basis_words(last)}.")
    if unplanned := set(months) - set(periods["period"]):
        findings.note(f"No recorded plan covers {spans(unplanned)}; nothing is assumed for it.")
    warn_of_assumptions(now, plant, findings)
    return int(last["run_id"])


def basis_words(row: Mapping[str, object]) -> str:
    plan = f"the {row['variant']} plan of run {row['run_id']}"
    return (
        f"{plan}, as approved" if row["approved"] else f"{plan}, the default as none was approved"
    )
