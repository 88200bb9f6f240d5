"""Checks of routes, components and machines."""

from graphlib import CycleError, TopologicalSorter

import numpy as np
import polars as pl

from fapp_model.case.case import Case, grid
from fapp_model.case.derived import joining
from fapp_model.case.fields import MACHINE
from fapp_model.case.inputs import Inputs
from fapp_model.case.routes import ROUTE_NAME, all_routes, ways_of
from fapp_model.errors import Findings, did_you_mean, listed
from fapp_model.months import spans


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


def check_shop(case: Case, findings: Findings) -> None:
    """Checks investments, lots, lead times and workforce, once all values are in range."""
    if strangers := set(case.investments["resource"]) - set(case.resources["resource"]):
        fault = f"no product needs {listed(sorted(strangers))}"
        findings.add("investments", fault, "Name a resource that has a capacity and routings.")
    unpriced = pl.col("subcontract_cost").is_null() & (pl.col("min_subcontract") > 0)
    if (rows := case.products.filter(unpriced)).height:
        fault = f"'{rows['product'][0]}' has a min_subcontract, but no subcontract_cost"
        findings.add("products", fault, "Give the cost, or empty min_subcontract.")
    heads = joining(case)
    is_broken = np.abs(heads - heads.round()).max() > 1e-6 and case.periods["joining"].count()
    if case.settings["whole_workers"] and is_broken:
        findings.add("periods", "joining is not whole, and whole_workers is on", "Round it.")
    routes = all_routes(case).with_columns(name=ROUTE_NAME)
    smallest = pl.max_horizontal("min_lot", "lot_multiple")
    if (rows := routes.filter(pl.col("max_output") > 0, smallest > pl.col("max_output"))).height:
        findings.warn(
            f"the smallest lot of {listed(rows['name'].unique(maintain_order=True).to_list())} is "
            f"above its max_output in {spans(rows['period'])}, so none can be started.",
            column="max_output",
        )
    ways = ways_of(case)
    if len(slow := np.flatnonzero(ways.lead_time[: ways.routes] >= len(case.months))):
        names = routes["name"].gather(slow * len(case.months)).to_list()
        findings.warn(
            f"the lead_time of {listed(names)} reaches past the last month, so nothing of it can "
            "arrive. It is in months; divide days by 30.",
            column="lead_time",
        )
    if grid(case, case.periods["attrition"]).max() > 0.5:
        findings.warn(
            "attrition is above 50% a month. For a rate a year, divide by 12.", column="attrition"
        )
