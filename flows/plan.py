"""The entry point that prefect.yaml and existing deployments name. The code is in `fapp_flows`.

This folder has no `__init__.py`, so that it never hides a user's own `flows`.
"""

from fapp_flows.plan import NoPlanError, monthly_plan

__all__ = ["NoPlanError", "monthly_plan"]
