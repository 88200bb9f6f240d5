"""Lives a case's months through for each draw of demand, and plans each month anew."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, home_of, inputs_of, with_frames
from fapp_model.case.overruling import with_freeze_overruled
from fapp_model.case.owed import with_owed
from fapp_model.network.capacity import counts_heads
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import demand_bounds, with_refusals
from fapp_model.network.lots import largest_lot
from fapp_model.network.network import Network
from fapp_model.network.sizes import searches_whole_numbers
from fapp_model.progress import raise_if_stopped
from fapp_model.results.plan import Plan
from fapp_model.risk.outcome import Outcome
from fapp_model.rolling.opening import held_output, held_to, is_held
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import between, opening_state
from fapp_model.simulation.planned import Choices, decisions_of, terms_of
from fapp_model.solver.resolving.programs import DrawnProgram, drawn_programs, opening_of
from fapp_model.solver.resolving.solving import replanned


@dataclass(frozen=True, eq=False)
class Later:
    """The months from one on, and one variant's program for them."""

    network: Network
    drawn: DrawnProgram
    is_tied: bool  # to the plan of the month before


def is_searched(network: Network) -> bool:
    """Whether each draw takes a search for whole numbers."""
    in_lots = network.routes.has_setup.any() or network.routes["lot_multiple"].any()
    in_heads = np.any(counts_heads(network.crews, network.settings))
    return bool(in_lots or in_heads or network.options) and searches_whole_numbers(network)


def later_months(case: Case, plans: Sequence[Plan]) -> dict[Plan, list[Later]]:
    """For each plan, what it takes to plan anew in each month after the first."""
    network, variants = network_of(case), [plan.variant for plan in plans]
    found: dict[Plan, list[Later]] = {plan: [] for plan in plans}
    for t in range(1, len(case.months)):
        raise_if_stopped()
        rest = _from_month(case, t, plans[0])
        own, is_tied = network_of(rest), is_held(rest)
        programs = drawn_programs(own, variants, largest_lot(network)[:, t:])
        for plan in plans:
            found[plan].append(Later(own, programs[plan.variant], is_tied))
    return found


def resolved(
    network: Network, variant: str, planned: Choices, later: Sequence[Later], demand: Array
) -> Outcome:
    """A plan's outcome. `demand` is months by demands by draws.

    The first month is carried out as planned. Each later one is planned for the months that are
    left, by the variant's own model and with the same forecast, as a backtest would.
    """
    outcome, choices = Outcome(opening_state(network)), planned
    for t in range(len(network.months)):
        if t:
            choices = _replanned(later[t - 1], variant, outcome, planned.since(t), choices.since(1))
        decisions = decisions_of(network, t, choices, outcome.state)
        outcome = outcome.then(*advance(terms_of(network, t), outcome.state, decisions, demand[t]))
    return outcome


def _replanned(
    rest: Later, variant: str, outcome: Outcome, planned: Choices, last: Choices
) -> Choices:
    """Each draw's plan for the `rest` of the months, after the first and the `last` plans."""
    network, owed = rest.network, outcome.state.owed.total
    opening = opening_of(network, outcome.state, last if rest.is_tied else None)
    least = with_refusals(network, variant, demand_bounds(network, variant)[0][:, :1], owed)
    shift = rest.drawn.shift(opening, len(outcome.profit))
    return replanned(
        network, rest.drawn.program, shift, np.broadcast_to(least, owed.shape), planned
    )


def _from_month(case: Case, t: int, plan: Plan) -> Case:
    """The case from month t on, with nothing owed, and with the cells that hold it to a plan."""
    rest = between(case, case.months[t], case.months[-1])
    price = network_of(case).demands["price"][:, [t]].T
    rest = with_owed(rest, 0 * price, price)
    if (is_firm := network_of(case).demands.is_firm).any():  # any value will do, as draws set it
        cells = np.outer(is_firm, np.arange(len(rest.months)) == 0).ravel()
        terms = inputs_of(rest, "demand").with_columns(overdue=pl.when(pl.Series(cells)).then(1.0))
        rest = with_frames(rest, {home_of(rest, "demand"): terms})
    if not is_held(case):
        return rest
    return with_freeze_overruled(held_to(rest, held_output(plan)))
