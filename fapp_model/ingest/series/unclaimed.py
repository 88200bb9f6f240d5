"""The columns of a forecast that have no role yet."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from fapp_model.case.field_types import Settings
from fapp_model.errors import Findings, InputError, did_you_mean, listed, refusal
from fapp_model.ingest.cells.headed import Headed, is_ignored, own_name
from fapp_model.ingest.sources.sheet import NUMERIC, key_of
from fapp_model.ingest.vocabulary import PLACES, REMARKS, kind_of

_SAMPLE = 200


@dataclass(frozen=True)
class Known:
    """What the rest of the case says, if there is a case. It helps to tell names from labels."""

    products: frozenset[str] = frozenset()
    families: pl.DataFrame | None = None
    first_forecast_month: date | None = None
    materials: frozenset[str] = frozenset()  # for recipes, and for actuals, which may count them
    # The customers and the sites, under those two keys, as far as the case has such tables.
    places: Mapping[str, frozenset[str]] = field(default_factory=dict)

    @property
    def items(self) -> frozenset[str]:
        return frozenset(() if self.families is None else self.families["item"])

    @property
    def names(self) -> frozenset[str]:
        return self.products | self.items | self.materials


class Unclaimed:
    """A table's columns that have no role yet. `titles` shrinks as columns are claimed."""

    def __init__(self, table: Headed, settings: Settings, known: Known, findings: Findings) -> None:
        self.table, self.settings, self.known, self.findings = table, settings, known, findings
        self.is_forecast, self.products = settings["table"] == "forecast", known.names
        self.titles = {c: t for c, t in table.titles.items() if not (t and is_ignored(t, settings))}
        self.keys = {column: key_of(title) for column, title in table.titles.items()}

    def claim(self, columns: Iterable[str]) -> list[str]:
        claimed = list(columns)
        for column in claimed:
            del self.titles[column]
        return claimed

    def called(self, names: Sequence[str]) -> list[str]:
        """The columns with one of these names, best name first. A product's name is no label."""
        found = [
            c
            for c, title in self.titles.items()
            if self.keys[c] in names and title not in self.products
        ]
        return sorted(found, key=lambda column: names.index(self.keys[column]))

    def placing(self, options: Sequence[str]) -> dict[str, str]:
        """Of these columns, those of the customer and the site: by their cells, or else title."""
        found: dict[str, str] = {}
        for key, names in self.known.places.items():
            free = [column for column in options if column not in found.values()]
            titled = [c for c in free if self.keys[c].split("_")[0] in PLACES[key]]
            titled.sort(key=lambda column: self.keys[column] != key)
            others = [c for c in free if self.keys[c] not in (*PLACES, *REMARKS)]
            texts = [
                c for c in others if not self.is_numeric(c) and not self.holds(c, self.products)
            ]
            holding = [column for column in (*titled, *texts) if self.holds(column, names)]
            for column in (holding or [c for c in titled if self.keys[c] in PLACES[key]])[:1]:
                found[key] = column
        return found

    def named_by(self, setting: str) -> str | None:
        wanted = self.settings.get(setting)
        if not wanted:
            return None
        exact = [column for column, title in self.titles.items() if title == wanted]
        return next(iter(exact + self.called([key_of(wanted)])), None)

    def insist_on(self, setting: str, options: Sequence[str]) -> None:
        """Refuses a setting that names what the file lacks, if it is meant for this table."""
        # The general settings describe the forecast, so actuals need not have what they name.
        required = self.is_forecast or self.settings.get(own_name(setting, self.settings))
        if (wanted := self.settings.get(setting)) and required:
            remedy = did_you_mean(wanted, options, f"Choose from {listed(options)}.")
            raise self.refusal(f"{setting} is '{wanted}', which the file does not have", remedy)

    def sample(self, column: str) -> list[str]:
        return self.table.body[column].drop_nulls().head(_SAMPLE).to_list()

    def holds(self, column: str, names: frozenset[str]) -> bool:
        cells = self.table.body[column]
        return bool(names) and (
            any(cell in names for cell in self.sample(column)) or cells.is_in(list(names)).any()
        )

    def setting(self, name: str) -> str:
        """A setting's name for a remedy."""
        return name if self.is_forecast else own_name(name, self.settings)

    def is_numeric(self, column: str) -> bool:
        cells = self.sample(column)
        return 2 * sum(bool(re.match(NUMERIC, cell)) for cell in cells) >= len(cells)

    def holds_codes(self, column: str) -> bool:
        """Whether a column has whole numbers only, under a title that promises no amount."""
        is_amount = kind_of(self.table.titles[column]) not in ("unknown", "other")
        cells = self.sample(column)
        return bool(cells) and not is_amount and all(cell.isdecimal() for cell in cells)

    def refusal(self, fault: str, remedy: str) -> InputError:
        return refusal(self.table.place, fault, remedy, self.table.header_row)
