"""Diagnoses infeasibility by elastic programming: the least change of inputs that gives a plan.

Each limit gets an elastic slack column, which costs the change over the input's size.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.derived import by_resource, in_use
from fapp_model.case.fields import DECIDED, ONLY_ROUTE, Limit
from fapp_model.case.limits import LIMITS, rows_of, user_name
from fapp_model.case.overrides import Conflict
from fapp_model.solver import highs
from fapp_model.solver.mip.expiry import must_scrap, with_switches
from fapp_model.solver.program import SHARED, Basis, Entries, Index, Program
from fapp_model.solver.warm_start.sampling import is_worth_sampling, sampled_basis

# Hours and demand are facts more than choices, and a decision is meant. They give way last.
_LAST_RESORT = ("regular_hours", "demand", *(column for _, column, _ in DECIDED.values()))
_NOISE = 1e-7
_WORTH_A_SHORTER_LIST = 1.1  # changes may be this much larger in all, if they touch fewer inputs
_DEARER = 100  # than a month's revenue, for doubling an input in one month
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
        return self.limit.per is not None

    @property
    def most(self) -> Array:
        """Each slack's upper bound, in `unit`: no input falls below 0."""
        return self.value / self.unit if self.sign < 0 else np.full(len(self.rows), np.inf)


_DEMAND = Limit("", "floor", "unit", "", "", name="demand", input="demand", subject="product")


def find_conflicts(
    case: Case, program: Program, *, demand_first: bool = False, is_switched: bool = False
) -> tuple[tuple[Conflict, ...], Basis | None]:
    """The least changes of inputs that give a plan, and for a large plant a basis to start it.

    With `demand_first`, demand is cut before any limit is broken. `is_switched` says that the
    program cannot write off good stock.
    """
    slacks = [slack for limit in LIMITS.values() for slack in _slacks(case, program, limit)]
    slacks.append(_less_demand(program))
    if demand_first:
        first = slacks[-1:]
    else:
        first = [slack for slack in slacks if slack.limit.name not in _LAST_RESORT]
    for allowed in (first, slacks):
        x, start = _least_change(case, program, allowed)
        if x is not None and not is_switched and must_scrap(case, program, x[: len(program.lower)]):
            strict = with_switches(case, program, np.ones(len(program.columns["expired"]), bool))
            return find_conflicts(case, strict, demand_first=demand_first, is_switched=True)
        if x is not None:
            return tuple(_conflicts(case, program, allowed, x)), start
    return (), None


def with_priced_slack(case: Case, program: Program) -> Program:
    """The program made elastic: at a steep price demand gives way, and at a steeper one a limit.

    One solve of it gives nearly what `demand_first` and a solve of the relaxed case give.
    """
    slacks = [slack for limit in LIMITS.values() for slack in _slacks(case, program, limit)]
    demand = _less_demand(program)
    elastic = _elastic(program, [demand, *slacks], max(case.settings["opening_workforce"], 1))
    width, cuts = len(program.lower), len(demand.rows)
    month = np.abs(program.profit).max() * np.median(demand.most) if cuts else 1e4
    price = elastic.profit[width:] * month * _DEARER
    price[cuts:] *= _DEARER
    upper = np.append(elastic.upper[: width + cuts], np.full(len(price) - cuts, np.inf))
    return replace(elastic, profit=np.append(program.profit, price), upper=upper)


def _slacks(case: Case, program: Program, limit: Limit) -> Iterator[ElasticSlack]:
    if limit.name not in program.rows:
        return
    rows = program.rows[limit.name].reshape(-1, len(case.months))
    frame = rows_of(case, limit)
    value = grid(case, frame["low" if limit.name == "supply" else limit.input])
    effect = np.ones_like(value)
    if limit.name == "supply":
        effect = grid(case, frame["yield"])
    elif limit.per == "paid_hours":
        effect = grid(case, frame["hours_per_worker"])
    where = np.nonzero((rows >= 0) & (effect > 0))
    unit = program.row_unit[rows[where]] / effect[where]
    # A zero has no size and is usually meant, as in a shutdown, so it counts as a small value.
    typical = (value.sum(axis=1) / np.maximum((value > 0).sum(axis=1), 1))[where[0]]
    small = np.where(typical > 0, typical, 1 if limit.per else unit) / 10
    size = np.where(value[where] > 0, value[where], small)
    for sign in {"ceiling": [1], "floor": [-1], "fixed": [1, -1]}[limit.sense]:
        direction = -1 if limit.sense == "floor" else -sign
        yield ElasticSlack(limit, where, rows[where], value[where], sign, direction, unit, size)


def _less_demand(program: Program) -> ElasticSlack:
    """The slack that lowers demand. Its `rows` are demand's columns, which it copies negated."""
    where = np.nonzero(program.lower[program.columns["effective_demand"]] > 0)
    columns = program.columns["effective_demand"][where]
    unit = program.column_unit[columns]
    least = program.lower[columns] * unit
    return ElasticSlack(_DEMAND, where, columns, least, -1, -1, unit, least)


def _least_change(
    case: Case, program: Program, slacks: list[ElasticSlack]
) -> tuple[Array | None, Basis | None]:
    elastic = _elastic(program, slacks, max(case.settings["opening_workforce"], 1))
    # Costs near the solver's tolerance would count as free.
    cost = np.minimum(elastic.profit / max(elastic.profit[elastic.profit < 0], default=-1), 1e12)
    solver = _steered(program, elastic) if is_worth_sampling(program) else None
    is_steered = solver is not None
    if solver is None:
        solver = highs.load(replace(elastic, profit=-cost))
        highs.use_interior_point(solver)  # most columns cost nothing here, and simplex wanders
    if not highs.solve_lp(solver):
        return None, None
    if len(program.integer):
        highs.minimize(solver, cost)
        highs.set_integer(solver, program.integer)
        seconds = max(case.settings["time_limit"], 10)
        solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
        highs.execute(solver)
        return highs.values(solver) if highs.has_solution(solver) else None, None
    x = _with_fewest_inputs(solver, cost, slacks)
    if not is_steered:
        return x, None
    highs.solve_lp(solver)
    highs.minimize(solver, cost)
    highs.solve_primal(solver)
    basis, width, height = (
        highs.basis_of(solver, elastic),
        len(program.lower),
        len(program.row_lower),
    )
    return highs.values(solver), Basis(basis.columns[:width], basis.rows[:height], is_rough=True)


def _steered(program: Program, elastic: Program) -> highs.Highs | None:
    """A solver of the elastic program with a warm start by sampling, or None if that fails."""
    # Profit, weighed far below the changes, tells the products apart, which sampling needs.
    demand = program.columns["effective_demand"]
    profit = (
        elastic.profit
        * _DEARER
        * (program.upper[demand] * np.abs(program.profit[demand])).sum(axis=0).mean()
    )
    profit[: len(program.profit)] = program.profit
    steered = replace(elastic, profit=np.maximum(profit, -1e12))
    in_order, column_at, row_at = steered.by_owner()
    start = sampled_basis(in_order)
    return (
        highs.load(steered, Basis(start.columns[column_at], start.rows[row_at])) if start else None
    )


def _elastic(program: Program, slacks: list[ElasticSlack], usual_workforce: float) -> Program:
    """The elastic program: `program` with the slack columns, whose cost is the whole objective."""
    parts, width, height = [program.matrix], len(program.lower), len(program.row_lower)
    costs, owners = [np.zeros(width)], [program.column_owner]
    for slack in slacks:
        added, own = _entries(program, slack), np.arange(len(slack.rows), dtype=np.int32)
        parts.append(replace(added, columns=added.columns + width))
        if slack.per_worker:  # a share of nobody is nothing, however far it is raised
            _, months = slack.where
            workers = program.columns["workforce"][months]
            parts.append(Entries(height + own, width + own, np.ones(len(own))))
            most = _MOST_SHARE * np.maximum(slack.value, 1) * program.column_unit[workers]
            parts.append(Entries(height + own, workers, -most / slack.unit))
            height += len(own)
        costs.append(slack.unit / slack.size / (usual_workforce if slack.per_worker else 1))
        owners.append(
            (program.column_owner if slack.limit is _DEMAND else program.row_owner)[slack.rows]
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
        profit=-cost,
        profit_offset=0,
    )


def _with_fewest_inputs(solver: highs.Highs, cost: Array, slacks: list[ElasticSlack]) -> Array:
    """An elastic solution that changes fewer inputs, at nearly the same total cost."""
    # A short budget also gains a little from any limit that saves money. Name only the cause.
    x = highs.values(solver)
    allowed = _WORTH_A_SHORTER_LIST * (cost @ x)
    owner = np.repeat(np.arange(len(slacks)), [len(slack.rows) for slack in slacks])
    most = np.concatenate([slack.most for slack in slacks])
    columns = np.arange(len(x) - len(owner), len(x), dtype=np.int32)
    shares = np.bincount(owner, (cost * x)[columns])
    kept = set(owner[x[columns] > _NOISE])

    def allow(numbers: set[int]) -> None:
        upper = np.where(np.isin(owner, list(numbers)), most, 0)
        solver.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    for dropped in sorted(kept, key=shares.__getitem__)[:-1]:
        allow(kept - {dropped})
        if highs.solve_lp(solver) and cost @ (fewer := highs.values(solver)) <= allowed:
            x = fewer
            kept.remove(dropped)
    allow(kept)
    return x


def _entries(program: Program, slack: ElasticSlack) -> Entries:
    if slack.limit is not _DEMAND:
        own = np.arange(len(slack.rows), dtype=np.int32)
        return Entries(slack.rows, own, np.full(len(own), float(slack.direction)))
    matrix = program.matrix
    copied = np.isin(matrix.columns, slack.rows)
    columns = np.searchsorted(slack.rows, matrix.columns[copied]).astype(np.int32)
    return Entries(matrix.rows[copied], columns, -matrix.values[copied])


def _conflicts(
    case: Case, program: Program, slacks: list[ElasticSlack], x: Array
) -> Iterator[Conflict]:
    workers, first = program.columns["workforce"], len(program.lower)
    workforce = x[workers] * program.column_unit[workers]
    shares = x[program.columns["bought"]].round() * grid(case, case.investments["capacity_share"])
    shifts = 1 + by_resource(case, in_use(case, shares))  # each gains from an hour of capacity
    for slack in slacks:
        limit, amounts = slack.limit, x[first : first + len(slack.rows)]
        first += len(amounts)
        keys: list[str] = [limit.subject] if limit.subject else []
        if limit.subject == "route":
            keys = ["product", "route"]
        subjects = rows_of(case, limit).gather_every(len(case.months))
        rows, months = slack.where
        for n in np.flatnonzero(amounts > _NOISE):
            row, month = rows[n], months[n]
            amount = amounts[n] * slack.unit[n] / (workforce[month] if slack.per_worker else 1)
            if limit.name == "capacity":
                amount /= shifts[row, month]
            if limit.name == "max_count":
                amount = np.ceil(amount - 1e-6)
            elif limit.sense != "fixed" and limit is not _DEMAND:
                amount = _rounded_up(amount)
            named = {key: subjects[key][int(row)] for key in keys if key}
            if named.get("route") == ONLY_ROUTE and named["product"] not in case.routes["product"]:
                del named["route"]
            yield Conflict(
                user_name(limit.input, named.get("resource")),
                case.months[month],
                float(slack.value[n]),
                slack.sign * float(amount if slack.sign > 0 else min(amount, slack.value[n])),
                **named,
            )


def _rounded_up(amount: float) -> float:
    """The amount rounded up to seven digits, so that it still gives a plan when typed back."""
    decimals = 6 - int(np.floor(np.log10(amount)))
    return float(round(np.ceil(amount * 10.0**decimals - 1e-7) / 10.0**decimals, decimals))
