"""Lives a case's months through for each draw of demand, and plans each month anew."""

import time
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, home_of, inputs_of, with_frames
from fapp_model.case.overruling import with_freeze_overruled
from fapp_model.case.owed import with_owed
from fapp_model.months import iso
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import demand_bounds, with_refusals
from fapp_model.network.lots import largest_lot
from fapp_model.progress import report
from fapp_model.results.plan import Plan
from fapp_model.risk.outcome import Outcome
from fapp_model.rolling.opening import held_output, held_to, is_held
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import between, opening_state
from fapp_model.simulation.planned import Choices, choices_of, decisions_of, terms_of
from fapp_model.solver.resolving.programs import drawn_programs, opening_of
from fapp_model.solver.resolving.solving import replanned
from fapp_model.workers import Workers

_TELL_EVERY = 10  # seconds


def resolved(case: Case, plans: Sequence[Plan], demand: Array, workers: Workers) -> list[Outcome]:
    """Each plan's outcome. `demand` is months by demands by draws.

    The first month is carried out as planned. Each later one is planned for the months that are
    left, by the variant's own model and with the same forecast, as a backtest would.
    """
    network = network_of(case)
    planned = {plan.variant: choices_of(network, plan) for plan in plans}
    outcomes = dict.fromkeys(planned, Outcome(opening_state(network)))
    choices, told = planned, time.monotonic()
    for t, month in enumerate(case.months):
        if t:
            rest, lots = _from_month(case, t, plans[0]), largest_lot(network)[:, t:]
            planned, last = (
                {v: c.since(1) for v, c in both.items()} for both in (planned, choices)
            )
            choices = _replanned(rest, lots, outcomes, planned, last, workers)
        terms = terms_of(network, t)
        for variant, outcome in outcomes.items():
            decisions = decisions_of(network, t, choices[variant], outcome.state)
            outcomes[variant] = outcome.then(*advance(terms, outcome.state, decisions, demand[t]))
        if time.monotonic() > told + _TELL_EVERY:
            told = time.monotonic()
            report("assess risk", f"Replanned every draw up to {iso(month)}")
    return list(outcomes.values())


def _replanned(
    rest: Case,
    lots: Array,
    outcomes: Mapping[str, Outcome],
    planned: Mapping[str, Choices],
    last: Mapping[str, Choices],
    workers: Workers,
) -> dict[str, Choices]:
    """Each variant's plans for the `rest` of the months, after its first and its `last` plans."""
    network, is_tied = network_of(rest), is_held(rest)
    openings = {
        variant: opening_of(network, outcome.state, last[variant] if is_tied else None)
        for variant, outcome in outcomes.items()
    }
    draws = len(next(iter(outcomes.values())).profit)
    programs = drawn_programs(network, openings, draws, lots)
    parts = {}
    for variant, program in programs.items():
        least, owed = demand_bounds(network, variant)[0][:, :1], outcomes[variant].state.owed.total
        least = np.broadcast_to(with_refusals(network, variant, least, owed), owed.shape)
        parts[variant] = network, program, least, planned[variant]
    return dict(zip(parts, workers.map("replan", replanned, parts, str), strict=True))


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
