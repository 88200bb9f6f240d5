"""What the shop floor is to start, order and hire, and why a product is late."""

from itertools import compress

import numpy as np
import polars as pl

from fapp_model.arrays import with_grids
from fapp_model.case.case import Case
from fapp_model.case.field_types import ONLY_ROUTE
from fapp_model.case.limits import limit_named, phrase
from fapp_model.explain.people import whole_people
from fapp_model.explain.summary import is_part
from fapp_model.figures import amount
from fapp_model.months import spans
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import mean_price
from fapp_model.network.members import Kind
from fapp_model.network.sizes import sizes_of
from fapp_model.results.delays import UNKNOWN
from fapp_model.results.plan import Plan
from fapp_model.results.usage import months_later


def has_shop_floor(case: Case) -> bool:
    """Whether the case has routes, lead times, parts, lots, machines, training, lanes or crews."""
    network = network_of(case)
    routes = network.routes
    return bool(
        any(routes.keys["route"]) or network.options or network.crews.training_months.any()
        or network.processes.lead_time.any() or network.inputs or routes.has_setup.any()
        or routes.is_set("lot_multiple").any() or network.moves or case.crews.height
    )  # fmt: skip


def is_bought(case: Case) -> pl.Expr:
    """Whether a row's product is a mere part on which no work is done here."""
    processes = network_of(case).processes
    made = list(compress(processes.keys["product"], processes.kind == Kind.MAKE))
    return is_part(case) & ~pl.col("product").is_in(made)


def actions(case: Case, plan: Plan) -> pl.DataFrame:
    """One row for each thing to do: its month, what and how many, and when they are ready."""
    network = network_of(case)
    crews = network.crews
    nothing, few = pl.lit(None, pl.String), min(sizes_of(network).few_units, 1e-3)

    def rows(
        frame: pl.DataFrame,
        action: str,
        subject: pl.Expr,
        how: pl.Expr,
        quantity: str,
        ready: pl.Expr,
    ) -> pl.DataFrame:
        chosen = frame.select(
            "period",
            action=pl.lit(action),
            subject=subject,
            how=how,
            quantity=quantity,
            ready=ready,
        )
        return chosen.filter(pl.col("quantity") > few).sort(
            "quantity", descending=True, maintain_order=True
        )

    product, now, arrives = pl.col("product"), pl.col("period"), pl.col("arrives")
    people = with_grids(
        pl.DataFrame({"period": case.months * len(crews)}), **whole_people(case, plan)
    )
    crew = pl.lit(
        pl.Series(crews.names, dtype=pl.String).gather(np.arange(len(crews)).repeat(crews.months))
    )
    joins = months_later(pl.Series(crews.training_months.repeat(crews.months)))
    route = pl.col("route").replace(ONLY_ROUTE, None)
    delivered = months_later(network.subcontracts.inputs["subcontract_lead_time"])
    parts = (
        rows(plan.investments, "Order", pl.col("option"), pl.col("resource"), "count", arrives),
        rows(people, "Hire", crew, nothing, "hired", joins),
        rows(people, "Lay off", crew, nothing, "laid_off", now),
        rows(plan.routes.filter(~is_bought(case)), "Start", product, route, "started", arrives),
        rows(plan.routes.filter(is_bought(case)), "Buy", product, route, "started", arrives),
        rows(plan.products, "Subcontract", product, nothing, "subcontracted", delivered),
        rows(plan.products, "Write off", product, nothing, "expired", now),
    )
    lane = pl.format("{} to {}", "origin", "destination")
    sent = [rows(plan.lanes, "Send", product, lane, "quantity", arrives)] if network.moves else []
    return pl.concat([*parts, *sent]).sort("period", maintain_order=True)


_REASONS = {
    UNKNOWN: "no cause could be shown",
    "opening_backlog": "they were owed at the start",
    "lead_time": "the lead time of {} holds them up",
    "lot_size": "waiting for the next lot of {} costs less than an extra one",
    "shelf_life": "the shelf life of {} limits what can be made ahead",
    "several": "several limits are full together",
    "cost": "serving them on time would cost more than it earns",
}


def reason(cause: str, subject: str | None, component: str | None) -> str:
    """A cause of `delays` in words."""
    if cause == "transit":
        lanes = f"from {subject}" if subject else "on several lanes"
        return f"the transit time {lanes} holds {component or 'them'} up"
    if cause in _REASONS:
        return _REASONS[cause].format(subject or "several parts")
    tight = phrase(limit_named(cause).when_tight, subject)
    tight = tight if limit_named(cause).when_tight.startswith("{") else tight[0].lower() + tight[1:]
    return f"{tight}, which holds up {component}" if component else tight


def delay_lines(case: Case, plan: Plan, most: int = 5) -> list[str]:
    """Sentences on what is late or lost and why, the largest by selling price first.

    Orders whose cause is not known get none, but count in their product's total.
    """
    totals = dict(plan.delays.group_by("product").agg(pl.sum("units")).rows())
    unexplained = set(plan.delays.filter(cause=UNKNOWN)["product"])

    def of_all(product: str) -> str:
        return f" of {amount(totals[product])}" if product in unexplained else ""

    rows = plan.delays.filter(pl.col("cause") != UNKNOWN).join(
        with_grids(plan.products[["product", "period"]], price=mean_price(network_of(case))),
        on=["product", "period"],
        maintain_order="left",
    )
    groups = rows.group_by("product", "cause", "subject", "component", maintain_order=True).agg(
        "period", pl.sum("units"), value=(pl.col("units") * pl.col("price")).sum()
    )
    groups = groups.filter(pl.col("units") > sizes_of(network_of(case)).few_units).sort(
        "value", descending=True, maintain_order=True
    )
    return [
        f"{product}: {amount(units)}{of_all(product)} late or lost in {spans(months)}; "
        f"{reason(*why)}."
        for product, *why, months, units, _ in groups.head(most).iter_rows()
    ]
