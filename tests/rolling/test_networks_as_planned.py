"""Seeded networks whose months go as planned, and are reported by product alone."""

from pathlib import Path

import polars as pl
import pytest

from fapp_model import read_case
from fapp_model.case.case import inputs_of
from fapp_model.results.detail import by_demand, by_item
from fapp_model.results.plan import PRODUCTION
from tests.random_shops import random_network
from tests.support import close, month, record, write_case

pytestmark = pytest.mark.usefixtures("without_charts")


@pytest.mark.parametrize("seed", [2, 7, 10, 41, 53, 74, 77])
def test_each_month_opens_and_earns_as_its_plan_said(sql, monkeypatch, seed):
    monkeypatch.setattr("fapp_model.risk.draws.MOST_RESOLVED", 0)  # risk is not the subject
    plant, actuals = write_case(Path("plant"), **random_network(seed)), []
    options = {"variants": ("point",), "overrides": (f"start={month(0)}",)}
    run = record(plant, **options)
    for n in range(min(len(read_case(plant).months) - 1, 2)):
        plan, months = run.plans[0], len(run.case.months)
        actuals += (
            plan.products[::months]
            .select("product", demand="effective_demand", produced=PRODUCTION)
            .with_columns(period=pl.lit(month(n)))
            .to_dicts()
        )
        run = record(write_case(plant, actuals=actuals), **options)
        for kind, name, planned in (("item", "stock", by_item), ("demand", "backlog", by_demand)):
            opening = inputs_of(run.case, kind)[f"opening_{name}"][:: months - 1]
            assert opening.to_list() == close(planned(plan)[name][::months].to_list()), (n, name)
    assert {round(row["net_profit_gap"], 2) for row in sql("from toc_achieved")} == {0}
