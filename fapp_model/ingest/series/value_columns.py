"""Works out which columns beside the months hold the point, the corners and the bounds."""

import re
from collections import Counter
from dataclasses import dataclass

from fapp_model.case.fields import ACTUALS
from fapp_model.case.inputs import FORECAST_VALUES
from fapp_model.errors import listed, nearest
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.series.bounds import BY_SERIES, BY_WORDS, bounds_in, worded_bounds
from fapp_model.ingest.series.measures import could_be_demand, likeliest, wanted_name
from fapp_model.ingest.series.unclaimed import Unclaimed

_MIDDLE = ("base", "base_case", "baseline", "mid", "medium", "median", "expected", "likely",
           "most_likely", "normal", "realistic", "basis", "central")  # fmt: skip
_NO_DEMAND = "no column holds demand in units"
Columns = dict[str, str]  # from a value's name to the column that holds it


@dataclass(frozen=True)
class Values:
    """The value columns by series: one series if rows name their product, else one a product."""

    layout: str
    series: dict[str, Columns]


def find_values(free: Unclaimed, by_row: bool, has_measures: bool) -> Values:
    free.claim(column for column, title in free.titles.items() if not title)
    is_across = not by_row and any(title in free.products for title in free.titles.values())
    if is_across and not (free.is_forecast and worded_bounds(free, by_row)):
        return _products_across(free)
    tool, groups = bounds_in(free, by_row) if free.is_forecast else (None, {})
    own = _own_columns(free)
    # Darts and sktime name their series where StatsForecast names its models.
    are_series = tool == BY_SERIES or (tool == BY_WORDS and len(groups) > 1)
    if tool and are_series and not by_row and not free.settings.get("demand_column"):
        return Values(tool, {name: bounds | _titled(free, name) for name, bounds in groups.items()})
    model, bounds = _one_model(free, groups)
    point = (
        _titled(free, model)
        if model
        else _point(free, by_row and not (own or bounds), has_measures, bool(own or bounds))
    )
    if not (own or bounds or point):
        return _products_across(free)
    title = model or free.table.titles.get(point.get("demand", ""), "demand")
    label = re.sub(r"(?i)^forecast ?\((.+)\)$", r"\1", title)
    return Values(tool or "one row for each product and month", {label: own | bounds | point})


def _own_columns(free: Unclaimed) -> Columns:
    """All of fapp's own value columns but the point."""
    names = FORECAST_VALUES[1:] if free.is_forecast else tuple(ACTUALS.by_name)[1:]
    lacking = {*names, "demand", "as_of"} - set(free.keys.values())
    found: Columns = {}
    for column, title in free.titles.items():
        name = words.canonical(title, names)
        if name in found:
            raise free.refusal(f"two columns give {name}", "Keep one of them.")
        if name in names:
            found[name] = column
        elif (
            not words.is_known(title)
            and column != free.named_by("demand_column")
            and (match := nearest(name, lacking, cutoff=0.8))
        ):
            raise free.refusal(f"'{title}' is not a column name", f"Did you mean '{match}'?")
    free.claim(found.values())
    return found


def _one_model(free: Unclaimed, groups: dict[str, Columns]) -> tuple[str, Columns]:
    wanted = free.settings.get("demand_column")
    if wanted and any(groups):
        for name, bounds in groups.items():
            if name.casefold() == wanted.casefold():
                return name, bounds
        if not free.named_by("demand_column"):
            free.insist_on("demand_column", list(groups))
        return "", groups.get("", {})
    if len(groups) > 1:
        fault = f"it holds several models: {listed(list(groups))}"
        raise free.refusal(fault, "Choose one with the setting demand_column.")
    return next(iter(groups.items()), ("", {}))


def _titled(free: Unclaimed, title: str) -> Columns:
    return next(({"demand": column} for column, own in free.titles.items() if own == title), {})


def _point(free: Unclaimed, required: bool, has_measures: bool, has_range: bool) -> Columns:
    if wanted_name(free.settings) and (column := free.named_by("demand_column")):
        return {"demand": column}
    if not has_measures:
        free.insist_on("demand_column", list(free.titles.values()))
    exact = free.called(("demand", *words.FORECAST_WORDS, *words.SALES_WORDS))
    numeric = [column for column in free.titles if free.is_numeric(column)]
    # With no product column, any other title may be a product's name.
    options = [*exact, *(c for c in numeric if c not in exact and (required or has_range))]
    best = likeliest([free.titles[column] for column in options], free.settings)
    columns = [column for column in options if free.titles[column] in best]
    if has_range and not columns:
        columns = free.called(_MIDDLE)
    if required and not columns:
        columns = [c for c in numeric if could_be_demand(free.titles[c], free.settings)]
    if len(columns) > 1 or ((required or exact) and not has_range and not columns):
        titles = listed([free.titles[column] for column in columns or numeric])
        fault = f"several columns could hold demand: {titles}" if columns else _NO_DEMAND
        fault += f", to judge by the name {titles}" if titles and not columns else ""
        remedy = f"Call it demand, or name it in the setting {free.setting('demand_column')}."
        raise free.refusal(fault, remedy)
    return {"demand": columns[0]} if columns else {}


def _products_across(free: Unclaimed) -> Values:
    columns = [
        c for c, title in free.titles.items() if title in free.products or free.is_numeric(c)
    ]
    if not columns:
        raise free.refusal("no column holds numbers", "Add a column called demand.")
    title, count = Counter(free.titles[column] for column in columns).most_common(1)[0]
    if count > 1:
        raise free.refusal(f"the column '{title}' stands twice", "Keep one of the two.")
    if len(columns) == 1 and title not in free.products and words.is_money(title):
        remedy = f"If it holds units, name it in the setting {free.setting('demand_column')}."
        raise free.refusal(f"'{title}' is money, not demand", remedy)
    layout = "products across" if len(columns) > 1 else "one series"
    return Values(layout, {free.titles[column]: {"demand": column} for column in columns})
