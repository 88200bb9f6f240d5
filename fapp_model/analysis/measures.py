"""The Theory of Constraints measures."""

import polars as pl

from fapp_model.case.plan import EXPENSES


def toc_measures(periods: pl.DataFrame) -> dict[str, float | None]:
    total = periods.drop("period").sum().row(0, named=True)
    throughput = total["revenue"] - total["material_cost"]
    expense = sum(total[name] for name in EXPENSES)
    inventory = total["inventory"] / periods.height
    profit = throughput - expense

    def ratio(top: float, bottom: float) -> float | None:
        turnover = total["revenue"] + total["material_cost"] + expense
        return top / bottom if abs(bottom) > 1e-12 * turnover else None

    return {
        "net_profit": profit,
        "throughput": throughput,
        "operating_expense": expense,
        "inventory_investment": inventory,
        "return_on_investment": ratio(profit, inventory),
        "productivity": ratio(profit, expense),
        "inventory_turnover": ratio(throughput, inventory),
    }
