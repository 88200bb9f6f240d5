"""The Prefect flows, and the command that runs them. The public flow is `monthly_plan`."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# Prefect reads these when it is imported. It reports usage unless it is told not to.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")

if TYPE_CHECKING:
    from fapp_flows.plan import NoPlanError, monthly_plan

__all__ = ["NoPlanError", "monthly_plan"]


def __getattr__(name: str) -> object:
    """Prefect is imported on first use, since most commands do without it."""
    if name in __all__:
        return getattr(import_module("fapp_flows.plan"), name)
    raise AttributeError(name)
