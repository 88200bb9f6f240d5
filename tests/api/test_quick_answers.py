"""What is kept between calls, or left until it is read, changes no answer."""

import pickle
import threading
from dataclasses import replace

import pytest

from benchmarks.plants import write_job_shop, write_tight_plant
from fapp_model import Plan, Workspace, plan, read_case, solve
from fapp_model.api.steps import recalling, solving
from fapp_model.solver import solve as solver
from fapp_model.solver.diagnosis import lateness
from tests.support import APPLIANCES, ROOT, close


def calls_of(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or function(*a, **k))
    return calls


def test_advice_is_worked_out_once_and_only_for_the_plan_that_is_read(monkeypatch):
    advised = calls_of(monkeypatch, solver, "advice_for")
    run = plan(APPLIANCES, variants=["crisp", "hedged"])
    assert run.to_frame().height == 2
    assert not advised
    assert run.plans["hedged"].advice is run.plans["hedged"].advice
    assert [arguments[1].variant for arguments in advised] == ["hedged"]
    assert run.to_dict()["variants"][0]["constraints"]
    assert len(advised) == 2


@pytest.mark.parametrize("copied", [replace, lambda own: pickle.loads(pickle.dumps(own))])
def test_a_copy_of_a_plan_has_its_advice_and_causes(copied):
    first, second = (solve(read_case(APPLIANCES), "crisp") for _ in range(2))
    copy = copied(first)
    assert second.advice.height and copy.advice.equals(second.advice)
    assert second.delays.height and copy.delays.equals(second.delays)
    assert Plan("crisp", "infeasible").advice.is_empty()


def test_a_what_if_is_the_same_whether_or_not_its_base_is_known(tmp_path, monkeypatch):
    write_tight_plant(tmp_path, 80)
    ask = {"variants": ["fuzzy"], "overrides": ["price[P3]*=1.2"], "risk": True}
    afresh = plan(tmp_path, **ask)
    plan(APPLIANCES, variants=["crisp"])
    base = plan(case := read_case(tmp_path), variants=["fuzzy"], risk=True)
    solved = calls_of(monkeypatch, solving, "solve_variant")
    assessed = calls_of(monkeypatch, recalling, "with_risk")
    again = plan(case, **ask)
    assert (len(solved), len(assessed)) == (0, 1)
    assert again.plans["fuzzy"].products.equals(afresh.plans["fuzzy"].products)
    assert again.changes.equals(afresh.changes)
    profit = again.changes.filter(figure="net_profit").row(0, named=True)
    assert profit["base"] == base.plans["fuzzy"].measures["net_profit"]
    alone = solve(read_case(tmp_path, overrides=ask["overrides"]), "fuzzy")
    assert profit["what_if"] == close(alone.measures["net_profit"])


def test_a_base_whose_files_have_changed_is_solved_anew(tmp_path):
    for seed in (1, 2):
        write_tight_plant(tmp_path, 3, seed)
        changes = plan(tmp_path, variants=["crisp"], overrides=["budget*=1.1"]).changes
        right = solve(read_case(tmp_path), "crisp").measures["net_profit"]
        assert changes.filter(figure="net_profit")["base"].item() == close(right)


@pytest.mark.parametrize(
    "changes", [["price*=1.1"], ["mip_gap=0.1"], ["orders[Fan 2kW,Contract,2027-03]+=5"]]
)
def test_what_ifs_that_share_a_read_case_are_as_if_each_were_read_anew(changes):
    heaters, first = ROOT / "data" / "heaters", ["horizon=4"]
    known = read_case(heaters, overrides=first)
    for asked in (["holding_cost*=2"], changes):
        shared = plan(known, variants=["crisp"], overrides=asked)
    anew = plan(heaters, variants=["crisp"], overrides=first + changes)
    assert shared.case.settings == anew.case.settings
    assert shared.plans["crisp"].customers.equals(anew.plans["crisp"].customers)
    assert shared.changes.equals(anew.changes)


def test_a_read_case_follows_what_is_recorded_after_it_was_read(tmp_path):
    first = {"overrides": ["start=2027-01"], "workspace": tmp_path}
    known = read_case(APPLIANCES, as_of="2027-02", **first)
    before = plan(known, variants=["crisp"]).case.settings["opening_workforce"]
    january = plan(APPLIANCES, variants=["crisp"], as_of="2027-01", **first)
    Workspace(tmp_path).record(january)
    after = plan(known, variants=["crisp"]).case.settings["opening_workforce"]
    assert after == close(january.plans["crisp"].periods["workforce"][0]) != before


def test_the_causes_of_delays_are_the_same_on_any_number_of_cores(tmp_path, monkeypatch):
    write_job_shop(tmp_path, 4, 1)
    found = []
    for cores in (1, 5):
        monkeypatch.setattr(lateness, "cpu_count", lambda cores=cores: cores)
        found.append(solve(read_case(tmp_path), "crisp").delays)
    assert found[0]["subject"].n_unique() > 2
    assert found[0].equals(found[1])


@pytest.mark.parametrize("risk", [False, True])
def test_what_a_caller_does_to_a_run_reaches_no_later_answer(risk):
    ask = {"variants": ["point"], "risk": risk}
    right = plan(APPLIANCES, overrides=["price*=1.1"], **ask).changes
    run = plan(known := read_case(APPLIANCES), **ask)
    own = run.plans["point"]
    own.measures["net_profit"] = own.risk["expected_net_profit"] = 0
    own.periods.drop_in_place("revenue")
    own.limits.drop_in_place("shadow_price")
    run.case.products[0, "material_cost"] = run.case.settings["opening_workforce"] = 1
    assert own.advice.height
    assert plan(known, overrides=["price*=1.1"], **ask).changes.equals(right)


def test_progress_of_risk_is_counted_and_comes_on_the_callers_thread():
    seen = []

    def hear(progress):
        if progress.step == "assess risk":
            seen.append((threading.current_thread(), progress.done <= progress.total))

    plan(APPLIANCES, variants=["hedged"], sweep="budget*=1:1.1:2", progress=hear)
    assert set(seen) == {(threading.current_thread(), True)}
