"""The examples' matrices, JSON and report text equal the stored ones.

After a change that is meant to move them, `make snapshots` stores them anew.
"""

import gzip
import json
import math
import os
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pytest
from pyomo.repn import generate_standard_repn

from fapp_model import read_case
from fapp_model.case.variants import VARIANTS
from fapp_model.formulation.given import KINDS
from fapp_model.formulation.model import build_model, data_for, variant_bounds
from fapp_model.network.compiling import network_of
from tests.support import ROOT

EXAMPLES = ("appliances", "bicycles", "joinery", "seasonal")


def stored(name, found):
    """The value that is stored under this name."""
    path, found = Path(__file__).with_name(name), json.dumps(found, indent=1, ensure_ascii=False)
    is_packed = path.suffix == ".gz"
    if os.environ.get("RENEW_SNAPSHOTS"):
        data = f"{found}\n".encode()
        path.write_bytes(gzip.compress(data, mtime=0) if is_packed else data)
    return json.loads(gzip.decompress(path.read_bytes()) if is_packed else path.read_bytes())


def flat(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {at: v for key, item in items for at, v in flat(item, f"{path}/{key}").items()}
    return {path: value}


def differences(found, expected, tolerance):
    found, expected = flat(found), flat(expected)

    def is_same(a, b):
        if isinstance(a, float) and isinstance(b, int | float):
            return math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance)
        return a == b

    pairs = {at: (found.get(at, "absent"), expected.get(at, "absent")) for at in found | expected}
    return {at: pair for at, pair in pairs.items() if not is_same(*pair)}


def namer(network, given):
    """A function that names a variable or a constraint by what the user calls its members."""
    names = {}
    for kind in KINDS:
        for n, key in enumerate(getattr(given, f"{kind}s")):
            own = network.members(kind).key(n)
            if kind == "route":
                own.setdefault("route", "standard")
            names[key] = list(own.values())

    def name(part):
        index = part.index() if isinstance(part.index(), tuple) else (part.index(),)
        words = [str(word) for key in index for word in names.get(key, [key])]
        return f"{part.parent_component().name}[{','.join(words)}]"

    return name


def matrix_by_name(case):
    network, rows = network_of(case), {}
    m = build_model(data_for(network, VARIANTS).given())
    name_of = namer(network, m.given)

    def terms(expression):
        form = generate_standard_repn(expression)
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return {name_of(v): float(a) for v, a in pairs if a}, float(form.constant)

    for row in m.component_data_objects(pyo.Constraint):
        entries, constant = terms(row.body)
        rows[name_of(row)] = [
            entries,
            *(b if b is None else b - constant for b in (row.lb, row.ub)),
        ]
    return {
        "rows": rows,
        "columns": {
            name_of(v): [*v.bounds, v.is_integer()] for v in m.component_data_objects(pyo.Var)
        },
        "objectives": {"profit": list(terms(m.profit)), "tie_break": list(terms(m.tie_break))},
        "bounds": {
            variant: {
                name_of(column): [float(least), float(most)]
                for name, edges in variant_bounds(network, variant).items()
                for column, least, most in zip(
                    m.component(name).values(),
                    *(edge.ravel() for edge in np.broadcast_arrays(*edges)),
                    strict=True,
                )
            }
            for variant in VARIANTS
        },
    }


class Text(HTMLParser):
    """A page's words, with a line for each row, item, heading and paragraph."""

    def __init__(self, page):
        super().__init__()
        self.text = ""
        self.feed(re.sub(r"<title>.*?</title>", "", page[page.index("<body") :]))  # charts' tips
        self.lines = [" ".join(line.split()) for line in self.text.split("\0") if line.strip()]

    def handle_starttag(self, tag, _attributes):
        self.text += (
            "\0" if tag in ("tr", "li", "p", "div", "h2", "h3", "figure", "summary") else " "
        )

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_matrix(example):
    found = matrix_by_name(read_case(ROOT / "data" / example))
    expected = stored(f"{example}-matrix.json.gz", found)
    assert differences(found, expected, 1e-10) == {}


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_json_and_the_words(fapp, example):
    fapp("init", example, "--example", example)
    what_ifs = {"seasonal": ["--scenarios"], "appliances": ["--sweep", "budget=2.6e6:3.4e6:3"]}
    plan = ("plan", example, "--direct", *what_ifs.get(example, []))
    data = {
        "check": fapp("check", example, "--format", "json").data,
        "solve": fapp("solve", example, "--format", "json").data,
        "plan": fapp(*plan, "--format", "json").data,
    }
    assert differences(data, stored(f"{example}.json.gz", data), 1e-6) == {}
    (report,) = Path("workspace/reports").iterdir()
    words = {"terminal": fapp(*plan).out.splitlines(), "report": Text(report.read_text()).lines}
    assert words == stored(f"{example}-words.json", words)
