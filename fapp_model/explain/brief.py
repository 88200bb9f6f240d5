"""What the meeting needs to hear about one plan, in plain words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.field_types import MACHINE
from fapp_model.case.variants import treatment
from fapp_model.errors import shortened
from fapp_model.explain import risk
from fapp_model.explain.customers import CUSTOMER, has_customers
from fapp_model.explain.floor import is_bought
from fapp_model.explain.people import whole_people
from fapp_model.explain.summary import by_month, investing_gains, is_part
from fapp_model.explain.what_if import Answer
from fapp_model.figures import amount, counted, like, percent
from fapp_model.months import spans, spoken
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.differences import EXPECTED, PLANNED, has_range
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run

_NAMED = 5


def standing(run: Run, plan: Plan, record: Mapping[str, Any] | None) -> str:
    """A sentence on whether the plan is approved. `record` is its month's plan of record."""
    if run.run_id is None:
        held = f" The plan of record is run {record['run_id']}." if record else ""
        return f"Not recorded, so no later month builds on this plan.{held}"
    if run.withdrawn:
        return "This run was withdrawn, and no longer counts."
    if record is None:
        return "Not approved. Next month does not build on this plan unless it is."
    if (record["run_id"], record["variant"]) != (run.run_id, plan.variant):
        other = "was approved" if record["approved"] else "holds until one is approved"
        return f"Not approved. Another plan, of run {record['run_id']}, {other}."
    if record["approved"]:
        when, note = f"{record['approved_at']:%Y-%m-%d at %H:%M} UTC", record["note"]
        return f"Approved by {record['approved_by']} on {when}." + f" Note: {note}" * bool(note)
    return "Not approved yet. Next month builds on this plan, unless another is approved."


def _largest(rows: pl.DataFrame, name: str, value: str, few: float) -> str:
    rows = rows.filter(pl.col(value) > few).sort(value, descending=True, maintain_order=True)
    show = like(max(rows[value], default=0))
    first = rows[name, value].head(_NAMED).rows()
    form = "{} ({})" if any(subject[-1].isdigit() for subject, _ in first) else "{} {}"
    named = [form.format(subject, show(units)) for subject, units in first]
    more = f", and {rows.height - _NAMED:,} more" if rows.height > _NAMED else ""
    return ", ".join(named) + more


def to_do(case: Case, plan: Plan) -> Iterator[str]:
    few, now = sizes_of(network_of(case)).few_units, by_month(case, plan).row(0, named=True)
    products, units = _this_month(case, plan), like(now["production"])
    sold, parts = products.filter(is_part=False), products.filter(is_part=True)
    if made := _largest(sold, "product", "own", few):
        late = float(sold["overtime"].sum())
        overtime = f", {units(late)} of them in overtime" if late > few else ""
        yield f"Make {units(float(sold['own'].sum()))} units{overtime}: {made}."
    else:
        yield "Make nothing for sale."
    for verb, is_worked in (("Make parts", True), ("Buy parts", False)):
        if started := _largest(parts.filter(is_worked=is_worked), "product", "own", few):
            yield f"{verb}: {started}."
    if bought := _largest(sold, "product", "subcontracted", few):
        yield f"Subcontract {units(now['subcontracted'])} units: {bought}."
    if bought := _largest(parts, "product", "subcontracted", few):
        yield f"Subcontract parts: {bought}."
    if plan.lanes.height:
        lane = pl.format("{} to {}", "origin", "destination").alias("lane")
        loads = plan.lanes.filter(period=case.as_of).group_by(lane, maintain_order=True)
        if sent := _largest(loads.agg(pl.sum("quantity")), "lane", "quantity", few):
            yield f"Send, in units: {sent}."
    if used := _largest(plan.materials.filter(period=case.as_of), "material", "used", 0):
        yield f"Material to use, in its own units: {used}."
    if network_of(case).crews["opening_workforce"].any() or plan.periods["workforce"].max():
        yield _people(case, plan)
    yield _purchases(case, plan)


def _this_month(case: Case, plan: Plan) -> pl.DataFrame:
    """The first month's rows by product, with the parts that are made or bought marked."""
    return plan.products.filter(period=case.as_of).with_columns(
        own=pl.col("regular") + pl.col("overtime"),
        is_part=is_part(case),
        is_worked=~is_bought(case),
    )


def _people(case: Case, plan: Plan) -> str:
    people, crews = whole_people(case, plan), network_of(case).crews
    steps = [
        (month, f"{verb} {amount(count)}" + (f" ({crew})" if crew else ""))
        for t, month in enumerate(case.months)
        for n, crew in enumerate(crews.names)
        for name, verb in (("hired", "hire"), ("laid_off", "lay off"))
        if (count := people[name][n, t])
    ]
    now = " and ".join(step for month, step in steps if month == case.as_of) or "hire nobody"
    later = [f" Next: {step} in {spoken(month)}." for month, step in steps if month > case.as_of]
    trained = "trained " if crews.training_months.any() else ""
    size = amount(people["workforce"][:, 0].sum())
    return f"{now[0].upper()}{now[1:]}; the {trained}workforce is then {size}.{''.join(later[:1])}"


def _investments(case: Case, plan: Plan) -> list[tuple[Any, str]]:
    """Each purchase and its month, the earliest first."""
    whole = plan.investments.filter(pl.col("count") > 0)
    found = [
        (month, f"{amount(count)} x {option}" + (f" for {amount(cost)}" if cost > 0 else ""))
        for month, count, option, cost in whole["period", "count", "option", "investment"].rows()
    ]
    ordered = whole.group_by("resource", "period").agg(ordered=pl.sum("investment"))
    rest = plan.resources.join(ordered, ["resource", "period"], "left", maintain_order="left")
    for month, resource, money in rest.select(
        "period", "resource", pl.col("investment") - pl.col("ordered").fill_null(0)
    ).rows():
        if money > sizes_of(network_of(case)).little_money:
            what = "machine" if resource == MACHINE else resource
            found.append((month, f"{what} capacity that costs {amount(money)}"))
    return sorted(found, key=lambda item: item[0])


def _purchases(case: Case, plan: Plan) -> str:
    items = _investments(case, plan)
    now = [what for month, what in items if month == case.as_of]
    more = f", and {len(now) - _NAMED} more" if len(now) > _NAMED else ""
    later = [f" Next: {what} in {spoken(month)}." for month, what in items if month > case.as_of]
    return f"Buy {', '.join(now[:_NAMED]) or 'no equipment'}{more}.{''.join(later[:1])}"


def at_risk(case: Case, plan: Plan, scenarios: Iterable[Answer] = ()) -> Iterator[str]:
    few = sizes_of(network_of(case)).few_units
    totals = plan.products.group_by("product", maintain_order=True).agg(
        pl.sum("late", "lost", "turned_away")
    )
    fates = {"late": "ship late", "lost": "are never shipped", "turned_away": "are turned away"}
    short = {name: text for name in fates if (text := _largest(totals, "product", name, few))}
    for name, text in short.items():
        total = float(totals[name].sum())
        when = spans(plan.products.filter(pl.col(name) > few)["period"]) or spans(case.months)
        if name != "turned_away" and _owes(case, plan.products.filter(pl.col(name) > few)):
            when += " and those owed at the start"
        text += _whose(plan, name, few)
        yield f"Of the orders of {when}, {like(total)(total)} units {fates[name]}: {text}."
    if not short:
        yield "As planned, every order ships on time."
    if has_range(plan):
        yield (
            f"As demand varies, expect {percent(plan.risk['fill_rate'])} of it to ship in its own "
            f"month. One time in twenty, profit is below {amount(plan.risk['net_profit_p05'])}."
        )
        yield from risk.together(case, plan)
    name, basis = ("expected_net_profit", EXPECTED) if has_range(plan) else ("net_profit", PLANNED)
    change, worst = min(((a.change[name] or 0, a.scenario) for a in scenarios), default=(0, ""))
    if -change > sizes_of(network_of(case)).little_money:
        cost = f"{amount(-change)} in {basis}"
        yield f"Besides, the scenario {worst} would cost {cost}, even if foreseen."


def _owes(case: Case, short: pl.DataFrame) -> bool:
    """Whether one of these rows is the first month of a product that starts with a backlog."""
    owing = case.products.filter(pl.col("opening_backlog") > 0, period=case.as_of)
    return not short.join(owing, ["product", "period"], "semi").is_empty()


def _whose(plan: Plan, fate: str, few: float) -> str:
    if not has_customers(plan):
        return ""
    totals = plan.customers.group_by(CUSTOMER, maintain_order=True).agg(pl.sum(fate))
    return f"; by customer, {_largest(totals, 'customer', fate, few)}"


def to_decide(
    run: Run, plan: Plan, record: Mapping[str, Any] | None, previous: Run | None = None
) -> Iterator[str]:
    """`previous` is the plan of record of the last month that has one."""
    if previous and previous.scenario and previous.scenario != run.scenario:
        yield (
            f"Whether the what-if of {spoken(previous.case.as_of)} still holds: "
            f"{shortened(previous.scenario)}. This plan has it only if the case's files do."
        )
    if plan.conflicts:
        yield "Whether to accept the changes above, without which there is no plan."
    if twin := investing_gains(run).get(treatment(plan.variant)):
        buying, gain = twin
        if (items := _investments(run.case, buying)) and gain.is_found:
            total = float(buying.periods["investment"].sum())
            steps = [f"{what} in {spoken(month)}" for month, what in items[:3]]
            if len(items) > 3:
                steps.append(f"and {counted(len(items) - 3, 'more purchase')}")
            charge = "after the charge for" if run.case.settings["investment_charge"] else "before"
            yield (
                f"Whether to {f'invest {amount(total)}' if total else 'add capacity'}: "
                f"{'; '.join(steps)}. In all that adds {amount(gain.money)} to {gain.basis}"
                f"{f', {charge} the money invested' if total else ''}. "
                f"This plan {'includes it' if plan is buying else 'leaves it out'}."
            )
    if not (record and record["approved"]) and not run.withdrawn:
        yield "Whether to approve this plan."
