"""Commands that solve."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import (
    show_frame,
    show_json,
    show_line,
    show_table,
    showing_progress,
    tell,
    tell_notices,
)
from fapp_flows.cluster import check_cluster, on_cluster
from fapp_model.errors import refusal
from fapp_model.passwords import hidden

if TYPE_CHECKING:
    from fapp_model.api.steps.request import Request
    from fapp_model.results.run import Run
    from fapp_model.warehouse.paths import WorkspacePaths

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
    details: options.DetailsOption = False,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Solve a case and print the result. Nothing is recorded."""
    import fapp_model
    from fapp_model.api.run import runs_of

    run = fapp_model.plan(
        case, forecast=forecast, decisions=decisions, as_of=as_of, variants=variants or (),
        overrides=overrides or (), relax=relax, scenarios=scenarios, sweep=sweep,
        workspace=options.workspace_of(context, workspace),
    )  # fmt: skip
    _finish(runs_of(run), form, details)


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
    direct: options.DirectOption = False,
    details: options.DetailsOption = False,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Plan a month through Prefect, record the run and write its report."""
    from fapp_model.api.direct import plan_directly, recorded_as
    from fapp_model.api.steps.recording import read_and_check
    from fapp_model.api.steps.request import request_for

    _check_not_both(direct, dask)
    parameters = _plain(
        case=case, workspace=options.workspace_of(context, workspace), forecast=forecast,
        decisions=decisions, as_of=as_of, variants=variants, overrides=overrides, relax=relax,
        scenarios=scenarios, sweep=sweep, force=force,
    )  # fmt: skip
    job = read_and_check(request_for(**parameters, recorded=True))
    runs, every_step = list(job.runs), details or form is not Format.table
    if job.is_on_record:
        tell(f"Run {runs[0].run_id} has the same inputs; nothing was added. --force runs again.")
    elif direct or _has_pipe(forecast, decisions):
        with showing_progress(every_step):
            runs = plan_directly(job)
    else:
        with _prefect(job.request, dask, _warm_up, every_step):
            from fapp_flows.plan import NoPlanError, monthly_plan

            flow = on_cluster(monthly_plan, dask)
            try:
                number = flow(**parameters, by_calendar=False, unattended=False)
                runs = recorded_as(job, number or 0)
            except NoPlanError as error:
                runs = error.runs
    _finish(runs, form, details, job.request.paths)


def _finish(
    runs: "Sequence[Run]", form: Format, details: bool, paths: "WorkspacePaths | None" = None
) -> None:
    from fapp_flows.cli.results import show_runs
    from fapp_model.api.steps.comparing import with_bases

    show_runs(with_bases(paths, runs), form, details)
    if paths and (report := paths.output(runs[0], ".html")).exists():
        tell(f"\nReport: {report}")
    raise typer.Exit(0 if any(run.has_plan for run in runs) else NO_PLAN)


def _plain(**given: Any) -> dict[str, Any]:
    """A flow's parameters. Prefect stores them, so a password in an override is hidden."""
    plain = {name: str(v) if isinstance(v, Path) else v for name, v in given.items()}
    return plain | {"overrides": list(map(hidden, given["overrides"] or ()))}


def _check_not_both(direct: bool, dask: str | None) -> None:
    if direct and dask:
        raise refusal("--direct", "Dask is reached through Prefect", "Leave out one of the two.")


def _has_pipe(*files: Path | None) -> bool:
    """Whether an input can be read only once, and so not by the flow after the check."""
    is_pipe = any(file and (file.is_fifo() or file.is_char_device()) for file in files)
    if is_pipe:
        tell("note: a pipe can be read only once, so this runs as with --direct.")
    return is_pipe


@contextmanager
def _prefect(
    request: "Request", dask: str | None, meanwhile: Callable[[], object], every_step: bool = True
) -> Iterator[None]:
    """A server for a flow whose input has been found valid."""
    from fapp_flows.server import prefect_server

    check_cluster(dask)
    tell("The case is valid; starting Prefect")
    with showing_progress(every_step), prefect_server(request.paths, meanwhile):
        yield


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
    from fapp_flows.server import free_port, keep_home_in, prefect_server
    from fapp_model.api.steps.inbox import checked_inboxes

    inboxes = checked_inboxes(
        cases, options.workspace_of(context, workspace), variants=variants, overrides=overrides,
        relax=relax,
    )  # fmt: skip
    paths, port = inboxes[0].request.paths, free_port(port, _PREFECT_PORT)
    with showing_progress():
        keep_home_in(paths)
        check_schedule(cron, timezone)
        with (
            served_only_here(inboxes),
            prefect_server(paths, lambda: import_module("fapp_flows.serve"), port) as ui,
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
    direct: options.DirectOption = False,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Replay past months, and score each variant on the demand that really came."""
    from fapp_model.api import backtesting
    from fapp_model.api.steps.request import request_for
    from fapp_model.figures import amount, percent

    _check_not_both(direct, dask)
    parameters = _plain(
        case=case, workspace=options.workspace_of(context, workspace), variants=variants,
        forecast=forecast, overrides=overrides,
    )  # fmt: skip
    if direct or _has_pipe(forecast):
        with showing_progress():
            result = backtesting.backtest(**parameters, months=months)
    else:
        request = request_for(**parameters)
        backtesting.read_past(request, months)
        with _prefect(request, dask, lambda: import_module("fapp_flows.backtest")):
            from fapp_flows.backtest import backtest_variants

            result = on_cluster(backtest_variants, dask)(**parameters, months=months)
    tell_notices(result.notices)
    if form is Format.json:
        show_json(result.to_dict())
    elif form is Format.csv:
        show_frame(result.scores, form)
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
            for row in result.scores.to_dicts()
        ]
        show_table([f"Backtest {result.backtest_id}", *columns], rows)
        show_line(f"\nRecommended: {result.recommended}, which earned most.")
        show_line("The gap runs from point (0%) to hindsight (100%), which knew the demand.")
        show_line("Profit includes the stock left at the end, at material cost.")
