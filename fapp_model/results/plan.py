"""The result of solving one variant, and its Theory of Constraints measures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from fapp_model.case.conflicts import Conflict

Status = Literal["optimal", "relaxed", "time_limit", "infeasible"]

MEASURES = {
    "net_profit": "Net profit",
    "throughput": "Throughput",
    "operating_expense": "Operating expense",
    "inventory_investment": "Inventory and equipment",
    "return_on_investment": "Return on investment",
    "productivity": "Productivity",
    "inventory_turnover": "Inventory turnover",
}
RATIOS = ("return_on_investment", "productivity", "inventory_turnover")
RISKS = (
    "expected_net_profit",
    "net_profit_p05",
    "net_profit_p95",
    "fill_rate",
    "standard_error",
    "draws",
    "net_profit_p05_together",
)

# The columns of `Plan.periods` that add up to operating expense.
EXPENSES = {
    "wage_cost": "Wages",
    "overtime_cost": "Overtime",
    "hire_cost": "Hiring",
    "layoff_cost": "Layoffs",
    "holding_cost": "Holding stock",
    "backorder_cost": "Backorders",
    "subcontract_cost": "Subcontracting",
    "overhead": "Overhead",
    "investment_charge": "Charge on investment",
    "unit_cost": "Cost of the routes",
    "setup_cost": "Set-ups",
    "running_cost": "Running machines and shifts",
    "trainee_cost": "Trainees",
    "lost_sale_cost": "Lost sales",
    "freight_cost": "Freight",
    "overflow_cost": "Rented space",
}
RARE_EXPENSES = ("lost_sale_cost", "freight_cost", "overflow_cost")  # shown only where they occur
MONEY_TERMS = {"revenue": "Revenue", "material_cost": "Material", **EXPENSES}


@dataclass(frozen=True, eq=False)
class Plan:
    """One variant's plan: frames by month, the TOC measures, and the input changes that it needs.

    Without a plan the frames are empty and the measures are None. `gap` is set only with whole
    numbers, `risk` only if it was assessed, and `decision_cost` only if something is pinned: it is
    the net profit that the free plan has over this one. `customers`, `sites`, `lanes` and `crews`
    hold the detail of `products` and `periods`, and are empty where those say it all.
    """

    variant: str
    status: Status
    measures: Mapping[str, float | None] = field(default_factory=lambda: dict.fromkeys(MEASURES))
    products: pl.DataFrame = field(default_factory=pl.DataFrame)
    periods: pl.DataFrame = field(default_factory=pl.DataFrame)
    resources: pl.DataFrame = field(default_factory=pl.DataFrame)
    materials: pl.DataFrame = field(default_factory=pl.DataFrame)
    limits: pl.DataFrame = field(default_factory=pl.DataFrame)
    conflicts: tuple[Conflict, ...] = ()
    gap: float | None = None
    risk: Mapping[str, float | None] = field(default_factory=lambda: dict.fromkeys(RISKS))
    decision_cost: float | None = None
    routes: pl.DataFrame = field(default_factory=pl.DataFrame)
    investments: pl.DataFrame = field(default_factory=pl.DataFrame)
    delays: pl.DataFrame = field(default_factory=pl.DataFrame)
    risk_basis: str | None = None
    advice: pl.DataFrame = field(default_factory=pl.DataFrame)
    customers: pl.DataFrame = field(default_factory=pl.DataFrame)
    sites: pl.DataFrame = field(default_factory=pl.DataFrame)
    lanes: pl.DataFrame = field(default_factory=pl.DataFrame)
    crews: pl.DataFrame = field(default_factory=pl.DataFrame)
    throughput: pl.DataFrame = field(default_factory=pl.DataFrame)

    @property
    def exists(self) -> bool:
        return not self.periods.is_empty()


PRODUCTION = pl.col("regular") + pl.col("overtime") + pl.col("subcontracted")
NET_PROFIT = pl.col("revenue") - pl.sum_horizontal("material_cost", *EXPENSES)


def toc_measures(periods: pl.DataFrame) -> dict[str, float | None]:
    total = {name: float(periods[name].sum()) for name in (*MONEY_TERMS, "inventory")}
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
