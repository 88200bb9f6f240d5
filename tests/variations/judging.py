"""Makes the files of a variation, and judges what fapp says about them.

A variation is another input of the same kind as a reported fault. It passes with the right numbers
or, where it allows one, with a refusal or a warning that names the true cause.
"""

import json
import re
import zipfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import pytest
import xlsxwriter

import fapp_model
from fapp_model.months import add_months, iso
from tests.support import close


@dataclass
class Answer:
    code: int
    out: str
    err: str

    @property
    def data(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def messages(self, kind):
        parts = re.split(r"(?m)^(?=note:|WARNING:|error:)", self.err)
        return [" ".join(part.split()) for part in parts if part.startswith(kind)]

    def refuses(self, patterns):
        return self.code == 2 and names(" ".join(self.messages("error")), patterns)

    def warns(self, patterns):
        return self.code == 0 and any(names(text, patterns) for text in self.messages("WARNING"))


def names(text, patterns):
    return bool(patterns) and all(re.search(pattern, text, re.I) for pattern in patterns)


def months(first, count):
    return [iso(add_months(date.fromisoformat(f"{first}-01"), n)) for n in range(count)]


def series(first, values):
    """{(product, month): value}, from a list for each product. None is a month with no row."""
    return {
        (product, month): value
        for product, row in values.items()
        for month, value in zip(months(first, len(row)), row, strict=True)
        if value is not None
    }


def across(first, values):
    """CSV text with the months across."""
    count = len(next(iter(values.values())))
    rows = [["product", *months(first, count)], *([name, *row] for name, row in values.items())]
    return "|".join(",".join(map(str, row)) for row in rows)


def priced(*products):
    return "product,price|" + "|".join(f"{product},10" for product in products)


def write(files):
    """A file is text, in which `|` ends a line, or a function that writes to a path."""
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if callable(content):
            content(Path(name))
        else:
            Path(name).write_text(content.replace("|", "\n") + "\n", "utf-8")


def workbook(*rows, **options):
    """One sheet, as XlsxWriter saves it."""

    def save(path):
        with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy"} | options) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)

    return save


def rewrite(path, part, change):
    """Changes one XML part of a workbook into what another program writes."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part].decode()).encode()
    assert changed != parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {part: changed}).items():
            archive.writestr(name, content)


def parquet(query):
    def save(path):
        with duckdb.connect(config={"threads": 1}) as db:
            db.execute(f"copy ({query}) to '{path}'")

    return save


def demand(attempt, files, options):
    """The points of the only file, or of the case."""
    source = "case" if len(files) > 1 else next(iter(files))
    answer = attempt("demand", source, *options, "--format=json")
    return answer, lambda: {(row["product"], row["period"]): row["point"] for row in answer.data}


def actuals(attempt, files, options):
    """The past demand that a run of the case records."""
    answer = attempt("check", "case", *options)

    def recorded():
        overrides = ("horizon=1", *(option.removeprefix("--set=") for option in options))
        workspace = fapp_model.Workspace(f"workspace{len(options)}")
        workspace.record(fapp_model.plan("case", variants=["point"], overrides=overrides))
        rows = workspace.sql("select product, period, demand from actuals").rows()
        return {(product, iso(period)): units for product, period, units in rows}

    return answer, recorded


def plan(attempt, files, options):
    """The case's first month, with its net profit."""
    answer = attempt("solve", "case", "--variant=point", *options, "--format=json")
    return answer, lambda: {answer.data["as_of"]: answer.data["variants"][0]["net_profit"]}


@dataclass
class Variation:
    files: dict
    right: dict
    read: object = demand
    given: tuple = ()  # settings of every attempt
    refusal: tuple = ()  # patterns that a refusal must all match; with none, it may not refuse
    warning: tuple = ()  # the same for a warning that excuses other numbers
    never: tuple = ()  # wrong advice, or a wrong cause
    settled_by: tuple = ()  # settings with which only the right numbers will do
    also_right: dict | None = None

    def outcome(self, attempt, *settings):
        options = [f"--set={setting}" for setting in (*self.given, *settings)]
        return self.read(attempt, self.files, options)

    def check(self, attempt):
        write(self.files)
        if self.settled_by:
            answer, found = self.outcome(attempt, *self.settled_by)
            assert answer.code == 0, f"With {self.settled_by}: {answer.err}"
            assert found() == close(self.right), f"With {self.settled_by}: {answer.err}"
        answer, found = self.outcome(attempt)
        assert not [text for text in self.never if re.search(text, answer.err, re.I)], answer.err
        if answer.refuses(self.refusal) or answer.warns(self.warning):
            return
        assert answer.code == 0, answer.err
        numbers = found()
        assert numbers in (close(self.right), close(self.also_right or self.right)), answer.err


def three_each(faults):
    """Parametrizes `variation` from {fault: its three variations}."""
    assert {len(variations) for variations in faults.values()} == {3}
    cases = [
        pytest.param(variation, id=f"{fault}-{number}")
        for fault, variations in faults.items()
        for number, variation in enumerate(variations, 1)
    ]
    return pytest.mark.parametrize("variation", cases)
