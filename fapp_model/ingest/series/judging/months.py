"""Judges the months that the dates came to."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import polars as pl

from fapp_model.doubts import accepts, if_right
from fapp_model.errors import refusal
from fapp_model.ingest.cells.dates import plain_text
from fapp_model.ingest.series.judging.reading import Reading
from fapp_model.months import iso, months_between, spans

_FAR, _YEARS, _DECADE = 18, 60, 120  # months between one run of months and the next
_SERIAL_YEARS = range(1990, 2070)  # beyond these, a bare number is more likely a code than a day


def judge_months(reading: Reading) -> None:
    """Refuses months that lie far from the others, or that only a misreading would give."""
    reader, settings = reading.reader, reading.free.settings
    texts: dict[date, str] = {}
    for text, day in reading.dates.values.items():
        texts.setdefault(day.replace(day=1), text)
    months = sorted(texts)
    gaps = {months_between(*pair) for pair in pairwise(months)}
    if accepts("months", settings):
        return
    if len(months) > 2 and gaps == {3} and not reading.are_orders:
        raise refusal(reader.sheet.place, "its dates are quarters", "Give calendar months.")
    faults = dict(_odd_months(texts, reading.free.is_forecast))
    remedy = f"Correct it, and write months as 2027-01. {if_right('months', settings)}"
    if faults:
        frame = reading.frame.with_columns(pl.col("period").dt.month_start())
        rows = frame.filter(pl.col("period").is_in(list(faults))).unique("period", keep="first")
        reader.report(rows.sort("row"), "period", lambda row: (faults[row["period"]], remedy))
        reader.findings.raise_problems()


def _odd_months(texts: dict[date, str], is_forecast: bool) -> Iterator[tuple[date, str]]:
    """Each month that no planner means, with its fault. `texts` has one text for each month."""
    months = sorted(texts)
    runs = [months[:1]]
    for earlier, later in pairwise(months):
        if months_between(earlier, later) > _FAR:
            runs.append([])
        runs[-1].append(later)
    main = max(runs, key=lambda run: (len(run), next(iter(texts), None) in run))
    if not is_forecast and len(months) == 2 and months[0].month == months[1].month:
        runs = []  # which of the two years is the slip, only the actuals on record can tell
    strays = []
    for n, run in enumerate(runs):
        before = months_between(runs[n - 1][-1], run[0]) if n else None
        after = months_between(run[-1], runs[n + 1][0]) if run is not runs[-1] else None
        gap = min(filter(None, (before, after)), default=0)
        most = _DECADE if len(run) > 2 else _FAR if is_forecast and len(run) < len(main) else _YEARS
        strays += run if run is not main and gap > most else []
    is_yearly = {months_between(*pair) for pair in pairwise(months)} == {12}
    for month, text in texts.items():
        plain = plain_text(text)
        if re.fullmatch(r"\d{5}([.,]\d+)?", plain) and month.year not in _SERIAL_YEARS:
            yield month, f"'{plain}' would be a spreadsheet's number for a day of {iso(month)}"
        elif re.fullmatch(r"[a-z]+\W*\d\d", plain) and (is_yearly or len(strays) >= len(main) > 0):
            yield month, f"'{text}' has no sure year: as months, the dates are years apart"
        elif month in strays:
            yield month, f"{iso(month)} is far from the other months, {spans(main)}"
