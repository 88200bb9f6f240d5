"""Properties that hold on any plant. `solve` audits each plan, and raises if the audit fails."""

import numpy as np
import pyomo.environ as pyo
import pytest

from fapp_model import read_case, solve
from fapp_model.case.variants import VARIANTS
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import corners
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.warm_start import choosing
from tests.support import close, plans, pyomo_model, pyomo_optimum, random_plant


@pytest.mark.parametrize("seed", range(42))
def test_more_freedom_never_earns_less(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed))
    earned = {name: plan.measures["net_profit"] for name, plan in plans(case, VARIANTS).items()}
    for lower, higher in [
        *((f"point{end}", f"crisp{end}") for end in ("", "_invest")),
        *((f"crisp{end}", f"fuzzy{end}") for end in ("", "_invest")),
        *((name, f"{name}_invest") for name in ("point", "crisp", "fuzzy")),
    ]:
        assert earned[lower] <= earned[higher] + 1e-4, (lower, higher)


@pytest.mark.parametrize("seed", range(20))
def test_the_papers_literal_rows_give_the_same_optimum(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed), overrides=["pessimistic*=0.9", "optimistic+=5"])
    m, trapezoids = pyomo_model(case, "fuzzy_invest"), corners(network_of(case))
    m.target = pyo.Var(m.demands, m.months, bounds=(0, None))
    m.literal = pyo.ConstraintList()
    for at, d in m.effective_demand.items():
        demand = m.given.demands.index(at[0])
        pessimistic, low, high, optimistic = trapezoids[:, demand, at[1]].tolist()
        if low > 0:  # the rows divide by the spreads, and at 0 would force d to 0
            d.bounds = (0, None)
            m.literal.add(d <= (optimistic - m.target[at]) * high / (optimistic - high))  # (24)
            m.literal.add(d <= (m.target[at] - pessimistic) * low / (low - pessimistic))  # (25)
            m.literal.add(d <= m.target[at])  # (26)
            m.literal.add(d >= pessimistic)  # (27)
    assert len(m.literal)
    assert solve(case, "fuzzy_invest").measures["net_profit"] == close(pyomo_optimum(m))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("variant", ["crisp", "hedged_invest"])
def test_pyomos_own_interface_finds_the_same_optimum(tmp_path, seed, variant):
    changes = ["previous_production[P0]=90", "change_cost=3", "closing_stock[P0]=0"]
    case = read_case(random_plant(tmp_path, seed), overrides=changes)
    program = programs_of(case, [variant])[variant]
    solver = highs.load(program)
    assert highs.solve_lp(solver)
    whole = pyomo_model(case, variant)
    assert -solver.getObjectiveValue() * program.money_unit == close(pyomo_optimum(whole))


@pytest.mark.parametrize("variant", ["fuzzy_invest", "point", "hedged"])
def test_a_warm_start_changes_no_answer(tmp_path, variant, monkeypatch):
    monkeypatch.setattr(choosing, "FEWEST_COLUMNS", 0)
    case = read_case(random_plant(tmp_path, 3, products=120))
    program = programs_of(case, [variant])[variant]
    cold, warm = highs.load(program), choosing.warm_solver(program)
    assert highs.solve_lp(cold) and highs.solve_lp(warm)
    assert warm.getObjectiveValue() == pytest.approx(cold.getObjectiveValue(), rel=1e-9)
    assert warm.getInfo().simplex_iteration_count < cold.getInfo().simplex_iteration_count / 2


def test_a_large_plant_with_no_plan_is_explained_and_relaxed(tmp_path, monkeypatch):
    monkeypatch.setattr(choosing, "FEWEST_COLUMNS", 0)
    folder = random_plant(tmp_path, 4, products=120)
    plan = solve(read_case(folder, overrides=["budget=1e5"]), "hedged", relax=True)
    assert plan.status == "relaxed"
    assert {item.limit for item in plan.conflicts} == {"budget"}


def test_when_simplex_runs_out_of_patience_the_answer_is_the_same(tmp_path, monkeypatch):
    case = read_case(random_plant(tmp_path, 4))
    usual = solve(case, "fuzzy_invest").measures
    monkeypatch.setattr(highs, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(highs, "_COLUMNS_A_SECOND", np.inf)
    assert solve(case, "fuzzy_invest").measures == close(usual)
