"""The Prefect flows, and the command that runs them. `__all__` lists what is public."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# Prefect reads these when it is imported. It reports usage unless it is told not to.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")

if TYPE_CHECKING:
    from fapp_flows.backtest import backtest_variants
    from fapp_flows.plan import NoPlanError, monthly_plan

__all__ = ["NoPlanError", "backtest_variants", "monthly_plan"]


def __getattr__(name: str) -> object:
    """A public name, imported on first use, since most commands do without Prefect."""
    if name in __all__:
        home = "backtest" if name == "backtest_variants" else "plan"
        return getattr(import_module(f"fapp_flows.{home}"), name)
    raise AttributeError(name)
