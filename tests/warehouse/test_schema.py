import gzip
import hashlib
import shutil
from pathlib import Path

import duckdb
import pytest

from fapp_model.warehouse.access import reading
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.schema import MIGRATIONS, VERSION, dictionary
from tests.support import APPLIANCES, CASES, close, contents, record, unrecorded

pytestmark = pytest.mark.usefixtures("without_charts")

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.mark.parametrize("version", [1, *range(3, VERSION + 1)])
def test_a_warehouse_of_each_released_schema_opens_whole(fapp, sql, version):
    path = Path("workspace/warehouse.duckdb")
    path.parent.mkdir()
    path.write_bytes(gzip.decompress((FIXTURES / f"schema-{version}.duckdb.gz").read_bytes()))
    before = contents(path)
    assert sql("from toc_history where variant = 'crisp'")[0]["net_profit"] == close(2925823.09)
    after = contents(path)
    for table, rows in before.items():
        assert [new[: len(old)] for old, new in zip(rows, after[table], strict=False)] == rows
        assert len(after[table]) == len(rows) or table == "schema_migrations"
    if version == 3:
        assert {row["risk_basis"] for row in sql("from toc_metrics")} == {"fixed"}
        assert [row["variant"] for row in sql("from plan_of_record")] == ["crisp"]
    if version < VERSION:
        assert contents(f"workspace/backups/warehouse-schema-{version}.duckdb") == before
    for command in ("report", "export"):
        assert Path(fapp(command, 1).out.strip()).exists()
    run = record(APPLIANCES, as_of="2027-02", overrides=("start=2027-01",), variants=("fuzzy",))
    assert run.run_id == 2
    assert 1 in run.openings["basis_run_id"]


def test_a_run_of_the_last_release_is_known_by_its_inputs(fapp, sql):
    path = Path("workspace/warehouse.duckdb")
    path.parent.mkdir()
    path.write_bytes(gzip.decompress((FIXTURES / "schema-8.duckdb.gz").read_bytes()))
    again = unrecorded(APPLIANCES, variants=("crisp", "fuzzy_invest"))
    assert [row["input_hash"] for row in sql("from runs")] == [again.input_hash]


def test_released_migrations_are_unchanged():
    released = (FIXTURES / "migrations.sha256").read_text().split()[::2]
    assert [hashlib.sha256(path.read_bytes()).hexdigest() for path in MIGRATIONS] == released


def test_a_newer_warehouse_is_refused_untouched(fapp):
    record(CASES / "sailboats")
    path = Path("workspace/warehouse.duckdb")
    with duckdb.connect(path) as db:
        db.execute("insert into schema_migrations values (99, now())")
    shutil.copy2(path, "workspace/reporting.duckdb")
    before = path.read_bytes()
    for command in (["runs"], ["plan", APPLIANCES], ["approve", 1]):
        assert "schema version 99" in fapp(*command, expect=1).err
    assert path.read_bytes() == before


def test_every_relation_and_column_has_a_comment(busy_workspace):
    with reading(WorkspacePaths(busy_workspace)) as db:
        columns = dictionary(db)
    assert "toc_history" in columns["relation"]
    assert columns["about"].null_count() == columns["meaning"].null_count() == 0


def test_times_show_their_zone_in_old_rows_and_new(fapp, sql):
    path = Path("workspace/warehouse.duckdb")
    path.parent.mkdir()
    path.write_bytes(gzip.decompress((FIXTURES / "schema-3.duckdb.gz").read_bytes()))
    record(CASES / "sailboats")
    fapp("approve", 2, "--variant", "crisp")
    for table, name in (
        ("runs", "created_at"),
        ("forecasts", "ingested_at"),
        ("plan_of_record where approved", "approved_at"),
    ):
        same = f"epoch({name}_utc::timestamptz) = floor(epoch({name}))"
        found = sql(f"select distinct {same} as same, right({name}_utc, 1) mark from {table}")
        assert found == [{"same": True, "mark": "Z"}]
    assert sql("from runs")[0]["created_at_utc"] in fapp("runs").out
