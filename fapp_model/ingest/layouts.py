"""Works out which columns of a forecast or of actuals hold the product, the month and the values."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

from fapp_model.case.fields import ACTUALS, Settings
from fapp_model.case.inputs import FORECAST_VALUES, QUANTILE
from fapp_model.errors import Findings, InputError, did_you_mean, listed, nearest, refusal
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.dates import month_number, parse_dates
from fapp_model.ingest.sheet import TOTAL, Headed, key_of

_KNOWN = {
    *words.PRODUCT, *words.PERIOD, *words.YEAR, *words.AS_OF, *words.MEASURE, *words.PARTS,
    *words.FORECAST_WORDS, *words.SALES_WORDS, *FORECAST_VALUES, *ACTUALS.by_name,
}  # fmt: skip
_SAMPLE = 200
_ANY_START = date(2000, 1, 1)  # lets 1, 2, 3 pass as months here; a missing start is reported later


@dataclass
class Layout:
    """Columns by role. `series` maps a product, or "" if rows name it, to its value columns."""

    name: str = "one row for each product and month"
    keys: dict[str, str] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    months: list[str] = field(default_factory=list)
    series: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def used(self) -> list[str]:
        values = (column for columns in self.series.values() for column in columns.values())
        return [*self.keys.values(), *self.parts, *self.months, *values]


def is_known(title: str) -> bool:
    return key_of(title) in _KNOWN


def find_layout(
    table: Headed,
    is_forecast: bool,
    settings: Settings,
    products: Collection[str],
    findings: Findings,
) -> Layout:
    return _Search(table, is_forecast, settings, products, findings).run()


class _Search:
    """Takes columns out of `free` as it finds their roles."""

    def __init__(
        self,
        table: Headed,
        is_forecast: bool,
        settings: Settings,
        products: Collection[str],
        findings: Findings,
    ) -> None:
        self.table, self.is_forecast, self.settings = table, is_forecast, settings
        self.products, self.findings = products, findings
        self.free = dict(table.titles)
        self.keys = {column: key_of(title) for column, title in table.titles.items()}
        self.layout = Layout()

    def run(self) -> Layout:
        layout = self.layout
        self.take("product", words.PRODUCT, "product_column")
        self.take("period", words.PERIOD, "period_column")
        self.take("year", words.YEAR)
        self.take("as_of", words.AS_OF)
        self.take("measure", words.MEASURE)
        layout.parts = [
            c for c in self.free if self.keys[c] in words.PARTS and not self.is_numeric(c)
        ]
        layout.parts += [
            c
            for c in self.free
            if self.keys[c].endswith("_id")
            and self.keys[c] in words.PARTS
            and c not in layout.parts
        ]
        self.drop(layout.parts)
        self.drop(
            [
                c
                for c, title in self.free.items()
                if re.search(TOTAL, title) and title not in self.products
            ]
        )
        if "period" not in layout.keys:
            self.find_months()
        if "product" not in layout.keys:
            self.guess_product()
        if not layout.months:
            self.find_values()
        return layout

    def drop(self, columns: Sequence[str]) -> None:
        for column in columns:
            del self.free[column]

    def refuse(self, fault: str, remedy: str) -> InputError:
        return refusal(self.table.place, fault, remedy, self.table.header_row)

    def named_by(self, setting: str) -> str | None:
        """The column that a setting names. The settings describe the forecast, not the actuals."""
        wanted = self.settings.get(setting)
        if not wanted:
            return None
        exact = [column for column, title in self.free.items() if title == wanted]
        loose = [column for column in self.free if self.keys[column] == key_of(wanted)]
        return next(iter(exact + loose), None)

    def unknown(self, setting: str, options: Sequence[str]) -> InputError:
        wanted = self.settings[setting]
        remedy = did_you_mean(wanted, options, f"Choose from {listed(options)}.")
        return self.refuse(f"{setting} is '{wanted}', which the file does not have", remedy)

    def take(self, role: str, names: Sequence[str], setting: str = "") -> None:
        column = self.named_by(setting)
        if not column and self.settings.get(setting) and self.is_forecast:
            raise self.unknown(setting, list(self.free.values()))
        by_name = {
            self.keys[c]: c for c in reversed(self.free) if self.free[c] not in self.products
        }
        if column := column or next((by_name[name] for name in names if name in by_name), None):
            self.layout.keys[role] = column
            self.drop([column])

    def sample(self, column: str) -> list[str]:
        return self.table.body[column].drop_nulls().head(_SAMPLE).to_list()

    def is_numeric(self, column: str) -> bool:
        cells = self.sample(column)
        numbers = sum(bool(re.fullmatch(r"[^\w]*\d[\d\W\ue000]*([eE][-+]?\d+)?", c)) for c in cells)
        return 2 * numbers >= len(cells)

    def find_months(self) -> None:
        """Months stand either in the header or in a column with an unusual name."""
        layout = self.layout
        counted = {**self.settings, "start": self.settings.get("start") or _ANY_START}
        dates = parse_dates(set(self.free.values()) - {""} - set(self.products), counted)
        unsure = {text for text, (fault, _) in dates.faults.items() if "not a month" not in fault}
        across = [c for c, title in self.free.items() if title in dates.values or title in unsure]
        if "year" in layout.keys:
            across += [
                c for c, title in self.free.items() if month_number(title) and c not in across
            ]
        for column in self.free if len(across) < 2 or not dates.values else list(self.free)[:1]:
            cells = [cell for cell in self.sample(column) if not re.fullmatch(r"[\d.,]{1,5}", cell)]
            found = parse_dates(set(cells), self.settings)
            if column not in across and cells and 2 * len(found.values) > len(set(cells)):
                layout.keys["period"] = column
                self.drop([column])
                return
        if not across:
            raise self.refuse(
                f"no column holds months; the header has {listed(list(self.table.titles.values()))}",
                "Call the column period, or name it in the setting period_column.",
            )
        # Anything among the months is a month too, so that a misspelled one is reported.
        columns = list(self.free)
        span = columns[columns.index(across[0]) : columns.index(across[-1]) + 1]
        if any(title in dates.values for title in self.free.values()):
            span = [c for c in span if not re.match(_SUBTOTAL, self.free[c])]
        layout.name, layout.months = "months across", span
        self.drop(span)

    def guess_product(self) -> None:
        texts = [
            column
            for column in self.free
            if self.keys[column] not in words.REMARKS
            and self.sample(column)
            and (not self.is_numeric(column) or set(self.sample(column)) & set(self.products))
        ]
        if self.layout.months:
            first = list(self.table.titles).index(self.layout.months[0])
            texts = texts or [c for c in list(self.table.titles)[:first] if c in self.free][-1:]
        elif "period" in self.layout.keys:
            periods = self.table.body.select(
                c for r, c in self.layout.keys.items() if r != "measure"
            )
            texts = (
                texts
                if (self.products and texts and self.sample(texts[0])[0] in self.products)
                or periods.is_duplicated().any()
                else []
            )
        if len(texts) > 1:
            options = listed([self.free[column] for column in texts])
            raise self.refuse(
                "no column is called product", f"Set product_column to one of {options}."
            )
        for column in texts:
            title = self.free[column] or column
            self.findings.note(f"{self.table.place}: took the column {title} as the product.")
            self.layout.keys["product"] = column
            self.drop([column])

    def find_values(self) -> None:
        layout = self.layout
        self.drop([column for column, title in self.free.items() if not title])
        by_row = "product" in layout.keys
        if not by_row and set(self.free.values()) & set(self.products):
            return self.products_across()
        groups = self.bounds() if self.is_forecast else {}
        own = FORECAST_VALUES[1:] if self.is_forecast else tuple(ACTUALS.by_name)[1:]
        values = self.own_columns(own)
        if (
            len(groups) > 1
            and not by_row
            and layout.name == "Darts"
            and not self.settings.get("demand_column")
        ):
            layout.series = {
                name: bounds | self.point_called(name) for name, bounds in groups.items()
            }
            return None
        series, bounds = self.choose_group(groups)
        values |= bounds
        point = self.point_called(series) if series else self.point(required=not values and by_row)
        if not (values or point):
            return self.products_across()
        label = series if layout.name == "Darts" else ""
        layout.series = {"" if by_row else label or self.label(point): values | point}
        return None

    def label(self, point: dict[str, str]) -> str:
        title = self.table.titles[point["demand"]] if point else "demand"
        inner = re.fullmatch(r"(?i)forecast ?\((.+)\)", title)
        return inner[1] if inner else title

    def own_columns(self, names: Sequence[str]) -> dict[str, str]:
        values: dict[str, str] = {}
        for column, title in self.free.items():
            name = words.canonical(title, names)
            if name in values:
                raise self.refuse(f"two columns give {name}", "Keep one of them.")
            if name in names:
                values[name] = column
            elif name not in _KNOWN and not words.bound_of(title):
                known = {*names, "demand", "as_of"} - set(self.keys.values())
                if (match := nearest(name, known, cutoff=0.8)) and title != self.settings.get(
                    "demand_column"
                ):
                    raise self.refuse(f"'{title}' is not a column name", f"Did you mean '{match}'?")
        self.drop(list(values.values()))
        return values

    def bounds(self) -> dict[str, dict[str, str]]:
        """Quantile columns, grouped by the model or series that they belong to."""
        found = {c: bound for c, title in self.free.items() if (bound := words.bound_of(title))}
        percentiles = {b.level for b in found.values() if b.tool == "Amazon Forecast"}
        if (
            "product" not in self.layout.keys
            and 0.5 not in percentiles
            and not any(round(1 - p, 9) in percentiles for p in percentiles)
        ):
            found = {c: b for c, b in found.items() if b.tool != "Amazon Forecast"}  # P1, P2, ...
        level = self.settings.get("interval_level") or self.stated_level()
        groups: dict[str, dict[str, str]] = {}
        for column, bound in found.items():
            groups.setdefault(bound.series, {})[f"{QUANTILE}{bound.probability(level)}"] = column
            self.layout.name = bound.tool
            if bound.assumed and not level:
                self.findings.note(
                    f"{self.table.place} does not state its interval's level; took "
                    f"{bound.level:.0%}, as {bound.tool} does. The setting interval_level changes it."
                )
        self.drop(list(found))
        return groups

    def stated_level(self) -> float | None:
        for column in self.free:
            if self.keys[column] == "confidence_level":
                levels = {cell.rstrip("\ue000").replace(",", ".") for cell in self.sample(column)}
                if len(levels) == 1 and re.fullmatch(r"0\.\d*[1-9]\d*", level := levels.pop()):
                    return float(level)
        return None

    def choose_group(self, groups: dict[str, dict[str, str]]) -> tuple[str, dict[str, str]]:
        wanted = self.settings.get("demand_column")
        if wanted and set(groups) - {""}:
            for name, bounds in groups.items():
                if name.casefold() == wanted.casefold():
                    return name, bounds
            if not self.named_by("demand_column"):
                raise self.unknown("demand_column", list(groups))
            return "", groups.get("", {})
        if len(groups) > 1:
            fault = f"it holds several models: {listed(list(groups))}"
            raise self.refuse(fault, "Choose one with the setting demand_column.")
        return next(iter(groups.items()), ("", {}))

    def point_called(self, series: str) -> dict[str, str]:
        return {"demand": column for column, title in self.free.items() if title == series}

    def point(self, required: bool) -> dict[str, str]:
        if column := self.named_by("demand_column"):
            return {"demand": column}
        if (
            self.settings.get("demand_column")
            and self.is_forecast
            and "measure" not in self.layout.keys
        ):
            raise self.unknown("demand_column", list(self.free.values()))
        tiers = [words.FORECAST_WORDS, words.SALES_WORDS][:: 1 if self.is_forecast else -1]
        candidates = [
            [c for c in self.free if self.keys[c] in tier] for tier in (("demand",), *tiers)
        ]
        if required:
            candidates.append([column for column in self.free if self.is_numeric(column)])
        columns = next(filter(None, candidates), [])
        if (
            len(columns) > 1
            and "product" not in self.layout.keys
            and len({self.keys[c] for c in columns}) == 1
        ):
            return {}  # Sales (A), Sales (B): products across
        if len(columns) > 1 or (required and not columns):
            options = listed([self.free[column] for column in columns or self.free])
            fault = (
                f"several columns could hold demand: {options}"
                if columns
                else "no column holds demand"
            )
            raise self.refuse(fault, "Call it demand, or name it in the setting demand_column.")
        return {"demand": column for column in columns}

    def products_across(self) -> None:
        columns = [
            c for c, title in self.free.items() if title in self.products or self.is_numeric(c)
        ]
        titles = [self.free[column] for column in columns]
        if not columns:
            raise self.refuse("no column holds numbers", "Add a column called demand.")
        if len(set(titles)) < len(titles):
            twice = next(title for title in titles if titles.count(title) > 1)
            raise self.refuse(f"the column '{twice}' stands twice", "Keep one of the two.")
        self.layout.name = "products across" if len(columns) > 1 else "one series"
        self.layout.series = {self.free[column]: {"demand": column} for column in columns}


_SUBTOTAL = (
    r"(?i)(q[1-4]\b|h[12]\b|fy ?\d|ytd|\d{4}[- ]?q[1-4]$|(19|20)\d\d$|total|sum\b|.* total$)"
)
