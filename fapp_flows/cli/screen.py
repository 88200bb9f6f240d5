"""Printing. Data goes to standard output and all else to standard error; text is never markup."""

import json
import logging
import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

from fapp_flows.cli.options import Format

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS = 2000
_GAP = 3
_TEXT_COLUMNS = 120
_PAUSE_SECONDS = 5


def _inert(text: str) -> str:
    """The text with its control characters escaped, so that no name steers the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def _width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000


def tell(*lines: str) -> None:
    for line in lines:
        print(_inert(line), file=sys.stderr, flush=True)


def tell_notices(notices: Iterable[str]) -> None:
    """Print notices, with the warnings last, where the eye rests."""
    lines = (notice if notice.startswith("WARNING") else f"note: {notice}" for notice in notices)
    tell(*sorted(lines, key=lambda line: line.startswith("WARNING")))


class _Progress(logging.Handler):
    """Prints every warning, and a line of progress once `pause` seconds have passed in silence."""

    def __init__(self, pause: float) -> None:
        super().__init__()
        self.pause, self.due = pause, 0.0

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.INFO or time.monotonic() >= self.due:
            self.due = time.monotonic() + self.pause
            tell(record.getMessage())


@contextmanager
def showing_progress(every_step: bool = True) -> Iterator[None]:
    """Prints fapp's progress in place of Prefect's log. Enter it before Prefect is imported."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    logger = logging.getLogger("fapp")
    before = logger.handlers, logger.propagate, logger.level
    logger.handlers, logger.propagate = [_Progress(0 if every_step else _PAUSE_SECONDS)], False
    logger.setLevel(logging.INFO)
    try:
        yield
        tell("")
    finally:
        logger.handlers, logger.propagate, level = before
        logger.setLevel(level)


def show_line(text: str) -> None:
    print(_inert(text))


def show_lines(title: str, lines: Sequence[str]) -> None:
    if lines:
        show_line(f"\n{title}")
    for line in lines:
        print(*bullet(line), sep="\n")


def bullet(text: str) -> list[str]:
    """The lines of one item of a list. They break between sentences or clauses, where they can."""
    room, lines = min(_width() - 1, _TEXT_COLUMNS) - 4, [""]
    for clause in re.split(r"(?<=[.;]) ", _inert(text)):
        longer = f"{lines[-1]} {clause}" if lines[-1] else clause
        if len(longer) <= room:
            lines[-1] = longer
        else:
            lines += textwrap.wrap(clause, max(room, 20), break_on_hyphens=False)
    return [f"{'    ' if n else '  - '}{line}" for n, line in enumerate(filter(None, lines))]


def show_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool] | None = None
) -> None:
    """Print a table; in pieces if it is too wide for the terminal, so that no figure is cut."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    right = right or [n > 0 for n in range(len(header))]
    cells = [[_inert(cell) for cell in row] for row in (header, *rows)]
    widths = [
        max(map(cell_len, "\n".join(column).split("\n"))) + _GAP
        for column in zip(*cells, strict=True)
    ]
    pieces = [[0]]
    for n in range(1, len(header)):
        if len(pieces[-1]) > 1 and sum(widths[at] for at in (*pieces[-1], n)) > _width():
            pieces.append([0])
        pieces[-1].append(n)
    for piece in pieces:
        columns = (
            Column(Text(cells[0][n]), justify="right" if right[n] else "left") for n in piece
        )
        table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in cells[1:]:
            table.add_row(*(Text(row[n]) for n in piece))
        if piece is not pieces[0]:
            print()
        Console(width=sum(widths) + _GAP).print(table)


def show_json(data: object) -> None:
    from fapp_model.api.json_form import plain

    print(json.dumps(plain(data), indent=2))


def show_frame(frame: "pl.DataFrame", form: Format) -> None:
    if form is Format.json:
        show_json(frame.to_dicts())
    elif form is Format.csv:
        from fapp_model.report.tables import spreadsheet_safe

        sys.stdout.flush()  # bytes, since on Windows text would take the console's code page
        sys.stdout.buffer.write(spreadsheet_safe(frame).write_csv().encode())
    else:
        zoned = [name for name in frame.columns if f"{name}_utc" in frame]
        frame = frame.drop(zoned)
        shown = frame.head(_MOST_ROWS)
        columns = [_texts(column.to_list()) for column in shown]
        show_table(
            frame.columns,
            list(zip(*columns, strict=True)),
            [kind.is_numeric() for kind in frame.dtypes],
        )
        if frame.height > _MOST_ROWS:
            tell(
                f"The first {_MOST_ROWS:,} of {frame.height:,} rows. --format csv prints them all."
            )


def _texts(values: Sequence[object]) -> list[str]:
    small = all(abs(value) < 10 for value in values if isinstance(value, float))

    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:z,.{4 if small else 2}f}"
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M:%S}"
        return "" if value is None else str(value)

    return list(map(text, values))
