"""What a plan earns if it is kept, never replanned, and demand is drawn from the trapezoids."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from statistics import NormalDist

import numpy as np

from fapp_model.case.case import Array, Case, grid, has_spread
from fapp_model.demand.distribution import density, quantile
from fapp_model.results.plan import Plan
from fapp_model.risk.settlement import committed_cost, settle

_SEED = 20270101
_MOST_DRAWS, _FEWEST_DRAWS = 4000, 400
_VALUES = 2_000_000  # drawn at a time; also sets the number of draws, as large plants vary less
_STEPS, _REACH = 2**14, 4.5  # of the table that turns a normal score into a probability


def with_risk(case: Case, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """Every plan meets the same draws, so their differences are not noise."""
    trapezoids = density(case)
    _, count, months = trapezoids.shape
    draws = int(np.clip(_VALUES // (count * months), _FEWEST_DRAWS, _MOST_DRAWS)) // 2 * 2
    draws = draws if has_spread(case) else 2
    real = [plan for plan in plans if plan.exists]
    profit = {plan: np.full(draws, -committed_cost(plan).sum()) for plan in real}
    owed = grid(case, case.products["opening_backlog"])[:, 0].sum()  # and late already
    on_time, wanted = dict.fromkeys(real, 0.0), owed * draws
    generator, batch = np.random.default_rng(_SEED), max(_VALUES // (draws * months), 1)
    for first in range(0, count if real else 0, batch):
        products = slice(first, first + batch)
        demand = draw(trapezoids[:, products], draws, case.settings["error_persistence"], generator)
        wanted += demand.sum()
        for plan in real:
            settled = settle(case, plan, demand, products)
            profit[plan] += settled.margin + settled.credit
            on_time[plan] += settled.on_time.sum()

    def figures(plan: Plan) -> dict[str, float | None]:
        low, high = np.percentile(profit[plan], [5, 95])
        return {
            "expected_net_profit": float(profit[plan].mean()),
            "net_profit_p05": float(low),
            "net_profit_p95": float(high),
            "fill_rate": float(on_time[plan] / wanted) if wanted else None,
        }

    return tuple(replace(plan, risk=figures(plan)) if plan.exists else plan for plan in plans)


def draw(
    trapezoids: Array, draws: int, persistence: float, generator: np.random.Generator
) -> Array:
    """Months by products by draws. Products are independent; a product's months are correlated."""
    _, count, months = trapezoids.shape
    demand = np.empty((months, count, draws))
    score = np.zeros((count, draws // 2))
    for t in range(months):
        kept = persistence if t else 0
        score = kept * score + np.sqrt(1 - kept**2) * generator.standard_normal(score.shape)
        step = np.clip((score + _REACH) * (_STEPS / (2 * _REACH)), 0, _STEPS - 1).astype(np.intp)
        probability = _probabilities()[step]
        mirrored = np.hstack([probability, 1 - probability])  # pairs of opposites steady the mean
        demand[t] = quantile(trapezoids[:, :, t, None], mirrored)
    return demand


@cache
def _probabilities() -> Array:
    middles = (np.arange(_STEPS) + 0.5) * (2 * _REACH / _STEPS) - _REACH
    return np.array(list(map(NormalDist().cdf, middles.tolist())))
