"""The columns of a forecast that have no role yet."""

import re
from collections.abc import Collection, Iterable, Sequence

from fapp_model.case.fields import Settings
from fapp_model.errors import Findings, InputError, did_you_mean, listed, refusal
from fapp_model.ingest.sources.sheet import EXACT, Headed, key_of

_SAMPLE = 200
_NUMBER = re.compile(rf"\W*\d[\d\W{EXACT}]*([eE][-+]?\d+)?")


class Unclaimed:
    """`titles` shrinks as columns are claimed. `products` are the case's, if there is a case."""

    def __init__(
        self,
        table: Headed,
        is_forecast: bool,
        settings: Settings,
        products: Collection[str],
        findings: Findings,
    ) -> None:
        self.table, self.is_forecast, self.settings = table, is_forecast, settings
        self.products, self.findings = products, findings
        self.titles = dict(table.titles)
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

    def named_by(self, setting: str) -> str | None:
        wanted = self.settings.get(setting)
        if not wanted:
            return None
        exact = [column for column, title in self.titles.items() if title == wanted]
        return next(iter(exact + self.called([key_of(wanted)])), None)

    def insist_on(self, setting: str, options: Sequence[str]) -> None:
        """The settings describe the forecast, so only there is a column that they name required."""
        if (wanted := self.settings.get(setting)) and self.is_forecast:
            remedy = did_you_mean(wanted, options, f"Choose from {listed(options)}.")
            raise self.refusal(f"{setting} is '{wanted}', which the file does not have", remedy)

    def sample(self, column: str) -> list[str]:
        return self.table.body[column].drop_nulls().head(_SAMPLE).to_list()

    def is_numeric(self, column: str) -> bool:
        cells = self.sample(column)
        return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells)

    def refusal(self, fault: str, remedy: str) -> InputError:
        return refusal(self.table.place, fault, remedy, self.table.header_row)
