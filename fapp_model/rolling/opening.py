"""What earlier months pass on to a case: its opening state, and the plan that it is held to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names, with_frames
from fapp_model.errors import Findings
from fapp_model.months import add_months
from fapp_model.results.plan import PRODUCTION, Plan

SOURCES = {
    "case": "as typed in the case",
    "counted": "counted in actuals",
    "worked out": "derived, as worked out from actuals",
    "projected": "assumed, as projected by the earlier plan",
    "override": "set by an override",
    "orders": "raised to the orders that are overdue",
}
_CERTAINTY = {"counted": "counted", "worked out": "derived", "projected": "assumed"}
# Each item's input, and what it has one value for. None is the whole plant.
ITEMS = {
    "opening_stock": ("opening_stock", "product"),
    "opening_backlog": ("opening_backlog", "product"),
    "opening_workforce": ("opening_workforce", None),
    "past_investment": ("past_investment", None),
    "past_capacity": ("past_capacity", "resource"),
    "opening_material": ("opening_stock", "material"),
}
_SCHEMA = {
    "item": pl.String,
    "subject": pl.String,
    "value": pl.Float64,
    "source": pl.String,
    "basis_run_id": pl.Int32,
    "certainty": pl.String,
}


@dataclass(frozen=True, eq=False)
class Opening:
    """A case as earlier months leave it, and by item where each of its opening values came from.

    `estimates` holds what those months earned, to judge by their volumes. `shifts` is resources by
    months: the capacity that they bought as a share of the resource's own. `agreed` holds the
    decisions that were taken over from an approved plan.
    """

    case: Case
    sources: Mapping[str, list[str]]
    basis_run_id: int | None = None
    estimates: pl.DataFrame = field(default_factory=pl.DataFrame)
    shifts: Array = field(default_factory=lambda: np.zeros(0))
    agreed: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True, eq=False)
class History:
    """What the warehouse knows of a plant before the month to plan. Empty frames if nothing.

    The first four frames hold, for each earlier month, the plan that was then in force and its
    rates; `openings`, what each plan of record began with; the next four, what the plan started
    and ordered, and which arrivals were typed for it. `held` is the plan of record for the
    months ahead, and `agreed` what the last approved plan pinned in them. The three tables of
    actuals hold every month on record. `items`, `demands`, `crews`, `lanes` and `spaces` are the
    detail of the first frames, for the plans that had any.
    """

    products: pl.DataFrame = field(default_factory=pl.DataFrame)
    periods: pl.DataFrame = field(default_factory=pl.DataFrame)
    resources: pl.DataFrame = field(default_factory=pl.DataFrame)
    materials: pl.DataFrame = field(default_factory=pl.DataFrame)
    openings: pl.DataFrame = field(default_factory=pl.DataFrame)
    starts: pl.DataFrame = field(default_factory=pl.DataFrame)
    machines: pl.DataFrame = field(default_factory=pl.DataFrame)
    receipts: pl.DataFrame = field(default_factory=pl.DataFrame)
    joining: pl.DataFrame = field(default_factory=pl.DataFrame)
    held: pl.DataFrame = field(default_factory=pl.DataFrame)
    agreed: pl.DataFrame = field(default_factory=pl.DataFrame)
    last_openings: pl.DataFrame = field(default_factory=pl.DataFrame)
    actuals: pl.DataFrame = field(default_factory=pl.DataFrame)
    period_actuals: pl.DataFrame = field(default_factory=pl.DataFrame)
    resource_actuals: pl.DataFrame = field(default_factory=pl.DataFrame)
    items: pl.DataFrame = field(default_factory=pl.DataFrame)
    demands: pl.DataFrame = field(default_factory=pl.DataFrame)
    crews: pl.DataFrame = field(default_factory=pl.DataFrame)
    lanes: pl.DataFrame = field(default_factory=pl.DataFrame)
    spaces: pl.DataFrame = field(default_factory=pl.DataFrame)
    actual_parts: pl.DataFrame = field(default_factory=pl.DataFrame)
    forecasts: pl.DataFrame | None = None
    forecast_ids: tuple[str, ...] = ()
    basis: tuple[int, str] | None = None
    habit: str | None = None  # the variant that was approved last


def with_names(history: History, names: Mapping[str, str]) -> History:
    """The history with each product's former name replaced by its current one."""
    changes: dict[str, Any] = {
        name: frame.with_columns(pl.col("product").replace(names))
        for name, frame in vars(history).items()
        if names and isinstance(frame, pl.DataFrame) and "product" in frame
    }
    for name, is_product in (
        ("openings", pl.col("item").is_in(["opening_stock", "opening_backlog"])),
        ("agreed", pl.col("decision") == "production"),
    ):
        if names and (frame := getattr(history, name)).height:
            renamed = pl.when(is_product).then(pl.col("subject").replace(names))
            changes[name] = frame.with_columns(renamed.otherwise("subject"))
    return replace(history, **changes)


def values_of(case: Case) -> dict[str, Array]:
    """The case's opening values by item, each an array over its subjects."""
    return {
        item: grid(case, getattr(case, f"{subject}s")[name])[:, 0]
        if subject
        else np.array([case.settings[name]], float)
        for item, (name, subject) in ITEMS.items()
    }


def opening_table(case: Case, opening: Opening | None = None) -> pl.DataFrame:
    """The case's opening values. Any that differs from `opening` was overridden after rolling."""
    rows, rolled = [], values_of(opening.case if opening else case)
    for item, values in values_of(case).items():
        _, kind = ITEMS[item]
        subjects: list[str] | list[None] = names(case, kind) if kind else [None]
        for n, (subject, value) in enumerate(zip(subjects, values, strict=True)):
            source = opening.sources[item][n] if opening else "case"
            source = source if value == rolled[item][n] else "override"
            is_rolled = source in ("worked out", "projected")
            basis = opening.basis_run_id if opening and is_rolled else None
            is_stale = source == "case" and case.settings["start"] not in (None, case.as_of)
            certainty = _CERTAINTY.get(source, "assumed" if is_stale else "given")
            rows.append((item, subject, value, source, basis, certainty))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def carried(case: Case, opening: Opening) -> list[pl.DataFrame]:
    """What rolling fills in besides the opening values."""
    frames = [
        case.products[["under_way", "aged_stock"]].filter(pl.any_horizontal(pl.all() > 0).any()),
        case.periods[["in_training", "past_running_cost"]],
        case.resources[["ordered_capacity"]],
        case.investments[["past_count"]],
    ]
    owed = case.owed if case.demand_terms.height else case.owed.drop("customer", "site")
    detail = (case.product_sites, case.demand_terms, case.crews)
    return frames + [frame for frame in (owed, opening.agreed, *detail) if frame.height]


def with_shifts_following(case: Case, opening: Opening) -> Case:
    """The case in which earlier months' shifts follow a calendar that was overridden since."""
    if not opening.shifts.any():
        return case
    now, before = (grid(case, own.resources["capacity"]) for own in (case, opening.case))
    hours = grid(case, case.resources["ordered_capacity"]) + opening.shifts * (now - before)
    column = pl.Series("ordered_capacity", np.maximum(hours, 0).ravel())
    return replace(case, resources=case.resources.with_columns(column))


def is_held(case: Case) -> bool:
    """Whether output is tied to the plan of record, by a freeze or by a cost of change."""
    return bool(case.settings["frozen_periods"] or case.products["change_cost"].max())


def held_output(plan: Plan) -> pl.DataFrame:
    """The plan's production and workforce, for `held_to`. Each crew has rows of its own."""
    output = plan.products.select("product", "period", production=PRODUCTION)
    output = output.join(plan.periods[["period", "workforce"]], on="period", maintain_order="left")
    if plan.crews.is_empty():
        return output
    return pl.concat([output, plan.crews[["crew", "period", "workforce"]]], how="diagonal")


def without_regrouped(held: pl.DataFrame, case: Case, findings: Findings) -> pl.DataFrame:
    """The held plan without its crews, if the case has others: their people have moved."""
    then, now = set(held["crew"].drop_nulls()), set(names(case, "crew"))
    if not (then and now) or then == now:
        return held
    if case.settings["frozen_periods"]:
        findings.note("Crews have come or gone since the plan of record, so none is frozen.")
    return held.filter(pl.col("crew").is_null())


def held_to(case: Case, held: pl.DataFrame) -> Case:
    """Freeze the first months to a plan's production and workforce, and price change after them."""
    frozen = pl.col("period") < add_months(case.as_of, case.settings["frozen_periods"])
    output = pl.col("production")
    people = held.filter(frozen)
    held = held.drop_nulls("product")
    products = held.select(
        "product",
        "period",
        frozen_production=pl.when(frozen).then(output),
        previous_production=pl.when(~frozen).then(output),
    )
    periods = (
        held.filter(frozen).group_by("period").agg(frozen_workforce=pl.col("workforce").first())
    )

    def filled(frame: pl.DataFrame, values: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        joined = frame.join(values, on=keys, how="left", suffix=":held", maintain_order="left")
        held_names = [name for name in values.columns if name not in keys]
        typed_first = (pl.coalesce(name, f"{name}:held") for name in held_names)
        return joined.with_columns(typed_first).select(frame.columns)

    frames = {"products": filled(case.products, products, ["product", "period"])}
    if not case.crews.height:
        frames["periods"] = filled(case.periods, periods, ["period"])
    elif "crew" in people:
        people = people.drop_nulls("crew").select("crew", "period", frozen_workforce="workforce")
        frames["crews"] = filled(case.crews, people, ["crew", "period"])
    return with_frames(case, frames)
