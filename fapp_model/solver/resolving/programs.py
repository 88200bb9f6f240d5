"""Compiles a month's model once, so that each draw's opening state only moves row bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array
from fapp_model.formulation.given import ages_followed
from fapp_model.formulation.model import data_for
from fapp_model.network.network import Network
from fapp_model.simulation.opening import opening_values, stock_at_hand
from fapp_model.simulation.planned import Choices
from fapp_model.simulation.state import State
from fapp_model.solver.compiling import matrix_for, programs_from
from fapp_model.solver.program import Entries, Program

Opening = Mapping[str, Array]  # by the model's input: names by first months by draws

_FOR_ALL_MONTHS = (
    "opening_stock", "opening_backlog", "opening_workforce", "past_count", "opening_material",
)  # fmt: skip
_OF_AN_OPENING = (
    *_FOR_ALL_MONTHS, "fresh_opening", "receipts", "joining", "past_investment", "past_capacity",
    "past_running_cost", "overdue", "at_hand", "frozen_production", "previous_production",
    "frozen_workforce",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class DrawnProgram:
    """A program, and for each input of an opening its own cells and the rows' slopes by those."""

    program: Program
    inputs: Mapping[str, tuple[Array, Entries]]

    def shift(self, opening: Opening, draws: int) -> Array:
        """Rows by draws: what comes off their bounds, with this opening for the program's own."""
        shift = np.zeros((len(self.program.row_lower), draws))
        for name, values in opening.items():
            if name in self.inputs:
                own, slopes = self.inputs[name]
                member, month = np.divmod(slopes.columns, len(own) // len(values))
                month *= name not in _FOR_ALL_MONTHS
                at = month < values.shape[1]
                more = values[member[at], month[at]] - own[slopes.columns[at], None]
                np.add.at(shift, slopes.rows[at], slopes.values[at, None] * more)
        return shift


def opening_of(network: Network, state: State, last_plan: Choices | None) -> Opening:
    """The model's inputs that hold a state, and those that hold output to `last_plan`."""
    values = opening_values(network, state)
    stock = values["item", "opening_stock"]

    def with_typed(typed: Array, more: Array) -> Array:
        return typed[:, : more.shape[1], None] + more

    opening = {
        "opening_stock": stock,
        "fresh_opening": stock - values["item", "aged_stock"],
        "opening_backlog": values["demand", "opening_backlog"],
        "receipts": with_typed(network.items["receipts"], values["item", "under_way"]),
        "opening_workforce": values["crew", "opening_workforce"],
        "joining": with_typed(network.crews["joining"], values["crew", "in_training"]),
        "past_investment": values[None, "past_investment"],
        "past_count": values["option", "past_count"],
        "past_capacity": values["resource", "past_capacity"]
        + values["resource", "ordered_capacity"],
        "past_running_cost": values[None, "past_running_cost"],
        "opening_material": values["material", "opening_stock"],
    }
    if network.demands.is_firm.any():
        opening["overdue"] = values["demand", "overdue"]
    if network.ages_on_the_way.any():
        opening["at_hand"] = stock_at_hand(network, state)[ages_followed(network)]
    if last_plan:
        output = network.production(last_plan.started)
        opening |= dict.fromkeys(("frozen_production", "previous_production"), output)
        opening["frozen_workforce"] = last_plan.workforce
    return opening


def drawn_programs(
    network: Network, variants: Sequence[str], largest_lot: Array
) -> dict[str, DrawnProgram]:
    """Each variant's program. The rules only add and subtract opening values, which move bounds."""
    data = data_for(network, variants)
    if data.sets["set_up"]:
        data = data.plus("routes", "months", largest_lot=largest_lot)
    places = {name: data.places(name) for name in _OF_AN_OPENING if name in data.filled}
    chosen = np.zeros(len(data.vector), bool)
    for own in places.values():
        chosen[own] = True
    matrix, found = matrix_for(data), {}
    whole, slopes = matrix.program(data.vector), matrix.slopes(data.vector, chosen)

    for variant, program in programs_from(network, variants, whole).items():
        row_at = np.full(len(whole.row_lower) + 1, -1, np.int32)
        for name, rows in matrix.frame.rows.items():
            row_at[rows] = program.rows[name]
        rows, inputs = row_at[slopes.rows], {}
        for name, own in places.items():
            at = (rows >= 0) & (slopes.columns >= own.start) & (slopes.columns < own.stop)
            values = slopes.values[at] / program.row_unit[rows[at]]
            cells = slopes.columns[at] - own.start
            inputs[name] = data.vector[own], Entries(rows[at], cells, values)
        found[variant] = DrawnProgram(program, inputs)
    return found
