"""The quick ways for a large plant give the answers of the plain ones."""

import numpy as np
import pytest

from benchmarks.plants import (
    write_job_shop,
    write_outsourcing_plant,
    write_sparse_plant,
    write_tight_plant,
)
from benchmarks.speed.network import write_network
from fapp_model import read_case, solve
from fapp_model.case.conflicts import resolving
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.diagnosis import conflicts, sensitivity
from fapp_model.solver.mip import search
from fapp_model.solver.optimum import optimize
from fapp_model.solver.warm_start import choosing, pdhg, sifting


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    write_tight_plant(folder := tmp_path_factory.mktemp("large"), 110)
    return folder


def results_of(monkeypatch, module, name):
    """What a function returns from now on. Equal answers do not show that a quick way was taken."""
    results, function = [], getattr(module, name)

    def watched(*arguments):
        results.append(result := function(*arguments))
        return result

    monkeypatch.setattr(module, name, watched)
    return results


@pytest.mark.parametrize("change", ["backorder_cost=", "min_stock=400"])
def test_a_plant_with_no_plan_needs_the_same_change(plant, change, monkeypatch):
    case = read_case(plant, overrides=["horizon=8", "backorder_cost=", change])
    monkeypatch.setattr(choosing, "FEWEST_COLUMNS", 0)
    warmed = results_of(monkeypatch, conflicts, "_warm")
    quick = solve(case, "crisp", relax=True)
    assert any(warmed)
    warmed.clear()
    monkeypatch.setattr(choosing, "FEWEST_COLUMNS", 10**6)
    plain = solve(case, "crisp", relax=True)
    assert not warmed
    sizes = [sum(abs(item.change) / item.value for item in p.conflicts) for p in (quick, plain)]
    assert quick.status == "relaxed"
    assert sizes[0] == pytest.approx(sizes[1], rel=1e-5)
    changes = [str(resolving(item)) for item in quick.conflicts]
    again = solve(
        read_case(plant, overrides=["horizon=8", "backorder_cost=", change, *changes]), "crisp"
    )
    assert again.measures["net_profit"] == pytest.approx(quick.measures["net_profit"], rel=1e-5)


def test_warm_branching_finds_the_optimum_that_highs_does(plant, monkeypatch):
    case = read_case(plant, overrides=["horizon=6", "whole_workers=true"])
    branched = results_of(monkeypatch, search, "branches")
    plain = solve(case, "crisp")
    assert not branched
    monkeypatch.setattr(search, "WARM_BRANCH_COLUMNS", 0)
    warm = solve(case, "crisp")
    assert branched
    assert (warm.status, warm.periods["workforce"].round().to_list()) == (
        "optimal",
        pytest.approx(warm.periods["workforce"].to_list()),
    )
    assert warm.measures["net_profit"] == pytest.approx(plain.measures["net_profit"], rel=2e-6)


KINDS = {
    "tight": (write_tight_plant, 110),
    "outsourcing": (write_outsourcing_plant, 110),
    "job shop": (write_job_shop, 110),
    "scarce materials": (write_sparse_plant, 110),
    "network": (write_network, 40),
}


def profit_and_steps(solver):
    assert highs.solve_lp(solver)
    return solver.getObjectiveValue(), solver.getInfo().simplex_iteration_count


def program_of(folder, variant, *overrides):
    return programs_of(read_case(folder, overrides=overrides), [variant])[variant]


@pytest.mark.parametrize("variant", ["crisp", "hedged_invest"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_warm_start_leaves_few_steps_to_the_same_optimum(tmp_path, kind, variant):
    write, count = KINDS[kind]
    write(tmp_path, count, 7)
    program = program_of(tmp_path, variant, *["horizon=6"] * (variant != "crisp"))
    assert choosing.is_large(program)
    cold, cold_steps = profit_and_steps(highs.load(program))
    warm, warm_steps = profit_and_steps(choosing.warm_solver(program))
    assert warm == pytest.approx(cold, rel=1e-9)
    assert warm_steps < cold_steps / 10


@pytest.mark.parametrize(
    ("variant", "change"),
    [("crisp", "whole_workers=true"), ("fuzzy_invest", "min_stock=5"), ("hedged", "budget=1e6")],
)
def test_a_sifted_plan_is_the_plain_one(plant, variant, change, monkeypatch):
    case = read_case(plant, overrides=["horizon=3", change])
    bases = results_of(monkeypatch, sifting, "sifted_basis")
    plain = solve(case, variant)
    assert not bases
    monkeypatch.setattr(choosing, "FEWEST_COLUMNS", 0)
    sifted = solve(read_case(plant, overrides=["horizon=3", change]), variant)
    assert any(bases)
    assert sifted.status == plain.status == "optimal"
    for name in ("net_profit", "inventory_investment"):
        assert sifted.measures[name] == pytest.approx(plain.measures[name], rel=2e-6)


@pytest.mark.parametrize("gives_up", [False, True])
def test_a_wrong_estimate_changes_no_answer(plant, gives_up, monkeypatch):
    program = program_of(plant, "crisp")
    right, rng = pdhg.estimate(program), np.random.default_rng(0)
    wrong = pdhg.Estimate(program.lower, right.prices * rng.uniform(0, 3, len(right.prices)))
    monkeypatch.setattr(pdhg, "estimate", lambda _: None if gives_up else wrong)
    best = -profit_and_steps(highs.load(program))[0]
    assert program.profit @ optimize(program).x + program.profit_offset == pytest.approx(best)


def test_a_far_basis_gives_way_and_a_near_one_does_not(plant, monkeypatch):
    start = optimize(program_of(plant, "crisp")).basis
    estimates = results_of(monkeypatch, pdhg, "estimate")
    optimize(program_of(plant, "crisp", "machine_capacity*=1.001"), start)
    assert not estimates
    optimize(program_of(plant, "crisp", "machine_capacity*=2", "budget*=2"), start)
    assert estimates


def test_an_override_reaches_every_row_of_a_long_table(tmp_path):
    write_tight_plant(tmp_path, 2000)
    case = read_case(tmp_path, overrides=["holding_cost=2", "demand*=0"])
    assert set(case.products["holding_cost"]) == {2}
    assert set(case.demand["high"]) == {0}


@pytest.mark.parametrize(("columns", "pays"), [(10**6, True), (0, None)])
def test_a_far_trial_is_solved_anew_or_else_left_open(plant, monkeypatch, columns, pays):
    case = read_case(plant, overrides=["horizon=3"])
    right = solve(case, "crisp").advice.row(0, named=True)
    monkeypatch.setattr(sensitivity, "_SMALL", 0)
    monkeypatch.setattr(sensitivity, "_COLUMNS_IN_ALL", columns)
    monkeypatch.setattr(highs, "ends_within", lambda *_: False)
    found = solve(case, "crisp").advice.filter(limit_name=right["limit_name"]).row(0, named=True)
    assert found["pays"] is pays
    assert found["unit_gain"] == (pays and pytest.approx(right["unit_gain"]))


def test_a_plant_of_any_size_is_told_its_constraint(plant, monkeypatch):
    case = read_case(plant, overrides=["horizon=3"])
    right = solve(case, "crisp").advice.filter("pays")["limit_name"]
    monkeypatch.setattr(sensitivity, "_SMALL", 0)
    monkeypatch.setattr(sensitivity, "_COLUMNS_IN_ALL", 0)
    monkeypatch.setattr(sensitivity, "_STEPS_TIMES_COLUMNS", 0)
    ends = highs.ends_within  # at 20,000 products, one unit more takes some 30 steps
    monkeypatch.setattr(highs, "ends_within", lambda one, steps: steps > 30 and ends(one, steps))
    assert right[0] in solve(case, "crisp").advice.filter("pays")["limit_name"]
