"""Prints solved runs."""

from collections.abc import Sequence

import polars as pl

from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import (
    show_frame,
    show_json,
    show_line,
    show_lines,
    show_table,
    tell,
    tell_notices,
)
from fapp_model.api.json_form import plan_rows, runs_json
from fapp_model.case.sizes import sizes_of
from fapp_model.explain import constraint, floor, risk, summary
from fapp_model.explain.notices import notices_of
from fapp_model.figures import amount, like, small
from fapp_model.months import iso
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run

_MONTHLY = {
    "production": "Make",
    "overtime": "in overtime",
    "subcontracted": "subcontracted",
    "shipped": "Ship",
    "stock": "Stock",
    "backlog": "Backlog",
    "expired": "Expired",
    "workforce": "Workforce",
    "trainees": "Trainees",
    "investment": "Invest",
}


def show_runs(runs: Sequence[Run], form: Format) -> None:
    base, *what_ifs = runs
    if (base.openings["source"] != "case").any():
        tell(*summary.opening_lines(base))
    others = (notice for run in what_ifs for notice in run.case.notices)
    tell_notices(dict.fromkeys([*notices_of(base), *others]))
    if form is Format.table:
        _show_run(base)
        _show_what_ifs(runs)
        show_lines("Next", summary.what_follows(base))
        return
    for plan in base.plans:
        tell(*(f"{plan.variant}: {line}" for line in constraint.conflict_lines(plan)))
    if form is Format.json:
        show_json(runs_json(runs))
    else:
        show_frame(pl.DataFrame(plan_rows(runs), infer_schema_length=None), form)


def _show_run(run: Run) -> None:
    number = f", run {run.run_id}" if run.run_id else ""
    what_if = f", what-if {run.scenario}" if run.scenario else ""
    show_line(f"{run.case.plant}{number}{what_if}: {summary.headline(run)}\n")
    rows = [[label, *map(show, values)] for label, values, show in summary.side_by_side(run)]
    status = ["Status", *(summary.STATUS[plan.status] for plan in run.plans)]
    show_table(["", *run.variants], [status, *rows] if run.has_plan else [status])
    lead, lines = run.plan(), summary.what_separates(run) + risk.notes(run)
    if any(plan.gap is not None for plan in run.plans):
        lines.append(
            "Whole numbers: searched to a gap of {mip_gap:g}, for at most {time_limit:g} s.".format(
                **run.case.settings
            )
        )
    show_lines("What separates the variants", lines)
    for plan in run.plans:
        title = (
            f"{plan.variant} assumes these changes"
            if plan.exists
            else f"{plan.variant} has no plan. The smallest changes that give one"
        )
        show_lines(title, constraint.conflict_lines(plan))
    if any(plan.conflicts and not plan.exists for plan in run.plans):
        tell("--relax plans with these changes; --format json lists each one.")
    if lead.exists:
        _show_plan(run, lead)


def _show_plan(run: Run, plan: Plan) -> None:
    lines = constraint.constraint_lines(run.case, plan) + constraint.caveats(run.case, plan)
    if (per_hour := constraint.throughput_per_hour(run.case, plan)) and per_hour[1].height > 1:
        rates = [f"{name} {small(rate)}" for name, rate, _ in per_hour[1].iter_rows()]
        shown = rates if len(rates) <= 6 else [*rates[:3], "...", *rates[-3:]]
        lines.append(f"Throughput for each {per_hour[0]}: {', '.join(shown)}.")
    show_lines(f"What holds {plan.variant} back", lines)
    show_lines("Why orders are late", floor.delay_lines(run.case, plan))
    if (
        floor.has_shop_floor(run.case)
        and (now := floor.actions(run.case, plan).filter(period=run.case.as_of)).height
    ):
        rows = [
            [" ".join(filter(None, (action, subject))), how or "", amount(quantity), iso(ready)]
            for _, action, subject, how, quantity, ready in now.head(20).iter_rows()
        ]
        print()
        title = f"To do in {iso(run.case.as_of)}"
        title += f" (20 of {now.height})" if now.height > 20 else ""
        show_table([title, "On", "How many", "Ready"], rows, [False, False, True, True])
    if len(account := constraint.demand_account(run.case, plan)) > 2:
        print()
        rows = [
            [label, like(account[-1][1])(units), amount(money)] for label, units, money in account
        ]
        show_table([f"Demand under {plan.variant}", "Units", "At selling price"], rows)
    months, sizes = summary.by_month(plan), sizes_of(run.case)
    least = min(sizes.few_units, sizes.little_money, 1e-3)
    staffed = ["workforce"] if run.case.settings["opening_workforce"] else []
    used = [name for name in _MONTHLY if name in staffed or (months[name] > least).any()]
    print()
    units = like(max(months["shipped"]))
    columns = [map(amount if name == "workforce" else units, months[name]) for name in used]
    rows = [list(row) for row in zip(map(iso, months["period"]), *columns, strict=True)]
    show_table([plan.variant, *(_MONTHLY[name] for name in used)], rows)


def _show_what_ifs(runs: Sequence[Run]) -> None:
    def profit(plan: Plan) -> str:
        marked = "" if plan.status == "optimal" else f"({summary.STATUS[plan.status]}) "
        return marked + amount(plan.measures["net_profit"]) if plan.exists else "no plan"

    if len(runs) > 1:
        rows = [
            [
                (f"{run.run_id}  " if run.run_id else "") + (run.scenario or "as given"),
                *map(profit, run.plans),
            ]
            for run in runs
        ]
        print()
        show_table(["Net profit if", *runs[0].variants], rows)
