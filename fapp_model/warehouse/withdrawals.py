"""Takes back a run or its approval. Rows are marked, and none is deleted."""

import polars as pl

from fapp_model.errors import listed, refusal
from fapp_model.months import iso
from fapp_model.warehouse.frames import Connection, insert, next_id, query, stamp
from fapp_model.wording import named


def withdraw_run(
    db: Connection, run_id: int, approval_only: bool, by: str, note: str | None
) -> list[str]:
    """Withdraw a run, or only its approval, and return what the user should know."""
    run = query(db, "FROM runs WHERE run_id = $run", run=run_id).row(0, named=True)
    if run["withdrawal_id"]:
        return [f"Run {run_id} was withdrawn already."]
    live = "WHERE run_id = $run AND withdrawal_id IS NULL"
    if approval_only and query(db, f"FROM approvals {live}", run=run_id).is_empty():
        raise refusal(
            f"run {run_id}",
            "it has no approval",
            f"Leave out {named('approval_only')} to withdraw it.",
        )
    number = next_id(db, "withdrawals", "withdrawal_id")
    row = {"run_id": run_id, "approval_only": approval_only, "withdrawn_by": by, "note": note}
    insert(db, "withdrawals", pl.DataFrame([row]), withdrawal_id=number, **stamp("withdrawn_at"))
    marks = {"run": run_id, "number": number}
    db.execute(f"UPDATE approvals SET withdrawal_id = $number {live}", marks)
    if not approval_only:  # with its scenarios, unless the meeting took one of them up
        db.execute(
            """UPDATE runs SET withdrawal_id = $number
               WHERE withdrawal_id IS NULL AND (run_id = $run OR base_run_id = $run
                   AND run_id NOT IN (SELECT run_id FROM approvals WHERE withdrawal_id IS NULL))""",
            marks,
        )
    said = [f"{'The approval of run' if approval_only else 'Run'} {run_id} no longer counts."]
    brought = "FROM reported_actuals ANTI JOIN counting_reports USING (run_id) WHERE run_id = $run"
    if query(db, f"{brought} LIMIT 1", run=run_id).height:
        said.append("Nor do the actuals that it brought, until a run reads them again.")
    return said + _what_holds(db, run)


def _what_holds(db: Connection, run: dict[str, object]) -> list[str]:
    sql = "FROM plan_of_record WHERE plant = $plant AND as_of >= $as_of ORDER BY as_of"
    records = query(db, sql, plant=run["plant"], as_of=run["as_of"])
    said = [
        f"The plan of record for {iso(row['as_of'])} is {row['variant']} of run {row['run_id']}."
        + " It holds by default, as none is approved." * (not row["approved"])
        for row in records.filter(as_of=run["as_of"]).to_dicts()
    ] or ["Its month has no plan of record now."]
    sql = """SELECT DISTINCT run_id FROM opening_values JOIN history_runs USING (run_id)
             WHERE basis_run_id = $run ORDER BY run_id"""
    if later := query(db, sql, run=run["run_id"])["run_id"].to_list():
        said.append(
            f"WARNING: run {listed(later)} built on it. Plan again to renew the opening values."
        )
    return said
