"""Which column is which, and what its cells mean."""

from dataclasses import replace
from datetime import date

from tests.support import close
from tests.variations.judging import (
    Variation,
    actuals,
    months,
    plan,
    priced,
    series,
    three_each,
    workbook,
    write,
)

DASHES = [
    Variation(
        {
            "plan.csv": "Item, Sep-27 , Oct-27 , Nov-27 , Dec-27 |"
            'Snow shovel, -   ," 1,250.00 "," 3,400.00 "," 2,100.00 "|'
            'Rake," 1,800.00 ", 640.00 , -   , -   '
        },
        series("2027-09", {"Snow shovel": [0, 1250, 3400, 2100], "Rake": [1800, 640, 0, 0]}),
    ),
    Variation(
        {
            "case/products.csv": priced("Kayak", "Paddle"),
            "case/actuals.xlsx": workbook(
                ["Month", "Kayak", "Paddle"],
                ["Aug 2026", 14, "\u00a0—\u00a0"],
                ["Sep 2026", "—", 31],
                ["Oct 2026", 9, "--"],
                ["Nov 2026", 11, 26],
            ),
        },
        series("2026-08", {"Kayak": [14, 0, 9, 11], "Paddle": [0, 31, 0, 26]}),
        actuals,
    ),
    Variation(
        {
            "case/products.csv": "product;price;material_cost;opening_stock|"
            "Regal; 80,00 € ; 32,50 € ; -   |Montage; 25,00 € ; -   € ; -   ",
            "case/forecast.csv": "product,2027-05|Regal,10|Montage,4",
        },
        {"2027-05": 10 * 47.5 + 4 * 25},
        plan,
    ),
]

KEY_FIGURES = [
    Variation(
        {
            "psi.csv": "Art;01.2028;02.2028;03.2028|"
            "Anfangsbestand;300;340;310|Produktion;560;540;600|Absatz;520;570;610"
        },
        series("2028-01", {"Pumpe": [520, 570, 610]}),
        given=("product=Pumpe",),
        refusal=("demand_column", "Absatz"),
        settled_by=("demand_column=Absatz",),
    ),
    Variation(
        {
            "mps.xlsx": workbook(
                ["SKU", "Row", "Jul-27", "Aug-27"],
                ["FG-1", "Beginning on hand", 40, 55],
                ["FG-1", "Customer demand", 85, 90],
                ["FG-1", "Build plan", 100, 70],
                ["FG-2", "Beginning on hand", 12, 7],
                ["FG-2", "Customer demand", 25, 33],
                ["FG-2", "Build plan", 20, 40],
            )
        },
        series("2027-07", {"FG-1": [85, 90], "FG-2": [25, 33]}),
        refusal=("demand_column", "Customer demand"),
        never=("part_columns=.?Row",),
        settled_by=("demand_column=Customer demand",),
    ),
    Variation(
        {
            "sop.csv": "Month,Category,Qty|"
            "2027-04,Sales,720|2027-05,Sales,760|2027-04,Production,800|2027-05,Production,700|"
            "2027-04,Ending Stock,230|2027-05,Ending Stock,170|2027-04,Scrap,9|2027-05,Scrap,6"
        },
        series("2027-04", {"Tile": [720, 760]}),
        given=("product=Tile",),
        refusal=("demand_column", "Sales"),
        settled_by=("demand_column=Sales",),
    ),
]

MONEY = [
    Variation(
        {
            "budget.csv": "Product,Month,Sales,Cartons|"
            'Oat milk,Mar 2027,"7,415.60",412|Oat milk,Apr 2027,"8,189.55",455|'
            'Soy milk,Mar 2027,"2,966.25",175|Soy milk,Apr 2027,"3,203.55",189'
        },
        series("2027-03", {"Oat milk": [412, 455], "Soy milk": [175, 189]}),
        refusal=("Sales", "Cartons"),
        settled_by=("demand_column=Cartons",),
    ),
    Variation(
        {
            "case/products.csv": priced("Drill", "Saw"),
            "case/actuals.xlsx": workbook(
                ["Invoice No", "Item", "Invoice Date", "QTYSHIPPED", "Sales"],
                [5001, "Drill", date(2026, 10, 1), 6, 539.7],
                [5002, "Saw", date(2026, 10, 13), 3, 388.47],
                [5003, "Drill", date(2026, 10, 22), 11, 989.45],
                [5004, "Drill", date(2026, 11, 9), 14, 1259.3],
                [5005, "Saw", date(2026, 11, 30), 5, 647.45],
            ),
        },
        series("2026-10", {"Drill": [17, 14], "Saw": [3, 5]}),
        actuals,
        refusal=("Sales", "QTYSHIPPED"),
        settled_by=("demand_column=QTYSHIPPED",),
    ),
    Variation(
        {
            "brewery.csv": "sku;period;fusten;sales|"
            "Blond;202706;240;21588,00|Blond;202707;265;23836,75|"
            "Tripel;202706;71;8373,74|Tripel;202707;83;9789,02"
        },
        series("2027-06", {"Blond": [240, 265], "Tripel": [71, 83]}),
        refusal=("sales", "fusten"),
        settled_by=("demand_column=fusten",),
    ),
]

CODES = [
    Variation(
        {
            "prognoza.csv": "Indeks;Period;Forecast|"
            "100450;2027-09;18|100450;2027-10;22|100450;2027-11;25|"
            "100470;2027-09;910|100470;2027-10;870|100470;2027-11;905"
        },
        series("2027-09", {"100450": [18, 22, 25], "100470": [910, 870, 905]}),
        refusal=("product_column",),
        never=("row_span=day",),
        settled_by=("product_column=Indeks",),
    ),
    Variation(
        {
            "case/products.csv": priced("4410", "4420"),
            "case/actuals.csv": "Customer,Nimike,Month,Määrä|"
            "Aalto Oy,4410,2026-10,30|Aalto Oy,4420,2026-10,7|"
            "Borg AB,4410,2026-10,12|Borg AB,4420,2026-10,5|"
            "Aalto Oy,4410,2026-11,28|Aalto Oy,4420,2026-11,9|"
            "Borg AB,4410,2026-11,16|Borg AB,4420,2026-11,4",
        },
        series("2026-10", {"4410": [42, 44], "4420": [12, 13]}),
        actuals,
        refusal=("product_column",),
        never=("row_span=day",),
        settled_by=("product_column=Nimike", "demand_column=Määrä"),
    ),
    Variation(
        {
            "previsioni.xlsx": workbook(
                ["Date", "Pezzi previsti", "CODART"],
                [date(2028, 2, 1), 640, 12],
                [date(2028, 2, 1), 75, 15],
                [date(2028, 2, 1), 310, 31],
                [date(2028, 3, 1), 655, 12],
                [date(2028, 3, 1), 90, 15],
                [date(2028, 3, 1), 280, 31],
            )
        },
        series("2028-02", {"12": [640, 655], "15": [75, 90], "31": [310, 280]}),
        refusal=("product_column",),
        never=("row_span=day",),
        settled_by=("product_column=CODART", "demand_column=Pezzi previsti"),
    ),
]


def returns(files, column, label, gross, net, **more):
    """Returns may be left out or taken off, or be asked about by their column and their label."""
    named, skip = (column, label), (f"skip_rows={column}={label}",)
    return Variation(
        files, gross, also_right=net, refusal=named, warning=named, settled_by=skip, **more
    )


RETURNS = [
    returns(
        {
            "belege.csv": "Belegart;Item;Date;Qty|Rechnung;Ventil;04.03.2027;120|"
            "Gutschrift;Ventil;17.03.2027;45|Rechnung;Ventil;29.03.2027;30|"
            "Rechnung;Ventil;14.04.2027;95|Gutschrift;Ventil;27.04.2027;15"
        },
        "Belegart",
        "Gutschrift",
        series("2027-03", {"Ventil": [150, 95]}),
        series("2027-03", {"Ventil": [105, 80]}),
    ),
    returns(
        {
            "case/products.csv": priced("Boot", "Clog"),
            "case/actuals.csv": "Order No,SKU,Order Date,Quantity,Event|"
            "W1001,Boot,2026-09-01,40,Purchase|W1002,Clog,2026-09-11,22,Purchase|"
            "W1003,Boot,2026-09-24,6,Refund|W1004,Boot,2026-10-05,35,Purchase|"
            "W1005,Clog,2026-10-19,3,Refund|W1006,Clog,2026-10-31,27,Purchase",
        },
        "Event",
        "Refund",
        series("2026-09", {"Boot": [40, 35], "Clog": [22, 27]}),
        series("2026-09", {"Boot": [34, 35], "Clog": [22, 24]}),
        read=actuals,
    ),
    returns(
        {
            "lines.xlsx": workbook(
                ["Material", "Due Date", "Order Qty", "SaTy"],
                ["M-100", date(2027, 6, 3), 500, "Standard Order"],
                ["M-100", date(2027, 6, 16), 200, "Rush Order"],
                ["M-100", date(2027, 6, 21), 150, "Customer RMA"],
                ["M-100", date(2027, 7, 8), 450, "Standard Order"],
                ["M-100", date(2027, 7, 26), 60, "Customer RMA"],
            )
        },
        "SaTy",
        "Customer RMA",
        series("2027-06", {"M-100": [700, 450]}),
        series("2027-06", {"M-100": [550, 390]}),
    ),
]

SCALES = [
    Variation(
        {
            "ibp.xlsx": workbook(
                ["Product", "Key Figure", "2027-10", "2027-11"],
                ["Cap", "Consensus Demand (k units)", 48, 52.5],
                ["Cap", "Projected Stock (k units)", 11, 9],
                ["Lid", "Consensus Demand (k units)", 7.25, 8],
                ["Lid", "Projected Stock (k units)", 2, 3],
            )
        },
        series("2027-10", {"Cap": [48_000, 52_500], "Lid": [7250, 8000]}),
        given=("demand_column=Consensus Demand (k units)",),
        refusal=("scale",),
        settled_by=("scale=1000",),
    ),
    Variation(
        {
            "absatz.csv": "Product;Key Figure;Month;Value|"
            "Dübel;Absatz in Tsd. Stück;2027-02;310,5|Dübel;Absatz in Tsd. Stück;2027-03;295,0"
        },
        series("2027-02", {"Dübel": [310_500, 295_000]}),
        refusal=("scale",),
        settled_by=("scale=1000",),
    ),
    Variation(
        {
            "case/products.csv": priced("Can"),
            "case/actuals.csv": "Item,Measure,Sep 2026,Oct 2026,Nov 2026|"
            "Can,Shipments in millions,2.4,2.15,2.6",
        },
        series("2026-09", {"Can": [2_400_000, 2_150_000, 2_600_000]}),
        actuals,
        refusal=("scale",),
        settled_by=("scale=1000000",),
    ),
]

MONTH_CODES = [
    Variation(  # days since 1970, as R and Arrow keep a date
        {"fable.csv": "sku,date,demand|Fan,20819,60|Fan,20850,64|Fan,20878,71|Fan,20909,90"},
        series("2027-01", {"Fan": [60, 64, 71, 90]}),
        refusal=(r"column .?date|20819|195[67]",),
    ),
    Variation(  # the year, and the day of the year
        {
            "mrp.xlsx": workbook(
                ["Item", "Period", "Quantity"],
                ["Axle", 28061, 400],
                ["Axle", 28092, 420],
                ["Axle", 28122, 380],
            )
        },
        series("2028-03", {"Axle": [400, 420, 380]}),
        refusal=(r"column .?Period|28061|1976",),
    ),
    Variation(  # MMDDYY with no leading zero
        {"as400.csv": "ITEM,DATE,QTY|Belt,33127,15|Belt,43027,19|Belt,53127,23"},
        series("2027-03", {"Belt": [15, 19, 23]}),
        refusal=(r"column .?DATE|[345]3[01]27|1990",),
    ),
]


def steady(product, first, count, units):
    return [(product, month, units) for month in months(first, count)]


def lines(header, rows):
    return "|".join([header, *(",".join(map(str, row)) for row in rows)])


NEW_FIRST = steady("Aero", "2027-10", 3, 20) + steady("Classic", "2027-01", 12, 75)
BY_CUSTOMER = [("Aldi", *row) for row in steady("Jam", "2026-09", 4, 30)] + [
    ("Coop", *row) for row in steady("Jam", "2026-01", 12, 50)
]
LAUNCHES = (
    steady("A1", "2026-04", 9, 8) + steady("B2", "2026-01", 12, 5) + steady("C3", "2026-06", 7, 3)
)
STARTS_EARLIER = [
    Variation(
        {
            "forecast.csv": lines(
                "unique_id,ds,demand", ((p, f"{m}-01", n) for p, m, n in NEW_FIRST)
            )
        },
        {(product, month): units for product, month, units in NEW_FIRST},
    ),
    Variation(
        {
            "case/products.csv": priced("Jam"),
            "case/actuals.csv": lines("Customer,Item,Month,Qty", BY_CUSTOMER),
        },
        series("2026-01", {"Jam": [50] * 8 + [80] * 4}),
        actuals,
        given=("blank_is_zero=true",),
    ),
    Variation(
        {
            "case/products.csv": priced("A1", "B2", "C3"),
            "case/actuals.xlsx": workbook(
                ["SKU", "Period", "Units"],
                *(
                    [product, date.fromisoformat(f"{m}-28"), units]
                    for product, m, units in LAUNCHES
                ),
            ),
        },
        {"2027-01": 12 * (8 + 5 + 3) * 10},
        plan,
    ),
]


@three_each(
    {
        "dash-for-zero": DASHES,
        "key-figures-read-as-products": KEY_FIGURES,
        "money-read-as-units": MONEY,
        "product-codes-read-as-demand": CODES,
        "returns-added-as-demand": RETURNS,
        "scale-in-a-label": SCALES,
        "month-code-read-as-serial": MONTH_CODES,
        "later-product-starts-earlier": STARTS_EARLIER,
    }
)
def test_a_table_is_read_as_meant(attempt, variation):
    variation.check(attempt)


def corners(attempt, files, options):
    """The outer corners are the bounds of a 95% interval."""
    answer = attempt("demand", next(iter(files)), *options, "--format=json")
    return answer, lambda: {
        (row["product"], row["period"]): (row["pessimistic"], row["point"], row["optimistic"])
        for row in answer.data
    }


INTERVALS = [
    Variation(  # SPSS
        {
            "model.csv": "Date,Predicted_units_Model_1,LCL_units_Model_1,UCL_units_Model_1|"
            "2027-05-01,820,700,940|2027-06-01,860,710,1010"
        },
        series("2027-05", {"Gear": [(700, 820, 940), (710, 860, 1010)]}),
        given=("product=Gear",),
    ),
    Variation(
        {
            "wide.csv": "month,Bolts,Bolts_lower,Bolts_upper,Nuts,Nuts_lower,Nuts_upper|"
            "2027-08,300,260,340,90,70,110|2027-09,320,270,370,95,71,119"
        },
        series(
            "2027-08",
            {"Bolts": [(260, 300, 340), (270, 320, 370)], "Nuts": [(70, 90, 110), (71, 95, 119)]},
        ),
    ),
    Variation(  # R's predict, bound to the series' name
        {
            "predict.xlsx": workbook(
                ["month", "volume.upr", "volume.lwr", "volume.fit"],
                [date(2028, 1, 1), 1460, 1140, 1300],
                [date(2028, 2, 1), 1440, 1060, 1250],
            )
        },
        series("2028-01", {"Resin": [(1140, 1300, 1460), (1060, 1250, 1440)]}),
        given=("product=Resin",),
    ),
]


@three_each({"interval-named-after-point": INTERVALS})
def test_bounds_are_not_products(attempt, variation):
    write(variation.files)
    variation = replace(variation, read=corners)
    answer, found = variation.outcome(attempt, "interval_level=0.95")
    assert answer.code == 0, answer.err
    assert found() == {key: close(value) for key, value in variation.right.items()}, answer.err
    answer, found = variation.outcome(attempt)
    if not answer.refuses(("interval_level",)):
        assert found().keys() == variation.right.keys()
        for key, (least, point, most) in found().items():
            assert least < point < most
            assert point == close(variation.right[key][1])
