"""A table as it was understood, before its rows are added up."""

from dataclasses import dataclass

import polars as pl

from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import Dates
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.spacing import are_months
from fapp_model.ingest.series.unclaimed import Unclaimed


@dataclass(frozen=True)
class Reading:
    """What was read, and how. `frame` has its numbers by row, product and date."""

    free: Unclaimed
    layout: Layout
    measure: str | None
    frame: pl.DataFrame
    dates: Dates
    reader: Reader

    @property
    def unused(self) -> list[str]:
        """The columns with a header that were neither read nor named in `ignore`."""
        return [c for c, title in self.free.titles.items() if title and c not in self.layout.used]

    @property
    def demand(self) -> str | None:
        """The column of demand, if there is just one."""
        series = list(self.layout.values.series.values())
        return series[0].get("demand") if len(series) == 1 else None

    @property
    def are_orders(self) -> bool:
        """Whether the rows are dated by day, and not one a month."""
        return self.dates.days and not are_months(sorted(set(self.dates.values.values())))
