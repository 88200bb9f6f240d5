"""From typed tables to a validated case for one month."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.checks import check_case, check_settings, report_strangers
from fapp_model.case.expand import expand
from fapp_model.case.fields import MAX_MONTHS
from fapp_model.case.inputs import Inputs
from fapp_model.case.overrides import Override, apply_overrides
from fapp_model.demand.vintage import current_rows, default_as_of, demand_for
from fapp_model.errors import Findings, Problem, refusal
from fapp_model.months import add_months, iso, month_range, months_between, spans


def assemble(
    inputs: Inputs,
    as_of: date | None = None,
    *,
    recorded: pl.DataFrame | None = None,
    adjust: Callable[[Case, Findings], Case] | None = None,
) -> Case:
    """`recorded` holds earlier runs' forecasts. `adjust` rolls the case on, before overrides."""
    findings = Findings(list(inputs.problems), list(inputs.notices))
    with findings.carry_on():
        check_settings(inputs.settings, findings)
        as_of = as_of or default_as_of(inputs)
        rows = current_rows(inputs, as_of)
        months = _horizon(inputs, rows, as_of)
        rows = rows.filter(pl.col("period").is_between(months[0], months[-1]))
        case = expand(inputs, months, demand_for(rows, inputs, as_of, findings, recorded), findings)
        _check_coverage(case, inputs, rows, findings)
        if adjust and not findings.problems:
            case = adjust(case, findings)
        case = apply_overrides(case, inputs.overrides, findings)
        check_case(case, inputs, findings)
    findings.raise_problems()
    return replace(case, notices=tuple(findings.notices))


def varied(case: Case, inputs: Inputs, overrides: Iterable[Override]) -> Case:
    """A what-if on a case that is already assembled."""
    findings = Findings(notices=list(case.notices))
    changed = apply_overrides(case, overrides, findings)
    check_case(changed, inputs, findings)
    findings.raise_problems()
    return replace(changed, notices=tuple(findings.notices))


def _horizon(inputs: Inputs, rows: pl.DataFrame, as_of: date) -> list[date]:
    place, settings = inputs.forecast.place, inputs.settings
    if settings["start"] and as_of < settings["start"]:
        fault = f"{iso(as_of)} is before start, {iso(settings['start'])}"
        raise refusal("--as-of", fault, "Plan a later month, or move start and the opening values.")
    last = cast(date, rows["period"].max())
    if last < as_of:
        fault = f"it ends in {iso(last)}, before the month to plan, {iso(as_of)}"
        raise refusal(place, fault, "Add later months, or choose another --as-of.")
    if settings["horizon"]:
        last = min(last, add_months(as_of, int(settings["horizon"]) - 1))
    if months_between(as_of, last) >= MAX_MONTHS:
        fault = f"{iso(as_of)} to {iso(last)} is more than the limit of {MAX_MONTHS} months"
        raise refusal(place, fault, "Set horizon, or choose a later --as-of.")
    return month_range(as_of, last)


def _check_coverage(case: Case, inputs: Inputs, rows: pl.DataFrame, findings: Findings) -> None:
    place, known = inputs.forecast.place, inputs.tables["products"].rows["product"].to_list()
    strangers = rows.filter(~pl.col("product").is_in(known)).unique(
        "product", keep="first", maintain_order=True
    )
    report_strangers(place, strangers, "product", known, findings)
    gaps = case.demand.filter(pl.col("rule").is_null())
    by_product = gaps.group_by("product", maintain_order=True).agg("period")
    problems = (
        Problem(
            place,
            f"'{product}' has no forecast for {spans(months)}",
            "Add those months, with 0 where no demand is expected.",
        )
        for product, months in by_product.iter_rows()
    )
    findings.add_many(problems, by_product.height)
