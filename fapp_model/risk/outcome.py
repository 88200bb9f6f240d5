"""What a plan has come to, in each draw of demand."""

from dataclasses import dataclass, field

import numpy as np

from fapp_model.arrays import Array
from fapp_model.simulation.month import Ledger
from fapp_model.simulation.state import State


@dataclass(frozen=True, eq=False)
class Outcome:
    """The state after some months, and by draws their net profit and units shipped on time."""

    state: State
    profit: Array = field(default_factory=lambda: np.zeros(1))
    on_time: Array = field(default_factory=lambda: np.zeros(1))

    def then(self, state: State, ledger: Ledger) -> "Outcome":
        """The outcome after one more month."""
        return Outcome(
            state, self.profit + ledger.net_profit, self.on_time + ledger.on_time.sum(axis=0)
        )
