"""MIP search for the best plan in whole numbers of set-ups, lots, machines and people."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, islice

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.figures import amount
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.progress import report
from fapp_model.solver import highs
from fapp_model.solver.mip.branching import branches
from fapp_model.solver.mip.diving import dive, large_bounds, tighten
from fapp_model.solver.mip.expiry import (
    guessed_switches,
    with_months_of_expiry,
    with_switches,
)
from fapp_model.solver.mip.lot_merging import merged_setups
from fapp_model.solver.mip.oldest import bans_of, scraps_good_stock
from fapp_model.solver.mip.oldest_dive import dive_to_oldest
from fapp_model.solver.optimum import Optimum, optimize
from fapp_model.solver.program import AT_LOWER, BASIC, SHARED, Basis, Program

_TELL_EVERY = 5  # seconds
_ANOTHER_TRY = 0.1  # of the time limit: the least that a search with more switches gets
_HEURISTICS = (
    "mip_allow_restart", "mip_heuristic_run_rins", "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost", "mip_heuristic_run_feasibility_jump",
)  # fmt: skip
_TINY_MIP_INTEGERS = 60  # so few that its heuristics cost more than its whole search
SMALL_MIP_INTEGERS = 150  # whole numbers that HiGHS settles by itself
WARM_BRANCH_COLUMNS = 10_000  # columns
LARGE_MIP_INTEGERS = 1500  # so many that it would spend its first try at the root


@dataclass(frozen=True)
class Search:
    """A MIP search's result. `best` is the LP with the integers fixed, for its shadow prices.

    `program` is the one that was given, with any months of expiry that the search chose fixed.
    """

    program: Program
    best: Optimum | None
    gap: float | None = None
    timed_out: bool = False
    bound: float = np.inf  # on profit, in the solver's units


@dataclass
class _Incumbent:
    """The best solution so far, and the upper bound on profit, in the solver's units."""

    program: Program
    label: str
    wanted: float
    bound: float
    x: Array | None = None
    started: float = field(default_factory=time.monotonic)
    told: float = 0

    def profit(self, x: Array | None) -> float:
        return -np.inf if x is None else float(self.program.profit @ x + self.program.profit_offset)

    def offer(self, x: Array | None) -> bool:
        is_better = self.profit(x) > self.profit(self.x) + 1e-9 * abs(self.bound)
        self.x = x if is_better else self.x
        self.tell()
        return is_better

    @property
    def is_done(self) -> bool:
        return (
            self.bound == -np.inf or gap_of(self.profit(self.x), self.bound) <= self.wanted + 1e-8
        )

    def tell(self, reached: float = -np.inf, bound: float = np.inf) -> None:
        if (spent := time.monotonic() - self.started) < self.told + _TELL_EVERY:
            return
        self.told, reached = spent, max(reached, self.profit(self.x))
        gap, money = gap_of(reached, min(bound, self.bound)), reached * self.program.money_unit
        news = (
            f"{amount(money)}, at most {gap:.2%} from the best" if gap < np.inf else "no plan yet"
        )
        report("solve", f"Searching {self.label} for {spent:.0f} s: {news}")


def gap_of(reached: float, bound: float) -> float:
    """The relative MIP gap between the profit reached and its bound."""
    return np.inf if reached == -np.inf else max(bound - reached, 0) / max(abs(reached), 1)


def search(network: Network, label: str, program: Program, fractional: Optimum) -> Search:
    """The best plan in whole numbers that writes off no good stock."""
    seconds, started = network.settings["time_limit"], time.monotonic()
    found = Search(program, fractional)
    if len(program.integer):
        found = _search(network, label, program, fractional, seconds)
    switched = np.zeros((len(network.items), len(network.months)), bool)
    while (
        found.best and (more := scraps_good_stock(network, program, found.best.x) & ~switched).any()
    ):
        switched |= more
        left = max(started + seconds - time.monotonic(), _ANOTHER_TRY * seconds)
        found = _with_switches(network, label, replace(found, program=program), switched, left)
    return found


def _with_switches(
    network: Network, label: str, loose: Search, chosen: Mask, seconds: float
) -> Search:
    """Search again from a plan that scraps good stock, with switches for the chosen write-offs."""
    assert loose.best is not None
    program, basis = loose.program, loose.best.basis
    bans = bans_of(network, program, chosen)
    strict, width = with_switches(network, program, bans), len(program.lower)
    start = Basis(
        np.pad(basis.columns, (0, len(strict.lower) - width), constant_values=AT_LOWER),
        np.pad(basis.rows, (0, len(strict.row_upper) - len(basis.rows)), constant_values=BASIC),
    )
    if (fractional := optimize(strict, start)) is None:
        return Search(program, None)
    # The earlier plan has whole numbers that fit, and the cuts give a better one where it has none.
    x = loose.best.x if len(program.integer) else fractional.x[:width]
    if network.ages_on_the_way[bans.item].any():
        started, fixed = time.monotonic(), program.fixed(program.integer, x[program.integer])
        if (dived := dive_to_oldest(fixed, bans, basis, started + seconds / 2)) is not None:
            x = dived
        seconds -= time.monotonic() - started
    guess = np.append(x[program.integer], guessed_switches(network, program, bans, x))
    found = _search(network, label, strict, fractional, seconds, guess, loose.bound)
    if found.best is None:
        return replace(found, program=program)
    x, switches = np.split(found.best.x, [width])
    held = with_months_of_expiry(program, bans, switches)
    return replace(found, program=held, best=_with_whole(network, held, x[program.integer], basis))


def _with_whole(network: Network, program: Program, numbers: Array, start: Basis) -> Optimum | None:
    """The best plan that has these whole numbers."""
    whole = program.integer
    fixed = program.fixed(whole, np.clip(numbers, program.lower[whole], program.upper[whole]))
    # The row that ties output to its set-up has a tolerance, which bounds have not.
    is_off = fixed.upper[program.role(Role.SETUP)] == 0
    if is_off.any():
        fixed.upper[program.starts[:, np.flatnonzero(network.routes.has_setup)][:, is_off]] = 0
    return optimize(fixed, start)


def _search(
    network: Network,
    label: str,
    program: Program,
    fractional: Optimum,
    seconds: float,
    guess: Array | None = None,
    bound: float = np.inf,
) -> Search:
    """One search. An earlier one may give a `guess` at the whole numbers, and a `bound`."""
    whole = program.integer
    progress = _Incumbent(program, label, network.settings["mip_gap"], bound)
    with_whole = partial(_with_whole, network, program, start=fractional.basis)

    def until(share: float) -> float:
        return float(progress.started + share * seconds)

    # A rounded plan is something to show if the search is cut short before it finds its own.
    ideal, progress.bound = fractional.x[whole], min(bound, progress.profit(fractional.x))
    roundings = [np.ceil(ideal - 1e-6)] if guess is None else [guess, np.ceil(ideal - 1e-6)]
    if not program.role(Role.SETUP).size:
        roundings += [np.round(ideal), np.floor(ideal + 1e-6)]
    rounded = next(filter(None, map(with_whole, roundings)), None)
    progress.offer(rounded.x if rounded else None)

    solver = highs.load(program, fractional.basis)
    if program.role(Role.SETUP).size > LARGE_MIP_INTEGERS:
        _begin_large(network, progress, fractional, until)
    elif is_wide(program):
        _branch_warm(solver, progress, until(0.7))
    elif not progress.is_done:
        progress.bound = min(progress.bound, tighten(solver, network, program, until(0.35)))
        progress.offer(dive(solver, program, until(0.6)))

    highs.set_integer(solver, whole)
    if SMALL_MIP_INTEGERS < len(whole) < LARGE_MIP_INTEGERS or (
        len(whole) > SMALL_MIP_INTEGERS and progress.x is None
    ):
        _branch(solver, progress, until(0.15 if progress.x is not None else 0.5))
    if len(whole) > SMALL_MIP_INTEGERS:
        _improve(solver, progress, until(0.9))
    elif len(whole) <= _TINY_MIP_INTEGERS and progress.x is not None and not is_wide(program):
        _use_heuristics(solver, False)
    _branch(solver, progress, until(1))
    is_done, x = progress.is_done, progress.x
    if x is None:
        return Search(program, None, None, not is_done)
    is_best = gap_of(progress.profit(x), progress.bound) <= min(progress.wanted, 1e-5) + 1e-8
    if is_best and not is_wide(program):
        x = _leanest(solver, progress, x, until(1))
    # Within the solver's tolerance, a set-up of nearly 0 can still let a little through.
    tries = (np.round(x[whole]), np.ceil(x[whole] - 1e-9))
    best = next(filter(None, map(with_whole, tries)), rounded)
    gap = gap_of(progress.profit(best.x if best else None), progress.bound)
    return Search(program, best, gap, not is_done or gap > progress.wanted + 1e-6, progress.bound)


def is_wide(program: Program) -> bool:
    """Whether the program has a few integers, of people or machines, among very many columns."""
    is_shared = (program.column_owner[program.integer] == SHARED).all()
    return bool(
        is_shared
        and 0 < len(program.integer) <= SMALL_MIP_INTEGERS
        and len(program.lower) > WARM_BRANCH_COLUMNS
    )


def _branch_warm(solver: highs.Highs, progress: _Incumbent, deadline: float) -> None:
    def enough() -> float:
        reached = progress.profit(progress.x)
        return reached + progress.wanted * max(abs(reached), 1) if reached > -np.inf else reached

    for x, bound in branches(solver, progress.program, enough, deadline):
        progress.bound = min(progress.bound, bound)
        progress.offer(x)
        if progress.is_done:
            return


def _begin_large(
    network: Network, progress: _Incumbent, fractional: Optimum, until: Callable[[float], float]
) -> None:
    program, setups = progress.program, progress.program.role(Role.SETUP).ravel()

    def merge(share: float, deadline: float) -> None:
        if (x := merged_setups(network, program, fractional.basis, share, deadline)) is not None:
            rest = program.fixed(setups, x[setups].round())
            progress.offer(dive(highs.load(rest), rest, max(deadline, until(0.8))))

    merge(0, until(0.3))
    for bound in islice(large_bounds(network, program, fractional.basis, until(0.85)), 2):
        progress.bound = min(progress.bound, bound)
        progress.tell()
        if progress.is_done:
            return
    if time.monotonic() < until(0.5):
        merge(1, until(0.6))


def _branch(solver: highs.Highs, progress: _Incumbent, deadline: float) -> None:
    """Run HiGHS's branch and cut on the whole problem, which also lowers the bound."""
    if progress.is_done or time.monotonic() >= deadline:
        return
    solver.setOptionValue("mip_rel_gap", progress.wanted)
    x = highs.solve_mip(solver, progress.x, deadline - time.monotonic(), progress.tell)
    progress.offer(x)
    if x is None and highs.is_infeasible(solver):
        progress.bound = -np.inf
    elif x is not None and highs.is_optimal(solver):
        slack = progress.wanted * max(abs(progress.profit(x)), 1) * (1 - 1e-9)
        progress.bound = min(-solver.getInfo().mip_dual_bound, progress.profit(x) + slack)
    elif highs.timed_out(solver) and np.isfinite(bound := -solver.getInfo().mip_dual_bound):
        progress.bound = min(progress.bound, bound)


def _improve(solver: highs.Highs, progress: _Incumbent, deadline: float) -> None:
    """Fix-and-optimize: free a few months or products of the incumbent at a time, and re-solve."""
    program, whole, idle = progress.program, progress.program.integer, 0.0
    solver.setOptionValue("mip_rel_gap", min(progress.wanted, 1e-5))
    _use_heuristics(solver, False)
    size = 60.0
    for choose in _neighbourhoods(program):
        left = deadline - time.monotonic()
        if (
            progress.x is None
            or progress.is_done
            or left <= 0
            or idle > 25
            or size > len(whole) / 1.5
        ):
            break
        free, now = choose(int(size)), np.round(progress.x[whole])
        least, most = (np.where(free, edge[whole], now) for edge in (program.lower, program.upper))
        solver.changeColsBounds(len(whole), whole, least, most)
        x = highs.solve_mip(solver, progress.x, min(left, 0.7 + len(whole) / 3000))
        size *= 0.85 if highs.timed_out(solver) else 1.07
        idle = 0 if progress.offer(x) else idle + size / len(whole)
    solver.changeColsBounds(len(whole), whole, program.lower[whole], program.upper[whole])
    _use_heuristics(solver, True)


def _use_heuristics(solver: highs.Highs, on: bool) -> None:
    """Switch HiGHS's heuristics and restarts. They only speed up a long search."""
    for name in _HEURISTICS:
        solver.setOptionValue(name, on)


def _neighbourhoods(program: Program) -> Iterator[Callable[[int], Mask]]:
    generator, whole = np.random.default_rng(0), program.integer
    month, owner = program.months[whole], program.column_owner[whole] + 1

    def near(size: int, by_product: float) -> Mask:
        """A mask of the integers nearest a random month and product, weighted `by_product`."""
        rank = generator.permutation(owner.max() + 1) / (owner.max() + 1)
        months_apart = np.abs(month - generator.uniform(0, month.max())) / (month.max() + 1)
        distance = np.maximum(by_product * rank[owner], (1 - by_product) * 2 * months_apart)
        return np.asarray(distance <= np.sort(distance)[min(size, len(whole) - 1)])

    for turn in count():
        yield partial(near, by_product=(0.0, 0.5, 0.3, 1.0, 0.5, 0.7)[turn % 6])


def _leanest(solver: highs.Highs, progress: _Incumbent, x: Array, deadline: float) -> Array:
    """The MIP's tie-break: a solution of the same profit with the least inventory found."""
    # It looks no longer than the search did, or 2 seconds if that is more.
    program = progress.program
    priced = np.flatnonzero(program.profit).astype(np.int32)
    least = float(program.profit @ x) - 1e-10 * abs(progress.profit(x))
    solver.addRow(least, np.inf, len(priced), priced, program.profit[priced])
    highs.minimize(solver, program.tie_break)
    solver.changeObjectiveOffset(0)
    now = time.monotonic()
    leaner = highs.solve_mip(solver, x, min(max(now - progress.started, 2), deadline - now))
    return x if leaner is None else leaner
