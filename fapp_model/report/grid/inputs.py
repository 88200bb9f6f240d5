"""The blocks of inputs: each table of the case, with a line for each of its fields."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.case.field_types import CORNERS, Field
from fapp_model.case.fields import TABLES
from fapp_model.case.layering import every_month
from fapp_model.case.overrides import DEMAND_FIELDS, OF_LANES
from fapp_model.case.selecting import SUBJECTS
from fapp_model.case.settings import PLANT_SETTINGS
from fapp_model.case.totals import derived
from fapp_model.report.grid.lines import Blocks, Input, Line

SHEETS = {
    "periods": "Plant",
    "products": "Products",
    "demand": "Range of demand",
    "demand_terms": "Prices and terms of sale",
    "crews": "Crews",
    "resources": "Resources",
    "routes": "Routes",
    "routings": "Routings",
    "materials": "Materials",
    "recipes": "Recipes",
    "investments": "Machines and shifts",
    "sites": "Sites",
    "product_sites": "Stock at sites",
    "lanes": "Lanes",
}
_LISTED = ("orders", "receipts")  # filled in, but from what the user has typed
_ALIASES = {name: alias for alias, name in OF_LANES.items()}


def blocks_of(case: Case, table: str) -> Iterator[Blocks]:
    """The table's inputs. Those that are empty, or have their default, are not `shown`."""
    frame: pl.DataFrame = getattr(case, table)
    keys = ["option"] if table == "investments" else [key for key in SUBJECTS if key in frame]
    members = frame[keys].unique(maintain_order=True) if keys else pl.DataFrame()
    if keys:
        on = [*keys, "period"] if "period" in frame else keys
        cells = every_month(members, case.months)
        frame = cells.join(frame, on, "left", nulls_equal=True, maintain_order="left")
    lines = [
        _line(field, table, _values(case, frame[column]))
        for field, column in _fields(case, table, frame)
    ]
    titles = [", ".join(filter(None, row)) for row in members.rows()] if keys else ["Plant"]
    yield Blocks(table, members.to_dict(as_series=False), titles, lines)
    if table == "periods":
        settings = [
            _line(replace(field, monthly=False), "settings", _setting(case, field))
            for field in PLANT_SETTINGS
            if field.numeric and not (case.crews.height and field.name in TABLES["crews"].by_name)
        ]
        yield Blocks("settings", {}, ["Settings"], settings)


def _fields(case: Case, table: str, frame: pl.DataFrame) -> Iterator[tuple[Field, str]]:
    """Each field that the table decides, with its column. One that fapp fills in must be set."""
    if table == "demand":
        yield from ((DEMAND_FIELDS[corner], corner) for corner in CORNERS)
        return
    is_certain = table == "materials" and frame[CORNERS[0]].equals(frame[CORNERS[-1]])
    elsewhere = {
        "products": derived(case),
        "periods": list(TABLES["crews"].by_name) if case.crews.height else [],
        "materials": list(CORNERS) if is_certain else [],
    }.get(table, [])
    for name, field in TABLES[table].by_name.items():
        if name == "supply" and is_certain:
            yield field, CORNERS[0]
        elif name not in frame or name in elsewhere or name.startswith("decided_"):
            continue
        elif not field.filled_in or name in _LISTED or _is_set(field, frame[name]):
            yield replace(field, monthly=False) if name == "overdue" else field, name


def _is_set(field: Field, column: pl.Series) -> bool:
    return bool(column.count() if field.fallback is None else column.sum())


def _values(case: Case, column: pl.Series) -> Array:
    return column.cast(pl.Float64).to_numpy().reshape(-1, len(case.months))


def _setting(case: Case, field: Field) -> Array:
    return np.full((1, len(case.months)), case.settings[field.name], float)


def _line(field: Field, table: str, values: Array) -> Line:
    is_set = ~np.isnan(values) & (values != (np.nan if field.fallback is None else field.fallback))
    name = _ALIASES.get(field.name, field.name) if table == "lanes" else field.name
    unit = f" In {field.unit}." if field.unit and not field.is_share else ""
    return Line(
        field.name,
        name,
        values if field.monthly else np.repeat(values[:, :1], values.shape[1], axis=1),
        "same",
        "exact",
        shown=np.asarray(is_set.any(axis=1)),
        input=Input(field, table, name),
        hint=f"{field.meaning}{unit}{' As a share: 0.1 is 10%.' * field.is_share}",
    )
