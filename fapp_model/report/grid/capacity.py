"""The blocks of the plant: load against capacity, what to do in each month, and the money."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Mask
from fapp_model.case.case import Case, names
from fapp_model.case.field_types import MACHINE
from fapp_model.case.fields import TABLES
from fapp_model.explain.floor import actions
from fapp_model.explain.labor import labor_load
from fapp_model.explain.months_across import LEVELS, profit_rows
from fapp_model.explain.people import ROUNDED, is_rounded, whole_people
from fapp_model.explain.words import word
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.report.grid.lines import Blocks, Input, Line, Mark, Sign, where_any
from fapp_model.results.binding import at_their_limit
from fapp_model.results.plan import EXPENSES, Plan

_USE = "Share used"
_SIZED = "Where it can hire, the plan keeps just the people that the work needs: 100% is no limit."
_SIGNS: dict[str, Sign] = {
    "Material": "−",
    "Throughput": "=",
    "Operating expense": "−",
    "Net profit": "=",
    word("stock_change"): "+",
    word("net_profit_with_stock"): "=",
}


def _planned(case: Case, frame: pl.DataFrame, name: str, members: int) -> Array:
    if frame.height:
        return network_of(case).grid(frame[name], np.nan)
    return np.full((members, len(case.months)), np.nan)


def _share_used(used: Array, available: Array, full: str) -> Line:
    share = np.divide(used, available, np.full_like(used, np.nan), where=available > 0)
    mark = Mark("full", share > 1 - 1e-6, lambda _member, _month: full)
    return Line("share", _USE, share, "none", "share", shown=where_any(share), mark=mark)


def resources(case: Case, plan: Plan) -> Blocks:
    own, known = network_of(case).resources, names(case, "resource")
    load, capacity, invested = (
        _planned(case, plan.resources, name, len(own))
        for name in ("load", "capacity", "investment")
    )
    given, pinned = own.get("capacity", np.nan), own.get("decided_investment", np.nan)
    most = np.minimum(capacity, own.get("max_capacity", np.inf))
    typed = Input(TABLES["resources"].by_name["capacity"], "resources", "capacity")
    is_used = where_any(load) | where_any(given) | ~np.isnan(given).all(axis=1)
    can_invest = where_any(own["capacity_per_investment"] + invested) | where_any(pinned + 1)
    lines = [
        Line("capacity", "Capacity", given, input=typed, shown=is_used, hint="In hours."),
        Line("most", "Capacity with investment", most, shown=where_any(most - given)),
        Line("load", word("load"), load, shown=is_used, hint="In hours."),
        _share_used(load, most, "All its hours are used."),
        Line("investment", word("investment"), invested, shown=can_invest, decision="investment",
             pinned=pinned),
    ]  # fmt: skip
    titles = ["Machine" if name == MACHINE else name for name in known]
    return Blocks("resource", {"resource": known}, titles, lines)


def crews(case: Case, plan: Plan) -> Iterator[Blocks]:
    """Each crew's people and hours; with several, their headcount first."""
    network = network_of(case)
    own = network.crews
    if not (network.has_labor or own["opening_workforce"].any()):
        return
    figures = whole_people(case, plan) | labor_load(case, plan) if plan.exists else {}

    def line(name: str) -> Line:
        values = figures.get(name, np.full((len(own), len(case.months)), np.nan))
        return Line(name, word(name), values, shown=where_any(values))

    hint = ROUNDED if plan.exists and is_rounded(case, plan) else ""
    people = replace(line("workforce"), total="none", form="exact", shown=None, hint=hint)
    people = replace(people, decision="workforce", pinned=own.get("decided_workforce", np.nan))
    if len(own) > 1:
        pinned = network.periods.get("decided_headcount", np.nan)
        everyone = replace(people, values=people.values.sum(axis=0)[None], pinned=pinned)
        yield Blocks("headcount", {}, ["All crews"], [everyone])
    hours = list(map(line, ("available_hours", "regular_hours", "overtime_hours")))
    available, regular, overtime = (each.values for each in hours)
    share = _share_used(regular + overtime, available, "All regular hours are used.")
    assert share.mark is not None
    lines = [
        people,
        *(replace(line(name), form="exact") for name in ("hired", "laid_off")),
        replace(line("trainees"), total="none", form="exact"),
        *hours,
        replace(share, mark=replace(share.mark, cells=_hours_are_full(case, plan)), hint=_SIZED),
    ]
    yield Blocks("crew", {"crew": own.names}, [name or "Labor" for name in own.names], lines)


def _hours_are_full(case: Case, plan: Plan) -> Mask:
    """Crews by months: whether regular hours are a limit, and not just as many as were hired."""
    network = network_of(case)
    rows = at_their_limit(network, plan).filter(limit_name="regular_hours") if plan.exists else None
    full = set() if rows is None else set(rows["subject", "period"].rows())
    return np.array([[(crew, m) in full for m in case.months] for crew in network.crews.names])


def materials(case: Case, plan: Plan) -> Blocks:
    known = names(case, "material")
    available, used, carried = (
        _planned(case, plan.materials, name, len(known))
        for name in ("available", "used", "carried")
    )
    lines = [
        Line("available", word("available"), available, "none", hint="Its supply is under Inputs."),
        Line("used", word("used"), used),
        Line("carried", word("carried"), carried, "last", shown=where_any(carried)),
        _share_used(used, available, "It runs out."),
    ]
    return Blocks("material", {"material": known}, known, lines)


def to_do(case: Case, plan: Plan) -> Iterator[Blocks]:
    """For each action, such as Start or Hire, a row for each thing that it is done to."""
    if not plan.exists:
        return
    invested = plan.resources.filter(pl.col("investment") > sizes_of(network_of(case)).little_money)
    invested = invested.select(
        "period", action=pl.lit("Invest in"), subject="resource", quantity="investment"
    )
    months = {month: t for t, month in enumerate(case.months)}
    order = {name: n for n, name in enumerate(names(case, "product"))}
    rows = pl.concat([actions(case, plan), invested], how="diagonal")
    for (action,), own in rows.group_by("action", maintain_order=True):
        position = pl.col("subject").replace_strict(order, default=-1)
        keys = own["subject", "how"].unique().sort(position, "subject", "how")
        place = {key: n for n, key in enumerate(keys.rows())}
        values = np.full((len(place), len(months)), np.nan)
        for subject, how, month, quantity in own["subject", "how", "period", "quantity"].rows():
            values[place[subject, how], months[month]] = quantity
        titles = [(subject or "workers") + (f" ({how})" if how else "") for subject, how in place]
        line = Line("quantity", str(action), values, "sum of some")
        yield Blocks(str(action), keys.to_dict(as_series=False), titles, [line])


def money(case: Case, plan: Plan) -> Iterator[Blocks]:
    if not plan.exists:
        return
    lines = []
    for label, values in profit_rows(case, plan).items():
        line = Line(label, label, values[None], sign=_SIGNS.get(label, ""))
        lines.append(replace(line, total="none") if label in LEVELS else line)
        for name in EXPENSES if label == "Operating expense" else ():
            part = plan.periods[name].to_numpy()[None]
            lines.append(Line(name, word(name), part, sign="·", shown=where_any(part)))
    yield Blocks("money", {}, ["Profit, as planned"], lines)
