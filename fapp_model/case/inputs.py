"""A case's tables as they were typed, before a month to plan is chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from fapp_model.case.fields import CORNERS, Settings
from fapp_model.case.overrides import Override
from fapp_model.errors import Problem
from fapp_model.months import spans

SPREADS = ("left_spread", "right_spread")
FORECAST_VALUES = ("demand", *CORNERS, *SPREADS)
QUANTILE = "quantile:"  # followed by the probability, as a column name


@dataclass(frozen=True)
class Source:
    """A typed table, with a `row` column that points back into its file."""

    place: str
    rows: pl.DataFrame
    understood: tuple[str, ...] = ()
    file_hash: str = ""


@dataclass(frozen=True)
class Inputs:
    """`problems` wait here so that they are reported together with those found later."""

    settings: Settings
    tables: Mapping[str, Source]
    overrides: tuple[Override, ...] = ()
    scenarios: Mapping[str, tuple[Override, ...]] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()

    @property
    def forecast(self) -> Source:
        return self.tables["forecast"]

    @property
    def actuals(self) -> pl.DataFrame:
        if "actuals" in self.tables:
            return self.tables["actuals"].rows.drop("row")
        values = dict.fromkeys(("demand", "produced", "stock", "backlog"), pl.Float64)
        return pl.DataFrame(schema={"product": pl.String, "period": pl.Date, **values})

    def actuals_before(self, month: date) -> pl.DataFrame:
        return self.actuals.filter(pl.col("period") < month)

    def with_earlier_actuals(self, recorded: pl.DataFrame) -> "Inputs":
        """Add recorded actuals from before the file's first month. After it the file decides."""
        if recorded.is_empty():
            return self
        earlier = recorded.filter(pl.col("period") < (self.actuals["period"].min() or date.max))
        dropped = recorded.join(
            pl.concat([self.actuals, earlier]), on=["product", "period"], how="anti"
        )
        source = self.tables.get("actuals", Source("actuals", pl.DataFrame()))
        notices = [
            text.format(spans(rows["period"]))
            for rows, text in (
                (earlier, "The actuals of {} are those that earlier runs recorded."),
                (dropped, "Recorded actuals of {} are no longer in the file, and do not count."),
            )
            if rows.height
        ]
        merged = replace(source, rows=pl.concat([self.actuals, earlier]).with_columns(row=0))
        return replace(
            self, tables={**self.tables, "actuals": merged}, notices=(*self.notices, *notices)
        )


def quantile_columns(frame: pl.DataFrame) -> dict[float, str]:
    """The quantile columns of a forecast by probability, in rising order."""
    names = (name for name in frame.columns if name.startswith(QUANTILE))
    return dict(sorted((float(name.removeprefix(QUANTILE)), name) for name in names))
