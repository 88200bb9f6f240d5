"""Chooses the one column or key figure that holds demand, by what the names say."""

from collections.abc import Sequence

import polars as pl

from fapp_model.case.field_types import Settings
from fapp_model.errors import did_you_mean, listed, refusal
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import is_ignored, own_name
from fapp_model.ingest.sources.sheet import key_of
from fapp_model.ingest.vocabulary import FORECAST_WORDS, is_vague, kind_of

_KINDS = {
    "forecast": (("forecast", "quantity"), ("actual",), ("vague",)),
    "actuals": (("actual", "quantity"), ("vague",)),
}


def likeliest(titles: Sequence[str], settings: Settings) -> list[str]:
    """The titles likeliest to hold demand, all equally so. Empty if no name says so."""
    table = settings["table"]
    exact = [("demand",), *([FORECAST_WORDS] if table == "forecast" else [])]
    usable = [title for title in titles if kind_of(title) != "money"]
    tiers = [[title for title in usable if key_of(title) in names] for names in exact]
    tiers += [[title for title in usable if kind_of(title) in kinds] for kinds in _KINDS[table]]
    sure = [[title for title in tier if not is_vague(title)] for tier in tiers[: len(exact) + 1]]
    return next(filter(None, sure + tiers), [])


def could_be_demand(title: str, settings: Settings) -> bool:
    kind = kind_of(title)
    return kind != "money" and (
        settings["table"] == "forecast" or kind not in ("forecast", "other")
    )


def wanted_name(settings: Settings) -> str | None:
    """The `demand_column` setting, if it applies to this table."""
    # The general setting describes the forecast, and must not make that the actuals.
    wanted: str | None = settings.get("demand_column")
    is_own = settings["table"] == "forecast" or settings.get(own_name("demand_column", settings))
    return wanted if wanted and (is_own or could_be_demand(wanted, settings)) else None


def one_measure(frame: pl.DataFrame, reader: Reader) -> tuple[pl.DataFrame, str | None]:
    """The rows of one key figure, and its name. Key figures are never added up."""
    if "measure" not in frame:
        return frame, None
    settings, place = reader.settings, reader.sheet.place
    measures = frame["measure"].drop_nulls().unique(maintain_order=True).to_list()
    is_forecast, wanted = settings["table"] == "forecast", wanted_name(settings)
    chosen = [name for name in measures if wanted and name.casefold() == wanted.casefold()]
    setting = "demand_column" if is_forecast else own_name("demand_column", settings)
    if not chosen and not (settings.get(setting) and wanted != reader.titles.get("demand")):
        chosen = [name for name in measures if could_be_demand(name, settings)]
        if len(measures) > 1:
            counted = [name for name in chosen if not is_vague(name)]
            chosen = likeliest(counted, settings) if len(counted) == 1 or not is_forecast else []
        others = [
            name for name in measures if name not in chosen and not is_ignored(name, settings)
        ]
        if len(chosen) == 1 and others:
            reader.findings.warn(f"{place}: read {chosen[0]}, and ignored {listed(others, 30)}.")
    if not measures:
        return frame.drop("measure"), None
    if len(chosen) != 1:
        remedy = f"Choose one with the setting {setting}."
        if key_of(title := reader.titles.get("measure", "")) == "model":
            remedy += f" If they are products, set product_column or part_columns to {title}."
        remedy = did_you_mean(wanted or "", measures, remedy)
        raise refusal(
            place,
            f"it holds the measures {listed(measures)}{f', in {title}' * bool(title)}",
            remedy,
        )
    if len(measures) > 1:
        frame = reader.filled(frame, "measure").filter(pl.col("measure") == chosen[0])
    return frame.drop("measure"), chosen[0]
