"""What is wrong with a case, and what fapp understood of it."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

from fapp_model.api.steps.inbox import read_newest
from fapp_model.api.steps.prepare import checked_job
from fapp_model.api.steps.request import request_for
from fapp_model.errors import InputError, Problem, warnings_among
from fapp_model.explain import summary, understanding


class Check(list[Problem]):
    """A case's problems and then its warnings. It is empty if the case has neither.

    If there is no problem, `understood` says by topic how the case was read.
    """

    def __init__(self, problems: Sequence[Problem], notices: Sequence[str]) -> None:
        super().__init__([*problems, *warnings_among(notices)])
        self.notices = tuple(notices)
        self.plant = self.headline = ""
        self.understood: dict[str, list[str]] = {}

    @property
    def problems(self) -> list[Problem]:
        return [item for item in self if item.severity == "error"]

    @property
    def warnings(self) -> list[Problem]:
        return [item for item in self if item.severity == "warning"]

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `fapp check`."""
        topics = {name.lower().replace(" ", "_"): lines for name, lines in self.understood.items()}
        return {"plant": self.plant, **topics, "notices": list(map(str, self.notices))}


def check(
    case: Any,
    *,
    overrides: Iterable[str] = (),
    forecast: Any = None,
    decisions: Any = None,
    as_of: str | None = None,
    workspace: str | PathLike[str] | None = None,
) -> Check:
    """The problems and warnings of a case and its scenarios. Bad input raises nothing."""
    try:
        request = request_for(
            case, overrides=overrides, forecast=forecast, decisions=decisions, as_of=as_of,
            workspace=workspace, scenarios=None,
        )  # fmt: skip
        job = read_newest(request)
        run = checked_job(job).runs[0]
    except InputError as error:
        return Check(error.problems, error.notices)
    found = Check((), run.case.notices)
    found.plant, found.headline = run.case.plant, summary.headline(run)
    found.understood = {
        "Tables": understanding.tables_read(job.inputs),
        "Demand": understanding.rules_used(run.case.demand),
        "Opening values": summary.opening_lines(run),
        "Options not available": understanding.switched_off(run.case, "not available"),
        "Limits that are off": understanding.switched_off(run.case, "no limit"),
    }
    return found
