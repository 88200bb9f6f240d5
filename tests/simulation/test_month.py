"""One month in the plant, on paper and against plans that pass their audit."""

import numpy as np
import pytest

from fapp_model import backtest, read_case
from fapp_model.case.case import grid
from fapp_model.network.compiling import network_of
from fapp_model.results.plan import NET_PROFIT
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import opened, opening_state
from fapp_model.simulation.planned import choices_of, decisions_of, terms_of
from fapp_model.solver.solve import solve_variant
from tests.random_shops import random_shop
from tests.support import close, demand_rows, write_case


def lived(case, demand=None):
    """The point plan, and the state and ledger after each of its months. `demand` has draws."""
    plan = solve_variant(case, "point_invest", relax="demand").plan
    if demand is None:
        demand = grid(case, plan.products["effective_demand"]).T[:, :, None]
    network = network_of(case)
    state, steps = opening_state(network), []
    for t, came in enumerate(np.array(demand, float)):
        decisions = decisions_of(network, t, choices_of(network, plan).since(t), state)
        state, ledger = advance(terms_of(network, t), state, decisions, came)
        steps.append((state, ledger))
    return plan, steps


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_that_meets_its_own_demand_earns_each_month_what_it_says(tmp_path, seed):
    case = read_case(write_case(tmp_path, **random_shop(seed)), overrides=["min_stock=0"])
    plan, steps = lived(case)
    assert [ledger.net_profit.item() for _, ledger in steps] == close(
        plan.periods.select(NET_PROFIT).to_series().to_list()
    )
    for name, units in (("stock", "stock"), ("backlog", "owed")):
        left = np.hstack([getattr(state, units).total for state, _ in steps])
        assert left == close(grid(case, plan.products[name]))


def test_orders_are_served_oldest_first_and_each_keeps_its_price(tmp_path):
    write_case(
        tmp_path,
        products="product,price,backorder_cost,min_output,max_output|A,10,0,40,40",
        product_periods="product,period,price|A,2027-02,20|A,2027-03,50",
        forecast=demand_rows(A=[100, 30, 10]),
    )
    _, steps = lived(read_case(tmp_path), [[[100, 10]], [[30, 90]], [[10, 0]]])
    revenue = np.array([ledger.revenue for _, ledger in steps])
    assert revenue[:, 0].tolist() == [40 * 10, 40 * 10, 20 * 10 + 20 * 20]
    assert revenue[:, 1].tolist() == [10 * 10, 70 * 20, 20 * 20]


def test_only_what_is_too_old_expires(tmp_path):
    write_case(
        tmp_path,
        products="product,price,shelf_life,opening_stock,min_output,max_output|A,10,2,50,10,10",
        forecast=demand_rows(A=[0, 0, 0, 0]),
    )
    case = read_case(tmp_path)
    _, steps = lived(case, [[[20, 55]], [[0, 0]], [[4, 0]], [[0, 0]]])
    expired = np.array([ledger.expired[0] for _, ledger in steps])
    assert expired.T.tolist() == [[0, 30, 6, 10], [0, 0, 5, 10]]
    # 30 are two months old, and 10 one.
    again = opening_state(network_of(opened(case, steps[0][0]))).stock
    assert (again.units.ravel().tolist(), again.labels.ravel().tolist()) == (
        [30, 10, 0],
        [2, 1, 1],
    )


def test_a_backtest_pays_an_order_that_waited_its_own_price(tmp_path):
    write_case(
        tmp_path,
        settings={"machine_capacity": 50},
        products="product,price,material_cost,backorder_cost,machine_hours|Chair,10,0,0,1",
        product_periods="product,period,price|Chair,2027-02..,20",
        forecast="product,as_of,period,demand|Chair,2027-01,2027-01,100|Chair,2027-01,2027-02,0"
        "|Chair,2027-02,2027-02,0",
        actuals=demand_rows(Chair=[100, 0]),
    )
    assert backtest(tmp_path, variants=["point"]).scores["net_profit"].to_list() == close(
        [1000] * 2
    )
