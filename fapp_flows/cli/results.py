"""Prints solved runs."""

import textwrap
from collections.abc import Iterator, Sequence

import polars as pl

from fapp_flows.cli.fitting import ALWAYS, SCREEN_LINES, Block, fitted, ranked
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_json, show_line, tell, tell_notices
from fapp_model.api.json_form import plan_rows, runs_json
from fapp_model.case.case import Case
from fapp_model.case.variants import treatment
from fapp_model.explain import constraint, floor, risk, store, summary, what_if
from fapp_model.explain.notices import notices_of
from fapp_model.explain.words import word
from fapp_model.figures import amount, like, small
from fapp_model.months import iso
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.plan import MEASURES, RATIOS, Plan, explain_all
from fapp_model.results.run import Run

# The ranks of lines that may be cut. The last is the first to go.
_SECOND, _UNITS, _TOC, _THIRD, _ASIDE, _TABLES, _RATIOS = range(1, 8)
_MONTHS_ALWAYS, _TITLE_COLUMNS = 12, 12
_MOST_ACTIONS, _MOST_MATERIALS = 20, 2
_RANKS = {
    **{label: _RATIOS if name in RATIOS else _TOC for name, label in MEASURES.items()},
    **dict.fromkeys(("Units turned away", "Units late", "Units lost"), _UNITS),
    "Net profit": ALWAYS,
    "Gap to the best possible": _THIRD,
}
_MONTHLY = (
    "production", "overtime", "subcontracted", "arrived", "shipped", "consumed", "stock",
    "on_lanes", "backlog", "expired", "parts_started", "parts_expired", "workforce", "trainees",
    "investment", "net_profit", "net_profit_with_stock",
)  # fmt: skip


def show_runs(runs: Sequence[Run], form: Format, details: bool) -> None:
    base, *what_ifs = runs
    if (base.openings["source"] != "case").any():
        tell(*summary.opening_lines(base))
    others = (notice for run in what_ifs for notice in run.case.notices)
    tell_notices(dict.fromkeys([*notices_of(base), *others]))
    if form is Format.table:
        _show_screen(runs, details)
        return
    for plan in base.plans:
        tell(*(f"{plan.variant}: {line}" for line in constraint.conflict_lines(plan)))
    if form is Format.json:
        show_json(runs_json(runs))
    else:
        show_frame(pl.DataFrame(plan_rows(runs), infer_schema_length=None), form)


def _show_screen(runs: Sequence[Run], details: bool) -> None:
    run, lead = runs[0], runs[0].plan()
    blocks = [_variants(run), *_conflicts(run)]
    if lead.exists:
        explain_all([lead])
        blocks += [_verdict(run, lead), *_findings(run.case, lead), _months(run.case, lead)]
    answers = list(_what_ifs(runs, lead.variant))
    shown = blocks if details else fitted(blocks, SCREEN_LINES - 1)
    number = f", run {run.run_id}" if run.run_id else ""
    scenario = f", what-if {run.scenario}" if run.scenario else ""
    is_cut = sum(len(b.lines) for b in shown) < sum(len(b.lines) for b in blocks)
    more = ". --details prints more." if is_cut else ""
    show_line(f"{run.case.plant}{number}{scenario}: {summary.headline(run)}{more}")
    for block in (*shown, *answers):  # the answers come last, where the eye rests
        block.show()
    if any(plan.conflicts and not plan.exists for plan in run.plans):
        tell("--relax plans with these changes; --format json lists each one.")


def _variants(run: Run) -> Block:
    is_plain = all(plan.status == "optimal" for plan in run.plans)
    status = ["Status", *(summary.STATUS[plan.status] for plan in run.plans)]
    rows = [
        (_RANKS.get(label, ALWAYS), [label, *map(show, values)])
        for label, values, show in summary.side_by_side(run)
        if run.has_plan
    ]
    return Block(["", *run.variants], [(_ASIDE if is_plain else ALWAYS, status), *rows])


def _conflicts(run: Run) -> Iterator[Block]:
    for plan in run.plans:
        title = (
            f"{plan.variant} assumes these changes"
            if plan.exists
            else f"{plan.variant} has no plan. The smallest changes that give one"
        )
        yield Block(title, ranked(ALWAYS, constraint.conflict_lines(plan)))


def _verdict(run: Run, lead: Plan) -> Block:
    """The plan to take and why, and what separates it from the others."""
    own = summary.investing(run, treatment(lead.variant))
    lines = [
        *ranked(ALWAYS, [*risk.best_on_average(run), *summary.what_follows(run), *own]),
        *ranked(_ASIDE, summary.steering(run)),
        *ranked(ALWAYS, risk.notes(run)),
    ]
    if any(plan.gap is not None for plan in run.plans):
        search = "Whole numbers: a search ends at a gap of {mip_gap:g}, or after {time_limit:g} s."
        lines.append((_ASIDE, search.format(**run.case.settings)))
    return Block(f"{'Approved' if run.approved else 'Recommended'}: {lead.variant}", lines)


def _in_order(lines: Sequence[str]) -> list[tuple[int, str]]:
    """Findings that come with the largest first, ranked so."""
    return [((ALWAYS, _SECOND, _THIRD)[min(n, 2)], line) for n, line in enumerate(lines)]


def _findings(case: Case, plan: Plan) -> Iterator[Block]:
    lines = _in_order(constraint.constraint_lines(case, plan))
    lines += ranked(ALWAYS, constraint.caveats(case, plan))
    if (per_hour := constraint.throughput_per_hour(case, plan)) and per_hour[1].height > 1:
        rates = [f"{name} {small(rate)}" for name, rate, _ in per_hour[1].iter_rows()]
        shown = rates if len(rates) <= 6 else [*rates[:3], "...", *rates[-3:]]
        lines.append((_ASIDE, f"Throughput for each {per_hour[0]}: {', '.join(shown)}."))
    yield Block(f"What holds {plan.variant} back", lines)
    yield Block("Why orders are late", _in_order(floor.delay_lines(case, plan)))
    if floor.has_shop_floor(case):
        now = floor.actions(case, plan).filter(period=case.as_of)
        rows = [
            [" ".join(filter(None, (action, subject))), how or "", amount(quantity), iso(ready)]
            for _, action, subject, how, quantity, ready in now.head(_MOST_ACTIONS).iter_rows()
        ]
        title = f"To do in {iso(case.as_of)}"
        title += f" ({_MOST_ACTIONS} of {now.height})" if now.height > _MOST_ACTIONS else ""
        header = [title, "On", "How many", "Ready"]
        yield Block(header, ranked(_TABLES, rows), [False, False, True, True])
    if len(account := constraint.demand_account(case, plan)) > 2:
        show = like(account[-1][1])
        rows = [[label, show(units), amount(money)] for label, units, money in account]
        header = [f"Demand under {plan.variant}", "Units", "At selling price"]
        yield Block(header, ranked(_TABLES, rows))


def _months(case: Case, plan: Plan) -> Block:
    months, sizes = summary.shown_by_month(case, plan), sizes_of(network_of(case))
    least = min(sizes.few_units, sizes.little_money, 1e-3)
    says_more = {
        "arrived": months["arrived"] - months["production"],
        "workforce": months["workforce"] + network_of(case).crews["opening_workforce"].max(),
        "net_profit_with_stock": months["stock_change"],
    }
    used = [n for n in _MONTHLY if (says_more.get(n, months[n]).abs() > least).any()]
    used = used or ["production", "shipped"]
    units = like(max(months["shipped"]))
    not_units = ("workforce", "trainees", "investment", "net_profit", "net_profit_with_stock")
    columns = [map(amount if name in not_units else units, months[name]) for name in used]
    stored = dict(list(store.in_store(case, plan).items())[:_MOST_MATERIALS])
    columns += [map(amount, values) for values in stored.values()]
    rows = zip(map(iso, months["period"]), *columns, strict=True)
    lines = [(ALWAYS if n < _MONTHS_ALWAYS else _TABLES, row) for n, row in enumerate(rows)]
    header = [*(_title(word(name)) for name in used), *(f"{name} in store" for name in stored)]
    return Block([plan.variant, *header], lines)


def _title(name: str) -> str:
    """A column's name; on two lines if it is long, so that its table fits the screen."""
    return textwrap.fill(name, _TITLE_COLUMNS, break_long_words=False)


def _what_ifs(runs: Sequence[Run], variant: str) -> Iterator[Block]:
    """The first run beside its base, its scenarios beside it, and then every variant's profit."""
    first, *others = runs
    if own := what_if.answer_of(first, variant):
        yield from _beside_base(variant, "without the changes", {"with them": own})
    if scenarios := what_if.answers_of(others, variant):
        yield from _beside_base(variant, "as given", {a.scenario: a for a in scenarios})
    if any(run.sweep_input for run in others) or (others and len(first.plans) > 1):
        rows = [
            [
                (f"{run.run_id}  " if run.run_id else "") + (run.scenario or "as given"),
                *map(_profit, run.plans),
            ]
            for run in runs
        ]
        yield Block(["Net profit if", *first.variants], ranked(ALWAYS, rows))


def _beside_base(variant: str, base: str, answers: dict[str, what_if.Answer]) -> Iterator[Block]:
    labels, remarks = what_if.worth_showing(list(answers.values())), []
    rows: list[list[str]] = []
    for name, answer in answers.items():
        before, after, change = zip(*map(answer.texts, labels), strict=True)
        rows = [*(rows or [[base, *before]]), [name, *after], ["  change", *change]]
        prefix = f"{name}: " if len(answers) > 1 else ""
        remarks += [prefix + " ".join(answer.remarks)] if answer.remarks else []
    yield Block([f"What if, under {variant}", *map(_title, labels.values())], ranked(ALWAYS, rows))
    yield Block("Behind the change", ranked(ALWAYS, remarks))


def _profit(plan: Plan) -> str:
    marked = "" if plan.status == "optimal" else f"({summary.STATUS[plan.status]}) "
    return marked + amount(plan.measures["net_profit"]) if plan.exists else "no plan"
