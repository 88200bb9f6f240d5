"""Ranks the limits that have a shadow price, and checks the leading ones by warm re-solves.

A shadow price is only an upper bound: where limits meet, moving one may earn nothing, or lose.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from fapp_model.case.limits import LIMITS, limit_named
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.network.sizes import sizes_of
from fapp_model.results.binding import at_their_limit, binding
from fapp_model.results.plan import Plan
from fapp_model.results.usage import cells_of
from fapp_model.solver.diagnosis.sensitivity import Sensitivity
from fapp_model.solver.program import Program

_KEY = ["limit_name", "subject"]
_WANTED, _MOST_TRIED, _MONTHS_TRIED = 4, 16, 3
_STEP = 0.1
_A_MONTH_LATER = 0.9  # what is far off counts for less, as it is planned again before it comes
_CHECKS = {"pays": pl.Boolean, "unit_gain": pl.Float64, "step_gain": pl.Float64}


def advice_for(network: Network, plan: Plan, sensitivity: Sensitivity) -> pl.DataFrame:
    """The table `advice`: the binding limits in rank order, and what easing each would earn."""
    if (cells := binding(network, plan)).is_empty():
        return pl.DataFrame()
    cells = _with_rows(network, sensitivity.program, cells)
    ranked = _ranked(network, cells)
    wanted = _WANTED + 2 if sensitivity.is_small else _WANTED
    checks: list[dict[str, Any]] = []
    for number, limit in enumerate(ranked.head(_MOST_TRIED).iter_rows(named=True)):
        if sum(bool(check["pays"]) for check in checks) < wanted:
            own = cells.filter(
                pl.col("subject").eq_missing(limit["subject"]), limit_name=limit["limit_name"]
            )
            checks.append({"number": number, **_checked(sensitivity, own, limit["step"])})
    if all(check["pays"] is False for check in checks):
        together = _pay_together(network, plan, sensitivity, ranked.head(len(checks)))
        for check, pays in zip(checks, together, strict=False):
            check["pays"] = pays
    schema = {"number": pl.UInt32, "period": pl.Date, "shadow_price": pl.Float64, **_CHECKS}
    found = pl.DataFrame(checks, schema)
    ranked = ranked.with_row_index("number").with_columns(
        pl.lit(None, kind).alias(name) for name, kind in _CHECKS.items()
    )
    ranked = ranked.update(found, on="number")
    # Where no step was tried, a price counts only as far as one unit has borne it out.
    borne_out = (pl.col("unit_gain") / pl.col("shadow_price").abs()).fill_null(1).clip(0, 1)
    promised = pl.col("value_of_one_percent").abs() * 100 * _STEP
    worth = pl.coalesce("step_gain", promised * borne_out)
    order = (
        pl.col("pays").cast(pl.Float64).fill_null(0.5),
        pl.col("is_open"),
        worth * pl.col("soon"),
    )
    ranked = ranked.sort(order, descending=True, maintain_order=True)
    return ranked.drop("number", "is_open", "soon").with_row_index("rank", 1)


def _ranked(network: Network, cells: pl.DataFrame) -> pl.DataFrame:
    """The limits by shadow price times size. Those frozen or decided, and closing stock, last."""
    price, size = pl.col("shadow_price"), pl.col("size")
    is_open = [
        name for name, limit in LIMITS.items() if limit.sense != "fixed" and name != "closing_stock"
    ]
    soon = _A_MONTH_LATER ** pl.lit(pl.Series(network.months)).search_sorted(pl.col("period"))
    ranked = (
        cells.with_columns(soon=soon)
        .group_by(_KEY, maintain_order=True)
        .agg(
            pl.col("period", "shadow_price").get(price.abs().arg_max()),
            step=pl.min_horizontal((_STEP * size.mean()).round_sig_figs(2), pl.min("most")),
            value_of_one_percent=(price * size).sum() / 100,
            soon=(pl.col("soon") * price.abs()).sum() / price.abs().sum(),
            is_open=pl.first("name").is_in(is_open),
        )
    )
    order = pl.col("is_open"), pl.col("value_of_one_percent").abs() * pl.col("soon")
    return ranked.sort(order, descending=True, maintain_order=True)


def _with_rows(network: Network, program: Program, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells, each with its row in the program, the most that it can move, and its size."""
    # A ceiling of 0 has no size, so a ceiling's is at least what a usual month's demand asks of it.
    names = {limit_named(name).name for name in set(cells["limit_name"])}
    limits = [limit for name, limit in LIMITS.items() if name in names and name in program.rows]
    places = [program.rows[limit.name].ravel() for limit in limits]
    kinds = pl.DataFrame({"name": [x.name for x in limits], "sense": [x.sense for x in limits]})
    kinds = kinds[np.arange(len(limits)).repeat(list(map(len, places)))]
    known = cells_of(network, limits).hstack([*kinds, pl.Series("row", np.concatenate(places))])
    cells = cells.join(known, [*_KEY, "period"], nulls_equal=True, maintain_order="left")
    matrix, is_wanted = program.matrix, np.zeros(len(program.row_lower), bool)
    is_wanted[cells["row"].to_numpy()] = True
    own = is_wanted[matrix.rows] & (program.column_owner[matrix.columns] >= 0)
    own &= ~np.isin(matrix.columns, program.role(Role.SETUP))
    rows, columns = matrix.rows[own], matrix.columns[own]
    owner, each = (
        program.column_owner[columns],
        program.row_unit[rows] / program.column_unit[columns],
    )
    takes = pl.DataFrame(
        {
            "row": rows,
            "owner": owner,
            "asked": matrix.values[own] * each * sizes_of(network).units[owner],
        }
    )
    asked = takes.group_by("row", "owner").agg(pl.max("asked")).group_by("row").agg(pl.sum("asked"))
    goes_down = (pl.col("sense") != "ceiling") & (pl.col("shadow_price") < 0)
    size = pl.max_horizontal(
        "available", pl.when(~goes_down).then(pl.col("asked").round_sig_figs(9))
    )
    return (
        cells.join(asked, "row", "left", maintain_order="left")
        .with_columns(
            size=pl.when(size > 0).then(size).otherwise(10.0),
            most=pl.when(goes_down).then("available").otherwise(np.inf),
            way=pl.when(goes_down & (pl.col("sense") == "fixed")).then(-1.0).otherwise(1.0),
        )
        .filter(pl.col("row") >= 0)
    )


def _checked(sensitivity: Sensitivity, cells: pl.DataFrame, step: float) -> dict[str, Any]:
    """The gains from easing a limit: by one unit in the best month that pays, by `step` in all."""
    found: dict[str, Any] = {}
    rows, ways = cells["row"].to_numpy(), cells["way"].to_numpy()
    order = np.argsort(-cells["shadow_price"].abs().round_sig_figs(6).to_numpy(), kind="stable")
    for n in order[:_MONTHS_TRIED].tolist():
        units = max(1e-5 * cells["size"][n], 1)  # one unit of a billion is lost in the noise
        if units <= cells["most"][n] and (gain := sensitivity.gain(rows[[n]], units * ways[[n]])):
            found = cells["period", "shadow_price"].row(n, named=True) | {"unit_gain": gain / units}
            break
    if step and (sensitivity.is_small or not found):
        gain = sensitivity.gain(rows, step * ways)
        if gain is None:
            return {"pays": None}
        found |= {"step_gain": gain} if gain and len(set(ways)) == 1 else {}
    return found | {"pays": bool(found)}


def _pay_together(
    network: Network, plan: Plan, sensitivity: Sensitivity, limits: pl.DataFrame
) -> Iterator[bool]:
    """For the first few limits: whether easing all that are full earns less without this one."""
    cells = _with_rows(network, sensitivity.program, at_their_limit(network, plan))
    # On a large plant only a small step is quick.
    share = _STEP if sensitivity.is_small else _STEP / 100

    def gain(eased: pl.DataFrame) -> float:
        return sensitivity.gain_of_widening(
            eased["row"].to_numpy(), eased["size"].to_numpy() * share
        )

    if not (whole := gain(cells)):
        return
    for name, subject in limits[_KEY].head(_MOST_TRIED if sensitivity.is_small else 2).rows():
        is_own = (pl.col("limit_name") == name) & pl.col("subject").eq_missing(subject)
        yield gain(cells.filter(~is_own)) < whole - sensitivity.noise
