"""No step of the road is taken more often than it must be."""

from collections import Counter

import pytest

from fapp_flows import monthly_plan
from fapp_model.api.steps import drafts, prepare, request
from fapp_model.solver import compiling
from tests.support import APPLIANCES

pytestmark = pytest.mark.usefixtures("without_charts")

CHECKS = {"demand_for": drafts, "rolled_on": prepare, "check_case": drafts}
STEPS = {"read_inputs": request, "build_model": compiling, **CHECKS}


@pytest.fixture
def taken(monkeypatch):
    counts = Counter()
    compiling.forget_models()

    def counted(name, step):
        return lambda *arguments: counts.update([name]) or step(*arguments)

    for name, module in STEPS.items():
        monkeypatch.setattr(module, name, counted(name, getattr(module, name)))
    return counts


def times(reads, checks, builds=8):
    """Risk builds a model for each of the seven later months."""
    return {"read_inputs": reads, "build_model": builds, **dict.fromkeys(CHECKS, checks)}


def test_solve_takes_each_step_once(fapp, taken):
    fapp("solve", APPLIANCES)
    assert taken == times(1, 1, builds=1)


def test_a_recorded_run_rehearses_once_before_it_writes(fapp, taken):
    fapp("plan", APPLIANCES, "--direct", "--variant=crisp")
    assert taken == times(1, 2)


def test_the_flow_does_the_same_and_the_command_checks_before_it(fapp, prefect_api, taken):
    monthly_plan(str(APPLIANCES), as_of="2027-01", variants=["crisp"])
    assert taken == times(1, 2)
    taken.clear()
    compiling.forget_models()
    fapp("plan", APPLIANCES, "--variant=fuzzy")
    assert taken == times(2, 3)
