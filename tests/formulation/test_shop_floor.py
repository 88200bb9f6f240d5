"""The rules of the shop floor, mixed, against a second formulation."""

import pytest

from fapp_model import read_case, solve
from tests.shop import naive_profit, random_shop
from tests.support import close, write_case


@pytest.mark.parametrize("seed", range(30))
def test_a_random_plant_earns_what_the_naive_model_says(tmp_path, seed):
    tables, variant = random_shop(seed), "point_invest" if seed % 3 else "point"
    case = read_case(write_case(tmp_path, **tables))
    plan, right = solve(case, variant), naive_profit(tables, variant != "point")
    if right is None:
        assert plan.status == "infeasible"
        assert solve(case, variant, relax=True).status == "relaxed"
    else:
        assert (plan.status, plan.measures["net_profit"]) == ("optimal", close(right))
