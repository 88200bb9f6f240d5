"""Keeps a hedged plan from turning customers away for the sake of safety stock or spare money.

That is no linear rule. So a plan that sells less than the mean demand is solved with no reward for
any reserve, and then with it again, held to those sales.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.solver.optimum import Optimum
from fapp_model.solver.program import Program

_NEAR = 1e-6


def sales_first(
    network: Network, program: Program, optimum: Optimum, solve: Callable[[Program], Optimum | None]
) -> Optimum:
    """The best plan that sells what one with no reserves would. `solve` gives a program's best."""
    if not turns_away(program, optimum.x) or not (plain := solve(without_reserves(program))):
        return optimum
    lower, upper = with_sales_of(network, program, program.lower, program.upper, plain.x)
    return solve(replace(program, lower=lower, upper=upper)) or plain


def turns_away(program: Program, x: Array) -> bool:
    """Whether the program is hedged, and `x` sells less than the mean demand."""
    return bool(program.role(Role.HEDGE).size and _is_short(program, x).any())


def without_reserves(program: Program) -> Program:
    """The program with no reward for safety stock, spare money or a stock target."""
    upper, profit = program.upper.copy(), program.profit.copy()
    profit[program.role(Role.SHORTFALL)] = 0
    upper[program.role(Role.HEDGE)] = 0
    return replace(program, upper=upper, profit=profit)


def with_sales_of(
    network: Network, program: Program, lower: Array, upper: Array, x: Array
) -> tuple[Array, Array]:
    """Column bounds under which no less is sold than in `x`, nor more kept where that is short."""
    lower, upper = lower.copy(), upper.copy()
    demand, stock = program.role(Role.DEMAND), program.role(Role.STOCK)
    is_short = _is_short(program, x)
    if program.role(Role.ALL_ACCEPTED).size:
        demand, stock = program.role(Role.ALL_ACCEPTED), program.role(Role.ALL_STOCK)
        is_short = network.demands.product.any(is_short)
    else:
        is_short = network.demands.item.any(is_short)
    lower[demand] = np.minimum(x[demand], upper[demand])
    upper[stock[is_short]] = np.maximum(x[stock[is_short]], 0)
    return lower, upper


def _is_short(program: Program, x: Array) -> Mask:
    demand, declined = program.role(Role.DEMAND), program.role(Role.DECLINED)
    sold = x[demand] - x[declined] if declined.size else x[demand]
    return sold < program.upper[demand] - _NEAR
