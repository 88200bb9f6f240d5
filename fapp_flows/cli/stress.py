"""The command that tries a chosen plan against the scenarios."""

from typing import Annotated

import typer
from typer import Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_lines, show_table, tell_notices


def stress(
    context: typer.Context,
    case: options.CaseArgument,
    run: Annotated[
        str | None,
        Option("--run", metavar="RUN", help="Take the plan from this run. Default: solve anew."),
    ] = None,
    variant: Annotated[
        str | None, Option(metavar="NAME", help="Default: the run's leading plan, or hedged.")
    ] = None,
    months: Annotated[int, Option(min=1, metavar="N", help="Months that stay as planned.")] = 3,
    forecast: options.ForecastOption = None,
    as_of: options.AsOfOption = None,
    overrides: options.SetOption = None,
    sweep: options.SweepOption = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Keep a plan's first months as they are, and show what each scenario then costs."""
    import fapp_model
    from fapp_model.figures import amount, counted

    found = fapp_model.stress(
        case, run=run, variant=variant, months=months, forecast=forecast, as_of=as_of,
        overrides=overrides or (), sweep=sweep, workspace=options.workspace_of(context, workspace),
    )  # fmt: skip
    tell_notices(found.notices)
    if form is not Format.table:
        show_frame(found.scenarios, form)
        return
    rows = found.scenarios.to_dicts()
    columns = {
        "Net profit": "net_profit",
        "Change": "change",
        "If foreseen": "net_profit_if_foreseen",
        "Cost of holding": "cost_of_holding",
    }
    show_table(
        [f"{found.variant}, {counted(months, 'month')} held", *columns],
        [
            [row["scenario"] or "as given", *(amount(row[n]) for n in columns.values())]
            for row in rows
        ],
    )
    show_lines(
        "Where the plan cannot be kept, its output is made anew",
        [f"{row['scenario'] or 'as given'}: {row['conflict']}" for row in rows if row["conflict"]],
    )
