"""Aggregate production planning with fuzzy demand. docs/python.md describes these names.

>>> run = plan("data/appliances", variants=["hedged"], overrides=["budget=4e6"])
>>> run.plans["hedged"].risk["expected_net_profit"]
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fapp_model.errors import FappError, InputError, Problem, Stopped

if TYPE_CHECKING:
    from fapp_model.api.backtesting import backtest
    from fapp_model.api.checking import check
    from fapp_model.api.forecasting import forecast
    from fapp_model.api.planning import plan, read_case, solve
    from fapp_model.api.run import Run
    from fapp_model.api.stress import stress
    from fapp_model.api.workspace import Workspace
    from fapp_model.case.case import Case
    from fapp_model.progress import Progress
    from fapp_model.results.plan import Plan

__all__ = [
    "Case", "FappError", "InputError", "Plan", "Problem", "Progress", "Run", "Stopped",
    "Workspace", "backtest", "check", "forecast", "plan", "read_case", "solve", "stress",
]  # fmt: skip

_HOMES = {
    "Case": "case.case",
    "Plan": "results.plan",
    "Progress": "progress",
    "Run": "api.run",
    "Workspace": "api.workspace",
    "backtest": "api.backtesting",
    "check": "api.checking",
    "forecast": "api.forecasting",
    "plan": "api.planning",
    "read_case": "api.planning",
    "solve": "api.planning",
    "stress": "api.stress",
}


def __getattr__(name: str) -> object:
    """A public name, imported on first use so that `fapp --help` stays quick."""
    if name in _HOMES:
        return getattr(import_module(f"fapp_model.{_HOMES[name]}"), name)
    raise AttributeError(name)


def __dir__() -> list[str]:
    return __all__
