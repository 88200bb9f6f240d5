"""From a job to runs that are ready to solve. This finds all bad input, and writes nothing."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from fapp_model.api.steps.defaults import default_variants
from fapp_model.api.steps.drafts import (
    Draft,
    apply_what_if,
    build_case,
    check_draft,
)
from fapp_model.api.steps.judging import Earlier, judged
from fapp_model.api.steps.request import Job, WhatIf, digest, forecast_id
from fapp_model.case.case import Case, copied
from fapp_model.case.customers import is_split, may_add_demand
from fapp_model.case.decisions import reasons_given
from fapp_model.case.fields import FACTS, NETWORK_TABLES, SERVICE_FIELDS
from fapp_model.case.inputs import BUILT_IN, Inputs
from fapp_model.case.lifecycle import former_names
from fapp_model.case.place_checks import with_former_names
from fapp_model.demand.vintage import default_as_of, with_built_in
from fapp_model.errors import Findings
from fapp_model.ingest.settings import with_run_overrides
from fapp_model.months import iso
from fapp_model.results.run import Run
from fapp_model.rolling.actuals import (
    closed_on_record,
    reconcile,
    tell_of_month,
    typed_facts,
    with_parts_reconciled,
    with_recorded_facts,
)
from fapp_model.rolling.agreed import with_agreed
from fapp_model.rolling.opening import (
    History,
    Opening,
    carried,
    held_to,
    is_held,
    opening_table,
    with_names,
    with_shifts_following,
    without_regrouped,
)
from fapp_model.rolling.overdue import with_overdue
from fapp_model.rolling.renaming import names_in, with_new_names
from fapp_model.rolling.replay import basis_words, rolled_on

# A draft for the base run, and for each what-if that cannot be made from the base run's case.
Drafts = list[Draft | None]

_BASE = WhatIf("", ())
# Settings that schema 8 did not know. While empty they stay out of the hash, so old runs are found.
_NEWER = {
    "discontinued", "opening_backlog_price", "timezone", "accept", "yield", "orders", "overdue",
    "overflow_cost", "max_overflow", "decided_headcount", *NETWORK_TABLES,
    *(field.name for field in SERVICE_FIELDS),
}  # fmt: skip


def checked_job(job: Job) -> Job:
    """The job with its history, and with its runs, unsolved."""
    job = load_history(job)
    return replace(job, runs=tuple(assemble_runs(job, draft_cases(job, job.inputs))))


def checked_case(job: Job) -> Case:
    """The case of the job's base run."""
    job = load_history(job)
    draft, opening = _rolled_base(job, _base_draft(job, job.inputs))
    case = check_draft(draft)
    return with_shifts_following(case, opening) if opening else case


def load_history(job: Job) -> Job:
    """The job with what the warehouse knows of its plant, and a forecast if it had none."""
    request, inputs, history, earlier = job.request, job.inputs, History(), Earlier()
    if request.has_history:
        from fapp_model.warehouse.access import reading  # DuckDB is slow to import
        from fapp_model.warehouse.history import facts_on_record, forecasts_before, history_before

        with reading(request.paths) as db:
            plant = inputs.settings["plant"]
            if job.follows_actuals:
                closed = closed_on_record(inputs, facts_on_record(db, plant))
                job = replace(job, as_of=default_as_of(inputs, closed))
            history = history_before(db, plant, job.as_of)
            earlier = Earlier(*forecasts_before(db, plant, job.as_of))
    if request.unattended and inputs.forecast.place != BUILT_IN:
        first = (*_staleness(inputs, job.as_of, history), *inputs.notices)
        inputs = replace(inputs, notices=first)
    inputs = replace(inputs, notices=(*request.remarks, *inputs.notices))
    inputs = with_former_names(inputs, names_in(history))
    names = former_names(inputs.tables)
    history = with_names(history, names)
    actuals = with_parts_reconciled(
        reconcile(inputs, history.actuals, job.as_of), history.actual_parts
    )
    typed = {name: typed_facts(inputs, table) for name, table in FACTS.items()}
    facts: dict[str, Any] = {
        name: with_recorded_facts(typed[name], getattr(history, name), FACTS[name])
        for name in FACTS
    }
    renames = pl.DataFrame({"former_name": list(names), "product": list(names.values())})
    reports = {
        "renames": renames,
        "actuals": actuals.changes,
        "actual_parts": actuals.parts,
        **typed,
    }
    inputs = with_overdue(judged(job, actuals.inputs, earlier), job.as_of, history)
    findings = inputs.findings()
    if job.follows_actuals:
        tell_of_month(job.inputs, job.as_of, findings)
    with findings.carry_on():
        inputs = with_built_in(inputs, job.as_of, findings)
    inputs = inputs.with_findings(findings)
    return replace(job, inputs=inputs, history=replace(history, **facts), reports=reports)


def draft_cases(job: Job, inputs: Inputs) -> Drafts:
    """The job's cases, with the fuzzy demand of these inputs' forecast."""
    drafts: Drafts = [_base_draft(job, inputs)]
    for what_if in job.what_ifs:
        if all(change.is_what_if for change in what_if.changes):
            drafts.append(None)
            continue
        settings = with_run_overrides(inputs.settings, what_if.changes)
        changed = replace(inputs, settings=settings, overrides=inputs.overrides + what_if.changes)
        drafts.append(build_case(changed, job.as_of, job.history))
    return drafts


def _base_draft(job: Job, inputs: Inputs) -> Draft:
    """The first draft, which one what-if after another shares: most overrides come after it."""
    shaping = tuple(filter(may_add_demand, inputs.overrides)) if is_split(inputs) else ()
    arguments = replace(inputs, overrides=shaping), job.as_of, job.history
    return job.request.memo.call(build_case, *arguments).with_overrides(inputs.overrides)


def _rolled_base(job: Job, draft: Draft) -> tuple[Draft, Opening | None]:
    rolled, opening = job.request.memo.call(roll_forward, draft.with_overrides(()), job.history)
    own = Draft(rolled.inputs, rolled.case and copied(rolled.case))  # as the caller gets it
    return own.with_overrides(draft.inputs.overrides), opening


def assemble_runs(job: Job, drafts: Drafts) -> list[Run]:
    """The base run and then each what-if: rolled forward, overridden and checked."""
    request, inputs = job.request, job.inputs
    assert drafts[0] is not None
    first, opening = _rolled_base(job, drafts[0])
    others = [draft and roll_forward(draft, job.history)[0] for draft in drafts[1:]]
    base, findings = check_draft(first), Findings()
    assert opening is not None
    variants = job.variants or default_variants(base, request.recorded)
    forecast = forecast_id(inputs)
    # Receipts count with the overdue ones moved.
    read = (inputs.tables[n] if n == "receipts" else source for n, source in job.as_read.items())
    tables = digest(
        *(rows.drop("row") for s in read for rows in (s.rows, s.parts) if rows is not None)
    )
    settings = {
        name: value
        for name, value in inputs.settings.items()
        if value is not None or _NEWER.isdisjoint(name.split("."))
    }
    options = (tables, settings, job.as_of, variants, request.relax, job.history.basis)

    def run(case: Case, what_if: WhatIf) -> Run:
        case = with_shifts_following(case, opening)
        overrides = inputs.overrides + what_if.changes
        texts, openings = tuple(map(str, overrides)), opening_table(case, opening)
        changed = " ".join(str(override) for override in overrides if override.is_what_if)
        rolled = (openings["value"].to_frame(), *carried(case, opening))
        return Run(
            case=case,
            variants=variants,
            input_hash=digest(*options, texts, what_if.name, case.demand, *rolled),
            forecast_id=forecast,
            forecast=inputs.forecast,
            source=request.name,
            overrides=texts,
            openings=openings,
            reports=job.reports
            | {
                "estimates": opening.estimates,
                "reasons": reasons_given(case, inputs, job.history.agreed),
            },
            scenario=what_if.name or changed or None,
            sweep_input=what_if.sweep_input,
            sweep_value=what_if.sweep_value,
            approved_before=job.history.habit,
            basis=basis_of(case, job.history),
        )

    runs = [run(base, _BASE)]
    for what_if, draft in zip(job.what_ifs, others, strict=True):
        with findings.carry_on():
            case = check_draft(draft) if draft else apply_what_if(base, inputs, what_if.changes)
            runs.append(run(case, what_if))
    findings.raise_problems()
    return runs


def roll_forward(draft: Draft, history: History) -> tuple[Draft, Opening | None]:
    """The draft with the opening state that earlier months left, and held to their plan."""
    inputs, case, findings = draft.inputs, draft.case, draft.inputs.findings()
    if case is None or inputs.problems:
        return draft, None
    history = with_new_names(
        replace(history, actual_parts=inputs.actual_parts), case, inputs, findings
    )
    opening = rolled_on(case, inputs, history, findings)
    case, agreed = with_agreed(opening.case, inputs, history.agreed, findings)
    if history.held.height:
        if is_held(case):
            findings.note(f"Output is held to {basis_words(history.held.row(0, named=True))}.")
        case = held_to(case, without_regrouped(history.held, case, findings))
    elif case.settings["frozen_periods"]:
        findings.note("No plan of record covers these months yet, so none is frozen.")
    return Draft(inputs.with_findings(findings), case), replace(opening, agreed=agreed)


def basis_of(case: Case, history: History) -> tuple[object, ...]:
    """The plans of record that a case's opening state and its frozen or held output come from."""
    if is_held(case) and history.held.height:
        return history.basis, history.held["run_id", "variant"].row(0)
    return history.basis, None


def _staleness(inputs: Inputs, as_of: date, history: History) -> Iterator[str]:
    rows = inputs.forecast.rows
    made = rows.filter(pl.col("as_of") <= as_of)["as_of"].max()
    if not rows["as_of"].has_nulls():
        reason = f"it was made for {iso(made)}" if isinstance(made, date) and made < as_of else None
    elif forecast_id(inputs) in history.forecast_ids:
        reason = "an earlier month was planned with the same file"
    else:
        first = rows.filter(~pl.col("period").is_in(inputs.actuals["period"].implode()))[
            "period"
        ].min()
        untouched = not history.forecast_ids and isinstance(first, date) and first < as_of
        reason = f"it begins in {iso(first)}" if untouched and isinstance(first, date) else None
    if reason:
        yield (
            f"WARNING: STALE FORECAST. {inputs.forecast.place} is not new for {iso(as_of)}: "
            f"{reason}. Put this month's forecast in its place or in the inbox."
        )
