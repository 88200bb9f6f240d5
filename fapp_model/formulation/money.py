"""Revenue and costs. The same named terms feed the objective, the budget and the cost report."""

from collections.abc import Iterable

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.machines import in_use
from fapp_model.formulation.orders import revenue
from fapp_model.formulation.processes import on_offer, weighted
from fapp_model.formulation.service import given_up
from fapp_model.results.plan import EXPENSES, MONEY_TERMS


def add(m: Model) -> None:
    by_month = {t: _terms(m, t) for t in m.months}
    m.terms = pyo.Set(initialize=[*MONEY_TERMS, "inventory", "change_cost", "shortfall_cost"])
    m.money = pyo.Expression(m.terms, m.months, rule=lambda _, name, t: by_month[t][name])
    m.spending = pyo.Expression(m.months, rule=spending)


def _terms(m: Model, t: int) -> dict[str, Expr]:
    given = m.given

    def paid(rate: Expr, amount: Expr, members: Iterable[str]) -> Expr:
        return pyo.quicksum(rate[n, t] * amount[n, t] for n in members if rate[n, t] is not None)

    def on_starts(rate: Expr, processes: Iterable[str]) -> Expr:
        return weighted(m, ((p, rate[p, t]) for p in processes if on_offer(m, p, t)), t)

    equipment = given.opening_investment + m.invested[t]
    return {
        "revenue": pyo.quicksum(revenue(m, q, t) for q in m.demands),
        "material_cost": on_starts(given.material_cost, given.processes),
        "wage_cost": paid(given.wage, m.workforce, m.crews),
        "overtime_cost": pyo.quicksum(
            given.overtime_cost[p, t] * given.labor_hours[p, t] * m.overtime[p, t]
            for p in m.routes
            if given.overtime_cost[p, t] is not None
        )
        + (paid(given.crew_overtime_cost, m.routed_overtime, m.crews) if given.crew_uses else 0),
        "hire_cost": paid(given.hire_cost, m.hired, m.crews),
        "layoff_cost": paid(given.layoff_cost, m.laid_off, m.crews),
        "holding_cost": paid(given.holding_cost, m.stock, m.stock_items),
        "backorder_cost": paid(given.backorder_cost, m.backlog, m.demands),
        "subcontract_cost": on_starts(given.unit_cost, m.subcontracts),
        "overhead": given.overhead[t],
        "investment_charge": given.investment_charge * m.invested[t],
        "unit_cost": on_starts(given.unit_cost, given.with_unit_cost),
        "setup_cost": paid(given.setup_cost, m.setup, m.set_up),
        "running_cost": given.past_running_cost[t]
        + sum(in_use(m, given.running_cost, o, t) for o in m.options),
        "trainee_cost": paid(given.trainee_wage, m.trainees, m.crews),
        "lost_sale_cost": pyo.quicksum(
            cost * given_up(m, q, t)
            for q in (m.demands if given.declining else ())
            if (cost := given.lost_sale_cost[q, t]) is not None
        ),
        "freight_cost": paid(given.freight, m.moved, m.moves) if given.moves else 0,
        "overflow_cost": paid(given.overflow_cost, m.component("overflow"), m.spaces),
        "inventory": paid(given.stock_value, m.stock, m.stock_items) + equipment,
        "change_cost": m.price_of_change[t],
        "shortfall_cost": m.price_of_shortfall[t],
    }


def _costs(m: Model, t: int) -> Expr:
    """Material cost and operating expense of month t.

    costs[t] = Σ_p ((material_cost[p,t] + unit_cost[p,t]) * started[p,t]
    + overtime_cost[p,t] * labor_hours[p,t] * O[p,t] + setup_cost[p,t] * setup[p,t])
    + Σ_i holding_cost[i,t] * I[i,t] + Σ_q backorder_cost[q,t] * B[q,t]
    + Σ_c (wage[c,t] * W[c,t] + hire_cost[c,t] * H[c,t] + layoff_cost[c,t] * L[c,t]
    + trainee_wage[c,t] * trainees[c,t]) + overhead[t] + investment_charge * invested[t]
    + past_running_cost[t] + Σ_o in_use(running_cost)[o,t]
    + Σ_c overtime_cost[c,t] * routed_overtime[c,t] + Σ_q lost_sale_cost[q,t] * given_up[q,t]
    + Σ_v unit_cost[v,t] * moved[v,t] + Σ_w overflow_cost[w,t] * overflow[w,t]
    """
    return sum(m.money[name, t] for name in ("material_cost", *EXPENSES))


def spending(m: Model, t: int) -> Expr:
    """Money spent in month t on material, operating expense and investment.

    spending[t] = costs[t] + Σ_r A[r,t]
    """
    return _costs(m, t) + sum(m.investment[r, t] for r in m.resources)


def net_profit(m: Model) -> Expr:
    """Net profit over the horizon: throughput less operating expense.

    NP = Σ_t (Σ_q revenue[q,t] - costs[t])
    """
    return sum(m.money["revenue", t] - _costs(m, t) for t in m.months)


def inventory_investment(m: Model) -> Expr:
    """Inventory: the mean over the months of the money in stock, tools and equipment.

    IN = Σ_t (Σ_i stock_value[i,t] * I[i,t] + opening_investment + invested[t]) / N
    """
    return sum(m.money["inventory", t] for t in m.months) / len(m.months)
