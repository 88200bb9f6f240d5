"""Reading and solving a case. Nothing here is recorded."""

import threading
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any

from fapp_model.api.run import Run
from fapp_model.api.steps import comparing, solving
from fapp_model.api.steps.defaults import needs_risk
from fapp_model.api.steps.inbox import read_newest
from fapp_model.api.steps.prepare import checked_case, checked_job
from fapp_model.api.steps.request import READ_WITH, read, request_for
from fapp_model.case.case import Case
from fapp_model.case.variants import checked_variants
from fapp_model.explain.summary import headline
from fapp_model.progress import Listener, report, watched
from fapp_model.results.plan import Plan
from fapp_model.risk.draws import with_risk
from fapp_model.solver.solve import solve_and_price
from fapp_model.workers import threads


def read_case(
    path: Any,
    *,
    forecast: Any = None,
    as_of: str | None = None,
    overrides: Iterable[str] = (),
    workspace: str | PathLike[str] | None = None,
) -> Case:
    """A validated case. Raises InputError, which lists every problem.

    In place of a path, the case may be a mapping of table names to Polars or pandas frames, and
    `forecast` a frame. With a `workspace`, opening values and frozen months follow its plans of
    record.
    """
    request = request_for(
        path, forecast=forecast, as_of=as_of, overrides=overrides, workspace=workspace
    )
    inputs = request.inputs()
    case = checked_case(read(request, inputs=inputs))
    READ_WITH[case] = replace(request, read_before=inputs)
    return case


def solve(
    case: Case, variant: str = "fuzzy", *, relax: bool = False, risk: bool | None = None
) -> Plan:
    """The audited plan of one variant. With `relax`, conflicts are applied if there is no other.

    A hedged plan has risk figures, and `risk` gives them to any other or leaves them out.
    """
    checked_variants([variant])
    found = solve_and_price(case, variant, relax="limits" if relax else None).plan
    wants_risk = needs_risk([variant]) if risk is None else risk
    return with_risk(case, [found])[0] if wants_risk else found


def plan(
    case: Any,
    *,
    variants: Iterable[str] = (),
    overrides: Iterable[str] = (),
    forecast: Any = None,
    decisions: Any = None,
    as_of: str | None = None,
    workspace: str | PathLike[str] | None = None,
    relax: bool = False,
    scenarios: bool = False,
    sweep: str | None = None,
    risk: bool | None = None,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
) -> Run:
    """Solve a case in several variants, as `fapp solve` does. Nothing is recorded.

    With a `workspace`, the run builds on its history. The plans have risk figures if one of them is
    hedged, or as `risk` says.
    """
    request = request_for(
        case, variants=variants, overrides=overrides, forecast=forecast, decisions=decisions,
        as_of=as_of, workspace=workspace, relax=relax, scenarios=scenarios, sweep=sweep,
    )  # fmt: skip
    with watched(progress, stop), threads() as workers:
        job = checked_job(read_newest(request))
        runs, base = list(job.runs), comparing.base_to_solve(job)
        report("read", f"Read {runs[0].case.plant}: {headline(runs[0])}")
        runs = solving.solve(runs, solving.compile_runs(runs), relax, workers, base, explain=False)
        wants_risk = needs_risk(runs[0].variants) if risk is None else risk
        if wants_risk:
            runs = solving.assess_risk(runs, workers)
    return Run(comparing.compared(job, runs), None if request.workspace is None else request.paths)
