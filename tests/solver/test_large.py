"""The quick ways for a large plant give the answers of the plain ones."""

import pytest

from benchmarks.plants import write_sparse_plant, write_tight_plant
from fapp_model import read_case, solve
from fapp_model.case.conflicts import resolving
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.diagnosis import conflicts
from fapp_model.solver.mip import search
from fapp_model.solver.warm_start import sampling, sifting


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
    steered = results_of(monkeypatch, conflicts, "_steered")
    quick = solve(case, "crisp", relax=True)
    assert any(steered)
    steered.clear()
    monkeypatch.setattr(sampling, "FEWEST_PRODUCTS", 1000)
    plain = solve(case, "crisp", relax=True)
    assert not steered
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


def profit_and_steps(solver):
    assert highs.solve_lp(solver)
    return solver.getObjectiveValue(), solver.getInfo().simplex_iteration_count


def crisp_program(folder):
    return programs_of(read_case(folder, overrides=["horizon=10"]), ["crisp"])["crisp"]


def test_many_special_materials_leave_the_warm_start_by_sampling_its_worth(tmp_path):
    write_sparse_plant(tmp_path, 110)
    program = crisp_program(tmp_path)
    cold, cold_steps = profit_and_steps(highs.load(program))
    warm, warm_steps = profit_and_steps(sampling.warm_solver(program))
    assert warm == pytest.approx(cold, rel=1e-9)
    assert warm_steps < cold_steps / 2


def sift(monkeypatch):
    """A small plant's sample misjudges prices by more, so it needs a wider part."""
    monkeypatch.setattr(sifting, "FEWEST_COLUMNS", 0)
    monkeypatch.setattr(sifting, "_SHARES", (0.5, 0.7))


def test_sifting_leaves_few_steps_to_the_same_optimum(plant, monkeypatch):
    program = crisp_program(plant)
    whole, whole_steps = profit_and_steps(sampling.warm_solver(program))
    sift(monkeypatch)
    sifted, steps_left = profit_and_steps(sampling.warm_solver(program))
    assert sifted == pytest.approx(whole, rel=1e-9)
    assert steps_left < whole_steps / 4


@pytest.mark.parametrize(
    ("variant", "change"),
    [("crisp", "whole_workers=true"), ("fuzzy_invest", "min_stock=5"), ("hedged", "budget=1e6")],
)
def test_a_sifted_plan_is_the_plain_one(plant, variant, change, monkeypatch):
    case = read_case(plant, overrides=["horizon=5", change])
    tries = results_of(monkeypatch, sifting, "_improved")
    plain = solve(case, variant)
    assert not tries
    sift(monkeypatch)
    sifted = solve(case, variant)
    assert tries
    assert sifted.status == plain.status == "optimal"
    for name in ("net_profit", "inventory_investment"):
        assert sifted.measures[name] == pytest.approx(plain.measures[name], rel=2e-6)
