"""Where a workspace keeps its files."""

import hashlib
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from fapp_model.duckdb_files import unusable_part
from fapp_model.errors import refusal
from fapp_model.months import iso
from fapp_model.wording import named

if TYPE_CHECKING:
    from fapp_model.results.run import Run


@dataclass(frozen=True)
class WorkspacePaths:
    root: Path

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def reporting(self) -> Path:
        return self.root / "reporting.duckdb"

    @property
    def backup_folder(self) -> Path:
        return self.root / "backups"

    def backups(self) -> list[Path]:
        """The rolling backups, newest first."""
        paths = self.backup_folder.glob("write-*.duckdb")
        own = (path for path in paths if re.fullmatch(r"write-\d{6}-\d{8}T\d{6}Z", path.stem))
        return sorted(own, reverse=True)

    def copies(self) -> list[Path]:
        return [*self.backups(), self.reporting] if self.reporting.exists() else self.backups()

    def output(self, run: "Run", suffix: str, given: str | PathLike[str] | None = None) -> Path:
        """Where a run's report or export goes. A file for an existing folder goes inside it."""
        number = f"run-{run.run_id}" if run.run_id else "not-recorded"
        name = f"{file_name(run.case.plant)}-{iso(run.case.as_of)}-{number}{suffix}"
        if given is None:
            return self.root / "reports" / name
        chosen, kind = Path(given), Path(name).suffix
        if kind and chosen.is_dir():
            return chosen / name
        if kind and chosen.suffix.lower() != kind:  # so that no slip overwrites a table
            raise refusal(
                f"{named('path')} {chosen}",
                f"this writes a {kind} file",
                f"End the name in {kind}.",
            )
        return chosen

    def check_path(self) -> None:
        """Refuse a place where DuckDB cannot keep a warehouse."""
        if part := unusable_part(self.root):
            fault = f"DuckDB cannot work in {self.root.resolve()}, since that path holds {part}"
            raise refusal(named("workspace"), fault, "Rename the folder, or choose another.")

    def exists(self) -> bool:
        return self.warehouse.exists() or bool(self.copies())

    @property
    def what_if_folder(self) -> Path:
        return self.root / "what-ifs"

    def what_ifs(self, plant: str) -> Path:
        return self.what_if_folder / f"{file_name(plant)}.json"

    def inbox(self, plant: str) -> Path:
        return self.root / "inbox" / file_name(plant)


def file_name(plant: str) -> str:
    """The plant's name if it is safe in a path; else its safe part and a hash, to stay unique."""
    safe = re.sub(r"[^\w -]+", "_", plant).strip(" _-")[:50]
    if safe == plant:
        return plant
    return f"{safe or 'plant'}-{hashlib.sha256(plant.encode()).hexdigest()[:8]}"
