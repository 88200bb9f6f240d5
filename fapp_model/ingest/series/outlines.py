"""Undoes how a pivot table shows its labels: once for a group, merged, or all in one column."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.case.field_types import Settings
from fapp_model.errors import Findings, refusal
from fapp_model.ingest.cells.dates import month_number
from fapp_model.ingest.cells.headed import TOTAL, Headed, total_labels
from fapp_model.ingest.cells.numbers import parse_numbers
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.unclaimed import Known

_DEEPEST = 4
Paths = dict[int, tuple[int, ...]]  # for each row that is no group: its groups' rows, and its own


def with_years_joined(table: Headed) -> Headed:
    """Joins each month in the first column to the year above it; drops year and quarter rows."""
    column = next(iter(table.titles))
    label = pl.col(column)
    is_year = label.str.contains(r"^(19|20)\d\d$")
    if not table.body.head(2).select(is_year.any()).item():
        return table
    names = [text for text in table.body[column].unique().drop_nulls() if month_number(text)]
    if not names:
        return table
    year = pl.when(is_year).then(label).forward_fill()
    groups = label.str.contains(r"(?i)^((19|20)\d\d|(q|qtr) ?[1-4])( \D+)?$").fill_null(False)
    joined = pl.when(label.is_in(names)).then(label + " " + year).otherwise(label)
    body = table.body.with_columns(joined.alias(column), group=groups)
    return replace(table, body=body.filter(~pl.col("group")).drop("group"))


def with_levels(
    table: Headed, layout: Layout, settings: Settings, known: Known, findings: Findings
) -> Headed | None:
    """The table with a column for each level, if one holds groups and members alike; or None."""
    if not layout.months or list(layout.keys) != ["product"] or layout.parts:
        return None
    column = layout.keys["product"]
    labels = table.body[column]
    if labels.has_nulls() or labels.is_in(list(known.products)).all():
        return None
    is_total = labels.is_in(total_labels(labels)) & ~labels.is_in(list(known.names))
    cells = {month: table.body[month] for month in layout.months}
    parsed = parse_numbers(cells, settings.get("decimal_mark"), table.sheet.plain_csv)
    numbers = pl.DataFrame({month: each.values for month, each in parsed.items()})
    rows, totals = numbers.filter(~is_total).to_numpy(), numbers.filter(labels.str.contains(TOTAL))
    names = labels.filter(~is_total).to_list()
    options = (_by_headings(rows), *(_by_sums(rows, depth) for depth in range(_DEEPEST, 1, -1)))
    paths = next((p for p in options if p and _is_shown(p, names, rows, totals, known)), None)
    if not paths:
        return None
    levels = {
        f"{column}{n}": pl.Series([names[row] for row in level])
        for n, level in enumerate(zip(*paths.values(), strict=True), 1)
    }
    members = table.body.filter(~is_total)[list(paths)].with_columns(**levels)
    grand = table.body.filter(labels.str.contains(TOTAL)).rename({column: f"{column}1"})
    titles = {name: f"level {n}" for n, name in enumerate(levels, 1)}
    findings.note(
        f"{table.place}: the column {table.titles[column] or column} is an outline, and was read "
        f"as the columns level 1 to level {len(levels)}."
    )
    titles |= {name: title for name, title in table.titles.items() if name != column}
    body = pl.concat([members, grand], how="diagonal").select("row", *titles)
    return replace(
        table, titles=titles, body=body, captions=(*table.captions, table.titles[column])
    )


def _by_headings(rows: NDArray[np.float64]) -> Paths:
    """The paths of an outline in which each group is a row with no numbers."""
    empty = np.asarray(np.isnan(rows).all(axis=1))
    if not empty[:1].any():
        return {}
    heading = np.maximum.accumulate(np.where(empty, np.arange(len(rows)), 0))
    return {n: (int(heading[n]), n) for n in range(len(rows)) if not empty[n]}


def _by_sums(rows: NDArray[np.float64], depth: int) -> Paths:
    """The paths of an outline in which each group is a row with the sum of its members below."""
    values, paths = np.nan_to_num(rows), Paths()
    only_rises = (values >= 0).all()

    def after(n: int, groups: tuple[int, ...]) -> int | None:
        """The row that follows row `n` and all its members."""
        if len(groups) == depth - 1:
            paths[n] = (*groups, n)
            return n + 1
        rest, member = values[n].copy(), n + 1
        while member < len(values):
            rest -= values[member]
            if (following := after(member, (*groups, n))) is None:
                return None
            member, slack = following, 1e-3 * np.abs(values[n]) + 1e-9
            if (np.abs(rest) <= slack).all():
                return member
            if (rest < -slack).any() and only_rises:
                return None
        return None

    row: int | None = 0
    while row is not None and row < len(values):
        row = after(row, ())
    return {} if row is None else paths


def _is_shown(
    paths: Paths, names: list[str], rows: NDArray[np.float64], totals: pl.DataFrame, known: Known
) -> bool:
    """Whether the file or the case bears the outline out, since sums can agree by chance."""
    members, groups = list(paths), {row for path in paths.values() for row in path[:-1]}
    headings = np.isnan(rows[list(groups)]).all()
    if totals.height == 1 and not headings:
        return bool(
            np.allclose(np.nansum(rows[members], 0), np.nan_to_num(totals.to_numpy()[0]), 1e-3)
        )
    if len(set(names)) < len(names):
        whole = {tuple(names[row] for row in path) for path in paths.values()}
        return len(whole) == len(paths) and len(paths) > len(groups)
    if known.names:
        return any(name in known.names for name in names) and (
            all(names[row] not in known.names for row in members)
            or all(names[row] not in known.names for row in groups)
        )
    return not headings and len(groups) > 1 and len(members) > len(groups) + 1


def filled_down(
    table: Headed, labels: Sequence[str], findings: Findings, are_lines: bool = False
) -> Headed:
    """Fills down outer labels that stand once for their group. Only lines may then repeat."""
    # In a column whose labels repeat elsewhere, an empty one was simply left out.
    body, filled = table.body, []
    ordered = [column for column in table.titles if column in labels]
    for n, column in enumerate(ordered[:-1]):
        if not table.body[column].has_nulls():
            continue
        outer, inner = pl.col(ordered[: n + 1]), pl.col(ordered[n + 1 :])
        blank = pl.all_horizontal(outer.is_null()) & pl.any_horizontal(inner.is_not_null())
        repeats = pl.all_horizontal(outer == outer.shift())
        is_blank, repeated = table.body.select(blank, repeated=repeats.fill_null(False))
        if is_blank.any() and not repeated.any():
            above = body[column].forward_fill()
            body = body.with_columns(above.zip_with(is_blank, body[column]))
            filled.append(table.titles[column] or column)
    if not filled or (not are_lines and body.select(ordered).drop_nulls().is_duplicated().any()):
        return table
    findings.note(f"{table.place}: an empty {' or '.join(filled)} is the one above it.")
    return replace(table, body=body)


def merged_once(table: Headed, layout: Layout) -> Headed:
    """Counts a merged number once. Refuses one that spans several products or months."""
    body, numbers = table.body, set(layout.numbers)
    for merge in table.sheet.merges:
        column, rows = merge.columns[0], pl.col("row").is_between(merge.top, merge.bottom)
        if column not in numbers or merge.top <= table.header_row:
            continue
        spanned = body.filter(rows)
        if not any(re.search(r"[1-9]", cell or "") for cell in spanned[column]):
            continue
        keys = spanned.select(pl.col(list(layout.keys.values())).drop_nulls().n_unique()).rows()
        if len(numbers & set(merge.columns)) > 1 or max(keys[0] if keys else [2]) > 1:
            fault = f"the merged cell {merge.name} gives one number for several products or months"
            raise refusal(table.place, fault, "Unmerge it, and give each its own number.")
        repeat = rows & (pl.col("row") != spanned["row"][0])
        body = body.with_columns(pl.when(~repeat).then(column))
    return replace(table, body=body)
