"""The command that tries a chosen plan against the scenarios."""

from typing import Annotated

import typer
from typer import Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_lines, show_table, tell_notices
from fapp_model.errors import refusal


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
    import polars as pl

    from fapp_model.api.inbox import read_newest
    from fapp_model.api.steps.prepare import prepare
    from fapp_model.api.steps.workers import threads
    from fapp_model.api.stress import stressed
    from fapp_model.figures import amount, counted
    from fapp_model.months import iso
    from fapp_model.solver.solve import solve_variant
    from fapp_model.warehouse.access import reading
    from fapp_model.warehouse.runs import find_run, load_run

    place, recorded = options.workspace_of(context, workspace), None
    if run:
        with reading(place) as db:
            recorded = load_run(db, find_run(db, run))
        variant, as_of = recorded.plan(variant).variant, as_of or iso(recorded.case.as_of)
    variant = variant or "hedged"
    request = options.request_for(
        case, place, forecast, as_of, overrides, [variant], scenarios=None, sweep=sweep
    )
    base, *what_ifs = runs = prepare(read_newest(request))
    if not what_ifs:
        remedy = "Add a table scenarios with the columns scenario and change, or give --sweep."
        raise refusal(str(case), "there is no scenario to try", remedy)
    if recorded and (recorded.case.plant, recorded.case.as_of) != (
        base.case.plant,
        base.case.as_of,
    ):
        fault = f"it plans {recorded.case.plant} from {iso(recorded.case.as_of)}"
        raise refusal(f"run {run}", fault, "Give the case and the month that it was made for.")
    tell_notices(base.case.notices)
    plan = recorded.plan(variant) if recorded else solve_variant(base.case, variant).plan
    if not plan.exists:
        raise refusal(variant, "it has no plan to keep", "`fapp solve` says what is in the way.")
    with threads() as workers:
        rows = stressed(runs, plan, months, workers)
    if form is not Format.table:
        show_frame(pl.DataFrame(rows, infer_schema_length=None), form)
        return
    columns = {
        "Net profit": "net_profit",
        "Change": "change",
        "If foreseen": "net_profit_if_foreseen",
        "Cost of holding": "cost_of_holding",
    }
    show_table(
        [f"{variant}, {counted(months, 'month')} held", *columns],
        [
            [row["scenario"] or "as given", *(amount(row[n]) for n in columns.values())]
            for row in rows
        ],
    )
    show_lines(
        "Where the plan cannot be kept, its output is made anew",
        [f"{row['scenario'] or 'as given'}: {row['conflict']}" for row in rows if row["conflict"]],
    )
