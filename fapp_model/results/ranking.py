"""Which plan is best: the one to build on, and the one that promises most."""

from collections.abc import Iterable
from math import hypot

from fapp_model.case.variants import invests, treatment
from fapp_model.results.plan import Plan

_TRUSTED_FIRST = ("hedged", "buffered", "crisp", "point", "fuzzy")


def recommendation(plans: Iterable[Plan], approved_before: str | None) -> str | None:
    """The variant that next month builds on, unless another is approved.

    It is the one approved last. Else it expects most among those that break no limit and do not
    invest, but is hedged where that is behind only by noise. Without risk figures, trust decides.
    """

    def standing(plan: Plan) -> tuple[bool, bool, bool]:
        return plan.variant != approved_before, plan.status == "relaxed", invests(plan.variant)

    real = [plan for plan in plans if plan.exists]
    if not real:
        return None
    rivals = [plan for plan in real if standing(plan) == min(map(standing, real))]
    rivals.sort(key=lambda plan: _TRUSTED_FIRST.index(treatment(plan.variant)))
    trusted = rivals[0]
    if not trusted.risk_basis:
        return trusted.variant
    best = most_promising(rivals)
    is_safe = treatment(trusted.variant) == "hedged" or not best.risk["standard_error"]
    return (trusted if is_safe and is_noise(best, trusted) else best).variant


def expected(plan: Plan) -> float:
    """The plan's expected net profit, or without risk figures its planned one."""
    profit = plan.risk["expected_net_profit"]
    return (plan.measures["net_profit"] or 0) if profit is None else profit


def is_noise(one: Plan, other: Plan) -> bool:
    """Whether their expected profits differ by at most two standard errors and the search's gap."""
    error = hypot(*(plan.risk["standard_error"] or 0 for plan in (one, other)))
    gap = max(one.gap or 0, other.gap or 0)
    return abs(expected(one) - expected(other)) <= 2 * error + (gap + 1e-9) * abs(expected(one))


def most_promising(plans: Iterable[Plan]) -> Plan:
    """The plan that breaks its limits least and then earns most: expected, or else planned."""

    def promise(plan: Plan) -> tuple[bool, bool, float, float]:
        breakage = sum(abs(item.change) / (item.value or 1) for item in plan.conflicts)
        return plan.exists, not plan.conflicts, -round(breakage, 6), float(f"{expected(plan):.9g}")

    return max(plans, key=promise)
