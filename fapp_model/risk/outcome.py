"""What a plan has come to, in each draw of demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fapp_model.arrays import Array
from fapp_model.simulation.month import Ledger
from fapp_model.simulation.state import State


@dataclass(frozen=True, eq=False)
class Totals:
    """By draws: net profit and units shipped on time; and by items what is left at the end."""

    profit: Array
    on_time: Array
    stock: Array
    goods: Array  # with what is under way

    @classmethod
    def joined(cls, batches: Sequence["Totals"]) -> "Totals":
        """The totals of all the batches' draws, in turn."""
        fields = zip(*(vars(batch).values() for batch in batches), strict=True)
        return cls(*(np.concatenate(values, axis=-1) for values in fields))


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

    def totals(self) -> Totals:
        return Totals(self.profit, self.on_time, self.state.stock.total, self.state.goods)
