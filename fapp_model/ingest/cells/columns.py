"""Types whole columns, and reports each bad cell by its row and column."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from fapp_model.case.calendar import WHEN, When
from fapp_model.case.checks import range_remedy, within_range
from fapp_model.case.field_types import Field, Settings
from fapp_model.errors import SHOWN, Findings, Problem, refusal
from fapp_model.ingest.cells.dates import Dates, parse_dates, parse_when
from fapp_model.ingest.cells.headed import own_name
from fapp_model.ingest.cells.numbers import DASH, parse_numbers
from fapp_model.ingest.cells.stamps import TIME_OF_DAY, Parser, parse_stamped
from fapp_model.ingest.cells.units import in_percent, percent_fault, unit_fault
from fapp_model.ingest.sources.sheet import Sheet, as_names
from fapp_model.months import iso

_MANY_DATES, _MAX_DATES = 5_000, 50_000


@dataclass(frozen=True)
class Reader:
    """Types the text columns of one sheet, and reports bad cells to `findings`.

    Frames passed in have a `row` column, and `column` too if months or products were across.
    """

    sheet: Sheet
    settings: Settings
    findings: Findings
    titles: Mapping[str, str]

    @property
    def for_dates(self) -> Settings:
        """The settings, with the day from which this sheet's serial numbers count."""
        return {**self.settings, "day_zero": self.sheet.day_zero}

    def report(
        self,
        rows: pl.DataFrame,
        name: str,
        explain: Callable[[Mapping[str, Any]], tuple[str, str]],
    ) -> None:
        """Reports one problem for each of `rows`, in the column that became `name`."""
        problems = (
            Problem(
                self.sheet.place,
                *explain(row),
                row["row"],
                self.titles.get(name) or row.get("column") or name,
            )
            for row in rows.head(SHOWN).iter_rows(named=True)
        )
        self.findings.add_many(problems, rows.height)

    def filled(self, frame: pl.DataFrame, name: str) -> pl.DataFrame:
        if not frame[name].has_nulls():
            return frame
        empty = frame.filter(pl.col(name).is_null()).unique("row", maintain_order=True)
        self.report(empty, name, lambda _: (f"the {name} is missing", "Fill it in on every row."))
        return frame.drop_nulls(name)

    def names(self, frame: pl.DataFrame, name: str) -> pl.DataFrame:
        return self.filled(frame.with_columns(as_names(frame[name])), name)

    def dates(
        self, frame: pl.DataFrame, name: str, parse: Parser = parse_dates
    ) -> tuple[pl.DataFrame, Dates]:
        """Parses a column as dates. Rows whose date cannot be read are reported and dropped."""
        texts = frame[name].unique(maintain_order=True).drop_nulls()
        days = texts.str.replace(TIME_OF_DAY, "").unique(maintain_order=True)
        if len(days) > _MAX_DATES:
            fault = f"the {name} column holds {len(days):,} different values"
            raise refusal(self.sheet.place, fault, "Add the rows up by day or by month.")
        if len(texts) > _MANY_DATES and not self.settings.get("timezone"):
            frame, texts = frame.with_columns(pl.col(name).str.replace(TIME_OF_DAY, "")), days
        dates = parse_stamped(texts.to_list(), parse, self.for_dates)
        if dates.warning:
            self.findings.doubt(f"{self.sheet.place}: {dates.warning}.")
        if dates.assumption:
            self.findings.note(f"{self.sheet.place}: {dates.assumption}.")
        if dates.faults:
            bad = pl.col(name).is_in(list(dates.faults)).fill_null(False)
            first = frame.filter(bad).unique(name, keep="first", maintain_order=True)
            self.report(first, name, lambda row: dates.faults[str(row[name])])
            frame = frame.filter(~bad)
        days = pl.Series(list(dates.values.values()), dtype=pl.Date)
        position = frame[name].cast(pl.Enum(list(dates.values))).to_physical()
        return frame.with_columns(days.gather(position).alias(name)), dates

    def months(self, frame: pl.DataFrame, name: str) -> pl.DataFrame:
        return self.dates(frame, name)[0].with_columns(pl.col(name).dt.month_start())

    def calendar(self, frame: pl.DataFrame, to_months: bool = True) -> pl.DataFrame:
        """Reads `period`. If any is a range or a month's name, adds `when` for all of them."""
        found = {t: parse_when(t, self.settings) for t in frame["period"].unique().drop_nulls()}
        faults = {text: fault for text, fault in found.items() if isinstance(fault, tuple)}
        spans = {text: vars(when) for text, when in found.items() if isinstance(when, When)}
        bad = frame["period"].is_in(list(faults)).fill_null(False)
        self.report(frame.filter(bad), "period", lambda row: faults[str(row["period"])])
        frame = frame.filter(~bad)
        if not spans:
            return self.months(frame, "period") if to_months else self.dates(frame, "period")[0]
        is_span = frame["period"].is_in(list(spans)).fill_null(False)
        single = self.months(frame.filter(~is_span), "period")
        whens = [month and vars(When(month, month)) for month in single["period"]]
        others = frame.filter(is_span)
        others = others.with_columns(
            period=pl.lit(None, pl.Date),
            when=pl.Series(map(spans.get, others["period"]), dtype=WHEN),
        )
        return pl.concat([single.with_columns(when=pl.Series(whens, dtype=WHEN)), others]).sort(
            "row"
        )

    def numbers(self, frame: pl.DataFrame, fields: Mapping[str, Field | None]) -> pl.DataFrame:
        """Parses columns as numbers. Bad cells are reported and become NaN."""
        # Demand has no field.
        mark = self.settings.get("decimal_mark")
        parsed = parse_numbers({name: frame[name] for name in fields}, mark, self.sheet.plain_csv)
        columns = []
        for name, field in fields.items():
            values, faults, title = (
                parsed[name].values,
                parsed[name].faults,
                self.titles.get(name, ""),
            )
            if field and (fault := unit_fault(title, field)):
                self.findings.add(self.sheet.place, *fault, column=title)
            if field is None and (text := parsed[name].doubt):
                self.findings.doubt(
                    f"{self.sheet.place}: the point in '{text}' was read as a decimal point. Set "
                    f"{own_name('decimal_mark', self.settings)} to point if it is one, or to comma "
                    "if it marks thousands."
                )
            if in_percent(title):
                marked = frame[name].str.ends_with("%").fill_null(False)
                values = values.zip_with(marked, values / 100)
            for text in parsed[name].percents:
                if fault := percent_fault(text, field):
                    faults[text] = fault
            if (
                field
                and _takes_dash(field)
                and (dashes := [t for t in faults if re.match(DASH, t)])
            ):
                values = values.set(frame[name].is_in(dashes).fill_null(False), 0.0)
                faults = {text: fault for text, fault in faults.items() if text not in dashes}
            if faults:
                bad = frame[name].is_in(list(faults)).fill_null(False)
                self._report_numbers(frame.filter(bad), name, faults)
                values = values.set(bad, float("nan"))
            columns.append(values.alias(name))
        return frame.with_columns(columns)

    def _report_numbers(
        self, rows: pl.DataFrame, name: str, faults: Mapping[str, tuple[str, str]]
    ) -> None:
        def explain(row: Mapping[str, Any]) -> tuple[str, str]:
            fault, remedy = faults[row[name]]  # another table may have the other mark
            return fault, remedy.replace("decimal_mark", own_name("decimal_mark", self.settings))

        self.report(rows, name, explain)

    def in_range(self, frame: pl.DataFrame, field: Field) -> pl.DataFrame:
        """Reports values out of range, and makes them 1 so that they cause no second message."""
        value, within = pl.col(field.name), within_range(field, frame[field.name])
        if within.sum() == frame[field.name].count():
            return frame
        outside = value.is_not_null() & pl.Series(~within)

        def explain(row: Mapping[str, object]) -> tuple[str, str]:
            number = float(str(row[field.name]))
            return f"{number:g} is out of range", range_remedy(field, number)

        self.report(frame.filter(outside, value.is_not_nan()), field.name, explain)
        return frame.with_columns(pl.when(outside).then(1.0).otherwise(value).alias(field.name))

    def unique(self, frame: pl.DataFrame, keys: Sequence[str], remedy: str) -> pl.DataFrame:
        keys = ["when" if key == "period" and "when" in frame else key for key in keys]
        if frame[keys].hash_rows().n_unique() == frame.height:
            return frame
        first = pl.struct(keys).is_first_distinct()
        repeats = frame.with_columns(earlier=pl.col("row").first().over(keys)).filter(~first)

        def explain(row: Mapping[str, Any]) -> tuple[str, str]:
            values = (row[key] for key in keys if row[key] is not None)
            texts = (When(**v) if isinstance(v, dict) else v for v in values)
            key = ", ".join(iso(v) if isinstance(v, date) else f"'{v}'" for v in texts)
            return f"{key} stands twice, first in row {row['earlier']}", remedy

        self.report(repeats, keys[0], explain)
        return frame.filter(first)


def _takes_dash(field: Field) -> bool:
    """Whether a dash is 0 here. Elsewhere it may as well mean no limit, or not known."""
    return field.fallback == 0 or field.empty == "required" or field.name == "quantity"
