"""Solves a month's program for each draw in turn, warm from the draw before."""

from collections.abc import Sized
from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array
from fapp_model.arrays import Index as Positions
from fapp_model.errors import FappError
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.network.sizes import searches_whole_numbers
from fapp_model.progress import raise_if_stopped
from fapp_model.simulation.planned import Choices
from fapp_model.solver import highs
from fapp_model.solver.diagnosis.elastic import with_priced_slack
from fapp_model.solver.program import Index, Program
from fapp_model.solver.resolving.bunching import Bunches
from fapp_model.solver.sales_first import turns_away, with_sales_of, without_reserves

_TIE = 1e-6  # the weight of the tie-break beside profit; both are scaled to about 100
_NEAR = 1e-6
_MOST_BRANCHES = 60

_FEW_SETUPS = 12  # so few in the months that are left that all can be searched


def replanned(
    network: Network, drawn: Program, shift: Array, least_demand: Array, planned: Choices
) -> Choices:
    """The best plan for each draw, whose `shift` comes off the rows' bounds.

    `least_demand` is the first month's, as demands by draws.

    People, and all else that is whole in the first month, are searched for. In later months, unless
    they have few set-ups, set-ups and machines stay as `planned` and lots may be fractions. In a
    plant too large to search, that holds from the first month, and people are fractions too.
    """
    is_searched = searches_whole_numbers(network)
    free = int(is_searched)  # months
    if is_searched and drawn.role(Role.SETUP).size <= _FEW_SETUPS:
        free = len(network.months)
    program = _with_planned_lumps(network, drawn, planned, free)
    whole = _to_search(program, free) if is_searched else program.integer[:0]
    first, gap = program.role(Role.DEMAND)[:, 0], network.settings["mip_gap"]
    elastic = with_priced_slack(network, program)
    draws = np.argsort(shift.sum(axis=0), kind="stable")  # neighbours need few pivots
    lower, upper = (np.tile(edge, (len(draws), 1)) for edge in (elastic.lower, elastic.upper))
    lower[:, first] = least_demand.T / program.column_unit[first]
    solver, plain = _Solver(elastic, shift, whole, gap), None
    x = np.zeros(lower.shape)
    # Without bunching, a draw's last solve is quickest right after its first.
    for group in [draws] if solver.can_bunch(len(draws)) else draws[:, None]:
        x[group] = solver.best_of_each(group, lower[group], upper[group])
        if len(short := group[[turns_away(program, own) for own in x[group]]]):
            plain = plain or _Solver(without_reserves(elastic), shift, whole, gap)
            most = np.tile(plain.program.upper, (len(short), 1))
            for n, sales in zip(short, plain.best_of_each(short, lower[short], most), strict=True):
                lower[n], upper[n] = with_sales_of(network, program, lower[n], upper[n], sales)
            x[short] = solver.best_of_each(short, lower[short], upper[short])
    x = np.maximum(x[:, : len(program.lower)] * program.column_unit, 0)
    return choices_in(network, program, x.T)


class _Solver:
    """One LP in HiGHS, of which only the bounds that differ are changed between solves."""

    def __init__(self, program: Program, shift: Array, whole: Index, gap: float) -> None:
        self.whole, self.gap = whole, gap
        self.rows = np.flatnonzero(np.ptp(shift, axis=1)).astype(np.int32)
        shift = np.pad(shift, ((0, len(program.row_lower) - len(shift)), (0, 0)))
        self.row_bounds = [
            (edge[self.rows, None] - shift[self.rows]).T.copy()
            for edge in (program.row_lower, program.row_upper)
        ]
        self.program = replace(
            program,
            profit=program.profit - _TIE * program.tie_break,
            row_lower=program.row_lower - shift[:, 0],
            row_upper=program.row_upper - shift[:, 0],
        )
        self.highs = highs.load_for_resolving(self.program)
        self.draw, self.lower, self.upper = 0, program.lower, program.upper

    def best_of_each(self, draws: Positions, lower: Array, upper: Array) -> Array:
        """The `best` of these draws in turn, as draws by columns, as are the bounds."""
        x, is_open = np.zeros(lower.shape), np.ones(len(draws), bool)
        bunches = self._bunches(draws, lower, upper) if self.can_bunch(len(draws)) else None
        for n, draw in enumerate(draws.tolist()):
            if not is_open[n]:
                continue
            raise_if_stopped()
            least = lower[n]
            x[n], is_open[n] = self.best(draw, least, upper[n]), False
            # Unless `best` had to change the bounds, the solver is still at this optimum.
            if bunches and bunches.credit > 0 and self.lower is least and is_open.any():
                alike, found = bunches.like(self.highs, n, np.flatnonzero(is_open))
                x[alike], is_open[alike] = found, False
        return x

    def can_bunch(self, draws: int) -> bool:
        """Only an LP with more draws than rows has enough that share a basis."""
        return not len(self.whole) and draws >= len(self.program.row_lower)

    def _bunches(self, draws: Positions, lower: Array, upper: Array) -> Bunches:
        rows = np.array([[self.program.row_lower], [self.program.row_upper]]).repeat(len(draws), 1)
        rows[:, :, self.rows] = [edge[draws] for edge in self.row_bounds]
        return Bunches(self.program, np.hstack([lower, rows[0]]), np.hstack([upper, rows[1]]))

    def _optimum(self, draw: int, lower: Array, upper: Array) -> Array | None:
        """The optimum of a draw within these column bounds, or None if there is none."""
        if draw != self.draw:
            row_lower, row_upper = self.row_bounds
            self.highs.changeRowsBounds(len(self.rows), self.rows, row_lower[draw], row_upper[draw])
        moved = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        if len(moved):
            self.highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        self.draw, self.lower, self.upper = draw, lower, upper
        return highs.values(self.highs) if highs.solve_here(self.highs) else None

    def best(self, draw: int, lower: Array, upper: Array) -> Array:
        """The best plan that a short branch and bound finds, or else the one in fractions."""

        def profit(x: Array) -> float:
            return float(self.program.profit @ x + self.program.profit_offset)

        found, whole = self._optimum(draw, lower, upper), self.whole
        if found is None:  # a planned set-up may lack the components for its least lot
            lower = lower.copy()
            lower[self.program.integer] = 0
            found = self._optimum(draw, lower, upper)
        if found is None:
            raise FappError("The solver found no plan for a draw of demand. Please report this.")
        waiting, enough = [(found, lower, upper)], -np.inf
        for _ in range(_MOST_BRANCHES if len(whole) else 0):
            if not (waiting := [node for node in waiting if profit(node[0]) > enough]):
                break
            x, least, most = waiting.pop()
            broken = whole[np.abs(x[whole] - x[whole].round()) > _NEAR]
            if not len(broken):
                found, enough = x, profit(x) + (self.gap + 1e-9) * abs(profit(x))
                continue
            raised, lowered, column = least.copy(), most.copy(), broken[0]
            raised[column], lowered[column] = np.ceil(x[column]), np.floor(x[column])
            sides = [(raised, most), (least, lowered)]
            nodes = [(y, *side) for side in sides if (y := self._optimum(draw, *side)) is not None]
            waiting += sorted(nodes, key=lambda node: profit(node[0]))
        return found


def _with_planned_lumps(
    network: Network, program: Program, planned: Choices, first: int
) -> Program:
    """The program with the set-ups and machine orders fixed as planned, from month `first` on."""
    lumps = {Role.SETUP: planned.setup[network.routes.has_setup], Role.PURCHASE: planned.bought}
    for role, values in lumps.items():
        at = program.role(role)
        program = program.fixed(at[:, first:].ravel(), values[:, first:].ravel())
    return program


def _to_search(program: Program, free: int) -> Index:
    """The whole numbers of the first `free` months and those of people, by month."""
    whole, month = program.integer, program.months
    whole = whole[(month[whole] < free) | np.isin(whole, program.role(Role.PEOPLE))]
    return whole[np.argsort(month[whole], kind="stable")]


def choices_in(network: Network, program: Program, x: Array) -> Choices:
    """The choices in solutions. `x` is columns by draws, in the user's units."""

    def value(name: str, members: Sized = ()) -> Array:
        """A variable's values; zeros for the `members` if the model does without it."""
        if name not in program.columns:
            return np.zeros((len(members), len(network.months), 1))
        return x[program.columns[name]]

    setup = np.zeros_like(value("overtime"))
    setup[network.routes.has_setup] = value("setup")
    others = ("overtime", "workforce", "hired", "laid_off", "tooling", "bought", "backlog", "stock")
    declined = value("declined", network.demands)
    return Choices(
        program.started(x),
        setup=setup,
        routed_overtime=value("routed_overtime", network.crews),
        moved=value("moved"),
        accepted=value("effective_demand") - declined,
        declined=declined,
        **{name: value(name) for name in others},
    )
