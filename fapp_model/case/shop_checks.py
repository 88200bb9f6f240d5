"""Checks the names of routes, components and machines."""

from graphlib import CycleError, TopologicalSorter

import polars as pl

from fapp_model.case.field_types import MACHINE
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings, did_you_mean, listed


def check_shop_names(inputs: Inputs, findings: Findings) -> None:
    _check_routes(inputs, findings)
    _check_loops(inputs, findings)
    _check_options(inputs, findings)
    both = inputs.listed("recipes", "material") & inputs.listed("materials", "material")
    if both := both & inputs.listed("products", "product"):
        findings.warn(
            f"{listed(sorted(both))} is both a material and a product, and recipes take the "
            "material. To make it a component, remove it from materials.",
            "materials",
        )


def _check_routes(inputs: Inputs, findings: Findings) -> None:
    routes = inputs.tables["routes"].rows if "routes" in inputs.tables else None
    known = set(routes["product", "route"].iter_rows()) if routes is not None else set()
    for source in (inputs.tables[n] for n in ("routings", "recipes") if n in inputs.tables):
        if "route" not in source.rows:
            continue
        rows = source.rows.drop_nulls("route").unique(["product", "route"], maintain_order=True)
        for row, product, route in rows["row", "product", "route"].iter_rows():
            if (product, route) not in known:
                own = [name for owner, name in known if owner == product]
                remedy = did_you_mean(route, own, "Add it to routes, or empty the cell.")
                findings.add(
                    source.place, f"'{product}' has no route '{route}'", remedy, row, "route"
                )


def _check_loops(inputs: Inputs, findings: Findings) -> None:
    if not (parts := inputs.components):
        return
    source, graph = inputs.tables["recipes"], TopologicalSorter[str]()
    rows = source.rows.filter(pl.col("material").is_in(parts))
    for product, part in rows["product", "material"].iter_rows():
        graph.add(product, part)
    try:
        graph.prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        row = rows.filter(product=loop[0], material=loop[1])["row"][0]
        fault = f"the recipes form a loop: {' needs '.join(loop)}"
        findings.add(source.place, fault, "Remove one of these rows.", row, "material")


def _check_options(inputs: Inputs, findings: Findings) -> None:
    homes: dict[str, str] = {}
    if source := inputs.tables.get("investments"):
        rows = pl.concat(
            [pl.DataFrame(schema={"resource": pl.String}), source.rows], how="diagonal"
        )
        for row, option, resource in rows["row", "option", "resource"].iter_rows():
            if resource and homes.setdefault(option, resource) != resource:
                fault = f"'{option}' adds to both {homes[option]} and {resource}"
                findings.add(source.place, fault, "Give each its own option.", row, "resource")
        for row, option in rows.unique("option", maintain_order=True)["row", "option"].iter_rows():
            if option not in homes and inputs.listed("resources", "resource") - {MACHINE}:
                findings.add(
                    source.place, f"'{option}' has no resource", "Fill it in.", row, "resource"
                )
            homes.setdefault(option, MACHINE)
    if (facts := inputs.tables.get("resource_actuals")) is None:
        return
    for fact in facts.rows.iter_rows(named=True):
        option, count, row = fact.get("option"), fact.get("count"), fact["row"]
        if option is None and count is not None:
            findings.add(
                facts.place, "a count has no option", "Name what was bought.", row, "option"
            )
        elif option and homes.get(option) != fact["resource"]:
            fault = f"investments has no option '{option}' for {fact['resource']}"
            remedy = did_you_mean(
                option, homes, "Add it there, with max_count 0 if it is no longer sold."
            )
            findings.add(facts.place, fault, remedy, row, "option")
        elif option and count is None and fact.get("investment"):
            findings.add(facts.place, "the count is missing", "Fill it in.", row, "count")
