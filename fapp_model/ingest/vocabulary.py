"""The names that people and forecasting tools give to columns."""

import re
from collections.abc import Container
from dataclasses import dataclass

from fapp_model.case.fields import ACTUALS
from fapp_model.case.inputs import FORECAST_VALUES
from fapp_model.ingest.sources.sheet import key_of

# fmt: off
# In order of preference, for a file that has several.
PRODUCT = (
    "product", "product_id", "unique_id", "item_id", "item", "sku", "product_code", "item_code",
    "product_name", "item_name", "product_family", "family", "series", "series_id", "article",
    "part", "part_number", "prdid", "produkt", "artikel", "produit", "producto", "make", "material",
)
PERIOD = (
    "period", "month", "ds", "date", "timestamp", "forecast_timestamp", "ts", "time", "year_month",
    "month_year", "yearmonth", "week", "day", "bucket", "timeline", "datum", "monat", "mois", "mes",
    "periode", "fecha",
)
YEAR = ("year", "yr", "jahr", "annee", "ano", "anno", "jaar")
AS_OF = ("as_of", "asof", "as_of_date", "as_of_month", "vintage")
MEASURE = ("key_figure", "keyfigure", "data_field", "measure", "metric", "model")
# Rows that differ in one of these are parts of one product's demand, and are added up.
PARTS = (
    "location", "location_id", "locid", "customer", "customer_id", "custid", "customer_group",
    "region", "country", "market", "channel", "store", "site", "warehouse",
)
FORECAST_WORDS = (
    "forecast", "forecast_value", "yhat", "point_forecast", "point", "mean", "predictions",
    "prediction", "forecast_qty", "forecast_quantity", "demand_forecast", "prognose",
)
SALES_WORDS = (
    "actual", "actuals", "actual_demand", "sales", "qty", "quantity", "units", "volume", "value",
    "y", "menge", "absatz",
)

SYNONYMS = {
    **dict.fromkeys(PRODUCT[:-2], "product"),
    **dict.fromkeys(PERIOD, "period"),
    "selling_price": "price", "unit_price": "price", "sales_price": "price",
    "initial_stock": "opening_stock", "opening_inventory": "opening_stock",
    "initial_inventory": "opening_stock", "closing_inventory": "closing_stock",
    "safety_stock": "min_stock", "carrying_cost": "holding_cost", "backlog_cost": "backorder_cost",
    "hiring_cost": "hire_cost", "firing_cost": "layoff_cost", "wages": "wage", "qty": "quantity",
    "inventory": "stock", "production": "produced", "backorders": "backlog", "machine": "resource",
    "on_hand": "stock", "stock_on_hand": "stock", "ending_stock": "stock", "closing_stock": "stock",
    "ending_inventory": "stock", "output": "produced", "made": "produced",
    "name": "setting", "key": "setting", "parameter": "setting",
    "decimal": "decimal_mark", "decimal_separator": "decimal_mark",
    **{f"supply_{corner}": corner for corner in ("pessimistic", "low", "high", "optimistic")},
}
REMARKS = ("note", "notes", "comment", "comments", "remark", "description", "unit", "meaning")

BY_PERCENTILE, BY_SERIES = "Amazon Forecast", "Darts or sktime"

# A bound of a forecast: the tool, its pattern, and the level that it leaves unsaid.
_BOUNDS = (
    ("StatsForecast", r"(?P<series>.+)-(?P<side>lo|hi)-(?P<percent>\d\d?(\.\d+)?)", None),
    ("Prophet", r"yhat[_ ](?P<side>lower|upper)", 0.8),
    (BY_PERCENTILE, r"p(?P<percentile>\d\d?(\.\d+)?)", None),
    ("quantiles", r"q?(?P<quantile>0?[.,]\d*[1-9]\d*)", None),
    (BY_SERIES, r"(?P<series>.+)_q(?P<quantile>0\.\d*[1-9]\d*)", None),
    ("R forecast", r"(?P<side>lo|hi)[ ._]?(?P<percent>\d\d(\.\d+)?)", None),
    ("fable", r"(?P<percent>\d\d(\.\d+)?)%_(?P<side>lower|upper)", None),
    ("intervals", r"((?P<series>.+)_)?(?P<side>lower|upper)[ _](?P<percent>\d\d)%?", None),
    ("BigQuery", r"prediction_interval_(?P<side>lower|upper)_bound", 0.95),
    ("Snowflake", r"(?P<side>lower|upper)([ _]bound)?", 0.95),
    ("Excel Forecast Sheet", r"(?P<side>lower|upper) confidence bound ?\(.*\)", 0.95),
)
_KNOWN = {
    *PRODUCT, *PERIOD, *YEAR, *AS_OF, *MEASURE, *PARTS, *FORECAST_WORDS, *SALES_WORDS,
    *FORECAST_VALUES, *ACTUALS.by_name,
}
# fmt: on


def is_known(title: str) -> bool:
    return key_of(title) in _KNOWN


@dataclass(frozen=True)
class Bound:
    """`side` is -1 or 1 for an edge of the central interval `level`, 0 for the quantile `level`."""

    tool: str
    series: str
    side: int
    level: float
    assumed: bool

    def probability(self, interval_level: float | None) -> float:
        level = interval_level if self.assumed and interval_level else self.level
        return round((1 + self.side * level) / 2 if self.side else level, 9)


def bound_of(title: str) -> Bound | None:
    for tool, pattern, default in _BOUNDS:
        if match := re.fullmatch(pattern, title, re.IGNORECASE):
            found = {name: text for name, text in match.groupdict().items() if text}
            percent = float(found.get("percent") or found.get("percentile") or 0) / 100
            level = percent or float(found.get("quantile", "0").replace(",", ".")) or default
            side = {"l": -1, "h": 1, "u": 1, "": 0}[found.get("side", "")[:1].lower()]
            if level:
                return Bound(tool, found.get("series", ""), side, level, default is not None)
    return None


def canonical(title: str, known: Container[str]) -> str:
    key = key_of(title)
    return key if key in known else SYNONYMS.get(key, key)
