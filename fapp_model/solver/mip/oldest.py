"""The rule that the oldest units leave first, as bans on taking newer ones.

An item that perishes where it arrived has all its fresh units in a month with a write-off. For one
that moves, the rule is by age. If any units of an age are written off, then in no month are some
of them left while customers or processes take newer ones: at their site, or wherever free moves
lead from it.
"""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.solver.program import Index, Program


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
        slack = program.row_upper - program.matrix.times(x, len(program.row_upper))
        newer = np.bincount(self.ban, (slack * program.row_unit)[self.rows], len(self.when))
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
