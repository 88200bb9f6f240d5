"""A warm start by sampling: a starting basis for a large plant, from some of its products.

Only a few rows a month tie the products together, but they make every simplex step touch every
product. A sample of products, each counted several times over, gives those rows nearly the right
prices. At these prices the other products no longer interact, and are quick to solve. That shows by
how much the sample misjudged their use of each shared row, so it is corrected and priced again. The
two bases together are dual feasible for the whole plant, and dual simplex mends what error is left.
The answer is exact whatever the sample.
"""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Mask
from fapp_model.formulation.roles import Role
from fapp_model.solver import highs
from fapp_model.solver.program import BASIC, SHARED, Basis, Program
from fapp_model.solver.warm_start.sifting import sifted_solver
from fapp_model.solver.warm_start.subproblems import Subproblems

FEWEST_PRODUCTS = 100  # below this a cold start is as quick
_ONE_IN = 4
_ROUNDS = 5
_FEWEST_ENTRIES = 50  # of products in a shared row, for a sample to say anything of it


def is_worth_sampling(program: Program) -> bool:
    has_components = (program.row_owner[program.rows.get("stock_balance", [])] == SHARED).any()
    return bool(program.column_owner.max() + 1 >= FEWEST_PRODUCTS) and not has_components


def warm_solver(program: Program, start: Basis | None = None) -> highs.Highs | None:
    """A solver that is ready to run, from `start` if that fits. None if a sample has no plan."""
    if start and start.fits(program):
        return sifted_solver(program, start)
    if not is_worth_sampling(program):
        return highs.load(program)
    return sifted_solver(program, start) if (start := sampled_basis(program)) else None


def sampled_basis(program: Program) -> Basis | None:
    """A starting basis from a sample of the products, or None if the sample gives none."""
    # A row that few products share, such as a special material's, starts with no price.
    matrix, height = program.matrix, len(program.row_lower)
    entries = np.bincount(matrix.rows[program.column_owner[matrix.columns] != SHARED], None, height)
    judged = (program.row_owner != SHARED) | (entries == 0) | (entries >= _FEWEST_ENTRIES)
    if judged.all():
        return _from_a_sample(program)
    common = replace(program, money={}).part(np.ones(len(program.lower), bool), judged)
    if (basis := _from_a_sample(common)) is None:
        return None
    rows = np.full(height, BASIC, np.int8)
    rows[judged] = basis.rows
    return replace(basis, rows=rows)


def _from_a_sample(program: Program) -> Basis | None:
    sampled, weight = _sample(program)
    columns, rows = sampled[program.column_owner], sampled[program.row_owner]
    sample = _weighted(_part(program, sampled), weight)
    if (pricing := warm_solver(sample)) is None:
        return None
    subproblems = Subproblems(program)
    shared = np.flatnonzero(program.row_owner == SHARED).astype(np.int32)  # first in both programs
    basis, misjudged = None, np.zeros(len(shared))

    for done in range(_ROUNDS):
        if not highs.solve_lp(pricing) or not subproblems.solve(highs.duals(pricing)[1][shared]):
            break
        x, found = subproblems.x.copy(), highs.basis_of(pricing, sample)
        basis = Basis(subproblems.basis.columns.copy(), subproblems.basis.rows.copy())
        x[columns], basis.columns[columns], basis.rows[rows] = (
            highs.values(pricing),
            found.columns,
            found.rows,
        )
        judged = sample.matrix.times(x[columns], len(shared))[shared]
        error = program.matrix.times(x, len(shared))[shared] - judged
        misjudged = (misjudged + error) / 2 if done else error  # a sample answers in coarse steps
        bounds = (edge[shared] - misjudged for edge in (program.row_lower, program.row_upper))
        pricing.changeRowsBounds(len(shared), shared, *bounds)
    return basis


def _sample(program: Program) -> tuple[Mask, float]:
    """A sample of products of all sizes, as a mask by owner, and how many each stands for."""
    demand = program.role(Role.DEMAND)
    size = (program.upper[demand] * np.abs(program.profit[demand])).sum(axis=1)
    size = np.bincount(program.column_owner[demand[:, 0]], size)
    sampled = np.zeros(len(size) + 1, bool)
    sampled[np.argsort(size)[_ONE_IN // 2 :: _ONE_IN]] = True
    weight = size.sum() / max(size[sampled[:-1]].sum(), 1e-9)
    sampled[SHARED] = True
    return sampled, max(weight, 1.0)


def _part(program: Program, sampled: Mask) -> Program:
    """The sample's subprogram, with products numbered anew so that it can be sampled in turn."""
    bare = replace(program, money={}, rows={}, columns=program.only(Role.DEMAND))
    part = bare.part(sampled[program.column_owner], sampled[program.row_owner])
    owner_at = np.append(np.cumsum(sampled[:-1]) - 1, SHARED).astype(np.int32)
    return replace(
        part,
        columns={name: at[at[:, 0] >= 0] for name, at in part.columns.items()},
        column_owner=owner_at[part.column_owner],
        row_owner=owner_at[part.row_owner],
    )


def _weighted(sample: Program, weight: float) -> Program:
    matrix, own = sample.matrix, sample.column_owner != SHARED
    counted = own[matrix.columns] & (sample.row_owner[matrix.rows] == SHARED)
    return replace(
        sample,
        matrix=replace(matrix, values=np.where(counted, weight, 1) * matrix.values),
        profit=np.where(own, weight, 1) * sample.profit,
    )
