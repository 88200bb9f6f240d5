"""The report: one HTML file that needs no network and runs no script."""

from functools import cache
from pathlib import Path

import jinja2

from fapp_model.case.variants import describe, treatment
from fapp_model.explain.summary import STATUS
from fapp_model.explain.what_if import worth_showing
from fapp_model.figures import amount, counted, percent, ratio, small
from fapp_model.files import write_file
from fapp_model.months import iso, spoken
from fapp_model.report.charts import short
from fapp_model.report.content import Content
from fapp_model.warehouse.meeting import Meeting
from fapp_model.wording import named

TEMPLATES = Path(__file__).parent / "templates"


def write_page(meeting: Meeting, variant: str | None, path: Path) -> None:
    write_file(path, render_page(meeting, variant).encode())


def render_page(meeting: Meeting, variant: str | None) -> str:
    """The report's HTML. Without a variant it shows the run's leading plan."""
    content = Content(meeting, meeting.run.plan(variant))
    return templates().get_template("report.html").render(c=content)


@cache
def templates(*more: Path) -> jinja2.Environment:
    """The report's templates, and those in `more` folders, which may use its parts."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([TEMPLATES, *more]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = amount, small, short, percent, ratio, counted, iso, spoken, describe, treatment
    environment.filters |= {function.__name__: function for function in filters}
    environment.globals |= {"named": named, "status": STATUS, "worth_showing": worth_showing}
    return environment
