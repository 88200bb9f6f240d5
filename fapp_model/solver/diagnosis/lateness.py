"""Why orders are late. A cause is named only if they are less late in a plan solved without it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from os import cpu_count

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
from fapp_model.solver.results import served_by_product
from fapp_model.workers import Workers, threads

# A trial can take as long as a solve, so the larger the program, the fewer there are.
_MOST_TRIALS, _COLUMNS_IN_ALL = 24, 60_000
_ENOUGH = 0.5  # a cause of this share of a month's late units ends the search for a better one
_LEAST = 1e-3  # and one of less than this share is none
_ANY_SHARE = np.inf
_BY_EXCLUSION = ("several", "cost")  # named only once all other causes are ruled out
_DEAR = 100  # times the largest amount in the objective: a cost of waiting that outweighs all
_RULES = {"lot_size": ("needs_setup", "min_lot", "lot_multiple"), "shelf_life": ("shelf_life",)}

_Full = dict[tuple[str, str | None], tuple[Index, bool]]


@dataclass(frozen=True)
class _Suspect:
    """A possible cause, the program without it, and the rows of `delays` that it may explain.

    It concerns a row only while the share that is explained is `below` this.
    """

    cause: str
    subject: str | None
    program: Callable[[], Program]
    rows: Mask
    members: tuple[int, ...] = ()  # the products that meet it themselves
    below: float = _ENOUGH


def delays_with_causes(case: Case, plan: Plan, sensitivity: Sensitivity) -> pl.DataFrame:
    """The plan's `delays`, with the causes that trials bear out."""
    trials = min(_MOST_TRIALS, _COLUMNS_IN_ALL // len(sensitivity.program.lower))
    if plan.delays.is_empty() or not trials:
        return plan.delays
    inquiry = _Inquiry(case, plan, sensitivity, trials)
    with threads() as workers:
        inquiry.test(inquiry.named_already(), workers)
        inquiry.test(inquiry.suspects(), workers)
    columns = dict.fromkeys(("cause", "subject", "component"), pl.String)
    return plan.delays.drop(columns).hstack(pl.DataFrame(inquiry.causes, columns, orient="row"))


class _Inquiry:
    """The best cause so far for each row of `delays`, and the share of its units due to it."""

    def __init__(self, case: Case, plan: Plan, sensitivity: Sensitivity, trials: int) -> None:
        self.case, self.plan, self.sensitivity, self.trials = case, plan, sensitivity, trials
        self.network = network = network_of(case)
        self.program, self.names = sensitivity.program, network.products.names
        self.cells = np.nonzero(late_or_lost(network, plan))  # in the order of the rows
        self.product, self.units = self.cells[0], plan.delays["units"].to_numpy()
        self.families = {n: _family(network, n) for n in set(self.product.tolist())}
        self.causes = plan.delays["cause", "subject", "component"].rows()
        self.share = (plan.delays["cause"] != UNKNOWN).to_numpy().astype(float)
        # Whether a trial that finds nothing proves that there is nothing.
        self.is_sure = sensitivity.is_exact and sensitivity.is_closed

    def test(self, suspects: Iterator[_Suspect], workers: Workers) -> None:
        """Try the suspects in turn, while trials are left.

        The next few are solved side by side. One that those before it make needless does not count,
        so the causes are the same on any number of cores.
        """
        concerning = (suspect for suspect in suspects if self._open_to(suspect).any())
        while next_few := list(islice(concerning, min(self.trials, cpu_count() or 1))):
            started = [workers.map("explain", self._relief, {"": (s,)}, str) for s in next_few]
            for suspect, share in zip(next_few, started, strict=True):
                if (rows := self._open_to(suspect)).any():
                    self._take_in(replace(suspect, rows=rows), next(share))

    def _open_to(self, suspect: _Suspect) -> Mask:
        is_fit = self.is_sure or suspect.cause not in _BY_EXCLUSION
        return suspect.rows & (self.share < suspect.below) & is_fit

    def _take_in(self, suspect: _Suspect, share: Array | None) -> None:
        self.trials -= 1
        if suspect.below == _ANY_SHARE:  # what was named stands only if the trial bears it out
            for row in np.flatnonzero(suspect.rows):
                self.causes[row], self.share[row] = (UNKNOWN, None, None), 0
        if share is None:
            self.is_sure &= suspect.cause == "cost"  # the other products' costs are no less sure
            return
        for row in np.flatnonzero(suspect.rows & (share > np.maximum(self.share, _LEAST))):
            own = int(self.product[row])
            member = next((n for n in self.families[own] if n in suspect.members), own)
            component = None if member == own else self.names[member]
            self.causes[row] = suspect.cause, suspect.subject, component
            self.share[row] = share[row]

    def _relief(self, suspect: _Suspect) -> Array | None:
        """Each row's share that ships on time without the suspect. None if the trial fails."""
        program = suspect.program()
        if (found := self.sensitivity.solved(program)) is None:
            return None
        if suspect.cause != "cost" and not self.sensitivity.is_better(program, found):
            return np.zeros(len(self.units))  # it differs by chance, if at all
        eased = served_by_product(self.network, self.plan.variant, program, found)
        fewer = self.units - (eased["late"] + eased["lost"])[self.cells]
        served = eased["shipped"] - self.network.grid(self.plan.products["shipped"])
        # Orders that are turned away instead are no longer late, but no better off.
        return np.asarray(np.where(served.cumsum(axis=1)[self.cells] > 0, fewer, 0) / self.units)

    def named_already(self) -> Iterator[_Suspect]:
        """The lead and transit times that `delays` names. A limit may leave goods as late."""
        named = self.plan.delays["cause", "subject"].rows()
        for cause, name in dict.fromkeys(named if self.sensitivity.is_exact else ()):
            if cause == "lead_time":
                suspect = self._lead_time(self.names.index(name))
            elif cause == "transit":
                suspect = self._transit(name)
            else:
                continue
            rows = np.array([why == (cause, name) for why in named])
            yield replace(suspect, rows=rows, below=_ANY_SHARE)

    def suspects(self) -> Iterator[_Suspect]:
        """The likeliest first."""
        full = _full_limits(self.network, self.plan, self.program)
        # Whole numbers that are kept as planned do not fit other lead times.
        processes, is_exact = self.network.processes, self.sensitivity.is_exact
        is_slow = (processes.lead_time > 0) & processes.is_usable & is_exact
        waits = set(processes.product.index[is_slow].tolist())
        lanes = self.network.moves.slow_lanes() if is_exact else []
        yield from self._limits(full)
        yield from self._rules(waits)
        yield from map(self._transit, lanes)
        for slow, together in ((waits, self._lead_time), (lanes, self._transit)):
            if len(slow) > 1:
                yield replace(together(None), below=_LEAST)
        if len(full) > 1:
            lifted = partial(_lifted, self.program, np.concatenate([r for r, _ in full.values()]))
            yield _Suspect("several", None, lifted, self._using(), below=_LEAST)
        for n in sorted(self.families):
            hurried = partial(_hurried, self.program, n)
            yield _Suspect("cost", None, hurried, self.product == n, below=_LEAST)

    def _limits(self, full: _Full) -> Iterator[_Suspect]:
        for (name, subject), (rows, is_priced) in full.items():
            # Unless whole numbers may change, a limit with no price cannot be lifted with gain.
            if is_priced or (self.sensitivity.is_exact and len(self.program.integer)):
                owner = int(self.program.row_owner[rows[0]])
                concerned = self._using(None if owner == SHARED else [owner])
                lifted = partial(_lifted, self.program, rows)
                yield _Suspect(name, subject, lifted, concerned, _meeting(self.program, rows))

    def _rules(self, waits: set[int]) -> Iterator[_Suspect]:
        """The lead times, lots and shelf lives of the late products and their components."""
        for member in dict.fromkeys(n for family in self.families.values() for n in family):
            if member in waits:
                yield self._lead_time(member)
            for cause, rules in _RULES.items():
                if (rows := _own_rows(self.program, rules, member)).size:
                    without = _keeping_for_ever if cause == "shelf_life" else _lifted
                    program, using = partial(without, self.program, rows), self._using([member])
                    yield _Suspect(cause, self.names[member], program, using, (member,))

    def _using(self, members: Sequence[int] | None = None) -> Mask:
        """The rows of these products, and of those that have one as a component. None is all."""
        if members is None:
            return np.ones(len(self.product), bool)
        wanted = set(members)
        return np.isin(self.product, [n for n, own in self.families.items() if wanted & set(own)])

    def _lead_time(self, member: int | None) -> _Suspect:
        """One product's lead times as a suspect, or with None those of all."""
        name, members = (None, ()) if member is None else (self.names[member], (member,))
        changes = [Override(n, "=", None, name) for n in ("lead_time", "subcontract_lead_time")]

        def program() -> Program:
            return self._compiled(apply_overrides(self.case, changes, Findings()))

        return _Suspect("lead_time", name, program, self._using(members or None), members)

    def _transit(self, lane: str | None) -> _Suspect:
        """One lane's transit time as a suspect, or with None those of all."""

        def program() -> Program:
            return self._compiled(without_transit(self.case, lane))

        members = _carried_on(self.network, self.plan, lane)
        return _Suspect("transit", lane, program, self._using(members), members)

    def _compiled(self, case: Case) -> Program:
        return programs_of(case, [self.plan.variant])[self.plan.variant]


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


def _keeping_for_ever(program: Program, rows: Index) -> Program:
    """The program without these rows of a product's shelf life, and so with nothing written off."""
    expired = program.role(Role.WRITE_OFF)
    own = expired[program.column_owner[expired] == program.row_owner[rows[0]]]
    return _lifted(program, rows).fixed(own, np.zeros(len(own)))


def _hurried(program: Program, product: int) -> Program:
    """The program in which this product's orders come first, whatever that costs."""
    profit = program.profit.copy()
    short = np.append(program.role(Role.BACKLOG), program.role(Role.DECLINED))
    profit[short[program.column_owner[short] == product]] -= _DEAR * np.abs(profit).max()
    return replace(program, profit=profit)
