"""What the report and the planning page say about one plan. Each part is made when it is shown."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from fapp_model.case.case import Case
from fapp_model.errors import WARNING
from fapp_model.explain import brief, constraint, floor, people, risk, summary, what_if
from fapp_model.explain.compare import bridge, changed_inputs, since
from fapp_model.explain.customers import by_customer, earned_per_hour, has_customers
from fapp_model.explain.notices import notices_of
from fapp_model.figures import like
from fapp_model.months import add_months
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import forecast
from fapp_model.report import lists, month_tables, plan_charts
from fapp_model.report.charts import Chart
from fapp_model.results.differences import has_range
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run
from fapp_model.warehouse.meeting import Meeting

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Content:
    """One plan of a meeting. On the page, some may be `pending`: advice, risk or variants."""

    meeting: Meeting
    plan: Plan
    on_page: bool = False
    pending: Collection[str] = ()

    @property
    def run(self) -> Run:
        return self.meeting.run

    @property
    def case(self) -> Case:
        return self.run.case

    @property
    def money(self) -> str:
        return str(self.case.settings["currency"] or "money")

    @cached_property
    def sections(self) -> dict[str, str]:
        """The titles of the details that there is something to say in, by their macros' names."""
        meeting, plan, has_plan = self.meeting, self.plan, self.plan.exists
        is_next = meeting.previous and add_months(meeting.previous.case.as_of, 1) == self.case.as_of
        since = "Since last month" if is_next else "Since the last plan"
        is_untried = "advice" in self.pending
        found = {
            "changes_needed": ("The changes, month by month", plan.conflicts and not has_plan),
            "since_record": ("Changes since the plan of record", has_plan and meeting.of_record),
            "since_previous": (since, has_plan and meeting.previous),
            "earned": ("Achieved against planned", self.achieved or meeting.actuals.height),
            "actions": ("What to start, buy, move and hire", has_plan and self.actions),
            "shortages": ("What becomes of the forecast", has_plan),
            "profit": ("Profit by month", has_plan),
            "products": ("The plan for each product", has_plan),
            "by_customer": ("Customers", has_customers(plan)),
            "by_crew": ("Crews", plan.crews.height),
            "by_site": ("Lanes and sites", plan.sites.height),
            "demand": ("Demand and its range", True),
            "supply": ("Production, stock and workforce", has_plan),
            "load": ("Load and capacity", has_plan and plan_charts.has_load(self.case, plan)),
            "limits": ("Which limit binds when", has_plan and (is_untried or self.limit_map)),
            "what_if": ("What if", meeting.what_ifs.height),
            "variants": ("The variants side by side", self.run.has_plan),
            "history": ("The measures over past runs", self.planned_months > 1),
            "backtest": ("Backtest", meeting.backtest.height),
            "notes": ("What this plan starts from", True),
        }
        return {name: title for name, (title, is_there) in found.items() if is_there}

    @property
    def planned_months(self) -> int:
        history = self.meeting.history
        return history["as_of"].n_unique() if history.height else 0

    @property
    def headline(self) -> str:
        return summary.headline(self.run)

    @property
    def standing(self) -> str:
        return brief.standing(self.run, self.plan, self.meeting.record)

    @property
    def conflicts(self) -> list[str]:
        return constraint.conflict_lines(self.plan)

    @cached_property
    def _notices(self) -> list[str]:
        return notices_of(self.run, self.plan)

    @property
    def warnings(self) -> list[str]:
        return [own.removeprefix(WARNING) for own in self._notices if own.startswith(WARNING)]

    @property
    def notes(self) -> list[str]:
        notes = [own for own in self._notices if not own.startswith(WARNING)]
        is_rounded = self.plan.exists and people.is_rounded(self.case, self.plan)
        return [*summary.opening_lines(self.run), *notes, *[people.ROUNDED] * is_rounded]

    @property
    def has_range(self) -> bool:
        return has_range(self.plan)

    @property
    def on_time(self) -> float | None:
        return what_if.figures_of(self.case, self.plan)["planned_fill_rate"]

    @cached_property
    def bottleneck(self) -> constraint.Bottleneck | None:
        return next(iter(constraint.bottlenecks(self.case, self.plan)), None)

    @cached_property
    def constraints(self) -> list[str]:
        return constraint.constraint_lines(self.case, self.plan)

    @property
    def caveats(self) -> str:
        return " ".join(constraint.caveats(self.case, self.plan))

    @property
    def to_do(self) -> list[str]:
        return list(brief.to_do(self.case, self.plan))

    @property
    def at_risk(self) -> list[str]:
        return list(brief.at_risk(self.case, self.plan, self.scenarios))

    @property
    def to_decide(self) -> list[str]:
        meeting = self.meeting
        return list(brief.to_decide(self.run, self.plan, meeting.record, meeting.previous))

    @cached_property
    def scenarios(self) -> list[what_if.Answer]:
        return what_if.answers_of(self.meeting.scenarios, self.plan.variant)

    @property
    def against_base(self) -> what_if.Answer | None:
        return what_if.answer_of(self.run, self.plan.variant)

    def changes(self, old: Run, variant: str) -> dict[str, Any]:
        """This plan against an earlier one: in words, by input, and as a bridge of net profit."""
        then = old.plan(variant)
        return {
            "lines": list(since(old.case, then, self.case, self.plan)),
            "inputs": changed_inputs(old.case, self.case).to_dicts(),
            "bridge": bridge(then, self.plan).filter(pl.col("effect").abs() > 5e-4).to_dicts(),
        }

    def charts(self, name: str) -> list[Chart]:
        case, plan, meeting, money = self.case, self.plan, self.meeting, self.money
        draw: dict[str, Callable[[], Iterable[Chart | None]]] = {
            "lead": lambda: [plan_charts.lead_chart(case, plan)],
            "risk": lambda: plan_charts.risk_charts(self.run, money),
            "demand": lambda: plan_charts.demand_charts(case, plan),
            "supply": lambda: plan_charts.supply_charts(case, plan),
            "load": lambda: plan_charts.capacity_charts(case, plan, money),
            "history": lambda: plan_charts.history_charts(meeting.history, money),
            "actuals": lambda: plan_charts.actual_charts(meeting.actuals),
            "sweeps": lambda: plan_charts.sweep_charts(meeting.what_ifs, money),
        }
        return [chart for chart in draw[name]() if chart]

    @cached_property
    def in_units(self) -> Callable[[float], str]:
        return like(float(forecast(network_of(self.case)).max()))

    @property
    def product_count(self) -> int:
        return len(network_of(self.case).products)

    @property
    def most(self) -> dict[str, int]:
        """How many of each thing are shown."""
        tables = {"products": month_tables.MOST_PRODUCTS, "months": month_tables.MOST_MONTHS}
        return tables | {"charts": plan_charts.LARGEST}

    def tables(self, name: str) -> Iterable[month_tables.MonthTable]:
        """The tables with months across, of "profit", "products", "crews" or "sites"."""
        return month_tables.TABLES[name](self.case, self.plan)

    @cached_property
    def achieved(self) -> Rows:
        return self.meeting.achieved.tail(12).to_dicts()

    @property
    def causes(self) -> list[tuple[str, float | None, float | None]]:
        return lists.causes(self.meeting.achieved.tail(12))

    @property
    def accuracy(self) -> dict[str, Any] | None:
        """How the forecasts for the month at hand have done."""
        rows = self.meeting.accuracy.iter_rows(named=True)
        return next((row for row in rows if row["lead_months"] == 0), None)

    @cached_property
    def actions(self) -> Rows:
        return lists.actions(self.case, self.plan)

    @property
    def delays(self) -> list[str]:
        return floor.delay_lines(self.case, self.plan)

    @property
    def account(self) -> list[tuple[str, float, float]]:
        return constraint.demand_account(self.case, self.plan)

    @property
    def exceptions(self) -> Rows:
        return lists.exceptions(self.case, self.plan)

    @property
    def customers(self) -> Rows:
        return by_customer(self.case, self.plan).to_dicts()

    @property
    def earned_per_hour(self) -> tuple[str, pl.DataFrame] | None:
        return earned_per_hour(self.case, self.plan)

    @property
    def per_hour(self) -> tuple[str, pl.DataFrame, int] | None:
        """The scarce thing, the best and worst products by throughput for one, and their number."""
        found = constraint.throughput_per_hour(self.case, self.plan)
        return found and (found[0], lists.both_ends(found[1]), found[1].height)

    @cached_property
    def limit_map(self) -> list[tuple[str, list[tuple[float, float]]]]:
        return lists.limit_map(self.case, self.plan)

    @cached_property
    def comparison(self) -> list[summary.Row]:
        return summary.side_by_side(self.run)

    @property
    def differences(self) -> list[str]:
        return summary.what_separates(self.run)

    @property
    def risk_note(self) -> str:
        return " ".join(risk.notes(self.run))
