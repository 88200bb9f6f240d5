"""fapp in a process that does other things too, and Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading

import duckdb
import highspy
import pytest

from benchmarks.plants import write_tight_plant
from fapp_model import read_case, solve
from tests.support import APPLIANCES, finish, record, wait_for


def test_another_user_of_highs_with_more_threads_does_no_harm():
    script = f"""
import highspy, fapp_model
def theirs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.maximize(highs.addVariable(ub=1))
    assert highs.getObjectiveValue() == 1
theirs()
print(fapp_model.solve(fapp_model.read_case({str(APPLIANCES)!r}), "crisp").measures["net_profit"])
theirs()
"""
    assert round(float(finish(sys.executable, "-c", script)), 2) == 2925823.09


@pytest.mark.parametrize("read_only", [True, False])
def test_a_case_is_read_while_the_reporting_copy_is_open(fapp, read_only):
    options = {"overrides": ("start=2027-01",)}
    first = record(APPLIANCES, variants=("crisp",), **options).plan()
    with duckdb.connect("workspace/reporting.duckdb", read_only=read_only):
        case = read_case(APPLIANCES, as_of="2027-02", workspace="workspace", **options)
    assert case.settings["opening_workforce"] == pytest.approx(first.periods["workforce"][0])


def test_ctrl_c_ends_a_solve_before_its_optimum(tmp_path, monkeypatch):
    write_tight_plant(tmp_path, 20)
    case = read_case(tmp_path)
    run, statuses, ended = highspy.Highs.run, [], threading.Event()

    def interrupted_run(highs):
        os.kill(os.getpid(), signal.SIGINT)
        if threading.current_thread() is not threading.main_thread():
            wait_for(lambda: not highs.getOptionValue("time_limit")[1], "the order to stop")
        run(highs)
        statuses.append(highs.getModelStatus())
        ended.set()

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(case, "crisp")
    finally:
        signal.signal(signal.SIGINT, before)
    assert ended.wait(120)
    assert statuses == [highspy.HighsModelStatus.kTimeLimit]


def test_ctrl_c_ends_the_command_while_it_waits_for_its_threads():
    """The solve never ends by itself, so only an interrupt can end the command."""
    script = f"""
import os, signal, sys, threading, time, highspy
def endless(_):
    time.sleep(1)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait()
highspy.Highs.run = endless
signal.signal(signal.SIGINT, signal.default_int_handler)
from fapp_flows.cli import main
sys.argv = ["fapp", "solve", {str(APPLIANCES)!r}, "--variant", "crisp"]
main()
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 130


@pytest.mark.parametrize("wrapper", ["RuntimeError", "OSError"])
def test_ctrl_c_is_no_error_when_a_library_wraps_it_in_its_own(wrapper):
    script = f"""
import signal, sys
from fapp_flows.cli import main

class Library:
    def find_spec(self, name, *_):
        if name == "polars":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {wrapper}("wrapped") from None

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Library())
main()
"""
    command = [sys.executable, "-c", script, "check", APPLIANCES]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (130, "")
