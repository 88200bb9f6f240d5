"""Two plans side by side: which inputs differ, and where the difference in profit comes from."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from fapp_model.case.case import FRAMES, Case
from fapp_model.case.fields import TABLES
from fapp_model.case.limits import user_name
from fapp_model.case.totals import total_demand
from fapp_model.errors import listed
from fapp_model.explain.summary import shown_by_month
from fapp_model.explain.words import word
from fapp_model.figures import amount, exact
from fapp_model.months import iso, spans, spoken
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import trapezoids_of
from fapp_model.results.plan import MONEY_TERMS, NET_PROFIT, RARE_EXPENSES, Plan

_KEYS = (
    "origin",
    "destination",
    "product",
    "route",
    "option",
    "resource",
    "material",
    "customer",
    "site",
    "crew",
    "period",
)
_NOT_MONTHLY = {f.name for table in TABLES.values() for f in table.fields if not f.monthly}
_CHANGE = {
    "input": pl.String,
    "values_changed": pl.Int64,
    "example": pl.String,
    "before": pl.String,
    "after": pl.String,
}


def shared_months(before: Plan, after: Plan) -> list[date]:
    return sorted(set(before.periods["period"]) & set(after.periods["period"]))


def total_in(months: Sequence[date], frame: pl.DataFrame, value: pl.Expr) -> float:
    return float(frame.filter(pl.col("period").is_in(months)).select(value.sum()).item())


def bridge(before: Plan, after: Plan) -> pl.DataFrame:
    """The profit bridge, whose `effect`s add up to the change in net profit.

    Each money term is taken over the months that both plans cover. Other months have a row apart.
    """
    rows, shared = [], shared_months(before, after)
    for term, label in MONEY_TERMS.items():
        old, new = (total_in(shared, plan.periods, pl.col(term)) for plan in (before, after))
        if old or new or term not in RARE_EXPENSES:
            rows.append((term, label, old, new, new - old if term == "revenue" else old - new))
    if gone := [month for month in before.periods["period"] if month not in shared]:
        old = total_in(gone, before.periods, NET_PROFIT)
        rows.append(("months_dropped", f"Months that drop out: {spans(gone)}", old, 0.0, -old))
    if come := [month for month in after.periods["period"] if month not in shared]:
        new = total_in(come, after.periods, NET_PROFIT)
        rows.append(("months_added", f"Months that come in: {spans(come)}", 0.0, new, new))
    return pl.DataFrame(rows, ["term", "label", "before", "after", "effect"], orient="row")


def changed_inputs(before: Case, after: Case) -> pl.DataFrame:
    """One row for each input that differs, with its largest change as the example."""
    return pl.DataFrame(list(_changes(before, after)), _CHANGE, orient="row")


def _changes(before: Case, after: Case) -> Iterator[tuple[str, int, str | None, str, str]]:
    if before.months != after.months:
        yield (
            "months planned",
            len({*before.months} ^ {*after.months}),
            None,
            spans(before.months),
            spans(after.months),
        )
    for name, value in before.settings.items():
        if value != after.settings[name]:
            yield name, 1, None, _text(value), _text(after.settings[name])
    if moved := set(before.labels.rows()) ^ set(after.labels.rows()):
        own = sorted({" on ".join(filter(None, row[:2])) for row in moved})
        yield "group, site or crew", len(own), listed(own, 3), "", "changed"
    for table in FRAMES:
        old, new = getattr(before, table), getattr(after, table)
        if table == "demand" and ("site" in old) != ("site" in new):
            old, new = total_demand(before), total_demand(after)
        keys = [key for key in _KEYS if key in old]
        if (subjects := [key for key in keys if key != "period"]) and table != "demand":
            had, has = (
                {" on ".join(filter(None, row)) for row in frame[subjects].unique().rows()}
                for frame in (old, new)
            )
            if had != has:
                yield (
                    table,
                    len(had ^ has),
                    None,
                    listed(sorted(had - has), 3),
                    listed(sorted(has - had), 3),
                )
        both = old.join(new, on=keys, suffix=":new", nulls_equal=True, maintain_order="left")
        for column in (name for name in old.columns if name not in (*keys, "rule")):
            first, second = pl.col(column), pl.col(f"{column}:new")
            size = (second - first).abs().fill_null(float("inf"))
            moved = both.filter(first.ne_missing(second), size > 1e-12 * first.abs().fill_null(0))
            if column in _NOT_MONTHLY and "period" in keys:
                moved = moved.unique(keys[:-1], keep="first", maintain_order=True)
            if moved.height:
                row = moved.sort(size, descending=True, maintain_order=True).row(0, named=True)
                where = ", ".join(iso(row[k]) if k == "period" else row[k] for k in keys if row[k])
                name = (
                    f"demand: {column}"
                    if table == "demand"
                    else user_name(column, row.get("resource"))
                )
                yield name, moved.height, where, _text(row[column]), _text(row[f"{column}:new"])


def _text(value: object) -> str:
    return "empty" if value is None else exact(value) if isinstance(value, float) else str(value)


def since(old_case: Case, old: Plan, case: Case, plan: Plan) -> Iterator[str]:
    """Lines that compare a plan with an earlier one, over the months that both cover."""
    shared = shared_months(old, plan)
    if not shared:
        yield f"The plan of {spoken(old_case.as_of)} covers none of these months."
        return
    yield f"Against the plan of {spoken(old_case.as_of)}, over {spans(shared)}:"
    months = shown_by_month(old_case, old), shown_by_month(case, plan)
    for label, frames, column in (
        ("Forecast", [trapezoids_of(network_of(own)) for own in (old_case, case)], "point"),
        ("Production", months, "production"),
        ("Planned revenue", months, "revenue"),
        ("Planned net profit", months, "net_profit"),
        (word("net_profit_with_stock"), months, "net_profit_with_stock"),
    ):
        then, now = (total_in(shared, frame, pl.col(column)) for frame in frames)
        share = f" ({now / then - 1:+.1%})" if then > 0 else ""
        yield (
            f"{label} {amount(now - then, signed=True)}{share}"
            if abs(now - then) > 1e-6 * abs(then)
            else f"{label} unchanged"
        )
    then, now = (frame.filter(period=shared[0])["workforce"].item() for frame in months)
    yield f"Workforce this month {amount(now)}, " + (
        f"was {amount(then)}" if amount(now) != amount(then) else "as planned"
    )
