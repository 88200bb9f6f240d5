"""Sites, customers and crews that are renamed or dropped do not change what happened before."""

import shutil
from pathlib import Path

import pytest

from fapp_model.case.case import first_month
from fapp_model.errors import InputError
from tests.support import close, record, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

# January makes 100 tanks at the works, with 200 lids from the mill. 20 leave for the depot, and 80
# go to the shops. The depot sells 30 of its 40 to the farms.
PLANT = {
    "settings": {"start": "2027-01"},
    "products": "product,price,material_cost,holding_cost,backorder_cost,site,max_output"
    "|tank,50,10,1,4,works,100|lid,,1,0.1,,mill,",
    "recipes": "product,material,quantity|tank,lid,2",
    "customers": "customer,site,price|shops,works,|farms,depot,60",
    "sites": "site|works|mill|depot",
    "lanes": "origin,destination,unit_cost,lead_time|mill,works,0.5,0|works,depot,3,1",
    "product_sites": "product,site,opening_stock|tank,depot,40",
    "forecast": "product,customer,2027-01,2027-02,2027-03,2027-04"
    "|tank,shops,80,70,70,70|tank,farms,30,30,30,30",
}
# Revenue, less material, freight and holding.
JANUARY = 80 * 50 + 30 * 60 - (100 * 10 + 200) - (200 * 0.5 + 20 * 3) - 10
AS_PLANNED = "product,period,demand,produced|tank,2027-01,110,100"
TWO_MONTHS = "product,period,demand|tank,2027-01,110|tank,2027-02,100"
# Twice the demand leaves 80 owed to the shops, and 20 to the farms.
DOUBLED = AS_PLANNED.replace("110", "220")


@pytest.fixture(autouse=True)
def no_risk(fapp, monkeypatch):
    monkeypatch.setattr("fapp_model.risk.draws.MOST_RESOLVED", 0)


def planned(tables, month, **changes):
    shutil.rmtree("plant", ignore_errors=True)
    folder = write_case(Path("plant"), **tables | changes)
    return record(folder, variants=("point",), as_of=f"2027-0{month}")


def renamed(tables, **names):
    for old, new in names.items():
        tables = {k: v.replace(old, new) if isinstance(v, str) else v for k, v in tables.items()}
    return tables


def without(tables, *words):
    def kept(text):
        return "|".join(row for row in text.split("|") if not any(w in row for w in words))

    return {name: kept(text) if isinstance(text, str) else text for name, text in tables.items()}


def opening(run, table, *columns):
    rows = first_month(run.case, getattr(run.case, table)).select(columns).rows()
    return {row[:-1]: row[-1] for row in rows if (row[-1] or 0) > 1e-6}


def stock(run, column="opening_stock"):
    return opening(run, "product_sites", "product", "site", column)


def owed(run):
    return opening(run, "demand_terms", "customer", "site", "opening_backlog")


def said(run, words):
    return any(words in notice for notice in run.case.notices)


def earned(sql):
    return sql("from toc_achieved order by period")[0]["net_profit"]


@pytest.mark.parametrize(
    "names",
    [{}, {"works": "york"}, {"mill": "hull"}, {"depot": "hub"}, {"works": "york", "depot": "hub"}],
    ids=str,
)
def test_a_renamed_site_keeps_its_past(sql, names):
    planned(PLANT, 1)
    tables, depot = renamed(PLANT, **names), names.get("depot", "depot")
    run = planned(tables, 2, actuals=AS_PLANNED)
    assert stock(run) == close({("tank", depot): 10})
    assert stock(run, "under_way") == close({("tank", depot): 20})
    assert (owed(run), earned(sql)) == ({}, close(JANUARY))
    run = planned(tables, 3, actuals=AS_PLANNED)
    assert (stock(run), owed(run), earned(sql)) == ({}, {}, close(JANUARY))
    assert not said(run, "no longer")


@pytest.mark.parametrize("typed", ["", "|tank,works,40"])
def test_a_closed_depot_leaves_its_goods_to_the_works(sql, typed):
    planned(PLANT, 1)
    tables = without(PLANT, "depot") | {"customers": PLANT["customers"].replace("depot", "works")}
    tables["product_sites"] += "|lid,mill,0" + typed
    run = planned(tables, 2, actuals=AS_PLANNED)
    assert stock(run) == close({("tank", "works"): 10})
    assert stock(run, "under_way") == close({("tank", "works"): 20})
    assert earned(sql) == close(JANUARY)
    assert said(run, "the site depot is no longer in sites")
    run = planned(tables, 3, actuals=AS_PLANNED)
    assert (stock(run), owed(run), earned(sql)) == ({}, {}, close(JANUARY))


def test_what_a_closed_depot_owed_follows_its_customer():
    planned(PLANT, 1)
    tables = without(PLANT, "depot") | {"customers": PLANT["customers"].replace("depot", "works")}
    run = planned(tables, 2, actuals=DOUBLED, product_sites="product,site|lid,mill")
    assert owed(run) == close({("shops", "works"): 80, ("farms", "works"): 20})


def test_a_dropped_customers_orders_go_to_no_other(sql):
    planned(PLANT, 1)
    run = planned(without(PLANT, "shops"), 2, actuals=DOUBLED)
    assert owed(run) == close({("farms", "depot"): 20})
    assert (stock(run), earned(sql)) == ({}, close(JANUARY + 10 * (60 + 1) - 100 * 4))
    assert said(run, "80 of tank for shops")


@pytest.mark.parametrize("names", [{"shops": "trade"}, {"shops": "trade", "farms": "rural"}])
def test_a_renamed_customer_is_still_owed(names):
    planned(PLANT, 1)
    run = planned(renamed(PLANT, **names), 2, actuals=DOUBLED)
    farms = names.get("farms", "farms")
    assert owed(run) == close({("trade", "works"): 80, (farms, "depot"): 20})
    assert said(run, "shops")


def test_a_customer_that_is_renamed_as_another_leaves_is_still_owed():
    customers = PLANT["customers"] + "|web,mill,9"
    tables = PLANT | {"customers": customers, "forecast": PLANT["forecast"] + "|lid,web,1,1,1,1"}
    planned(tables, 1)
    run = planned(renamed(without(tables, "web"), shops="trade"), 2, actuals=DOUBLED)
    assert owed(run) == close({("trade", "works"): 80, ("farms", "depot"): 20})


def test_a_past_receipt_whose_site_has_closed_counts_once():
    planned(PLANT, 1, receipts="product,site,period,quantity|tank,depot,2027-01,50")
    tables = without(PLANT, "depot") | {"customers": PLANT["customers"].replace("depot", "works")}
    run = planned(
        tables,
        2,
        actuals="product,period,demand,produced|tank,2027-01,110,80",
        product_sites="product,site|lid,mill",
        receipts="product,period,quantity|tank,2027-01,50",
    )
    assert stock(run)["tank", "works"] == close(40 + 50 + 80 - 110)


# January lays a fitter off, for 5, and pays the other and three packers.
STAFFED = {
    "settings": {"start": "2027-01", "hours_per_worker": 100},
    "products": "product,price,labor_hours,crew|tank,50,1,fitters|box,50,1,packers",
    "crews": "crew,opening_workforce,wage,layoff_cost|fitters,2,100,5|packers,3,70,",
    "forecast": "product,2027-01,2027-02|tank,100,100|box,300,300",
}


@pytest.mark.parametrize(
    ("tables", "crews"),
    [
        (renamed(STAFFED, fitters="a", packers="b"), {("a",): 1, ("b",): 3}),
        (renamed(without(STAFFED, "fitters,2"), fitters="packers"), {("packers",): 3}),
    ],
    ids=["renamed", "dropped"],
)
def test_a_crew_that_has_gone_keeps_its_past(sql, tables, crews):
    planned(STAFFED, 1)
    run = planned(tables, 2, period_actuals="period,workforce|2027-01,4")
    assert opening(run, "crews", "crew", "opening_workforce") == close(crews)
    assert earned(sql) == close(400 * 50 - 5 - 100 - 3 * 70)
    assert said(run, "the crew fitters")


@pytest.mark.parametrize(
    ("crews", "people"),
    [
        ("packers,5,70", {"packers": 4}),
        ("fitters,2,100|packers,1,70|drivers,2,90", {"fitters": 1, "packers": 1, "drivers": 2}),
        ("fitters,2,100|packers,3,70|drivers,2,90", {"fitters": 1, "packers": 3, "drivers": 2}),
    ],
    ids=["merged", "split", "joined"],
)
def test_crews_that_regroup_keep_their_people_and_their_past(sql, crews, people):
    frozen = STAFFED | {"settings": STAFFED["settings"] | {"frozen_periods": 1}}
    planned(frozen, 1)
    run = planned(
        frozen,
        2,
        products=STAFFED["products"].replace("fitters", "packers"),
        crews=f"crew,opening_workforce,wage,hire_cost|{crews.replace('|', ',1|')},1",
        period_actuals="period,crew,workforce|2027-01,fitters,1|2027-01,packers,3",
    )
    found = opening(run, "crews", "crew", "opening_workforce")
    assert found == close({(name,): count for name, count in people.items()})
    assert earned(sql) == close(400 * 50 - 5 - 100 - 3 * 70)
    assert run.plans[0].crews.filter(crew="packers")["workforce"][0] >= 4 - 1e-6
    assert said(run, "none is frozen")


def test_a_customer_who_stopped_buying_months_ago_keeps_its_past(sql):
    planned(PLANT, 1)
    forecast = without(PLANT, "shops")["forecast"]
    for month in (2, 3):
        run = planned(PLANT, month, actuals=AS_PLANNED, forecast=forecast)
    assert (stock(run), owed(run), earned(sql)) == ({}, {}, close(JANUARY))


def test_components_that_a_site_lacked_are_not_still_at_another():
    tables = PLANT | {
        "lanes": PLANT["lanes"].replace("0.5,0", "0.5,1"),
        "product_sites": "product,site,opening_stock,min_stock|tank,depot,40,|lid,works,200,"
        "|lid,mill,50,50",
    }
    planned(tables, 1)
    run = planned(tables, 2, actuals="product,period,demand,produced|tank,2027-01,110,110")
    assert stock(run)["lid", "mill"] == close(50 - 10 * 2)
    assert said(run, "lid at works by 20")


BY_SITE = (
    "product,customer,site,period,demand,produced"
    "|tank,shops,,2027-01,80,|tank,farms,depot,2027-01,30,|tank,,works,2027-01,,100"
)


@pytest.mark.parametrize("works", ["york", "works"])
def test_a_site_is_known_by_what_it_does_when_another_opens_too(sql, works):
    planned(PLANT, 1)
    tables = renamed(PLANT, works="york") | {"sites": "site|east|york|mill|depot"}
    run = planned(tables, 2, actuals=BY_SITE.replace("works", works))
    assert (stock(run), earned(sql)) == (close({("tank", "depot"): 10}), close(JANUARY))
    assert said(run, "york has its place")


def test_actuals_may_name_only_the_sites_that_are_or_were():
    planned(PLANT, 1)
    with pytest.raises(InputError, match="row 4, column site: the site 'port' is not in"):
        planned(PLANT, 2, actuals=BY_SITE.replace("works", "port"))


def test_a_name_that_comes_back_undoes_nothing(sql):
    closed = without(PLANT, "depot") | {"customers": PLANT["customers"].replace("depot", "works")}
    closed["product_sites"] = "product,site|lid,mill"
    for month, tables in enumerate([PLANT, closed, PLANT], 1):
        run = planned(tables, month, **{"actuals": TWO_MONTHS} if month == 3 else {})
    assert (stock(run), owed(run), earned(sql)) == ({}, {}, close(JANUARY))
    assert {round(row["net_profit_gap"], 2) for row in sql("from toc_achieved")} == {0}


def test_a_rename_may_be_taken_back(sql):
    for month, tables in enumerate([PLANT, renamed(PLANT, depot="hub"), PLANT], 1):
        run = planned(tables, month, **{"actuals": TWO_MONTHS} if month == 3 else {})
    assert stock(run, "under_way") == close({("tank", "depot"): 30})
    assert {round(row["net_profit_gap"], 2) for row in sql("from toc_achieved")} == {0}


def test_a_dropped_products_past_begins_with_the_stock_that_it_had(sql):
    plant = {
        "settings": {"start": "2027-01"},
        "products": "product,price,opening_stock,max_output|tank,50,0,|box,7,30,0",
        "forecast": "product,2027-01,2027-02|tank,10,10|box,30,0",
    }
    planned(plant, 1)
    planned(without(plant, "box"), 2, actuals="product,period,demand|tank,2027-01,10")
    assert earned(sql) == close(10 * 50 + 30 * 7)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"product_sites": "product,site|tank,depot"}, "changed: tank at depot from 40 to 0"),
        (
            {"actuals": "product,customer,period,demand,backlog"
             "|tank,shops,2027-01,160,80|tank,farms,2027-01,60,"},
            "not 20 of tank for farms at depot, which therefore counts as shipped",
        ),
    ],
)  # fmt: skip
def test_a_figure_that_changes_the_past_is_named(changes, words):
    planned(PLANT, 1)
    assert said(planned(PLANT, 2, **changes), words)


def test_like_sites_that_are_renamed_pair_off_in_order():
    # Both can make tanks, and January makes them at the second.
    plant = {
        "settings": {"start": "2027-01"},
        "products": "product,price,holding_cost|tank,50,1",
        "sites": "site|north|south",
        "routes": "product,route,site,unit_cost|tank,old,north,9|tank,new,south,1",
        "product_sites": "product,site,min_stock|tank,south,5",
        "lanes": "origin,destination|south,north",
        "forecast": "product,site,2027-01,2027-02|tank,north,10,10|tank,south,10,10",
    }
    planned(plant, 1)
    run = planned(renamed(plant, north="york", south="hull"), 2)
    assert stock(run) == close({("tank", "hull"): 5})


def test_extra_output_took_its_components_where_it_was_made():
    tables = PLANT | {"product_sites": "product,site,opening_stock|tank,depot,40|lid,works,230"}
    planned(tables, 1)
    moved = tables["products"].replace("works", "mill")
    run = planned(tables, 2, products=moved, actuals=AS_PLANNED.replace("100", "90"))
    assert stock(run)["lid", "works"] == close(230 - 90 * 2)
