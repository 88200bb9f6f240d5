"""Notices that only a solved plan can give: the cost of decisions, shortages, and stores."""

from collections.abc import Iterator

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.decisions import decisions_of
from fapp_model.errors import listed
from fapp_model.explain.store import store_lines
from fapp_model.figures import amount, counted
from fapp_model.months import iso, spans
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import unserved
from fapp_model.network.sizes import sizes_of
from fapp_model.results.binding import CLOSED_GAP
from fapp_model.results.detail import by_demand
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run


def notices_of(run: Run, plan: Plan | None = None) -> list[str]:
    """The case's notices, and those of one plan; by default the leading one."""
    plan = plan or run.plan()
    found = [*run.case.notices, *_decisions(run.case, plan)]
    return (
        [*found, *_shortages(run.case, plan), *store_lines(run.case, plan)]
        if plan.exists
        else found
    )


def _decisions(case: Case, plan: Plan) -> Iterator[str]:
    pins = decisions_of(case)
    if plan.conflicts:
        pins = pins.filter(pl.col("period") <= max(item.period for item in plan.conflicts))
    if pins.is_empty():
        return
    texts = [
        f"{kind}{f' of {subject}' if subject else ''} {amount(value)} in {iso(month)}"
        for kind, subject, month, value in pins.head(6).iter_rows()
    ]
    pinned = listed(texts + [""] * (pins.height - len(texts)), 6)
    if plan.conflicts:
        limits = listed(list(dict.fromkeys(item.limit for item in plan.conflicts)))
        yield f"WARNING: the conflict with {limits} may come from the decisions: {pinned}."
    elif (cost := plan.decision_cost) is not None:
        own = plan.measures["net_profit"] or 0
        effect = "cost nothing" + " beyond the solver's gap" * ((plan.gap or 0) > CLOSED_GAP)
        if abs(cost) > sizes_of(network_of(case)).little_money:
            effect = (
                f"{'cost' if cost > 0 else 'gain'} {amount(abs(cost))} in net profit as planned, "
                f"from {amount(own + cost)} to {amount(own)}"
            )
            effect += "; expected profit may move by more or less" * network_of(case).has_spread
        yield (
            f"{counted(pins.height, 'decision')} pinned: {pinned}. Against the free "
            f"{plan.variant} plan they {effect}."
        )


def _shortages(case: Case, plan: Plan) -> Iterator[str]:
    network = network_of(case)
    few, products = sizes_of(network).few_units, plan.products

    def where(rows: pl.DataFrame) -> str:
        names = rows["product"].unique(maintain_order=True).to_list()
        return f"{listed(names, 4)} in {spans(rows['period'])}"

    short = products.with_columns(
        short=network.demands.product.total(unserved(network, plan.variant)).ravel()
    )
    if (rows := short.filter(pl.col("short") > few)).height:
        yield (
            f"WARNING: frozen or decided output falls {amount(float(rows['short'].sum()))} units "
            f"short of demand, for {where(rows)}. They count as lost."
        )
    if plan.customers.height and (rows := plan.customers.filter(pl.col("lapsed") > few)).height:
        yield (
            f"WARNING: {amount(float(rows['lapsed'].sum()))} units owed at the start cannot be "
            f"shipped before their time runs out, for {where(rows)}. They count as lost."
        )
    pools, waiting = (
        network.pools,
        network.demands.item.total(network.grid(by_demand(plan)["backlog"])),
    )
    is_held = pools.product.any((pools["min_stock"] > few) & (pools.held(waiting) > few))
    if (rows := products.filter(pl.Series(is_held.ravel()))).height:
        yield (
            f"WARNING: stock is held while customers wait, for {where(rows)}, since min_stock is a "
            "hard floor. For safety stock that is used first, give target_stock instead."
        )
