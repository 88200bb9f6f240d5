"""Checks of what a machine or a shift adds: so many hours, or a share of its resource's own."""

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.figures import amount
from fapp_model.months import iso, spans

_SHORT_MONTH = 0.95  # of the resource's longest; a smaller difference is not worth a notice
_MOST_LIKELY_SHARE = 4  # round the clock, a week has little more than four times 40 hours

_HOURS, _SHARE = pl.col("capacity"), pl.col("capacity_share")


def check_investments(case: Case, inputs: Inputs, findings: Findings) -> None:
    if (source := inputs.tables.get("investments")) is None:
        return
    offers = case.investments.drop_nulls("cost")
    for (option, resource), terms in offers.group_by("option", "resource", maintain_order=True):
        row = source.rows.filter(option=option)["row"][0]
        calendar = case.resources.filter(resource=resource)
        if (months := terms.filter(_HOURS.is_null(), _SHARE.is_null())["period"]).len():
            fault = f"capacity of '{option}' is missing for {spans(months)}"
            findings.add(source.place, fault, "Fill it in, or capacity_share.", row, "capacity")
        elif (months := terms.filter(_HOURS > 0, _SHARE > 0)["period"]).len():
            fault = f"'{option}' has both capacity and capacity_share for {spans(months)}"
            findings.add(source.place, fault, "Empty one of the two.", row, "capacity_share")
        elif share := terms.select(_SHARE.max()).item():
            if doubt := _doubt_of_share(option, resource, share, calendar):
                findings.warn(doubt, "investments", row, "capacity_share")
        elif terms["capacity"].max() and (short := _short_months(calendar)).height:
            findings.note(
                f"'{option}' adds the same hours in every month, though {resource} has only "
                f"{amount(short['capacity'][0])} of its {amount(short['longest'][0])} in "
                f"{iso(short['period'][0])}. If it follows that calendar, give capacity_share in "
                "place of capacity."
            )


def _doubt_of_share(option: str, resource: str, share: float, calendar: pl.DataFrame) -> str | None:
    # No error, as a what-if may well lift the limit, and the months left may all be shut.
    if not calendar["capacity"].max():
        return (
            f"'{option}' adds nothing, as {resource} has no capacity to take a share of. Give "
            f"{resource} its capacity, or give '{option}' capacity in place of capacity_share."
        )
    if share > _MOST_LIKELY_SHARE:
        return (
            f"capacity_share of '{option}' is {share:.0%}. For {share:g}%, write {share / 100:g}."
        )
    return None


def _short_months(calendar: pl.DataFrame) -> pl.DataFrame:
    """The months in which a resource is partly shut and bought hours are not, shortest first."""
    ceiling = pl.col("max_capacity").fill_null(float("inf"))
    return (
        calendar.with_columns(longest=_HOURS.max())
        .filter(_HOURS > 0, _SHORT_MONTH * pl.col("longest") > _HOURS, ceiling == ceiling.max())
        .sort("capacity", maintain_order=True)
    )
