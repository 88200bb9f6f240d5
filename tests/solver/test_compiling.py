"""The matrix is Pyomo's own, any linear rule compiles, and a sweep compiles once."""

import tracemalloc

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

import fapp_model
from benchmarks.plants import write_sparse_plant
from fapp_model import read_case
from fapp_model.api.run import runs_of
from fapp_model.solver import compiling
from fapp_model.solver.matrix import compile_model
from fapp_model.solver.optimum import optimize
from fapp_model.solver.solve import solve_variant
from tests.support import close, pyomo_model, pyomo_optimum, random_plant

STEERED = ["previous_production[P0]=90", "change_cost=3", "closing_stock[P0]=5", "min_stock=1"]


def with_unusual_rules(m):
    """Rules that ask about their item, tie two together, have two sides, or are constant."""
    m.odd = pyo.Constraint(
        m.stock_items,
        m.months,
        rule=lambda m, i, t: (
            m.stock[i, t] / 4 <= 2 * (m.regular["route0", t] + 3)
            if i != "item0"
            else pyo.Constraint.Skip
        ),
    )
    m.band = pyo.Constraint(
        m.months, rule=lambda m, t: (20, sum(m.stock[:, t]) - m.hired["crew0", t], 45)
    )
    m.alone = pyo.Constraint(expr=m.workforce["crew0", 0] - 1 >= -m.laid_off["crew0", 0])
    m.idle = pyo.Constraint(expr=0 * m.workforce["crew0", 0] <= 1)
    m.overtime["route0", 0].fix(0)
    return m


def place(places, m, member):
    component = member.parent_component()
    if not component.is_indexed():
        return places[component.name].item()
    return places[component.name].ravel()[list(component.index_set()).index(member.index())]


@pytest.mark.parametrize("seed", range(6))
def test_the_matrix_is_that_of_pyomos_compiler(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed), overrides=STEERED)
    m = with_unusual_rules(pyomo_model(case, "hedged_invest"))
    ours = compile_model(m)[0].program()
    dense = np.zeros((len(ours.row_upper), len(ours.lower)))
    dense[ours.matrix.rows, ours.matrix.columns] = ours.matrix.values
    theirs = LinearStandardFormCompiler().write(m, format="MIXED_STANDARD_FORM", set_sense=None)
    columns = [place(ours.columns, m, variable) for variable in theirs.columns]
    for (constraint, side), entries, bound in zip(
        theirs.rows, theirs.A.toarray(), theirs.rhs, strict=True
    ):
        row = place(ours.rows, m, constraint)
        sign = 1 if constraint.has_ub() else -1
        assert sign * dense[row, columns] == pytest.approx(entries)
        assert sign * (ours.row_upper if side * sign >= 0 else ours.row_lower)[row] == close(bound)
    assert np.count_nonzero(dense) == np.count_nonzero(theirs.A.toarray()) - sum(
        np.count_nonzero(dense[row]) for row in ours.rows["band"]
    )
    assert ours.profit[columns] == pytest.approx(theirs.c.toarray()[0])
    assert ours.profit_offset == pytest.approx(theirs.c_offset[0])
    x = optimize(ours).x
    assert ours.profit @ x + ours.profit_offset == close(pyomo_optimum(m))


def test_a_rule_that_is_not_linear_is_refused(tmp_path):
    m = pyomo_model(read_case(random_plant(tmp_path, 1)), "crisp")
    m.curved = pyo.Constraint(expr=m.hired["crew0", 0] * m.workforce["crew0", 0] <= 1)
    with pytest.raises(TypeError, match="Not a linear expression"):
        compile_model(m)


@pytest.mark.parametrize(
    ("sweep", "builds"),
    [
        ("budget=20000:40000:4", 2),
        ("price[P1]=0:150:4", 2),
        ("demand*=0.5:1.5:4", 2),
        ("machine_hours=0:3:4", 2),
        ("hours_per_worker=100:200:4", 2),
        ("opening_workforce=0:4:4", 2),
        ("supply_confidence=0:1:4", 2),
        ("investment_charge=0:0.2:4", 2),
        ("labor_hours=0:3:4", 6),  # overtime needs labor, so the rules ask about it
        ("horizon=1:3:3", 4),
    ],
)
def test_a_sweep_compiles_once_and_equals_separate_solves(tmp_path, monkeypatch, sweep, builds):
    folder, built, build = random_plant(tmp_path, 4), [], compiling.build_model
    monkeypatch.setattr(compiling, "build_model", lambda given: built.append(1) or build(given))
    both = ("fuzzy", "hedged_invest")
    _, *points = runs_of(fapp_model.plan(folder, variants=both, sweep=sweep, risk=False))
    assert len(built) == builds  # the base case is the first
    assert len(points) == int(sweep.rpartition(":")[2])
    plant = read_case(folder)
    for run in points:
        case = read_case(plant, overrides=run.overrides)
        for plan in run.plans:
            alone = solve_variant(case, plan.variant).plan
            assert plan.status == alone.status
            if alone.exists:
                assert plan.measures["net_profit"] == close(alone.measures["net_profit"])


def test_memory_grows_with_the_recipes_not_with_products_times_materials(tmp_path):
    peaks = []
    for count in (20, 200):
        write_sparse_plant(tmp_path / str(count), count)
        case = read_case(tmp_path / str(count))
        tracemalloc.start()
        compiling.programs_of(case, ["crisp"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]
