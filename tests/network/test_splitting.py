"""Splitting a demand between like customers, or a site by a free lane, changes no total."""

import polars as pl
import pytest

from fapp_model import read_case
from fapp_model.case.field_types import CORNERS
from fapp_model.case.variants import VARIANTS
from fapp_model.risk.draws import simulated
from tests.support import close, plans, random_plant

TOTALS = ("shipped", "stock", "backlog", "effective_demand", "on_time", "late", "lost")
SERVICE = [
    [],
    ["lost_sale_cost=6", "max_wait=1"],
    ["backorder_cost=", "lost_sale_cost=9", "min_fill=0.1"],
]


def plant(folder, seed):
    """A random plant's tables, whose costs differ a little by month so that one plan is best."""
    random_plant(folder, seed, products=2)
    return {path.stem: pl.read_csv(path) for path in folder.glob("*.csv")}


def halves(forecast, key, names, is_even):
    """The forecast in two parts. Unless `is_even`, the first has half of the low corner alone."""
    first = forecast.with_columns(pl.col(CORNERS) * 0.3)
    if not is_even:
        first = first.with_columns(high=pl.col("low"), optimistic=pl.col("low"))
    second = forecast.with_columns(pl.col(name) - first[name] for name in CORNERS)
    return pl.concat(
        part.with_columns(pl.lit(name).alias(key))
        for part, name in zip((first, second), names, strict=True)
    )


def two_customers(tables, is_even=True):
    forecast = halves(tables["forecast"], "customer", "ab", is_even)
    return tables | {"customers": pl.DataFrame({"customer": ["a", "b"]}), "forecast": forecast}


def two_shapes(tables):
    return two_customers(tables, is_even=False)


def two_sites(tables, lanes=(("works", "depot"), ("depot", "works"))):
    return tables | {
        "sites": pl.DataFrame({"site": ["works", "depot"]}),
        "lanes": pl.DataFrame(list(lanes), ["origin", "destination"], orient="row"),
        "forecast": halves(tables["forecast"], "site", ("works", "depot"), True),
    }


def all_at_a_depot(tables):
    split = two_sites(tables, [("works", "depot")])
    return split | {"forecast": tables["forecast"].with_columns(site=pl.lit("depot"))}


SPLITS = [two_customers, two_shapes, two_sites, all_at_a_depot]


def totals(plan):
    products = {name: plan.products[name].sum() for name in TOTALS} if plan.exists else {}
    return {name: value for name, value in (plan.measures | products).items() if value is not None}


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_no_variants_total_changes(tmp_path, seed):
    tables, changes = plant(tmp_path, seed), ["target_cover[P0]=0.2", *SERVICE[seed % 3]]
    whole = plans(read_case(tables, overrides=changes), VARIANTS)
    assert all(plan.exists for plan in whole.values())
    for split in SPLITS:
        for variant, plan in plans(read_case(split(tables), overrides=changes), VARIANTS).items():
            assert totals(plan) == close(totals(whole[variant])), (split.__name__, variant)


def test_no_total_changes_in_a_glut_of_perishable_stock(tmp_path):
    tables = plant(tmp_path, 3)
    usual = tables["forecast"].filter(product="P0")["high"].mean()
    changes = ["shelf_life[P0]=2", f"opening_stock[P0]={2 * usual}", "mip_gap=0", "budget="]
    changes += [f"receipts[P0,2027-02]={4 * usual}", "warehouse_capacity=", "max_stock="]
    whole = plans(read_case(tables, overrides=changes), VARIANTS)
    assert whole["crisp"].products["expired"].sum() > 0
    for variant, plan in plans(read_case(two_sites(tables), overrides=changes), VARIANTS).items():
        assert totals(plan) == close(totals(whole[variant])), variant


@pytest.mark.parametrize("basis", ["resolved", "rule"])
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_no_risk_figure_changes(tmp_path, seed, basis):
    def figures(tables):
        case = read_case(tables, overrides=SERVICE[seed % 3])
        found = simulated(case, list(plans(case, ["crisp", "hedged"]).values()), basis, 12)
        return [
            risk[name]
            for risk in found.values()
            for name in ("expected_net_profit", "fill_rate", "net_profit_p05")
        ]

    tables = plant(tmp_path, seed)
    whole = figures(tables)
    for split in SPLITS:
        assert figures(split(tables)) == pytest.approx(whole, rel=1e-6), split.__name__
