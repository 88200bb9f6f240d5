"""Which plan is best: the one to build on, and the one that promises most."""

from collections.abc import Iterable

from fapp_model.case.variants import invests, treatment
from fapp_model.results.plan import Plan

_TRUSTED_FIRST = ("hedged", "buffered", "crisp", "point", "fuzzy")


def recommendation(plans: Iterable[Plan], approved_before: str | None) -> str | None:
    """The variant that next month builds on, unless another is approved.

    The view plan_of_record agrees.
    """

    def rank(plan: Plan) -> tuple[bool, bool, bool, int]:
        return (
            plan.variant != approved_before,
            plan.status == "relaxed",
            invests(plan.variant),
            _TRUSTED_FIRST.index(treatment(plan.variant)),
        )

    best = min((plan for plan in plans if plan.exists), key=rank, default=None)
    return best.variant if best else None


def most_promising(plans: Iterable[Plan]) -> Plan:
    """The plan that breaks its limits least and then earns most: expected, or else planned."""

    def promise(plan: Plan) -> tuple[bool, bool, float, float]:
        profit = plan.risk["expected_net_profit"] or plan.measures["net_profit"] or 0
        breakage = sum(abs(item.change) / (item.value or 1) for item in plan.conflicts)
        return plan.exists, not plan.conflicts, -round(breakage, 6), float(f"{profit:.9g}")

    return max(plans, key=promise)
