"""Each step of the road is taken once, whoever takes it."""

from collections import Counter

import pytest

from fapp_flows import monthly_plan
from fapp_model.api.steps import drafts, request
from fapp_model.solver import compiling
from tests.support import APPLIANCES

STEPS = {"read_inputs": request, "demand_for": drafts, "rolled_state": drafts}
STEPS |= {"check_case": drafts, "build_model": compiling}


@pytest.mark.parametrize("way", ["solve", "plan", "monthly_plan"])
def test_each_step_happens_once(fapp, prefect_api, monkeypatch, way):
    taken = Counter()

    def counted(name, step):
        return lambda *arguments: taken.update([name]) or step(*arguments)

    for name, module in STEPS.items():
        monkeypatch.setattr(module, name, counted(name, getattr(module, name)))
    if way == "monthly_plan":
        monthly_plan(str(APPLIANCES), as_of="2027-01")
    else:
        fapp(way, APPLIANCES)
    assert taken == dict.fromkeys(STEPS, 1)
