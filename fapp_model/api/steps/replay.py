"""Replays past months: plan with what was known, carry out one month, settle it, and roll on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, cast

import numpy as np
import polars as pl

from fapp_model.api.steps.drafts import build_case, check_draft
from fapp_model.arrays import Array
from fapp_model.case.case import DEMAND_KEYS, Case, home_of, inputs_of, with_frames
from fapp_model.case.field_types import CORNERS
from fapp_model.case.inputs import Inputs, Source
from fapp_model.case.totals import with_totals
from fapp_model.demand.built_in import DEFAULT_HORIZON, forecasts_as_of, past_origins
from fapp_model.demand.methods import LEAST_HISTORY
from fapp_model.errors import FappError, refusal
from fapp_model.explain.summary import is_part, is_sold
from fapp_model.figures import amount
from fapp_model.months import add_months, iso, spans
from fapp_model.network.compiling import network_of
from fapp_model.network.parts import Parts, layout_of
from fapp_model.network.stock import leftover_value
from fapp_model.progress import report
from fapp_model.results.plan import Plan
from fapp_model.risk.scores import HINDSIGHT, scores
from fapp_model.rolling.opening import History, held_output, held_to
from fapp_model.rolling.past import known_or
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import between, opened, opening_state
from fapp_model.simulation.planned import choices_of, decisions_of, terms_of
from fapp_model.simulation.state import State
from fapp_model.solver.solve import solve_variant
from fapp_model.wording import named
from fapp_model.workers import Workers

_DEFAULT_MONTHS = 24


@dataclass(frozen=True)
class Month:
    """A past month's case as it was known then, and the same with the demand that came."""

    known: Case
    actual: Case


@dataclass(frozen=True)
class PastMonths:
    """The months that a backtest replays."""

    plant: str
    months: tuple[Month, ...]
    forecast_source: str
    notices: tuple[str, ...]


@dataclass(frozen=True)
class Replay:
    """One variant's way through the months so far."""

    variant: str
    state: State | None = None
    last_plan: pl.DataFrame | None = None
    rows: tuple[dict[str, Any], ...] = ()
    solved: tuple[Case, Plan] | None = None  # of the last month


def prepare_backtest(inputs: Inputs, count: int | None) -> PastMonths:
    inputs.findings().raise_problems()
    products = inputs.tables["products"].rows["product"]
    products = products.filter(~products.is_in(inputs.components - inputs.sold))
    actuals = inputs.actuals.drop_nulls("demand").filter(
        pl.col("product").is_in(products.implode())
    )
    reported = actuals.group_by("period").len().filter(pl.col("len") == len(products))
    complete = set(reported["period"])
    if not complete:
        fault = "no month has actual demand for every product"
        raise refusal("actuals", fault, "Add an actuals table with product, period and demand.")
    rows, source, notices = inputs.forecast.rows.drop_nulls("as_of"), "as_of", []
    if not complete & set(rows["as_of"].unique()):
        rows, source = _baseline(inputs, actuals), "baseline"
        notices.append("No forecast has the as_of of a past month, so the built-in one stands in.")
    first = rows["as_of"].min()
    months: list[date] = []
    month = max(complete)
    while month in complete and isinstance(first, date) and month >= first:
        months.insert(0, month)
        month = add_months(month, -1)
    if len(months) < (count or 1):
        remedy = (
            "Ask for fewer, or add history"
            if months
            else "Give past forecasts an as_of, or add history"
        )
        raise refusal(
            named("months") if months else "actuals",
            f"only {len(months)} months in a row have both actuals and a forecast",
            f"{remedy}. The built-in one starts after {LEAST_HISTORY} months.",
        )
    months = months[-(count or _DEFAULT_MONTHS) :]
    forecast = replace(inputs.forecast, rows=rows) if source == "as_of" else Source("actuals", rows)
    past = replace(
        inputs,
        settings={**inputs.settings, "start": None}
        | ({} if source == "as_of" else {"forecast_blend": "off"}),
        tables={n: t for n, t in inputs.tables.items() if n != "decisions"}
        | {"forecast": forecast},
    )
    cases = [check_draft(build_case(past, month)) for month in months]
    if cases[0].demand_terms.height:  # a state passes from month to month, so all need all demands
        keys = pl.concat(case.demand[list(DEMAND_KEYS)] for case in cases).unique()
        everyone = History(
            demands=keys.with_columns(
                period=months[0], effective_demand=1.0, backlog=0.0, opening_backlog=0.0
            )
        )
        cases = [check_draft(build_case(past, month, everyone)) for month in months]
    cases[0] = _opened_as_counted(cases[0], inputs)
    notices.append(
        f"Replaying {spans(months)}, from the case's opening values and any stock counted before."
    )
    vague = actuals.filter(pl.col("period").is_in(months), pl.col("demand") > 0).join(
        inputs.actual_parts.drop_nulls("demand"), ["product", "period"], "anti"
    )
    buyers = cases[0].demand.filter(period=months[0])["product"]
    if vague["product"].is_in(buyers.filter(buyers.is_duplicated()).implode()).any():
        notices.append(
            "Actual demand that names no customer or site is shared out as the forecast had it, "
            "with firm orders first."
        )
    replayed = tuple(
        Month(case, _with_actual_demand(_ending(case, months[-1]), inputs)) for case in cases
    )
    return PastMonths(inputs.settings["plant"], replayed, source, (*inputs.notices, *notices))


def _baseline(inputs: Inputs, actuals: pl.DataFrame) -> pl.DataFrame:
    origins = past_origins(actuals, add_months(cast(date, actuals["period"].max()), 1))
    rows = forecasts_as_of(actuals, origins, inputs.settings["horizon"] or DEFAULT_HORIZON)
    if calendar := inputs.tables.get("periods"):  # it may end before the baseline does
        ends = (
            calendar.rows["when"].struct["last"]
            if "when" in calendar.rows
            else calendar.rows["period"]
        )
        last = max(cast(date, months.max() or date.max) for months in (ends, actuals["period"]))
        rows = rows.filter(pl.col("period") <= last)
    return rows.with_columns(row=0)


def _opened_as_counted(case: Case, inputs: Inputs) -> Case:
    month, layout, network = add_months(case.as_of, -1), layout_of(case), network_of(case)
    materials = inputs.material_counts.filter(period=month).select(
        "material", opening_stock="stock"
    )
    case = replace(case, materials=case.materials.update(materials, on="material"))
    for kind, name, parts, usual in (
        ("item", "stock", layout.items, layout.is_home),
        ("demand", "backlog", layout.demands, network.demands["point"][:, 0]),
    ):
        typed = network.members(kind)[f"opening_{name}"][:, 0]
        counted = known_or(_actual(inputs, parts, month, name, typed, usual), typed)
        column = pl.Series(f"opening_{name}", counted.repeat(len(case.months)))
        case = with_frames(case, {home_of(case, kind): inputs_of(case, kind).with_columns(column)})
    return with_totals(case)


def _actual(
    inputs: Inputs,
    parts: Parts,
    month: date,
    column: str,
    *weights: Array,
    least: Array | None = None,
) -> Array:
    """A month's actuals by items or demands, shared by the weights where they lack detail."""
    totals, detail = (rows.filter(period=month) for rows in (inputs.actuals, inputs.actual_parts))
    if not parts.is_split:
        return parts.exactly(totals, column)
    whole = parts.whole.total(parts.told(totals, column))
    return parts.shared_out(whole, detail, column, *weights, least=least)


def _ending(case: Case, last: date) -> Case:
    """The case up to its `last` month, so that hindsight builds no stock for later ones."""
    if case.months[-1] <= last:
        return case
    case = between(case, case.as_of, last)
    frames = {name: getattr(case, name) for name in ("products", "product_sites")}
    free = pl.lit(None, pl.Float64)
    return with_frames(
        case, {name: frame.with_columns(closing_stock=free) for name, frame in frames.items()}
    )


def _with_actual_demand(case: Case, inputs: Inputs) -> Case:
    demands, terms = layout_of(case).demands, network_of(case).demands
    point, firm = terms["point"], terms["orders"]
    by_month = [
        _actual(inputs, demands, month, "demand", point[:, t], least=firm[:, t])
        for t, month in enumerate(case.months)
    ]
    came = pl.Series(known_or(np.transpose(by_month), point).ravel())
    frames = {"demand": case.demand.with_columns(**dict.fromkeys(("point", *CORNERS), came))}
    if firm.any():  # an order that did not come must not raise the demand that did
        frames["demand_terms"] = case.demand_terms.with_columns(pl.col("orders").clip(None, came))
    return with_frames(case, frames)


def replay_all(
    past: PastMonths, variants: Sequence[str], workers: Workers
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The months carried out, and each variant's totals. The variants go side by side."""
    # The gap is measured between `point` and hindsight, so those two always take part.
    replays = [Replay(name) for name in dict.fromkeys([*variants, "point", HINDSIGHT])]
    for number, month in enumerate(past.months, 1):
        is_last = number == len(past.months)
        when, total = iso(month.known.as_of), len(past.months)
        parts = {f"{replay.variant} {when}": (month, replay, is_last) for replay in replays}
        replays = list(workers.map("replay", carry_out, parts, _earned))
        report("replay", f"Replayed {when} ({number} of {total})", number, total)
    return scores(pl.DataFrame([row for replay in replays for row in replay.rows]), variants)


def _earned(replay: Replay) -> str:
    row = replay.rows[-1]
    return f"{replay.variant} earned {amount(row['net_profit'])} in {iso(row['period'])}"


def carry_out(month: Month, replay: Replay, is_last: bool) -> Replay:
    """The replay after one more month: planned on what was known, and settled on what came."""
    knows_all = replay.variant == HINDSIGHT
    case = month.actual if knows_all else month.known
    before = replay.state or opening_state(network_of(case))
    case = opened(case, before)
    if replay.last_plan is not None and not knows_all:
        case = held_to(case, replay.last_plan)
    # A limit that is broken on paper would earn real money here, so demand gives way first.
    plan = solve_variant(case, "point" if knows_all else replay.variant, relax="demand").plan
    if not plan.exists:
        raise FappError(f"{replay.variant} found no plan for {iso(case.as_of)}. Raise time_limit.")
    network, demand = network_of(case), network_of(month.actual).demands["point"][:, :1]
    choices = choices_of(network, plan)
    decisions = decisions_of(network, 0, choices, before)
    state, ledger = advance(terms_of(network, 0), before, decisions, demand)
    credit = leftover_value(network)[:, 0] @ state.goods if is_last else 0
    output = held_output(plan)
    shared = output.filter(~is_part(case)).join(
        output.clear() if replay.last_plan is None else replay.last_plan, on=["product", "period"]
    )
    sold = is_sold(case)[network.items.product.index]
    row = {
        "variant": replay.variant,
        "period": case.as_of,
        "status": plan.status,
        "demand": demand.sum(),
        "produced": network.production(choices.started[:, 0])[is_sold(case)].sum(),
        "on_time": ledger.on_time.sum(),
        "stock": state.stock.total[sold].sum(),
        "backlog": state.owed.total.sum(),
        "workforce": plan.periods["workforce"][0],
        "investment": decisions.investment.item(),
        "net_profit": (ledger.net_profit + credit).item(),
        "planned": float(shared["production_right"].sum()),
        "moved": float((shared["production"] - shared["production_right"]).abs().sum()),
    }
    return Replay(replay.variant, state, output, (*replay.rows, row), (case, plan))
