"""Results as Prefect artifacts."""

import re

from prefect.artifacts import create_table_artifact

from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.summary import headline, what_separates
from fapp_model.results.run import Run


def leave_comparison(run: Run) -> None:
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
    """Character references show as typed, and can start no tag, link or emphasis."""
    return re.sub(r"[&<>\[\]*`\\|~#\n]|(?<![^\W_])_|_(?![^\W_])", lambda m: f"&#{ord(m[0])};", text)
