"""One case on its way: spelled out with its demand, and then overridden and checked."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.applying import apply_overrides
from fapp_model.case.case import Case, with_notices
from fapp_model.case.checks import check_case, check_settings, report_strangers
from fapp_model.case.customers import is_split, with_demands
from fapp_model.case.decisions import with_decisions
from fapp_model.case.expand import expand
from fapp_model.case.field_types import MAX_MONTHS
from fapp_model.case.inputs import Inputs
from fapp_model.case.lifecycle import within_lives
from fapp_model.case.overrides import Override
from fapp_model.case.overruling import with_freeze_overruled
from fapp_model.case.places import with_places
from fapp_model.case.totals import with_totals
from fapp_model.demand.parts import forecast_parts
from fapp_model.demand.trapezoids import derive
from fapp_model.demand.vintage import current_rows, default_as_of, demand_for, with_built_in
from fapp_model.errors import Findings, Problem, refusal
from fapp_model.months import add_months, iso, month_range, months_between, spans
from fapp_model.network.checks import check_shop, check_workforce
from fapp_model.network.compiling import network_of
from fapp_model.network.horizon import stock_run_down
from fapp_model.network.reach import check_reach
from fapp_model.rolling.opening import History
from fapp_model.rolling.orders import maybe_owed
from fapp_model.wording import named

_LOOK_AHEAD = 12  # months beyond the horizon in which a peak may call for stock


@dataclass(frozen=True, eq=False)
class Draft:
    """A case that is not checked yet, or None after some problems. `inputs` gathers those."""

    inputs: Inputs
    case: Case | None

    def with_overrides(self, overrides: Iterable[Override]) -> "Draft":
        return replace(self, inputs=replace(self.inputs, overrides=tuple(overrides)))


def build_case(inputs: Inputs, as_of: date | None, history: History | None = None) -> Draft:
    """The case for a month, with its fuzzy demand. Earlier runs' forecasts help to derive that."""
    findings, case, history = inputs.findings(), None, history or History()
    with findings.carry_on():
        check_settings(inputs.settings, findings)
        as_of = as_of or default_as_of(inputs)
        inputs = with_built_in(inputs, as_of, findings)
        rows = current_rows(inputs, as_of)
        months = _horizon(inputs, rows, as_of)
        rows = rows.filter(pl.col("period").is_between(months[0], months[-1]))
        demand, together = demand_for(rows, inputs, as_of, findings, history.forecasts)
        case = with_places(expand(inputs, months, demand, findings), inputs, findings)
        if case.settings["error_correlation"] is None:
            case = replace(case, settings={**case.settings, "error_correlation": together})
        case = with_decisions(within_lives(case, inputs, findings), inputs, findings)
        _check_coverage(case, inputs, rows, findings)
        case = _with_parts(case, inputs, rows, history, findings)
    return Draft(inputs.with_findings(findings), case)


def _with_parts(
    case: Case, inputs: Inputs, rows: pl.DataFrame, history: History, findings: Findings
) -> Case:
    """The case with its demand by customer and site, if it has those, and with their totals."""
    if is_split(inputs):
        parts = forecast_parts(inputs, rows, case.as_of)
        case = with_demands(case, inputs, parts, maybe_owed(inputs, history, case), findings)
    return with_totals(case)


def check_draft(draft: Draft) -> Case:
    """The case after its overrides. Raises every problem found since the files were opened."""
    inputs, case, findings = draft.inputs, draft.case, draft.inputs.findings()
    if case is None:
        raise findings.error()
    case = _overridden(with_freeze_overruled(case), inputs, findings)
    after = _months_after(case, inputs)
    if after and (warning := stock_run_down(network_of(case), network_of(after))):
        findings.warn(warning, "products", column="closing_stock")
    return with_notices(case, findings.notices)


def _overridden(case: Case, inputs: Inputs, findings: Findings) -> Case:
    with findings.carry_on():
        case = apply_overrides(case, inputs.overrides, findings)
        check_case(case, inputs, findings)
        check_workforce(case, inputs, findings)
        if not findings.problems:
            check_shop(case, findings)
        if not findings.problems:
            check_reach(case, inputs, findings)
    findings.raise_problems()
    return with_notices(case, findings.notices)


def apply_what_if(case: Case, inputs: Inputs, overrides: Iterable[Override]) -> Case:
    """A what-if on a case that is already assembled."""
    changed = replace(inputs, overrides=tuple(overrides), notices=case.notices)
    return _overridden(case, changed, changed.findings())


def _months_after(case: Case, inputs: Inputs) -> Case | None:
    """The months that the forecast has beyond the horizon, as a case. It is never checked."""
    if not case.settings["horizon"]:
        return None
    first = add_months(case.months[-1], 1)
    rows = current_rows(inputs, case.as_of)
    rows = rows.filter(pl.col("period").is_between(first, add_months(first, _LOOK_AHEAD - 1)))
    if rows.is_empty():
        return None
    months, unheard = month_range(first, cast(date, rows["period"].max())), Findings()
    with unheard.carry_on():
        after = expand(inputs, months, derive(rows, inputs.settings, unheard), unheard)
        after = within_lives(with_places(after, inputs, unheard), inputs, unheard)
        after = _with_parts(after, inputs, rows, History(), unheard)
        return apply_overrides(after, inputs.overrides, unheard)
    return None


def _horizon(inputs: Inputs, rows: pl.DataFrame, as_of: date) -> list[date]:
    place, settings = inputs.forecast.place, inputs.settings
    if settings["start"] and as_of < settings["start"]:
        fault = f"{iso(as_of)} is before start, {iso(settings['start'])}"
        raise refusal(
            named("as_of"), fault, "Plan a later month, or move start and the opening values."
        )
    last = cast(date, rows["period"].max())
    if last < as_of:
        fault = f"it ends in {iso(last)}, before the month to plan, {iso(as_of)}"
        raise refusal(place, fault, f"Add later months, or choose another {named('as_of')}.")
    if settings["horizon"]:
        last = min(last, add_months(as_of, int(settings["horizon"]) - 1))
    if months_between(as_of, last) >= MAX_MONTHS:
        fault = f"{iso(as_of)} to {iso(last)} is more than the limit of {MAX_MONTHS} months"
        raise refusal(place, fault, f"Set horizon, or choose a later {named('as_of')}.")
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
            "Add those months with 0, or set forecast.blank_is_zero=true. For a product that comes "
            "or goes, give first_period or last_period.",
        )
        for product, months in by_product.iter_rows()
    )
    findings.add_many(problems, by_product.height)
