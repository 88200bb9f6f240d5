"""The workforce in whole people, as a meeting is shown it. The plan itself may hold fractions."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.network.compiling import network_of
from fapp_model.results.detail import OF_CREWS, by_crew
from fapp_model.results.plan import Plan

ROUNDED = "People are rounded to whole ones; the setting whole_workers plans them so."


def whole_people(case: Case, plan: Plan) -> dict[str, Array]:
    """Workforce, hired, laid_off and trainees, each as crews by months.

    Hires and layoffs are the steps of the rounded headcount, so that 0.4 a month add up to a person
    and are not lost. A crew that is never one person counts in some other unit, and stays as it is.
    """
    network = network_of(case)
    exact = {name: network.grid(by_crew(plan)[name]) for name in OF_CREWS}
    opening = network.crews["opening_workforce"][:, :1]
    changes = np.hstack([opening, exact["hired"] - exact["laid_off"]])
    steps = np.diff(_nearest(changes.cumsum(axis=1)), axis=1)
    replaced = _nearest(np.minimum(exact["hired"], exact["laid_off"]))
    whole = {
        "workforce": _nearest(exact["workforce"]),
        "hired": np.maximum(steps, 0) + replaced,
        "laid_off": np.maximum(-steps, 0) + replaced,
        "trainees": _nearest(exact["trainees"]),
    }
    is_people = np.hstack([opening, exact["workforce"]]).max(axis=1, keepdims=True) >= 1 - 1e-6
    return {name: np.where(is_people, whole[name], exact[name].round(2)) for name in OF_CREWS}


def headcount(case: Case, plan: Plan) -> dict[str, Array]:
    """As `whole_people`, by months, for all crews together."""
    return {name: crews.sum(axis=0) for name, crews in whole_people(case, plan).items()}


def is_rounded(case: Case, plan: Plan) -> bool:
    exact = network_of(case).grid(by_crew(plan)["workforce"])
    return not np.allclose(whole_people(case, plan)["workforce"], exact, rtol=0, atol=0.01)


def _nearest(values: Array) -> Array:
    return np.asarray(np.floor(values + 0.5 + 1e-9))
