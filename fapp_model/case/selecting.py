"""Finds the rows of a case that an override names."""

import itertools
from collections.abc import Iterator, Mapping
from itertools import combinations, permutations

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.field_types import MACHINE
from fapp_model.case.fields import MACHINE_COLUMNS, OF_SPACE, OF_STOCK, OWN_SETTINGS
from fapp_model.case.overrides import OF_LANES, TARGETS, Override
from fapp_model.errors import InputError, did_you_mean

SUBJECTS = (
    "origin", "destination", "product", "route", "resource", "material", "option", "customer",
    "site", "crew",
)  # fmt: skip
# The tables that take their values from another, and so change with it.
_HEIRS = {
    "products": ("routes", "demand_terms", "product_sites", "crews"),
    "periods": ("crews", "sites"),
}
_EVERY_ROW = pl.repeat(True, pl.len())  # on a long frame, Polars fails on sums of literals
_OF_SUMS = {field.name for field in (*OF_SPACE, *OF_STOCK)}


def rows_reached(case: Case, override: Override) -> dict[str, pl.Expr]:
    """The rows that an override changes, by table. The first table that knows its subject leads."""
    name = override.column
    tables = [table for table, fields in TARGETS.items() if name in fields]
    if override.name in OF_LANES:
        tables = ["lanes"]
    elif name == "yield":  # materials had this name first
        tables.sort(key=lambda table: table != "materials")
    found = {t: rows for t in tables if (rows := _chosen(case, t, override)) is not None}
    if not found:
        if name in OWN_SETTINGS and not (override.subject or override.when):
            return {}
        raise _unknown(case, tables, override)
    first = next(iter(found))
    heirs = [table for table in _HEIRS.get(first, ()) if table in found]
    if name in _OF_SUMS and not _reaches_parts(
        getattr(case, first).filter(found[first])[name], override
    ):
        heirs = []
    return {table: found[table] for table in (*heirs, first)}


def _reaches_parts(sums: pl.Series, override: Override) -> bool:
    """Whether a change of a limit on a sum of sites or products is meant for each one's own too."""
    if override.operator == "+=":
        return not sums.count()
    return override.operator == "*=" or override.value is None


def _keys(case: Case, table: str, override: Override) -> dict[str, pl.Expr]:
    """What a subject may name among a table's rows: its keys, and then its labels."""
    frame: pl.DataFrame = getattr(case, table)
    keys = ["option"] if table == "investments" else [key for key in SUBJECTS if key in frame]
    found = {key: pl.col(key) for key in keys}
    if "product" in keys and case.labels.height:
        is_of_routes = table in ("products", "routes") and override.name in TARGETS["routes"]
        by = ["product", "route"] if table == "routes" else ["product"]
        rows = case.labels.filter(pl.col("route").is_not_null() == (table == "routes"))
        owners = rows.select(pl.concat_str(by, separator="\0")).to_series()
        for label in ("group", "site", "crew") if is_of_routes else ("group",):
            own = pl.concat_str(by, separator="\0")
            found[label] = own.replace_strict(owners, rows[label], default=None)
    return found


def _chosen(case: Case, table: str, override: Override) -> pl.Expr | None:
    """The table's rows that have the override's subject. None if there are none."""
    frame: pl.DataFrame = getattr(case, table)
    chosen = pl.col("resource") == MACHINE if override.name in MACHINE_COLUMNS else _EVERY_ROW
    if frame.is_empty() or frame.filter(chosen).is_empty():
        return None
    keys = _keys(case, table, override)
    for reading in _readings(keys, override.subject):
        if not frame.filter(own := (chosen & reading).fill_null(False)).is_empty():
            return _on_lanes(frame, own, override) if table == "lanes" else own
    return None


def _readings(keys: Mapping[str, pl.Expr], subject: str | None) -> Iterator[pl.Expr]:
    """The ways to read a subject: as one name, or as several in the table's order or any other."""
    if subject is None:
        yield _EVERY_ROW
        return
    if "origin" in keys:
        yield (keys["origin"] == subject) | (keys["destination"] == subject)
        lane = pl.format("{} to {}", keys["origin"], keys["destination"])  # as limit_usage has it
        yield (lane == subject) | (pl.format("{} for {}", lane, keys["product"]) == subject)
    yield from (key == subject for key in keys.values())
    typed, sizes = subject.replace(", ", ","), range(2, min(subject.count(",") + 2, 4))
    for orders, size in itertools.product((combinations, permutations), sizes):
        for some in orders(keys, size):
            # A lane is named from its origin to its destination, and never the other way round.
            ends = [key for key in some if key in ("origin", "destination")]
            if ends != ["destination", "origin"]:
                joined = pl.concat_str([keys[key] for key in some], separator=",")
                yield joined.str.replace_all(", ", ",") == typed


def _on_lanes(lanes: pl.DataFrame, chosen: pl.Expr, override: Override) -> pl.Expr:
    """The chosen rows, but for a limit on a whole lane, which sets none for each product."""
    if override.name != "max_quantity":
        return chosen
    is_whole = chosen & pl.col("product").is_null()
    if _reaches_parts(lanes.filter(is_whole)["max_quantity"], override):
        return chosen
    return is_whole | (chosen & ~is_whole.any().over("origin", "destination"))


def _unknown(case: Case, tables: list[str], override: Override) -> InputError:
    used = [table for table in tables if getattr(case, table).height]
    keys = {table: _keys(case, table, override) for table in used}
    if override.subject and used and not any(keys.values()):
        return override.refused(
            f"{override.name} is the same for the whole plant",
            "Put only a month in the brackets, as in [2027-04].",
        )
    known = [
        name
        for table in used
        for key in keys[table].values()
        for name in getattr(case, table)
        .select(key.drop_nulls().unique(maintain_order=True))
        .to_series()
    ]
    if override.subject is None or not known:
        return override.refused(
            f"the case has no {tables[0]} that {override.name} applies to",
            f"Add them to the {tables[0]} table.",
        )
    words = [word.strip() for word in override.subject.split(",")]
    odd = next((word for word in words if word not in known), None)
    remedy = "Use a name from the case, or a month."
    if used == ["lanes"] and not odd and len(words) > 1:
        return override.refused(
            f"no lane is '{override.subject}'",
            "Name its origin first and then its destination, or add it to lanes.",
        )
    if odd and len(words) > 1:
        remedy = did_you_mean(odd, known, remedy)
    remedy = did_you_mean(override.subject, known, remedy) if odd else remedy
    return override.refused(f"the case has no '{override.subject}'", remedy)
