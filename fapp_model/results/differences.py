"""The difference in profit between two plans: on one basis, and only where it can be told."""

from dataclasses import dataclass
from math import hypot

from fapp_model.case.case import Case
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.binding import gap_money
from fapp_model.results.plan import Plan

PLANNED, EXPECTED = "net profit", "expected profit"
_STANDARD_ERRORS = 2


@dataclass(frozen=True)
class Gain:
    """What one plan earns over another. Up to `doubt`, that may come from searches or draws."""

    money: float
    basis: str
    doubt: float

    @property
    def is_found(self) -> bool:
        return self.money > self.doubt

    @property
    def beyond_doubt(self) -> float:
        """The gain or the loss, or 0 if it is too small to tell."""
        return self.money if abs(self.money) > self.doubt else 0.0


def has_range(plan: Plan) -> bool:
    return plan.risk["net_profit_p05"] != plan.risk["net_profit_p95"]


def planned_gain(case: Case, plan: Plan, over: Plan) -> Gain:
    """The gain in net profit, if sales go as each plans."""
    money = (plan.measures["net_profit"] or 0) - (over.measures["net_profit"] or 0)
    doubt = max(sizes_of(network_of(case)).little_money, gap_money(plan), gap_money(over))
    return Gain(money, PLANNED, doubt)


def gain_to_believe(case: Case, plan: Plan, over: Plan) -> Gain:
    """The gain in expected profit if both have one and demand varies, or else the planned gain."""
    planned, pair = planned_gain(case, plan, over), (plan, over)
    own, other = (p.risk["expected_net_profit"] for p in pair)
    if own is None or other is None or not any(map(has_range, pair)):
        return planned
    error = hypot(*(p.risk["standard_error"] or 0 for p in pair))
    return Gain(own - other, EXPECTED, max(planned.doubt, _STANDARD_ERRORS * error))
