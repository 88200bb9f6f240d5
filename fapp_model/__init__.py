"""Aggregate production planning with fuzzy demand.

>>> case = read_case("data/appliances", overrides=["budget=4e6"])
>>> solve(case, "fuzzy_invest").measures["net_profit"]
"""

from collections.abc import Iterable, Mapping
from importlib import import_module
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fapp_model.errors import FappError, InputError

if TYPE_CHECKING:
    from fapp_model.case.case import Case
    from fapp_model.results.plan import Plan

__all__ = ["Case", "FappError", "InputError", "Plan", "read_case", "solve"]


def read_case(
    path: str | PathLike[str] | Mapping[str, Any],
    *,
    forecast: Any = None,
    as_of: str | None = None,
    overrides: Iterable[str] = (),
    workspace: str | PathLike[str] | None = None,
) -> "Case":
    """Read and validate a case. The arguments are those of `fapp solve`; `overrides` is `--set`.

    In place of a path, the case may be a mapping of table names to Polars or pandas frames, and
    `forecast` a frame. With a `workspace`, opening values and frozen months follow its plans of
    record. Raises InputError, which lists every problem.
    """
    from fapp_model.api.steps.prepare import prepare
    from fapp_model.api.steps.request import Request, read
    from fapp_model.ingest.cases import read_inputs

    request = Request(
        case="tables" if isinstance(path, Mapping) else fspath(path),
        workspace=None if workspace is None else fspath(workspace),
        as_of=as_of,
        overrides=(overrides,) if isinstance(overrides, str) else tuple(overrides),
    )
    case = path if isinstance(path, Mapping) else Path(path)
    return prepare(read(request, inputs=read_inputs(case, forecast, request.overrides)))[0].case


def solve(case: "Case", variant: str = "fuzzy", *, relax: bool = False) -> "Plan":
    """The audited plan of one variant. With `relax`, conflicts are applied if there is no other."""
    from fapp_model.case.variants import checked_variants
    from fapp_model.solver.solve import solve_and_price

    checked_variants([variant])
    return solve_and_price(case, variant, relax="limits" if relax else None).plan


def __getattr__(name: str) -> object:
    """Polars is imported on first use, so that `fapp --help` stays quick."""
    if name in ("Case", "Plan"):
        home = "case.case" if name == "Case" else "results.plan"
        return getattr(import_module(f"fapp_model.{home}"), name)
    raise AttributeError(name)
