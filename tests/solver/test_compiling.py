"""The matrix is Pyomo's own, any linear rule compiles, and a sweep compiles once."""

import random
import tracemalloc

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import PyomoException
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

import fapp_model
from benchmarks.plants import write_sparse_plant, write_tight_plant
from fapp_model import read_case
from fapp_model.api.run import runs_of
from fapp_model.case.variants import VARIANTS
from fapp_model.formulation.data import Data
from fapp_model.formulation.model import build_model, data_for
from fapp_model.formulation.patterns import patterns_of
from fapp_model.network.compiling import network_of
from fapp_model.solver import compiling
from fapp_model.solver.matrix import compile_model
from fapp_model.solver.optimum import optimize
from fapp_model.solver.solve import solve_variant
from tests.random_shops import glutted_network, random_network
from tests.support import ROOT, close, pyomo_model, pyomo_optimum, random_plant, seeds, write_case

EXAMPLES = sorted(path.name for path in (ROOT / "data").iterdir())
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
    ours = compile_model(m).program()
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


def assert_it_is_pyomos_model(case):
    """The model, compiled on patterns and for other numbers, against Pyomo's sums on the whole."""
    data = data_for(network_of(case), VARIANTS)
    rng = np.random.default_rng(0)
    other = Data(
        data.sets,
        {name: (sets, v + rng.uniform(1, 2, len(v))) for name, (sets, v) in data.numbers.items()},
    )
    assert other.shape == data.shape
    ours, m = compiling.compile_data(data).program(other.vector), build_model(other.given())
    x = rng.uniform(0, 1, len(ours.lower))
    no_stock = generate_standard_repn(m.tie_break).constant
    for variable in m.component_objects(pyo.Var):
        for member, at in zip(variable.values(), ours.columns[variable.name].ravel(), strict=True):
            member.set_value(x[at], skip_validation=True)
            assert member.bounds == tuple(
                b if np.isfinite(b) else None for b in (ours.lower[at], ours.upper[at])
            )
            assert member.is_integer() == (at in ours.integer)
    slack = ours.row_upper - ours.matrix.times(x, len(ours.row_upper))
    for rule in m.component_objects(pyo.Constraint):
        theirs = [row.uslack() if row.has_ub() else row.lslack() for row in rule.values()]
        at = ours.rows[rule.name]
        assert slack[at[at >= 0]] == pytest.approx(theirs, rel=1e-9, abs=1e-7), rule.name
    assert ours.profit @ x + ours.profit_offset == pytest.approx(pyo.value(m.profit), rel=1e-9)
    assert ours.tie_break @ x == pytest.approx(pyo.value(m.tie_break) - no_stock, rel=1e-9)
    for name, (entries, constants) in ours.money.items():
        theirs = [pyo.value(m.money[name, t]) for t in m.months]
        assert entries.times(x, len(constants)) + constants == pytest.approx(theirs), name

    return len(set(patterns_of(data).values()) & set(data.sets["products"]))


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_compiles_to_pyomos_model(example):
    assert_it_is_pyomos_model(read_case(ROOT / "data" / example))


@pytest.mark.parametrize(
    ("changes", "patterns"),
    [
        ([], 1),
        (["backorder_cost[P3,2027-02]=", "lead_time[P5]=1", "lead_time[P6]=1", "min_lot[P7]=9"], 4),
        (["shelf_life=2", "max_wait=1", "lot_multiple=5", "target_cover=1", *STEERED], 2),
        (["price[P2,2027-03]*=1.1", "opening_backlog=4", "whole_workers=true", "yield=0.9"], 2),
    ],
)
def test_products_that_differ_only_in_numbers_share_a_pattern(tmp_path, changes, patterns):
    write_tight_plant(tmp_path, 9)
    case = read_case(tmp_path, overrides=["horizon=4", *changes])
    assert assert_it_is_pyomos_model(case) == patterns


def with_twins(tables, seed):
    """The tables with two twins of each product, which have no components, in any order."""
    names, rng = {row["product"] for row in tables["products"]}, random.Random(seed)
    sold = {row["product"] for row in tables["forecast"]}
    for name, rows in tables.items():
        if name != "settings":
            own = [r for r in rows if r.get("product") in sold and r.get("material") not in names]
            rows += [row | {"product": row["product"] + twin} for row in own for twin in "23"]
            rng.shuffle(rows)
    return tables


@pytest.mark.parametrize("first", seeds(range(0, 60, 10), 2))
def test_a_network_with_twins_compiles_to_pyomos_model(tmp_path, first):
    stamped = 0
    for seed in range(first, first + 10):
        tables = with_twins((random_network if seed % 3 else glutted_network)(seed), seed)
        folder = write_case(tmp_path / str(seed), **tables)
        patterns = assert_it_is_pyomos_model(read_case(folder, overrides=["support_spread=0.2"]))
        stamped += patterns < len(tables["products"])
    assert stamped >= 7  # twins whose routes come in another order are no twins


def test_a_rule_cannot_ask_about_the_size_of_an_input(tmp_path):
    given = data_for(network_of(read_case(random_plant(tmp_path, 1))), ["crisp"]).given(True)
    with pytest.raises(PyomoException):
        bool(given.price["demand0", 0] > 0)


def test_a_rule_that_is_not_linear_is_refused(tmp_path):
    m = pyomo_model(read_case(random_plant(tmp_path, 1)), "crisp")
    m.curved = pyo.Constraint(expr=m.hired["crew0", 0] * m.workforce["crew0", 0] <= 1)
    with pytest.raises(TypeError, match="Not a linear expression"):
        compile_model(m)


@pytest.mark.parametrize(
    ("sweep", "builds"),
    [
        ("budget=20000:40000:4", 2),  # the base has months with no budget
        ("price[P1]=0:150:4", 1),
        ("demand*=0.5:1.5:4", 1),
        ("machine_hours=0:3:4", 1),
        ("hours_per_worker=100:200:4", 1),
        ("opening_workforce=0:4:4", 1),
        ("supply_confidence=0:1:4", 1),
        ("investment_charge=0:0.2:4", 1),
        ("labor_hours=0:3:4", 2),  # with no labor there is no overtime
        ("horizon=1:3:3", 4),
    ],
)
def test_a_sweep_compiles_once_and_equals_separate_solves(tmp_path, monkeypatch, sweep, builds):
    folder, built, build = random_plant(tmp_path, 4), [], compiling.build_model
    monkeypatch.setattr(compiling, "build_model", lambda given: built.append(1) or build(given))
    compiling.forget_models()
    both = ("fuzzy", "hedged_invest")
    _, *points = runs_of(fapp_model.plan(folder, variants=both, sweep=sweep, risk=False))
    assert len(built) == builds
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
        compiling.forget_models()
        tracemalloc.start()
        compiling.programs_of(case, ["crisp"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]
