"""Two plans side by side: which inputs differ, and where the difference in profit comes from."""

from collections.abc import Iterator

import polars as pl

from fapp_model.case.case import FRAMES, Case
from fapp_model.case.fields import TABLES
from fapp_model.case.limits import user_name
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import iso, spans, spoken
from fapp_model.results.plan import MONEY_TERMS, NET_PROFIT, PRODUCTION, Plan

_KEYS = ("product", "route", "option", "resource", "material", "period")
_NOT_MONTHLY = {f.name for table in TABLES.values() for f in table.fields if not f.monthly}
_CHANGE = {
    "input": pl.String,
    "values_changed": pl.Int64,
    "example": pl.String,
    "before": pl.String,
    "after": pl.String,
}


def bridge(before: Plan, after: Plan) -> pl.DataFrame:
    """The profit bridge: each money term's `effect`, which add up to the change in net profit."""
    rows = []
    for term, label in MONEY_TERMS.items():
        old, new = float(before.periods[term].sum()), float(after.periods[term].sum())
        rows.append((term, label, old, new, new - old if term == "revenue" else old - new))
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
    for table in FRAMES:
        old, new = getattr(before, table), getattr(after, table)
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
    return (
        "empty"
        if value is None
        else f"{float(f'{value:.7g}'):,.15g}"
        if isinstance(value, float)
        else str(value)
    )


def since(old_case: Case, old: Plan, case: Case, plan: Plan) -> Iterator[str]:
    """Lines that compare a plan with an earlier one, over the months that both cover."""
    shared = sorted(set(old_case.months) & set(case.months))
    if not shared:
        yield f"The plan of {spoken(old_case.as_of)} covers none of these months."
        return
    yield f"Against the plan of {spoken(old_case.as_of)}, over {spans(shared)}:"
    for label, before, after, value in (
        ("Forecast", old_case.demand, case.demand, pl.col("point")),
        ("Production", old.products, plan.products, PRODUCTION),
        ("Planned revenue", old.periods, plan.periods, pl.col("revenue")),
        ("Planned net profit", old.periods, plan.periods, NET_PROFIT),
    ):
        then, now = (
            frame.filter(pl.col("period").is_in(shared)).select(value.sum()).item()
            for frame in (before, after)
        )
        share = f" ({now / then - 1:+.1%})" if then > 0 else ""
        yield (
            f"{label} {amount(now - then, signed=True)}{share}"
            if abs(now - then) > 1e-6 * abs(then)
            else f"{label} unchanged"
        )
    then, now = (item.periods.filter(period=shared[0])["workforce"].item() for item in (old, plan))
    yield f"Workforce this month {amount(now)}, " + (
        f"was {amount(then)}" if amount(now) != amount(then) else "as planned"
    )
