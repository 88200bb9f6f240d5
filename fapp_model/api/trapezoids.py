"""The trapezoids of a forecast file on its own, or of a whole case."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from fapp_model.api.steps.drafts import build_case, check_draft
from fapp_model.case.applying import demand_with_overrides
from fapp_model.case.checks import check_corners, check_settings
from fapp_model.case.inputs import Source
from fapp_model.case.totals import total_demand
from fapp_model.demand.closed import without_unfilled
from fapp_model.demand.vintage import current_rows, demand_for
from fapp_model.errors import Findings, listed
from fapp_model.ingest.cases import is_case, read_forecast, read_inputs
from fapp_model.ingest.settings import parse_month
from fapp_model.wording import named


def read_trapezoids(
    path: Path, as_of: str | None, sets: Sequence[str]
) -> tuple[pl.DataFrame, Source, Sequence[str]]:
    month = parse_month(as_of, named("as_of")) if as_of else None
    if is_case(path):
        draft = build_case(without_unfilled(read_inputs(path, sets=sets), month), month)
        case = check_draft(draft)
        return total_demand(case), draft.inputs.forecast, case.notices
    inputs = read_forecast(path, sets)
    findings = Findings(notices=list(inputs.notices))
    check_settings(inputs.settings, findings)
    findings.raise_problems()
    rows = current_rows(inputs, month or date.max)
    rows = rows.filter(pl.col("period") >= month) if month else rows
    demand = demand_for(rows, inputs, month or date.max, findings)[0]
    demand = demand_with_overrides(demand, inputs.overrides, findings)
    check_corners("demand", demand, findings)
    findings.raise_problems()
    period = pl.col("period").dt
    number = period.year() * 12 + period.month()
    products = demand.group_by("product", maintain_order=True).agg(
        gap=number.max() - number.min() >= pl.len()
    )
    if gaps := products.filter("gap")["product"].to_list():
        findings.note(f"Months are missing between the first and the last of {listed(gaps)}.")
    order = pl.col("product").cast(pl.Enum(products["product"]))
    return demand.sort(order, "period"), inputs.forecast, findings.notices
