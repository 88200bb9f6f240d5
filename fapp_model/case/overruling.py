"""A decision beats the freeze. The plan that is free of the decisions is frozen all the same."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import polars as pl

from fapp_model.case.case import Case, home_of
from fapp_model.case.decisions import without_decisions


@dataclass(frozen=True, eq=False)
class _Overruled(Case):
    """A case that remembers, for each table, the frozen values that decisions took the place of."""

    overruled: Mapping[str, pl.Series] = field(default_factory=dict)


def with_freeze_overruled(case: Case) -> Case:
    """The case with nothing frozen that is decided."""
    values, overruled = {item.name: getattr(case, item.name) for item in fields(Case)}, {}
    for table, kind in (("products", "production"), (home_of(case, "crew"), "workforce")):
        frame, frozen = values[table], f"frozen_{kind}"
        is_decided = pl.col(f"decided_{kind}").is_not_null()
        if table == "crews":
            months = case.periods.drop_nulls("decided_headcount")["period"]
            is_decided |= pl.col("period").is_in(months.implode())
        overruled[table] = frame.select(pl.when(is_decided).then(frozen)).to_series()
        values[table] = frame.with_columns(pl.when(~is_decided).then(frozen))
    is_changed = any(column.count() for column in overruled.values())
    return _Overruled(**values, overruled=overruled) if is_changed else case


def undecided(case: Case) -> Case:
    """The case as it would be if no decision had been given."""
    overruled = case.overruled if isinstance(case, _Overruled) else {}
    changes: dict[str, Any] = {
        table: getattr(case, table).with_columns(pl.col(column.name).fill_null(column))
        for table, column in overruled.items()
    }
    return without_decisions(replace(case, **changes))
