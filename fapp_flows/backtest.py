"""The backtest as a flow: replays past months, variants side by side, and records the scores."""

from prefect import flow

from fapp_flows import tasks, ui
from fapp_model.api.backtesting import Backtest, score_variants
from fapp_model.api.steps.request import plant_and_month, request_for
from fapp_model.months import iso


@tasks.storing_no_password
@flow(name="backtest", persist_result=False)
@tasks.failing_without_a_file
def backtest_variants(
    case: str,
    workspace: str = "workspace",
    months: int | None = None,
    variants: list[str] | None = None,
    forecast: str | None = None,
    overrides: list[str] | None = None,
) -> Backtest:
    """Replay past months, and score each variant on the demand that really came.

    Args:
        case: The case: a folder or a workbook. It needs actuals.
        workspace: The folder that holds the warehouse, where the scores are recorded.
        months: How many months to replay. Default: up to 24.
        variants: The variants to score. Default: point, crisp, fuzzy, buffered and hedged.
        forecast: A forecast file with an as_of column. Default: the case's own.
        overrides: Changes to the inputs, such as budget=4e6.
    """
    request = request_for(
        case, workspace=workspace, variants=variants, forecast=forecast, overrides=overrides
    )
    ui.label(*plant_and_month(request), "backtest")
    past = tasks.read_past(request, months)
    ui.label(past.plant, iso(past.months[-1].known.as_of), "backtest")
    with tasks.workers() as workers:  # a task for each month and variant
        result = score_variants(request, past, workers)
    return tasks.record_scores(request, result)
