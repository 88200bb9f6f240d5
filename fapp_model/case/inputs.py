"""A case's tables as they were typed, before a month to plan is chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from fapp_model.case.field_types import CORNERS, Settings
from fapp_model.case.overrides import Override
from fapp_model.errors import Findings, Problem

SPREADS = ("left_spread", "right_spread")
FORECAST_VALUES = ("demand", *CORNERS, *SPREADS)
BUILT_IN = "the built-in forecast"  # the place of a forecast that is made from the actuals
QUANTILE = "quantile:"  # followed by the probability, as a column name


@dataclass(frozen=True)
class Source:
    """A typed table, with a `row` column that points back into its file."""

    place: str
    rows: pl.DataFrame
    understood: tuple[str, ...] = ()
    file_hash: str = ""
    are_lines: bool = False  # of a list of open orders, and not totals that somebody typed
    # Of a forecast or of actuals: the rows by customer and site, which add up to `rows`.
    parts: pl.DataFrame | None = None


_KEYS = {"product": pl.String, "period": pl.Date, "as_of": pl.Date}
NO_PARTS = pl.DataFrame(
    schema=dict.fromkeys(("product", "customer", "site"), pl.String)
    | {"period": pl.Date}
    | dict.fromkeys(("demand", "produced", "stock", "backlog"), pl.Float64)
)
NO_FORECAST = Source(
    BUILT_IN,
    pl.DataFrame(schema=_KEYS | {"demand": pl.Float64, "row": pl.Int32}),
    ("made from the actuals",),
)


@dataclass(frozen=True)
class Inputs:
    """A case's settings, typed tables, overrides and scenarios.

    `problems` wait here so that they are reported together with those found later.
    """

    settings: Settings
    tables: Mapping[str, Source]
    overrides: tuple[Override, ...] = ()
    scenarios: Mapping[str, tuple[Override, ...]] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    earlier: pl.DataFrame | None = None  # what the built-in forecast would have said in the past
    places: Mapping[str, str] = field(default_factory=dict)  # the table in each file or sheet

    @property
    def forecast(self) -> Source:
        return self.tables["forecast"]

    @property
    def actuals(self) -> pl.DataFrame:
        """The actuals of products."""
        materials = self.countable
        return (
            self.all_actuals.filter(~pl.col("product").is_in(materials))
            if materials
            else self.all_actuals
        )

    @property
    def material_counts(self) -> pl.DataFrame:
        counts = self.all_actuals.filter(pl.col("product").is_in(self.countable))
        return counts.select("period", "stock", material="product")

    @property
    def countable(self) -> set[str]:
        """The materials that actuals may name. A name that is also in products is the product."""
        return self.listed("materials", "material") - self.listed("products", "product")

    @property
    def all_actuals(self) -> pl.DataFrame:
        if "actuals" in self.tables:
            return self.tables["actuals"].rows.drop("row")
        values = dict.fromkeys(("demand", "produced", "stock", "backlog"), pl.Float64)
        return pl.DataFrame(schema={"product": pl.String, "period": pl.Date, **values})

    @property
    def actual_parts(self) -> pl.DataFrame:
        """The actuals by customer and site, of the products and months that have such rows."""
        source = self.tables.get("actuals")
        return (
            NO_PARTS if source is None or source.parts is None else source.parts[NO_PARTS.columns]
        )

    def in_order(self, table: str, column: str) -> list[str]:
        """The names in a table's column, each once."""
        if table not in self.tables:
            return []
        return self.tables[table].rows[column].unique(maintain_order=True).to_list()

    def listed(self, table: str, column: str) -> set[str]:
        rows = self.tables[table].rows if table in self.tables else pl.DataFrame()
        return set(rows[column].unique()) - {None} if column in rows else set()

    @property
    def sold(self) -> set[str]:
        table = "actuals" if self.forecast.place == BUILT_IN else "forecast"
        return self.listed(table, "product")

    @property
    def components(self) -> set[str]:
        """The products that recipes use. A name that is also in materials is the material."""
        needed = self.listed("recipes", "material") - self.listed("materials", "material")
        return needed & self.listed("products", "product")

    def findings(self) -> Findings:
        return Findings(list(self.problems), list(self.notices), dict(self.places))

    def with_findings(self, findings: Findings) -> "Inputs":
        problems, notices = tuple(findings.problems), tuple(findings.notices)
        return replace(self, problems=problems, notices=notices, places=findings.tables)

    def actuals_before(self, month: date) -> pl.DataFrame:
        return self.actuals.filter(pl.col("period") < month)


def quantile_columns(frame: pl.DataFrame) -> dict[float, str]:
    """The quantile columns of a forecast by probability, in rising order."""
    names = (name for name in frame.columns if name.startswith(QUANTILE))
    return dict(sorted((float(name.removeprefix(QUANTILE)), name) for name in names))
