"""Why orders are late. A cause is named only if they are less late in a plan solved without it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Mask, ever
from fapp_model.case.applying import apply_overrides
from fapp_model.case.case import Case
from fapp_model.case.limits import limit_named
from fapp_model.case.overrides import Override
from fapp_model.case.places import without_transit
from fapp_model.errors import Findings
from fapp_model.formulation.roles import Role
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.network.recipes import parts_of
from fapp_model.results.binding import at_their_limit
from fapp_model.results.delays import UNKNOWN, late_or_lost
from fapp_model.results.detail import moved
from fapp_model.results.plan import Plan
from fapp_model.results.usage import cells_of
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.diagnosis.sensitivity import Sensitivity
from fapp_model.solver.program import SHARED, Index, Program
from fapp_model.solver.results import to_plan

# A trial can take as long as a solve, so the larger the program, the fewer there are.
_MOST_TRIALS, _COLUMNS_IN_ALL = 24, 60_000
_ENOUGH = 0.5  # a cause of this share of a month's late units ends the search for a better one
_LEAST = 1e-3  # and one of less than this share is none
_DEAR = 100  # times the largest amount in the objective: a cost of waiting that outweighs all
_RULES = {"lot_size": ("needs_setup", "min_lot", "lot_multiple"), "shelf_life": ("shelf_life",)}

_Full = dict[tuple[str, str | None], tuple[Index, bool]]


@dataclass(frozen=True)
class _Suspect:
    """A possible cause, the program without it, and the rows of `delays` that it may explain."""

    cause: str
    subject: str | None
    program: Program
    rows: Mask
    members: tuple[int, ...] = ()  # the products that meet it themselves


def delays_with_causes(case: Case, plan: Plan, sensitivity: Sensitivity) -> pl.DataFrame:
    """The plan's `delays`, with the causes that trials bear out."""
    trials = min(_MOST_TRIALS, _COLUMNS_IN_ALL // len(sensitivity.program.lower))
    if plan.delays.is_empty() or not trials:
        return plan.delays
    inquiry = _Inquiry(case, plan, sensitivity)
    for suspect in islice(inquiry.suspects(), trials):
        inquiry.test(suspect)
    columns = dict.fromkeys(("cause", "subject", "component"), pl.String)
    return plan.delays.drop(columns).hstack(pl.DataFrame(inquiry.causes, columns, orient="row"))


class _Inquiry:
    """The best cause so far for each row of `delays`, and the share of its units due to it."""

    def __init__(self, case: Case, plan: Plan, sensitivity: Sensitivity) -> None:
        self.case, self.plan, self.sensitivity = case, plan, sensitivity
        self.network = network = network_of(case)
        self.program, self.names = sensitivity.program, network.products.names
        self.cells = np.nonzero(late_or_lost(network, plan))  # in the order of the rows
        self.product, self.units = self.cells[0], plan.delays["units"].to_numpy()
        self.families = {n: _family(network, n) for n in set(self.product.tolist())}
        self.causes = plan.delays["cause", "subject", "component"].rows()
        self.share = (plan.delays["cause"] != UNKNOWN).to_numpy().astype(float)
        # Whether a trial that finds nothing proves that there is nothing.
        self.is_sure = sensitivity.is_exact and sensitivity.is_closed

    @property
    def open(self) -> Mask:
        return self.share < _ENOUGH

    def test(self, suspect: _Suspect) -> None:
        share = self._relief(suspect)
        for row in np.flatnonzero(suspect.rows & (share > np.maximum(self.share, _LEAST))):
            own = int(self.product[row])
            member = next((n for n in self.families[own] if n in suspect.members), own)
            component = None if member == own else self.names[member]
            self.causes[row] = suspect.cause, suspect.subject, component
            self.share[row] = share[row]

    def _relief(self, suspect: _Suspect) -> Array:
        """For each row, the share of its units that ship on time without the suspect."""
        found = self.sensitivity.solved(suspect.program)
        if found is None:
            self.is_sure = False
            return np.zeros(len(self.units))
        if suspect.cause != "cost" and not self.sensitivity.is_better(suspect.program, found):
            return np.zeros(len(self.units))  # it differs by chance, if at all
        eased = to_plan(self.network, self.plan.variant, suspect.program, found)
        fewer = self.units - late_or_lost(self.network, eased)[self.cells]
        served = self.network.grid(eased.products["shipped"] - self.plan.products["shipped"])
        # Orders that are turned away instead are no longer late, but no better off.
        return np.asarray(np.where(served.cumsum(axis=1)[self.cells] > 0, fewer, 0) / self.units)

    def suspects(self) -> Iterator[_Suspect]:
        """The likeliest first. Each is made only when those before it have left rows open."""
        full = _full_limits(self.network, self.plan, self.program)
        # Whole numbers that are kept as planned do not fit other lead times.
        processes, is_exact = self.network.processes, self.sensitivity.is_exact
        is_slow = (processes.lead_time > 0) & processes.is_usable & is_exact
        waits = set(processes.product.index[is_slow].tolist())
        lanes = self.network.moves.slow_lanes() if is_exact else []
        yield from self._known_lead_times() if is_exact else ()
        yield from self._limits(full)
        yield from self._rules(waits)
        yield from (self._without_transit(lane) for lane in lanes if self.open.any())
        for slow, without in ((waits, self._without_lead_time), (lanes, self._without_transit)):
            if len(slow) > 1 and not self.share.all():
                suspect = without(None)
                yield replace(suspect, rows=suspect.rows & (self.share == 0))
        if self.is_sure and len(full) > 1 and not self.share.all():
            rows = np.concatenate([rows for rows, _ in full.values()])
            yield _Suspect("several", None, _lifted(self.program, rows), self.share == 0)
        for n in np.unique(self.product[self.share == 0]).tolist() if self.is_sure else ():
            profit = self.program.profit.copy()
            short = np.append(self.program.role(Role.BACKLOG), self.program.role(Role.DECLINED))
            profit[short[self.program.column_owner[short] == n]] -= _DEAR * np.abs(profit).max()
            unexplained = (self.share == 0) & (self.product == n)
            yield _Suspect("cost", None, replace(self.program, profit=profit), unexplained)

    def _known_lead_times(self) -> Iterator[_Suspect]:
        """The lead and transit times that `delays` names. A limit may leave goods as late."""
        named = self.plan.delays["cause", "subject"].rows()
        for cause, name in dict.fromkeys(
            why for why in named if why[0] in ("lead_time", "transit")
        ):
            rows = np.array([why == (cause, name) for why in named])
            for row in np.flatnonzero(rows):
                self.causes[row], self.share[row] = (UNKNOWN, None, None), 0
            if cause == "lead_time":
                yield replace(self._without_lead_time(self.names.index(name)), rows=rows)
            else:
                yield replace(self._without_transit(name), rows=rows)

    def _limits(self, full: _Full) -> Iterator[_Suspect]:
        for (name, subject), (rows, is_priced) in full.items():
            members, owner = _meeting(self.program, rows), int(self.program.row_owner[rows[0]])
            concerned = self.open if owner == SHARED else self._using(owner)
            # Unless whole numbers may change, a limit with no price cannot be lifted with gain.
            may_gain = is_priced or (self.sensitivity.is_exact and len(self.program.integer))
            if may_gain and concerned.any():
                yield _Suspect(name, subject, _lifted(self.program, rows), concerned, members)

    def _rules(self, waits: set[int]) -> Iterator[_Suspect]:
        """The lead times, lots and shelf lives of the late products and their components."""
        for member in dict.fromkeys(n for family in self.families.values() for n in family):
            if member in waits and self._using(member).any():
                yield self._without_lead_time(member)
            for cause, rules in _RULES.items():
                rows = _own_rows(self.program, rules, member)
                if rows.size and (using := self._using(member)).any():
                    lifted = _lifted(self.program, rows)
                    if cause == "shelf_life":  # what keeps for ever is never written off
                        expired = lifted.role(Role.WRITE_OFF)
                        own = expired[lifted.column_owner[expired] == member]
                        lifted = lifted.fixed(own, np.zeros(len(own)))
                    yield _Suspect(cause, self.names[member], lifted, using, (member,))

    def _using(self, member: int) -> Mask:
        """The open rows of the products that are this one, or have it as a component."""
        users = [n for n, family in self.families.items() if member in family]
        return self.open & np.isin(self.product, users)

    def _without_lead_time(self, member: int | None) -> _Suspect:
        """One product's lead times as a suspect, or with None those of all."""
        name, variant = None if member is None else self.names[member], self.plan.variant
        changes = [Override(n, "=", None, name) for n in ("lead_time", "subcontract_lead_time")]
        program = programs_of(apply_overrides(self.case, changes, Findings()), [variant])[variant]
        if member is None:
            return _Suspect("lead_time", None, program, self.open)
        return _Suspect("lead_time", name, program, self._using(member), (member,))

    def _without_transit(self, lane: str | None) -> _Suspect:
        """One lane's transit time as a suspect, or with None those of all."""
        variant = self.plan.variant
        program = programs_of(without_transit(self.case, lane), [variant])[variant]
        members = _carried_on(self.network, self.plan, lane)
        users = [n for n, family in self.families.items() if set(members) & set(family)]
        return _Suspect("transit", lane, program, self.open & np.isin(self.product, users), members)


def _family(network: Network, product: int) -> list[int]:
    """The product and its components, the nearest first."""
    family = [product]
    for member in family:
        family += [part for part in parts_of(network).get(member, ()) if part not in family]
    return family


def _carried_on(network: Network, plan: Plan, lane: str | None) -> tuple[int, ...]:
    """The products that a slow lane can bring to where they are sold or used. None is any lane."""
    moves, needed = network.moves, network.inputs.needed
    is_on_it = np.array([lane in (None, moves.lane_name(n)) for n in range(len(moves))])
    has_goods = network.reached(network.processes.item.any(network.processes.is_usable))
    # A product that the plan sends on other slow lanes would come by this one only on a detour.
    is_used = (moves.lead_time > 0) & ever(moved(network, plan) > 1e-6)
    is_on_it &= is_used | ~moves.product.any(is_used)[moves.product.index]
    is_on_it &= (moves.lead_time > 0) & has_goods[moves.origin.index]
    beyond = network.reached(moves.destination.any(is_on_it))
    wanted = np.union1d(network.demands.item.index, needed.index).astype(np.intp)
    return tuple(np.unique(network.items.product.index[wanted[beyond[wanted]]]).tolist())


def _full_limits(network: Network, plan: Plan, program: Program) -> _Full:
    """Each limit that is full in some month: its rows in all months, and whether it has a price.

    The dearest come first. Regular hours come last, as free labor also hides a limit on hiring.
    """
    worth = pl.col("shadow_price").abs() * pl.col("available").clip(lower_bound=1)
    full = (
        at_their_limit(network, plan)
        .group_by("limit_name", "subject", maintain_order=True)
        .agg(worth=worth.sum())
        .sort(
            pl.col("limit_name") != "regular_hours", "worth", descending=True, maintain_order=True
        )
    )
    rows: dict[tuple[str, str | None], Index] = {}
    for limit in {limit_named(name) for name in full["limit_name"]}:
        if limit.name in program.rows:
            keys = (
                cells_of(network, [limit]).gather_every(len(network.months)).drop("period").rows()
            )
            places = program.rows[limit.name].reshape(-1, len(network.months))
            rows |= {
                key: at[at >= 0] for key, at in zip(keys, places, strict=True) if at.max() >= 0
            }
    return {(n, s): (rows[n, s], money > 0) for n, s, money in full.rows() if (n, s) in rows}


def _own_rows(program: Program, rules: tuple[str, ...], product: int) -> Index:
    rows = np.concatenate([program.rows.get(name, np.zeros(0, np.int32)).ravel() for name in rules])
    return np.asarray(rows[(rows >= 0) & (program.row_owner[rows] == product)])


def _meeting(program: Program, rows: Index) -> tuple[int, ...]:
    """The products that have a column in these rows."""
    columns = program.matrix.columns[np.isin(program.matrix.rows, rows)]
    return tuple(np.unique(program.column_owner[columns]).tolist())


def _lifted(program: Program, rows: Index) -> Program:
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(program, row_lower=lower, row_upper=upper)
