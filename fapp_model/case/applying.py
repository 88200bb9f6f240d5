"""Applies overrides to a case."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import polars as pl

from fapp_model.case.case import DEMAND_KEYS, Case, first_month, with_frames
from fapp_model.case.field_types import Field
from fapp_model.case.fields import OWN_SETTINGS
from fapp_model.case.overrides import DEMAND_FIELDS, TARGETS, TOTAL_FORECAST, Override, columns_of
from fapp_model.case.places import homes
from fapp_model.case.selecting import rows_reached
from fapp_model.case.totals import AT_HOME, ORDERED, with_totals
from fapp_model.errors import Findings
from fapp_model.months import spans

_A_LONG_ROW = 4  # in a shorter one, each override is told apart if it changes nothing
_CARRIED = {"receipts": "under_way", "joining": "in_training"}
# Amounts whose parts add up. Setting one for several parts sets their sum, in their proportions.
_AMOUNTS = (*DEMAND_FIELDS, *AT_HOME, *ORDERED, "opening_workforce", "joining")


def apply_overrides(case: Case, overrides: Iterable[Override], findings: Findings) -> Case:
    """Apply, in order, the overrides that change the plant."""
    for row in _rows(override for override in overrides if override.is_what_if):
        with findings.carry_on():
            case = with_totals(_apply(case, row, findings))
    return case


def _rows(overrides: Iterable[Override]) -> Iterator[list[Override]]:
    """The overrides one by one, but together where many in turn set months of the same input.

    A range that is pasted into the page has thousands of those.
    """

    def key(item: tuple[int, Override]) -> object:
        number, own = item
        is_one_month = own.when and own.when.first == own.when.last
        is_cell = is_one_month and own.operator == "=" and own.value is not None
        return (own.name, own.subject) if is_cell else number

    for _, group in groupby(enumerate(overrides), key):
        row = [override for _, override in group]
        is_long = len({override.when for override in row}) == len(row) >= _A_LONG_ROW
        yield from [row] if is_long else ([override] for override in row)


def demand_with_overrides(
    demand: pl.DataFrame, overrides: Iterable[Override], findings: Findings
) -> pl.DataFrame:
    """The demand after its overrides, for a forecast that has no case round it."""
    nothing = pl.DataFrame()
    months = demand.select(pl.col("period").unique().sort())
    bare = Case({}, nothing, months, nothing, nothing, nothing, nothing, demand)
    own = []
    for override in overrides:
        if override.column in DEMAND_FIELDS:
            own.append(override)
        elif override.is_what_if:
            findings.note(f"{override.cited} has no bearing on a forecast.")
    return apply_overrides(bare, own, findings).demand


def _apply(case: Case, row: Sequence[Override], findings: Findings) -> Case:
    override, name = row[0], row[0].column
    old: list[pl.Series] = []  # the values that the override reaches
    new: list[pl.Series] = []
    if name in OWN_SETTINGS and not (override.subject or override.when):
        value = override.applied_to(case.settings[name])
        value = OWN_SETTINGS[name].fallback if value is None else value
        old.append(pl.Series([case.settings[name]], dtype=pl.Float64))
        new.append(pl.Series([value], dtype=pl.Float64))
        case = replace(case, settings={**case.settings, name: value})
    row = [with_name_restored(case, own) for own in row]
    override = row[0]
    by_month = {
        month: own.value
        for own in row
        for month in case.months
        if own.when and own.when.covers(month)
    }
    each = pl.col("period").replace_strict(by_month, default=None, return_dtype=pl.Float64)
    given = replace(override, value=each) if row[1:] else override
    for table, chosen in rows_reached(case, override).items():
        if override.when:
            for own in row:
                _check_period(case, TARGETS[table][name], own)
            chosen &= pl.col("period").is_in(list(by_month))
        old += _values(case, table, chosen, name)
        case = _changed(case, table, chosen, name, given)
        new += _values(case, table, chosen, name)
    if old and (values := pl.concat(old)).equals(pl.concat(new)):
        findings.note(f"{override.cited} changes nothing: {_why_idle(case, override, values)}.")
    return case


def _values(case: Case, table: str, chosen: pl.Expr, name: str) -> list[pl.Series]:
    """The input's columns in the chosen rows, with whatever earlier months carried over."""
    rows: pl.DataFrame = getattr(case, table).filter(chosen)
    columns = pl.sum_horizontal(name, _CARRIED[name]) if name in _CARRIED else columns_of(name)
    return rows.select(columns).cast(pl.Float64).get_columns()


def _why_idle(case: Case, override: Override, values: pl.Series) -> str:
    """Why an override leaves these values as they were."""
    if override.when and override.when.last < case.as_of:
        return "that month is past"
    if not values.count():
        return "that input is empty"
    if override.operator == "*=" and not values.abs().max():
        return "that input is empty or 0"
    return "that input has that value already"


def _changed(case: Case, table: str, chosen: pl.Expr, name: str, override: Override) -> Case:
    field, frame = TARGETS[table][name], getattr(case, table)
    if override.name == TOTAL_FORECAST.name:
        return with_frames(case, {table: _with_total(frame, chosen, override)})
    if table == "investments":
        chosen &= pl.col("cost").is_not_null() | (name != "cost")  # only what is on offer
    if carried := _CARRIED.get(name):  # the change is to all that arrives, typed or carried over
        whole = pl.when(chosen).then(pl.sum_horizontal(name, carried)).otherwise(name)
        frame = frame.with_columns(whole.alias(name), pl.when(~chosen).then(carried))

    if name == "orders":  # a month with none has 0 to add to
        frame = frame.with_columns(pl.when(chosen).then(pl.col(name).fill_null(0)).otherwise(name))
    if name == "overdue":
        chosen &= pl.col("period") == case.as_of
    share = _shares(case, table, frame, chosen, name)

    def changed(column: str) -> pl.Expr:
        if override.operator == "*=":
            new = pl.col(column) * override.value
        else:
            value = field.fallback if override.value is None else override.value
            new = (value if isinstance(value, pl.Expr) else pl.lit(value, pl.Float64)) * share
            new = new + pl.col(column) if override.operator == "+=" else new
        return pl.when(chosen).then(new).otherwise(column).alias(column)

    return with_frames(case, {table: frame.with_columns(map(changed, columns_of(name)))})


def _with_total(demand: pl.DataFrame, chosen: pl.Expr, override: Override) -> pl.DataFrame:
    """The demand with each month's chosen trapezoids scaled to the override's total.

    Where they are all 0, the total is shared as the forecast of all months is, or else evenly.
    """
    keys = [key for key in DEMAND_KEYS if key in demand]
    rows = demand.with_columns(chosen=chosen.fill_null(False))
    rows = rows.with_columns(
        old=(pl.col("point") * pl.col("chosen")).sum().over("period"),
        usual=pl.col("point").sum().over(keys) * pl.col("chosen"),
    )
    weight = pl.when(pl.col("usual").sum() > 0).then("usual").otherwise(pl.col("chosen") * 1.0)
    rows = rows.with_columns(weight=weight)
    old, share = pl.col("old"), pl.col("weight") / pl.col("weight").sum().over("period")
    total = override.applied_to(old)
    return rows.with_columns(
        pl.when(~pl.col("chosen"))
        .then(name)
        .when(old > 0)
        .then(pl.col(name) / old * total)
        .otherwise(pl.col(name) + share * total)
        for name in columns_of("demand")
    )[demand.columns]


def _shares(
    case: Case, table: str, frame: pl.DataFrame, chosen: pl.Expr, name: str
) -> pl.Series | float:
    """Each chosen row's part of an amount that is given for several customers, sites or crews."""
    if name not in _AMOUNTS or not {"customer", "site", "crew"} & set(frame.columns):
        return 1.0
    weights = [pl.col("point" if table == "demand" else name).fill_null(0)]
    if table == "product_sites":
        weights.append(pl.col("site") == pl.col("product").replace_strict(homes(case)))
    elif table == "demand_terms":
        weights.append(pl.lit(case.demand["point"]))
    group, share = [key for key in ("product", "period") if key in frame], pl.lit(None)
    for weight in (*weights, pl.lit(1.0)):
        frame = frame.with_columns(weight=weight.cast(pl.Float64) * chosen.fill_null(False))
        own = (pl.col("weight") / pl.col("weight").sum().over(group)).fill_nan(None)
        frame = frame.with_columns(share=pl.coalesce(share, own))
        share = pl.col("share")
    if TARGETS[table][name].monthly:
        return frame["share"]
    return first_month(case, frame)["share"].gather(np.arange(frame.height) // len(case.months))


def with_name_restored(case: Case, override: Override) -> Override:
    """The override with a month's name read as its subject, if a product, say, is called May."""
    if override.when and override.when.yearly:
        frames = (case.demand, case.resources, case.materials, case.labels, case.crews, case.sites)
        columns = (column for frame in frames for column in frame if column.dtype == pl.String)
        if any(override.brackets in column for column in columns):
            return replace(override, subject=override.brackets, when=None)
    return override


def _check_period(case: Case, field: Field, override: Override) -> None:
    assert override.when is not None
    if not field.monthly:
        raise override.refused(f"{field.name} does not vary by month", "Leave the month out.")
    if override.when.first > case.months[-1]:
        raise override.refused("that month is not planned", f"Choose from {spans(case.months)}.")
