"""The risk figures in words: what they rest on, and which plan they favour."""

from collections.abc import Callable

from fapp_model.figures import amount, percent
from fapp_model.results.ranking import most_promising
from fapp_model.results.run import Run

LABELS = {
    "expected_net_profit": "Expected net profit",
    "net_profit_p05": "  in a bad case (5%)",
    "net_profit_p95": "  in a good case (95%)",
    "fill_rate": "Fill rate",
}
_NOTES = {
    "replanned": "Expected figures draw demand from the forecast's ranges, and adjust each month's "
    "output to what came, by one rule for all variants.",
    "fixed": "These expected figures are on the old basis, with no replanning and all closing "
    "stock credited. Do not compare them with those of newer runs.",
}


def rows(run: Run) -> list[tuple[str, list[float | None], Callable[[float | None], str]]]:
    """A label, a value for each variant, and how to show it."""
    return [
        (label, [p.risk[name] for p in run.plans], percent if name == "fill_rate" else amount)
        for name, label in LABELS.items()
    ]


def notes(run: Run) -> list[str]:
    """How the figures were worked out."""
    return [_NOTES[basis] for basis in {plan.risk_basis for plan in run.plans} if basis]


def best_on_average(run: Run) -> list[str]:
    plans = [plan for plan in run.plans if plan.exists and not plan.conflicts]
    best = most_promising(plans) if len(plans) > 1 else None
    if not best or best.risk["net_profit_p05"] == best.risk["net_profit_p95"]:
        return []
    expected = amount(best.risk["expected_net_profit"])
    return [f"When demand comes as it likes, {best.variant} earns most on average: {expected}."]
