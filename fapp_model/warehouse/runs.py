"""Writes runs, and reads them back whole."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from importlib.metadata import version
from typing import Any

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.conflicts import Conflict
from fapp_model.case.fields import OWN_SETTINGS
from fapp_model.case.totals import total_demand
from fapp_model.errors import refusal
from fapp_model.results.plan import MEASURES, RISKS, Plan
from fapp_model.results.run import Run
from fapp_model.warehouse.actuals import changes_the_record, record_reports
from fapp_model.warehouse.frames import Connection, insert, next_id, query, stamp
from fapp_model.wording import named

_CASE_TABLES = {
    "products": "case_products",
    "periods": "case_periods",
    "resources": "case_resources",
    "routings": "case_routings",
    "materials": "case_materials",
    "recipes": "case_recipes",
    "demand": "fuzzy_demand",
    "routes": "case_routes",
    "investments": "case_investments",
    "owed": "case_owed",
    "demand_terms": "case_demand_terms",
    "crews": "case_crews",
    "sites": "case_sites",
    "product_sites": "case_product_sites",
    "lanes": "case_lanes",
    "labels": "case_labels",
}
PLAN_TABLES = {
    "products": "product_plan",
    "periods": "period_plan",
    "resources": "resource_plan",
    "materials": "material_plan",
    "limits": "limit_usage",
    "routes": "route_plan",
    "investments": "investment_plan",
    "delays": "delays",
    "advice": "advice",
    "customers": "customer_plan",
    "sites": "site_plan",
    "lanes": "lane_plan",
    "crews": "crew_plan",
    "throughput": "customer_throughput",
}
_KEPT = (
    "input_hash", "forecast_id", "source", "scenario", "sweep_input", "sweep_value", "recommended",
)  # fmt: skip
RUN_TABLES = (
    "runs", "toc_metrics", *PLAN_TABLES.values(), "conflicts", "opening_values", "case_settings",
    *_CASE_TABLES.values(), "fuzzy_demand_parts", "decision_reasons",
)  # fmt: skip


def existing_runs(db: Connection, runs: Sequence[Run]) -> dict[str, int]:
    """The newest run with each of these runs' inputs. None will do if the actuals are to change."""
    if changes_the_record(db, runs[0]):
        return {}
    sql = """SELECT input_hash, max(run_id) FROM runs
             WHERE input_hash IN $hashes AND withdrawal_id IS NULL GROUP BY ALL"""
    return dict(query(db, sql, hashes=[run.input_hash for run in runs]).iter_rows())


def later_run(db: Connection, run_id: int) -> int | None:
    """A newer run that has become the month's plan of record only because none was approved."""
    sql = """
        SELECT max(record.run_id) FROM runs JOIN plan_of_record AS record USING (plant, as_of)
        WHERE runs.run_id = $run AND scenario IS NULL AND record.run_id > $run AND NOT approved
    """
    found: int | None = query(db, sql, run=run_id).item()
    return found


def record_runs(
    db: Connection, runs: Sequence[Run], flow_run_id: str | None, force: bool
) -> list[Run]:
    """Insert a base run and its what-ifs, and number them. Those that are there already stay."""
    known = {} if force else existing_runs(db, runs)  # again, as a twin may have landed meanwhile
    recorded: list[Run] = []
    for run in runs:
        run_id = run.run_id or known.get(run.input_hash)
        if run_id is None:
            run_id = next_id(db, "runs", "run_id")
            _insert_run(db, run, run_id, recorded[0].run_id if recorded else None, flow_run_id)
            if not recorded:
                record_reports(db, run, run_id)
        recorded.append(replace(run, run_id=run_id))
    return recorded


def _insert_run(
    db: Connection, run: Run, run_id: int, base_run_id: int | None, flow_run_id: str | None
) -> None:
    case = run.case
    header = {
        "plant": case.plant,
        "as_of": case.as_of,
        **stamp("created_at"),
        "status": run.status,
        "overrides": list(run.overrides),
        "notices": list(case.notices),
        "fapp_version": version("fapp"),
        "solver_version": f"Pyomo {version('pyomo')}, HiGHS {version('highspy')}",
        "flow_run_id": flow_run_id,
        "base_run_id": base_run_id,
    } | {name: getattr(run, name) for name in _KEPT}
    lists = dict.fromkeys(("overrides", "notices"), pl.List(pl.String))
    settings = [(name, setting_text(value)) for name, value in case.settings.items()]
    metrics = [
        {
            "variant": plan.variant,
            "status": plan.status,
            "gap": plan.gap,
            "risk_basis": plan.risk_basis,
            "decision_cost": plan.decision_cost,
            **plan.measures,
            **plan.risk,
        }
        for plan in run.plans
    ]
    conflicts = [
        {"variant": plan.variant, **asdict(item)} for plan in run.plans for item in plan.conflicts
    ]
    frames = {
        "runs": pl.DataFrame([header], schema_overrides=lists),
        "case_settings": pl.DataFrame(settings, ["setting", "value"], orient="row"),
        "opening_values": run.openings,
        "decision_reasons": run.reports.get("reasons", pl.DataFrame()),
        "toc_metrics": pl.DataFrame(metrics),
        "conflicts": pl.DataFrame(conflicts, infer_schema_length=None).rename(
            {"limit": "limit_name"}, strict=False
        ),
    } | {table: getattr(case, name) for name, table in _CASE_TABLES.items()}
    if case.demand_terms.height:
        frames |= {"fuzzy_demand": total_demand(case), "fuzzy_demand_parts": case.demand}
    if plans := [plan for plan in run.plans if plan.exists]:
        for name, table in PLAN_TABLES.items():
            own = {plan.variant: rows for plan in plans if (rows := getattr(plan, name)).height}
            if own:
                frames[table] = pl.concat(
                    rows.with_columns(variant=pl.lit(v)) for v, rows in own.items()
                )
    for table, frame in frames.items():
        insert(db, table, frame, run_id=run_id)


def setting_text(value: object) -> str | None:
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _setting_value(name: str, text: str | None) -> Any:
    field = OWN_SETTINGS[name]
    if text is None:
        return field.fallback
    read: dict[str, Any] = {
        "number": float,
        "whole": lambda t: int(float(t)),
        "month": date.fromisoformat,
        "text": str,
    }
    return text == "true" if field.kind == "flag" else read[field.kind](text)


def find_run(db: Connection, name: int | str | None) -> int:
    """A run's number from what the user typed. Nothing, or `latest`, is the newest base run."""
    if name in (None, "latest"):
        sql = "SELECT max(run_id) FROM runs WHERE base_run_id IS NULL AND withdrawal_id IS NULL"
        found = query(db, sql).item()
    else:
        found = query(
            db, "SELECT max(run_id) FROM runs WHERE run_id::VARCHAR = $name", name=str(name)
        ).item()
    if found is None:
        raise refusal(
            f"run {name or 'latest'}",
            "there is no such run",
            f"{named('Workspace.runs()')} lists them.",
        )
    return int(found)


def run_rows(db: Connection, table: str, *run_ids: int) -> pl.DataFrame:
    """These runs' rows of a table, in the order of their writing, which a Case relies on."""
    numbers = ", ".join(f"{run_id:d}" for run_id in run_ids)
    return query(db, f"FROM {table} WHERE run_id IN ({numbers}) ORDER BY rowid")


def what_ifs_of(db: Connection, run_id: int) -> list[int]:
    sql = "SELECT run_id FROM runs WHERE base_run_id = $run ORDER BY run_id"
    return query(db, sql, run=run_id)["run_id"].to_list()


def load_run(db: Connection, run_id: int) -> Run:
    return load_runs(db, [run_id])[0]


def load_runs(db: Connection, run_ids: Sequence[int]) -> list[Run]:
    """Whole runs, with one query a table however many they are."""
    if not run_ids:
        return []
    tables = {table: run_rows(db, table, *run_ids) for table in RUN_TABLES}
    sql = "SELECT run_id, variant FROM plan_of_record WHERE approved"
    approved = dict(query(db, sql).iter_rows())
    return [
        _run(
            n,
            {t: rows.filter(run_id=n).drop("run_id") for t, rows in tables.items()},
            approved.get(n),
        )
        for n in run_ids
    ]


def _run(run_id: int, rows: dict[str, pl.DataFrame], approved: str | None) -> Run:
    parts = rows["fuzzy_demand_parts"]
    rows["fuzzy_demand"] = (parts if parts.height else rows["fuzzy_demand"]).drop("unblended")
    header, stored = rows["runs"].row(0, named=True), dict(rows["case_settings"].iter_rows())
    case = Case(
        settings={name: _setting_value(name, stored.get(name)) for name in OWN_SETTINGS},
        notices=tuple(header["notices"]),
        **{name: rows[table] for name, table in _CASE_TABLES.items()},
    )

    def load_plan(metrics: dict[str, Any]) -> Plan:
        def own(table: str) -> pl.DataFrame:
            return rows[table].filter(variant=metrics["variant"]).drop("variant")

        conflicts = own("conflicts").rename({"limit_name": "limit"}).iter_rows(named=True)
        return Plan(
            variant=metrics["variant"],
            status=metrics["status"],
            measures={name: metrics[name] for name in MEASURES},
            conflicts=tuple(Conflict(**row) for row in conflicts),
            gap=metrics["gap"],
            risk_basis=metrics["risk_basis"],
            decision_cost=metrics["decision_cost"],
            risk={name: metrics[name] for name in RISKS},
            **{name: own(table) for name, table in PLAN_TABLES.items()},
        )

    return Run(
        case=case,
        variants=tuple(rows["toc_metrics"]["variant"]),
        overrides=tuple(header["overrides"]),
        openings=rows["opening_values"],
        reports={"reasons": rows["decision_reasons"]},
        plans=tuple(map(load_plan, rows["toc_metrics"].iter_rows(named=True))),
        run_id=run_id,
        approved=approved,
        withdrawn=header["withdrawal_id"] is not None,
        **{name: header[name] for name in _KEPT},
    )


def list_runs(db: Connection, plant: str | None) -> pl.DataFrame:
    return query(
        db,
        """
        WITH best AS (
            SELECT
                run_id, if(net_profit IS NULL, NULL, variant) AS best_variant, net_profit,
                expected_net_profit
            FROM toc_metrics
            QUALIFY row_number() OVER (
                PARTITION BY run_id
                ORDER BY net_profit IS NULL, status = 'relaxed', expected_net_profit DESC, rowid
            ) = 1
        )
        SELECT
            run_id, runs.plant, runs.as_of, scenario,
            date_trunc('second', created_at) AS created_at, status,
            best_variant, net_profit, record.variant AS plan_of_record, approved_by, created_at_utc,
            withdrawal_id IS NOT NULL AS withdrawn, expected_net_profit
        FROM runs JOIN best USING (run_id) LEFT JOIN plan_of_record AS record USING (run_id)
        WHERE coalesce(runs.plant = $plant, true)
        ORDER BY run_id
        """,
        plant=plant,
    )


def run_tables(db: Connection, run: Run, variant: str | None) -> dict[str, pl.DataFrame]:
    """The run's rows of every table that has some."""
    assert run.run_id is not None
    tables = {table: run_rows(db, table, run.run_id) for table in RUN_TABLES}
    return {
        name: rows.filter(variant=variant) if variant and "variant" in rows else rows
        for name, rows in tables.items()
        if rows.height
    }


def record_approval(db: Connection, run: Run, variant: str, by: str, note: str | None) -> None:
    row = {"run_id": run.run_id, "variant": variant, "approved_by": by, "note": note}
    number = next_id(db, "approvals", "approval_id")
    insert(db, "approvals", pl.DataFrame([row]), approval_id=number, **stamp("approved_at"))
