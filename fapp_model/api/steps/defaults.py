"""The defaults: which variants are solved, and when risk is assessed."""

from collections.abc import Iterable

from fapp_model.case.case import Case
from fapp_model.case.variants import PAPER_VARIANTS, treatment
from fapp_model.network.compiling import network_of

BACKTEST_VARIANTS = ("point", "crisp", "fuzzy", "buffered", "hedged")
STRESS_VARIANT = "hedged"


def default_variants(case: Case, recorded: bool) -> tuple[str, ...]:
    """The paper's four, and in a run for the warehouse the hedged ones, if demand has a spread."""
    if recorded and network_of(case).has_spread:
        return (*PAPER_VARIANTS, "hedged", "hedged_invest")
    return PAPER_VARIANTS


def needs_risk(variants: Iterable[str]) -> bool:
    """Whether plans that are not recorded get risk figures: a hedged one is judged by them."""
    return any(treatment(variant) == "hedged" for variant in variants)
