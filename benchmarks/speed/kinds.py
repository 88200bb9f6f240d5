"""The kinds of plant, each of which is written in any size and for several seeds."""

from dataclasses import dataclass
from pathlib import Path

from benchmarks.plants import (
    write_job_shop,
    write_outsourcing_plant,
    write_sparse_plant,
    write_tight_plant,
)
from benchmarks.speed.network import write_network

ROOT = Path(__file__).parents[2]
APPLIANCES = ROOT / "data" / "appliances"
WRITERS = {
    "tight": write_tight_plant,
    "outsourcing": write_outsourcing_plant,
    "job shop": write_job_shop,
    "scarce materials": write_sparse_plant,
    "network": write_network,
}
PLAIN = ("tight", "outsourcing", "job shop")
SEEDS = (3, 4, 5)  # the solver was tuned on 0, 1 and 2


@dataclass(frozen=True)
class Plants:
    folder: Path
    largest: int  # products
    is_thorough: bool

    def one(self, kind: str, size: int, seed: int = SEEDS[0]) -> Path:
        if not (path := self.folder / f"{kind} {size} {seed}").exists():
            WRITERS[kind](path, size, seed)
        return path

    def all(self, kind: str, size: int) -> list[Path]:
        return [self.one(kind, size, seed) for seed in SEEDS]
