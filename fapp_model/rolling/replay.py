"""Moves a case's opening values from `start` to the month being planned."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from itertools import compress

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, names
from fapp_model.case.expand import rows_of
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso, month_range, spans
from fapp_model.rolling import plant as plants
from fapp_model.rolling import shelf as shelves
from fapp_model.rolling.carry_over import (
    note_gaps,
    tell_of_pipeline,
    warn_of_assumptions,
    warn_of_dropped_work,
    warn_of_vanished,
)
from fapp_model.rolling.estimates import estimate
from fapp_model.rolling.opening import ITEMS, History, State, state_of
from fapp_model.rolling.past import Past, known_or, subjects_of
from fapp_model.rolling.pipeline import Pipeline, empty_pipeline
from fapp_model.rolling.plant import Plant
from fapp_model.rolling.shelf import Shelf
from fapp_model.rolling.work import Work, with_reported_receipts, with_work, work_of

Values = Mapping[str, Array]


def rolled_state(case: Case, inputs: Inputs, history: History, findings: Findings) -> State:
    """The opening state, from a replay of every past month, so that late actuals still count.

    The months before `start` open as their own runs did. They are replayed for their estimates.
    """
    start, subjects = case.settings["start"] or case.as_of, subjects_of(case, history)
    planned = history.periods["period"].to_list() if history.periods.height else []
    news = max(history.openings["period"]) if history.openings.height else start
    actuals, months = (
        inputs.actuals_before(case.as_of),
        month_range(min([start, *planned]), case.as_of),
    )
    note_gaps(case, actuals, history, findings)
    receipts, joining = (
        rows_of(inputs, table, months + case.months)
        .rename({"period": "arrives", column: "quantity"})
        .drop_nulls("quantity")
        for table, column in (("receipts", "quantity"), ("periods", "joining"))
    )

    now = Past(case, history, subjects, case.as_of)
    typed = {item: _padded(now, item, value) for item, value in state_of(case).values.items()}
    shelf, plant = _opened(typed)
    owed_price, rows = np.full(len(shelf.stock), np.nan), []
    pipeline = empty_pipeline(shelf.stock)
    for month in months:
        past = replace(now, month=month)
        if month == case.as_of:
            warn_of_vanished(past, shelf.stock, shelf.backlog, findings)
        if month == start:
            shelf, plant = _as_counted(past, typed, actuals, month >= news, findings)
            if month >= news:
                warn_of_dropped_work(past, pipeline, findings)
            pipeline = empty_pipeline(shelf.stock)
        if month == case.as_of:
            break
        shelf, plant = _as_recorded(past, shelf, plant, only_overrides=month >= start)
        facts = past.by("product", actuals, "demand", "produced", "stock", "backlog")
        earlier = sum(v for m, v in pipeline.units.started.items() if m >= month)
        next_shelf, work, pipeline = _worked(
            shelf, past, facts, with_reported_receipts(pipeline, past, receipts, joining)
        )
        plant, pipeline = plants.close_plant(plant, past, work, pipeline)
        running = pipeline.running_cost(month)
        later = sum(v for m, v in pipeline.units.started.items() if m > month)
        goods = (earlier + 0 * shelf.stock, later + 0 * shelf.stock)
        row, owed_price = estimate(
            past, (shelf, next_shelf), plant, work, running, goods, owed_price
        )
        shelf = next_shelf
        rows.append(row)
        # Once is enough: an earlier month's run has told of the months before it.
        for doubt in shelf.doubts + plant.doubts if month >= max(news, start) else ():
            findings.warn(doubt)

    basis = _note_basis(now, start, shelf, plant, findings) if start < case.as_of else None
    tell_of_pipeline(now, pipeline, findings)
    return replace(_state(case, shelf, plant, basis, pl.DataFrame(rows)), pipeline=pipeline)


def _worked(
    shelf: Shelf, past: Past, facts: list[Array], pipeline: Pipeline
) -> tuple[Shelf, Work, Pipeline]:
    """One month's closing stock, its work, and the pipeline after it."""
    # A count may tell that other amounts were made, which then took other components too.
    (planned,) = past.by("product", past.history.products, "production")
    _, produced, _, _ = facts
    made = known_or(known_or(produced, planned), 0)
    work = work_of(past, made)
    closed = shelves.close_stock(shelf, past, facts, work, with_work(pipeline, past, work))
    if (closed.made != made).any():
        work = work_of(past, closed.made)
        if work.consumed.any():  # the products' own output must stay a guess, as it was
            again = replace(work_of(past, made), consumed=work.consumed)
            closed = shelves.close_stock(
                shelf, past, facts, again, with_work(pipeline, past, again)
            )
            work = work_of(past, closed.made)
    return closed, work, with_work(pipeline, past, work)


def _padded(past: Past, item: str, values: Array) -> Array:
    _, subject = ITEMS[item]
    return past.padded(values, subject) if subject else values


def _opened(values: Values) -> tuple[Shelf, Plant]:
    shelf = shelves.opened(values["opening_stock"], values["opening_backlog"])
    workforce, invested = (
        float(values[item][0]) for item in ("opening_workforce", "past_investment")
    )
    return shelf, Plant(workforce, invested, values["past_capacity"], values["opening_material"])


def _values(shelf: Shelf, plant: Plant) -> Values:
    return {
        "opening_stock": shelf.stock,
        "opening_backlog": shelf.backlog,
        "opening_workforce": np.array([plant.workforce]),
        "past_investment": np.array([plant.invested]),
        "past_capacity": plant.capacity,
        "opening_material": plant.material,
    }


def _as_counted(
    past: Past, typed: Values, actuals: pl.DataFrame, is_news: bool, findings: Findings
) -> tuple[Shelf, Plant]:
    """The typed opening values, but for those that were counted at the end of the month before."""
    before, (shelf, plant) = replace(past, month=add_months(past.month, -1)), _opened(typed)
    stock, backlog = before.by("product", actuals, "stock", "backlog")
    headcount = np.array([before.row(past.history.period_actuals).get("workforce")], float)
    products = names(past.case, "product")
    for item, counts, subjects in (
        ("opening_stock", stock, products),
        ("opening_backlog", backlog, products),
        ("opening_workforce", headcount, ["the plant"]),
    ):
        differences = [
            f"{name} {amount(count)} and not {amount(value)}"
            for name, count, value in zip(subjects, counts, typed[item], strict=False)
            if abs(count - value) > 1e-9 * value
        ]
        if differences and is_news:
            findings.warn(
                f"{item} differs from the count at the end of {iso(before.month)}, which is used: "
                f"{listed(differences)}."
            )
    shelf = replace(
        shelf,
        stock=known_or(stock, shelf.stock),
        backlog=known_or(backlog, shelf.backlog),
        stock_source=np.where(np.isnan(stock), "case", "counted"),
        backlog_source=np.where(np.isnan(backlog), "case", "counted"),
    )
    if not np.isnan(headcount[0]):
        plant = replace(plant, workforce=float(headcount[0]), workforce_source="counted")
    return shelf, plant


def _as_recorded(
    past: Past, shelf: Shelf, plant: Plant, only_overrides: bool
) -> tuple[Shelf, Plant]:
    """The month's opening state, as its plan of record began."""
    # An approved override corrects all later months too.
    rows = past.history.openings
    if rows.height:
        rows = rows.filter(
            (pl.col("source") == "override") | (not only_overrides), period=past.month
        )
    if rows.is_empty():
        return shelf, plant
    values = dict(_values(shelf, plant))
    for item, (_, subject) in ITEMS.items():
        own = rows.filter(item=item)
        if subject:
            (given,) = past.by(subject, own.rename({"subject": subject}), "value")
            values[item] = known_or(given, values[item])
        elif own.height:
            values[item] = own["value"].to_numpy()
    new_shelf, new = _opened(values)
    return (
        replace(shelf, stock=new_shelf.stock, backlog=new_shelf.backlog),
        replace(
            plant,
            workforce=new.workforce,
            invested=new.invested,
            capacity=new.capacity,
            material=new.material,
            assumed_hires=() if "opening_workforce" in rows["item"] else plant.assumed_hires,
            assumed_purchases=() if "past_investment" in rows["item"] else plant.assumed_purchases,
        ),
    )


def _note_basis(
    now: Past, start: date, shelf: Shelf, plant: Plant, findings: Findings
) -> int | None:
    """Says what the opening values rest on, and returns that run."""
    months, periods = month_range(start, add_months(now.month, -1)), now.history.periods
    if unknown := list(compress(names(now.case, "product"), shelf.unknown)):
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
    warn_of_assumptions(now.case, now.history, plant, findings)
    return int(last["run_id"])


def basis_words(row: Mapping[str, object]) -> str:
    plan = f"the {row['variant']} plan of run {row['run_id']}"
    return (
        f"{plan}, as approved" if row["approved"] else f"{plan}, the default as none was approved"
    )


def _state(
    case: Case, shelf: Shelf, plant: Plant, basis: int | None, estimates: pl.DataFrame
) -> State:
    sizes = {item: len(values) for item, values in state_of(case).values.items()}
    sources = {
        "opening_stock": shelf.stock_source.tolist(),
        "opening_backlog": shelf.backlog_source.tolist(),
        "opening_workforce": [plant.workforce_source],
        "past_investment": [plant.purchase_source],
        "past_capacity": [plant.purchase_source] * len(plant.capacity),
        "opening_material": [plant.material_source] * len(plant.material),
    }
    return State(
        {item: values[: sizes[item]] for item, values in _values(shelf, plant).items()},
        {item: values[: sizes[item]] for item, values in sources.items()},
        basis,
        estimates,
    )
