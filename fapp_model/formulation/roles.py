"""The roles that variables play. The solver asks for these, and need not know the model's names."""

from collections.abc import Mapping
from enum import Enum

import numpy as np
from numpy.typing import NDArray

Places = NDArray[np.int32]


class Role(Enum):
    """A role, and the variables that play it. Any that is whole has the month as its last index."""

    DEMAND = ("effective_demand",)  # by demands
    BACKLOG = ("backlog",)  # by demands
    DECLINED = ("declined",)  # by demands, if any may decline orders
    LOST = ("lost",)  # by demands, if it matters for any which orders are lost
    MOVE = ("moved",)  # by moves
    STOCK = ("stock",)  # by items
    WRITE_OFF = ("expired",)  # by the items that perish where they arrived
    SPOILAGE = ("spoiled",)  # the write-off of those that perish and move
    AGED_STOCK = ("aged",)  # by those, and by ages
    SETUP = ("setup",)  # by the routes that have set-ups
    PURCHASE = ("bought",)  # by options
    WORKFORCE = ("workforce",)  # by crews
    PEOPLE = ("workforce", "hired", "laid_off")
    ALL_ACCEPTED = ("all_accepted",)  # this and the next by products, where they have parts
    ALL_STOCK = ("all_stock",)
    HEDGE = ("cover", "spare_money")  # reserves that earn a reward
    SHORTFALL = ("shortfall",)  # what a reserve lacks, at a price


def places_of(role: Role, columns: Mapping[str, Places]) -> Places:
    """The columns that play a role. Those of one variable keep its shape."""
    found = [columns[name] for name in role.value if name in columns]
    if len(role.value) == len(found) == 1:
        return found[0]
    places = np.concatenate([np.zeros(0, np.int32), *found], axis=None)
    return places[places >= 0]


def places_of_starts(columns: Mapping[str, Places]) -> Places:
    """The columns that add up to what is started, as 2 by processes by months. -1 is none."""
    bought = columns["subcontracted"]
    return np.stack(
        [
            np.vstack([columns["regular"], bought]),
            np.vstack([columns["overtime"], np.full_like(bought, -1)]),
        ]
    )
