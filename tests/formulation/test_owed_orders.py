"""Orders owed at the start earn the prices at which they came."""

import random
from dataclasses import replace

import numpy as np
import pytest

from fapp_model import read_case
from fapp_model.api.steps import recording
from fapp_model.api.steps.request import request_for
from fapp_model.case.applying import apply_overrides
from fapp_model.case.owed import owed_of, with_owed
from fapp_model.errors import Findings
from fapp_model.ingest.settings import parse_overrides
from fapp_model.results.audit import AuditError, audit
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.runs import load_run
from tests.support import close, demand_rows, month, plans, unrecorded, write_case


@pytest.fixture
def folder(tmp_path):
    return write_case(
        tmp_path / "case",
        products="product,price,material_cost,holding_cost,backorder_cost,max_output"
        "|A,120,40,1,2,100|B,10,0,1,,",
        forecast=demand_rows(A=[70, 70], B=[5, 5]),
    )


def owing(case, *layers):
    """The case with layers of (units, price) of product A."""
    units, price = np.zeros((2, len(layers), 2))
    units[:, 0], price[:, 0] = zip(*layers, strict=True)
    return with_owed(case, units, price)


def changed(case, *changes):
    return apply_overrides(case, parse_overrides(changes, Findings()), Findings())


def point(case):
    return plans(case, ["point"])["point"]


def test_orders_at_the_first_price_leave_no_record(folder):
    case = owing(read_case(folder), (10, 120), (0, 90), (20, 120))
    assert case.owed.is_empty()
    assert [values.tolist() for values in owed_of(case)] == [[[30, 0]], [[120, 10]]]


@pytest.mark.parametrize(
    ("changes", "revenue"),
    [
        ([], 10 * 90 + 20 * 100 + 70 * 120),
        (["backorder_cost="], 10 * 90 + 20 * 100 + 70 * 120),
        (["price[A,2027-01]=200"], 10 * 90 + 20 * 100 + 70 * 200),
        (["opening_backlog[A]=15"], 15 * 100 + 70 * 120),
        (["opening_backlog[A]=0"], 70 * 120),
        (["opening_backlog[A]=45", "max_output="], 10 * 90 + 20 * 100 + 85 * 120),
    ],
)
def test_the_first_month_earns_the_old_prices(folder, changes, revenue):
    case = changed(owing(read_case(folder), (10, 90), (20, 100)), *changes)
    assert point(case).periods["revenue"].to_list() == close([revenue + 50, 70 * 120 + 50])


def test_the_oldest_ship_first_and_the_cheapest_are_lost(folder):
    plan = point(owing(read_case(folder), (110, 150), (30, 60), (20, 130)))
    # Of 300 ordered, 200 can be made: the 30 at 60 are lost, and 70 of those at 120.
    second = 10 * 150 + 20 * 130 + 70 * 120
    assert plan.periods["revenue"].to_list() == close([100 * 150 + 50, second + 50])
    assert plan.products["lost"].sum() == close(100)


def test_new_orders_are_on_time_where_only_old_ones_are_lost(folder):
    case = read_case(folder, overrides=["max_output[A]=70"])
    first = point(owing(case, (30, 60))).products.row(0, named=True)
    assert [first[name] for name in ("on_time", "late", "lost")] == close([70, 0, 30])


@pytest.mark.parametrize("seed", range(8))
def test_a_full_plant_ships_its_dearest_orders(tmp_path, seed):
    rng = random.Random(seed)
    layers = [(rng.randint(0, 60), rng.randint(50, 150)) for _ in range(3)]
    prices = [rng.randint(50, 150) for _ in range(3)]
    write_case(
        tmp_path,
        products="product,price,backorder_cost,max_output|A,1,0,50|B,1,,",
        product_periods=[
            {"product": "A", "period": month(t), "price": price} for t, price in enumerate(prices)
        ],
        forecast=demand_rows(A=[50] * 3, B=[0] * 3),
    )
    orders = [p for units, p in (*layers, *((50, p) for p in prices)) for _ in range(units)]
    plan = point(owing(read_case(tmp_path), *layers))
    assert plan.measures["net_profit"] == close(sum(sorted(orders)[-150:]))


def test_the_audit_refuses_repriced_orders(folder):
    case = owing(read_case(folder), (30, 100))
    with pytest.raises(AuditError, match="revenue"):
        audit(case, point(owing(case, (30, 120))))


def test_a_compiled_model_takes_other_orders(folder):
    base = owing(read_case(folder), (10, 90), (20, 100))
    profits = [point(changed(base, f"opening_backlog[A]={n}")).measures for n in (5, 25)]
    usual = 140 * 80 + 100
    assert [p["net_profit"] for p in profits] == close([usual + 5 * 60, usual + 5 * 50 + 20 * 60])


def test_a_loaded_run_has_the_layers(folder, tmp_path):
    options = {"workspace": tmp_path / "workspace", "variants": ("point",)}
    run, paths = unrecorded(folder, **options), request_for(folder, **options).paths
    case = owing(run.case, (10, 90), (20, 100))
    (run,) = recording.record(paths, [replace(run, case=case, plans=(point(case),))], False)
    with reading(paths) as db:
        loaded = load_run(db, run.run_id)
    assert loaded.case.owed.equals(case.owed)
    assert loaded.case.owed.schema == case.owed.schema
    audit(loaded.case, loaded.plan())
