"""The variants: how demand is treated, and whether the plan may invest."""

from collections.abc import Iterable

from fapp_model.errors import Findings, did_you_mean
from fapp_model.wording import named

TREATMENTS = {
    "point": "meets the point forecast",
    "crisp": "sells any amount within the likely range of the forecast",
    "fuzzy": "may also turn demand away, down to the lowest forecast",
    "buffered": "meets the point forecast and keeps textbook safety stock",
    "hedged": "weighs the cost of stock against that of late orders, as demand varies",
}
VARIANTS = tuple(name + suffix for name in TREATMENTS for suffix in ("", "_invest"))
PAPER_VARIANTS = ("crisp", "crisp_invest", "fuzzy", "fuzzy_invest")


def treatment(variant: str) -> str:
    return variant.removesuffix("_invest")


def invests(variant: str) -> bool:
    return variant.endswith("_invest")


def describe(variant: str) -> str:
    return TREATMENTS[treatment(variant)] + (", and may invest" if invests(variant) else "")


def checked_variants(given: Iterable[str]) -> tuple[str, ...]:
    """The variants in their usual order, once each."""
    findings, wanted = Findings(), list(given)
    for name in wanted:
        if name not in VARIANTS:
            remedy = did_you_mean(name, VARIANTS, f"Choose from {', '.join(VARIANTS)}.")
            findings.add(named("variants"), f"there is no variant '{name}'", remedy)
    findings.raise_problems()
    return tuple(name for name in VARIANTS if name in wanted)
