"""Moves people between crews, in a month in which crews come or go.

`opening_workforce` tells how. What one crew has lost of it since the start's own run, and another
has gained, are the same people.
"""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import month_range
from fapp_model.rolling.past import Past, in_whole_numbers
from fapp_model.rolling.standing import Standing


def workforce_at_start(start: Past) -> Array:
    """By crews: as typed; or as the month's own run had it, if crews have come or gone since."""
    recorded = start.layout.crews.exactly(start.now(start.history.crews), "opening_workforce")
    is_changed = (np.isnan(recorded) != start.layout.is_former("crew")).any()
    if np.isnan(recorded).all() or start.now(start.history.openings).is_empty() or not is_changed:
        return start.as_typed("crew", "opening_workforce", 0)
    return np.nan_to_num(recorded)


def regrouped(plant: Standing, past: Past, findings: Findings) -> Standing:
    """The plant as the month begins."""
    start = replace(past, month=past.case.settings["start"] or past.case.as_of)
    if past.month <= start.month or past.history.crews.is_empty() or past.case.crews.is_empty():
        return plant
    *earlier, before, now = (
        replace(past, month=month).in_plan("crew")
        for month in (start.month, *month_range(start.month, past.month))
    )
    if (before == now).all():
        return plant
    then, typed = workforce_at_start(start), past.as_typed("crew", "opening_workforce", 0)
    leaves, comes = before & ~now, now & ~before
    # A crew that stays takes part in the first change only.
    stays = before & now & all((crews == before).all() for crews in earlier)
    change = np.select([leaves, comes, stays], [-then, typed, typed - then], 0)
    lost, gained = (-change).clip(0), change.clip(0)
    part = np.where(leaves, 1, lost / np.where(then > 0, then, 1))
    common = min(lost.sum(), gained.sum())
    shares = gained / (gained.sum() or 1) * common / (lost.sum() or 1)

    def moved(people: Array) -> Array:
        going = people * part[:, None]
        return np.asarray(people - going + shares[:, None] * going.sum(axis=-2, keepdims=True))

    state, new = plant.state, gained * (1 - common / (gained.sum() or 1))
    workforce = moved(state.workforce)[:, 0] + new
    if past.case.settings["whole_workers"]:
        workforce = in_whole_numbers(workforce)
    if not common:
        _warn_of_dropped(plant, past, leaves, findings)
    state = replace(state, workforce=workforce[:, None], in_training=moved(state.in_training))
    return replace(
        plant,
        state=state,
        pipeline=plant.pipeline.following(past.month, state, ()),
        assumed_hires=tuple(hire for hire in plant.assumed_hires if common or not leaves[hire[1]]),
    )


def _warn_of_dropped(plant: Standing, past: Past, leaves: Mask, findings: Findings) -> None:
    people = (plant.state.workforce + plant.state.in_training.sum(axis=0))[:, 0] * leaves
    names = past.layout.crews.names
    if crews := [f"{names[n]} ({amount(people[n])})" for n in np.flatnonzero(people > 1e-6)]:
        findings.warn(
            f"the crew {listed(crews)} is no longer in crews, so the plan knows nothing of its "
            "people. If they joined another, add their opening_workforce to that crew's."
        )
