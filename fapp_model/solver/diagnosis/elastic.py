"""Elastic programs, in which a slack column lets each limit, and demand, give way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array
from fapp_model.case.field_types import Limit
from fapp_model.case.limits import LIMITS
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.network.sizes import sizes_of
from fapp_model.solver.program import SHARED, Entries, Index, Program

DEARER = 100  # than a month's revenue, for doubling an input in one month
_A_PROMISE = 3  # times the price of cutting the forecast, for breaking a promise to a customer
_MOST_SHARE = 10  # the most that is added to a share of the workforce or of its hours


@dataclass(frozen=True)
class ElasticSlack:
    """The slack columns that move one input one way, at cells `where` of its name-by-month grid."""

    limit: Limit
    where: tuple[NDArray[np.intp], ...]
    rows: Index
    value: Array
    sign: int  # +1 raises the input
    direction: int  # in which that moves the row
    unit: Array  # the change that moves the row by 1; for a share, times the workers
    size: Array  # against which a change is weighed

    @property
    def per_worker(self) -> bool:
        return self.limit.per is not None and self.limit.subject == "crew"

    @property
    def most(self) -> Array:
        """Each slack's upper bound, in `unit`: no input falls below 0."""
        is_bounded = self.sign < 0 and self.limit.name != "min_fill"  # at 0 it has no row at all
        return self.value / self.unit if is_bounded else np.full(len(self.rows), np.inf)


DEMAND = Limit("", "floor", "unit", "", "", name="demand", input="demand", subject="demand")


def with_priced_slack(network: Network, program: Program) -> Program:
    """The program made elastic: at a steep price demand gives way, and at a steeper one a limit.

    One solve of it gives nearly what `demand_first` and a solve of the relaxed case give.
    """
    slacks = [slack for limit in LIMITS.values() for slack in slacks_of(network, program, limit)]
    demand = less_demand(program)
    elastic = with_slacks(network, program, [demand, *slacks])
    width, cuts = len(program.lower), len(demand.rows)
    month = np.abs(program.profit).max() * np.median(demand.most) if cuts else 1e4
    price = elastic.profit[width:] * month * DEARER
    price[cuts:] *= np.repeat(
        [1 if s.limit.subject == "demand" else DEARER for s in slacks],
        [len(s.rows) for s in slacks],
    )
    upper = np.append(elastic.upper[: width + cuts], np.full(len(price) - cuts, np.inf))
    return replace(elastic, profit=np.append(program.profit, price), upper=upper)


def slacks_of(network: Network, program: Program, limit: Limit) -> Iterator[ElasticSlack]:
    if limit.name not in program.rows:
        return
    rows = program.rows[limit.name].reshape(-1, len(network.months))
    members = network.members(limit.subject)
    value = members["low" if limit.name == "supply" else limit.input]
    effect = np.ones_like(value)
    if limit.name == "supply":
        effect = members["yield"]
    elif limit.per == "paid_hours":
        effect = members["hours_per_worker"]
    elif limit.name == "min_fill":
        effect = _usual_demand(network)
    where = np.nonzero((rows >= 0) & (effect > 0))
    unit = program.row_unit[rows[where]] / effect[where]
    # A zero has no size and is usually meant, as in a shutdown, so it counts as a small value.
    typical = (value.sum(axis=1) / np.maximum((value > 0).sum(axis=1), 1))[where[0]]
    small = np.where(typical > 0, typical, 1 if limit.per else unit) / 10
    size = np.where(value[where] > 0, value[where], small)
    if limit.subject == "demand":  # weighed by the unit, as a cut of the demand itself is
        size = (_usual_demand(network) / effect)[where] / _A_PROMISE
    for sign in {"ceiling": [1], "floor": [-1], "fixed": [1, -1]}[limit.sense]:
        direction = -1 if limit.sense == "floor" else -sign
        yield ElasticSlack(limit, where, rows[where], value[where], sign, direction, unit, size)


def _usual_demand(network: Network) -> Array:
    point = network.demands["point"]
    return np.where(point > 0, point, sizes_of(network).units_of(network.demands))


def less_demand(program: Program) -> ElasticSlack:
    """The slack that lowers demand. Its `rows` are demand's columns, which it copies negated."""
    where = np.nonzero(program.lower[program.role(Role.DEMAND)] > 0)
    columns = program.role(Role.DEMAND)[where]
    unit = program.column_unit[columns]
    least = program.lower[columns] * unit
    return ElasticSlack(DEMAND, where, columns, least, -1, -1, unit, least)


def with_slacks(network: Network, program: Program, slacks: list[ElasticSlack]) -> Program:
    """The elastic program: `program` with the slack columns, whose cost is the whole objective."""
    parts, width, height = [program.matrix], len(program.lower), len(program.row_lower)
    costs, owners = [np.zeros(width)], [program.column_owner]
    usual_workforce = np.maximum(network.crews["opening_workforce"], 1)
    for slack in slacks:
        added, own = _entries(program, slack), np.arange(len(slack.rows), dtype=np.int32)
        parts.append(replace(added, columns=added.columns + width))
        if slack.per_worker:  # a share of nobody is nothing, however far it is raised
            workers = program.role(Role.WORKFORCE)[slack.where]
            parts.append(Entries(height + own, width + own, np.ones(len(own))))
            most = _MOST_SHARE * np.maximum(slack.value, 1) * program.column_unit[workers]
            parts.append(Entries(height + own, workers, -most / slack.unit))
            height += len(own)
        costs.append(
            slack.unit / slack.size / (usual_workforce[slack.where] if slack.per_worker else 1)
        )
        owners.append(
            (program.column_owner if slack.limit is DEMAND else program.row_owner)[slack.rows]
        )
        width += len(own)
    rows, columns, values = map(
        np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)
    )
    order, cost = np.argsort(columns, kind="stable"), np.concatenate(costs)
    more = (0, height - len(program.row_lower))
    return replace(
        program,
        matrix=Entries(rows[order], columns[order], values[order]),
        lower=np.pad(program.lower, (0, width - len(program.lower))),
        upper=np.concatenate([program.upper, *(slack.most for slack in slacks)]),
        row_lower=np.pad(program.row_lower, more, constant_values=-np.inf),
        row_upper=np.pad(program.row_upper, more),
        column_owner=np.concatenate(owners),
        row_owner=np.pad(program.row_owner, more, constant_values=SHARED),
        tie_break=np.pad(program.tie_break, (0, width - len(program.lower))),
        column_unit=np.pad(program.column_unit, (0, width - len(program.lower)), constant_values=1),
        row_unit=np.pad(program.row_unit, more, constant_values=1),
        profit=-cost,
        profit_offset=0,
    )


def _entries(program: Program, slack: ElasticSlack) -> Entries:
    if slack.limit is not DEMAND:
        own = np.arange(len(slack.rows), dtype=np.int32)
        return Entries(slack.rows, own, np.full(len(own), float(slack.direction)))
    matrix = program.matrix
    copied = np.isin(matrix.columns, slack.rows)
    columns = np.searchsorted(slack.rows, matrix.columns[copied]).astype(np.int32)
    return Entries(matrix.rows[copied], columns, -matrix.values[copied])
