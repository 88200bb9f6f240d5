"""The sheets of seeded shops and networks: they add up, and each input cell means itself."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from fapp_model import InputError, read_case
from fapp_model.api.desk import deciding
from fapp_model.api.desk.cells import Cell, typed_over
from fapp_model.api.desk.edits import overrides_of
from fapp_model.case.applying import apply_overrides
from fapp_model.errors import Findings
from fapp_model.ingest.settings import parse_overrides
from fapp_model.report.grid.cells import open_cells
from fapp_model.report.grid.lines import Row
from fapp_model.report.grid.sheets import Sheets
from fapp_model.report.grid.view import CHANGES, Query, page_of
from fapp_model.results.plan import Plan
from fapp_model.solver.solve import solve_variant
from tests.random_shops import random_network, random_shop
from tests.support import ROOT, seeds, write_case


def seeded(folder, seed):
    for attempt in range(seed * 20, seed * 20 + 20):
        tables = (random_network if seed % 3 else random_shop)(attempt)
        try:
            return read_case(write_case(folder / str(attempt), **tables))
        except InputError:
            continue
    raise AssertionError("no valid case")


@pytest.mark.parametrize("seed", seeds(range(30), 6))
def test_the_rows_that_are_shown_read_as_the_stock_equation(tmp_path, seed):
    case = seeded(tmp_path, seed)
    sheets, equations = Sheets(case, solve_variant(case, "point", relax="limits").plan, False), 0
    for sheet in (*sheets.titles, CHANGES):
        for row in page_of(sheets, None, Query(sheet), {})["rows"]:
            if "title" not in row or sheet not in ("products", "groups", "sites"):
                continue
            values = np.array(row["values"], float)
            if row["label"] == "Opening stock":
                stock = values
            elif row["sign"] in ("+", "−"):
                stock = stock + values * (1 if row["sign"] == "+" else -1)
            elif row["sign"] == "=":
                assert stock == pytest.approx(values, abs=1e-4), row["title"]
                equations += 1
    assert equations


@pytest.mark.parametrize("seed", seeds(range(12), 2))
def test_an_input_typed_over_changes_its_own_cell_and_none_beside_it(tmp_path, seed):
    case, none = seeded(tmp_path, seed + 1), Plan("point", "infeasible")
    before, rng, tried = Sheets(case, none), np.random.default_rng(seed), 0
    for sheet, blocks in ((name, own) for name in before.titles for own in before.blocks(name)):
        lines = [line for line in blocks.lines if line.input]
        for line in rng.permutation(lines)[:4]:
            row = Row(sheet, blocks, rng.integers(len(blocks.titles)), line)
            column, value = open_cells(line, len(case.months))[1], min(line.input.field.most, 7)
            try:
                edits = typed_over(before, [Cell(row.id, column, str(value))], "", True)
            except InputError as error:
                assert "would also mean other rows" in str(error)
                continue
            overrides = parse_overrides(overrides_of(edits), Findings())
            after = Sheets(apply_overrides(case, overrides, Findings()), none).row(row.id)
            expected = line.values.copy()
            expected[row.member, slice(-1, None) if column else slice(None)] = value
            if blocks.kind == "lanes" and not row.keys["product"]:  # a lane's terms are for all
                expected, after = expected[row.member], after.values
            else:
                after = after.line.values
            assert after == pytest.approx(expected, nan_ok=True), overrides
            tried += 1
    assert tried > 15


@pytest.mark.parametrize("version", [1, 3, 8])
def test_a_run_of_an_earlier_release_can_be_looked_at(open_desk, version):
    packed = ROOT / "tests" / "warehouse" / "fixtures" / f"schema-{version}.duckdb.gz"
    Path("workspace").mkdir()
    Path("workspace/warehouse.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    shown = deciding.recorded(open_desk(), 1, "crisp")
    pages = {sheet: shown.grid(Query(sheet))["rows"] for sheet in shown.sheets.titles}
    profit = next(row for row in pages["money"] if row["label"] == "Net profit")
    assert profit["texts"][0] == "2,925,823"
    assert any(row["label"] == "Regular hours" for row in pages["load"])
