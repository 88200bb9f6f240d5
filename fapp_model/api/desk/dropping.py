"""A forecast that is dropped on the page: it is read first, and used only when that is confirmed.

It then goes where the inbox keeps accepted forecasts, so that the commands use it too.
"""

import re
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from uuid import uuid4

import polars as pl

from fapp_model.api.desk.desk import Desk
from fapp_model.api.desk.reading import Reading
from fapp_model.api.steps.inbox import check_is_data, inbox_of
from fapp_model.case.case import Case
from fapp_model.case.fields import ALL_TABLES
from fapp_model.case.totals import total_demand
from fapp_model.errors import WARNING, InputError, Problem, refusal, warnings_among
from fapp_model.explain.understanding import rules_used
from fapp_model.ingest.sources.sheet import key_of
from fapp_model.warehouse.paths import file_name

_PRODUCTS = 8


@dataclass(frozen=True)
class Preview:
    """How a dropped file was read, or its `problems`. `rows` are point forecasts by month."""

    problems: tuple[Problem, ...] = ()
    case: Case | None = None
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rows: list[tuple[str, list[float | None]]] = field(default_factory=list)


def place_for(desk: Desk, name: str) -> Path:
    """A new place for a file that arrives under this name. Only a safe form of the name is kept."""
    given = PureWindowsPath(name)  # which knows both kinds of slash
    suffix = "".join(s for s in given.suffixes[-2:] if re.fullmatch(r"\.[A-Za-z]\w{0,8}", s))
    safe = file_name(given.name.removesuffix(suffix)[:200]) + suffix
    check_is_data(Path(safe))
    if (table := key_of(Path(safe).stem)) in ALL_TABLES.keys() - {"forecast"}:
        remedy = f"Put it into the case, {desk.case.resolve()}. The page then notices it."
        raise refusal(safe, f"this is the table {table}, and no forecast", remedy)
    folder = inbox_of(desk.request).folder / ".dropped"
    shutil.rmtree(folder, ignore_errors=True)
    (folder := folder / uuid4().hex).mkdir(parents=True)
    return folder / safe


def preview(desk: Desk, path: Path) -> Preview:
    reading = Reading(replace(desk.request, forecast=str(path)))

    def plain(text: str) -> str:
        return text.replace(str(path), path.name)

    try:
        case = reading.prepared(()).case
    except InputError as error:
        return Preview(tuple(replace(own, place=plain(own.place)) for own in error.problems))
    new, shown = total_demand(case), desk.shown
    rows = [("All products", _by_month(case, new))]
    if shown:
        rows.append(
            ("All products, as now", _by_month(case, total_demand((shown.base or shown.run).case)))
        )
    names = new["product"].unique(maintain_order=True).head(_PRODUCTS)
    rows += [(name, _by_month(case, new.filter(product=name))) for name in names]
    known = (shown.base or shown.run).case.notices if shown else ()
    news = [notice for notice in case.notices if notice not in known]
    notes = (plain(notice) for notice in news if not notice.startswith(WARNING))
    return Preview(
        case=case,
        understood=(*reading.inputs.forecast.understood, *notes, *rules_used(case.demand)),
        warnings=tuple(plain(own.fault) for own in warnings_among(news)),
        rows=rows,
    )


def _by_month(case: Case, demand: pl.DataFrame) -> list[float | None]:
    totals = dict(demand.group_by("period").agg(pl.sum("point")).rows())
    return [totals.get(month) for month in case.months]


def use(desk: Desk, path: Path) -> None:
    if problems := preview(desk, path).problems:
        raise InputError(*problems)
    inbox_of(desk.request).accept(path)
    discard(path)
    desk.tell(f"{path.name} is the forecast now.")
    desk.look()


def discard(path: Path) -> None:
    shutil.rmtree(path.parent, ignore_errors=True)


def use_own(desk: Desk) -> None:
    """Go back to the forecast in the case's files."""
    inbox_of(desk.request).latest.unlink(missing_ok=True)
    desk.look()
