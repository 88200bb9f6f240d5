"""Yes-or-no switches that keep a plan from writing off stock that is still good.

The oldest units leave first, so in a month with a write-off all the fresh ones are still there.
That is no linear rule: an LP can ship the newer units and let the older ones expire, which rids it
of a surplus too soon. Few plans gain by that, so only a product that does it gets switches:

    expired[t] <= most x switch[t]        fresh[t] - stock[t] <= most x (1 - switch[t])

Masks and arrays here are by the products that have a shelf life.
"""

from dataclasses import replace

import numpy as np

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.lots import largest_lot
from fapp_model.case.routes import receipts, ways_of
from fapp_model.case.sizes import sizes_of
from fapp_model.solver.program import SHARED, Entries, Mask, Program

_NOISE = 1e-8  # of a product's usual month


def _perishes(case: Case) -> Mask:
    return np.isfinite(grid(case, case.products["shelf_life"], np.inf)[:, 0])


def oldest_first(case: Case, program: Program, x: Array) -> Array:
    """The solution with the same output and shipments, in which only what is too old expires."""
    rows, expired = program.rows["shelf_life"], program.columns["expired"]
    if not x[expired].any():
        return x
    stock, unit = program.columns["stock"][_perishes(case)], program.column_unit
    slack = program.row_upper - program.matrix.times(x, len(program.row_upper))
    room = np.maximum(slack * program.row_unit, 0)[rows]  # for more stock that is fresh
    noise = _NOISE * sizes_of(case).units[_perishes(case)]
    x, saved = x.copy(), np.zeros(len(rows))
    for t in range(len(case.months)):
        gone = saved + x[expired[:, t]] * unit[expired[:, t]]
        saved = np.minimum(gone, room[:, t])
        saved[saved < noise] = 0
        x[expired[:, t]] = (gone - saved) / unit[expired[:, t]]
        x[stock[:, t]] += saved / unit[stock[:, t]]
    return x


def scraps_good_stock(case: Case, program: Program, x: Array) -> Mask:
    """Whether the solution writes off units of each product that it could have kept."""
    stock = program.columns["stock"][_perishes(case)]
    return np.asarray((oldest_first(case, program, x)[stock] > x[stock]).any(axis=1))


def with_switches(case: Case, program: Program, chosen: Mask) -> Program:
    """The program with a last column for each chosen product and month, and two rows for each."""
    rows, expired = (
        at[chosen].ravel() for at in (program.rows["shelf_life"], program.columns["expired"])
    )
    most = _most_units(case)[_perishes(case)][chosen].repeat(len(case.months))
    matrix, count = program.matrix, len(rows)
    width, height = len(program.lower), len(program.row_lower)
    switches, allows, fills = (
        first + np.arange(count, dtype=np.int32) for first in (width, height, height + count)
    )
    most_expired, most_room = most / program.column_unit[expired], most / program.row_unit[rows]
    copy_of = np.full(height, -1, np.int32)
    copy_of[rows] = fills
    copied = copy_of[matrix.rows] >= 0
    parts = (
        (matrix.rows, matrix.columns, matrix.values),
        (allows, expired, np.ones(count)),
        (allows, switches, -most_expired),
        (copy_of[matrix.rows[copied]], matrix.columns[copied], -matrix.values[copied]),
        (fills, switches, most_room),
    )
    at_rows, at_columns, values = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(at_columns, kind="stable")
    columns = {"lower": 0, "upper": 1, "profit": 0, "tie_break": 0, "column_unit": 1}
    padded = {
        name: np.pad(getattr(program, name), (0, more), constant_values=value)
        for more, values_of in (
            (count, columns | {"column_owner": SHARED}),
            (2 * count, {"row_lower": -np.inf, "row_unit": 1, "row_owner": SHARED}),
        )
        for name, value in values_of.items()
    }
    tops = (program.row_upper, np.zeros(count), most_room - program.row_upper[rows])
    return replace(
        program,
        matrix=Entries(at_rows[order], at_columns[order], values[order]),
        row_upper=np.concatenate(tops),
        integer=np.append(program.integer, switches),
        **padded,
    )


def _most_units(case: Case) -> Array:
    """For each product, a bound on all that it can be useful to have over the horizon."""
    ways = ways_of(case)
    made = np.zeros(ways.components.count)
    np.maximum.at(made, ways.product[: ways.routes], largest_lot(case).max(axis=1))
    given = grid(case, case.products["opening_stock"])[:, 0] + receipts(case).sum(axis=1)
    return np.asarray(made + given)


def with_months_of_expiry(program: Program, chosen: Mask, switches: Array) -> Program:
    """The program without switches, held by bounds to what those of the chosen products say."""
    is_on = switches.reshape(chosen.sum(), -1) > 0.5
    full = program.rows["shelf_life"][chosen][is_on]
    upper, row_lower = program.upper.copy(), program.row_lower.copy()
    upper[program.columns["expired"][chosen][~is_on]] = 0
    row_lower[full] = program.row_upper[full]
    return replace(program, upper=upper, row_lower=row_lower)
