"""docs/model.md shows the whole model, and explains every name in its equations."""

import re
import shutil

import pyomo.core as pyo
import pytest

from fapp_model.case.fields import ALL_SETTINGS, TABLES
from fapp_model.case.limits import LIMITS
from fapp_model.formulation import lots, workforce
from tests.support import ROOT
from tools import equations, reference

PAGE = (ROOT / "docs" / "model.md").read_text("utf-8")
SOURCE = "".join(p.read_text("utf-8") for p in (ROOT / "fapp_model/formulation").glob("*.py"))


def column(heading, number):
    """The cells that are code, in one column of the tables under a heading of the page."""
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = (line.split(" | ") for line in section.splitlines() if line.startswith("| `"))
    return [row[number].strip("|` ") for row in rows]


def in_source(kind):
    return set(re.findall(rf"m\.(\w+) = pyo\.{kind}\(", SOURCE))


def test_every_constraint_is_on_the_page_once():
    assert sorted(column("Constraints", 0)) == sorted({*in_source("Constraint"), *LIMITS})


def test_every_variable_is_on_the_page_once():
    assert sorted(column("Variables", 1)) == sorted(in_source("Var"))


def test_every_name_in_an_equation_is_explained():
    definitions = column("Defined quantities", 0)
    symbols = [*column("Variables", 0), *column("Notation", 0)]
    symbols += [formula.partition(" = ")[0] for formula in definitions]
    known = {*re.findall(r"\w+", " ".join(symbols)), "N", "T", "to", "from", *ALL_SETTINGS}
    known |= {name for table in TABLES.values() for name in table.by_name}
    formulas = " ".join([*definitions, *column("Constraints", 2)])
    assert set(re.findall(r"\b[A-Za-z]\w*", formulas)) - known == set()


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("min_output", "started[p,t] >= min_output[p,t]"),
        ("closing_stock", "held[z,T] >= closing_stock[z]"),
        ("decided_investment", "A[r,t] = decided_investment[r,t]"),
        (
            "regular_hours",
            "regular_labor[c,t] <= hours_per_worker[c,t] * W[c,t] + trainee_labor[c,t]",
        ),
    ],
)
def test_a_limit_is_written_from_its_declaration(name, formula):
    assert equations.constraints(equations.full_model())[name].formula == formula


@pytest.mark.parametrize("docstring", [None, "A lot.", "x >= y", "A lot.\n\nIt is large."])
def test_a_rule_without_description_or_equation_is_named(monkeypatch, docstring):
    monkeypatch.setattr(lots.min_lot, "__doc__", docstring)
    with pytest.raises(SystemExit, match="constraint min_lot has no description or no equation"):
        list(reference.model())


def test_a_limit_on_an_undefined_quantity_is_named(monkeypatch):
    monkeypatch.setattr(workforce.paid_hours, "__doc__", None)
    with pytest.raises(SystemExit, match=r"overtime_fraction has no equation.*paid_hours"):
        list(reference.model())


@pytest.mark.parametrize("component", [pyo.Constraint, pyo.Var])
def test_a_new_part_of_the_model_is_named_until_it_is_described(component):
    model = equations.full_model()
    model.novelty = component(model.months)
    with pytest.raises(SystemExit, match="novelty"):
        equations.constraints(model)


def test_the_check_fails_once_a_rule_changes(monkeypatch, tmp_path):
    monkeypatch.setattr(reference, "DOCS", shutil.copytree(reference.DOCS, tmp_path / "docs"))
    reference.main(check=True)
    monkeypatch.setattr(lots.min_lot, "__doc__", "A lot.\n\nx >= y")
    with pytest.raises(SystemExit, match=r"docs/model\.md is stale"):
        reference.main(check=True)
