"""A plan's risk figures, by Monte Carlo simulation of its months."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import groupby, product

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Mask, ever
from fapp_model.case.case import Case
from fapp_model.case.conflicts import Conflict, relaxed
from fapp_model.case.field_types import CORNERS
from fapp_model.case.variants import treatment
from fapp_model.figures import amount
from fapp_model.formulation.capacity import most_tooling
from fapp_model.formulation.machines import most_bought
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import density, mean_demand
from fapp_model.network.network import Network
from fapp_model.network.stock import leftover_value
from fapp_model.progress import report
from fapp_model.results.detail import by_item
from fapp_model.results.plan import RISKS, Plan, amended
from fapp_model.risk.demand import draw
from fapp_model.risk.outcome import Totals
from fapp_model.risk.resolving import Later, is_searched, later_months, resolved
from fapp_model.risk.rule import by_rule
from fapp_model.risk.sampling import draws_for
from fapp_model.simulation.planned import choices_of
from fapp_model.solver.solve import solve_variant
from fapp_model.workers import Workers, threads

Figures = dict[str, float | None]

_SEED = 20270101
MOST_RESOLVED = 50  # products. In larger plants a rule stands in for solving again.
_MOST_PARTS = 1_000  # demands and moves, for the same
_DRAWS_A_BATCH = {"resolved": 45, "rule": 100}  # with fewer, much of the time goes into starting
_MOST_BATCHES = 4  # for each plan
_BUNCHED = 4  # demands. With so few, most draws need no solve of their own.


def with_risk(
    case: Case, plans: Sequence[Plan], workers: Workers | None = None
) -> tuple[Plan, ...]:
    """The plans with their risk figures. All meet the same draws, and none is assessed twice."""
    network, real = network_of(case), [plan for plan in plans if plan.exists]
    if np.allclose(density(network), network.demands["point"], rtol=1e-12, atol=0):
        basis, figures = "resolved", {plan: _as_planned(network, plan) for plan in real}
    else:
        parts = len(network.demands) + len(network.moves)
        is_small = len(network.products) <= MOST_RESOLVED and parts <= _MOST_PARTS
        basis = "resolved" if is_small else "rule"
        twins = {plan: _first_alike(network, plan, real) for plan in real}
        found = {plan: dict(plan.risk) for plan in real if plan.risk_basis}
        if new := [plan for plan in dict.fromkeys(twins.values()) if plan not in found]:
            found |= simulated(case, new, basis, draws_for(network, basis), workers)
        figures = {plan: found[twin] for plan, twin in twins.items()}
    return tuple(amended(p, risk=figures[p], risk_basis=basis) if p.exists else p for p in plans)


def _first_alike(network: Network, plan: Plan, plans: Sequence[Plan]) -> Plan:
    """The plan; or for one that may invest but has nothing to buy, the plain variant's."""
    plain = next((p for p in plans if p.variant == treatment(plan.variant)), plan)
    can_buy = any(
        (most(network, plan.variant) != most(network, plain.variant)).any()
        for most in (most_tooling, most_bought)
    )
    return plain if not can_buy and plan.products.equals(plain.products) else plan


def simulated(
    case: Case, plans: Sequence[Plan], basis: str, draws: int, workers: Workers | None = None
) -> dict[Plan, Figures]:
    """Each plan's figures over so many draws, and half as many in which products miss together."""
    network = network_of(case)
    generator, together = np.random.default_rng(_SEED), case.settings["error_correlation"] or 0
    demand = draw(network, draws // 2, together, generator)
    has_rivals = _is_uncertain(network).sum() > 1
    if has_rivals and together < 1:
        demand = np.dstack([demand, draw(network, max(draws // 4, 1), 1, generator)])
    wanted = demand[:, :, :draws].sum() / draws + _owed(network)
    first = {_eased(plan): plan for plan in reversed(plans)}
    with threads() as meanwhile:
        parts = {plan.variant: (relaxed(case, eased), plan) for eased, plan in first.items()}
        left = meanwhile.map("assess risk", _left_anyway, parts, str)
        found = outcomes(case, plans, basis, demand, workers)
        anyway, figures = dict(zip(first, left, strict=True)), {}
    for plan, outcome in found.items():
        left_over = outcome.stock - anyway[_eased(plan)][:, None]
        credit = leftover_value(network)[:, -1] @ left_over
        profit, if_together = np.split(outcome.profit + credit, [draws])
        pairs = profit.reshape(2, -1).mean(axis=0)
        figures[plan] = {
            "expected_net_profit": float(profit.mean()),
            "net_profit_p05": _percentile(profit, 5),
            "net_profit_p95": _percentile(profit, 95),
            "fill_rate": float(outcome.on_time[:draws].mean() / wanted) if wanted else None,
            "standard_error": float(pairs.std() / np.sqrt(max(len(pairs) - 1, 1))),
            "draws": draws,
            "net_profit_p05_together": _percentile(if_together if len(if_together) else profit, 5)
            if has_rivals
            else None,
        }
    return figures


def outcomes(
    case: Case, plans: Sequence[Plan], basis: str, demand: Array, workers: Workers | None = None
) -> dict[Plan, Totals]:
    """Each plan's outcome. A relaxed plan keeps the limits that were eased for it.

    The draws go to the workers in batches that depend on size alone, so the result is the
    same on any number of cores or machines.
    """
    count = batches_for(network_of(case), basis, demand.shape[2])
    batches, parts = np.array_split(demand, count, axis=2), {}
    for conflicts, group in groupby(plans, _eased):
        own, alike = relaxed(case, conflicts), list(group)
        network, later = network_of(own), later_months(own, alike) if basis == "resolved" else {}
        for plan, (n, batch) in product(alike, enumerate(batches, 1)):
            bare = amended(plan, advice=pl.DataFrame(), delays=pl.DataFrame())  # none is needed
            parts[f"{plan.variant} {n}"] = network, bare, later.get(plan), batch
    done = []
    with nullcontext(workers) if workers else threads() as pool:
        for totals in pool.map("assess risk", _lived_through, parts, _mean_profit):
            done.append(totals)
            if workers:  # else this is a part of some worker's own work
                news = f"Lived through {len(done)} of {len(parts)} batches of draws"
                report("assess risk", news, len(done), len(parts))
    return {plan: Totals.joined(done[n * count : (n + 1) * count]) for n, plan in enumerate(plans)}


def batches_for(network: Network, basis: str, draws: int) -> int:
    """The batches of one plan's draws. Those that share their solves stay together."""
    if basis == "resolved" and len(network.demands) <= _BUNCHED and not is_searched(network):
        return 1
    return int(np.clip(draws // _DRAWS_A_BATCH[basis], 1, _MOST_BATCHES))


def _lived_through(
    network: Network, plan: Plan, later: Sequence[Later] | None, demand: Array
) -> Totals:
    if later is None:
        return by_rule(network, plan, demand).totals()
    return resolved(network, plan.variant, choices_of(network, plan), later, demand).totals()


def _mean_profit(totals: Totals) -> str:
    return f"Mean net profit of {len(totals.profit):,} draws: {amount(totals.profit.mean())}"


def _eased(plan: Plan) -> tuple[Conflict, ...]:
    return tuple(item for item in plan.conflicts if item.limit != "demand")


def _left_anyway(case: Case, plan: Plan) -> Array:
    """By items: the closing stock of a plan for mean demand, were that certain.

    Planned profit credits no closing stock, so the draws are credited only with what differs from
    this. It is the same for all variants, which keeps their comparison fair.
    """
    network = network_of(case)
    expected = pl.Series(mean_demand(network).ravel())
    certain = replace(case, demand=case.demand.with_columns(map(expected.alias, CORNERS)))
    found = solve_variant(certain, "hedged", relax="demand").plan
    return network.grid(by_item(found if found.exists else plan)["stock"])[:, -1]


def _as_planned(network: Network, plan: Plan) -> Figures:
    """The figures of a plan whose demand is certain."""
    wanted = float(network.demands["point"].sum()) + _owed(network)
    return dict.fromkeys(RISKS) | {
        **dict.fromkeys(RISKS[:3], plan.measures["net_profit"]),
        "fill_rate": float(plan.products["on_time"].sum()) / wanted if wanted else None,
        "standard_error": 0.0,
    }


def _percentile(values: Array, percent: float) -> float:
    # By this method a new draw falls below with just that probability, however few there are.
    return float(np.percentile(values, percent, method="weibull"))


def _is_uncertain(network: Network) -> Mask:
    demands = network.demands
    return demands.product.any(ever(demands["optimistic"] > demands["pessimistic"]))


def _owed(network: Network) -> float:
    """The units owed at the start, which are late already."""
    return float(network.demands["opening_backlog"][:, 0].sum())
