"""Material in store: supply that was not used in its month, and on which later months draw."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.figures import amount, counted
from fapp_model.months import spans
from fapp_model.network.capacity import usable_supply
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.plan import Plan

_NAMED = 2


def counted_on(case: Case, plan: Plan) -> dict[str, Array]:
    """The materials of which the plan needs unused supply to be stored, and how much at least.

    Each has what must be in store at the end of each month, besides what is left of the opening
    stock.
    """
    if plan.materials.is_empty():
        return {}
    network = network_of(case)
    short = network.grid(plan.materials["used"]) - usable_supply(network)
    kept = 1 - network.materials["spoilage"]
    # The opening stock is real, so it goes first to the months that supply does not cover.
    left = network.materials["opening_stock"][:, 0]
    for t in range(len(case.months)):
        taken = np.clip(short[:, t], 0, left)
        short[:, t], left = short[:, t] - taken, (left - taken) * kept[:, t]
    needed = np.zeros_like(short)
    for t in reversed(range(1, len(case.months))):
        later = needed[:, t] / np.where(kept[:, t] > 0, kept[:, t], 1)
        needed[:, t - 1] = np.maximum(short[:, t] + later, 0)
    matters = needed.max(axis=1) > 1e-4 * sizes_of(network).material
    return {name: needed[n] for n, name in enumerate(network.materials.names) if matters[n]}


def in_store(case: Case, plan: Plan) -> dict[str, Array]:
    """What the plan carries into the next month, of each material that it counts on."""
    return {
        name: plan.materials.filter(material=name)["carried"].fill_null(0).to_numpy()
        for name in counted_on(case, plan)
    }


def store_lines(case: Case, plan: Plan) -> list[str]:
    """A sentence on the material in store that the plan counts on, if it does."""
    needs, stored = counted_on(case, plan), in_store(case, plan)
    parts = [
        f"{name} in store, {amount(needed[t := int(needed.argmax())])} of the "
        f"{amount(stored[name][t])} left unused by the end of {spans([case.months[t]])}"
        for name, needed in list(needs.items())[:_NAMED]
    ]
    parts += [counted(len(needs) - _NAMED, "more material")] * (len(needs) > _NAMED)
    cost = "It must be bought ahead, which the plan does not charge for; spoilage=1 stores none."
    return [f"The plan counts on {'; and on '.join(parts)}. {cost}"] if parts else []
