"""Tables and lists that are cut to fit a screen, the least needed lines first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fapp_flows.cli.screen import bullet, show_lines, show_table

SCREEN_LINES = 45
ALWAYS = 0  # the rank of a line that is never cut. The higher its rank, the sooner one is.


@dataclass(frozen=True)
class Block:
    """A list with a title, or a table with a header. Each of its `lines` comes with its rank."""

    head: str | Sequence[str]
    lines: Sequence[tuple[int, Any]]
    right: Sequence[bool] | None = None

    @property
    def height(self) -> int:
        """Lines on the screen, with the empty one above."""
        if not self.lines:
            return 0
        if isinstance(self.head, str):
            return 2 + sum(len(bullet(line)) for _, line in self.lines)
        return 3 + max(title.count("\n") for title in self.head) + len(self.lines)

    def show(self) -> None:
        lines = [line for _, line in self.lines]
        if isinstance(self.head, str):
            show_lines(self.head, lines)
        elif lines:
            print()
            show_table(self.head, lines, self.right)


def ranked(rank: int, lines: Sequence[Any]) -> list[tuple[int, Any]]:
    return [(rank, line) for line in lines]


def fitted(blocks: Sequence[Block], room: int) -> Sequence[Block]:
    """The blocks without as many of the highest ranks as must go for them to fit."""
    ranks = {rank for block in blocks for rank, _ in block.lines if rank != ALWAYS}
    for cut in sorted(ranks, reverse=True):
        if sum(block.height for block in blocks) <= room:
            break
        blocks = [replace(b, lines=[line for line in b.lines if line[0] < cut]) for b in blocks]
    return blocks
