"""The limits that the field dictionary declares, and the names that users know them by."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.case.case import Case, names
from fapp_model.case.fields import MACHINE, MACHINE_COLUMNS, TABLES, Limit
from fapp_model.case.routes import all_routes, route_names

_SUBJECTS = {
    "resources": "resource",
    "materials": "material",
    "periods": None,
    "products": "product",
    "investments": "option",
}

LIMITS = {
    name: replace(field.limit, name=name, input=field.name, subject=field.limit.subject or subject)
    for table, subject in _SUBJECTS.items()
    for field in TABLES[table].fields
    if field.limit and (name := field.limit.name or field.name)
}

_MACHINE_NAMES = {column: shorthand for shorthand, column in MACHINE_COLUMNS.items()}


def user_name(name: str, subject: str | None) -> str:
    """The name that the user typed: the machine's `capacity` is `machine_capacity`."""
    return _MACHINE_NAMES.get(name, name) if subject == MACHINE else name


def limit_named(name: str) -> Limit:
    return LIMITS[MACHINE_COLUMNS.get(name, name)]


def table_of(limit: Limit) -> str:
    return "investments" if limit.subject == "option" else f"{limit.subject or 'period'}s"


def rows_of(case: Case, limit: Limit) -> pl.DataFrame:
    """The frame that holds the limit's input, with a row for each subject and month."""
    return all_routes(case) if limit.subject == "route" else getattr(case, table_of(limit))


def cells_of(case: Case, limits: Iterable[Limit]) -> pl.DataFrame:
    """The name in use, subject and month of the rows of each limit in turn."""
    keys = [(user_name(x.name, name), name) for x in limits for name in _subjects(case, x)]
    key, month = np.divmod(np.arange(len(keys) * len(case.months)), len(case.months))
    frame = pl.DataFrame(keys, {"limit_name": pl.String, "subject": pl.String}, orient="row")
    return frame[key].hstack(case.periods[["period"]][month])


def _subjects(case: Case, limit: Limit) -> Sequence[str | None]:
    if limit.subject == "route":
        return route_names(case)
    return names(case, limit.subject) if limit.subject else [None]


def last_month_only(limit: Limit) -> bool:
    """Whether the limit holds only at the horizon's end, as any does whose input is not monthly."""
    return not TABLES[table_of(limit)].by_name[limit.input].monthly


def phrase(template: str, subject: str | None) -> str:
    return template.format("Machine" if subject == MACHINE else subject)
