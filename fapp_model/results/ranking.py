"""Which plan is best: the one to build on, and the one that promises most."""

from collections.abc import Iterable

from fapp_model.case.case import Case
from fapp_model.case.variants import invests, treatment
from fapp_model.results.differences import gain_to_believe, has_range
from fapp_model.results.plan import Plan

_TRUSTED_FIRST = ("hedged", "buffered", "crisp", "point", "fuzzy")


def recommendation(case: Case, plans: Iterable[Plan], approved_before: str | None) -> str | None:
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
    wins_ties = treatment(trusted.variant) == "hedged" or not has_range(best)
    is_tie = not gain_to_believe(case, best, trusted).is_found
    return (trusted if wins_ties and is_tie else best).variant


def likely_choice(variants: Iterable[str], approved_before: str | None) -> str:
    """The variant that `recommendation` will name, unless the plans speak against it."""
    return min(
        variants,
        key=lambda v: (v != approved_before, invests(v), _TRUSTED_FIRST.index(treatment(v))),
    )


def most_promising(plans: Iterable[Plan]) -> Plan:
    """The plan that breaks its limits least and then earns most: expected, or else planned."""

    def promise(plan: Plan) -> tuple[bool, bool, float, float]:
        profit = plan.risk["expected_net_profit"] or plan.measures["net_profit"] or 0
        breakage = sum(abs(item.change) / (item.value or 1) for item in plan.conflicts)
        return plan.exists, not plan.conflicts, -round(breakage, 6), float(f"{profit:.9g}")

    return max(plans, key=promise)
