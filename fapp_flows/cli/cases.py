"""Commands that make and read cases."""

import shlex
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_json, show_line, show_lines, tell, tell_notices


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="joinery, appliances, seasonal or bicycles. Default: joinery for a workbook, or "
            "else appliances.",
        ),
    ] = None,
    xlsx: Annotated[bool, Option("--xlsx", help="Write one workbook, not CSV files.")] = False,
) -> None:
    """Write an example case to start from."""
    from fapp_model.report.case_files import write_example

    example = example or ("joinery" if xlsx or folder.suffix == ".xlsx" else "appliances")
    path = write_example(example, folder, xlsx)
    tell(f"Wrote the {example} example to {path}. Next: fapp plan {shlex.quote(str(path))}")


def check(
    context: typer.Context,
    case: options.CaseArgument,
    forecast: options.ForecastOption = None,
    decisions: options.DecisionsOption = None,
    as_of: options.AsOfOption = None,
    overrides: options.SetOption = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Validate a case, and say what was understood."""
    import polars as pl

    from fapp_model.api.inbox import read_newest
    from fapp_model.api.steps.prepare import prepare
    from fapp_model.explain import summary, understanding

    place = options.workspace_of(context, workspace)
    job = read_newest(
        options.request_for(
            case, place, forecast, as_of, overrides, None, decisions, scenarios=None
        )
    )
    run = prepare(job)[0]
    tell_notices(run.case.notices)
    sections = {
        "Tables": understanding.tables_read(job.inputs),
        "Demand": understanding.rules_used(run.case.demand),
        "Opening values": summary.opening_lines(run),
        "Options not available": understanding.switched_off(run.case, "not available"),
        "Limits that are off": understanding.switched_off(run.case, "no limit"),
    }
    if form is Format.json:
        keyed = {title.lower().replace(" ", "_"): lines for title, lines in sections.items()}
        show_json({"plant": run.case.plant, **keyed, "notices": run.case.notices})
    elif form is Format.csv:
        rows = [(title, line) for title, lines in sections.items() for line in lines]
        show_frame(pl.DataFrame(rows, ["topic", "finding"], orient="row"), form)
    else:
        show_line(f"{run.case.plant} is valid: {summary.headline(run)}")
        for title, lines in sections.items():
            show_lines(
                title,
                [", ".join(lines)] if lines and title.startswith(("Options", "Limits")) else lines,
            )


def demand(
    file: Annotated[Path, Argument(metavar="FILE", help="A forecast in any layout, or a case.")],
    as_of: Annotated[
        str | None, Option(metavar="YYYY-MM", help="Use the forecast made for this month.")
    ] = None,
    overrides: options.SetOption = None,
    form: options.FormatOption = Format.table,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Print the trapezoids read or derived from a forecast."""
    import polars as pl

    from fapp_model.api.trapezoids import read_trapezoids
    from fapp_model.explain.understanding import rules_used

    frame, source, notices = read_trapezoids(file, as_of, overrides or ())
    tell(f"{source.place}: {'; '.join(source.understood)}", *rules_used(frame))
    tell_notices(notices)
    show_frame(
        frame.with_columns(pl.col("period").dt.strftime("%Y-%m"), pl.col("rule").cast(pl.String)),
        form,
    )


def forecast(
    context: typer.Context,
    case: options.CaseArgument,
    as_of: options.AsOfOption = None,
    overrides: options.SetOption = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Forecast from the case's actuals alone, and say how well that has done."""
    import polars as pl

    from fapp_model.api.forecasting import built_in_forecast
    from fapp_model.explain.understanding import forecast_lines

    place = options.workspace_of(context, workspace)
    found = built_in_forecast(options.request_for(case, place, None, as_of, overrides))
    tell_notices(found.notices)
    rows = found.demand.with_columns(pl.col("period").dt.strftime("%Y-%m"))
    if form is Format.json:
        rows = rows.join(found.products, on="product", maintain_order="left")
    show_frame(rows, form)
    tell("", *forecast_lines(found.products, found.error))
