"""The rule that the oldest units leave first, as bans on taking newer ones.

An item that perishes where it arrived has all its fresh units in a month with a write-off. For one
that moves, the rule is by age. If any units of an age are written off, then in no month are some
of them left while customers or processes take newer ones: at their site, or wherever free moves
lead from it. A mask here is of write-offs, as items by months.
"""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.network.sizes import sizes_of
from fapp_model.solver.program import Index, Program

NOISE = 1e-8  # of a product's usual month
_ROW_TOLERANCE = 1e-6
_CEILINGS = ("max_stock", "warehouse_capacity", "budget")  # that more stock can break


@dataclass(frozen=True)
class Bans:
    """Each says: if two columns of old units are both above 0, no newer unit is taken.

    `item` and `old` have an entry for each such column. `when` is bans by 2, and points into them;
    a ban with one condition names it twice. The newer units are the slack of `rows`, and `ban`
    says whose each row is.
    """

    item: Index
    old: Index
    when: Index
    rows: Index
    ban: Index

    @property
    def subject(self) -> Index:
        """Each ban's item."""
        return self.item[self.when[:, 0]]

    def breach(self, program: Program, x: Array) -> Array:
        """For each ban, the units by which a solution breaks it."""
        newer = np.bincount(self.ban, _slack(program, x)[self.rows], len(self.when))
        old = (x * program.column_unit)[self.old[self.when]]
        return np.asarray(np.minimum(newer, old.min(axis=1)))


def bans_of(network: Network, program: Program, chosen: Mask) -> Bans:
    """The bans for the write-offs that are `chosen`, as items by months."""
    items: dict[int, int] = {}  # by columns of old units
    bans: list[tuple[int, int, Index]] = []
    for n, item in enumerate(map(int, np.flatnonzero(network.ages_in_place))):
        for month in np.flatnonzero(chosen[item]):
            expired = program.role(Role.WRITE_OFF)[n, month]
            items[expired] = item
            bans.append((expired, expired, program.rows["shelf_life"][n, [month]]))
    ageing, product = np.flatnonzero(network.ages_on_the_way), network.items.product.index
    for place, end in np.argwhere(chosen[ageing]):
        item, spoiled = int(ageing[place]), program.role(Role.SPOILAGE)[:, end]
        life = int(network.items["shelf_life"][item, 0])
        for t in range(max(end - life + 1, 0), end + 1):
            age = life - (end - t)
            near = network.reached(np.arange(len(product)) == item, network.free_moves[:, t])
            newer = program.rows["age_balance"][near[ageing], :age, t].ravel()
            old = spoiled[place] if t == end else program.role(Role.AGED_STOCK)[place, age, t]
            # Within one site the oldest can always go first, and one condition is easier to search.
            is_simple = t == end or near.sum() == 1
            ends = [old] if is_simple else spoiled[product[ageing] == product[item]]
            items[old] = item
            bans += [(old, write_off, newer) for write_off in ends]
    number = {column: n for n, column in enumerate(items)}
    return Bans(
        item=np.array(list(items.values()), np.int32),
        old=np.array(list(items), np.int32),
        when=np.array([(number[a], number[b]) for a, b, _ in bans], np.int32).reshape(-1, 2),
        rows=np.concatenate([np.zeros(0, np.int32), *(rows for *_, rows in bans)]),
        ban=np.repeat(np.arange(len(bans), dtype=np.int32), [len(rows) for *_, rows in bans]),
    )


def oldest_first(network: Network, program: Program, x: Array) -> Array:
    """The solution with the same output and shipments, in which only what is too old expires."""
    rows, expired = program.rows["shelf_life"], program.role(Role.WRITE_OFF)
    if not x[expired].any():
        return x
    stock, unit = program.role(Role.STOCK)[network.ages_in_place], program.column_unit
    room = np.maximum(_slack(program, x), 0)[rows]  # for more stock that is fresh
    noise = NOISE * sizes_of(network).units_of(network.items)[network.ages_in_place, 0]
    x, saved = x.copy(), np.zeros(len(rows))
    for t in range(len(network.months)):
        gone = saved + x[expired[:, t]] * unit[expired[:, t]]
        saved = np.minimum(gone, room[:, t])
        saved[saved < noise] = 0
        x[expired[:, t]] = (gone - saved) / unit[expired[:, t]]
        x[stock[:, t]] += saved / unit[stock[:, t]]
    return x


def scraps_good_stock(network: Network, program: Program, x: Array) -> Mask:
    """The write-offs that need switches, as the solution could have kept some of their units."""
    needs = _spoils_good_stock(network, program, x)
    stock = program.role(Role.STOCK)[network.ages_in_place]
    kept = oldest_first(network, program, x)[stock] > x[stock]
    needs[network.ages_in_place] = kept.any(axis=1, keepdims=True)
    return needs


def _spoils_good_stock(network: Network, program: Program, x: Array) -> Mask:
    """The same for items that move. A product needs switches at all its sites or at none."""
    items, ageing = network.items, network.ages_on_the_way
    spoils, spoiled = np.zeros((len(items), len(network.months)), bool), program.role(Role.SPOILAGE)
    if not x[spoiled].any():
        return spoils
    noise = _ROW_TOLERANCE * sizes_of(network).units_of(items)
    spoils[ageing] = (x * program.column_unit)[spoiled] > noise[ageing]
    spoils = items.product.any(spoils)[items.product.index]
    bans = bans_of(network, program, spoils)
    broken = bans.subject[bans.breach(program, x) > noise[bans.subject, 0]]
    return np.asarray(spoils & np.isin(items.product.index, items.product.index[broken])[:, None])


def must_scrap(network: Network, program: Program, x: Array) -> Mask:
    """The write-offs that need switches, if keeping their good stock could break a limit."""
    height, kept = len(program.row_upper), oldest_first(network, program, x)
    before, after = (program.matrix.times(values, height) for values in (x, kept))
    is_over = (after > np.maximum(before, program.row_upper) + _ROW_TOLERANCE).any()
    has_ceiling = any(name in program.rows for name in _CEILINGS)
    needs = _spoils_good_stock(network, program, x) & has_ceiling
    needs[network.ages_in_place] = is_over
    return needs


def _slack(program: Program, x: Array) -> Array:
    """What a solution leaves of each row's upper bound, in the user's units."""
    used = program.matrix.times(x, len(program.row_upper))
    return np.asarray((program.row_upper - used) * program.row_unit)
