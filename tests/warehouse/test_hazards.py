"""A full disk, a notebook's open connection and an odd path cost the warehouse nothing."""

import errno
import logging
import resource
import shutil
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from fapp_model import Workspace
from fapp_model.errors import StorageError
from fapp_model.files import is_full
from fapp_model.warehouse.connections import WarehouseBusyError
from fapp_model.warehouse.health import DamageError, survey
from tests.support import CASES, contents, is_locked, record

WAREHOUSE = Path("workspace/warehouse.duckdb")
HEADER, BLOCK = 3 * 4096, 256 * 1024  # of a DuckDB file


@pytest.fixture
def workspace(fapp, made_once):
    one_run = made_once("one run", lambda at: record(CASES / "sailboats", at, variants=("crisp",)))
    return Workspace(shutil.copytree(one_run, "workspace"))


@contextmanager
def no_file_beyond(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def approvals(workspace):
    return workspace.sql("from approvals").height


@pytest.mark.parametrize("may_grow", [False, True])
def test_a_full_disk_after_the_commit_loses_nothing(workspace, may_grow, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("fapp"), "handlers", [caplog.handler])
    with no_file_beyond(WAREHOUSE.stat().st_size + 20 * 1024 if may_grow else BLOCK):
        with pytest.raises(StorageError, match=r"the disk is full\. Nothing is lost"):
            workspace.approve(1)
        assert approvals(workspace) == 0
        assert "Reading the last copy" in caplog.text
        assert workspace.restore().set_aside == ()
    assert approvals(workspace) == 1


def test_part_of_a_free_block_at_the_end_is_no_damage(workspace):
    """A checkpoint cuts free blocks off the file, and a full disk may leave part of one."""
    sizes = "select total_blocks from pragma_database_size()"
    with duckdb.connect(WAREHOUSE) as db:
        db.execute("create table big as select random() from range(100000); checkpoint")
        db.execute("drop table big; checkpoint")
    for number in range(20):
        with duckdb.connect(WAREHOUSE, read_only=True) as db:
            if HEADER + db.execute(sizes).fetchone()[0] * BLOCK > WAREHOUSE.stat().st_size:
                break
        with duckdb.connect(WAREHOUSE) as db:
            db.execute(f"comment on table runs is '{number}'")
    else:
        pytest.fail("the file never lacked a free block")
    with WAREHOUSE.open("ab") as file:
        file.write(bytes(20_000))
    assert workspace.runs().height == 1


def test_restore_keeps_the_newer_records_of_a_damaged_warehouse(workspace):
    with no_file_beyond(WAREHOUSE.stat().st_size), pytest.raises(StorageError):
        workspace.approve(1, note="only in the log")
    before = contents(WAREHOUSE)
    with duckdb.connect(WAREHOUSE, read_only=True) as db:
        where = "select max(block_id) from pragma_storage_info('runs')"
        (block,) = db.execute(where).fetchone()
    with WAREHOUSE.open("r+b") as file:
        file.seek(HEADER + block * BLOCK)
        file.write(bytes(BLOCK))
    with pytest.raises(DamageError):
        workspace.runs()
    restored = workspace.restore()
    assert (restored.missing, restored.source in restored.set_aside) == (None, True)
    assert workspace.sql("select note from approvals").item() == "only in the log"
    anew = {"schema_migrations": None}
    assert contents(WAREHOUSE) | anew == before | anew


def test_restore_warns_of_a_log_that_cannot_be_read(workspace):
    with no_file_beyond(BLOCK), pytest.raises(StorageError):
        workspace.approve(1)
    WAREHOUSE.write_text("not a database")
    assert "log" in workspace.restore().missing


@pytest.mark.parametrize("how", ["connected", "attached"])
def test_a_warehouse_that_a_notebook_has_open_stays_locked(workspace, how):
    with duckdb.connect(WAREHOUSE if how == "connected" else "") as db:
        if how == "attached":
            db.execute(f"attach '{WAREHOUSE}'")
        assert workspace.runs().height == 1
        for write in (lambda: workspace.approve(1), workspace.restore):
            with pytest.raises(WarehouseBusyError, match="close your connection first"):
                write()
        assert is_locked(WAREHOUSE)


def test_a_copy_that_a_notebook_has_open_is_restored_from_and_stays_locked(workspace):
    saved = shutil.copy(WAREHOUSE, "saved.duckdb")
    with duckdb.connect(saved):
        assert workspace.restore(saved).runs == 1
        assert is_locked(saved)


@pytest.mark.parametrize("name", ["w?s", "a?b/w", "a\\b"])
def test_a_path_that_duckdb_cannot_use_is_refused_before_anything_is_written(fapp, workspace, name):
    case = CASES / "sailboats"
    for command in (["plan", case], ["serve", case], ["restore", WAREHOUSE]):
        (line,) = fapp(*command, "--workspace", name, expect=2).err.splitlines()
        assert "Rename the folder" in line
        assert list(Path().iterdir()) == [Path("workspace")]
    Path("link").symlink_to(shutil.copytree("workspace", name))
    assert "Rename the folder" in fapp("runs", "--workspace", "link", expect=2).err


def test_other_odd_paths_work(fapp, workspace):
    saved = shutil.copy(WAREHOUSE, "saved?.duckdb")
    assert Workspace("~w#s %41").restore(saved).runs == 1
    assert Workspace("~w#s %41").runs().height == 1


def test_words_in_a_path_do_not_change_the_diagnosis(tmp_path):
    folder = tmp_path / "could not set lock, permission denied, no space left"
    folder.mkdir()
    (path := folder / "warehouse.duckdb").write_text("not a database")
    assert "is damaged" in survey(path, every_page=True).damage
    assert not is_full(path, PermissionError(errno.EACCES, "Permission denied", str(path)))
