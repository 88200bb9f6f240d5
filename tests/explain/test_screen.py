"""What the terminal prints fits one screen."""

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("example", ["appliances", "seasonal"])
def test_a_result_fits_the_screen_and_a_flag_prints_the_rest(fapp, example):
    command = ("solve", ROOT / "data" / example)
    lines, whole = (fapp(*command, *flag).out.splitlines() for flag in ([], ["--details"]))
    assert len(lines) <= 45 < len(whole)
    assert max(map(len, lines)) <= 120
    assert "--details" in lines[0]
    for start in ("Net profit", "Recommended: ", "What holds ", "2027-01", "2027-08"):
        assert any(line.startswith(start) for line in lines), start
    assert any(line.startswith("Inventory turnover") for line in whole)


@pytest.mark.usefixtures("without_charts")
def test_progress_is_brief_unless_details_are_wanted(fapp, monkeypatch):
    monkeypatch.setattr("fapp_flows.cli.screen._PAUSE_SECONDS", 600)
    command = ("plan", ROOT / "tests" / "cases" / "sailboats", "--direct", "--force")
    assert ["Solved" in fapp(*command, *flag).err for flag in ([], ["--details"])] == [False, True]
