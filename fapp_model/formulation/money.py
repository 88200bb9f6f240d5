"""Revenue and costs. The same named terms feed the objective, the budget and the cost report."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.machines import in_use
from fapp_model.formulation.orders import revenue
from fapp_model.results.plan import EXPENSES, MONEY_TERMS


def add(m: Model) -> None:
    by_month = {t: _terms(m, t) for t in m.months}
    m.terms = pyo.Set(
        initialize=[*MONEY_TERMS, "inventory", "change_cost", "shortfall_cost", "trainees"]
    )
    m.money = pyo.Expression(m.terms, m.months, rule=lambda _, name, t: by_month[t][name])
    m.spending = pyo.Expression(m.months, rule=spending)


def _terms(m: Model, t: int) -> dict[str, Expr]:
    given = m.given

    def by_product(rate: Expr, units: Expr) -> Expr:
        priced = (i for i in m.products if rate[i, t] is not None)
        return pyo.quicksum(rate[i, t] * units[i, t] for i in priced)

    def by_worker(rate: Expr, workers: Expr) -> Expr:
        return 0 if rate[t] is None else rate[t] * workers[t]

    def by_route(rate: Expr, routes: Expr = m.routes) -> Expr:
        made = (m.regular, m.overtime)
        return pyo.quicksum(rate[i, j, t] * units[i, j, t] for units in made for i, j in routes)

    equipment = given.opening_investment + m.invested[t]
    return {
        "revenue": pyo.quicksum(revenue(m, i, t) for i in m.products),
        "material_cost": by_route(given.material_cost)
        + pyo.quicksum(
            given.subcontract_material[i, t] * m.subcontracted[i, t]
            for i in m.products
            if given.subcontract_cost[i, t] is not None
        ),
        "wage_cost": by_worker(given.wage, m.workforce),
        "overtime_cost": pyo.quicksum(
            given.overtime_cost[i, t] * given.labor_hours[i, j, t] * m.overtime[i, j, t]
            for i, j in m.routes
            if given.overtime_cost[i, t] is not None
        ),
        "hire_cost": by_worker(given.hire_cost, m.hired),
        "layoff_cost": by_worker(given.layoff_cost, m.laid_off),
        "holding_cost": by_product(given.holding_cost, m.stock),
        "backorder_cost": by_product(given.backorder_cost, m.backlog),
        "subcontract_cost": by_product(given.subcontract_cost, m.subcontracted),
        "overhead": given.overhead[t],
        "investment_charge": given.investment_charge * m.invested[t],
        "unit_cost": by_route(given.unit_cost, given.with_unit_cost),
        "setup_cost": pyo.quicksum(
            given.setup_cost[i, j, t] * m.setup[i, j, t] for i, j in m.set_up
        ),
        "running_cost": given.past_running_cost[t]
        + sum(in_use(m, given.running_cost, o, t) for o in m.options),
        "trainee_cost": given.trainee_wage[t] * m.trainees[t],
        "inventory": by_product(given.stock_value, m.stock) + equipment,
        "trainees": m.trainees[t],  # no money, but read back like it
        "change_cost": m.price_of_change[t],
        "shortfall_cost": m.price_of_shortfall[t],
    }


def _costs(m: Model, t: int) -> Expr:
    """Material cost and operating expense of month t.

    costs[t] = Σ_ij ((material_cost[i,j,t] + unit_cost[i,j,t]) * started[i,j,t]
    + overtime_cost[i,t] * labor_hours[i,j,t] * O[i,j,t] + setup_cost[i,j,t] * setup[i,j,t])
    + Σ_i ((material_cost[i,t] + subcontract_cost[i,t]) * S[i,t] + holding_cost[i,t] * I[i,t]
    + backorder_cost[i,t] * B[i,t]) + wage[t] * W[t] + hire_cost[t] * H[t] + layoff_cost[t] * L[t]
    + trainee_wage[t] * trainees[t] + overhead[t] + investment_charge * invested[t]
    + past_running_cost[t] + Σ_o in_use(running_cost)[o,t]
    """
    return sum(m.money[name, t] for name in ("material_cost", *EXPENSES))


def spending(m: Model, t: int) -> Expr:
    """Money spent in month t on material, operating expense and investment.

    spending[t] = costs[t] + Σ_r A[r,t]
    """
    return _costs(m, t) + sum(m.investment[r, t] for r in m.resources)


def net_profit(m: Model) -> Expr:
    """Net profit over the horizon: throughput less operating expense.

    NP = Σ_t (Σ_i revenue[i,t] - costs[t])
    """
    return sum(m.money["revenue", t] - _costs(m, t) for t in m.months)


def inventory_investment(m: Model) -> Expr:
    """Inventory: the mean over the months of the money in stock, tools and equipment.

    IN = Σ_t (Σ_i stock_value[i,t] * I[i,t] + opening_investment + invested[t]) / N
    """
    return sum(m.money["inventory", t] for t in m.months) / len(m.months)
