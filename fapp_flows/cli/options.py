"""The arguments and options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from fapp_model.warehouse.paths import WorkspacePaths

if TYPE_CHECKING:
    from fapp_model.api.steps.request import Request


# What the commands call the things that messages name.
FLAGS = {
    **{
        name: f"--{name.replace('_', '-')}"
        for name in (
            "as_of", "example", "force", "forecast", "months", "query", "relax", "scenarios",
            "sweep", "variant", "workspace",
        )
    },
    "variants": "--variant",
    "overrides": "--set",
    "the override": "--set",
    "approval_only": "--approval",
    "path": "--output",
    "plan()": "`fapp solve`",
    "Workspace.runs()": "`fapp runs`",
    "Forecast.products": "--format json",
}  # fmt: skip


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


CaseArgument = Annotated[Path, Argument(metavar="CASE", help="The case: a folder or a workbook.")]
RunArgument = Annotated[
    str | None, Argument(metavar="RUN", help="A run's number. Default: the latest.")
]
FormatOption = Annotated[Format, Option("--format", help="How to print the data.")]
WorkspaceOption = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Holds the warehouse, inbox and reports. Default: FAPP_WORKSPACE, or ./workspace.",
    ),
]
ForecastOption = Annotated[
    Path | None, Option(metavar="FILE", help="Use this forecast, not the case's own.")
]
DecisionsOption = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="Pin these decisions, or the cells typed over in an exported plan."
    ),
]
AsOfOption = Annotated[str | None, Option(metavar="YYYY-MM", help="The first month to plan.")]
SetOption = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="CHANGE",
        help="Override an input: budget=4e6, 'demand*=1.1', 'price[P1]=180'. Repeatable.",
    ),
]
VariantsOption = Annotated[
    list[str] | None,
    Option(
        "--variant",
        metavar="NAME",
        help="point, crisp, fuzzy, buffered or hedged, each also with _invest. Repeatable.",
    ),
]
VariantOption = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The variant to show. Default: the approved one, or the recommended one.",
    ),
]
RelaxOption = Annotated[
    bool, Option("--relax", help="If no plan fits, make the smallest changes that give one.")
]
ScenariosOption = Annotated[
    bool, Option("--scenarios", help="Also solve each entry of the scenarios table.")
]
SweepOption = Annotated[
    str | None,
    Option(metavar="INPUT=FIRST:LAST:POINTS", help="Also solve over a range of one input."),
]
DaskOption = Annotated[
    str | None, Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
]


def workspace_of(context: typer.Context, given: Path | None) -> WorkspacePaths:
    return WorkspacePaths(
        Path(given or context.obj or os.environ.get("FAPP_WORKSPACE") or "workspace")
    )


def request_for(
    case: Path,
    workspace: WorkspacePaths,
    forecast: Path | None,
    as_of: str | None,
    overrides: list[str] | None,
    variants: list[str] | None = None,
    decisions: Path | None = None,
    **flags: Any,
) -> "Request":
    from fapp_model.api.steps.request import Request

    given = str(forecast) if forecast else None
    return Request(
        str(case),
        str(workspace.root),
        given,
        as_of,
        tuple(variants or ()),
        tuple(overrides or ()),
        decisions=str(decisions) if decisions else None,
        **flags,
    )
