"""The load on each crew: hours worked against the hours that its people have."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.network.compiling import network_of
from fapp_model.results.detail import by_crew
from fapp_model.results.plan import Plan


def labor_load(case: Case, plan: Plan) -> dict[str, Array]:
    """The available_hours, regular_hours and overtime_hours, each as crews by months."""
    network = network_of(case)
    crews, grid = network.crews, network.grid
    if plan.crews.height:
        names = ("available_hours", "regular_hours", "overtime_hours")
        return {name: grid(plan.crews[name]) for name in names}
    people = by_crew(plan)
    hours = grid(people["workforce"]) * crews["hours_per_worker"]
    load = {"available_hours": hours + grid(people["trainees"]) * crews["trainee_hours"]}
    for time in ("regular", "overtime"):
        worked = network.routes["labor_hours"] * grid(plan.routes[time])
        load[f"{time}_hours"] = np.sum(worked, axis=0, keepdims=True)
    return load
