"""A plant's edits and named what-ifs, kept in the workspace so that they survive a restart."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from filelock import FileLock

from fapp_model.api.desk.edits import Edit, Edits
from fapp_model.errors import FappError, refusal
from fapp_model.files import write_file
from fapp_model.months import spoken

_FORMAT = 1


class Outdated(FappError):
    """The caller has not seen what holds now, and so would overwrite it unawares."""


@dataclass(frozen=True)
class WhatIfs:
    """The `edits` at hand, made for the planning `month`, and the what-ifs that are `saved`.

    `name` is the saved one that the edits started from. `revision` counts the changes to all this.
    """

    revision: int = 0
    month: date | None = None
    name: str = ""
    edits: Edits = ()
    saved: Mapping[str, Edits] = field(default_factory=dict)

    def for_month(self, month: date) -> "WhatIfs":
        """A new month starts with no edits. Those of another are saved, unless they are already."""
        if self.month in (None, month) or not self.edits:
            return replace(self, month=month)
        assert self.month is not None
        saved, name = dict(self.saved), f"Edits of {spoken(self.month)}"
        while self.edits not in saved.values():
            saved.setdefault(name, self.edits)
            name += " (again)"
        return replace(self, month=month, name="", edits=(), saved=saved)


def load(path: Path) -> WhatIfs:
    try:
        data = json.loads(path.read_bytes())
        if data["format"] != _FORMAT:
            raise refusal(str(path), "a later release wrote it", "Upgrade fapp.")
        return WhatIfs(
            data["revision"],
            data["month"] and date.fromisoformat(data["month"]),
            data["name"],
            _edits(data["edits"]),
            {name: _edits(rows) for name, rows in data["saved"].items()},
        )
    except FileNotFoundError:
        return WhatIfs()
    except (KeyError, TypeError, ValueError, AttributeError):
        remedy = "Put back a copy, or move it away to start with no what-ifs."
        raise refusal(str(path), "the what-ifs in it cannot be read", remedy) from None


def change(path: Path, seen: int, changed: Callable[[WhatIfs], WhatIfs]) -> WhatIfs:
    """Store what `changed` makes of the what-ifs, if they are still at the revision `seen`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_name(".lock")):  # another `fapp open` may have the same plant
        old = load(path)
        if old.revision != seen:
            raise Outdated(
                "Another tab has changed the what-ifs, so this was not done. "
                "The page now shows them as they are."
            )
        new = replace(changed(old), revision=seen + 1)
        data = {"format": _FORMAT, **asdict(new)}
        write_file(path, json.dumps(data, default=date.isoformat, indent=1).encode())
    return new


def _edits(rows: list[dict[str, Any]]) -> Edits:
    return tuple(
        replace(Edit(**row), months=tuple(map(date.fromisoformat, row["months"]))) for row in rows
    )
