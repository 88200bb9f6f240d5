"""Two plans side by side: which inputs differ, and where the difference in profit comes from."""

from collections.abc import Iterator

import polars as pl

from fapp_model.case.case import FRAMES, Case
from fapp_model.case.fields import TABLES
from fapp_model.case.limits import user_name
from fapp_model.errors import listed
from fapp_model.months import iso, spans
from fapp_model.results.plan import MONEY_TERMS, Plan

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
    """`effect` is each term's share of the change in net profit, so the effects add up to it."""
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
