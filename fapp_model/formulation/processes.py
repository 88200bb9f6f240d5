"""What each process starts, what that uses up, and when it arrives."""

from collections.abc import Iterable

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, if_priced, is_limited, users


def add(m: Model) -> None:
    given = m.given
    m.regular = pyo.Var(m.routes, m.months, bounds=(0, None))
    m.overtime = pyo.Var(m.routes, m.months, bounds=if_priced(given.overtime_cost))
    m.subcontracted = pyo.Var(m.subcontracts, m.months, bounds=if_priced(given.unit_cost))
    m.started_as = dict.fromkeys(m.routes, (m.regular, m.overtime))
    m.started_as |= dict.fromkeys(m.subcontracts, (m.subcontracted,))
    m.consuming = users(m.stock_items, given.inputs)
    if is_limited(m, "started"):
        m.started = pyo.Expression(m.routes, m.months, rule=started)
    if is_limited(m, "production"):
        m.production = pyo.Expression(m.products, m.months, rule=production)


def on_offer(m: Model, p: str, t: int) -> bool:
    return m.given.unit_cost[p, t] is not None


def weighted(m: Model, rates: Iterable[tuple[str, Expr]], t: int) -> Expr:
    """The sum of what processes start in month t, each times its rate."""
    # Term by term, as Pyomo reads that far quicker than a rate times a sum.
    return pyo.quicksum(rate * units[p, t] for p, rate in rates for units in m.started_as[p])


def started(m: Model, p: str, t: int) -> Expr:
    """Units that process p starts in month t.

    started[p,t] = P[p,t] + O[p,t] + S[p,t]
    """
    return sum(units[p, t] for units in m.started_as[p])


def production(m: Model, f: str, t: int) -> Expr:
    """Units of product f that are started or subcontracted in month t.

    production[f,t] = Σ_p started[p,t]
    """
    return sum(started(m, p, t) for p in m.given.producing[f])


def incoming(m: Model, i: str, t: int) -> Expr:
    """Units of item i that arrive in stock in month t, other than by a lane of this plan.

    incoming[i,t] = Σ_p yield[p,t - lead_time[p]] * started[p,t - lead_time[p]] + receipts[i,t]
    + under_way[i,t]
    """
    return arrivals(m, i, t, m.given.receipts[i, t])


def arrivals(m: Model, i: str, t: int, receipts: Expr) -> Expr:
    """The `receipts`, and what the plan's own processes bring of item i in month t."""
    total = receipts
    for p in m.given.arriving_at[i]:
        start = t - m.given.lead_time[p]
        if start >= 0 and on_offer(m, p, start):
            units = started(m, p, start)
            total = total + (m.given.yields[p, start] * units if p in m.given.scrapping else units)
    return total


def consumed(m: Model, i: str, t: int) -> Expr:
    """Units of item i that go into what any process starts in month t.

    consumed[i,t] = Σ_p quantity[p,i] * started[p,t]
    """
    return sum(m.given.input_quantity[p, i] * started(m, p, t) for p in m.consuming[i])
