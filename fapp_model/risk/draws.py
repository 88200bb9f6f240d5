"""Monte Carlo simulation of a plan's profit: demand from the trapezoids, monthly replanning."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from statistics import NormalDist

import numpy as np

from fapp_model.case.case import Array, Case, grid, has_spread
from fapp_model.case.derived import stock_target
from fapp_model.case.routes import receipts, stock_value
from fapp_model.demand.distribution import density, is_learned, mean, quantile
from fapp_model.progress import raise_if_stopped
from fapp_model.results.plan import Plan
from fapp_model.risk.headroom import headroom_of
from fapp_model.risk.replanning import Replanner
from fapp_model.risk.settlement import settle

_SEED = 20270101
_MOST_DRAWS, _FEWEST_DRAWS = 4000, 200
_VALUES = 2_000_000  # drawn at a time; also sets the number of draws, as large plants vary less
# A range that is learned from a few years may itself be off, in all months alike. This share of its
# variance lasts; chosen on the tuning half of benchmarks/m3.py.
_UNLEARNED = 0.06
# Given the same demand, solving again with a forecast that learns earned this many standard
# deviations more than the rule, on that half. A full plant's best years lie close together.
_BETTER_THAN_THE_RULE = 0.13
_STEPS, _REACH = 2**14, 4.5  # of the table that turns a normal score into a probability


def with_risk(case: Case, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """The plans with simulated profit and fill rate, on common random numbers."""
    # Every plan meets the same draws, so their differences are not noise.
    trapezoids = density(case)
    _, count, months = trapezoids.shape
    draws = int(np.clip(_VALUES // (count * months), _FEWEST_DRAWS, _MOST_DRAWS))
    draws, batch = draws if has_spread(case) else 2, max(_VALUES // (count * months), 10)
    rooms = {plan: headroom_of(case, plan) for plan in plans if plan.exists}
    profit: dict[Plan, list[Array]] = {plan: [] for plan in rooms}
    owed = grid(case, case.products["opening_backlog"])[:, 0].sum()  # and late already
    on_time, wanted, generator = dict.fromkeys(rooms, 0.0), 0.0, np.random.default_rng(_SEED)
    for first in range(0, draws if rooms else 0, batch):
        demand = draw(case, trapezoids, max(min(batch, draws - first) // 2, 1), generator)
        wanted += demand.sum() + owed * demand.shape[2]
        for plan, room in rooms.items():
            raise_if_stopped()
            settled = settle(case, plan, demand, replanner := Replanner(room, demand.shape[2]))
            profit[plan].append(settled.margin + settled.credit - replanner.spent)
            on_time[plan] += settled.on_time.sum()

    def figures(plan: Plan) -> dict[str, float | None]:
        earned = np.concatenate(profit[plan]) + _to_planned_basis(case, plan, trapezoids)
        low, high = np.percentile(earned, [5, 95])
        high += _BETTER_THAN_THE_RULE * earned.std() * is_learned(case).any(axis=1).mean()
        return {
            "expected_net_profit": float(earned.mean()),
            "net_profit_p05": float(low),
            "net_profit_p95": float(high),
            "fill_rate": float(on_time[plan] / wanted) if wanted else None,
        }

    return tuple(
        replace(p, risk=figures(p), risk_basis="replanned") if p.exists else p for p in plans
    )


def _to_planned_basis(case: Case, plan: Plan, trapezoids: Array) -> float:
    """Planned profit, less what settlement makes of the plan's own demand.

    Planned profit credits no closing stock, so only that which uncertainty leaves is credited.
    """
    own = settle(case, plan, grid(case, plan.products["effective_demand"]).T[:, :, None])
    opening = grid(case, case.products["opening_stock"] - case.products["opening_backlog"])[:, 0]
    floors = [grid(case, case.products[name])[:, -1] for name in ("min_stock", "closing_stock")]
    gone = mean(trapezoids) + grid(case, plan.products["consumed"] + plan.products["expired"])
    unsold, left = opening + (receipts(case) - gone).sum(axis=1), own.stock[:, 0]
    anyway = np.max([*floors, np.minimum(stock_target(case)[:, -1], left), unsold], axis=0)
    pessimistic, _, _, optimistic = trapezoids
    is_certain = ~(optimistic > pessimistic).any(axis=1)
    uncredited = stock_value(case)[:, -1] @ np.where(is_certain, left, anyway)
    return float((plan.measures["net_profit"] or 0) - own.margin.item() - uncredited)


def draw(case: Case, trapezoids: Array, pairs: int, generator: np.random.Generator) -> Array:
    """Antithetic demand, as months by products by draws, correlated over months and products."""
    _, count, months = trapezoids.shape
    together = case.settings["error_correlation"] or 0
    demand, passing = np.empty((months, count, 2 * pairs)), np.zeros((count, pairs))

    def news() -> Array:
        own = np.sqrt(1 - together) * generator.standard_normal(passing.shape)
        return np.asarray(own + np.sqrt(together) * generator.standard_normal(pairs))

    share = _UNLEARNED * is_learned(case).any(axis=1, keepdims=True)
    lasting = np.sqrt(share) * news()
    for t in range(months):
        kept = case.settings["error_persistence"] if t else 0
        passing = kept * passing + np.sqrt(1 - kept**2) * news()
        score = lasting + np.sqrt(1 - share) * passing
        step = np.clip((score + _REACH) * (_STEPS / (2 * _REACH)), 0, _STEPS - 1).astype(np.intp)
        probability = _probabilities()[step]
        mirrored = np.hstack([probability, 1 - probability])  # pairs of opposites steady the mean
        demand[t] = quantile(trapezoids[:, :, t, None], mirrored)
    return demand


@cache
def _probabilities() -> Array:
    middles = (np.arange(_STEPS) + 0.5) * (2 * _REACH / _STEPS) - _REACH
    return np.array(list(map(NormalDist().cdf, middles.tolist())))
