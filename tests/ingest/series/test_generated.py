"""One known forecast, written in random layouts, calendars, locales and decorations."""

import csv
import io
import random
import re
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

import openpyxl
import pytest

from fapp_model.errors import InputError
from fapp_model.ingest.cases import read_forecast
from fapp_model.months import add_months

PRODUCTS, REGIONS = ("Kettle", "Käse", "P-007"), ("North", "South", "East")
LOCALES = {
    "en": ("Product Region Month Qty Total", "Grand Total", ",.", ",", "%m/%d/%Y"),
    "de": ("Artikel Kunde Monat Menge Ergebnis", "Gesamtergebnis", ".,", ";", "%d.%m.%Y"),
    "fr": ("Produit Pays Mois Quantité Total", "Total général", " ,", ";", "%d/%m/%Y"),
}
NAMES = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "de": "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
}


def buckets(rng, locale, first):
    """Each label with the days that it covers, its header, and the settings that go with it."""
    count, written = rng.randint(3, 14), LOCALES[locale][4]
    months = [add_months(first, n) for n in range(count)]
    days = [[m + timedelta(n) for n in range((add_months(m, 1) - m).days)] for m in months]
    monday = first - timedelta(first.weekday())
    weeks = [[monday + timedelta(7 * w + n) for n in range(7)] for w in range(count + 3)]
    edges = [monday + timedelta(91 * (n // 3) + 28 * (n % 3)) for n in range(count + 4)]
    periods = [[a + timedelta(n) for n in range((b - a).days)] for a, b in pairwise(edges)]
    opens, title = rng.randint(1, 12), LOCALES[locale][0].split()[2]

    def name(day):
        return NAMES[locale].split()[day.month - 1]

    def fiscal(day):
        return f"FY{add_months(day, 1 - opens):%y P%m}"

    spans, label, title, sets = rng.choice([
        (days, lambda d: f"{d[0]:%Y-%m}", title, []),
        (days, lambda d: f"{d[0]:%Y%m}", title, []),
        (days, lambda d: f"{name(d[0])} {d[0]:%y}", title, []),
        (days, lambda d: f"{name(d[0])} {d[0]:%Y}", title, []),
        (days, lambda d: d[0].strftime(written), title, []),
        (days, lambda d: d[-1].strftime(written), "Date", []),
        (days[:12], lambda d: name(d[0]), title, [f"start={first}"]),
        (days, lambda d: fiscal(d[0]), "Period", [f"fiscal_year_start={opens}"]),
        (weeks, lambda d: f"{d[0]:%G-W%V}", "Week", []),
        (weeks, lambda d: f"{d[0]:KW %V/%G}", "KW", []),
        (weeks, lambda d: d[0].strftime(written), "Week", []),
        (weeks, lambda d: f"{d[-1]}", "Week ending", ["week_date=end"]),
        (periods, lambda d: f"{d[0]}", "Period start", ["week_date=start"]),
    ])  # fmt: skip
    return {label(span): span for span in spans}, title, sets


def table(rng, locale, labels, title, values):
    """A pivot table of `values`, which are by product, region and label."""
    (product, region, _, quantity, total), grand = LOCALES[locale][0].split(), LOCALES[locale][1]
    regions = list(dict.fromkeys(key[1] for key in values))
    mark = rng.choice([None, None, "own", "part", "all", "blank", "top"]) if regions[0] else None
    outline, has_grand = rng.random() < 0.5, rng.random() < 0.5

    def sums(products, regions):
        return [sum(values[p, r, label] for p in products for r in regions) for label in labels]

    rows = []
    for name in PRODUCTS:
        group = [([name, r], sums([name], [r])) for r in regions]
        marks = {"own": [f"{name} {total}", None], "part": [name, total], "all": [name, "(All)"]}
        subtotal = [(marks.get(mark, [name, None]), sums([name], regions))] if mark else []
        rows += subtotal + group if mark == "top" else group + subtotal
    rows += [([grand, None], sums(PRODUCTS, regions))] * has_grand
    width, layout = 1 + bool(regions[0]), rng.choice(["wide", "wide", "long", "measures", "down"])
    header = [product, region][:width]
    if layout == "down" and width == 1:
        columns = zip(labels, *(numbers for _, numbers in rows), strict=True)
        return [[title, *(keys[0] for keys, _ in rows)], *map(list, columns)]
    if layout == "long":
        head = [[*header, title, quantity]]
        body = [[*k[:width], *pair] for k, n in rows for pair in zip(labels, n, strict=True)]
    elif layout == "measures":
        head = [
            [*[None] * width, *(cell for label in labels for cell in (label, None))],
            [*header, *[quantity, "Revenue"] * len(labels)],
        ]
        body = [[*k[:width], *(x for v in n for x in (v, v * 9))] for k, n in rows]
    else:
        head = [[*header, *labels, *[grand] * has_grand]]
        body = [[*k[:width], *n, *[sum(n)] * has_grand] for k, n in rows]
    if outline and (width > 1 or layout == "long") and mark not in ("blank", "top"):
        for above, row in reversed(list(pairwise(body))):
            row[0] = None if row[0] == above[0] else row[0]
    return head + body


def save(rng, path, rows, locale):
    rows = [*rng.choice([[], [["Sales plan"]], [["Plant 7"], ["Printed 2026-12-01"], []]]), *rows]
    rows += rng.choice([[], [[], ["Source: sales office"]]])
    if rng.random() < 0.25:
        book = openpyxl.Workbook()
        margin = [None] * rng.randint(0, 1)
        for row in rows:
            book.active.append(margin + row)
        book.save(path.with_suffix(".xlsx"))
        return path.with_suffix(".xlsx")
    marks, separator = LOCALES[locale][2:4]
    style, text = rng.choice([",.10g", ".10g", ",.2f"]), io.StringIO()

    def shown(cell):
        is_number = isinstance(cell, int | float)
        return format(cell, style).translate(str.maketrans(",.", marks)) if is_number else cell

    csv.writer(text, delimiter=separator).writerows(list(map(shown, row)) for row in rows)
    path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


def generated(seed, folder):
    """The file, its settings, and the demand that it holds."""
    rng = random.Random(seed)
    locale = rng.choice(list(LOCALES))
    spans, title, sets = buckets(rng, locale, date(rng.randint(2025, 2029), rng.randint(1, 12), 1))
    regions, top = rng.choice([[None], REGIONS[:2], REGIONS]), rng.choice([90, 900, 9000])
    step = rng.choice([1, 1, 0.5])
    values = {
        (p, r, n): rng.randint(1, top) * step for p in PRODUCTS for r in regions for n in spans
    }
    right = Counter()
    for (product, _, label), value in values.items():
        for day in spans[label]:
            right[product, day.replace(day=1)] += value / len(spans[label])
    rows = table(rng, locale, list(spans), title, values)
    return save(rng, folder / f"{seed}.csv", rows, locale), sets, right


def outcome(seed, folder):
    path, sets, right = generated(seed, folder)
    try:
        inputs = read_forecast(path, sets)
    except InputError as error:
        assert all(problem.place.startswith(str(path)) for problem in error.problems), seed
        return error.problems[0].remedy
    read = {
        (p, m): v for p, m, v in inputs.forecast.rows.select("product", "period", "demand").rows()
    }
    assert read == pytest.approx(right), seed
    return "read"


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_a_forecast_comes_back_the_same_or_is_refused_by_name(tmp_path, first):
    outcomes = Counter(outcome(seed, tmp_path) for seed in range(first, first + 100))
    # All that is ever unsure here is a number such as 1,234 or a date such as 01/02/2027.
    assert all(re.search("decimal_mark|date_order", o) for o in set(outcomes) - {"read"}), outcomes
    assert outcomes["read"] >= 80


@pytest.mark.parametrize("first", range(0, 400, 200))
def test_mangled_bytes_give_a_result_or_a_message(tmp_path, first):
    outcomes = Counter()
    for seed in range(first, first + 200):
        rng, (path, sets, _) = random.Random(seed), generated(seed, tmp_path)
        data = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 6)):
            at, other = rng.randrange(len(data)), rng.randrange(len(data))
            pieces = (
                b"",
                rng.randbytes(1),
                data[other : other + 30],
                b'"',
                b"\n",
                b",",
                b";",
                b"-",
            )
            data[at : at + rng.choice([0, 1, 1, 9, 60])] = rng.choice(pieces)
        path.write_bytes(data)
        try:
            outcomes[bool(read_forecast(path, sets))] += 1
        except InputError as error:
            outcomes[False] += all(problem.place for problem in error.problems)
    assert outcomes.total() == 200
    assert min(outcomes[True], outcomes[False]) > 0
