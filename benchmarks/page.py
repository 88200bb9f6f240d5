"""How long the planning page takes to answer, in Chromium: `python -m benchmarks.page`."""

import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

from benchmarks.plants import write_tight_plant
from benchmarks.printing import row, table
from fapp_model.files import EXAMPLES

FAPP = Path(sys.executable).with_name("fapp")
CHANGES = ("+5%", "-10%", "+20%")  # to one month of the whole forecast, one after another
SIZES = (200, 2_000)
_NEW_PLAN = """edits => document.querySelectorAll('#edits li').length == edits
    && document.querySelector('#answer') && !document.querySelector('[data-marks~=typed]')"""


@contextmanager
def opened(case: Path, folder: Path) -> Iterator[Page]:
    command = [str(FAPP), "open", str(case), "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as server:  # type: ignore[call-overload]
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 720})
                page.set_default_timeout(900_000)
                page.goto(f"{server.stdout.readline().strip()}#plan")
                yield page
        finally:
            server.send_signal(signal.SIGINT)


def seconds_until(page: Page, condition: str, since: float, argument: object = None) -> float:
    page.wait_for_function(f"(argument) => ({condition})(argument)", arg=argument, polling=20)
    return time.perf_counter() - since


def measure(name: str, case: Path, folder: Path) -> None:
    with opened(case, folder) as page:
        until = partial(seconds_until, page)
        first = until("() => document.querySelector('[data-marks~=input]')", time.perf_counter())
        until("() => document.body.dataset.busy == 'false'", 0)
        plans, risks = [], []
        for count, change in enumerate(CHANGES, 1):
            page.locator(f"[data-marks~=input][tabulator-field=c{count + 1}]").first.click()
            page.keyboard.type(change)
            since = time.perf_counter()
            page.keyboard.press("Enter")
            plans.append(until(_NEW_PLAN, since, count))
            risks.append(
                until("() => document.querySelector('#answer-expected_net_profit')", since)
            )
        since = time.perf_counter()  # while the other variants are being planned
        page.click("#sheet-load")
        sheet = until("() => document.querySelector('[data-row$=\"Share used\"]')", since)
        variant = page.input_value("#variant-shown")
    since = time.perf_counter()
    asked = [str(FAPP), "solve", str(case), "--variant", variant, "--set", "demand[2027-02]*=1.05"]
    subprocess.run(asked, cwd=folder, check=True, capture_output=True)
    command = time.perf_counter() - since
    row(name, first, median(plans), max(plans), median(risks), sheet, command / median(risks))


def main() -> None:
    titles = "First plan", "An edit's plan", "Slowest of three", "Its risk", "Another sheet"
    table("Case", *titles, "`fapp solve --set`, over its risk")
    wanted = sys.argv[1:] or [*sorted(path.name for path in EXAMPLES.iterdir()), *map(str, SIZES)]
    for name in wanted:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            if name.isdecimal():
                write_tight_plant(folder / "plant", int(name), seed=3)
                measure(f"{int(name):,} products", folder / "plant", folder)
            else:
                measure(name, EXAMPLES / name, folder)


if __name__ == "__main__":
    main()
