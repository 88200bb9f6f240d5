"""Works out which columns beside the months hold the point, the corners and the bounds."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from fapp_model.case.fields import ACTUALS
from fapp_model.case.inputs import FORECAST_VALUES, QUANTILE
from fapp_model.errors import listed, nearest
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.series.measures import could_be_demand, likeliest, wanted_name
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.sources.sheet import EXACT, key_of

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
    if is_across and not (free.is_forecast and _worded_bounds(free, by_row)):
        return _products_across(free)
    tool, groups = _bounds(free, by_row) if free.is_forecast else (None, {})
    own = _own_columns(free)
    # Darts and sktime name their series where StatsForecast names its models.
    are_series = tool == words.BY_SERIES or (tool == words.BY_WORDS and len(groups) > 1)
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


def _bounds(free: Unclaimed, by_row: bool) -> tuple[str | None, dict[str, Columns]]:
    """The tool that wrote the quantile columns, and those columns by model or series."""
    found = {c: bound for c, title in free.titles.items() if (bound := words.bound_of(title))}
    percentiles = {b.level for b in found.values() if b.tool == words.BY_PERCENTILE}
    if not by_row and not any(round(1 - level, 9) in percentiles for level in percentiles):
        # P1, P2 and P3 are products; p10, p50 and p90 are not.
        found = {c: bound for c, bound in found.items() if bound.tool != words.BY_PERCENTILE}
    found = found or _worded_bounds(free, by_row)
    level = free.settings.get("interval_level") or _stated_level(free)
    tool, groups = None, dict[str, Columns]()
    for column, bound in found.items():
        tool = bound.tool
        groups.setdefault(bound.series, {})[f"{QUANTILE}{bound.probability(level)}"] = column
        if bound.assumed and not level and tool == words.BY_WORDS:
            free.findings.warn(
                f"{free.table.place}: took {listed([free.titles[c] for c in found])} as a "
                f"{bound.level:.0%} interval. The setting interval_level says what it is."
            )
        elif bound.assumed and not level:
            free.findings.note(
                f"{free.table.place} does not state its interval's level; took {bound.level:.0%}, "
                f"as {tool} does. The setting interval_level changes it."
            )
    free.claim(found)
    return tool, groups


def _worded_bounds(free: Unclaimed, by_row: bool) -> dict[str, words.Bound]:
    """Pairs of columns that name the lower and upper bound of a forecast beside them."""
    titles = {c: t for c, t in free.titles.items() if t not in free.products and free.is_numeric(c)}
    if {free.keys[column] for column in titles} & set(FORECAST_VALUES[1:]):
        return {}
    found = {c: bound for c, title in titles.items() if (bound := words.worded_bound(title))}
    points = {c: t for c, t in free.titles.items() if c not in found and free.is_numeric(c)}
    by_key = {key_of(title).replace("_", ""): title for title in points.values()}
    has_point = any(
        words.kind_of(title) == "forecast" or words.is_measure(title) for title in points.values()
    )
    by_series: dict[str, dict[str, words.Bound]] = {}
    for column, bound in found.items():
        by_series.setdefault(key_of(bound.series).replace("_", ""), {})[column] = bound
    kept: dict[str, words.Bound] = {}
    for key, bounds in by_series.items():
        shares = [bound.probability(None) for bound in bounds.values()]
        name = next(iter(bounds.values())).series
        # Min and Max may be limits on stock, and Lower Arm and Upper Arm two products.
        is_limit = not key and any(re.search(r"(?i)min|max", titles[c]) for c in bounds)
        is_of_demand = words.kind_of(name) not in ("other", "money") and not is_limit
        is_of_point = key in by_key or (bool(key) and words.is_measure(name))
        is_of_point |= has_point and (len(by_series) == 1 and (not by_row or len(key) < 2))
        point = by_key.get(key, "")
        if not key and len(points) == 1 and not has_point:  # as in R's fit, lwr and upr
            point, is_of_point = next(iter(points.values())), True
        is_paired = min(shares) < 0.5 < max(shares) and len(set(shares)) == len(shares)
        if is_paired and is_of_demand and (is_of_point or (by_row and not key)):
            kept |= {c: replace(bound, series=point) for c, bound in bounds.items()}
    return kept


def _stated_level(free: Unclaimed) -> float | None:
    for column in free.called(["confidence_level"]):
        levels = {cell.removesuffix(EXACT).replace(",", ".") for cell in free.sample(column)}
        if len(levels) == 1 and re.fullmatch(r"0\.\d*[1-9]\d*", level := levels.pop()):
            return float(level)
    return None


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
