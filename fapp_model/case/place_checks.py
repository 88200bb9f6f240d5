"""Checks the names of customers, crews and sites, and the ends of lanes."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from fapp_model.case.checks import ADD_OR_REMOVE, letters, report_strangers
from fapp_model.case.field_types import MACHINE
from fapp_model.case.inputs import Inputs
from fapp_model.errors import SHOWN, Findings

# The columns that name each kind.
_COLUMNS = {"customer": ("customer",), "crew": ("crew",), "site": ("site", "origin", "destination")}
_KEEP = "Add it there, or type its new name: without these rows, the past would be wrong."


def with_former_names(inputs: Inputs, former: Mapping[str, set[str]]) -> Inputs:
    """The inputs whose actuals may also name the customers, crews and sites of earlier plans."""
    if not (former and inputs.problems):
        return inputs
    strict, lenient = Findings(), Findings()
    _check_names(inputs, strict, {})
    _check_names(inputs, lenient, former)
    others = (problem for problem in inputs.problems if problem not in strict.problems)
    return replace(inputs, problems=(*others, *lenient.problems))


def _check_names(inputs: Inputs, findings: Findings, former: Mapping[str, set[str]]) -> None:
    for (kind, columns), (name, source) in itertools.product(
        _COLUMNS.items(), inputs.tables.items()
    ):
        rows = source.rows if source.parts is None else source.parts
        known, remedy = inputs.in_order(f"{kind}s", kind), ADD_OR_REMOVE
        if name.endswith("actuals"):
            known, remedy = known + sorted(former.get(kind, ())), _KEEP
        for column in (column for column in columns if column in rows):
            strangers = rows.filter(~pl.col(column).is_in(known).fill_null(True))
            if name == "actuals":  # products that are no longer made may have had other customers
                strangers = strangers.filter(
                    pl.col("product").is_in(inputs.listed("products", "product"))
                )
            strangers = strangers.unique(column, keep="first", maintain_order=True)
            report_strangers(source.place, strangers, kind, known, findings, column, remedy)


def check_places(inputs: Inputs, findings: Findings) -> None:
    _check_names(inputs, findings, {})
    if lanes := inputs.tables.get("lanes"):
        loops = lanes.rows.filter(pl.col("origin") == pl.col("destination"))
        for row, site in loops.head(SHOWN)["row", "origin"].iter_rows():
            remedy = "Correct one end, or remove the row: stock needs no lane to stay."
            findings.add(
                lanes.place, f"the lane leads from '{site}' to itself", remedy, row, "destination"
            )
    if crews := inputs.tables.get("crews"):
        twice = crews.rows.filter(
            pl.col("crew").is_in([MACHINE, *inputs.listed("resources", "resource")])
        )
        for row, crew in twice.unique("crew", maintain_order=True)["row", "crew"].iter_rows():
            remedy = "Rename one of the two, so that routings can tell them apart."
            findings.add(crews.place, f"'{crew}' is also a resource", remedy, row, "crew")
    for kind in _COLUMNS:
        _check_spellings(inputs, kind, findings)
    _check_labels(inputs, "routes", ["product", "route"], findings)
    _check_labels(inputs, "customers", ["customer", "product"], findings)


def _check_spellings(inputs: Inputs, kind: str, findings: Findings) -> None:
    """A name may have several rows, so a second spelling would quietly take some of its terms."""
    if not (source := inputs.tables.get(f"{kind}s")):
        return
    firsts: dict[str, str] = {}
    for row, name in source.rows.unique(kind, maintain_order=True)["row", kind].iter_rows():
        first = firsts.setdefault(letters(name), name)
        # 1.12 and 11.2 are two codes.
        if first != name and re.findall(r"\d+", first) == re.findall(r"\d+", name):
            remedy = "Spell both alike, or give them names that differ more."
            findings.add(
                source.place, f"'{name}' looks like the {kind} '{first}'", remedy, row, kind
            )


def _check_labels(inputs: Inputs, table: str, keys: list[str], findings: Findings) -> None:
    """A route or a customer has one site, and a route one crew, whatever the month."""
    if not (source := inputs.tables.get(table)):
        return
    keys = [key for key in keys if key in source.rows]
    for column in (name for name in ("site", "crew") if name in source.rows):
        rows = source.rows.drop_nulls(column)
        others = rows.filter(pl.col(column) != pl.col(column).first().over(keys))
        for row, name in others.head(SHOWN)[
            "row", keys[-1] if table == "routes" else keys[0]
        ].iter_rows():
            remedy = (
                "Add a second route for it."
                if table == "routes"
                else "Name the site in the forecast."
            )
            findings.add(
                source.place,
                f"'{name}' has another {column} in an earlier row",
                remedy,
                row,
                column,
            )
