"""Spells a typed table out for every month. The most specific value wins."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from fapp_model.case.calendar import spelled_out
from fapp_model.case.case import no_rows
from fapp_model.case.field_types import Field, Settings, Table
from fapp_model.case.fields import NETWORK_TABLES, TABLES
from fapp_model.case.inputs import Inputs

# Marks an input whose calendar ran out. An override may still fill it; the checks refuse the rest.
RAN_OUT = float("nan")


def every_month(keys: pl.DataFrame, months: Sequence[date]) -> pl.DataFrame:
    calendar = pl.DataFrame({"period": months}, schema={"period": pl.Date})
    return keys.join(calendar, how="cross", maintain_order="left_right")


def layered(
    table: Table,
    keys: pl.DataFrame,
    rows: pl.DataFrame,
    defaults: Settings,
    above: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """As `resolve`, from rows of which some are dated and some hold for every month."""
    dated = pl.col("period").is_not_null()
    general = rows.filter(~dated).drop("period")
    return resolve(table, keys, rows.filter(dated), general, defaults, above)


def spread(
    inputs: Inputs,
    name: str,
    months: Sequence[date],
    defaults: Settings,
    above: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """A table for every month of each subject that it lists. A route that is empty becomes ""."""
    table, rows = TABLES[name], rows_of(inputs, name, months)
    if rows.is_empty():
        return rows[[*_subject(table), "period", *table.by_name]]
    if "route" in table.optional_keys:  # a null would match no other in a join
        rows = rows.with_columns(pl.col("route").fill_null(""))
    keys = every_month(rows[_subject(table)].unique(maintain_order=True), months)
    return layered(table, keys, rows, defaults, above)


def rows_of(inputs: Inputs, name: str, months: Sequence[date]) -> pl.DataFrame:
    """A table with all its columns, and no rows if the case lacks it."""
    table, empty = TABLES[name], no_rows(name)
    if name not in inputs.tables:
        return empty
    rows = spelled_out(inputs.tables[name].rows, _subject(table), months)
    return pl.concat([empty, rows], how="diagonal")[empty.columns]


def _subject(table: Table) -> list[str]:
    return [key for key in table.keys + table.optional_keys if key != "period"]


def _must_last(table: Table, field: Field) -> bool:
    """Whether a month with no row is a mistake, once other months give a value."""
    # A product's monthly rows are exceptions, but not to being made of something.
    if table.name in ("products", "routes"):
        return field.name in ("material_cost", "labor_hours", "machine_hours")
    if table.name in ("investments", "customers", "demand_terms", "product_sites"):
        return False
    return field.monthly and field.empty in ("no limit", "default", "not available")


def resolve(
    table: Table,
    keys: pl.DataFrame,
    monthly: pl.DataFrame,
    general: pl.DataFrame | None,
    defaults: Settings,
    above: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Each field for `keys`: from the month's row, the general row, `above`, or `defaults`."""
    subject = [key for key in keys.columns if key != "period"]
    frame, monthly = keys, _filled(monthly, keys.columns)
    if monthly.height:
        rows = monthly.with_columns(listed=True)
        frame = keys.join(rows, on=keys.columns, how="left", maintain_order="left")

    def join_by_subject(other: pl.DataFrame, suffix: str) -> pl.DataFrame:
        other = other.rename({name: name + suffix for name in other.columns if name not in subject})
        if subject:
            return frame.join(other, on=subject, how="left", maintain_order="left")
        return frame.join(other, how="cross", maintain_order="left")

    if general is not None:
        general = _filled(general, subject)
        if table.name in NETWORK_TABLES:  # beside a row for all months, a dated one is an exception
            general = general.with_columns(listed=True)
        frame = join_by_subject(general, ":general")
    if above is not None:
        shared = [key for key in keys.columns if key in above]
        inherited = above.select(
            *shared, pl.col(name for name in table.by_name if name in above).name.suffix(":above")
        )
        frame = frame.join(inherited, on=shared, how="left", maintain_order="left")
    dated = [field for field in table.fields if field.name in monthly]
    first = [pl.col(f.name).drop_nulls().first() for f in dated if not f.monthly]
    first += [
        pl.col(f.name).drop_nulls().ne_missing(f.fallback).any().alias(f"{f.name}:given")
        for f in dated
        if _must_last(table, f)
    ]
    if first:
        earliest = monthly.sort("period")
        frame = join_by_subject(
            earliest.group_by(subject).agg(first) if subject else earliest.select(first), ":any"
        )
    columns, present = [], set(frame.columns)
    for field in table.fields:
        name = field.name
        choices = [name if field.monthly else f"{name}:any", f"{name}:general"]
        layers = [pl.col(choice) for choice in choices if choice in present]
        if f"{name}:above" in present:
            higher = pl.col(f"{name}:above")
            is_set = higher.ne_missing(field.fallback) | (not _must_last(table, field))
            layers.append(pl.when(is_set).then(higher))
        default = defaults.get(name)
        if default is None and f"{name}:given:any" in present:
            has_no_row = pl.coalesce(sorted(present & {"listed", "listed:general"})).is_null()
            layers.append(pl.when(has_no_row & pl.col(f"{name}:given:any")).then(RAN_OUT))
        last = pl.lit(field.fallback if default is None else default, pl.Float64)
        columns.append((pl.coalesce(*layers, last) if layers else last).alias(name))
    return frame.select(*keys.columns, *columns)


def _filled(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The keys, and the columns in which something was typed."""
    return rows[[column.name for column in rows if column.name in keys or column.count()]]
