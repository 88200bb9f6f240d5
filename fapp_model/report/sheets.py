"""Writes worksheets. Each cell is written by its type, so text can never become a formula."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from math import ceil
from pathlib import Path
from typing import Any

import xlsxwriter

from fapp_model.errors import FappError
from fapp_model.files import write_file

_MOST_ROWS = 1_048_576
_A4, _ON_A_PAGE = 9, 230  # characters across that are still legible
_STYLES = {
    "text": {"valign": "top"},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "title": {"bold": True, "font_size": 14},
    "bold": {"bold": True},
    "right": {"align": "right"},
    "general": {},
    "whole": {"num_format": "#,##0;-#,##0;0"},
    "fine": {"num_format": "#,##0.00"},
    "percent": {"num_format": "0.0%"},
    "month": {"num_format": "yyyy-mm", "align": "left"},
}
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E6B", "num_format": "mmm yyyy"}


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
        self.styles["header"] = workbook.add_format(_HEADER)
        self.styles["header right"] = workbook.add_format(_HEADER | {"align": "right"})

    def sheet(self, name: str, widths: Sequence[float]) -> Any:
        sheet = self.workbook.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.4, right=0.4)
        sheet.set_footer("&L&F, &A&RPage &P of &N")
        sheet.fit_to_pages(ceil(sum(widths) / _ON_A_PAGE), 0)
        return sheet

    def row(
        self,
        sheet: Any,
        number: int,
        cells: Iterable[object],
        style: str = "general",
        text: str = "text",
    ) -> None:
        if number >= _MOST_ROWS:
            raise FappError(
                "That is more rows than a worksheet holds. Export one variant, or CSV files."
            )
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(number, column, cell, self.styles[text])
            elif isinstance(cell, date):
                sheet.write_datetime(number, column, cell, self.styles["month"])
            elif cell is not None:
                sheet.write_number(number, column, cell, self.styles[style])

    def header(self, sheet: Any, number: int, cells: Iterable[str | date], labels: int) -> None:
        for column, cell in enumerate(cells):
            write = sheet.write_string if isinstance(cell, str) else sheet.write_datetime
            write(
                number, column, cell, self.styles["header" if column < labels else "header right"]
            )

    def table(
        self,
        name: str,
        header: Sequence[str | date],
        rows: Iterable[tuple[Sequence[object], str]],
        labels: Sequence[float],
    ) -> Any:
        """Add a sheet of a header and rows, each row with the name of its style."""
        # `labels` are the widths of the columns that stay in view.
        values = [
            max(len(title) + 4, 13) if isinstance(title, str) else 12
            for title in header[len(labels) :]
        ]
        sheet, count = self.sheet(name, [*labels, *values]), 0
        self.header(sheet, 0, header, len(labels))
        for count, (cells, style) in enumerate(rows, 1):
            self.row(sheet, count, cells, style)
        sheet.freeze_panes(1, len(labels))
        sheet.autofilter(0, 0, count, max(len(labels) - 1, 0))
        sheet.repeat_rows(0)
        sheet.repeat_columns(0, max(len(labels) - 1, 0))
        return sheet


@contextmanager
def new_book(path: Path) -> Iterator[Book]:
    """A new workbook, whose file appears only once it is whole."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as workbook:
        yield Book(workbook)
    write_file(path, data.getvalue())


def width_of(texts: Iterable[object]) -> float:
    return min(max((len(str(text)) for text in texts), default=0) + 3, 50)
