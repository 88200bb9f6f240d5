"""Puts the best copy in the warehouse's place. What it displaces is set aside, never deleted."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fapp_model.duckdb_files import logs_of
from fapp_model.errors import FappError, StorageError, refusal
from fapp_model.files import move
from fapp_model.warehouse import copies
from fapp_model.warehouse.access import catch_up, turn, wait_seconds
from fapp_model.warehouse.frames import now
from fapp_model.warehouse.health import Survey, survey, survey_copy
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.salvage import rebuild
from fapp_model.wording import named


@dataclass(frozen=True)
class Restored:
    """A restore's result. `source` is None if the warehouse stayed.

    `missing` is what only set-aside files hold.
    """

    source: Path | None
    runs: int
    set_aside: tuple[Path, ...]
    missing: str | None


def restore(workspace: WorkspacePaths, source: Path | None) -> Restored:
    if source is None and not workspace.exists():
        raise refusal(
            str(workspace.root),
            "it has no copy",
            f"Name a backup, or another {named('workspace')}.",
        )
    path, draft = workspace.warehouse, workspace.root / ".new.duckdb"
    with turn(workspace, fate="Nothing is lost, and the restore can be run again"):
        found = {path: survey(path, True, wait_seconds(), workspace.copies())}
        found |= {copy: survey_copy(copy, True) for copy in workspace.copies()}
        aside, moved = workspace.root / "set-aside" / f"{now():%Y%m%dT%H%M%S.%fZ}", []
        whole, chosen = _named(source) if source else _best(workspace, found)
        has_unread_log = not found[path].rows and any(log.stat().st_size for log in logs_of(path))
        stays = path.exists() and whole.samefile(path)
        if not source and (newer := _salvaged(found, whole, chosen, draft)):
            source, chosen, stays = aside / newer.name, survey(draft, True), False
        elif not stays:
            copies.copy(source := whole, draft)
        if not stays:
            moved += _set_aside(path, aside)
            move(draft, path)
        # Only now, so that a stop on the way always leaves something to restore from.
        for copy, held in found.items():
            if copy != path and (held.damage or chosen.lacks(held)):
                moved += _set_aside(copy, aside)
    try:
        catch_up(workspace, patient=True)
    except StorageError as error:  # the restore is done, and the user must learn what it did
        logging.getLogger("fapp").warning("WARNING: %s", error)
    unknown = "anything in the damaged warehouse's log" if has_unread_log else None
    missing = next(filter(None, map(chosen.lacks, found.values())), unknown)
    return Restored(None if stays else source, chosen.rows["runs"], tuple(moved), missing)


def _salvaged(found: Mapping[Path, Survey], best: Path, spare: Survey, draft: Path) -> Path | None:
    """The damaged file, newer than the `best` whole one, that could be rebuilt as `draft`."""
    for path, held in found.items():
        is_newer = held.damage and spare.lacks(held) and not held.lacks(spare)
        if is_newer and rebuild(path, held, best, spare, draft):
            return path
    return None


def _named(source: Path) -> tuple[Path, Survey]:
    held = survey_copy(source, every_page=True)
    if held.damage or not held.rows:
        fault = f"it {held.damage or 'is not a fapp warehouse'}"
        raise refusal(str(source), fault, "Name another copy, or none to take the best one.")
    if logs_of(source):
        fault = "part of it is still in its .wal file"
        raise refusal(str(source), fault, "Close the program that has it open, or open it once.")
    return source, held


def _best(workspace: WorkspacePaths, found: Mapping[Path, Survey]) -> tuple[Path, Survey]:
    older = workspace.backup_folder.glob("warehouse-schema-*.duckdb")
    offered = {**found, **{path: survey_copy(path, True) for path in older}}
    whole = [path for path, held in offered.items() if held.rows and not held.damage]
    if not whole:
        raise FappError(
            f"No copy in {workspace.root} is whole, and nothing was changed. "
            "Name a backup of your own: fapp restore FILE."
        )

    def merit(path: Path) -> tuple[int, int]:
        """A file's rank: the records that it shares with the others, and then its rows."""
        # Another workspace's warehouse may be larger, but no copy here agrees with it.
        held = offered[path]
        agreed = (held.records & found[other].records for other in found if other != path)
        return sum(map(len, agreed)), sum(held.rows.values())

    best = max(whole, key=merit)
    return best, offered[best]


def _set_aside(path: Path, folder: Path) -> list[Path]:
    files = [file for file in (path, *logs_of(path)) if file.exists()]
    for file in files:
        folder.mkdir(parents=True, exist_ok=True)
        move(file, folder / file.name)
    return [folder / file.name for file in files]
