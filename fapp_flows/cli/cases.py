"""Commands that make and read cases."""

import shlex
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_json, show_line, show_lines, tell, tell_notices
from fapp_model.errors import InputError


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="joinery, appliances, seasonal, bicycles or heaters. Default: joinery for a "
            "workbook, or else appliances.",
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

    import fapp_model

    found = fapp_model.check(
        case, forecast=forecast, decisions=decisions, as_of=as_of, overrides=overrides or (),
        workspace=options.workspace_of(context, workspace),
    )  # fmt: skip
    if found.problems:
        raise InputError(*found.problems)
    tell_notices(found.notices)
    if form is Format.json:
        show_json(found.to_dict())
    elif form is Format.csv:
        rows = [(title, line) for title, lines in found.understood.items() for line in lines]
        show_frame(pl.DataFrame(rows, ["topic", "finding"], orient="row"), form)
    else:
        show_line(f"{found.plant} is valid: {found.headline}")
        for title, lines in found.understood.items():
            is_list = lines and title.startswith(("Options", "Limits"))
            show_lines(title, [", ".join(lines)] if is_list else lines)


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

    import fapp_model
    from fapp_model.explain.understanding import forecast_lines

    root = options.workspace_of(context, workspace)
    found = fapp_model.forecast(case, as_of=as_of, overrides=overrides or (), workspace=root)
    tell_notices(found.notices)
    rows = found.demand.with_columns(pl.col("period").dt.strftime("%Y-%m"))
    if form is Format.json:
        products = found.products.with_columns(
            pl.col("since").dt.strftime("%Y-%m"),
            pl.col("unusual_months").list.eval(pl.element().dt.strftime("%Y-%m")),
        )
        rows = rows.join(products, on="product", maintain_order="left")
    show_frame(rows, form)
    tell("", *forecast_lines(found.products, found.error))
