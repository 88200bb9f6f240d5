"""The `fapp` command. Each command imports what it needs when it runs, to start quickly."""

import ctypes
import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from fapp_flows.cli import cases, page, planning, records, stress
from fapp_flows.cli.options import FLAGS
from fapp_flows.cli.screen import tell
from fapp_model.errors import FappError, InputError
from fapp_model.passwords import masked
from fapp_model.wording import naming

_INTERRUPTED = 130
_PATIENCE_SECONDS = 2
_MALLOC = {  # by the variable that sets it: an option of `mallopt`, and its value
    "MALLOC_ARENA_MAX": (-8, 1),
    "MALLOC_MMAP_THRESHOLD_": (-3, 5 << 20),
    "MALLOC_TRIM_THRESHOLD_": (-1, 64 << 20),
}

_ctrl_c = threading.Event()


class _Command(TyperCommand):
    """A command whose usage errors show no password, as of a `--set` that lacks its quotes."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except typer.TyperException as error:
            error.message = masked(error.message)
            raise


app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    page.open, cases.init, cases.check, cases.demand, cases.forecast, planning.solve,
    planning.plan, stress.stress, planning.serve, planning.backtest, records.runs, records.approve,
    records.withdraw, records.compare, records.report, records.export, records.sql, records.restore,
):  # fmt: skip
    app.command(cls=_Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fapp {version('fapp')}")
        raise typer.Exit


@app.callback()
def fapp(
    context: typer.Context,
    workspace: Annotated[
        Path | None, typer.Option(help="As for each command.", metavar="DIR")
    ] = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Aggregate production planning with fuzzy demand.

    Start with: fapp open. Or, in the terminal alone: fapp init demo && fapp plan demo
    """
    context.obj = workspace


_COMMAND = typer.main.get_command(app)


def run(arguments: list[str]) -> int:
    """Run a command. Its exit status is 0 done, 2 bad input, 3 no plan, 130 Ctrl-C, else 1."""
    try:
        with naming(FLAGS), _ctrl_c_unwrapped():
            _COMMAND(arguments, prog_name="fapp")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        if len(error.problems) > 1:
            tell(f"{len(error.problems)} problems:")
        for problem in error.problems:
            tell(f"error: {problem}")
        return 2
    except (FappError, OSError) as error:
        is_full = isinstance(error, OSError) and error.errno == errno.ENOSPC
        tell("error: the disk is full. Make room, and try again." if is_full else f"error: {error}")
        return 1
    return 0


@contextmanager
def _ctrl_c_unwrapped() -> Iterator[None]:
    """Take any error after Ctrl-C for the interrupt, which a library has wrapped in its own."""
    try:
        yield
    except Exception:
        if _ctrl_c.is_set():
            raise SystemExit(_INTERRUPTED) from None
        raise


def _interrupt(_signal: int, _frame: object) -> None:
    """Handle Ctrl-C: clean up, but briefly, since every write is safe against a kill."""
    watchdog = threading.Timer(_PATIENCE_SECONDS, os._exit, [_INTERRUPTED])
    watchdog.daemon = True
    watchdog.start()
    _ctrl_c.set()
    raise KeyboardInterrupt


def _share_freed_memory() -> None:
    """Linux's C library keeps freed memory, and what a thread frees for that thread alone.

    That would double a solve's peak. The variables are for the runs that a schedule starts.
    """
    set_option = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    for variable, (option, value) in _MALLOC.items():
        if set_option and variable not in os.environ:
            os.environ[variable] = str(value)
            set_option(option, value)


def main() -> None:
    _share_freed_memory()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads spin on the solver's cores
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(100_000, 20, 100)  # imports and Pyomo make many objects and little garbage
    status = run(sys.argv[1:])
    if status == _INTERRUPTED:
        os._exit(status)  # HiGHS may still be at work, and would crash an orderly exit
    gc.freeze()  # or Python would search all those objects for cycles once more
    sys.exit(status)
