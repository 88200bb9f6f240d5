"""The risk figures in words: what they rest on, and which plan they favour."""

from collections.abc import Callable

from fapp_model.case.case import Case
from fapp_model.case.variants import invests
from fapp_model.figures import amount, percent, small
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import searches_whole_numbers
from fapp_model.results.differences import gain_to_believe
from fapp_model.results.plan import Plan
from fapp_model.results.ranking import most_promising
from fapp_model.results.run import Run

LABELS = {
    "expected_net_profit": "Expected net profit",
    "standard_error": "  its standard error",
    "net_profit_p05": "  in a bad case (5%)",
    "net_profit_p95": "  in a good case (95%)",
    "fill_rate": "Fill rate",
}
_METHODS = {
    "resolved": "Expected figures: {draws} draws of demand, with each month solved again{whole}.",
    "rule": "Expected figures: {draws} draws of demand. At this size a rule adjusts each month's "
    "output in place of solving again, which is a few percent low where limits are tight.",
    "replanned": "These expected figures are from an earlier release, whose rule for replanning "
    "can be far too low in a small plant. Plan again with --force for new ones.",
    "fixed": "These expected figures are on the old basis, with no replanning and all closing "
    "stock credited. Do not compare them with those of newer runs.",
}
_SEARCHED = " in whole numbers"
_NOT_SEARCHED = "; set-ups and machines stay as planned, and lots and people may be fractions"


def rows(run: Run) -> list[tuple[str, list[float | None], Callable[[float | None], str]]]:
    """A label, a value for each variant, and how to show it."""
    return [
        (label, [p.risk[name] for p in run.plans], percent if name == "fill_rate" else amount)
        for name, label in LABELS.items()
    ]


def notes(run: Run) -> list[str]:
    """How the figures were worked out, and what the leading plan's bad case assumes."""
    plan = run.plan()
    if not plan.risk_basis or (plan.risk_basis == "resolved" and not plan.risk["draws"]):
        return []
    whole = ""
    if any(other.gap is not None for other in run.plans):
        whole = _SEARCHED if searches_whole_numbers(network_of(run.case)) else _NOT_SEARCHED
    method = _METHODS[plan.risk_basis].format(draws=amount(plan.risk["draws"]), whole=whole)
    return [method, *together(run.case, plan, f"{plan.variant}'s")]


def together(case: Case, plan: Plan, whose: str = "it") -> list[str]:
    """Whether the bad case takes products to miss their forecasts together, and if they did."""
    if (figure := plan.risk["net_profit_p05_together"]) is None:
        return []
    correlation = case.settings["error_correlation"] or 0
    if correlation == 1:
        return ["The bad case assumes that all products miss their forecasts together."]
    how = f"partly together (correlation {correlation:.2f})" if correlation else "independently"
    return [
        f"The bad case assumes that products miss {how}. If all missed together, "
        f"{whose} would be {amount(figure)}."
    ]


def best_on_average(run: Run) -> list[str]:
    """Which plan that does not invest expects most, and whether that is a finding."""
    plans = [p for p in run.plans if p.exists and not p.conflicts and not invests(p.variant)]
    if len(plans) < 2 or not plans[0].risk["standard_error"]:
        return []
    best = most_promising(plans)
    rivals = [plan for plan in plans if plan is not best]
    second = next((p for p in rivals if p.variant == run.recommended), most_promising(rivals))
    if not (lead := gain_to_believe(run.case, best, second)).is_found:
        return [f"Without investing, {best.variant} and {second.variant} are too close to call."]
    more = f"{small(lead.money)} more than {second.variant}"
    return [f"Without investing, {best.variant} expects most: {more}."]
