"""The values of .xlsb and .ods workbooks, which the calamine library reads.

It gives an error such as #REF! as an empty cell, which would switch a limit off, and it knows
nothing of formats or hidden rows. So each format's own module first scans the sheet for those.
"""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fapp_model.errors import Findings
from fapp_model.ingest.sources.sheet import Sheet, Tab, check_size
from fapp_model.ingest.sources.workbooks.grid import Grid, readable


@dataclass
class Scan:
    """What calamine does not tell of a sheet. `grid` has its errors, merges and what is hidden."""

    grid: Grid
    formats: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column
    rows: int = 0
    columns: int = 0

    def reach(self, row: int, column: int) -> None:
        """Notes a cell that is not empty."""
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)


def tabs_of(
    place: str, suffix: str, data: bytes, scans: Mapping[str, Scan], findings: Findings
) -> list[Tab]:
    """The sheets that are not empty."""
    for name, scan in scans.items():  # calamine makes room for all cells up to the farthest
        check_size(f"{place}, sheet {name}", scan.rows, scan.columns)
    with readable(place, suffix):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(own: str, name: str) -> Sheet:
        grid, formats = scans[name].grid, scans[name].formats
        with readable(own, suffix):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                grid.put(row, column, value, formats.get((row, column), ""))
        return grid.sheet(own, name, findings)

    tabs = []
    for sheet in book.sheets_metadata:
        if sheet.name in scans and scans[sheet.name].rows:
            own, hidden = f"{place}, sheet {sheet.name}", sheet.visible != SheetVisibleEnum.Visible
            tabs.append(Tab(own, sheet.name, cache(partial(read, own, sheet.name)), hidden, True))
    return tabs
