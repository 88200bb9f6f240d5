"""A good copy never gives way to a worse one, and `fapp restore` brings it back."""

import gzip
import random
import shutil
from pathlib import Path

import duckdb
import pytest

from fapp_model import InputError
from fapp_model.warehouse.health import survey
from tests.support import CASES, FAULTS, contents, month, record, write_case

WAREHOUSE, REPORTING = Path("workspace/warehouse.duckdb"), Path("workspace/reporting.duckdb")
RELEASED = Path(__file__).with_name("fixtures") / "schema-3.duckdb.gz"


def cut(path):
    path.write_bytes(path.read_bytes()[:-300_000])


def zeroed(path):
    data = path.read_bytes()
    third = len(data) // 3
    path.write_bytes(data[:third] + bytes(third) + data[2 * third :])


def emptied(path):
    path.unlink()
    duckdb.connect(path).close()


def overwritten(path):
    path.write_text("not a database")


def stripped(path):
    with duckdb.connect(path) as db:
        db.execute("delete from product_plan")


DAMAGE = [cut, zeroed, emptied, overwritten, Path.unlink, stripped]


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    for name in ("sailboats", "shoes"):
        record(CASES / name, folder, variants=("crisp",))
    return folder


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("is_released", [False, True])
def test_damage_stops_every_command_until_it_is_restored(fapp, good, damage, is_released):
    if is_released:
        WAREHOUSE.parent.mkdir()
        WAREHOUSE.write_bytes(gzip.decompress(RELEASED.read_bytes()))
        shutil.copy2(WAREHOUSE, REPORTING)
    else:
        shutil.copytree(good, "workspace")
    whole, plans = REPORTING.read_bytes(), contents(REPORTING)["product_plan"]
    damage(WAREHOUSE)
    broken = WAREHOUSE.read_bytes() if WAREHOUSE.exists() else None
    for command in (["runs"], ["approve", 1, "--variant", "crisp"], ["plan", CASES / "tires"]):
        assert "fapp restore" in fapp(*command, expect=1).err
    assert REPORTING.read_bytes() == whole
    assert "Restored from" in fapp("restore").err
    restored = contents(WAREHOUSE)["product_plan"]  # a migration may have added columns
    assert [row[: len(plans[0])] for row in restored] == plans
    kept = [path.read_bytes() for path in Path("workspace").glob("set-aside/*/warehouse.duckdb")]
    assert kept == ([broken] if broken else [])
    fapp("approve", 1, "--variant", "crisp")


def test_damage_to_any_one_block_is_found(tmp_path):
    """Also in the index of a table with one row, which no ordinary query reads."""
    record(CASES / "sailboats", tmp_path, variants=("crisp",))
    path = tmp_path / "warehouse.duckdb"
    with duckdb.connect(path, read_only=True) as db:
        ((used, size),) = db.sql(
            "select used_blocks, block_size from pragma_database_size()"
        ).fetchall()
    whole, found = path.read_bytes(), 0
    for start in range(len(whole) % size, len(whole), size):
        path.write_bytes(whole[:start] + bytes(size) + whole[start + size :])
        found += bool(survey(path, every_page=True).damage)
    assert found == used


def test_a_damaged_copy_is_made_anew(fapp, sql, good):
    shutil.copytree(good, "workspace")
    for path in (REPORTING, max(Path("workspace/backups").iterdir())):
        zeroed(path)
        assert len(sql("from runs")) == len(contents(REPORTING)["runs"]) == 2


def test_going_back_to_an_older_backup_keeps_the_newer_files(fapp, sql, good):
    shutil.copytree(good, "workspace")
    assert "lacks run 2" in fapp("restore", min(Path("workspace/backups").iterdir())).err
    assert len(sql("from runs")) == 1
    fapp("restore", next(Path("workspace").glob("set-aside/*/warehouse.duckdb")))
    assert len(sql("from runs")) == 2


def test_backups_are_few(fapp, good):
    shutil.copytree(good, "workspace")
    folder = Path("workspace/backups")
    for number, path in enumerate(sorted(folder.iterdir()), 1):
        path.rename(folder / f"write-{number:06}-2020010{number}T000000Z.duckdb")
    for _ in range(6):
        fapp("approve", 1)
    assert [int(path.name[6:12]) for path in sorted(folder.iterdir())] == [1, 2, 6, 7, 8]


@pytest.mark.parametrize("seed", range(4))
def test_nothing_recorded_is_ever_lost(fapp, sql, seed):
    rng = random.Random(seed)
    case = shutil.copytree(FAULTS / "planning/actuals-typo-withdraws-history/p", Path("p"))
    runs, approvals, actuals = [], [], {}

    def plan(rows):
        lines = "".join(f"|{product},{period},{n}" for (product, period), n in rows.items())
        write_case(case, actuals="product,period,demand" + lines)
        record(case, variants=("point",), force=True)
        runs.append(len(runs) + 1)
        actuals.update(rows)

    def next_month():
        return {(product, month(len(actuals) // 2 - 30)): rng.randint(1, 99) for product in "AB"}

    def add():
        plan(rng.choice([actuals, {}]) | next_month())

    def correct():
        plan(actuals | {rng.choice(list(actuals)): rng.randint(100, 199)})

    def mistype():
        rows = next_month()
        (product, period), value = rows.popitem()
        with pytest.raises(InputError, match="Correct the year"):
            plan(rows | {(product, rng.choice(["2014", "2052"]) + period[4:]): value})

    def approve():
        approvals.append(rng.choice(runs))
        fapp("approve", approvals[-1])

    def damage():
        rng.choice(DAMAGE)(WAREHOUSE)
        if rng.random() < 0.5:
            rng.choice(DAMAGE)(REPORTING)
        fapp("approve", 1, expect=1)
        fapp("restore")

    steps = [add, correct, mistype, approve, damage, lambda: fapp("restore")] * 2
    for step in [add, *rng.sample(steps, len(steps))]:
        step()
        assert [
            row["run_id"] for row in sql("select distinct run_id from product_plan order by 1")
        ] == runs
        assert [row["run_id"] for row in sql("from approvals order by approval_id")] == approvals
        found = {(row["product"], row["period"][:7]): row["demand"] for row in sql("from actuals")}
        assert found == actuals
