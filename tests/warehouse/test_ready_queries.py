"""Each ready query gives the figures that the terminal gives for the same run."""

from dataclasses import replace

import polars as pl
import pytest

from fapp_model import Workspace
from fapp_model.explain import constraint, floor
from fapp_model.warehouse.analyst import ready_query
from tests.random_shops import random_shop
from tests.support import close, demand_rows, month, record, write_case

SEEDS = (13, 18)


def asked(folder, name):
    return Workspace(folder).sql(ready_query(name))


@pytest.fixture(scope="module", params=SEEDS)
def shop(request, tmp_path_factory):
    """A recorded shop's case and plan, and a function that asks a ready query about it."""
    folder = tmp_path_factory.mktemp("shop")
    case = write_case(folder / "shop", **random_shop(request.param, months=3))
    run = record(case, folder, variants=("point_invest",))
    return run.case, run.plan(), lambda name: asked(folder, name)


def test_throughput_is_net_of_components(tmp_path):
    case = write_case(
        tmp_path / "plant",
        settings={"machine_capacity": 150},
        products="product,price,material_cost,machine_hours,backorder_cost|"
        "Cart,100,10,1,1|Bench,60,10,1,1|Motor,,70,0,",
        recipes="product,material,quantity|Cart,Motor,1",
        forecast=demand_rows(Cart=[100, 100], Bench=[100, 100]),
    )
    record(case, tmp_path, variants=("point",))
    rows = asked(tmp_path, "throughput_per_hour").drop("plant", "resource").rows()
    assert rows == [("Bench", close(50), close(200)), ("Cart", close(20), close(100))]


def test_throughput_per_hour(shop):
    case, plan, ask = shop
    rows = ask("throughput_per_hour")
    for (resource,), own in plan.resources.group_by("resource"):
        # The terminal shows the resource that leads the limits, so put this one there.
        full = {"limit_name": "capacity", "subject": resource, "period": case.as_of}
        limits = pl.DataFrame(full | {"used": 1.0, "available": 1.0, "shadow_price": 1.0})
        led = replace(plan, limits=limits, advice=pl.DataFrame())
        shown = constraint.throughput_per_hour(case, led)[1]["product", "throughput"]
        found = rows.filter(resource=resource)
        rates = found["product", "throughput_per_hour"].drop_nulls()
        assert dict(rates.rows()) == close(dict(shown.rows()))
        assert found["hours_planned"].sum() == close(own["load"].sum())


def test_constraints(shop):
    case, plan, ask = shop
    columns = "limit_name", "subject", "months_binding", "worst_month", "unit_gain", "step_gain"
    assert ask("constraints")[columns].rows() == [
        (x.limit_name, x.subject, len(x.months), x.period, x.unit_gain, x.step_gain)
        for x in constraint.bottlenecks(case, plan, 99)
    ]


def test_what_to_do(shop):
    case, plan, ask = shop
    to_do = floor.actions(case, plan)
    now = to_do.filter(
        pl.col("action").is_in(["Start", "Buy", "Subcontract", "Order"]), period=case.as_of
    )
    listed = ask("starts_and_purchases")["product", "quantity", "arrives"]
    assert sorted(listed.rows()) == sorted(now["subject", "quantity", "ready"].rows())
    for product, *made in ask("this_month")[
        "product", "regular", "overtime", "subcontracted"
    ].rows():
        assert sum(made) == close(now.filter(subject=product)["quantity"].sum())
    months = ask("workforce_and_investment")
    for column in ("hired", "laid_off"):  # the list of actions has them in whole people
        assert months[column].sum() == close(plan.periods[column].sum())
    ordered = to_do.filter(action="Order")["quantity"].sum()
    assert months["machines_and_shifts_ordered"].sum() == close(ordered)


def test_demand_load_and_profit(shop):
    case, plan, ask = shop
    account = {label: rest for label, *rest in constraint.demand_account(case, plan)}
    late, lost = (account.get(label, (0, 0)) for label in ("Delivered late", "Lost: never shipped"))
    unmet = ask("unmet_demand")["late", "lost", "revenue_forgone"].sum().row(0)
    assert unmet == close((late[0], *lost))
    columns = "resource", "period", "load", "capacity"
    assert ask("resource_load")[columns].rows() == sorted(plan.resources[columns].rows())
    assert ask("variants")["net_profit"].item() == close(plan.measures["net_profit"])
    assert ask("profit_trend")["net_profit_a_month"].item() == close(
        plan.measures["net_profit"] / 3
    )


def test_churn_counts_no_component_and_a_withdrawn_run_is_not_the_newest(tmp_path):
    def plan(n, carts):
        write_case(case, forecast=demand_rows(Cart=[10, carts]))
        return record(case, tmp_path, as_of=month(n), variants=("point",)).run_id

    case = write_case(
        tmp_path / "plant",
        products="product,price,material_cost,holding_cost|Cart,100,10,1|Wheel,,2,1",
        recipes="product,material,quantity|Cart,Wheel,4",
    )
    _, kept, withdrawn = plan(0, 10), plan(1, 13), plan(1, 20)
    Workspace(tmp_path).withdraw(withdrawn)
    assert asked(tmp_path, "plan_churn")["units_moved"].to_list() == close([3])
    assert asked(tmp_path, "variants")["run_id"].to_list() == [kept]
