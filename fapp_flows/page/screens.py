"""The page's screens, as HTML."""

import getpass
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fapp_flows.page.session import Session
from fapp_model.api.desk import deciding, dropping, listing, starting
from fapp_model.api.desk.desk import Desk
from fapp_model.api.desk.shown import Shown
from fapp_model.errors import FappError
from fapp_model.explain.understanding import rules_used, tables_read
from fapp_model.report.page import templates
from fapp_model.results.plan import MEASURES, RATIOS

SCREENS = ("overview", "plan", "what-ifs", "decide", "history", "data", "start")
_FOLDER = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class View:
    """What one tab looks at: the plan at hand, or the recorded `run` in a `variant`."""

    session: Session
    run: int | None = None
    variant: str | None = None

    @cached_property
    def desk(self) -> Desk | None:
        return self.session.desk

    @cached_property
    def shown(self) -> Shown | None:
        if self.desk and self.run:
            return deciding.recorded(self.desk, self.run, self.variant or None)
        return self.desk.shown if self.desk else None

    @property
    def planned(self) -> Shown:
        if self.shown is None:
            raise FappError("There is no plan to show yet.")
        return self.shown

    @cached_property
    def dropped(self) -> tuple[Path, dropping.Preview] | None:
        path = self.session.dropped
        return (path, dropping.preview(self.session.opened, path)) if path else None

    @property
    def understood(self) -> list[str]:
        lines = tables_read(self.session.opened.reading.inputs)
        return [*lines, *rules_used(self.planned.run.case.demand)]


def render(name: str, view: View, **more: Any) -> str:
    shown = view.shown
    values = {"view": view, "desk": view.desk, "shown": shown, "c": shown and shown.content}
    helpers = {"listing": listing, "starting": starting, "approval_key": deciding.approval_key}
    template = templates(_FOLDER).get_template(f"{name}.html")
    return template.render(
        values | helpers | more, user=getpass.getuser, MEASURES=MEASURES, RATIOS=RATIOS
    )


def screen(name: str, view: View) -> dict[str, str]:
    """The parts of the page, by the ids of their places. The grid has a route of its own."""
    name = "start" if view.desk is None else name if name in SCREENS else SCREENS[0]
    is_empty = name == "plan" or (view.shown is None and name not in ("data", "start"))
    parts = {part: render(part, view, screen=name) for part in ("bar", "notice", "panel")}
    return parts | {"screen": "" if is_empty else render(name, view), "name": name}
