"""Compiles a month's model once, so that each draw's opening state only moves row bounds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.formulation.given import ages_followed
from fapp_model.formulation.model import build_model, data_for
from fapp_model.network.network import Network
from fapp_model.simulation.opening import opening_values, stock_at_hand
from fapp_model.simulation.planned import Choices
from fapp_model.simulation.state import State
from fapp_model.solver.compiling import compiling, programs_from
from fapp_model.solver.matrix import compile_model
from fapp_model.solver.program import Entries, Program

Opening = Mapping[str, Array]  # by the model's input: names by first months by draws

_FOR_ALL_MONTHS = (
    "opening_stock",
    "opening_backlog",
    "opening_workforce",
    "past_count",
    "opening_material",
)


@dataclass(frozen=True, eq=False)
class DrawnProgram:
    """A program that opens with nothing. Each draw's `shift`, by rows, comes off its bounds."""

    program: Program
    shift: Array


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
    network: Network, openings: Mapping[str, Opening], draws: int, largest_lot: Array
) -> dict[str, DrawnProgram]:
    """Each variant's program, for its `openings` in place of the case's own.

    A variable stands in for each opening value. The rules only add and subtract those, so their
    columns tell how the rows move.
    """
    given = data_for(network, openings).given()
    if given.set_up:
        given.largest_lot = dict(zip(given.largest_lot, largest_lot.ravel(), strict=True))
    shapes = {name: values.shape[:2] for name, values in next(iter(openings.values())).items()}
    stand_ins = pyo.Var(range(sum(names * months for names, months in shapes.values())))
    stand_ins.construct()
    _stand_in(given, shapes, iter(stand_ins.values()))
    with compiling():
        model = build_model(given)
        model.opening = stand_ins
        whole = compile_model(model).program()
    is_opening = np.isin(whole.matrix.columns, whole.columns["opening"])
    effect = Entries(*(values[is_opening] for values in vars(whole.matrix).values()))
    place = np.searchsorted(whole.columns["opening"], effect.columns)

    found = {}
    for variant, program in programs_from(network, openings, whole.without(["opening"])).items():
        values = [np.broadcast_to(v, (*v.shape[:2], draws)) for v in openings[variant].values()]
        by_stand_in = np.vstack([v.reshape(-1, draws) for v in values])
        row_at = np.full(len(whole.row_lower) + 1, -1)
        for name, rows in whole.rows.items():
            row_at[rows] = program.rows[name]
        shift = np.zeros((len(program.row_lower) + 1, draws))  # the last for rows that it lacks
        np.add.at(shift, row_at[effect.rows], effect.values[:, None] * by_stand_in[place])
        found[variant] = DrawnProgram(program, shift[:-1] / program.row_unit[:, None])
    return found


def _stand_in(
    given: SimpleNamespace, shapes: Mapping[str, tuple[int, ...]], variables: Iterator[Any]
) -> None:
    """Put a variable in place of each of these inputs' first months. Empty cells stay empty."""
    count = len(given.months)
    for name, (names, months) in shapes.items():
        if not isinstance(getattr(given, name), dict):
            setattr(given, name, next(variables))
            continue
        values = dict(getattr(given, name))
        keys = list(values)
        for row, month in np.ndindex(names, months):
            variable = next(variables)
            for t in range(count) if name in _FOR_ALL_MONTHS else [month]:
                if values[key := keys[row * count + t]] is not None:
                    values[key] = variable
        setattr(given, name, values)
