"""What a flow run shows in Prefect's UI: its name, tags, log and artifact."""

import logging
import re
from datetime import date
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.runtime import flow_run

from fapp_model.api.steps.request import Request, plant_and_month
from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.summary import headline, what_separates
from fapp_model.months import iso
from fapp_model.results.run import Run
from fapp_model.warehouse.paths import file_name


def log(text: str, level: int = logging.INFO) -> None:
    """Add a line to the log of the task or flow that is running."""
    get_run_logger().log(level, "%s", text)


def run_name(plant: str, month: str | None, ending: str | None = None) -> str:
    """A flow run's name, such as bakery-2027-01-run-3."""
    return "-".join(filter(None, (file_name(plant), month, ending)))


def label(plant: str, month: str | None, ending: str | None = None) -> None:
    """Name and tag this flow run."""
    tags = {*flow_run.get_tags(), file_name(plant), *filter(None, [month])}
    with get_client(sync_client=True) as client:
        name = run_name(plant, month, ending)
        client.update_flow_run(UUID(flow_run.get_id()), name=name, tags=sorted(tags))


def label_request(request: Request, today: date | None) -> None:
    """Label the flow run before its case is read, so that one which fails has a name too."""
    label(*plant_and_month(request, today))


def label_run(run: Run) -> None:
    label(run.case.plant, iso(run.case.as_of), f"run-{run.run_id}" if run.run_id else None)


def leave_comparison(run: Run) -> None:
    """Leave the variants' measures as a table artifact."""
    rows = [
        {"variant": plan.variant, "status": plan.status}
        | {
            name: value and float(f"{value:.10g}")
            for name, value in {**plan.measures, **plan.risk}.items()
        }
        for plan in run.plans
    ]
    title = f"TOC comparison for {run.case.plant}, run {run.run_id}: {headline(run)}"
    lines = [title, *conflict_lines(run.plan()), *what_separates(run), *run.case.notices]
    key = "-".join(["toc", *re.findall(r"[a-z0-9]+", run.case.plant.lower())])[:100]
    create_table_artifact(rows, key=key, description="\n\n".join(map(as_markdown_text, lines)))


def as_markdown_text(text: str) -> str:
    """The text with character references, which can start no tag, link or emphasis."""
    return re.sub(r"[&<>\[\]*`\\|~#\n]|(?<![^\W_])_|_(?![^\W_])", lambda m: f"&#{ord(m[0])};", text)
