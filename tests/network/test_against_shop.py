"""Seeded networks earn what the naive model says, and are lived through as they were planned."""

import pytest

from fapp_model import read_case
from fapp_model.solver.solve import solve_variant
from fapp_model.solver.warm_start import choosing
from tests.random_shops import glutted_network, random_network
from tests.shop import naive_profit
from tests.support import close, seeds, write_case


def objective(plan):
    return plan.measures["net_profit"] - plan.periods["shortfall_cost"].sum()


@pytest.mark.parametrize("first", seeds(range(200, 300, 10), 1))
def test_the_warm_start_of_large_plants_takes_any_network(tmp_path, first, monkeypatch):
    monkeypatch.setattr(choosing, "FEWEST_COLUMNS", 0)
    test_a_network_earns_what_the_naive_model_says(tmp_path, first)


@pytest.mark.parametrize("first", seeds(range(0, 200, 10), 4))
def test_a_network_earns_what_the_naive_model_says(tmp_path, first):
    found, right = {}, {}
    for seed in range(first, first + 10):
        tables, variant = random_network(seed), ["point", "point", "point_invest"][seed % 3]
        case = read_case(write_case(tmp_path / str(seed), **tables))
        plan = solve_variant(case, variant).plan
        # Where orders lapse, the rules as they stand allow no plan.
        has_plan = plan.exists and not (plan.customers.height and plan.customers["lapsed"].max())
        found[seed] = objective(plan) if has_plan else None
        right[seed] = naive_profit(tables, variant != "point")
    assert found == {seed: None if p is None else close(p) for seed, p in right.items()}
    assert sum(profit is not None for profit in right.values()) >= 4


# 47 has a free lane one way and no write-off. In 187, saving a move would pass over old units.
@pytest.mark.parametrize("seed", [0, 3, 47, 51, 187, 196])
def test_a_glutted_network_earns_what_the_naive_model_says(tmp_path, seed):
    tables = glutted_network(seed)
    plan = solve_variant(read_case(write_case(tmp_path, **tables)), "point", relax="limits").plan
    if (right := naive_profit(tables, False)) is None:
        assert plan.status == "relaxed"
    else:
        assert (plan.status, objective(plan)) == ("optimal", close(right))


@pytest.mark.parametrize("seed", [16, 58, 95])
def test_a_glutted_network_has_a_true_plan_before_any_branching(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("fapp_model.solver.mip.search.dive", lambda *_: None)
    monkeypatch.setattr("fapp_model.solver.mip.search._branch", lambda *_: None)
    monkeypatch.setattr("fapp_model.solver.mip.search._improve", lambda *_: None)
    tables = glutted_network(seed)
    plan = solve_variant(read_case(write_case(tmp_path, **tables)), "point").plan
    best, found = naive_profit(tables, False), objective(plan)
    assert found - 0.01 <= best <= found + plan.gap * abs(found) + 0.01
