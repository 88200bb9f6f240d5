"""Twelve months through the API and the commands, against a ledger kept by plain arithmetic."""

from pathlib import Path

import openpyxl
import pytest

import fapp_model
from tests.support import demand_rows, month, write_case

WAGE, HIRE, LAYOFF, OVERHEAD, CHARGE, RATE, TOOLS = 900, 200, 300, 500, 0.02, 0.05, 1000
STEEL_A_MONTH, SPOILAGE = 900, 0.5
# Price, material, holding, backorder, steel.
RATES = {"Kettle": (90, 30, 2, 9, 1), "Toaster": (70, 20, 1, 7, 0.5), "Mixer": (120, 50, 3, 12, 2)}
FORECAST = {
    "Kettle": {n: 130 + 14 * n for n in range(18)},
    "Toaster": dict.fromkeys(range(8), 140),
    "Mixer": {n: 20 * n for n in range(4, 18)},
}
MISSED_HIRE, CANCELLED, LATE, COUNT, WORKBOOK, PRICE_RISE, RENAME, WHAT_IF, MISTAKE = (
    1, 3, 4, 3, 5, 6, 7, 9, 10,
)  # fmt: skip


def called(product, n):
    return "Kettle II" if product == "Kettle" and n >= RENAME else product


def price(product, n):
    return RATES[product][0] + 10 * (product == "Kettle" and n >= PRICE_RISE)


def write_plant(n, facts):
    lives = {
        "Kettle": ",," + "Kettle" * (n >= RENAME),
        "Toaster": ",2027-08,",
        "Mixer": "2027-05,,",
    }
    rows = (
        f"{called(p, n)},{','.join(map(str, RATES[p][:4]))},1.2,1,{20 * (p == 'Kettle')},{lives[p]}"
        for p in RATES
    )
    return write_case(
        Path("plant"),
        settings={"start": "2027-01", "horizon": 6, "opening_workforce": 3, "machine_capacity": 250}
        | {
            "capacity_per_investment": RATE,
            "investment_charge": CHARGE,
            "opening_investment": TOOLS,
        },
        periods="period,hours_per_worker,wage,hire_cost,layoff_cost,overhead|"
        f"2027-01..,100,{WAGE},{HIRE},{LAYOFF},{OVERHEAD}",
        products="product,price,material_cost,holding_cost,backorder_cost,labor_hours,machine_hours,"
        f"opening_stock,first_period,last_period,former_name|{'|'.join(rows)}",
        product_periods=f"product,period,price|{called('Kettle', n)},{month(PRICE_RISE)}..,100",
        materials=f"material,supply,spoilage|steel,{STEEL_A_MONTH},{SPOILAGE}",
        recipes=[
            {"product": called(p, n), "material": "steel", "quantity": RATES[p][4]} for p in RATES
        ],
        forecast=[
            row
            for p, units in FORECAST.items()
            for row in demand_rows(min(units), **{called(p, n): list(units.values())})
        ],
        **facts,  # of the last month only, so the rest must come from the warehouse
    )


def hold_the_meeting(fapp, n):
    """Returns the approved run."""
    workspace = fapp_model.Workspace("workspace")

    def plan(**options):
        run = fapp_model.plan("plant", variants=["point_invest"], workspace=workspace, **options)
        return run.to_dict() | {"run_id": workspace.record(run)}

    run = plan()
    if n == WORKBOOK:
        book = openpyxl.load_workbook(path := fapp("export").out.strip())
        row = next(row for row in book["Decisions"].rows if row[1].value == "Mixer")
        row[2].value = 170
        book.save(path)
        free, run = run["variants"][0]["net_profit"], plan(decisions=path)
        (pinned,) = run["variants"]
        assert pinned["decision_cost"] == pytest.approx(free - pinned["net_profit"])
        assert run["scenario"] is None
    if n == WHAT_IF:
        run = plan(overrides=["demand*=1.1"])
    fapp("approve", run["run_id"])
    if n == MISTAKE:
        fapp("approve", mistake := plan(overrides=["opening_workforce=40"])["run_id"])
        fapp("withdraw", mistake)
    return run["run_id"]


def test_a_year_in_which_life_departs_from_the_plans(fapp, sql):
    stock = {"Kettle": 20, "Toaster": 0, "Mixer": 0}
    owed = {product: [] for product in RATES}  # the price of each unit, oldest first
    workforce, invested, steel, delayed, facts, ledger = 3, 0, 0, 0, {}, []
    for n in range(13):
        write_plant(n, facts)
        run = hold_the_meeting(fapp, n)
        opening = {
            (row["item"], row["subject"]): row["value"]
            for row in sql(f"from opening_values where run_id = {run}")
        }
        assert opening == pytest.approx(
            {("opening_stock", called(p, n)): stock[p] for p in RATES}
            | {("opening_backlog", called(p, n)): len(owed[p]) for p in RATES}
            | {("opening_workforce", None): workforce, ("past_investment", None): invested}
            | {("past_capacity", "machine"): invested * RATE, ("opening_material", "steel"): steel},
            abs=1e-6,
        ), n
        if n == 12:
            break

        now = f"run_id = {run} and period = '{month(n)}-01'"
        (planned,) = sql(f"from period_plan where {now}")
        output = {r["product"]: r["regular"] for r in sql(f"from product_plan where {now}")}
        assert n != WORKBOOK or output["Mixer"] == pytest.approx(170)
        assert n != MISSED_HIRE or planned["hired"] > 0.1
        assert n not in (CANCELLED, LATE) or planned["investment"] > 100
        hired = 0 if n == MISSED_HIRE else planned["workforce"] - workforce
        bought = 0 if n in (CANCELLED, LATE) else planned["investment"] + delayed
        delayed = planned["investment"] if n == LATE else 0
        workforce, invested, steel = workforce + hired, invested + bought, steel + STEEL_A_MONTH
        revenue = material = 0
        expense = (
            WAGE * workforce + max(HIRE * hired, -LAYOFF * hired) + OVERHEAD + CHARGE * invested
        )
        actuals = []
        for p, (_, cost, holding, late, steel_a_unit) in RATES.items():
            came = round(FORECAST[p].get(n, 0) * (1.1, 0.8, 1.05)[n % 3])
            made = round(output[called(p, n)] * (1, 0.95)[n % 2])
            owed[p] += [price(p, n)] * came
            shipped = min(stock[p] + made, len(owed[p]))
            revenue, owed[p] = revenue + sum(owed[p][:shipped]), owed[p][shipped:]
            stock[p] += made - shipped + 7 * (n == COUNT and p == "Kettle")
            material, steel = material + cost * made, steel - steel_a_unit * made
            expense += holding * stock[p] + late * len(owed[p])
            row = {"product": called(p, n), "period": month(n), "demand": came, "produced": made}
            actuals.append(row | {"stock": stock[p] if n == COUNT else None})
        steel *= 1 - SPOILAGE
        money = {}
        if n % 4 == 3:
            revenue, material, expense = revenue - 150, material + 80, expense + 45
            money = {"revenue": revenue, "material_cost": material, "operating_expense": expense}
        facts = {
            "actuals": actuals,
            "period_actuals": [{"period": month(n), "workforce": workforce, **money}],
            "resource_actuals": [{"resource": "machine", "period": month(n), "investment": bought}],
        }
        promised = planned["revenue"] - planned["material_cost"]
        costs = ("wage", "hire", "layoff", "holding", "backorder")
        spent = sum(planned[f"{c}_cost"] for c in costs) + OVERHEAD + planned["investment_charge"]
        ledger.append({
            "planned_throughput": promised,
            "planned_operating_expense": spent,
            "planned_net_profit": promised - spent,
            "throughput": revenue - material,
            "operating_expense": expense,
            "net_profit": revenue - material - expense,
            "inventory_investment": sum(stock[p] * RATES[p][1] for p in RATES) + TOOLS + invested,
            "estimated": not money,
        })  # fmt: skip

    achieved = sql("from toc_achieved")
    for row, right in zip(achieved, ledger, strict=True):
        assert {name: row[name] for name in right} == pytest.approx(right), row["period"]
        effects = sum(value for name, value in row.items() if name.endswith("_effect"))
        assert effects == pytest.approx(row["net_profit"] - row["planned_net_profit"], abs=1e-6)
    assert "What the plant earned" in Path(fapp("report").out.strip()).read_text()
    for view in ("actuals", "plan_vs_actual"):
        assert sql(f"select count(*) n from {view} where product = 'Kettle II'") == [{"n": 12}]
    what_if, after = sql(
        f"from toc_history where is_plan_of_record and as_of >= '{month(WHAT_IF)}-01'"
    )[:2]
    assert what_if["scenario"] == "demand*=1.1"
    assert after["previous_run_id"] == what_if["run_id"]
