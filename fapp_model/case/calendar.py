"""Rows that hold for a range of months, or for one month of every year."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from fapp_model.months import iso, spoken


@dataclass(frozen=True)
class When:
    """A range of months from `first` to `last`; with `yearly`, only that month of each year."""

    first: date = date.min
    last: date = date.max
    yearly: int | None = None

    def __str__(self) -> str:
        if self.yearly:
            return spoken(date(2000, self.yearly, 1)).split()[0]
        ends = ("" if end in (date.min, date.max) else iso(end) for end in (self.first, self.last))
        return iso(self.first) if self.first == self.last else "..".join(ends)

    def covers(self, month: date) -> bool:
        return self.first <= month <= self.last and self.yearly in (None, month.month)

    @property
    def rank(self) -> tuple[int, int, int]:
        """Precedence, lowest first: one month, a month's name, then ranges, latest start first."""
        kind = 0 if self.first == self.last else 1 if self.yearly else 2
        return kind, -self.first.toordinal(), self.last.toordinal()


WHEN = pl.Struct({"first": pl.Date, "last": pl.Date, "yearly": pl.Int64})


def spelled_out(rows: pl.DataFrame, keys: Sequence[str], months: Sequence[date]) -> pl.DataFrame:
    """Turns a column `when` into one `period` a row. An empty cell falls to the next in rank."""
    if "when" not in rows:
        return rows
    spans = sorted((When(**s) for s in rows["when"].unique().drop_nulls()), key=lambda w: w.rank)
    # A range's own ends stay, so that one which misses the horizon is seen to have run out.
    pairs = [
        {"when": vars(when), "period": month, "rank": rank}
        for rank, when in enumerate(spans)
        for month in sorted({*months, when.first, when.last} - {date.min, date.max})
        if when.covers(month)
    ]
    calendar = pl.DataFrame(pairs, {"when": WHEN, "period": pl.Date, "rank": pl.Int64})
    ranked = rows.drop("period").join(calendar, on="when", how="left", maintain_order="left_right")
    ranked = ranked.filter(pl.col("when").is_null() | pl.col("period").is_not_null())
    by = [key for key in keys if key != "period" and key in rows] + ["period"]
    values = pl.exclude(*by, "when", "rank").sort_by("rank").drop_nulls().first()
    return ranked.group_by(by, maintain_order=True).agg(values).select(rows.drop("when").columns)
