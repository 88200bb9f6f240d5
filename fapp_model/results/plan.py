"""The result of solving one variant, and its Theory of Constraints measures."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from fapp_model.caching import apart
from fapp_model.case.conflicts import Conflict
from fapp_model.workers import threads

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
    "trainee_cost": "Trainee pay",
    "lost_sale_cost": "Lost sales",
    "freight_cost": "Freight",
    "overflow_cost": "Rented space",
}
RARE_EXPENSES = ("lost_sale_cost", "freight_cost", "overflow_cost")  # shown only where they occur
MONEY_TERMS = {"revenue": "Revenue", "material_cost": "Material", **EXPENSES}


class _OnFirstUse:
    """A field of `Plan` that may be given as a function, which is called when it is first read."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self.name = name

    def __get__(self, plan: object, _owner: type) -> pl.DataFrame:
        if plan is None:
            return pl.DataFrame  # type: ignore[return-value]  # the default, as a function
        if callable(value := vars(plan)[self.name]):
            value = vars(plan)[self.name] = value()
        return value  # type: ignore[no-any-return]

    def __set__(self, plan: object, value: pl.DataFrame | Callable[[], pl.DataFrame]) -> None:
        vars(plan)[self.name] = value


@dataclass(frozen=True, eq=False)
class Plan:
    """One variant's plan: frames by month, the TOC measures, and the input changes that it needs.

    Without a plan the frames are empty and the measures are None. `gap` is set only with whole
    numbers, `risk` only if it was assessed, and `decision_cost` only if something is pinned: it is
    the net profit that the free plan has over this one. `customers`, `sites`, `lanes` and `crews`
    hold the detail of `products` and `periods`, and are empty where those say it all.

    `advice` and the causes in `delays` take further solves, often more than the plan itself. So
    they are worked out when they are first read.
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
    delays: _OnFirstUse = _OnFirstUse()
    risk_basis: str | None = None
    advice: _OnFirstUse = _OnFirstUse()
    customers: pl.DataFrame = field(default_factory=pl.DataFrame)
    sites: pl.DataFrame = field(default_factory=pl.DataFrame)
    lanes: pl.DataFrame = field(default_factory=pl.DataFrame)
    crews: pl.DataFrame = field(default_factory=pl.DataFrame)
    throughput: pl.DataFrame = field(default_factory=pl.DataFrame)

    @property
    def exists(self) -> bool:
        return not self.periods.is_empty()

    def __getstate__(self) -> dict[str, Any]:
        return vars(explained(self))


def amended(plan: Plan, **changes: Any) -> Plan:
    """A copy with changes. `dataclasses.replace` would read the advice, and so work it out."""
    return Plan(**apart(vars(plan) | changes))


def explained(plan: Plan) -> Plan:
    """The plan, with its advice and the causes of its delays worked out now."""
    _ = plan.advice, plan.delays
    return plan


def is_explained(plan: Plan) -> bool:
    """Whether its advice and the causes of its delays can be read with no further solve."""
    return not any(map(callable, vars(plan).values()))


def explain_all(plans: Iterable[Plan]) -> None:
    """Work out side by side what is still to come of these plans, as it is about to be read."""
    parts = {
        f"{name} {n}": (plan, name)
        for n, plan in enumerate(plans)
        for name, value in vars(plan).items()
        if callable(value)
    }
    with threads() as workers:
        list(workers.map("explain", getattr, parts, str))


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
