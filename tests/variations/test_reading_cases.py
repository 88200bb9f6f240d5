"""Tables whose meaning shows only in a whole case: actuals, receipts and recipes."""

from datetime import date

from tests.support import close
from tests.variations.judging import (
    Variation,
    across,
    months,
    plan,
    priced,
    three_each,
    workbook,
    write,
)

ZEROS = r"\b0\b|zero"
FUTURE_ZEROS = [
    Variation(  # the year's budget, and the year's report up to April
        {
            "case/products.csv": priced("Mug", "Bowl"),
            "case/forecast.csv": across("2027-01", {"Mug": [100] * 15, "Bowl": [40] * 15}),
            "case/actuals.xlsx": workbook(
                ["Sales report 2027"],
                [],
                ["Item", *(date(2027, month, 1) for month in range(1, 13)), "Total"],
                ["Mug", 96, 104, 99, 101, *[0] * 8, 400],
                ["Bowl", 38, 0, 45, 41, *[0] * 8, 124],
            ),
        },
        {"2027-05": 11 * 140 * 10},
        plan,
        warning=(ZEROS, "2027-05|May"),
    ),
    Variation(  # newest month first, and the forecast ends with the report
        {
            "case/products.csv": priced("Tarp"),
            "case/forecast.csv": across("2027-10", {"Tarp": [70, 80, 90]}),
            "case/actuals.csv": "Period;Product;Demand|12.2027;Tarp;0,00|11.2027;Tarp;0,00|"
            "10.2027;Tarp;0,00|09.2027;Tarp;66,00|08.2027;Tarp;71,00",
        },
        {"2027-10": 240 * 10},
        plan,
        warning=(ZEROS, "2027-10|Oct"),
    ),
    Variation(  # a fiscal year's form, with output and stock too
        {
            "case/settings.csv": "setting,value|start,2027-09",
            "case/products.csv": priced("Door", "Frame"),
            "case/forecast.csv": across("2027-09", {"Door": [20] * 10, "Frame": [30] * 10}),
            "case/actuals.csv": "period,product,demand,produced,stock|"
            "2027-07,Door,19,19,0|2027-07,Frame,33,33,0|2027-08,Door,22,22,0|2027-08,Frame,28,28,0|"
            + "|".join(f"{m},{p},0,0,0" for m in months("2027-09", 7) for p in ("Door", "Frame")),
        },
        {"2027-09": 10 * 50 * 10},
        plan,
        warning=(ZEROS, "2027-09|Sep"),
    ),
]

BUYS = "product,price,material_cost,holding_cost,backorder_cost,lead_time|"
OPEN_ORDERS = [
    Variation(  # 200 are on order for each of two months, and March's 200 are bought
        {
            "case/products.csv": BUYS + "Bearing,15,6,0.5,2,2",
            "case/forecast.csv": across("2027-01", {"Bearing": [200] * 3}),
            "case/receipts.csv": "PO Number,Supplier,Item,Due Date,Qty|"
            "4500121,Nordlager,Bearing,02/23/2027,80|4500098,Kugel AG,Bearing,01/14/2027,150|"
            "4500130,Kugel AG,Bearing,02/02/2027,120|4500102,Nordlager,Bearing,01/28/2027,50",
        },
        {"2027-01": 600 * 15 - 200 * 6},
        plan,
    ),
    Variation(  # two orders are alike in all but their number
        {
            "case/products.csv": BUYS + "Panel,100,40,1,5,1|Rail,20,8,1,5,1",
            "case/forecast.csv": across("2027-06", {"Panel": [48, 48], "Rail": [90, 90]}),
            "case/receipts.xlsx": workbook(
                ["Order No", "Product", "Receipt Date", "Quantity"],
                ["WO-771", "Panel", date(2027, 6, 11), 24],
                ["WO-772", "Panel", date(2027, 6, 11), 24],
                ["WO-773", "Rail", date(2027, 6, 1), 10],
                ["WO-774", "Rail", date(2027, 6, 17), 35],
                ["WO-775", "Rail", date(2027, 6, 30), 45],
            ),
        },
        {"2027-06": 96 * 100 - 48 * 40 + 180 * 20 - 90 * 8},
        plan,
    ),
    Variation(  # a component's orders, of which one was cancelled
        {
            "case/products.csv": BUYS + "Lamp,50,10,1,5,0|Shade,,4,0.5,,1",
            "case/recipes.csv": "product,material,quantity|Lamp,Shade,1",
            "case/forecast.csv": across("2027-03", {"Lamp": [60, 60]}),
            "case/receipts.csv": "product;period;quantity;Status|Shade;15.03.2027;25;Confirmed|"
            "Shade;18.03.2027;40;Cancelled|Shade;26.03.2027;35;Confirmed",
        },
        {"2027-03": 120 * 40 - 60 * 4},
        plan,
        refusal=("Status", "Cancelled"),
        warning=("Status", "Cancelled"),
        settled_by=("receipts.skip_rows=Status=Cancelled",),
    ),
]

ADD_THEM = (r"\b(add|adds|added|adding|sum|summed|total|combine)\b",)
PARTS_OF_A_SUM = [
    Variation(  # 4 + 6 + 2 bolts
        {
            "case/products.csv": "product,price,material_cost|Trailer,900,300|Bolt,,2|Wheel,,40",
            "case/forecast.csv": across("2027-01", {"Trailer": [5, 5]}),
            "case/recipes.xlsx": workbook(
                ["Pos", "Product", "Material", "Quantity"],
                [10, "Trailer", "Bolt", 4],
                [20, "Trailer", "Wheel", 2],
                [30, "Trailer", "Bolt", 6],
                [40, "Trailer", "Bolt", 2],
            ),
        },
        {"2027-01": 10 * (900 - 300 - 12 * 2 - 2 * 40)},
        plan,
        refusal=("Bolt", *ADD_THEM),
    ),
    Variation(  # the same weight in two steps, so that the flour suffices for 600 of the 800
        {
            "case/products.csv": "product,price,backorder_cost|Loaf,3,0",
            "case/forecast.csv": across("2027-01", {"Loaf": [800, 0]}),
            "case/materials.csv": "material,period,supply|Flour,2027-01,300|Flour,2027-02,100|"
            "Salt,2027-01,50|Salt,2027-02,50",
            "case/recipes.csv": "product;step;material;quantity|"
            "Loaf;Starter;Flour;0,25|Loaf;Dough;Flour;0,25|Loaf;Dough;Salt;0,01",
            "case/product_periods.csv": "product,period,backorder_cost|Loaf,2027-01,1",
        },
        {"2027-01": 800 * 3 - 200 * 1},
        plan,
        refusal=("Flour", *ADD_THEM),
    ),
    Variation(  # two operations on one lathe: 0.5 hours, so 20 shafts are made a month early
        {
            "case/products.csv": "product,price,holding_cost|Shaft,70,3",
            "case/forecast.csv": across("2027-01", {"Shaft": [50, 120]}),
            "case/resources.csv": "resource,capacity|Lathe,50|Oven,500",
            "case/routings.csv": "product,op no,resource,hours|"
            "Shaft,10,Lathe,0.3|Shaft,20,Oven,1|Shaft,30,Lathe,0.2",
        },
        {"2027-01": 170 * 70 - 20 * 3},
        plan,
        refusal=("Lathe", *ADD_THEM),
    ),
]


@three_each(
    {
        "future-zeros-skip-months": FUTURE_ZEROS,
        "two-orders-in-one-month-refused": OPEN_ORDERS,
        "part-twice-in-recipe-bad-advice": PARTS_OF_A_SUM,
    }
)
def test_a_case_is_read_as_meant(attempt, variation):
    variation.check(attempt)


def after_january(attempt, files, options):
    """January is planned, recorded and reported, and the list of orders is left as it was."""
    assert attempt("plan", "case", "--direct", "--variant=point").code == 0
    write({"case/actuals.csv": "product,period,demand,produced|Hub,2027-01,30,30"})
    return plan(attempt, files, options)


MOTORS = ("receipts", "Motor|2027-03|19.03.2027|row 2")
GLASS = ("receipts", "Glass|2027-08|row 2")
OVERDUE = [
    Variation(  # a component, due four months before the start
        {
            "case/settings.csv": "setting,value|start,2027-07",
            "case/products.csv": BUYS + "Mixer,200,30,2,10,0|Motor,,45,1,,1",
            "case/recipes.csv": "product,material,quantity|Mixer,Motor,1",
            "case/forecast.csv": across("2027-07", {"Mixer": [25, 25, 25]}),
            "case/receipts.xlsx": workbook(
                ["Item", "Period", "Qty"], ["Motor", date(2027, 3, 19), 25]
            ),
        },
        {"2027-07": 75 * 170 - 50 * 45},
        plan,
        refusal=MOTORS,
        warning=MOTORS,
    ),
    Variation(  # the forecast's as_of sets the first month, and the order was due the day before
        {
            "case/products.csv": BUYS + "Glass,12,5,1,2,1|Cork,2,1,1,2,1",
            "case/forecast.csv": "as_of,product,period,demand|"
            "2027-09,Glass,2027-09,300|2027-09,Glass,2027-10,300|"
            "2027-09,Cork,2027-09,100|2027-09,Cork,2027-10,100",
            "case/receipts.csv": "product,period,quantity|"
            "Glass,2027-08-31,180|Cork,2027-09-06,100|Glass,2027-09-20,120",
        },
        {"2027-09": 600 * 12 - 300 * 5 + 200 * 2 - 100 * 1},
        plan,
        refusal=GLASS,
        warning=GLASS,
    ),
    Variation(  # the limit: January's 30 came and were sold, so March's and April's are bought
        {
            "case/settings.csv": "setting,value|start,2027-01",
            "case/products.csv": BUYS + "Hub,40,15,1,3,1",
            "case/forecast.csv": across("2027-01", {"Hub": [30] * 4}),
            "case/receipts.csv": "product,period,quantity|Hub,2027-01-12,30",
        },
        {"2027-02": 90 * 40 - 60 * 15},
        after_january,
    ),
]


@three_each({"overdue-receipt-dropped": OVERDUE})
def test_an_overdue_order_counts_once(attempt, without_charts, variation):
    variation.check(attempt)


UNMATCHED = [
    (  # the products table has the numbers, and the report has the names
        "check",
        {
            "case/products.csv": priced("70012", "70013"),
            "case/actuals.csv": across("2026-07", {"Rye bread": [900] * 6, "Bagel": [350] * 6}),
        },
        ("Rye bread", "Bagel"),
        None,
    ),
    (  # the names stand in another column
        "solve",
        {
            "case/products.csv": priced("Anorak", "Parka"),
            "case/actuals.xlsx": workbook(
                ["SKU", "Description", "Month", "Units"],
                *(["W-1077", "Anorak", month, 45] for month in months("2026-08", 5)),
                *(["W-2031", "Parka", month, 20] for month in months("2026-08", 5)),
            ),
        },
        ("W-1077", "W-2031"),
        "product_column=Description",
    ),
    (  # a spreadsheet took the leading zeros off
        "forecast",
        {
            "case/products.csv": priced("000815", "004711"),
            "case/actuals.csv": "Material;Period;Quantity|"
            + "|".join(
                f"{p};{m};{n}" for m in months("2026-09", 4) for p, n in ((815, 45), (4711, 20))
            ),
        },
        (r"\b815\b", r"\b4711\b"),
        None,
    ),
]


@three_each({"unmatched-actuals-called-no-demand": UNMATCHED})
def test_actuals_that_match_no_product_are_named(attempt, variation):
    command, files, strangers, setting = variation
    write(files)

    def next_month(*options):
        rows = attempt("forecast", "case", *options, "--format=json").data
        return [row["demand"] for row in rows if row["period"] == "2027-01"]

    if setting:
        assert next_month(f"--set={setting}") == close([45, 20])
    answer = attempt(command, "case")
    if answer.code == 0:  # the rows were matched after all
        assert next_month() == close([45, 20])
    else:
        assert answer.refuses((*strangers, "product|families")), answer.err
