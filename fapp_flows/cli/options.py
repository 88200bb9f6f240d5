"""The arguments and options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

# What the commands call the things that messages name.
_ALIKE = (
    "decisions example force forecast format months query relax scenarios sweep variant workspace"
)
FLAGS = {name: f"--{name}" for name in _ALIKE.split()} | {
    "as_of": "--as-of",
    "variants": "--variant",
    "overrides": "--set",
    "the override": "--set",
    "approval_only": "--approval",
    "path": "--output",
    "plan()": "`fapp solve`",
    "Workspace.runs()": "`fapp runs`",
    "Forecast.products": "--format json",
}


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
DetailsOption = Annotated[
    bool, Option("--details", help="Print every step, measure and finding, not one screen of them.")
]
DaskOption = Annotated[
    str | None, Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
]
DirectOption = Annotated[
    bool, Option("--direct", help="Take the same steps and keep the same record, with no Prefect.")
]


def workspace_of(context: typer.Context, given: Path | None) -> Path:
    return Path(given or context.obj or os.environ.get("FAPP_WORKSPACE") or "workspace")
