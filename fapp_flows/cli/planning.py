"""Commands that solve."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import (
    show_frame,
    show_json,
    show_line,
    show_progress,
    show_table,
    tell,
    tell_notices,
)
from fapp_model.errors import refusal

NO_PLAN = 3
_PREFECT_PORT = 4200


def solve(
    context: typer.Context,
    case: options.CaseArgument,
    forecast: options.ForecastOption = None,
    decisions: options.DecisionsOption = None,
    as_of: options.AsOfOption = None,
    variants: options.VariantsOption = None,
    overrides: options.SetOption = None,
    relax: options.RelaxOption = False,
    scenarios: options.ScenariosOption = False,
    sweep: options.SweepOption = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Solve a case and print the result. Nothing is recorded."""
    from fapp_flows.cli.results import show_runs
    from fapp_model.api.inbox import read_newest
    from fapp_model.api.steps import solving
    from fapp_model.api.steps.prepare import prepare
    from fapp_model.api.steps.workers import threads

    place = options.workspace_of(context, workspace)
    request = options.request_for(
        case,
        place,
        forecast,
        as_of,
        overrides,
        variants,
        decisions,
        scenarios=scenarios,
        sweep=sweep,
    )
    runs = prepare(read_newest(request))
    with threads() as workers:
        runs = solving.solve(runs, relax, workers)
        if any(variant.startswith("hedged") for variant in runs[0].variants):
            runs = solving.assess_risk(runs, workers)
    show_runs(runs, form)
    raise typer.Exit(0 if any(run.has_plan for run in runs) else NO_PLAN)


def plan(
    context: typer.Context,
    case: options.CaseArgument,
    forecast: options.ForecastOption = None,
    decisions: options.DecisionsOption = None,
    as_of: options.AsOfOption = None,
    variants: options.VariantsOption = None,
    overrides: options.SetOption = None,
    relax: options.RelaxOption = False,
    scenarios: options.ScenariosOption = False,
    sweep: options.SweepOption = None,
    force: Annotated[
        bool, Option("--force", help="Make a new run even if nothing changed.")
    ] = False,
    dask: options.DaskOption = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Plan a month through Prefect, record the run and write its report."""
    from fapp_flows.cli.results import show_runs
    from fapp_flows.cluster import check_cluster, on_cluster
    from fapp_flows.server import prefect_server
    from fapp_model.api.inbox import read_newest
    from fapp_model.api.steps.prepare import prepare
    from fapp_model.api.steps.recording import with_recorded

    place = options.workspace_of(context, workspace)
    request = options.request_for(
        case, place, forecast, as_of, overrides, variants, decisions,
        relax=relax, scenarios=scenarios, sweep=sweep, force=force, recorded=True,
    )  # fmt: skip
    runs = with_recorded(request, prepare(read_newest(request)))
    if all(run.run_id for run in runs):
        tell(f"Run {runs[0].run_id} has the same inputs; nothing was added. --force runs again.")
    else:
        check_cluster(dask)
        show_progress()
        tell("The case is valid; starting Prefect")
        with prefect_server(place, meanwhile=_warm_up):
            from fapp_flows import plan as flows
            from fapp_flows.tasks import Handed

            try:
                runs = on_cluster(flows.plan, dask)(request, Handed(runs))
            except flows.NoPlanError as error:
                runs = error.runs
        tell("")
    show_runs(runs, form)
    if (report := place.output(runs[0], ".html")).exists():
        tell(f"\nReport: {report}")
    raise typer.Exit(0 if any(run.has_plan for run in runs) else NO_PLAN)


def _warm_up() -> None:
    import_module("fapp_flows.plan")
    import_module("fapp_model.report.page")
    import_module("fapp_model.report.charts").warm_up()


def serve(
    context: typer.Context,
    cases: Annotated[list[Path], Argument(metavar="CASE...", help="One case for each plant.")],
    cron: Annotated[str, Option(help="When to plan.")] = "0 6 1 * *",
    timezone: Annotated[
        str, Option(help="The schedule's time zone, such as Europe/Berlin.")
    ] = "UTC",
    port: Annotated[
        int | None,
        Option(
            min=0, max=65535, help="Port of a new server, on loopback. Default: 4200 if it is free."
        ),
    ] = None,
    variants: options.VariantsOption = None,
    overrides: options.SetOption = None,
    relax: Annotated[
        bool, Option(help="If no plan fits, make the smallest changes that give one.")
    ] = True,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Replan every month, and whenever a forecast arrives in a plant's inbox."""
    from fapp_flows.schedule import check_schedule, served_only_here
    from fapp_flows.server import free_port, prefect_server
    from fapp_model.api.inbox import inbox_of
    from fapp_model.case.variants import checked_variants
    from fapp_model.warehouse.paths import WorkspacePaths

    place = WorkspacePaths(options.workspace_of(context, workspace).root.resolve())
    show_progress()
    checked_variants(variants or ())
    check_schedule(cron, timezone)
    flags: dict[str, Any] = {"relax": relax, "recorded": True, "unattended": True}
    inboxes = [
        inbox_of(
            options.request_for(case.resolve(), place, None, None, overrides, variants, **flags)
        )
        for case in cases
    ]
    if len({inbox.folder for inbox in inboxes}) < len(inboxes):
        raise refusal("CASE", "two cases have the same plant", "Give each its own setting plant.")
    for inbox in inboxes:
        inbox.check_case()
    port = free_port(port, _PREFECT_PORT)
    with (
        served_only_here(inboxes),
        prefect_server(place, lambda: import_module("fapp_flows.serve"), port) as ui,
    ):
        from fapp_flows.serve import serve as serve_flows

        print(f"Prefect UI: {ui}", flush=True)
        serve_flows(inboxes, cron, timezone)


def backtest(
    context: typer.Context,
    case: options.CaseArgument,
    months: Annotated[
        int | None, Option(min=1, metavar="N", help="Months to replay. Default: up to 24.")
    ] = None,
    variants: options.VariantsOption = None,
    forecast: options.ForecastOption = None,
    overrides: options.SetOption = None,
    dask: options.DaskOption = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Replay past months, and score each variant on the demand that really came."""
    from fapp_flows.cluster import check_cluster, on_cluster
    from fapp_flows.server import prefect_server
    from fapp_model.api.backtest import prepare_backtest
    from fapp_model.case.variants import checked_variants
    from fapp_model.figures import amount, percent

    place = options.workspace_of(context, workspace)
    request = options.request_for(case, place, forecast, None, overrides, variants)
    checked_variants(request.variants)
    past = prepare_backtest(request.inputs(), months)
    tell_notices(past.notices)
    check_cluster(dask)
    show_progress()
    with prefect_server(place, meanwhile=lambda: import_module("fapp_flows.backtest")):
        from fapp_flows.backtest import backtest as backtest_flow
        from fapp_flows.tasks import Handed

        scores = on_cluster(backtest_flow, dask)(request, Handed(past))
    if form is Format.json:
        facts = {
            name: getattr(scores, name)
            for name in ("backtest_id", "recommended", "forecast_source")
        }
        show_json(facts | {"variants": scores.totals.to_dicts()})
    elif form is Format.csv:
        show_frame(scores.totals, form)
    else:
        columns = {
            "Realized profit": ("net_profit", amount),
            "Gap closed": ("gap_closed", percent),
            "Fill rate": ("fill_rate", percent),
            "Mean stock": ("mean_stock", amount),
            "Churn": ("churn", percent),
            "Months relaxed": ("relaxed_months", amount),
        }
        rows = [
            [row["variant"], *(show(row[name]) for name, show in columns.values())]
            for row in scores.totals.to_dicts()
        ]
        show_table([f"Backtest {scores.backtest_id}", *columns], rows)
        show_line(f"\nRecommended: {scores.recommended}, which earned most.")
        show_line("The gap runs from point (0%) to hindsight (100%), which knew the demand.")
        show_line("Profit includes the stock left at the end, at material cost.")
