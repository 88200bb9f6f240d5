"""The columns that hold a forecast's quantiles or the edges of its intervals."""

import re
from dataclasses import dataclass, replace

from fapp_model.case.inputs import FORECAST_VALUES, QUANTILE
from fapp_model.errors import listed
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.sources.sheet import EXACT, fold, key_of

BY_PERCENTILE, BY_SERIES, BY_WORDS = "Amazon Forecast", "Darts or sktime", "lower and upper bounds"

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
_LOWER = r"lower|low|lo|lwr|lb|lcl|min|minimum|unter\w*|inferi\w+|inf|basse?|worst|pessimist\w*"
_UPPER = r"upper|high|hi|upr|ub|ucl|max|maximum|ober\w*|superi\w+|sup|haute?|best|optimist\w*"
_OF_BOUNDS = words.any_word(
    r"bounds?|band|limite?|ci|pi|conf|confidence|prediction|interval|int|obs|case|grenze|borne|pct"
)


@dataclass(frozen=True)
class Bound:
    """A forecast bound that a column's title names.

    `side` is -1 or 1 for an edge of the central interval `level`, 0 for the quantile `level`.
    """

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


def worded_bound(title: str) -> Bound | None:
    """The bound that a title may name in any order of words, as `lower y` or `Sales_hi_80` do."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", title).replace("_", " ")
    if match := re.fullmatch(r"(?i)(.*?)\W*\b[pq] ?(\d\d?)\b\W*(.*)", text):
        name = f"{match[1]} {match[3]}".strip()
        return Bound(BY_WORDS, name, 0, int(match[2]) / 100, False) if int(match[2]) else None
    side, level, series = 0, 0.0, []
    for word in re.findall(r"\d+(?:\.\d+)?|[^\W\d]+", text):
        if not side and re.fullmatch(f"{_LOWER}|{_UPPER}", fold(word)):
            side = -1 if re.fullmatch(_LOWER, fold(word)) else 1
        elif re.fullmatch(r"[5-9]\d(\.\d+)?|0\.[5-9]\d*", word):
            level = float(word) / (100 if float(word) > 1 else 1)
        elif not _OF_BOUNDS.fullmatch(fold(word)):
            series.append(word)
    return Bound(BY_WORDS, " ".join(series), side, level or 0.95, not level) if side else None


def is_bound(name: str) -> bool:
    """Whether a name is that of a bound or a quantile and nothing more: not Lower Arm."""
    key, sides = words.any_word(rf"{_LOWER}|{_UPPER}|q\d\d|quantile|percentile").subn(
        "", key_of(name)
    )
    is_share = re.fullmatch(r"\d\d?([.,]\d+)? ?%", name)
    return bool(sides or is_share) and not words.besides_measures(_OF_BOUNDS.sub("", key))[0]


def bounds_in(free: Unclaimed, by_row: bool) -> tuple[str | None, dict[str, dict[str, str]]]:
    """The tool that wrote the quantile columns, and those columns by model or series."""
    found = {c: bound for c, title in free.titles.items() if (bound := bound_of(title))}
    percentiles = {b.level for b in found.values() if b.tool == BY_PERCENTILE}
    if not by_row and not any(round(1 - level, 9) in percentiles for level in percentiles):
        # P1, P2 and P3 are products; p10, p50 and p90 are not.
        found = {c: bound for c, bound in found.items() if bound.tool != BY_PERCENTILE}
    found = found or worded_bounds(free, by_row)
    level = free.settings.get("interval_level") or _stated_level(free)
    tool, groups = None, dict[str, dict[str, str]]()
    for column, bound in found.items():
        tool = bound.tool
        groups.setdefault(bound.series, {})[f"{QUANTILE}{bound.probability(level)}"] = column
        if bound.assumed and not level and tool == BY_WORDS:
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


def worded_bounds(free: Unclaimed, by_row: bool) -> dict[str, Bound]:
    """Pairs of columns that name the lower and upper bound of a forecast beside them."""
    titles = {c: t for c, t in free.titles.items() if t not in free.products and free.is_numeric(c)}
    if {free.keys[column] for column in titles} & set(FORECAST_VALUES[1:]):
        return {}
    found = {c: bound for c, title in titles.items() if (bound := worded_bound(title))}
    points = {c: t for c, t in free.titles.items() if c not in found and free.is_numeric(c)}
    by_key = {key_of(title).replace("_", ""): title for title in points.values()}
    has_point = any(
        words.kind_of(title) == "forecast" or words.is_measure(title) for title in points.values()
    )
    by_series: dict[str, dict[str, Bound]] = {}
    for column, bound in found.items():
        by_series.setdefault(key_of(bound.series).replace("_", ""), {})[column] = bound
    kept: dict[str, Bound] = {}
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
