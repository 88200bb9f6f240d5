"""Checks of a case's workforce, machines, lots and lead times, as its network has them."""

import numpy as np
import polars as pl

from fapp_model.arrays import ever
from fapp_model.case.case import Case
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings, listed
from fapp_model.months import spans
from fapp_model.network.capacity import counts_heads
from fapp_model.network.compiling import all_routes, crews_of, network_of
from fapp_model.network.network import Network


def check_workforce(case: Case, inputs: Inputs, findings: Findings) -> None:
    """Checks that there are people to do the work. It may follow other problems."""
    if findings.problems and (case.routes.height or case.crews.height):
        return  # a route may belong to no product, or to no crew
    crews = crews_of(case)
    workers = crews["opening_workforce"][:, 0] + crews.joining[:, 0]
    is_stuck = ~(crews.is_set("hire_cost") | crews.is_set("layoff_cost"))[:, 0]
    is_whole, moves_whole = counts_heads(crews, case.settings)
    is_broken = np.abs(workers - workers.round()) > 1e-6
    for n in np.flatnonzero(is_whole & (is_stuck | moves_whole) & is_broken).tolist():
        whose = f" of '{crews.names[n]}'" if case.crews.height else ""
        findings.add(
            "crews" if case.crews.height else "settings",
            f"opening_workforce{whose} is {workers[n]:g}, and whole_workers is on",
            "Make it whole."
            if moves_whole[n]
            else "Make it whole, or give hire_cost or layoff_cost.",
        )
    if case.crews.height:
        _check_crews(network_of(case), inputs, findings)
        return
    if not (all_routes(case)["labor_hours"] > 0).any():
        return
    if not (crews.inputs["hours_per_worker"] > 0).any():
        lack, remedy = "hours_per_worker is not set", "Set it in settings or periods"
    elif not (workers.any() or crews.joining.any() or crews.inputs["hire_cost"].count()):
        lack, remedy = "there is no workforce", "Set opening_workforce or hire_cost"
    else:
        return
    place, fault = inputs.tables["products"].place, f"products need labor hours, but {lack}"
    findings.add(place, fault, f"{remedy}, or empty labor_hours.", column="labor_hours")


def _check_crews(network: Network, inputs: Inputs, findings: Findings) -> None:
    """Checks that each crew with work has people and hours, and tells of one with no work."""
    crews, source = network.crews, inputs.tables["crews"]
    has_people = ever(crews["opening_workforce"] + crews.joining) | ever(crews.is_set("hire_cost"))
    for n, name in enumerate(crews.names):
        row = source.rows.filter(crew=name)["row"][0]
        if not (network.labor_on_routes(n).any() or n in network.crew_setups.needed.index):
            findings.warn(
                f"no product needs hours of the crew {name}. Name it as the crew of a product or "
                "route, or as a resource in routings.",
                "crews",
                row,
            )
        elif not crews["hours_per_worker"][n].any():
            fault = f"'{name}' has work, but no hours_per_worker"
            findings.add(
                source.place, fault, "Set it here or in settings.", row, "hours_per_worker"
            )
        elif not has_people[n]:
            fault, remedy = (
                f"'{name}' has work, but no people",
                "Set opening_workforce or hire_cost.",
            )
            findings.add(source.place, fault, remedy, row, "opening_workforce")


def check_shop(case: Case, findings: Findings) -> None:
    """Checks investments, lots, lead times and workforce, once all values are in range."""
    if strangers := set(case.investments["resource"]) - set(case.resources["resource"]):
        fault = f"no product needs {listed(sorted(strangers))}"
        findings.add("investments", fault, "Name a resource that has a capacity and routings.")
    unpriced = pl.col("subcontract_cost").is_null() & (pl.col("min_subcontract") > 0)
    if (rows := case.products.filter(unpriced)).height:
        fault = f"'{rows['product'][0]}' has a min_subcontract, but no subcontract_cost"
        findings.add("products", fault, "Give the cost, or empty min_subcontract.")
    crews = crews_of(case)
    is_broken = np.abs(crews.joining - crews.joining.round()).max() > 1e-6
    if case.settings["whole_workers"] and is_broken and crews.is_set("joining").any():
        findings.add("periods", "joining is not whole, and whole_workers is on", "Round it.")
    if not strangers:
        _warn_of_idle_routes(network_of(case), findings)
    if crews["attrition"].max() > 0.5:
        findings.warn(
            "attrition is above 50% a month. For a rate a year, divide by 12.", column="attrition"
        )


def _warn_of_idle_routes(network: Network, findings: Findings) -> None:
    """Warns of routes whose lots or lead times keep them from delivering anything."""
    routes = network.routes
    smallest, most = np.maximum(routes["min_lot"], routes["lot_multiple"]), routes["max_output"]
    if (is_stuck := (most > 0) & (smallest > most)).any():
        names = [routes.names[n] for n in np.flatnonzero(is_stuck.any(axis=1))]
        months = [network.months[t] for t in np.flatnonzero(is_stuck.any(axis=0))]
        findings.warn(
            f"the smallest lot of {listed(names)} is above its max_output in {spans(months)}, so "
            "none can be started.",
            column="max_output",
        )
    if len(slow := np.flatnonzero(routes["lead_time"][:, 0] >= len(network.months))):
        findings.warn(
            f"the lead_time of {listed([routes.names[n] for n in slow])} reaches past the last "
            "month, so nothing of it can arrive. It is in months; divide days by 30.",
            column="lead_time",
        )
