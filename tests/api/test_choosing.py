"""Which plan is recommended and built on, and what a chosen plan costs in each scenario."""

from pathlib import Path

import pytest

from tests.support import APPLIANCES, close, demand_rows, record, write_case


def test_the_recommended_plan_leads_and_is_built_on_until_another_is_approved(fapp, sql):
    def plan(as_of):
        return record(APPLIANCES, as_of=as_of, overrides=("start=2027-01",), relax=True)

    first = plan("2027-01")
    assert (first.recommended, first.plan().variant) == ("hedged", "hedged")
    assert [row["variant"] for row in sql("from plan_of_record")] == ["hedged"]
    assert {row["risk_basis"] for row in sql("from toc_metrics")} == {"resolved"}
    assert "fapp recommends hedged" in fapp("approve", 1, expect=2).err
    fapp("approve", 1, "--variant", "crisp_invest")
    assert plan("2027-02").recommended == "crisp_invest"
    assert {row["variant"] for row in sql("from plan_of_record")} == {"crisp_invest"}


@pytest.mark.parametrize("recorded", [False, True])
def test_a_stress_test_worked_out_on_paper(fapp, recorded):
    case = write_case(
        Path("case"),
        settings={"machine_capacity": 100},
        products="product,price,material_cost,holding_cost,backorder_cost,machine_hours|"
        "A,10,4,1,2,1",
        forecast=demand_rows(A=[100, 100, 100]),
        scenarios="scenario,change|slump,demand*=0.8|breakdown,machine_capacity[2027-01]=0",
    )
    chosen = ["--run", record(case).run_id] if recorded else []
    same, slump, down = fapp("stress", case, "--months", 2, "--format", "json", *chosen).data
    assert (same["net_profit"], same["cost_of_holding"]) == close((1800, 0))
    # Two months make 100 and sell 80, so 20 and then 40 are held.
    assert (slump["net_profit"], slump["net_profit_if_foreseen"]) == close((1440 - 60, 1440))
    assert (down["held"], down["change"]) == ("all but output", close(-600 - 3 * 200))
    assert "machine_capacity" in down["conflict"]
    assert "no scenario" in fapp("stress", APPLIANCES, expect=2).err
